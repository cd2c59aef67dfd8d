"""Reads an airspace file, and keeps the zones that a flight at one height must avoid."""

from __future__ import annotations

import io
import math
import os
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from geopandas import GeoDataFrame

from ...common.wording import counted
from ...errors import PerchError, require_at_least
from ...layers.zone_heights import Validity, upside_down
from ...monitor import Monitor
from ...space.projection import WGS84
from ..text import read_text, trim
from .datasets import dataset_sources, read_features
from .geozones import read_geozones, volumes_of
from .kml import kml_polygons, read_kml
from .messages import explain
from .openair import read_openair
from .placemarks import is_kml, read_placemarks
from .volume import Broken, Volume

MAX_FILE_BYTES = 200_000_000


def read_zones(
    path: str | os.PathLike[str],
    *,
    altitude: float = 100.0,
    ground: float | None = None,
    keep_below: bool = False,
    skip_broken: bool = False,
    skip_advisory: bool = False,
    encoding: str = "",
    monitor: Monitor | None = None,
) -> GeoDataFrame:
    """The zones that restrict a flight ``altitude`` metres above the ground, in WGS 84.

    A zone stays unless it surely does not. ``ground``, the highest terrain in metres above sea
    level, lets floors above sea level be compared. ``keep_below`` also keeps zones under the
    flight, for take-off and landing. ``skip_advisory`` leaves out airspace that is no ban, such as
    an RMZ. ``attrs["left_out"]`` counts the others, and fields record the heights for which none
    of them matters.
    """
    monitor = monitor or Monitor()
    require_at_least("The height of flight (ALTITUDE)", altitude)
    if ground is not None:
        require_at_least("The highest ground (GROUND)", ground, -500)
    volumes, broken = _read_volumes(Path(path), encoding, skip_broken, monitor)
    fates = [_fate(volume, altitude, ground, keep_below, skip_advisory) for volume in volumes]
    groups = defaultdict(list)
    for volume, fate in zip(volumes, fates):
        groups[fate].append(volume)
    kept = [volume for volume, fate in zip(volumes, fates) if fate in ("kept", "unsure")]
    monitor.info(f"Kept {len(kept):,} of {counted(len(volumes), 'zone')}.")
    explain(groups, altitude, ground, monitor)
    layer = _layer(kept, _validity(groups, altitude, ground))
    layer.attrs["left_out"] = broken + len(volumes) - len(kept)
    return layer


def read_kml_polygons(path: str | os.PathLike[str], monitor: Monitor) -> GeoDataFrame:
    """Every polygon of a KML or KMZ file, whatever its height."""
    name = Path(path).name
    layer = kml_polygons(read_placemarks(_content(Path(path)), name, "", monitor), name, monitor)
    layer.attrs["name"] = name
    return layer


def _content(path: Path) -> bytes:
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise PerchError(
                f"{path.name} has {path.stat().st_size / 1e6:,.0f} MB, and the limit is "
                f"{MAX_FILE_BYTES / 1e6:g} MB. Use the file of one country or region."
            )
        return path.read_bytes()
    except OSError as error:
        raise PerchError(f"Cannot open {path} ({error.strerror}). Choose another file.") from None


def _zones_in(path: Path, encoding: str, monitor: Monitor) -> Iterator[Volume | Broken]:
    content, name = _content(path), path.name
    if sources := dataset_sources(path, content):
        return volumes_of(read_features(sources, name, encoding, monitor))
    if is_kml(content):
        return read_kml(read_placemarks(content, name, encoding, monitor), name, monitor)
    text = read_text(
        lambda: io.BytesIO(content),
        lambda stream: stream.read(),
        name=name,
        encoding=encoding,
        monitor=monitor,
    )
    text = text.lstrip("\ufeff").rstrip("\x1a\x00 \n")
    if trim(text[:1000]).startswith(("{", "[")):
        return read_geozones(text, name, monitor)
    return read_openair(text, name)


def _read_volumes(
    path: Path, encoding: str, skip_broken: bool, monitor: Monitor
) -> tuple[list[Volume], int]:
    """The zones, and how many more were skipped."""
    volumes, broken = [], 0
    for zone in _zones_in(path, encoding, monitor):
        monitor.check()
        if not isinstance(zone, Broken):
            volumes.append(zone)
        elif skip_broken:
            broken += 1
            monitor.warn(f"Left out “{zone.name}”, which flights will cross: {zone.problem}.")
        else:
            raise PerchError(
                f"Cannot read “{zone.name}” in {path.name}: {zone.problem}. Mend the file, or go "
                "on without this zone (SKIP_BROKEN)."
            )
    return volumes, broken


def _fate(
    volume: Volume, altitude: float, ground: float | None, keep_below: bool, skip_advisory: bool
) -> str:
    if not volume.restricts:
        return "free"
    if skip_advisory and volume.is_only_advisory:
        return "advisory"
    if upside_down(volume.lower, volume.upper):
        return "unsure"
    floor, ceiling = volume.floor(ground), volume.upper.above_ground
    if floor is not None and floor > altitude:
        return "above"
    if ceiling is not None and ceiling < altitude and not keep_below:
        return "below"
    return "unsure" if floor is None else "kept"


def _validity(groups: dict[str, list[Volume]], altitude: float, ground: float | None) -> Validity:
    above, below = groups["above"], groups["below"]
    return Validity(
        altitude,
        max((volume.upper.above_ground or 0.0 for volume in below), default=-math.inf),
        min((volume.floor(ground) or 0.0 for volume in above), default=math.inf),
        min((sea[0] for volume in above if (sea := volume.lower.above_sea)), default=math.inf),
    )


def _layer(volumes: list[Volume], validity: Validity) -> GeoDataFrame:
    columns = {
        name: np.array([getattr(volume, name) for volume in volumes], object)
        for name in ("id", "name", "kind")
    }
    for end in ("lower", "upper"):
        limits = [getattr(volume, end) for volume in volumes]
        columns[f"{end}_m"] = np.array([limit.metres for limit in limits], float).round(4)
        columns[f"{end}_ref"] = np.array([limit.reference for limit in limits], object)
    columns["active"] = np.array([volume.active for volume in volumes], object)
    layer = GeoDataFrame(columns, geometry=[volume.shape for volume in volumes], crs=WGS84)
    validity.stamp(layer)
    layer["max_m"] = layer["lower_m"].where([volume.limits_height for volume in volumes])
    for name in ("conditions", "message"):
        layer[name] = np.array([getattr(volume, name) or None for volume in volumes], object)
    return layer
