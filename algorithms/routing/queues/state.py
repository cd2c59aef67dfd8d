"""The tours of one search. A move writes into two spare rows, which then swap places."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints
from .problem import ABSENT, NODE, Problem, Solution

# A drone's tour is timed twice: as if it had the chargers to itself, and among the others.
ALONE, QUEUED = 0, 1
# A move changes two tours at most.
SPARE_ROWS = 2
# One for a last landing, and one that stays empty unless the row has overflowed.
_SPARE_NODES = 2


def _record(floats: str, integers: str) -> np.dtype[Any]:
    return np.dtype(
        [(name, "f8") for name in floats.split()] + [(name, "i8") for name in integers.split()]
    )


# A trip best leaves between ``earliest`` and ``latest``, and lands at node ``end``. ``rest`` is its
# energy with that of all later trips. The last timing leaves ``leave`` and ``warp`` (seconds too
# late), and for the stop at its end the ``turn``, the ``wait`` and what is ``lacking`` afterwards.
_TRIP = _record("seconds energy rest earliest latest leave warp wait lacking", "end round turn")
_TOUR = _record("length energy violation", "size sites trips")
# The drone has flown ``flown`` trips. ``key`` orders the drones' requests for a slot.
_TIMING = _record("clock lacking key depart warp waiting", "flown")
_VISIT = _record("", "drone position")
_COUNTS = _record("missed cost tie violation", "wanted steps stamp")


class State(NamedTuple):
    """``rows`` has each drone's row, then the spare ones. ``counts`` has the best's score."""

    nodes: Any
    trips: Any
    tours: Any
    timings: Any
    rows: Ints
    visits: Any  # By round and site.
    free: Floats  # When each slot of each pad is free.
    stamps: Ints  # By place: the last ``sum_figures`` that saw it.
    heap: Ints
    counts: Any


def new_state(problem: Problem, solution: Solution, wanted: int, width: int = 0) -> State:
    """Not yet measured. No tour can grow beyond ``width`` nodes."""
    rules, drones = problem.rules, len(solution)
    rows = drones + SPARE_ROWS
    shape = rows, max(width, *map(len, solution)) + _SPARE_NODES
    state = State(
        nodes=np.zeros(shape, NODE),
        trips=np.zeros(shape, _TRIP),
        tours=np.zeros(rows, _TOUR),
        timings=np.zeros((rows, len((ALONE, QUEUED))), _TIMING),
        rows=np.arange(rows),
        visits=np.zeros(rules.sites * rules.rounds, _VISIT),
        free=np.zeros((len(problem.places), min(problem.places["slots"].max(), drones))),
        stamps=np.zeros(len(problem.places), np.int64),
        heap=np.zeros(drones, np.int64),
        counts=np.zeros(1, _COUNTS),
    )
    state.visits["drone"] = ABSENT
    state.counts["wanted"], state.counts["missed"] = wanted, np.inf
    for row, tour in enumerate(solution):
        state.nodes[row, : len(tour)], state.tours["size"][row] = tour, len(tour)
    return state
