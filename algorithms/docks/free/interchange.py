"""Greedy adding, and swaps priced from each spot's two nearest docks (Whitaker's fast interchange).

One pass over a candidate's links prices its swap with every open dock. An open dock has a slot;
the slot after the last stands for none.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints
from ...common.rows import Records, Rows, records
from ...monitor import Monitor
from ...solving.budget import Budget
from ...solving.counters import Counters, new_counters
from ...solving.jit import PACE, lean_kernel
from ...solving.rng import allowance
from ..problem import Prices, Problem

# A step is a look at one link.
STEPS_A_SECOND = 4e8

_SPOT = np.dtype(
    [("weight", "f8"), ("first", "i4"), ("second", "i4"), ("cost", "f8"), ("second_cost", "f8")]
)
# ``loss`` is what closing the dock would cost, and ``change`` that with a candidate open.
_SLOT = np.dtype([("dock", "i8"), ("best", "i8"), ("loss", "f8"), ("change", "f8")])
_ROUNDING = 1e-12
# In shorter slices the streams would mostly wait for each other in Python.
_SHORTEST_SLICE = int(100_000 * PACE)


class _State(NamedTuple):
    spots: Records
    slots: Records
    slot_of: Ints
    counters: Counters


def greedy(problem: Problem, prices: Prices, count: int, monitor: Monitor) -> Ints:
    """The existing docks, and then up to ``count`` new ones, each the one that saves most."""
    docks = list(range(problem.existing))
    costs, savings = np.full(len(problem.weight), prices.miss), np.full(len(problem.xy), -1.0)
    savings[problem.candidates] = np.inf
    for step in range(problem.existing + min(count, len(problem.candidates))):
        monitor.check()
        if step >= problem.existing:
            leader = int(savings.argmax())
            docks.append(
                _most_saving(problem.by_dock, prices, problem.weight, costs, savings, leader)
            )
        savings[docks[step]] = -1.0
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
        none, miss = len(docks), prices.miss
        unserved = {"first": none, "second": none, "cost": miss, "second_cost": miss}
        spots = records(_SPOT, len(problem.weight), weight=problem.weight, **unserved)
        slots = records(_SLOT, none + 1, dock=np.append(docks, -1), best=np.append(docks, -1))
        slot_of = np.full(len(problem.xy), -1, np.int32)
        slot_of[docks] = np.arange(none)
        counters = new_counters(
            **{"cost": 0.0, "best": 0.0, "horizon": 0.0, "steps": 0, "turn": 0, "idle": 0},
            fixed=int(problem.existing),
            rounding=_ROUNDING * miss * float(problem.weight.sum()),
        )
        self._state = _State(spots, slots, slot_of, counters)
        _assign_all(problem.by_spot, prices, self._state)

    @property
    def best(self) -> Ints:
        return self._state.slots["best"][:-1].copy()

    def advance(self, temperature: float, steps: int) -> int:
        """Returns the steps done. At temperature 0 it stops at a local optimum."""
        problem, state = self._problem, self._state
        # No link that costs more than every second choice can matter.
        state.counters["horizon"] = state.spots["second_cost"].max(initial=0.0)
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
    """Savings only fall as docks open, so one that was under the best need not be renewed."""
    best, most = leader, -0.5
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
    counters, slots = state.counters, state.slots
    counters["steps"] = 0
    while counters["steps"] < steps and (temperature > 0 or counters["idle"] < len(pool)):
        dock = pool[counters["turn"]]
        counters["turn"] = (counters["turn"] + 1) % len(pool)
        counters["idle"] += 1
        counters["steps"] += 20
        if state.slot_of[dock] >= 0:
            continue
        slot, change = _best_swap(by_dock, prices, state, dock)
        if change < allowance(rng, temperature) - counters["rounding"]:
            _exchange(by_dock, by_spot, prices, state, dock, slot)
            counters["cost"] += change
            counters["idle"] = 0
            if counters["cost"] < counters["best"] - counters["rounding"]:
                counters["best"] = counters["cost"]
                for each in range(len(slots)):
                    slots[each]["best"] = slots[each]["dock"]
    return counters["steps"]


@lean_kernel
def _best_swap(by_dock: Rows, prices: Prices, state: _State, dock: int) -> tuple[int, float]:
    """The slot that a dock had best take, and by how much the cost then changes."""
    slots, horizon, saving = state.slots, state.counters["horizon"], 0.0
    for slot in range(len(slots)):
        slots[slot]["change"] = slots[slot]["loss"]
    position = first = by_dock.start[dock]
    for position in range(first, by_dock.start[dock + 1]):
        link = by_dock.entries[position]
        cost = prices.per_second * float(link["seconds"])
        if link["seconds"] > prices.radius or cost > horizon:
            break
        spot = state.spots[link["index"]]
        if cost < spot["second_cost"]:
            dearer = max(cost, spot["cost"])
            saving += spot["weight"] * (dearer - cost)
            slots[spot["first"]]["change"] -= spot["weight"] * (spot["second_cost"] - dearer)
    state.counters["steps"] += position - first + len(slots)
    best, least = -1, np.inf
    for slot in range(state.counters["fixed"], len(slots) - 1):
        if slots[slot]["change"] < least:
            best, least = slot, slots[slot]["change"]
    return best, least - saving


@lean_kernel
def _exchange(
    by_dock: Rows, by_spot: Rows, prices: Prices, state: _State, dock: int, slot: int
) -> None:
    closed = state.slots[slot]["dock"]
    state.slot_of[closed], state.slot_of[dock], state.slots[slot]["dock"] = -1, slot, dock
    for changed in (closed, dock):
        for position in range(by_dock.start[changed], by_dock.start[changed + 1]):
            link = by_dock.entries[position]
            cost = prices.per_second * float(link["seconds"])
            if link["seconds"] > prices.radius or cost > state.counters["horizon"]:
                break
            state.counters["steps"] += 2
            spot = state.spots[link["index"]]
            uses_slot = spot["first"] == slot or spot["second"] == slot
            if uses_slot if changed == closed else cost < spot["second_cost"] and not uses_slot:
                _assign(by_spot, prices, state, link["index"])


@lean_kernel
def _assign_all(by_spot: Rows, prices: Prices, state: _State) -> None:
    for index in range(len(state.spots)):
        _assign(by_spot, prices, state, index)


@lean_kernel
def _assign(by_spot: Rows, prices: Prices, state: _State, index: int) -> None:
    """Find a spot's two nearest open docks."""
    spot, slots, none = state.spots[index], state.slots, len(state.slots) - 1
    slots[spot["first"]]["loss"] -= spot["weight"] * (spot["second_cost"] - spot["cost"])
    spot["first"] = spot["second"] = none
    spot["cost"] = spot["second_cost"] = prices.miss
    position = first = by_spot.start[index]
    for position in range(first, by_spot.start[index + 1]):
        link = by_spot.entries[position]
        if link["seconds"] > prices.radius:
            break
        slot = state.slot_of[link["index"]]
        if slot >= 0:
            cost = prices.per_second * float(link["seconds"])
            if spot["first"] != none:
                spot["second"], spot["second_cost"] = slot, cost
                break
            spot["first"], spot["cost"] = slot, cost
    slots[spot["first"]]["loss"] += spot["weight"] * (spot["second_cost"] - spot["cost"])
    state.counters["horizon"] = max(state.counters["horizon"], spot["second_cost"])
    state.counters["steps"] += (position - first) // 2 + 10
