"""The three methods and the bound, against exhaustive search on random tiny jobs."""

import functools

import numpy as np
import pytest

from perch.algorithms.drone import Drone
from perch.algorithms.patrol import plan_patrol
from perch.algorithms.patrol.best.solve import Searcher
from perch.algorithms.patrol.exact import solve as exact
from perch.algorithms.search import Method, Search
from support.patrol_oracle import optimum, random_tiny

FLAT = [(seed, False) for seed in range(10)]
DIRECTED = [(seed, True) for seed in range(10, 18)]
every_job = pytest.mark.parametrize("job", FLAT + DIRECTED, ids=str)


@functools.cache
def known(job):
    return optimum(random_tiny(*job))


def solve(job, method):
    tiny = random_tiny(*job)
    return plan_patrol(tiny.job(), tiny.drone, **tiny.options(), search=Search(method))


def assert_optimal(plan, job):
    assert (plan.unserved_count, plan.cost) == pytest.approx(known(job), abs=0.01)


@every_job
def test_the_best_method_finds_and_proves_the_optimum(job):
    plan = solve(job, Method.BEST)
    assert_optimal(plan, job)
    assert plan.lower_bound == plan.cost
    assert plan.proven


@every_job
def test_the_search_finds_the_optimum_without_the_proof(job, monkeypatch, usual_search):
    monkeypatch.setattr(exact, "solve", lambda *_: None)
    assert_optimal(solve(job, Method.BEST), job)


@every_job
def test_the_exact_method_finds_the_optimum_from_a_poor_start(job, monkeypatch):
    monkeypatch.setattr(Searcher, "improve", lambda *_: None)
    assert_optimal(solve(job, Method.EXACT), job)


@every_job
def test_the_published_plan_and_its_bound_enclose_the_optimum(job):
    plan, (unserved, cost) = solve(job, Method.PUBLISHED), known(job)
    assert plan.lower_bound <= cost + 0.01
    assert (plan.unserved_count, plan.cost + 0.01) >= (unserved, cost)
    if plan.proven:
        assert_optimal(plan, job)
    if job in FLAT and random_tiny(*job).returns:
        assert plan.unserved_count == unserved


@pytest.mark.parametrize("method", list(Method))
@pytest.mark.parametrize("last", [4200, 5900])
def test_an_open_tour_may_end_among_the_sites_of_a_base_without_a_drone(method, last):
    tiny = random_tiny(0)._replace(
        sites=np.array([(100, 0), (200, 0), (last, 0)], float),
        bases=np.array([(0, 0), (6000, 0)], float),
        existing=np.empty((0, 2)),
        cells=np.array([(-100.0, 0.0)]),
        zone=(0, 3000, 100, 3100),
        work_s=np.zeros(3),
        drone=Drone(range=5000, reserve=0),
        drones=1,
        returns=False,
    )
    plan = plan_patrol(tiny.job(), tiny.drone, **tiny.options(), search=Search(method))
    is_optimal = (plan.unserved_count, plan.cost) == pytest.approx(optimum(tiny), abs=0.01)
    assert is_optimal or not plan.proven
    assert plan.proven or method == Method.PUBLISHED
