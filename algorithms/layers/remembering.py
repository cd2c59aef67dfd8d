"""The memory of a finished plan."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from geopandas import GeoDataFrame

from ..common.boxes import box_around, widened
from ..flight.itinerary import Leg, distinct_paths
from ..flight.memory import Memory
from ..job import Job
from ..replay.limits import Limits
from ..space.dem import Dem
from .fingerprints import features_fingerprint, ground_fingerprint, zones_fingerprint
from .settings import SETTINGS, Setting
from .zoning import heights_to_remember

if TYPE_CHECKING:
    from .scene import Scene

# A footprint and a ray to an antenna also pass over cells beside the routes.
_BESIDE_ROUTES_M = 1000.0


def memory_of(scene: Scene, legs: Sequence[Leg], limits: Limits) -> Memory:
    job, frame = scene.job, scene.frame
    xy = np.vstack(distinct_paths(legs)[0]) if legs else None
    unusual = {each.name: each.of(job) for each in SETTINGS.values() if _is_set(each, job)}
    layers = {name: it for name, it in unusual.items() if _is_layer(it)}
    settings = {name: it for name, it in unusual.items() if name not in layers}
    fingerprints = {}
    for name, layer in layers.items():
        scene.monitor.check()
        if not isinstance(layer, Dem):
            fingerprints[name] = features_fingerprint(layer, settings)
        elif xy is not None:
            west, south, east, north = widened(box_around(xy), _BESIDE_ROUTES_M)
            corners = np.array([(x, y) for x in (west, east) for y in (south, north)])
            fingerprints[name] = ground_fingerprint(layer, frame, corners)
    return Memory(
        scene.drone,
        **_namesakes(job),
        **_namesakes(limits),
        zones=zones_fingerprint(job.obstacles),
        zone_heights=heights_to_remember(job.obstacles),
        ground="" if job.dem is None or xy is None else ground_fingerprint(job.dem, frame, xy),
        footings=scene.ground.footings.round(7).tolist() if scene.ground else [],
        inspected_m=float(round(sum(leg.along.length for leg in legs if leg.along))),
        settings=settings,
        fingerprints={name: digest for name, digest in fingerprints.items() if digest},
    )


def _is_layer(value: Any) -> bool:
    return isinstance(value, (Dem, GeoDataFrame, list, tuple))


def _is_set(setting: Setting, job: Job) -> bool:
    value = setting.of(job)
    return _is_layer(value) or value not in (setting.default, None)


def _namesakes(terms: Job | Limits) -> dict[str, Any]:
    """Its figures for which ``Memory`` has a field of the same name."""
    names = (each.name for each in dataclasses.fields(Memory))
    return {name: getattr(terms, name) for name in names if hasattr(terms, name)}
