"""The subset tables and the forest bound, against brute force on directed costs."""

import itertools
import math

import numpy as np
import pytest

from perch.algorithms.monitor import Monitor
from perch.algorithms.routing.forest import least_totals
from perch.algorithms.routing.subsets import (
    CheapestTours,
    cheapest_covers,
    members,
    share_out,
    shares_of,
    subset_sums,
)
from perch.algorithms.solving.budget import Budget

SITES = 6
ALL = (1 << SITES) - 1
BUDGET = Budget(0, 0, 1, Monitor())


def random_costs(seed):
    """The last row and column are the base's. A few legs cannot be flown."""
    rng = np.random.default_rng(seed)
    costs = rng.uniform(1, 10, (SITES + 1, SITES + 1))
    costs[rng.random(costs.shape) < 0.15] = math.inf
    return np.minimum(costs, costs.T) if seed % 3 == 0 else costs


def parts_of(costs):
    return costs[:-1, :-1], costs[-1, :-1], costs[:-1, -1]


def total(costs, order):
    return costs[[-1, *order], [*order, -1]].sum() if order else 0.0


def brute_tours(costs):
    orders = (itertools.permutations(members(subset)) for subset in range(ALL + 1))
    return np.array([min(total(costs, order) for order in each) for each in orders])


def partitions(subset):
    if not subset:
        yield []
    for part in range(1, subset + 1):
        if part & subset == part and part & subset & -subset:
            yield from ([part, *rest] for rest in partitions(subset ^ part))


@pytest.mark.parametrize("seed", range(8))
def test_cheapest_tours_within_a_limit(seed):
    costs, allowed = random_costs(seed), 22 - subset_sums(np.linspace(0, 2, SITES))
    tours, expected = CheapestTours(*parts_of(costs), Monitor(), allowed), brute_tours(costs)
    assert tours.totals == pytest.approx(np.where(expected <= allowed, expected, math.inf))
    for subset in np.flatnonzero(np.isfinite(tours.totals)):
        assert sorted(tours.order(subset)) == members(subset)
        assert total(costs, tours.order(subset)) == pytest.approx(expected[subset])


@pytest.mark.parametrize("combine", [max, sum])
def test_sites_are_shared_out_among_unlike_drones(combine):
    tables = [brute_tours(random_costs(seed)) for seed in range(3)]

    def cost(shares):
        return combine(table[share] for table, share in zip(tables, shares))

    splits = [(a, b, ALL ^ a ^ b) for a in range(ALL + 1) for b in range(ALL + 1) if not a & b]
    totals, choices = share_out(tables, Monitor(), longest=combine is max)
    assert tuple(shares_of(choices, ALL)) in splits
    assert totals[ALL] == pytest.approx(min(map(cost, splits)))
    assert totals[ALL] == pytest.approx(cost(shares_of(choices, ALL)))


@pytest.mark.parametrize("seed", range(4))
def test_cheapest_cover(seed):
    weights = brute_tours(random_costs(seed))
    weights[weights > 14] = math.inf
    held = [min(w for s, w in enumerate(weights) if s & part == part) for part in range(ALL + 1)]
    expected = min(sum(held[part] for part in parts) for parts in partitions(ALL))
    assert cheapest_covers(weights, Monitor())[ALL] == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(12))
def test_forests_bound_every_number_of_tours_and_come_close(seed):
    costs, binding = random_costs(seed), seed % 2
    tours, optimum = brute_tours(costs), np.full(SITES, math.inf)
    for parts in partitions(ALL):
        optimum[len(parts) - 1] = min(optimum[len(parts) - 1], tours[parts].sum())
    totals = least_totals(*parts_of(costs), lambda _: binding, optimum[binding], BUDGET)
    assert (totals <= optimum + 1e-9).all()
    assert totals[binding] >= 0.85 * optimum[binding]


def test_a_steady_wind_does_not_weaken_the_forest_bound():
    xy = np.random.default_rng(0).uniform(0, 100, (41, 2))
    calm = np.linalg.norm(xy[:, None] - xy, axis=2)
    windy = calm + 0.5 * (xy[:, None, 0] - xy[:, 0])
    bounds = [least_totals(*parts_of(c), lambda _: 0, 600, BUDGET)[0] for c in (calm, windy)]
    assert bounds[1] == pytest.approx(bounds[0], rel=0.01)
