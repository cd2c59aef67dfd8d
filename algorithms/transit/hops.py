"""The short flights from the depot to stops, and between stops."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely
from geopandas import GeoDataFrame
from scipy.spatial import cKDTree

from ..common.arrays import Floats, Ints
from ..common.wording import length
from ..errors import PerchError
from ..layers.obstacles import ZoneLayers, read_obstacles, zones_around
from ..layers.reading import read_places, require_features
from ..monitor import Monitor
from ..space.airspace import Airspace
from ..space.projection import WGS84, Frame
from .stops import geocentric

MAX_HOPS = 10_000_000

# Lengths are rounded, or a depot on a stop would miss a departure by the error of a reprojection.
_DECIMALS = 2


class Depots(NamedTuple):
    lonlat: Floats
    frame: Frame


class Hops(NamedTuple):
    """The flights from stop ``s`` are ``start[s]:start[s + 1]``.

    One leads to ``s`` itself, unless no drone can be there.
    """

    start: Ints
    stop: Ints
    length: Floats


def read_depots(layer: GeoDataFrame, monitor: Monitor) -> Depots:
    frame = Frame([("depot", require_features(layer, "depot"))])
    places = read_places(layer, "depot", "base", frame, monitor)
    for depot in places.unusable:
        monitor.warn(f"Feature “{depot.id}” of the {places.label} is left out. {depot.reason}")
    points = frame.from_metres(shapely.points(places.xy), WGS84)
    return Depots(shapely.get_coordinates(points), frame)


def find_flights(
    depots: Depots,
    stops: Floats,
    longest: float,
    obstacles: ZoneLayers,
    clearance: float,
    monitor: Monitor,
) -> tuple[Floats, Hops]:
    """Metres to each stop from the nearest depot, or infinity, and the flights between stops.

    ``stops`` are in degrees, NaN for those that cannot be used.
    """
    lonlat = np.vstack([stops, depots.lonlat])
    placed = np.flatnonzero(~np.isnan(lonlat[:, 0]))
    a, b, lengths = _straight_pairs(geocentric(lonlat[placed]), longest, monitor)
    if obstacles is not None:
        lengths += _detours(
            lonlat[placed], a, b, longest, depots.frame, obstacles, clearance, monitor
        )
    lengths = lengths.round(_DECIMALS)
    short = lengths <= longest
    a, b, lengths = placed[a[short]], placed[b[short]], lengths[short]

    # Depots come last, and a is never after b.
    first = (a < len(stops)) & (b >= len(stops))
    if not first.any():
        raise _out_of_reach(depots.lonlat, stops, longest)
    from_depot = np.full(len(stops), np.inf)
    np.minimum.at(from_depot, a[first], lengths[first])

    there = b < len(stops)
    back = there & (a != b)
    origin = np.concatenate([a[there], b[back]])
    order = np.argsort(origin, kind="stable")
    return from_depot, Hops(
        np.searchsorted(origin[order], np.arange(len(stops) + 1)),
        np.concatenate([b[there], a[back]]).astype(np.int32)[order],
        np.concatenate([lengths[there], lengths[back]])[order],
    )


def _straight_pairs(xyz: Floats, longest: float, monitor: Monitor) -> tuple[Ints, Ints, Floats]:
    """Each pair of points that is near enough, once, and each point with itself."""
    tree = cKDTree(xyz)
    fitting = radius = longest + 10**-_DECIMALS
    while fitting > 1 and tree.count_neighbors(tree, fitting) > MAX_HOPS:
        monitor.check()
        fitting *= 0.7
    if fitting < radius:
        raise PerchError(
            f"With up to {length(longest)} there are over {MAX_HOPS:,} flights between stops. "
            f"Lower the longest flight (HOP) to {int(fitting)} m or less."
        )
    own = np.arange(len(xyz))
    a, b = np.vstack(
        [np.column_stack([own, own]), tree.query_pairs(radius, output_type="ndarray")]
    ).T
    return a, b, np.linalg.norm(xyz[a] - xyz[b], axis=1)


def _detours(
    lonlat: Floats,
    a: Ints,
    b: Ints,
    longest: float,
    frame: Frame,
    obstacles: GeoDataFrame,
    clearance: float,
    monitor: Monitor,
) -> Floats:
    """The metres that no-fly zones add to each flight, infinite where they bar it."""
    xy = shapely.get_coordinates(frame.to_metres(shapely.points(lonlat), WGS84))
    box = np.concatenate([xy.min(axis=0) - longest, xy.max(axis=0) + longest])
    zones = zones_around(read_obstacles(obstacles, frame, monitor), box, clearance)
    airspace = Airspace(list(zones), clearance, keep_clear=xy, monitor=monitor)
    if inside := airspace.inside(xy).sum():
        monitor.warn(
            f"No-fly zones cover {inside:,} of the stops and depots. Drones ride through them, "
            "but do not take off or land there."
        )
    # The limit has room for the projection's scale; the caller applies the true one.
    flown = airspace.flights(xy, 1.1 * longest + 1).pairs(a, b)
    return np.maximum(flown - np.linalg.norm(xy[a] - xy[b], axis=1), 0)


def _out_of_reach(depots: Floats, stops: Floats, longest: float) -> PerchError:
    placed = stops[~np.isnan(stops[:, 0])]
    nearest = cKDTree(geocentric(depots)).query(geocentric(placed))[0].min(initial=np.inf)
    if nearest <= longest:
        return PerchError(
            f"No-fly zones bar every flight of up to {length(longest)} from the depot to a stop. "
            "Move the depot, raise the longest flight (HOP) or lower CLEARANCE."
        )
    return PerchError(
        f"The stop nearest to the depot is {length(nearest)} away, and a flight to a stop may be "
        f"{length(longest)} long. Raise the longest flight (HOP) and, if need be, RANGE; or check "
        "that the depot and the feed are of the same region."
    )
