"""What the plugin adds to QGIS's start, and each planner's first run with an empty cache."""

from __future__ import annotations

import functools
import io
import statistics
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from ..algorithms.solving.streams import in_parallel
from ..distribution import enable_plugin, install_plugin
from ..scripts.headless import qgis_process
from .harness import ROOT, table, timed, verdict
from .jobs import sample_jobs

_RELEASE = "2ee6872"
_LOAD = """
import time, types
from qgis.core import QgsApplication
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtWidgets import QMainWindow, QMenu
application = QgsApplication([], True)
application.initQgis()
window = QMainWindow()
menu, canvas = QMenu(window), QgsMapCanvas(window)
iface = types.SimpleNamespace(
    mainWindow=lambda: window, pluginMenu=lambda: menu, mapCanvas=lambda: canvas
)
started = time.perf_counter()
import perch
plugin = perch.classFactory(iface)
plugin.initGui()
print(time.perf_counter() - started, flush=True)
plugin.unload()
application.exitQgis()
"""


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
        f"The sample through qgis_process, QGIS's own start included, beside release {_RELEASE}",
        [
            *("planner", "first run (s)", "release", "ratio (aim 0.5)"),
            *("later run (s)", "release", "ratio (aim 0.67)", "first run under 60 s"),
        ],
        _runs(),
    )


def _runs() -> Iterator[list[Any]]:
    """Compiling takes one core, so the two first runs go side by side."""
    with tempfile.TemporaryDirectory() as folder:
        configs = [Path(folder, name) for name in ("now", "release")]
        install_plugin(configs[0] / "profiles" / "default")
        _install_release(configs[1] / "profiles" / "default")
        for planner, job in sample_jobs().items():
            if planner == "docks":
                continue
            plan = functools.partial(_seconds, planner, job)
            first, first_then = in_parallel(plan, configs)
            later, later_then = (min(plan(config) for _ in range(2)) for config in configs)
            yield [
                *(planner, first, first_then, first / first_then),
                *(later, later_then, later / later_then, verdict(first < 60)),
            ]


def _seconds(planner: str, job: Mapping[str, Any], config: Path) -> float:
    cache = str(config / f"cache-{planner}")
    done, seconds = timed(qgis_process, config, f"perch:{planner}", job, PERCH_CACHE_DIR=cache)
    done.check_returncode()
    return seconds


def _install_release(profile: Path) -> None:
    command = ["git", "archive", "--format=zip", "--prefix=perch/", _RELEASE]
    archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout
    zipfile.ZipFile(io.BytesIO(archive)).extractall(profile / "python" / "plugins")
    enable_plugin(profile)
