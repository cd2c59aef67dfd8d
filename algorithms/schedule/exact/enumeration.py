"""The cheapest tour for every set of sites that one drone can serve, by dynamic programming.

This is the labelling algorithm for elementary paths with resource constraints (Feillet and others,
2004), run to the end without dual prices.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints
from ...routing.labels.chains import Chains
from ...routing.labels.charging_paths import ChargingPaths, new_paths, paths_between
from ...routing.labels.fronts import (
    COLUMNS,
    PARENT,
    TIME,
    VALUE,
    Beam,
    Front,
    Gap,
    beam_of,
    extend,
    store,
)
from ...routing.labels.label import take_off
from ...routing.problem import Problem, Tour, flight_between
from ...solving.jit import HAS_NUMBA, lean_kernel
from ...solving.references import by_reference

MOST_SITES = 50
# Fifteen sites without windows need 360,360 moves in their widest layer.
_MOST_MOVES = 400_000
_MOST_MOVES_IN_ALL = 4_000_000
_MOST_LABELS = 4_000_000
_WIDTH = 2048
_LINK_WIDTH, _PATH_BUCKETS = 512, 4093
# A key has the set of sites visited, and in its low bits the last of them.
_LAST_BITS = 6
# The cheapest label is never the one that a front of this width drops.
_HOME_WIDTH = 4
_SLICE = 200 if HAS_NUMBA else 1

# The start of a tour: a bit for each site ``visited``, the ``last`` of them, its front, its rows
# among the moves, and the ``cost`` of flying home from its ``best`` row.
_STATE = np.dtype(
    [(name, "i8") for name in ("visited", "last", "start", "size", "first_move", "moves", "best")]
    + [("cost", "f8")]
)


class TooLarge(Exception):
    """The job has too many tours to list."""


class Layer(NamedTuple):
    """The states with one site more. Each move names the earlier state that it comes from."""

    earlier: Any
    states: Any
    moves: Ints


class Enumeration:
    def __init__(
        self, problem: Problem, chains: Chains, sites: Ints, check: Callable[[], None]
    ) -> None:
        if len(sites) > MOST_SITES or not chains.is_complete:
            raise TooLarge
        self._problem, self._sites, self._check = problem, sites, check
        self.paths = new_paths(
            problem, chains, _LINK_WIDTH, chains.near_pads.shape[1], _PATH_BUCKETS
        )
        self.beam = beam_of(problem.rules, _WIDTH, True)

    def tours(self) -> list[Tour]:
        """Without their stations."""
        cheapest: dict[frozenset[int], Tour] = {}
        moves_left = _MOST_MOVES_IN_ALL
        for base in self._problem.bases:
            for moves, tours in self._layers(base):
                for tour in tours:
                    sites = frozenset(tour.places)
                    if sites not in cheapest or tour.cost < cheapest[sites].cost:
                        cheapest[sites] = tour
                moves_left -= moves
                if moves_left < 0:
                    raise TooLarge
        return list(cheapest.values())

    def _layers(self, base: int) -> Iterator[tuple[int, list[Tour]]]:
        """For each number of sites, the moves made and the tours found."""
        rows, states = np.zeros((1, COLUMNS)), np.zeros(1, _STATE)
        states["last"], states["size"] = base, 1
        orders = np.zeros((1, 0), np.int16)  # The sites behind each row.
        while len(states):
            layer, old = self._next_layer(states, rows), len(rows)
            rows = self._labelled(layer, rows, base)[old:].copy()
            states = layer.states[layer.states["size"] > 0]
            states["start"] -= old
            last = np.repeat(states["last"], states["size"]).astype(np.int16)
            orders = np.column_stack([orders[rows[:, PARENT].astype(int)], last])
            homed = states[np.isfinite(states["cost"])]
            homed = homed[np.lexsort((homed["cost"], homed["visited"]))]
            best = homed[np.unique(homed["visited"], return_index=True)[1]]
            found = zip(orders[best["best"] - old].tolist(), best["cost"].tolist())
            yield len(layer.moves), [Tour(base, tuple(order), cost) for order, cost in found]

    def _next_layer(self, states: Any, rows: Floats) -> Layer:
        """The moves that payload and windows allow, were every flight at the best pace."""
        rules, sites, tasks = self._problem.rules, self._sites, self._problem.tasks[self._sites]
        lengths, places = self._problem.flights.length[:, sites], self._problem.tasks
        if rules.detours_save:
            lengths = np.hypot(*(places[axis][:, None] - tasks[axis] for axis in "xy"))
        least_seconds = lengths * rules.least_pace
        seen = (states["visited"][:, None] >> np.arange(len(sites)) & 1).astype(bool)
        earliest = np.minimum.reduceat(rows[:, TIME], states["start"])
        in_time = earliest[:, None] + least_seconds[states["last"]] <= tasks["closes"] + 1e-9
        fits = (seen @ tasks["load"])[:, None] + tasks["load"] <= rules.payload
        source, bit = np.nonzero(~seen & fits & in_time)
        if len(source) > _MOST_MOVES:
            raise TooLarge
        keys = (states["visited"][source] | 1 << bit) << _LAST_BITS | bit
        order = np.argsort(keys, kind="stable")
        keys, first_move, moves = np.unique(keys[order], return_index=True, return_counts=True)
        grown = np.zeros(len(keys), _STATE)
        grown["visited"], grown["last"] = keys >> _LAST_BITS, sites[keys % (1 << _LAST_BITS)]
        grown["first_move"], grown["moves"] = first_move, moves
        return Layer(states, grown, source[order])

    def _labelled(self, layer: Layer, rows: Floats, base: int) -> Floats:
        """The rows, followed by the fronts of a layer."""
        used, first, step = len(rows), 0, 1
        while first < len(layer.states):
            self._check()
            room = (step + 1) * (_WIDTH + 2)
            if used + room > len(rows):
                rows = np.concatenate([rows[:used], np.empty((used + 2 * room, COLUMNS))])
            part = layer._replace(states=layer.states[first : first + step])
            used = _label(self._problem, self.paths, self.beam, rows, used, part, base)
            if not 0 <= used <= _MOST_LABELS:
                raise TooLarge
            # The first states find the paths, which takes long among many stations.
            first, step = first + step, min(step + 1, _SLICE)
        return rows[:used]


@lean_kernel
def _label(
    problem: Problem,
    paths: ChargingPaths,
    beam: Beam,
    rows: Floats,
    used: int,
    layer: Layer,
    base: int,
) -> int:
    """Label the layer's states. Returns the rows then in use, or -1 if a label had no room."""
    rules = problem.rules
    if layer.earlier[0]["visited"] == 0:
        store(rules, rows, 0, take_off(rules, False))
    for state in layer.states:
        site, front = state["last"], Front(used, 0)
        # After all the moves to the site comes the flight home, whose front is not kept.
        for move in range(state["moves"] + 1):
            if move < state["moves"]:
                earlier = layer.earlier[layer.moves[state["first_move"] + move]]
                source, origin = Front(earlier["start"], earlier["size"]), earlier["last"]
                target = site
            else:
                source, origin, target = front, site, base
                state["start"], state["size"], used = front.start, front.size, used + front.size
                front = Front(used, 0)
            start, size = paths_between(by_reference(problem), by_reference(paths), origin, target)
            gap = Gap(flight_between(problem.flights, origin, target), paths.rows, start, size)
            if target == base:
                narrow = Beam(_HOME_WIDTH, beam.depth)
                front = extend(rules, rows, source, front, gap, problem.tasks[base], False, narrow)
            else:
                front = extend(rules, rows, source, front, gap, problem.tasks[site], False, beam)
            if size == paths.width or front.size == beam.width:
                return -1
        state["cost"] = rows[front.start, VALUE] if front.size else np.inf
        state["best"] = rows[front.start, PARENT] if front.size else 0
    return used
