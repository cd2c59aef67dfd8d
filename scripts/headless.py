"""QGIS without a window: ``qgis_process``, and PyQGIS with Perch loaded."""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .. import classFactory


def qgis_process(
    config: Path, algorithm: str, parameters: Mapping[str, Any], **environment: str
) -> subprocess.CompletedProcess[str]:
    """Run with the profile under ``config`` and, unless told otherwise, this Python's packages."""
    # Debian 12's wrapper script passes an option that the program does not know.
    program = shutil.which("qgis_process") or "qgis_process"
    program = shutil.which(f"{program}.bin") or program
    return subprocess.run(
        [program, "run", algorithm, "--", *(f"{k}={v}" for k, v in parameters.items())],
        env={
            **os.environ,
            "QT_QPA_PLATFORM": "offscreen",
            "QGIS_CUSTOM_CONFIG_PATH": str(config),
            "PYTHONPATH": sysconfig.get_path("purelib"),
            **environment,
        },
        cwd=config,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        check=False,
    )


@contextmanager
def pyqgis() -> Iterator[None]:
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    from qgis.core import QgsApplication, QgsProject

    application = QgsApplication([], True)
    application.initQgis()
    sys.path.append(str(Path(application.pkgDataPath(), "python", "plugins")))
    plugin = classFactory(None)
    plugin.initProcessing()
    try:
        yield
    finally:
        QgsProject.instance().clear()
        plugin.unload()
        application.exitQgis()
