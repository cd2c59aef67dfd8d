"""Saved drones: JSON files that ship with Perch, or lie in the user's QGIS profile."""

from __future__ import annotations

import hashlib
import json
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication

from ..algorithms.drone import Drone
from ..algorithms.errors import PerchError
from ..algorithms.weather.limits import WeatherLimits
from .compat import RESOURCES

FORMAT = 3
_FORMAT_1 = ("range", "speed", "reserve", "charge_time", "swap_time", "hover_factor", "work_factor")
_FORMAT_2 = (*_FORMAT_1, "climb_rate", "descent_rate", "climb_factor", "landing_time", "vtol")
_STORED = (*_FORMAT_2, "acceleration", "max_ground_speed")
# Stored only where they are known, so that a profile without them leaves them to the run.
_OPTIONAL = ("size", "top_speed")
# The weather limits are such figures too, and 0 is one like any other.
_LIMITS = tuple(vars(WeatherLimits()))


def folder() -> Path:
    return Path(QgsApplication.qgisSettingsDirPath()) / "perch" / "drones"


def names() -> list[str]:
    return list(_files())


def path_of(name: str) -> Path:
    """A profile goes by its name, or by its file's path."""
    return _files().get(name, Path(name))


def load(name: str) -> Drone:
    return Drone(**{key: it for key, it in figures(name).items() if key not in _LIMITS})


def figures(name: str) -> dict[str, Any]:
    """By their parameters' names in lower case. An older format lacks those that came later."""
    path = path_of(name)
    if not path.is_file():
        raise PerchError(f"There is no drone profile “{name}”. There are: {', '.join(names())}.")
    try:
        stored = json.loads(path.read_bytes())
        version = int(stored["format"])
        keys = {1: _FORMAT_1, 2: _FORMAT_2, FORMAT: _STORED}.get(max(version, 1), ())
        keys += tuple(key for key in _OPTIONAL if keys and stored.get(key))
        keys += tuple(key for key in _LIMITS if keys and stored.get(key) is not None)
        found = {key: (bool if key == "vtol" else float)(stored[key]) for key in keys}
    except KeyError as error:
        raise PerchError(f"The drone profile {path} lacks {error}. Save it again.") from None
    except (OSError, TypeError, ValueError) as error:
        raise PerchError(f"The drone profile {path} is damaged ({error}). Save it again.") from None
    if not found:
        raise PerchError(f"The drone profile {path} is from a newer Perch. Update Perch.")
    return found


def save(name: str, drone: Drone, limits: WeatherLimits | None = None) -> Path:
    """Replaces the user's profile of the same name."""
    if not name.strip():
        raise PerchError("The drone profile has no name. Give it one.")
    # The digest keeps apart names that differ only in what a file name cannot hold.
    digest = hashlib.sha256(name.encode()).hexdigest()[:8]
    path = folder() / f"{re.sub(r'[^a-z0-9]+', '-', name.lower())[:40].strip('-')}-{digest}.json"
    keys = (*_STORED, *(key for key in _OPTIONAL if getattr(drone, key)))
    stored = {"format": FORMAT, "name": name, **{key: getattr(drone, key) for key in keys}}
    stored.update({key: it for key, it in vars(limits).items() if it is not None} if limits else {})
    draft = path.with_suffix(".draft")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_text(json.dumps(stored, indent=2, ensure_ascii=False) + "\n", "utf-8")
        draft.replace(path)
    except OSError as error:
        with suppress(OSError):
            draft.unlink()
        raise PerchError(f"{path} cannot be written: {error.strerror}.") from error
    return path


def _files() -> dict[str, Path]:
    files = {}
    for path in [*sorted((RESOURCES / "drones").glob("*.json")), *sorted(folder().glob("*.json"))]:
        # A damaged file stays listed, so that choosing it says what is wrong.
        name = path.stem
        with suppress(OSError, KeyError, TypeError, ValueError):
            name = str(json.loads(path.read_bytes())["name"])
        files[name] = path
    return files
