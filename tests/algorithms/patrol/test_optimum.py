"""The three methods and the bound, against exhaustive search on random tiny jobs."""

import functools

import pytest

from perch.algorithms.patrol import best, exact, methods, plan_patrol
from perch.algorithms.search import Method, Search
from support.patrol_oracle import optimum, random_tiny

SEEDS = range(10)


@functools.cache
def known(seed):
    return optimum(random_tiny(seed))


def solve(seed, method):
    tiny = random_tiny(seed)
    return plan_patrol(tiny.job(), tiny.drone, **tiny.options(), search=Search(method))


def assert_optimal(plan, seed):
    assert (plan.unserved_count, plan.cost) == pytest.approx(known(seed), abs=0.01)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_best_method_finds_and_proves_the_optimum(seed):
    plan = solve(seed, Method.BEST)
    assert_optimal(plan, seed)
    assert plan.lower_bound == plan.cost


@pytest.mark.parametrize("seed", SEEDS)
def test_the_search_finds_the_optimum_without_the_proof(seed, monkeypatch):
    monkeypatch.setattr(exact, "prove", lambda *_: None)
    monkeypatch.setattr(methods, "usual_steps", best.usual_steps)
    assert_optimal(solve(seed, Method.BEST), seed)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_exact_method_finds_the_optimum_from_a_poor_start(seed, monkeypatch):
    monkeypatch.setattr(best.Improver, "improve", lambda *_: None)
    monkeypatch.setattr("perch.algorithms.patrol.ubat.ITERATIONS", 30)
    assert_optimal(solve(seed, Method.EXACT), seed)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_published_plan_and_its_bound_enclose_the_optimum(seed):
    plan, (unserved, cost) = solve(seed, Method.PUBLISHED), known(seed)
    assert plan.lower_bound <= cost + 0.01
    assert (plan.unserved_count, plan.cost + 0.01) >= (unserved, cost)
    if random_tiny(seed).returns:
        assert plan.unserved_count == unserved
