"""Keeps a shapely wheel and QGIS from mixing their two copies of GEOS.

On Linux the loader binds a wheel's calls to the GEOS that QGIS has loaded, and only those that
QGIS's lacks to the wheel's own. Objects then pass from one copy to the other, and QGIS crashes.
"""

from __future__ import annotations

import ctypes
import importlib.util
import os
import re
import sys
from contextlib import suppress
from pathlib import Path

from ...algorithms.errors import PerchError

# Absent on Windows and macOS, whose loaders keep libraries apart.
_DEEP_BIND = getattr(os, "RTLD_DEEPBIND", 0)
# A loaded library outlives this module, which a plugin reload discards; so must the fact.
_MARK = "_perch_isolated_geos"


def isolate() -> None:
    """Load a wheel's extensions so that they prefer their own GEOS. Call before importing it."""
    if not _DEEP_BIND or "shapely" in sys.modules or not _qgis_geos():
        return
    for extension in _wheel_extensions():
        with suppress(OSError):
            ctypes.CDLL(str(extension), _DEEP_BIND)
            setattr(sys, _MARK, True)


def require_safe() -> None:
    """Refuse to run where other code imported a wheel first, and its GEOS is the newer."""
    isolate()
    shapely, theirs = sys.modules.get("shapely"), _qgis_geos() if _DEEP_BIND else ()
    if shapely is None or not theirs or not _wheel_extensions():
        return
    if tuple(shapely.geos_version[:2]) > theirs and not hasattr(sys, _MARK):
        raise PerchError(
            f"shapely {shapely.__version__} was loaded before Perch, and its GEOS would clash with "
            "QGIS's. Install shapely 2.0 (pip install 'shapely==2.0.*'), or disable the plugin "
            "that loads it, and restart QGIS."
        )


def _qgis_geos() -> tuple[int, ...]:
    """The release of the GEOS that the program itself has loaded, if any."""
    version = getattr(ctypes.CDLL(None), "GEOSversion", None)
    if version is None:
        return ()
    version.restype = ctypes.c_char_p
    return tuple(map(int, re.findall(rb"\d+", version())[:2]))


def _wheel_extensions() -> list[Path]:
    found = importlib.util.find_spec("shapely")
    if found is None or found.origin is None:
        return []
    package = Path(found.origin).parent
    return list(package.glob("*.so")) if package.with_name("shapely.libs").is_dir() else []
