"""Points all along many flights, and the pad that is nearest to each."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Bools, Floats, Ints
from ..flight.itinerary import Leg
from .charge import Charges

# What PX4 stores on its older versions; ArduPilot stores 10.
MOST_RALLY_POINTS = 7
_MOST_POINTS = 500_000


class Track(NamedTuple):
    """Points in flying order. ``leg`` indexes ``legs``; ``starts`` has each flight's first point.

    ``home`` and ``nearest`` index ``pads``, which are x, y and the height of the ground.
    """

    xy: Floats
    z: Floats
    battery: Floats
    is_vertex: Bools
    leg: Ints
    legs: Sequence[Leg]
    flight: Ints
    starts: Ints
    pads: Floats
    pad_names: Sequence[str]
    home: Ints
    landing: Ints
    nearest: Ints


def track_of(
    flights: Sequence[Sequence[Leg]], charges: Charges, altitude: float, step: float
) -> Track:
    """Points are ``step`` apart, or further in a very large plan."""
    legs = [leg for flight in flights for leg in flight]
    sizes = np.array([len(leg.path) for leg in legs])
    vertices = np.column_stack(
        [
            np.vstack([leg.path for leg in legs]),
            np.concatenate(list(map(_heights, legs))),
            np.concatenate([charges.of(leg).levels for leg in legs]),
        ]
    )
    onward = np.diff(vertices, axis=0, append=vertices[-1:])
    onward[np.cumsum(sizes) - 1] = 0
    metres = np.hypot(*onward[:, :2].T)
    counts = np.maximum(np.ceil(metres / max(step, metres.sum() / _MOST_POINTS)), 1).astype(int)
    vertex = np.repeat(np.arange(len(vertices)), counts)
    share = (np.arange(len(vertex)) - (np.cumsum(counts) - counts)[vertex]) / counts[vertex]
    points = vertices[vertex] + share[:, None] * onward[vertex]
    leg = np.repeat(np.arange(len(legs)), sizes)[vertex]
    flight = np.repeat(np.arange(len(flights)), list(map(len, flights)))[leg]
    starts = np.searchsorted(flight, np.arange(len(flights)))
    pads = _Pads(flights, altitude)
    xy = points[:, :2]
    nearest = pads.nearest(xy, flight, starts)
    return Track(
        *(xy, points[:, 2], points[:, 3], share == 0, leg, legs, flight, starts),
        *(pads.xyz, pads.names, pads.home, pads.landing, nearest),
    )


class _Pads:
    """Any flight may land at a station or a base, and at its own two ends."""

    def __init__(self, flights: Sequence[Sequence[Leg]], altitude: float) -> None:
        numbers: dict[tuple[int, int], int] = {}
        self.names: list[str] = []
        xyz: list[tuple[float, float, float]] = []
        shared: set[int] = set()

        def number(leg: Leg, end: int) -> int:
            place = leg.target if end else leg.source
            key = round(place.x), round(place.y)
            if key not in numbers:
                numbers[key] = len(xyz)
                xyz.append((place.x, place.y, _heights(leg)[end] - altitude * (not place.is_pad)))
                self.names.append(place.name)
            if place.charges:
                shared.add(numbers[key])
            return numbers[key]

        self.home = np.array([number(flight[0], 0) for flight in flights])
        self.landing = np.array([number(flight[-1], -1) for flight in flights])
        self.xyz, self._shared = np.array(xyz), np.array(sorted(shared), int)

    def nearest(self, xy: Floats, flight: Ints, starts: Ints) -> Ints:
        """Of more pads than an autopilot stores, a flight keeps those that it is near longest."""
        choices = [self.home[flight], self.landing[flight]]
        if len(self._shared):
            choices.append(self._shared[cKDTree(self.xyz[self._shared, :2]).query(xy)[1]])
        metres = [np.hypot(*(xy - self.xyz[pad, :2]).T) for pad in choices]
        nearest: Ints = np.choose(np.argmin(metres, axis=0), choices)
        used = np.unique(flight * len(self.xyz) + nearest) // len(self.xyz)
        ends = np.append(starts[1:], len(xy))
        for index in np.flatnonzero(np.bincount(used) > MOST_RALLY_POINTS - 2):
            own = slice(starts[index], ends[index])
            pads, counts = np.unique(nearest[own], return_counts=True)
            ranked = [self.home[index], self.landing[index], *pads[np.argsort(-counts)]]
            kept = np.array(list(dict.fromkeys(ranked))[:MOST_RALLY_POINTS])
            nearest[own] = kept[cKDTree(self.xyz[kept, :2]).query(xy[own])[1]]
        return nearest


def _heights(leg: Leg) -> Floats:
    return np.zeros(len(leg.path)) if leg.heights is None else leg.heights
