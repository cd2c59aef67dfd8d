"""From a model to the arrays of a problem."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..common.arrays import Floats, Ints
from .model import Model, Recharge, Task, VehicleType, Work
from .problem import NEVER, NONE, TASK, TIME_SLACK, Flights, Problem, Rules

# Loads that fill a payload exactly must fit, however their sum is rounded.
_LOAD_SLACK = 1e-12
# The product of two marks fits in 63 bits.
_MARKS = 2**30, 2**31
_ROWS_AT_ONCE = 256


def problem_of(model: Model, kind: int = 0) -> Problem:
    """For the vehicle type of this number."""
    vehicle, sites = model.vehicle_types[kind], _sites(model)
    bases = [Task(depot.place, depot.place) for depot in model.depots]
    entries, exits = (
        np.array([*(getattr(task, end) for task in (*sites, *bases)), *model.stations], np.int64)
        for end in ("entry", "exit")
    )
    flights = _reordered(vehicle.flights, exits, entries)
    horizon = float(min(model.horizon + TIME_SLACK, NEVER))
    tasks = _tasks(model, [*sites, *bases], vehicle.battery.work_factor, horizon)
    tasks["mark"] = np.random.default_rng(kind).integers(*_MARKS, len(tasks)) | 1
    rules = _rules(model, vehicle, tasks, horizon, _is_symmetric(flights.length))
    return Problem(rules, len(sites), len(bases), flights, tasks)


def _sites(model: Model) -> list[Task]:
    reverses = [
        task._replace(entry=task.exit, exit=task.entry, work=task.work_back)
        for task in model.tasks
        if task.work_back is not None
    ]
    reloads = [Task(it.place, it.place, lands=True) for it in model.depots if it.reloads]
    return [*model.tasks, *reverses, *reloads]


def _reordered(flights: Flights, exits: Ints, entries: Ints) -> Flights:
    """Matrices that are one array stay one, and are not copied if they are in order already."""
    places = np.arange(len(flights.length))
    is_in_order = np.array_equal(exits, places) and np.array_equal(entries, places)
    cells = ... if is_in_order else np.ix_(exits, entries)
    distinct = {id(matrix): matrix for matrix in flights}
    copies = {key: np.ascontiguousarray(matrix[cells], float) for key, matrix in distinct.items()}
    return Flights(*(copies[id(matrix)] for matrix in flights))


def _is_symmetric(matrix: Floats) -> bool:
    blocks = (slice(at, at + _ROWS_AT_ONCE) for at in range(0, len(matrix), _ROWS_AT_ONCE))
    return all(np.array_equal(matrix[it, : it.stop], matrix[: it.stop, it].T) for it in blocks)


def _tasks(model: Model, places: Sequence[Task], work_factor: float, horizon: float) -> Any:
    tasks, rows = np.zeros(len(places), TASK), np.arange(len(places))
    tasks["work"] = [task.work.seconds for task in places]
    tasks["energy"] = [_energy(task.work, work_factor) for task in places]
    tasks["length"] = [task.work.length for task in places]
    tasks["load"], tasks["lands"] = [it.load for it in places], [it.lands for it in places]
    tasks["x"], tasks["y"] = model.xy[[task.entry for task in places]].T
    tasks["task"], tasks["reverse"] = np.where(rows < len(model.tasks), rows, NONE), rows
    tasks["partner"], tasks["first_window"] = NONE, rows
    reverse = len(model.tasks)
    for number, task in enumerate(model.tasks):
        if task.work_back is not None:
            tasks["reverse"][[number, reverse]], tasks["task"][reverse] = (reverse, number), number
            reverse += 1
        if task.partner is not None:
            tasks["partner"][[number, task.partner]] = task.partner, number
            tasks["load"][task.partner], tasks["is_drop"][task.partner] = -task.load, True
    return _with_windows(tasks, [_disjoint(task.windows, horizon) for task in places])


def _energy(work: Work, work_factor: float) -> float:
    return work.seconds * work_factor if work.energy is None else work.energy


def _with_windows(tasks: Any, windows: Sequence[list[tuple[float, float]]]) -> Any:
    tasks["opens"], tasks["closes"] = [it[0][0] for it in windows], [it[-1][1] for it in windows]
    tasks["windows"] = list(map(len, windows))
    blocks, row = [tasks], len(tasks)
    for site in np.flatnonzero(tasks["windows"] > 1):
        block = np.repeat(tasks[site : site + 1], len(windows[site]))
        block["opens"], block["closes"] = np.transpose(windows[site])
        onward, until = block.copy(), block.copy()
        onward["closes"], until["opens"] = tasks["closes"][site], tasks["opens"][site]
        tasks["first_window"][site], row = row, row + 3 * len(block)
        blocks += [block, onward, until]
    return np.concatenate(blocks).astype(TASK)


def _disjoint(windows: Sequence[tuple[float, float]], horizon: float) -> list[tuple[float, float]]:
    """In order, within the day, and merged where they overlap. If all are empty, one stays."""
    given = sorted(windows) or [(0.0, math.inf)]
    clipped = [(max(opens, 0.0), min(closes + TIME_SLACK, horizon)) for opens, closes in given]
    merged: list[tuple[float, float]] = []
    for opens, closes in clipped:
        if merged and opens <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(closes, merged[-1][1])
        elif opens <= closes:
            merged.append((opens, closes))
    return merged or clipped[:1]


def _rules(
    model: Model, vehicle: VehicleType, tasks: Any, horizon: float, is_symmetric: bool
) -> Rules:
    battery, last_opening = vehicle.battery, float(tasks["opens"].max(initial=0.0))
    hover_factor = battery.hover_factor if last_opening else 0.0
    # Relaxed labels know neither of hovering nor of the gaps between windows.
    safe_energy = battery.usable_energy - hover_factor * last_opening
    return Rules(
        usable_energy=float(battery.usable_energy),
        least_pace=1 / vehicle.top_speed,
        charge_ratio=float(battery.charge_ratio),
        charge_rate=1 / battery.charge_ratio if battery.charge_ratio else 0.0,
        swap_time=float(battery.swap_time),
        hover_factor=float(hover_factor),
        safe_energy=-NEVER if (tasks["windows"] > 1).any() else float(safe_energy),
        horizon=horizon,
        payload=float(vehicle.payload * (1 + _LOAD_SLACK)),
        drone_cost=float(vehicle.price),
        time_cost=float(vehicle.time_cost),
        metre_cost=float(vehicle.length_cost),
        recharges=bool(model.recharge != Recharge.NONE),
        fills=bool(model.recharge == Recharge.FULL),
        is_timed=bool(
            last_opening
            or (tasks["closes"] < NEVER).any()
            or tasks["is_drop"].any()
            or any(kind.time_cost for kind in model.vehicle_types)
        ),
        is_symmetric=is_symmetric,
        detours_save=bool(model.detours_save),
    )
