"""The three methods and the bound, against exhaustive search on random tiny jobs."""

import functools

import pytest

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
