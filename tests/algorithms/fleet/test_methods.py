"""The three methods against a brute force that shares nothing with them."""

import math
from dataclasses import replace

import numpy as np
import pytest

from perch.algorithms.drone import Drone
from perch.algorithms.errors import PerchError
from perch.algorithms.fleet import Terms, plan_fleet, solve
from perch.algorithms.fleet.best.solve import SizeSearch
from perch.algorithms.fleet.exact import solve as exact
from perch.algorithms.job import Job
from perch.algorithms.search import Method, Search
from support.fleet import flat_legs, flown_legs, optimum
from support.geo import frame
from support.terrain import assert_flown_as_written, dem_of, hills

BOX = (-4000, -4000, 4000, 4000)


def flat_case(seed):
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
    return job, drone, terms, flat_legs(np.vstack((xy, bases)), drone)


def directed_case(seed):
    """Steep hills, a wind from one side, or both; often with too little range for some site."""
    job, drone, terms, _ = flat_case(seed)
    rng = np.random.default_rng([seed, 1])
    dem = hills(seed, BOX, relief=rng.choice([300, 900]), width=300) if seed % 4 else None
    job = replace(job, altitude=80, dem=dem)
    drone = replace(
        drone,
        range=rng.uniform(11_000, 24_000),
        wind=rng.choice([0, 6]) if dem else 6,
        wind_from=rng.uniform(0, 360),
        climb_rate=3,
        descent_rate=2,
        climb_factor=rng.choice([1.15, 2.5]),
        hover_factor=1.3,
        landing_time=10,
    )
    return job, drone, terms, flown_legs(job, drone)


def check(job, drone, terms, legs, method=Method.BEST):
    served, cost = optimum(legs, job.sites["work"].to_numpy(), drone, terms)
    if cost == math.inf:
        with pytest.raises(PerchError, match="Raise DRONES"):
            plan_fleet(job, drone, terms=terms, search=Search(method))
        return None
    plan = plan_fleet(job, drone, terms=terms, search=Search(method))
    assert plan.unserved_count == len(job.sites) - served
    assert plan.cost == pytest.approx(cost, rel=1e-6, abs=1e-6)
    assert plan.lower_bound <= cost * (1 + 1e-6) + 1e-6
    if served:
        assert_flown_as_written(plan.routes, drone, job.dem, job.altitude)
    return plan


@pytest.fixture
def no_search(monkeypatch):
    monkeypatch.setattr(SizeSearch, "sweep", lambda *arguments, **options: None)
    monkeypatch.setattr(SizeSearch, "refine", lambda *arguments, **options: None)


@pytest.mark.parametrize("case", [flat_case, directed_case])
@pytest.mark.parametrize("seed", range(20))
def test_the_exact_method_finds_and_proves_the_optimum_unaided(case, seed, no_search):
    plan = check(*case(seed), Method.EXACT)
    assert plan is None or plan.proven


@pytest.mark.parametrize("case", [flat_case, directed_case])
@pytest.mark.parametrize("seed", range(20, 35))
def test_the_search_alone_finds_the_optimum_and_its_bound_holds(case, seed, monkeypatch):
    monkeypatch.setattr(solve, "is_small", lambda problem: False)
    check(*case(seed))


@pytest.mark.parametrize("case", [flat_case, directed_case])
@pytest.mark.parametrize("seed", range(40, 48))
def test_the_published_model_finds_and_proves_the_optimum(case, seed):
    plan = check(*case(seed), Method.PUBLISHED)
    assert plan is None or plan.proven


def by_a_peak(sites, peak):
    """A job with its base at the origin, on a plain with one steep peak of 1,500 m."""
    x, y = np.meshgrid(np.arange(-3950, 4000, 100), np.arange(3950, -4000, -100))
    heights = (1500 - 3 * np.hypot(x - peak[0], y - peak[1])).clip(0)
    sites = frame(sites, work=np.zeros(len(sites)))
    return Job(sites, frame([(0, 0)]), altitude=30, dem=dem_of(heights, BOX), work_field="work")


@pytest.mark.parametrize("method", Method)
def test_a_drone_lands_without_recharging_where_the_way_by_the_base_is_cheaper(method):
    job, drone = by_a_peak([(-1000, 1000), (1000, 1000)], (0, 1000)), Drone(swap_time=300)
    terms = Terms(drones=1, deadline=100, recharge_below=40)
    plan = check(job, drone, terms, flown_legs(job, drone), method)
    landings = plan.routes[plan.routes.to_kind == "base"]
    assert list(landings.end_s > landings.arrive_s) == [False, True]
    assert plan.proven


@pytest.mark.parametrize("is_small", [True, False], ids=["small", "searched"])
def test_a_site_behind_a_peak_is_served_by_way_of_others(is_small, monkeypatch):
    monkeypatch.setattr(solve, "is_small", lambda problem: is_small)
    monkeypatch.setattr(solve, "MOST_SITES_CHOSEN", 0)
    job = by_a_peak([(2400, 0), (1200, 900), (1200, -900)], (1200, 0))
    plan = check(job, Drone(), Terms(drones=2, rounds=2), flown_legs(job, Drone()))
    assert plan.unserved_count == 0


@pytest.mark.parametrize("most_chosen", [14, 0], ids=["proven", "searched"])
def test_one_site_cannot_lead_both_to_another_and_back(most_chosen, monkeypatch):
    monkeypatch.setattr(solve, "MOST_SITES_CHOSEN", most_chosen)
    job = by_a_peak([(2400, 0), (1200, 900)], (1200, 0))
    plan = check(job, Drone(), Terms(drones=2), flown_legs(job, Drone()))
    (reason,) = plan.unserved.reason
    assert "The climb of 1," in reason
    assert "by way of other sites" in reason
    assert plan.proven == bool(most_chosen)


@pytest.mark.parametrize("method", [Method.PUBLISHED, Method.EXACT])
def test_a_job_too_large_for_a_method_is_refused_with_a_remedy(method):
    job = Job(frame(np.random.default_rng(0).uniform(-999, 999, (200, 2))), frame([(0, 0)]))
    with pytest.raises(PerchError, match="Use METHOD 0"):
        plan_fleet(job, Drone(), search=Search(method))


def test_a_proof_cut_short_is_refused_by_exact_and_leaves_best_a_gap(monkeypatch):
    monkeypatch.setattr(exact, "_SLICES", 0)
    monkeypatch.setattr(exact, "_PATIENT_SLICES", 0)
    job = Job(frame(np.random.default_rng(0).uniform(-3000, 3000, (9, 2))), frame([(0, 0)]))
    terms = Terms(drones=4, deadline=1200, late_cost=1)
    with pytest.raises(PerchError, match="too many ways"):
        plan_fleet(job, Drone(), terms=terms, search=Search(Method.EXACT))
    plan = plan_fleet(job, Drone(), terms=terms)
    assert 0 < plan.lower_bound < plan.cost
    assert not plan.proven
