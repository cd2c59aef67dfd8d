"""Methods 0 and 2 against brute force, on small jobs with zones, hills and wind."""

import numpy as np
import pytest

from perch.algorithms.common.rows import Rows, records
from perch.algorithms.docks import plan_docks
from perch.algorithms.docks.best import solve as best_method
from perch.algorithms.docks.busy import solve as busy_method
from perch.algorithms.docks.exact.solve import prove
from perch.algorithms.docks.free.subproblem import Subproblem
from perch.algorithms.docks.problem import LINK, Problem
from perch.algorithms.drone import Drone
from perch.algorithms.job import Job
from perch.algorithms.monitor import Monitor
from perch.algorithms.search import Method, Search
from perch.algorithms.solving.budget import Budget
from perch.algorithms.solving.streams import Streams
from support.docks import best_free, best_replayed, measure
from support.geo import boxes, frame
from support.terrain import assert_flown_as_written, hills

TARGET, LAUNCH = 240, 15
TERMS = {"target_time": TARGET, "launch_time": LAUNCH, "weight_field": "weight"}


def random_job(seed, calls=22, candidates=8):
    """Odd seeds are directed. The battery is short enough to matter."""
    rng = np.random.default_rng(seed)
    xy = rng.uniform(0, 8000, (3 * (calls + candidates), 2))
    xy = xy[(np.abs(xy - 4000) > (350, 1550)).any(axis=1)]
    weight, times = rng.integers(1, 6, calls).astype(float), rng.uniform(0, 9000, calls)
    existing = frame(xy[-1:]) if seed % 3 == 0 else None
    job = Job(
        frame(xy[:calls], weight=weight, at=times),
        obstacles=boxes((3700, 2500, 4300, 5500)),
        existing=existing,
        candidates=frame(xy[calls : calls + candidates]),
        work_time=60,
        **{"dem": hills(seed), "altitude": 80} if seed % 2 else {},
    )
    wind = {"wind": 4, "wind_from": rng.uniform(0, 360)} if seed % 2 else {}
    drone = Drone(range=rng.uniform(9000, 16_000), charge_time=900, swap_time=30, **wind)
    return job, drone, measure(job, drone, LAUNCH), weight, int(existing is not None)


@pytest.mark.parametrize("seed", (2, 3))
def test_free_drones_equal_brute_force(seed):
    job, drone, costs, weight, existing = random_job(seed)
    for objective in range(3):
        served, time = best_free(costs, weight, existing, 3, objective, TARGET)
        optimum = time if objective else 100 - 100 * served / weight.sum()
        for method in Method:
            terms = {**TERMS, "objective": objective, "count": 3, "search": Search(method)}
            plan = plan_docks(job, drone, **terms)
            assert plan.served.weight.sum() <= served
            is_best = plan.served.weight.sum() == served and plan.cost <= optimum * 1.001 + 1e-9
            assert is_best or not plan.proven
            if method != Method.PUBLISHED:
                assert is_best and plan.proven
                assert plan.cost == pytest.approx(optimum, rel=1e-3)
            assert plan.station_count <= 3
            assert list(plan.stations.kind).count("existing") == existing
    assert_flown_as_written(plan.routes, drone, job.dem, job.altitude)


@pytest.mark.parametrize("seed", (4, 6))
def test_the_swap_search_alone_finds_the_optimum_and_its_bound_holds(seed, monkeypatch):
    monkeypatch.setattr(best_method, "_FEW_COVERING_LINKS", 0)
    monkeypatch.setattr(best_method, "_FEW_MEDIAN_LINKS", 0)
    job, drone, costs, weight, existing = random_job(seed, calls=40, candidates=14)
    for objective in range(3):
        served, time = best_free(costs, weight, existing, 4, objective, TARGET)
        optimum = time if objective else 100 - 100 * served / weight.sum()
        plan = plan_docks(job, drone, **TERMS, objective=objective, count=4)
        assert plan.served.weight.sum() == served
        assert plan.cost == pytest.approx(optimum, rel=1e-3)
        assert 0.7 * optimum <= plan.lower_bound <= optimum * 1.001


@pytest.mark.parametrize(("seed", "drones"), [(0, 0), (1, 0), (2, 4), (3, 5)])
def test_busy_drones_equal_brute_force(seed, drones, monkeypatch):
    job, drone, costs, weight, existing = random_job(seed, candidates=6)
    best = best_replayed(costs, weight, list(job.sites["at"]), existing, 2, drones, TARGET)
    terms = {**TERMS, "count": 2, "drones": drones, "time_field": "at"}
    exact = plan_docks(job, drone, **terms, search=Search(Method.EXACT))
    monkeypatch.setitem(busy_method._ENUMERATION_STEPS, Method.BEST, 0)
    annealed = plan_docks(job, drone, **terms)
    for plan in (exact, annealed):
        assert plan.figures["BUSY_SHARE"] == pytest.approx(100 * best / weight.sum())
        assert plan.stations.drones.sum() == plan.drone_count == (drones or len(plan.stations))
    assert exact.proven


@pytest.mark.parametrize("time_field", (None, "at"))
@pytest.mark.parametrize("seed", (0, 2))
def test_the_fewest_docks_for_a_share_equal_brute_force(seed, time_field):
    job, drone, costs, weight, existing = random_job(seed, candidates=7)

    def most(count):
        if time_field:
            return best_replayed(costs, weight, list(job.sites["at"]), existing, count, 0, TARGET)
        return best_free(costs, weight, existing, count, 0, TARGET)[0]

    assert most(1) < most(2)
    share = 100 * most(2) / weight.sum()
    for objective in (0, 1):
        terms = {**TERMS, "objective": objective, "time_field": time_field}
        plan = plan_docks(job, drone, **terms, target_share=share)
        assert (plan.station_count, plan.figures["BUSY_SHARE"]) == (2, pytest.approx(share))


def test_a_proof_on_times_starts_again_where_it_finds_docks_that_serve_more():
    """Dock 1 is quickest for one spot, but dock 2 for both."""
    dock, spot = np.array([0, 1, 1, 2, 2]), np.array([0, 0, 1, 0, 1])
    seconds = [50, 1, 100, 10, 10]
    by_dock = Rows.of(dock, records(LINK, 5, index=spot, seconds=seconds), 3)
    order = np.lexsort((seconds, spot))
    by_spot = Rows.of(spot[order], records(LINK, 5, index=dock, seconds=seconds)[order], 2)
    problem = Problem(by_dock, by_spot, np.ones(2), 2.0, np.zeros((3, 2)), 0, 180.0, True, [], None)
    median = Subproblem(problem, problem.by_time(), np.array([0]), Streams(Search()))
    prove(median, Budget.of(Search(), 1, 1, Monitor()))
    assert median.incumbent.score == median.incumbent.bound == (0, 20)
