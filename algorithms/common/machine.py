"""Where this computer keeps its Python and Perch's cache."""

from __future__ import annotations

import os
import sys
from pathlib import Path


def python_executable() -> str:
    """On Windows and macOS, ``sys.executable`` is QGIS itself."""
    running, prefix = Path(sys.executable or ""), Path(sys.prefix)
    versioned = f"python{sys.version_info[0]}.{sys.version_info[1]}"
    choices = (
        *(prefix / "python.exe", prefix / "bin" / versioned, running.parent / "python"),
        *(running.parent / "bin" / "python3", running.parent / versioned),
    )
    return next((str(path) for path in choices if path.is_file()), versioned)


def python_environment() -> dict[str, str]:
    """For a child Python that must see the packages that this one sees."""
    path = os.pathsep.join(filter(None, sys.path))
    return {**os.environ, "PYTHONPATH": path, "PYTHONIOENCODING": "utf-8"}


def cache_root() -> Path:
    """The user's own cache folder, since the plugin's may be read-only."""
    if os.environ.get("PERCH_CACHE_DIR"):
        return Path(os.environ["PERCH_CACHE_DIR"])
    if sys.platform == "win32":
        home = os.environ.get("LOCALAPPDATA") or Path.home()
    elif sys.platform == "darwin":
        home = Path.home() / "Library" / "Caches"
    else:
        home = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    return Path(home) / "perch"
