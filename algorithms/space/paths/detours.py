"""The way over the fewest people within a budget of energy, for each of many legs.

This constrained shortest path is found by Lagrangian relaxation: a bisection seeks the greatest
weight of people whose cheapest path keeps the budget. What is left of it then goes into smoothing.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...common.arrays import Floats, Ints
from ..polylines import Polylines
from .surface import tally
from .ways import Ways, WaySearch

# A leg's people count as 2 ** exponent times its energy, for an exponent so far around the middle.
_MIDDLE_EXPONENT, _EXPONENT_SPREAD = 0.0, 4.0
# A detour must spare this share of the people.
_LEAST_SPARED = 0.01
# Of the energy to spare, what smoothing may use in turn until the flight model agrees.
_SHARES = (0.98, 0.8, 0.5)


def fewest_people(
    search: WaySearch, base: Ways, budget: Floats, known: Callable[[Polylines], Floats]
) -> Ways:
    """``known`` counts the people under paths, leaving aside ground for which there is no data.

    A detour must spare some of those, so that a flight over the sea is not drawn to a town.
    """
    surface, effort = search.surface, search.effort
    guess = tally(surface, base.paths)
    rows: Ints = np.flatnonzero(
        (budget > base.energy) & (guess.people > 0) & (guess.energy < np.inf)
    )
    seen = np.zeros(len(budget))
    seen[rows] = known(base.paths.take(rows))
    rows = rows[seen[rows] > 0]
    if not len(rows):
        return base
    ways, fewest = base, (1 - _LEAST_SPARED) * guess.people

    def offer(paths: Polylines, rows: Ints) -> Ints:
        """Adopts the better ones, and returns the rows that are over their budget."""
        nonlocal ways
        offers, own = search.fly(paths, rows)
        people, fits = tally(surface, offers.paths).people, offers.energy <= budget[own]
        is_better = fits & (people < fewest[own])
        some = np.flatnonzero(is_better)
        is_better[some] = known(offers.paths.take(some)) < (1 - _LEAST_SPARED) * seen[own[some]]
        ways, adopted = search.adopt(ways, offers, own, is_better)
        fewest[own[adopted]] = people[adopted]
        return own[~fits]

    # Weights are powers of two, or of its root, so that legs from one place share trees.
    grain = min(2 * _EXPONENT_SPREAD / 2**effort.bisections, 2.0)
    even = np.log2(guess.energy[rows] / guess.people[rows])
    exponent, change = grain * np.round(even / grain) + _MIDDLE_EXPONENT, _EXPONENT_SPREAD / 2
    paths = base.paths.take(rows)
    for _ in range(effort.bisections):
        weight = 2.0**exponent
        cost = guess.energy[rows] + weight * guess.people[rows]
        found = search.smooth(search.on_lattice(paths, rows, weight, cost), weight)
        is_over = np.isin(rows, offer(found, rows))
        exponent, change = exponent + np.where(is_over, -change, change), change / 2
    weight = np.zeros(len(budget))
    weight[rows] = 2.0 ** (exponent + 2)
    for share in _SHARES[: len(_SHARES) if effort.is_thorough else 1]:
        paths, spare = ways.paths.take(rows), budget[rows] / ways.energy[rows] - 1
        most = tally(surface, paths).energy * (1 + share * spare)
        if not len(rows := offer(search.smooth(paths, weight[rows], most), rows)):
            break
    return ways
