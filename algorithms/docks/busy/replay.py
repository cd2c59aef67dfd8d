"""A trace-driven simulation of the calls, and simulated annealing with it as the objective.

The docks are a loss system with closest-idle dispatch: in time order, each call goes to the free
drone that gets there soonest, or else is missed. A move relocates one drone or one dock.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...common.arrays import Bools, Ints
from ...common.rows import Records, Rows, records
from ...solving.counters import Counters, new_counters
from ...solving.jit import lean_kernel
from ...solving.rng import allowance, below, uniform
from ..problem import SORTIE

# What replaying one call takes, in the steps of the swap search.
CALL_STEPS = 10
MISSED = -1
# A drone that is ready within this many seconds of a call is free for it.
_READY_SLACK = 1e-6
_NO_DOCKS = np.empty(0, np.int64)
# Most moves go to a near candidate and take the whole dock along, as those change the cover least.
_NEAR_CHANCE, _WHOLE_DOCK_CHANCE = 0.7, 0.7
# A uniform draw to this power picks a rank, so that nearer candidates are likelier.
_RANK_BIAS = 2
# What a proposal takes for each drone, in the steps of the swap search.
_DRONE_STEPS = 10

# ``wanted`` is its dock in the next replay, and ``next`` another drone of its present one.
_DRONE = np.dtype(
    [*((name, "i8") for name in ("dock", "wanted", "kept", "best", "next")), ("ready", "f8")]
)
_DOCK = np.dtype([("drones", "i4"), ("first", "i4")])


class Moves(NamedTuple):
    """``shift_chance`` is the chance that a proposal moves a drone to another open dock.

    A dock that ``stays`` keeps a drone. With ``shift_chance`` 0, none gets a second.
    """

    candidates: Ints
    neighbours: Ints
    stays: Bools
    most_docks: int
    shift_chance: float


class _State(NamedTuple):
    """``near[k, spot]`` is the kth of the ``filled[spot]`` open docks in reach of a spot."""

    near: Records
    filled: Ints
    docks: Records
    drones: Records
    counters: Counters


class Replay:
    """``answers`` has the drone that took each call in the last replay, or MISSED.

    Beside the ``drones`` that may move, one stays at each of the docks ``standing``.
    """

    def __init__(
        self, sorties: Rows, calls: Records, spots: int, drones: int, standing: Ints = _NO_DOCKS
    ) -> None:
        self._sorties, self._calls, self._standing = sorties, calls, standing
        self._movable, drones = drones, drones + len(standing)
        self.answers = np.full(len(calls), MISSED, np.int32)
        self._state = _State(
            np.empty((min(drones, len(sorties.start) - 1), spots), SORTIE),
            np.zeros(spots, np.int32),
            np.zeros(len(sorties.start) - 1, _DOCK),
            records(_DRONE, drones, dock=-1),
            new_counters(movable=self._movable, docks=0, kept_docks=0, missed=0.0, best=0.0),
        )

    def run(self, docks: Ints) -> float:
        """The weight missed with a drone at each of ``docks``. Annealing goes on from there."""
        drones, counters = self._state.drones, self._state.counters
        drones["wanted"] = drones["kept"] = drones["best"] = np.append(docks, self._standing)
        missed = _replay(self._sorties, self._calls, self._state, self.answers)
        counters["missed"] = counters["best"] = missed
        counters["kept_docks"] = counters["docks"]
        return missed

    def advance(self, moves: Moves, rng: Ints, temperature: float, steps: int) -> int:
        replay = self._sorties, self._calls, self._state, self.answers
        return _anneal(*replay, moves, rng, float(temperature), steps)

    @property
    def best(self) -> Ints:
        return np.sort(self._state.drones["best"][: self._movable])

    @property
    def best_missed(self) -> float:
        return float(self._state.counters["best"])


@lean_kernel
def _anneal(
    sorties: Rows,
    calls: Records,
    state: _State,
    answers: Ints,
    moves: Moves,
    rng: Ints,
    temperature: float,
    steps: int,
) -> int:
    drones, counters, done = state.drones, state.counters, 0
    while done < steps:
        done += _DRONE_STEPS * len(drones)
        if not _propose(drones[: counters["movable"]], counters["kept_docks"], moves, rng):
            continue
        done += CALL_STEPS * len(calls)
        missed = _replay(sorties, calls, state, answers)
        if missed <= counters["missed"] + allowance(rng, temperature):
            is_best = missed < counters["best"]
            counters["missed"], counters["best"] = missed, min(missed, counters["best"])
            counters["kept_docks"] = counters["docks"]
            for index in range(len(drones)):
                drones[index]["kept"] = drones[index]["dock"]
                if is_best:
                    drones[index]["best"] = drones[index]["dock"]
    return done


@lean_kernel
def _propose(drones: Records, docks: int, moves: Moves, rng: Ints) -> bool:
    """Move one drone, or a dock with all of its own. False if that breaks a rule."""
    mover = below(rng, len(drones))
    source = drones[mover]["kept"]
    if uniform(rng) < moves.shift_chance:
        target = drones[below(rng, len(drones))]["kept"]
    elif uniform(rng) < _NEAR_CHANCE:
        target = moves.neighbours[
            source, int(moves.neighbours.shape[1] * uniform(rng) ** _RANK_BIAS)
        ]
    else:
        target = moves.candidates[below(rng, len(moves.candidates))]
    at_source = at_target = 0
    for index in range(len(drones)):
        dock = drones[index]["wanted"] = drones[index]["kept"]
        at_source += dock == source
        at_target += dock == target
    may_split = docks < moves.most_docks and uniform(rng) > _WHOLE_DOCK_CHANCE
    closes = at_source == 1 or (at_target == 0 and not may_split)
    if (
        target == source
        or (closes and moves.stays[source])
        or (at_target and moves.shift_chance == 0)
    ):
        return False
    for index in range(len(drones)):
        if index == mover or (closes and drones[index]["kept"] == source):
            drones[index]["wanted"] = target
    return True


@lean_kernel
def _replay(sorties: Rows, calls: Records, state: _State, answers: Ints) -> float:
    _move_drones(sorties, state)
    drones, missed = state.drones, 0.0
    for index in range(len(calls)):
        call = calls[index]
        chosen, dock, seconds, busy = MISSED, -1, np.inf, 0.0
        for rank in range(state.filled[call["spot"]]):
            sortie = state.near[rank, call["spot"]]
            if sortie["seconds"] < seconds or (
                sortie["seconds"] == seconds and sortie["index"] < dock
            ):
                drone = state.docks[sortie["index"]]["first"]
                while drone >= 0 and drones[drone]["ready"] > call["time"] + _READY_SLACK:
                    drone = drones[drone]["next"]
                if drone >= 0:
                    chosen, dock = drone, sortie["index"]
                    seconds, busy = sortie["seconds"], sortie["busy"]
        answers[index] = chosen
        if chosen == MISSED:
            missed += call["weight"]
        else:
            drones[chosen]["ready"] = call["time"] + busy
    return missed


@lean_kernel
def _move_drones(sorties: Rows, state: _State) -> None:
    """Put each drone where it is wanted, charged and free."""
    drones, docks = state.drones, state.docks
    for index in range(len(drones)):
        dock = drones[index]["dock"]
        if dock >= 0 and dock != drones[index]["wanted"]:
            docks[dock]["drones"] -= 1
            if docks[dock]["drones"] == 0:
                _close(sorties, state, dock)
    for index in range(len(drones)):
        dock = drones[index]["wanted"]
        if dock != drones[index]["dock"]:
            if docks[dock]["drones"] == 0:
                _open(sorties, state, dock)
            docks[dock]["drones"] += 1
        drones[index]["dock"], drones[index]["ready"], docks[dock]["first"] = dock, -np.inf, -1
    for index in range(len(drones) - 1, -1, -1):
        home = docks[drones[index]["dock"]]
        drones[index]["next"], home["first"] = home["first"], index


@lean_kernel
def _open(sorties: Rows, state: _State, dock: int) -> None:
    state.counters["docks"] += 1
    for position in range(sorties.start[dock], sorties.start[dock + 1]):
        sortie = sorties.entries[position]
        spot = sortie["index"]
        entry = state.near[state.filled[spot], spot]
        entry["index"], entry["seconds"], entry["busy"] = dock, sortie["seconds"], sortie["busy"]
        state.filled[spot] += 1


@lean_kernel
def _close(sorties: Rows, state: _State, dock: int) -> None:
    state.counters["docks"] -= 1
    for position in range(sorties.start[dock], sorties.start[dock + 1]):
        spot, rank = sorties.entries[position]["index"], 0
        while state.near[rank, spot]["index"] != dock:
            rank += 1
        state.filled[spot] -= 1
        state.near[rank, spot] = state.near[state.filled[spot], spot]
