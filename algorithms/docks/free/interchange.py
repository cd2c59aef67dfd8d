"""Greedy adding and fast interchange, for maximal covering and the p-median problem.

Swaps are priced from each spot's two nearest open docks, so one pass over a candidate's links
prices its swap with every open dock. See Whitaker (1983), "A fast algorithm for the greedy
interchange for large-scale clustering and median location problems".

The open docks are the p *facilities*, numbered from 0. Facility p is a dummy for missed spots.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints
from ...common.rows import Records, Rows, records
from ...monitor import Monitor
from ...solving.budget import Budget
from ...solving.counters import Counters, new_counters
from ...solving.jit import HAS_NUMBA, PACE, lean_kernel
from ...solving.rng import allowance
from ..problem import Prices, Problem

# A step is a look at one link.
STEPS_A_SECOND = 4e8
# What the other work takes, in such steps.
_PROPOSAL_STEPS, _UPDATE_STEPS, _ASSIGNMENT_STEPS = 20, 2, 10
# In place of the saving of a dock that is open or reaches nothing: under any true one.
_NOT_A_CANDIDATE = -1.0

_SPOT = np.dtype(
    [("weight", "f8"), ("first", "i4"), ("second", "i4"), ("cost", "f8"), ("second_cost", "f8")]
)
# ``loss`` is what closing the dock would cost, and ``change`` that with a candidate open.
_FACILITY = np.dtype([("dock", "i8"), ("best", "i8"), ("loss", "f8"), ("change", "f8")])
# Of the cost of missing every spot: a smaller change is no saving.
_ROUNDING = 1e-12
# In shorter slices the streams would mostly wait for each other in Python.
_SHORTEST_SLICE = int(100_000 * PACE)


class _State(NamedTuple):
    spots: Records
    facilities: Records
    facility_of: Ints
    counters: Counters


def greedy(problem: Problem, prices: Prices, count: int, monitor: Monitor) -> Ints:
    """The existing docks, and then up to ``count`` new ones, each the one that saves most."""
    docks = list(range(problem.existing))
    costs, savings = (
        np.full(len(problem.weight), prices.miss),
        np.full(len(problem.xy), _NOT_A_CANDIDATE),
    )
    savings[problem.candidates] = np.inf
    for step in range(problem.existing + min(count, len(problem.candidates))):
        monitor.check()
        if step >= problem.existing:
            leader = int(savings.argmax())
            docks.append(
                _most_saving(problem.by_dock, prices, problem.weight, costs, savings, leader)
            )
        savings[docks[step]] = _NOT_A_CANDIDATE
        links = problem.by_dock.row(docks[step])
        links = links[links["seconds"] <= prices.radius]
        own = prices.per_second * links["seconds"].astype(float)
        costs[links["index"]] = np.minimum(costs[links["index"]], own)
    return np.array(docks, np.int64)


class SwapSearch:
    """One stream's open docks, which it swaps with the candidates of ``pool`` in turn."""

    def __init__(
        self, problem: Problem, prices: Prices, docks: Ints, pool: Ints, rng: Ints
    ) -> None:
        self._problem, self._prices, self._pool, self._rng = problem, prices, pool, rng
        dummy, miss = len(docks), prices.miss
        unserved = {"first": dummy, "second": dummy, "cost": miss, "second_cost": miss}
        spots = records(_SPOT, len(problem.weight), weight=problem.weight, **unserved)
        facilities = records(
            _FACILITY, dummy + 1, dock=np.append(docks, -1), best=np.append(docks, -1)
        )
        facility_of = np.full(len(problem.xy), -1, np.int32)
        facility_of[docks] = np.arange(dummy)
        counters = new_counters(
            **{"cost": 0.0, "best": 0.0, "cutoff": 0.0, "steps": 0, "turn": 0, "idle": 0},
            fixed=int(problem.existing),
            rounding=_ROUNDING * miss * float(problem.weight.sum()),
        )
        self._state = _State(spots, facilities, facility_of, counters)
        by_spot = problem.by_spot
        if not HAS_NUMBA:
            # numpy passes over the closed docks far faster than plain Python does.
            by_spot = by_spot.where(facility_of[by_spot.entries["index"]] >= 0)
        _assign_all(by_spot, prices, self._state)

    @property
    def best(self) -> Ints:
        return self._state.facilities["best"][:-1].copy()

    def advance(self, temperature: float, steps: int) -> int:
        """Returns the steps done. At temperature 0 it stops at a local optimum."""
        problem, state = self._problem, self._state
        # No link that costs more than every second choice can matter.
        state.counters["cutoff"] = state.spots["second_cost"].max(initial=0.0)
        tables, steps = (problem.by_dock, problem.by_spot), max(steps, _SHORTEST_SLICE)
        return _swap(*tables, self._prices, state, self._pool, self._rng, float(temperature), steps)

    def descend(self, budget: Budget) -> Ints:
        """Swap until no swap saves, or the budget is spent."""
        meter, counters = budget.start(), self._state.counters
        counters["idle"], spent = 0, meter.spend()
        while spent < 1 and counters["idle"] < len(self._pool):
            spent = meter.spend(self.advance(0.0, budget.slice))
        return self.best


@lean_kernel
def _most_saving(
    by_dock: Rows, prices: Prices, weight: Floats, costs: Floats, savings: Floats, leader: int
) -> int:
    """Lazy greedy: savings only fall as docks open, so one under the best need not be renewed."""
    best, most = leader, _NOT_A_CANDIDATE / 2
    for turn in range(-1, len(savings)):
        dock = leader if turn < 0 else turn
        if savings[dock] > most:
            saving = 0.0
            for position in range(by_dock.start[dock], by_dock.start[dock + 1]):
                link = by_dock.entries[position]
                if link["seconds"] > prices.radius:
                    break
                spot = link["index"]
                cost = prices.per_second * float(link["seconds"])
                saving += weight[spot] * max(costs[spot] - cost, 0.0)
            savings[dock] = saving
            if saving > most:
                best, most = dock, saving
    return best


@lean_kernel
def _swap(
    by_dock: Rows,
    by_spot: Rows,
    prices: Prices,
    state: _State,
    pool: Ints,
    rng: Ints,
    temperature: float,
    steps: int,
) -> int:
    counters, facilities = state.counters, state.facilities
    counters["steps"] = 0
    while counters["steps"] < steps and (temperature > 0 or counters["idle"] < len(pool)):
        dock = pool[counters["turn"]]
        counters["turn"] = (counters["turn"] + 1) % len(pool)
        counters["idle"] += 1
        counters["steps"] += _PROPOSAL_STEPS
        if state.facility_of[dock] >= 0:
            continue
        facility, change = _best_swap(by_dock, prices, state, dock)
        if change < allowance(rng, temperature) - counters["rounding"]:
            _exchange(by_dock, by_spot, prices, state, dock, facility)
            counters["cost"] += change
            counters["idle"] = 0
            if counters["cost"] < counters["best"] - counters["rounding"]:
                counters["best"] = counters["cost"]
                for each in range(len(facilities)):
                    facilities[each]["best"] = facilities[each]["dock"]
    return counters["steps"]


@lean_kernel
def _best_swap(by_dock: Rows, prices: Prices, state: _State, dock: int) -> tuple[int, float]:
    """The facility that a dock had best replace, and by how much the cost then changes."""
    facilities, cutoff, saving = state.facilities, state.counters["cutoff"], 0.0
    for facility in range(len(facilities)):
        facilities[facility]["change"] = facilities[facility]["loss"]
    position = first = by_dock.start[dock]
    for position in range(first, by_dock.start[dock + 1]):
        link = by_dock.entries[position]
        cost = prices.per_second * float(link["seconds"])
        if link["seconds"] > prices.radius or cost > cutoff:
            break
        spot = state.spots[link["index"]]
        if cost < spot["second_cost"]:
            dearer = max(cost, spot["cost"])
            saving += spot["weight"] * (dearer - cost)
            facilities[spot["first"]]["change"] -= spot["weight"] * (spot["second_cost"] - dearer)
    state.counters["steps"] += position - first + len(facilities)
    best, least = -1, np.inf
    for facility in range(state.counters["fixed"], len(facilities) - 1):
        if facilities[facility]["change"] < least:
            best, least = facility, facilities[facility]["change"]
    return best, least - saving


@lean_kernel
def _exchange(
    by_dock: Rows, by_spot: Rows, prices: Prices, state: _State, dock: int, facility: int
) -> None:
    closed = state.facilities[facility]["dock"]
    state.facility_of[closed], state.facility_of[dock], state.facilities[facility]["dock"] = (
        -1,
        facility,
        dock,
    )
    for changed in (closed, dock):
        for position in range(by_dock.start[changed], by_dock.start[changed + 1]):
            link = by_dock.entries[position]
            cost = prices.per_second * float(link["seconds"])
            if link["seconds"] > prices.radius or cost > state.counters["cutoff"]:
                break
            state.counters["steps"] += _UPDATE_STEPS
            spot = state.spots[link["index"]]
            is_assigned = spot["first"] == facility or spot["second"] == facility
            if is_assigned if changed == closed else cost < spot["second_cost"] and not is_assigned:
                _assign(by_spot, prices, state, link["index"])


@lean_kernel
def _assign_all(by_spot: Rows, prices: Prices, state: _State) -> None:
    for index in range(len(state.spots)):
        _assign(by_spot, prices, state, index)


@lean_kernel
def _assign(by_spot: Rows, prices: Prices, state: _State, index: int) -> None:
    """Find a spot's two nearest open docks."""
    spot, facilities, dummy = state.spots[index], state.facilities, len(state.facilities) - 1
    facilities[spot["first"]]["loss"] -= spot["weight"] * (spot["second_cost"] - spot["cost"])
    spot["first"] = spot["second"] = dummy
    spot["cost"] = spot["second_cost"] = prices.miss
    position = first = by_spot.start[index]
    for position in range(first, by_spot.start[index + 1]):
        link = by_spot.entries[position]
        if link["seconds"] > prices.radius:
            break
        facility = state.facility_of[link["index"]]
        if facility >= 0:
            cost = prices.per_second * float(link["seconds"])
            if spot["first"] != dummy:
                spot["second"], spot["second_cost"] = facility, cost
                break
            spot["first"], spot["cost"] = facility, cost
    facilities[spot["first"]]["loss"] += spot["weight"] * (spot["second_cost"] - spot["cost"])
    state.counters["cutoff"] = max(state.counters["cutoff"], spot["second_cost"])
    state.counters["steps"] += (position - first) // 2 + _ASSIGNMENT_STEPS
