import numpy as np
import pytest

from perch.algorithms.network import pools, solve

CASES = [(seed, seed % 4) for seed in range(12)]


def assert_optimal(job, plan, count):
    served, mean, stations = job.optimum(count)
    assert job.served(plan) == served
    assert plan.cost == pytest.approx(mean)
    assert plan.station_count <= stations


@pytest.mark.parametrize(("seed", "count"), CASES)
def test_the_search_alone_matches_exhaustive_search(small_job, monkeypatch, seed, count):
    monkeypatch.setattr(solve, "_QUICK_PROOF_LAYOUTS", 0)
    job = small_job(seed)
    assert_optimal(job, job.plan(count), count)


@pytest.mark.parametrize(("seed", "count"), [(seed + 21, count) for seed, count in CASES])
def test_the_exact_method_finds_the_optimum_from_a_poor_start(small_job, monkeypatch, seed, count):
    for stage in ("_reduce", "_widen", "_publish", "_hasten"):
        monkeypatch.setattr(solve.Solver, stage, lambda *_: None)
    job = small_job(seed)
    plan = job.plan(count, method=2)
    assert_optimal(job, plan, count)
    assert plan.lower_bound == plan.cost


@pytest.mark.parametrize(("seed", "count"), [(seed + 42, count) for seed, count in CASES])
def test_the_published_method_and_its_bound_lie_either_side_of_the_optimum(small_job, seed, count):
    job = small_job(seed)
    plan, (served, mean, stations) = job.plan(count, method=1), job.optimum(count)
    assert job.served(plan) == served
    assert plan.station_count <= stations
    assert plan.lower_bound <= mean * (1 + 1e-9)
    assert plan.cost >= mean * (1 - 1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_the_cost_is_the_weighted_mean_arrival_of_the_routes(small_job, seed):
    job = small_job(seed)
    plan = job.plan(2)
    arrivals = plan.routes[plan.routes.to_kind == "site"]
    weights = job.weight[arrivals.to_id.astype(int) - 1]
    assert plan.cost == pytest.approx(np.average(arrivals.arrive_s, weights=weights))


@pytest.mark.parametrize(("seed", "count"), [(1, 3), (2, 8), (7, 0)])
def test_a_job_too_large_for_one_table_serves_as_much(small_job, monkeypatch, seed, count):
    job = small_job(seed, sites=25, candidates=150)
    monkeypatch.setattr(solve, "MOST_WORK", 1e7)
    whole = job.plan(count)
    monkeypatch.setattr(pools, "WHOLE_PAIRS", 0)
    monkeypatch.setattr(pools, "SELECTION_PAIRS", 3000)
    published, best = job.plan(count, method=1), job.plan(count)
    assert job.served(best) == job.served(whole)
    assert best.lower_bound <= whole.cost
    assert best.cost <= 1.2 * whole.cost
    ranks = [
        (-job.served(plan), 0 if count else plan.station_count, plan.cost)
        for plan in (best, published)
    ]
    assert ranks[0] <= ranks[1]
