"""The three methods against a brute force that shares nothing with them."""

import itertools
import math

import numpy as np
import pytest

from perch.algorithms.drone import Drone
from perch.algorithms.errors import PerchError
from perch.algorithms.fleet import Terms, plan_fleet, solve
from perch.algorithms.fleet.sizing import Sizing
from perch.algorithms.job import Job
from perch.algorithms.search import Method, Search
from support.geo import frame


def days(sites, base, xy, work, drone, terms):
    """(battery percent, seconds) of each way for one drone to visit these sites in a round."""
    if not sites:
        return {(0.0, 0.0)}
    percent_a_second, found = 100 * drone.speed / drone.range, set()
    for order in itertools.permutations(sites):
        for cuts in itertools.product((False, True), repeat=len(order) - 1):
            trips = np.split(order, np.flatnonzero(cuts) + 1)
            if terms.max_trips and len(trips) > terms.max_trips:
                continue
            uses, seconds = [], 0.0
            for trip in trips:
                path = [base, *xy[trip], base]
                flight = sum(map(math.dist, path, path[1:])) / (drone.speed - drone.wind)
                uses.append((flight + drone.work_factor * work[trip].sum()) * percent_a_second)
                seconds += flight + work[trip].sum()
            if max(uses) > 100 - drone.reserve:
                continue
            battery = 100.0
            for use, following in zip(uses, [*uses[1:], math.inf]):
                battery -= use
                if battery <= terms.recharge_below or battery - following < drone.reserve:
                    seconds += drone.swap_time + drone.charge_time * (100 - battery) / 100
                    battery = 100.0
            found.add((round(sum(uses), 9), round(seconds, 9)))
    return {a for a in found if not any(b != a and b[0] <= a[0] and b[1] <= a[1] for b in found)}


def brute_force(xy, bases, work, drone, terms):
    subsets = [s for k in range(len(xy) + 1) for s in itertools.combinations(range(len(xy)), k)]
    ways = [{s: days(s, base, xy, work, drone, terms) for s in subsets} for base in bases]

    def drone_cost(rounds):
        if not any(rounds):
            return 0.0
        costs = [math.inf]
        for way in ways:
            for choice in itertools.product(*(way[sites] for sites in rounds)):
                percent, seconds = map(sum, zip(*choice))
                late = max(seconds - terms.deadline, 0) if terms.deadline else 0
                energy = percent / 100 * terms.battery * terms.energy_cost
                costs.append(terms.drone_cost + energy + terms.late_cost * late)
        return min(costs)

    cost = {duty: drone_cost(duty) for duty in itertools.product(subsets, repeat=terms.rounds)}
    shares = [
        [tuple(s for s, owner in enumerate(owners) if owner == d) for d in range(terms.drones)]
        for owners in itertools.product(range(terms.drones), repeat=len(xy))
    ]
    plans = itertools.product(shares, repeat=terms.rounds)
    return min(sum(map(cost.get, zip(*plan))) for plan in plans)


def random_case(seed):
    rng = np.random.default_rng(seed)
    rounds = int(rng.integers(1, 3))
    xy = rng.uniform(-2000, 2000, (6 - rounds, 2))
    bases = rng.uniform(-400, 400, (1, 2)) if seed % 3 else rng.uniform(-900, 900, (2, 2))
    work = rng.choice([0.0, 20.0, 45.0], len(xy))
    drone = Drone(
        range=rng.uniform(11_500, 14_000),
        reserve=10,
        charge_time=rng.choice([0, 1500]),
        swap_time=rng.choice([0, 240]),
        work_factor=rng.choice([0, 1.5]),
        wind=rng.choice([0, 2]),
    )
    terms = Terms(
        drones=int(rng.integers(1, 4)),
        rounds=rounds,
        max_trips=int(rng.integers(0, 3)),
        deadline=rng.choice([0, 500, 900, 1500, 2500]),
        energy_cost=rng.choice([0, 0.05, 0.5]),
        drone_cost=rng.choice([0, 20, 150]),
        late_cost=rng.choice([0.02, 0.5]),
        recharge_below=rng.choice([0, 50, 100]),
    )
    job = Job(frame(xy, work=work), frame(bases), work_field="work")
    return job, drone, terms, brute_force(xy, bases, work, drone, terms)


def check(seed, method):
    job, drone, terms, optimum = random_case(seed)
    if optimum == math.inf:
        with pytest.raises(PerchError, match="Raise DRONES"):
            plan_fleet(job, drone, terms=terms, search=Search(method))
        return None
    plan = plan_fleet(job, drone, terms=terms, search=Search(method))
    assert plan.cost == pytest.approx(optimum, rel=1e-6, abs=1e-6)
    assert plan.lower_bound <= optimum * (1 + 1e-6) + 1e-6
    return plan


@pytest.mark.parametrize("seed", range(20))
def test_the_exact_method_finds_and_proves_the_optimum_unaided(seed, monkeypatch):
    monkeypatch.setattr(Sizing, "_improve", lambda *arguments, **options: None)
    plan = check(seed, Method.EXACT)
    assert plan is None or plan.lower_bound == plan.cost


@pytest.mark.parametrize("seed", range(20, 35))
def test_the_search_alone_finds_the_optimum_and_its_bound_holds(seed, monkeypatch):
    monkeypatch.setattr(solve, "is_small", lambda problem: False)
    check(seed, Method.BEST)


@pytest.mark.parametrize("seed", range(40, 48))
def test_the_published_model_finds_and_proves_the_optimum(seed):
    plan = check(seed, Method.PUBLISHED)
    assert plan is None or plan.lower_bound == plan.cost


@pytest.mark.parametrize("method", [Method.PUBLISHED, Method.EXACT])
def test_a_job_too_large_for_a_method_is_refused_with_a_remedy(method):
    job = Job(frame(np.random.default_rng(0).uniform(-999, 999, (200, 2))), frame([(0, 0)]))
    with pytest.raises(PerchError, match="Use METHOD 0"):
        plan_fleet(job, Drone(), search=Search(method))


def test_a_proof_cut_short_is_refused_by_exact_and_leaves_best_a_gap(monkeypatch):
    monkeypatch.setattr(solve, "_PROOF_SLICES", dict.fromkeys(Method, 0))
    job = Job(frame(np.random.default_rng(0).uniform(-3000, 3000, (9, 2))), frame([(0, 0)]))
    terms = Terms(drones=4, deadline=1200, late_cost=1)
    with pytest.raises(PerchError, match="too many ways"):
        plan_fleet(job, Drone(), terms=terms, search=Search(Method.EXACT))
    plan = plan_fleet(job, Drone(), terms=terms)
    assert 0 < plan.lower_bound < plan.cost
