"""What the plugin adds to QGIS's start, and each planner's first run with an empty cache."""

from __future__ import annotations

import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..distribution import install_plugin
from ..scripts.headless import qgis_process
from .harness import ROOT, table, timed, verdict

_LOAD = """
import time, types
from qgis.core import QgsApplication
from qgis.PyQt.QtWidgets import QMainWindow, QMenu
application = QgsApplication([], True)
application.initQgis()
window = QMainWindow()
menu = QMenu(window)
started = time.perf_counter()
import perch
plugin = perch.classFactory(types.SimpleNamespace(mainWindow=lambda: window, pluginMenu=lambda: menu))
plugin.initGui()
print(time.perf_counter() - started)
plugin.unload()
application.exitQgis()
"""  # noqa: E501


def run() -> None:
    command = [sys.executable, "-c", _LOAD]
    loads = [float(subprocess.run(command, capture_output=True).stdout) for _ in range(5)]
    load = statistics.median(loads)
    table(
        "Loading the plugin, with its menu (median of 5)",
        ["seconds", "target", ""],
        [[f"{load:.3f}", "under 0.2", verdict(load < 0.2)]],
    )
    table(
        "The sample through qgis_process, QGIS's own start included",
        ["planner", "first run (s)", "later run (s)", "first run under 60 s"],
        _first_runs(),
    )


def _first_runs() -> Iterator[list[Any]]:
    def layer(name: str) -> Path:
        return ROOT / "resources" / "sample" / f"{name}.geojson"

    zones = {"OBSTACLES": layer("zones")}
    sites = {**zones, "SITES": layer("sites"), "BASES": layer("base")}
    jobs: dict[str, dict[str, Any]] = {
        "network": sites,
        "patrol": {**sites, "DRONES": 2},
        "schedule": {**sites, "EXISTING": layer("chargers")},
        "fleet": {**sites, "RANGE": 80_000},
        "corridors": {**zones, "MISSIONS": layer("missions")},
        "docks": {**zones, "SITES": layer("calls"), "TIME_FIELD": "reported"},
    }
    for planner, job in jobs.items():
        with tempfile.TemporaryDirectory() as folder:
            config = Path(folder)
            install_plugin(config / "profiles" / "default")
            seconds = []
            for _ in range(2):
                done, took = timed(
                    qgis_process, config, f"perch:{planner}", job, PERCH_CACHE_DIR=f"{folder}/cache"
                )
                done.check_returncode()
                seconds.append(took)
        yield [planner, *seconds, verdict(seconds[0] < 60)]
