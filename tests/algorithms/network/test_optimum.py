import re

import numpy as np
import pytest
import shapely

from perch.algorithms.layers import plan_layers
from perch.algorithms.network import hub_sets, searcher
from perch.algorithms.network.best import solve as best_method
from perch.algorithms.network.exact import solve as exact_method
from support.terrain import assert_flown_as_written

CASES = [(seed, seed % 4) for seed in range(12)]
flat_and_directed = pytest.mark.parametrize("directed", [False, True], ids=["flat", "directed"])


@pytest.fixture(autouse=True)
def no_coverage(monkeypatch):
    """Over hills, contouring the discs takes longer than planning these jobs."""
    monkeypatch.setattr(plan_layers, "reach_shapes", lambda _, a, *__: [shapely.Polygon()] * len(a))


def assert_optimal(job, plan, count):
    served, mean, stations = job.optimum(count)
    assert job.served(plan) == served
    assert plan.cost == pytest.approx(mean)
    assert plan.station_count <= stations


@flat_and_directed
@pytest.mark.parametrize(("seed", "count"), CASES)
def test_the_search_alone_matches_exhaustive_search(small_job, monkeypatch, seed, count, directed):
    monkeypatch.setattr(exact_method, "MAX_CANDIDATES", 0)
    job = small_job(seed, directed=directed)
    assert_optimal(job, job.plan(count), count)


@flat_and_directed
@pytest.mark.parametrize(("seed", "count"), [(seed + 21, count) for seed, count in CASES])
def test_the_exact_method_finds_the_optimum_from_a_poor_start(
    small_job, monkeypatch, seed, count, directed
):
    for stage in ("_reduce", "_serve_more", "_lower_time"):
        monkeypatch.setattr(best_method, stage, lambda *_: None)
    job = small_job(seed, directed=directed)
    plan = job.plan(count, method=2)
    assert_optimal(job, plan, count)
    assert plan.lower_bound == plan.cost
    assert plan.proven


@flat_and_directed
@pytest.mark.parametrize(("seed", "count"), [(seed + 42, count) for seed, count in CASES])
def test_the_published_method_and_its_bound_lie_either_side_of_the_optimum(
    small_job, seed, count, directed
):
    job = small_job(seed, directed=directed)
    plan, (served, mean, stations) = job.plan(count, method=1), job.optimum(count)
    assert job.served(plan) == served
    assert plan.station_count <= stations
    assert plan.lower_bound <= mean * (1 + 1e-9)
    assert plan.cost >= mean * (1 - 1e-9)
    assert not plan.proven or plan.cost == pytest.approx(mean)


@flat_and_directed
@pytest.mark.parametrize("seed", range(3))
def test_the_cost_is_the_weighted_mean_arrival_of_the_routes(small_job, seed, directed):
    job = small_job(seed, directed=directed)
    plan = job.plan(2)
    arrivals = plan.routes[plan.routes.to_kind == "site"]
    weights = job.weight[arrivals.to_id.astype(int) - 1]
    assert plan.cost == pytest.approx(np.average(arrivals.arrive_s, weights=weights))


@pytest.mark.parametrize(
    ("seed", "count", "directed"), [(1, 3, False), (2, 8, False), (7, 0, False), (7, 0, True)]
)
def test_a_job_too_large_for_one_table_serves_as_much(
    small_job, monkeypatch, seed, count, directed
):
    job = small_job(seed, sites=25, candidates=150, directed=directed)
    monkeypatch.setattr(searcher, "MOST_STEPS", 1e7)
    whole = job.plan(count)
    monkeypatch.setattr(hub_sets, "WHOLE_PAIRS", 0)
    monkeypatch.setattr(hub_sets, "SELECTION_PAIRS", 3000)
    published, best = job.plan(count, method=1), job.plan(count)
    assert job.served(best) == job.served(whole)
    assert best.lower_bound <= whole.cost
    assert best.cost <= 1.2 * whole.cost
    ranks = [
        (-job.served(plan), 0 if count else plan.station_count, plan.cost)
        for plan in (best, published)
    ]
    assert ranks[0] <= ranks[1]


@pytest.mark.parametrize("seed", range(70, 75))
def test_routes_over_hills_and_in_wind_fly_as_written(small_job, seed):
    job = small_job(seed, directed=True)
    routes = job.plan(0).routes
    assert len(routes)
    assert_flown_as_written(routes, job.drone, job.job.dem, job.job.altitude)


@flat_and_directed
@pytest.mark.parametrize("seed", [80, 82, 84, 86])
def test_the_count_advised_is_the_fewest_that_serves_all(small_job, monkeypatch, seed, directed):
    monkeypatch.setattr(best_method, "_reduce", lambda *_: None)
    job = small_job(seed, sites=14, directed=directed)
    advised = re.findall(r"Raise COUNT to (\d+)", " ".join(job.plan(1).unserved.reason))
    assert set(advised) == {str(job.optimum(0)[2])}
