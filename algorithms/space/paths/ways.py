"""The way of least energy for each of many legs: found on the lattice, and judged as flown."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...common.arrays import Bools, Floats, Ints
from ..polylines import Polylines
from .dijkstra import cheapest_paths
from .effort import Effort
from .lattice import Lattice
from .polishing import polished
from .smoothing import smoothed
from .surface import Surface, Tally, tally

# A leg is searched only if an even slope would save this share, thoroughly and in bulk, and bent
# only if it does save the third.
_THOROUGH_PROMISE, _BULK_PROMISE, _LEAST_SAVING = 0.003, 0.04, 0.001
# Moves in 16 directions are up to 2.7% longer than a line, and ends lie up to a step off a node.
_STAIRCASE, _END_STEPS = 1.03, 3.0
# How far the lattice's energy may overstate that of the flight.
_MISJUDGED = 1.15


class Ways(NamedTuple):
    """Paths, with the seconds and the energy of their cruises by the flight model."""

    paths: Polylines
    seconds: Floats
    energy: Floats

    def take(self, chosen: Ints) -> Ways:
        return Ways(self.paths.take(chosen), self.seconds[chosen], self.energy[chosen])

    def replaced(self, rows: Ints, others: Ways) -> Ways:
        if not len(rows):
            return self
        seconds, energy = self.seconds.copy(), self.energy.copy()
        seconds[rows], energy[rows] = others.seconds, others.energy
        return Ways(self.paths.replaced(rows, others.paths), seconds, energy)


@dataclass(frozen=True)
class WaySearch:
    """For some legs, which the callbacks know by their rows.

    ``price(paths, rows)`` flies ways for them, and ``admits(paths, rows)`` says which may be flown.
    A leg is searched from its end if it is ``inwards``, and else from its start.
    """

    surface: Surface
    lattice: Callable[[], Lattice]  # Built only once a leg needs it.
    effort: Effort
    inwards: Bools
    price: Callable[[Polylines, Ints], Ways]
    admits: Callable[[Polylines, Ints], Bools]

    def on_lattice(self, paths: Polylines, rows: Ints, weight: Floats, cost: Floats) -> Polylines:
        """Between the ends of ``paths``, wherever it may beat this energy + weight × people."""
        lattice = self.lattice()
        ends = _END_STEPS * lattice.step / self.surface.motion.top_speed
        return cheapest_paths(
            lattice, *paths.ends, self.inwards[rows], weight, _STAIRCASE * cost + ends
        )

    def smooth(self, paths: Polylines, weight: Floats, most: Floats | None = None) -> Polylines:
        most = np.full(len(weight), np.inf) if most is None else most
        return smoothed(self.lattice(), paths, np.array(self.effort.strides), weight, most)

    def polish(self, paths: Polylines, rows: Ints) -> Polylines:
        strides = np.array(self.effort.polish) * self.lattice().step
        return polished(
            paths,
            self.lattice().walls,
            strides,
            lambda trials, at: self.price(trials, rows[at]).energy,
        )

    def fly(self, paths: Polylines, rows: Ints) -> tuple[Ways, Ints]:
        """Those of the paths that were found, and their rows."""
        found = np.flatnonzero(np.isfinite(paths.length))
        return self.price(paths.take(found), rows[found]), rows[found]

    def adopt(self, ways: Ways, offers: Ways, rows: Ints, is_better: Bools) -> tuple[Ways, Ints]:
        """With the better ``offers`` that may be flown, and which of the offers those are."""
        better = np.flatnonzero(is_better)
        better = better[self.admits(offers.paths.take(better), rows[better])]
        return ways.replaced(rows[better], offers.take(better)), better


def is_promising(legs: Tally, effort: Effort) -> Bools:
    """Which legs are worth a search."""
    promise = _THOROUGH_PROMISE if effort.is_thorough else _BULK_PROMISE
    return legs.energy > (1 + promise) * legs.least_energy


def least_energy(search: WaySearch, shortest: Ways, battery: float) -> Ways:
    """No way takes more energy, or more time, than the shortest.

    Unless the search is thorough, a way that takes more than the ``battery`` need not be found.
    """
    guess, effort = tally(search.surface, shortest.paths), search.effort
    cost = np.where(np.isfinite(guess.energy), guess.energy, _MISJUDGED * shortest.energy)
    if not effort.is_thorough:
        share = np.minimum(_MISJUDGED * battery / np.clip(shortest.energy, 1e-9, 1e18), 1.0)
        cost = cost * np.where(np.isfinite(shortest.energy), share, 1.0)
    rows = np.flatnonzero(
        is_promising(guess, effort) & (guess.least_energy <= cost) & (cost < np.inf)
    )
    if not len(rows):
        return shortest
    ways, paths, unweighted = shortest, shortest.paths.take(rows), np.zeros(len(rows))
    stairs = search.on_lattice(paths, rows, unweighted, cost[rows])
    found = [search.smooth(stairs, unweighted)]
    if effort.is_thorough:
        # It passes gaps between zones that are too narrow for the lattice.
        found.append(search.smooth(paths, unweighted))
    if effort.polish:
        # Smoothing may lead away from what the flight model favours, so the stairs get a chance.
        polished = search.polish(Polylines.joined([*found, stairs]), np.tile(rows, len(found) + 1))
        found = [
            polished.take(each) for each in np.arange(len(polished.length)).reshape(-1, len(rows))
        ]
    for each in found:
        offers, own = search.fly(each, rows)
        most = np.minimum(ways.energy[own], (1 - _LEAST_SAVING) * shortest.energy[own])
        is_better = (offers.energy < most) & (offers.seconds <= shortest.seconds[own])
        ways = search.adopt(ways, offers, own, is_better)[0]
    return ways
