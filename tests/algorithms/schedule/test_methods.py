"""The three methods and the bound, against brute force and against each other."""

import itertools
import math

import numpy as np
import pytest

from perch.algorithms.monitor import Monitor
from perch.algorithms.schedule.best.solve import Solver
from perch.algorithms.schedule.bound import Bound
from perch.algorithms.schedule.exact import solve_exactly
from perch.algorithms.schedule.partition import Partition
from perch.algorithms.schedule.placement import Placer
from perch.algorithms.schedule.problem import Route, rank
from perch.algorithms.search import Budget, Search


def exact(problem, drones):
    return solve_exactly(problem, drones, Budget(0, 1, Monitor()), Monitor())


def brute_force(problem, drones):
    placer, sites = Placer(problem, Monitor()), range(problem.site_count)
    cheapest = {(): 0.0}
    for size in sites:
        for order, base in itertools.product(
            itertools.permutations(sites, size + 1), problem.bases
        ):
            if route := placer.place(base, order):
                group, cost = tuple(sorted(order)), route.cost + problem.rules.drone_cost
                cheapest[group] = min(cheapest.get(group, math.inf), cost)
    plans = []
    for owners in itertools.product(range(-1, drones), repeat=len(sites)):
        groups = [tuple(s for s in sites if owners[s] == drone) for drone in range(drones)]
        if all(group in cheapest for group in groups):
            plans.append((owners.count(-1), sum(cheapest[group] for group in groups)))
    return min(plans)


@pytest.mark.parametrize("seed", range(10))
def test_the_exact_method_agrees_with_brute_force(random_problem, seed):
    problem, _ = random_problem(seed, 4)
    drones = [4, 1, 2][seed % 3]
    assert rank(problem, exact(problem, drones)) == pytest.approx(
        brute_force(problem, drones), rel=1e-9
    )


@pytest.mark.parametrize("seed", range(16))
def test_the_search_reaches_the_proven_optimum(random_problem, seed):
    problem, _ = random_problem(seed, 9)
    drones = 2 if seed % 3 == 0 else problem.site_count
    placer = Placer(problem, Monitor())
    alone = [placer.alone(site) for site in range(problem.site_count)]
    routes = Solver(problem, alone, drones, Search(), Monitor()).solve(1, 0.0)
    found = rank(problem, [placer.complete(route) for route in routes])
    assert found == pytest.approx(rank(problem, exact(problem, drones)), rel=1e-8)


@pytest.mark.parametrize("seed", range(20, 35))
def test_the_bounds_never_pass_the_optimum(random_problem, seed):
    problem, costs = random_problem(seed, 6)
    bound = Bound(problem, Monitor())
    _, optimum = rank(problem, exact(problem, problem.site_count))
    assert optimum / 4 < bound.cost(costs) <= optimum * (1 + 1e-9)
    dear_drones = problem._replace(rules=problem.rules._replace(drone_cost=1e9))
    assert bound.drones <= len(exact(dear_drones, problem.site_count))


def test_partitioning_claims_no_proof_while_columns_that_matter_are_untried():
    # The relaxation takes half of each pair, so the single sites look dear and come last.
    pairs = [Route(6, pair, 2.0) for pair in [(0, 1), (1, 2), (0, 2), (3, 4), (4, 5), (3, 5)]]
    partition = Partition(6, [*pairs, Route(6, (2, 3), 9.0)], Monitor())
    assert partition.choose(3, 0, np.inf, most=6) == (None, False)
    routes, proven = partition.choose(3, 0, np.inf, most=20)
    assert proven
    assert sorted(route.stops for route in routes) == [(0, 1), (2, 3), (4, 5)]
