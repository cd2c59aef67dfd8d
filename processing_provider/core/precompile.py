"""A program that compiles the engine by planning the sample. It goes on where it was cut off."""

from __future__ import annotations

import os
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import QLockFile

from ...algorithms.monitor import Monitor
from ...algorithms.solving.compiler import hindrance
from ...ui.setup import geos_guard
from ..check import Check
from ..provider import algorithm_classes
from .compiled import Compiled
from .flying import with_profile
from .planner import PlannerAlgorithm
from .warming import SHORT_SEARCH, sample_file, sample_values

_NICENESS = 19
_HILLS = {"DEM": sample_file("terrain")}
_WIND = {"WIND": 4.0, "WIND_FROM": 250.0}
# Only a planner that flies along lines has a WORK_SPEED.
_LINES = {"SITES": sample_file("power_lines"), "WORK_SPEED": 0.0}
_WINGS = {"PROFILE": "Generic fixed-wing VTOL"}
_RADIO = {"RADIO_RANGE": 5000.0}
# Changes to a dialog as it opens, the likeliest first. The first searches are whole, since a short
# one skips its later stages.
_VARIANTS: dict[str, dict[str, Any]] = {
    "over hills": _HILLS,
    "lines over hills": {**_LINES, **_HILLS},
    "with a radio": {**_HILLS, **_RADIO, **SHORT_SEARCH},
    "flat": SHORT_SEARCH,
    "flat lines": {**_LINES, **SHORT_SEARCH},
    "in wind over hills": {**_HILLS, **_WIND, **SHORT_SEARCH},
    "in wind": {**_WIND, **SHORT_SEARCH},
    "lines in wind": {**_LINES, **_HILLS, **_WIND, "DRONES": 3, **SHORT_SEARCH},
    "on wings": {**_WINGS, **_HILLS, **SHORT_SEARCH},
    "on wings with a radio": {**_WINGS, **_HILLS, **_RADIO, **SHORT_SEARCH},
    "queues": {"DRONES": 6, "SLOTS": 1, **SHORT_SEARCH},
}

Jobs = Iterator[tuple[str, Callable[[], object]]]


def sample_jobs() -> Jobs:
    """Each variant for every planner that has its parameters."""
    planners = [each() for each in algorithm_classes() if issubclass(each, PlannerAlgorithm)]
    planners.sort(key=lambda planner: planner.key != "network")  # The tutorial starts with it.
    for variant, changes in _VARIANTS.items():
        for planner in planners:
            if set(changes) <= {each.name for each in planner.inputs()}:
                yield f"{planner.key} {variant}", partial(_plan_and_check, planner, changes)


def _plan_and_check(planner: PlannerAlgorithm, changes: Mapping[str, Any]) -> Mapping[str, Any]:
    monitor, check = Monitor().muted(), Check()
    values = with_profile(sample_values(planner.key, planner.inputs(), changes), monitor)
    plan = planner.plan(values, monitor)
    given = {"ROUTES": plan.routes, "SITES": None, "DEM": changes.get("DEM")}
    return check.compute(sample_values(check.key, check.inputs(), given), monitor)


def compile_pending(folder: Path, jobs: Jobs) -> None:
    """Does nothing while another QGIS does the same."""
    lock = QLockFile(str(folder / "lock"))
    lock.setStaleLockTime(0)  # It is stale only once its process has ended.
    if not lock.tryLock(0):
        return
    try:
        started = (folder / "lock").stat().st_mtime
        compiled = Compiled.read(folder)
        for name, job in jobs:
            if name in compiled.jobs:
                continue
            # Once QGIS has gone, nobody holds the pipe, and this ends the program.
            print(name, flush=True)  # noqa: T201
            try:
                job()
            except Exception:  # A real run compiles what is left, and reports its own errors.
                traceback.print_exc()
            compiled.jobs.append(name)
            compiled.code = sorted({*compiled.code, *_used_since(started, folder.parent)})
            compiled.write(folder)
        compiled.is_complete = True
        compiled.write(folder)
    finally:
        lock.unlock()


def _used_since(moment: float, cache: Path) -> list[str]:
    """Importing a module of kernels touches its folder."""
    return [folder.name for folder in cache.iterdir() if folder.stat().st_mtime >= moment]


if __name__ == "__main__":
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    geos_guard.require_safe()
    if not hindrance():
        compile_pending(Path(sys.argv[1]), sample_jobs())
