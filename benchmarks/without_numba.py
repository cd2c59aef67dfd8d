"""What each planner loses without numba, through qgis_process."""

from __future__ import annotations

import re
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from ..algorithms.solving.streams import in_parallel
from ..distribution import install_plugin
from ..scripts.headless import qgis_process
from .harness import ROOT, has_data, table, timed
from .jobs import Jobs, sample_jobs, washington_jobs


def run() -> None:
    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder)
        install_plugin(config / "profiles" / "default")
        hills = {"DEM": ROOT / "resources" / "sample" / "terrain.asc", "ALTITUDE": 100}
        sets = {"sample, flat": sample_jobs()}
        sets["sample, hills"] = {name: {**job, **hills} for name, job in sample_jobs().items()}
        if has_data("washington"):
            sets["Washington"] = washington_jobs(config)
        table(
            "With numba, and without",
            ["job", "planner", "seconds", "without", "cost without (%)", "stations", "unserved"],
            (row for name, jobs in sets.items() for row in _rows(name, jobs, config)),
        )


def _rows(name: str, jobs: Jobs, config: Path) -> Iterator[list[Any]]:
    def plan(planner: str, disabled: str) -> Mapping[str, float]:
        arguments = (config, f"perch:{planner}", jobs[planner])
        done, seconds = timed(qgis_process, *arguments, NUMBA_DISABLE_JIT=disabled)
        done.check_returncode()
        results = re.findall(r"^(COST|\w+_COUNT):\s+(\S+)$", done.stdout.split("Results")[-1], re.M)
        return {"seconds": seconds, **{key: float(value) for key, value in results}}

    # Plain Python keeps to one core, so these can go side by side.
    for planner, plain in zip(jobs, in_parallel(lambda planner: plan(planner, "1"), jobs)):
        compiled = plan(planner, "0")
        counts = (f"{compiled[k]:g}, {plain[k]:g}" for k in ("STATION_COUNT", "UNSERVED_COUNT"))
        loss = f"{100 * (plain['COST'] / compiled['COST'] - 1):+.2f}"
        yield [name, planner, compiled["seconds"], plain["seconds"], loss, *counts]
