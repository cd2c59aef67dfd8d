"""The shortest flight from each place of one layer to each place of another."""

from __future__ import annotations

from typing import Literal

import numpy as np
from geopandas import GeoDataFrame, GeoSeries

from ..common.arrays import Floats, Geometries
from ..common.wording import counted
from ..errors import PerchError
from ..job import Job
from ..layers.obstacles import ZoneLayers
from ..layers.places import Places
from ..layers.reading import require_features
from ..layers.scene import MoreLayer, Scene
from ..monitor import Monitor

MAX_PAIRS = 2_000_000
_PAIRS_PER_SLICE = 20_000
_WALLED_OFF = "No-fly zones close off every way between them."


def flight_distances(
    origins: GeoDataFrame,
    destinations: GeoDataFrame,
    *,
    from_field: str | None = None,
    to_field: str | None = None,
    obstacles: ZoneLayers = None,
    clearance: float = 0.0,
    monitor: Monitor | None = None,
) -> GeoDataFrame:
    """A line for every pair, with ``from_id``, ``to_id``, ``length_m`` and ``reason``.

    Where there is no way the length and the line are missing, and ``reason`` says why.
    """
    require_features(origins, "origins")
    require_features(destinations, "destinations")
    _require_few_pairs(len(origins), len(destinations))
    scene = Scene(
        Job(origins, obstacles=obstacles, clearance=clearance, id_field=from_field),
        monitor=monitor,
        role="origins",
        more={"destinations": MoreLayer(destinations, "destination", to_field)},
    )
    starts, ends = scene.first, scene.more["destinations"]
    from_ids, from_faults = _ids_and_faults(scene, starts, "origin")
    to_ids, to_faults = _ids_and_faults(scene, ends, "destination")
    _require_few_pairs(len(from_ids), len(to_ids))  # Multipoints add places.

    length = np.full((len(from_ids), len(to_ids)), np.nan)
    lines = np.full(length.shape, None)
    placed = np.s_[: len(starts), : len(ends)]
    _fly_all(scene, starts.xy, ends.xy, length[placed], lines[placed])
    no_way = ~np.isfinite(length)
    length[no_way] = np.nan
    reason = np.full(length.shape, None)
    for row, column in np.argwhere(no_way).tolist():
        reason[row, column] = from_faults[row] or to_faults[column] or _WALLED_OFF
    if no_way.any():
        scene.monitor.warn(
            f"{counted(int(no_way.sum()), 'pair has', 'pairs have')} no way between them: "
            "length_m is NULL there, and the field “reason” says why."
        )
    columns = {
        "from_id": np.repeat(np.array(from_ids, object), len(to_ids)),
        "to_id": np.tile(np.array(to_ids, object), len(from_ids)),
        "length_m": length.ravel(),
        "reason": reason.ravel(),
    }
    return GeoDataFrame(columns, geometry=GeoSeries(lines.ravel(), crs=scene.frame.output_crs))


def _fly_all(scene: Scene, starts: Floats, ends: Floats, length: Floats, lines: Geometries) -> None:
    """Fill in the length and the line from each start to each end."""
    flights = scene.airspace.flights(np.vstack([starts, ends]))
    # A slice holds few places of the smaller layer, since each of those takes a search.
    order: Literal["C", "F"] = "C" if len(starts) <= len(ends) else "F"
    for first in range(0, length.size, _PAIRS_PER_SLICE):
        scene.monitor.progress(first / length.size)
        pairs = np.arange(first, min(first + _PAIRS_PER_SLICE, length.size))
        row, column = np.unravel_index(pairs, length.shape, order=order)
        flown = flights.polylines(row, len(starts) + column)
        length[row, column] = flown.length
        lines[row, column] = scene.frame.from_metres(flown.lines())


def _ids_and_faults(scene: Scene, places: Places, noun: str) -> tuple[list[str], list[str | None]]:
    """Every feature's id, those without a position last, and why no flight can end at it."""
    faults: list[str | None] = [None] * len(places)
    for index in np.flatnonzero(scene.airspace.inside(places.xy)):
        faults[index] = f"The {noun} lies {scene.zone_words(places.xy[index])}."
    faults += [
        f"The {noun} has no usable position. {unusable.reason}" for unusable in places.unusable
    ]
    return places.ids + [unusable.id for unusable in places.unusable], faults


def _require_few_pairs(origins: int, destinations: int) -> None:
    if origins * destinations > MAX_PAIRS:
        raise PerchError(
            f"{counted(origins, 'origin')} and {counted(destinations, 'destination')} make "
            f"{origins * destinations:,} lines; the limit is {MAX_PAIRS:,}. Select part of a "
            "layer and tick “Selected features only”."
        )
