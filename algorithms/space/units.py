"""Notices coordinates that are not in the unit of the CRS that they are labelled with."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from pyproj import CRS

from ..common.arrays import Bools, Floats
from ..errors import PerchError
from .bulk import arcs, on_earth
from .datums import WGS84, reprojection

AS_DEGREES = "look like degrees, not like the metres or feet of its CRS"
AS_METRES = "look like metres or feet, not like the degrees of its CRS"

# No job is smaller, in metres or feet, and few are larger in degrees.
_TINY = 10.0
_NEAR_M = 1_000_000.0


class Labelled(NamedTuple):
    """A layer's name in messages, some of its (n, 2) coordinates, and its CRS."""

    label: str
    xy: Floats
    crs: CRS


def look_like_degrees(xy: Floats, crs: CRS) -> Bools:
    return on_earth(xy) & crs.is_projected


def look_like_metres(xy: Floats, crs: CRS) -> Bools:
    return (np.abs(xy).max(axis=-1) > 1000) & np.isfinite(xy).all(axis=-1) & crs.is_geographic


def check_units(layers: Sequence[Labelled]) -> list[str]:
    """Refuse what is surely mislabelled, and return a warning for what may be.

    A made-up job may well lie within metres of its CRS's origin, so that alone proves nothing.
    """
    layers = [it._replace(xy=it.xy[np.isfinite(it.xy).all(axis=1)]) for it in layers]
    layers = [layer for layer in layers if layer.xy.any()]
    for layer in layers:
        if look_like_metres(layer.xy[layer.xy.any(axis=1)], layer.crs).all():
            raise PerchError(_message(layer, AS_METRES, "the CRS that they were measured in"))
    small = [layer for layer in layers if look_like_degrees(layer.xy, layer.crs).all()]
    others = [layer for layer in layers if not any(layer is it for it in small)]
    for layer in small:
        if any(_fits_only_as_degrees(layer, other) for other in others):
            raise PerchError(_message(layer, AS_DEGREES, WGS84))
    if others or not small:
        return []
    xy = np.vstack([layer.xy[layer.xy.any(axis=1)] for layer in small])
    tiny, fractional = np.ptp(xy, axis=0).max() < _TINY, np.any(xy % 1)
    messages = [_message(layer, AS_DEGREES, WGS84) for layer in small]
    if tiny and fractional:
        raise PerchError(" ".join(messages))
    return messages if tiny or fractional else []


def _fits_only_as_degrees(layer: Labelled, other: Labelled) -> bool:
    there = reprojection(other.crs, WGS84)(other.xy)
    there, here = there[on_earth(there)], layer.xy[layer.xy.any(axis=1)][:1]

    def is_near(lonlat: Floats) -> bool:
        return bool(on_earth(lonlat).all() and np.any(arcs(there, lonlat) < _NEAR_M))

    return is_near(here) and not is_near(reprojection(layer.crs, WGS84)(here))


def _message(layer: Labelled, finding: str, right: str) -> str:
    x, y = layer.xy[layer.xy.any(axis=1)][0]
    return (
        f"The coordinates of the {layer.label}, such as {x:.8g}, {y:.8g}, {finding}, "
        f"{layer.crs.name}. Give it {right} with “Assign projection”."
    )
