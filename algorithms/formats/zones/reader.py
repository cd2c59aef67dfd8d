"""Reads an airspace file, and keeps the zones that a flight at one height must avoid."""

from __future__ import annotations

import os
from collections import defaultdict
from pathlib import Path

import numpy as np
from geopandas import GeoDataFrame

from ...common.wording import counted, listed
from ...errors import PerchError, require_at_least
from ...monitor import Monitor
from ...space.projection import WGS84
from ..text import read_text, trim
from .geozones import read_geozones
from .openair import read_openair
from .volume import Broken, Volume

MAX_FILE_BYTES = 200_000_000


def read_zones(
    path: str | os.PathLike[str],
    *,
    altitude: float = 100.0,
    ground: float | None = None,
    keep_below: bool = False,
    skip_broken: bool = False,
    encoding: str = "",
    monitor: Monitor | None = None,
) -> GeoDataFrame:
    """The zones that restrict a flight ``altitude`` metres above the ground, in WGS 84.

    A zone stays unless it surely does not. ``ground``, the highest terrain in metres above sea
    level, lets floors above sea level be compared. ``keep_below`` also keeps zones under the
    flight, for take-off and landing. ``attrs["left_out"]`` counts the others.
    """
    monitor = monitor or Monitor()
    require_at_least("The height of flight (ALTITUDE)", altitude)
    if ground is not None:
        require_at_least("The highest ground (GROUND)", ground, -500)
    volumes, broken = _read_volumes(Path(path), encoding, skip_broken, monitor)
    fates = [_fate(volume, altitude, ground, keep_below) for volume in volumes]
    groups = defaultdict(list)
    for volume, fate in zip(volumes, fates):
        groups[fate].append(volume)
    kept = [volume for volume, fate in zip(volumes, fates) if fate in ("kept", "unsure")]
    monitor.info(f"Kept {len(kept):,} of {counted(len(volumes), 'zone')}.")
    _explain(groups, altitude, monitor)
    _warn_about(kept, monitor)
    layer = _layer(kept)
    layer.attrs["left_out"] = broken + len(volumes) - len(kept)
    return layer


def _read_volumes(
    path: Path, encoding: str, skip_broken: bool, monitor: Monitor
) -> tuple[list[Volume], int]:
    """The zones, and how many more were skipped."""
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise PerchError(
                f"{path.name} has {path.stat().st_size / 1e6:,.0f} MB, and the limit is "
                f"{MAX_FILE_BYTES / 1e6:g} MB. Use the file of one country or region."
            )
        text = read_text(
            lambda: path.open("rb"),
            lambda stream: stream.read(),
            name=path.name,
            encoding=encoding,
            monitor=monitor,
        )
    except OSError as error:
        raise PerchError(f"Cannot open {path} ({error.strerror}). Choose another file.") from None
    text = text.lstrip("\ufeff").rstrip("\x1a\x00 \n")
    read = read_geozones if trim(text[:1000]).startswith(("{", "[")) else read_openair
    volumes, broken = [], 0
    for zone in read(text, path.name):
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


def _fate(volume: Volume, altitude: float, ground: float | None, keep_below: bool) -> str:
    if not volume.restricts:
        return "free"
    if volume.upside_down:
        return "unsure"
    floor, ceiling = volume.floor(ground), volume.ceiling
    if floor is not None and floor > altitude:
        return "above"
    if ceiling is not None and ceiling < altitude and not keep_below:
        return "below"
    return "unsure" if floor is None else "kept"


def _explain(groups: dict[str, list[Volume]], altitude: float, monitor: Monitor) -> None:
    height = f"{altitude:g} m above the ground"
    for fate, tell, message in (
        ("free", monitor.info, "Left out {count} without a restriction: {names}."),
        ("above", monitor.info, "Left out {count} starting higher than {height}: {names}."),
        (
            "below",
            monitor.warn,
            "Left out {count} ending lower than {height}: {names}. To rule out take-off and "
            "landing there, keep the zones below the flight (KEEP_BELOW).",
        ),
        (
            "unsure",
            monitor.warn,
            "Kept {count} whose limits cannot be compared with {height}: {names}. Where a floor "
            "counts from sea level, giving the highest ground (GROUND) settles it.",
        ),
    ):
        if volumes := groups.get(fate):
            count = counted(len(volumes), "zone")
            tell(message.format(count=count, height=height, names=_names(volumes)))


def _warn_about(kept: list[Volume], monitor: Monitor) -> None:
    if not kept:
        monitor.warn("No zone is left, so the layer is empty. Check the file and ALTITUDE.")
    if timed := [volume for volume in kept if volume.active]:
        monitor.info(
            f"Kept {counted(len(timed), 'zone')} in force only at times; see the field “active”."
        )
    for doubt in sorted({volume.doubt for volume in kept} - {""}):
        monitor.warn(f"{doubt} {_names([volume for volume in kept if volume.doubt == doubt])}.")


def _names(volumes: list[Volume]) -> str:
    return listed(list(dict.fromkeys(volume.name for volume in volumes)))


def _layer(volumes: list[Volume]) -> GeoDataFrame:
    columns = {
        name: np.array([getattr(volume, name) for volume in volumes], object)
        for name in ("id", "name", "kind")
    }
    for end in ("lower", "upper"):
        limits = [getattr(volume, end) for volume in volumes]
        columns[f"{end}_m"] = np.array([limit.metres for limit in limits], float).round(4)
        columns[f"{end}_ref"] = np.array([limit.reference for limit in limits], object)
    columns["active"] = np.array([volume.active for volume in volumes], object)
    return GeoDataFrame(columns, geometry=[volume.shape for volume in volumes], crs=WGS84)
