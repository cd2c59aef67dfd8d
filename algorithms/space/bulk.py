"""Where the bulk of a job lies on Earth, and which points are too far from it to belong."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..common.arrays import Bools, Floats

_EARTH_RADIUS_M = 6_371_000.0
# A point is astray beyond both a distance and a multiple of the job's own spread. The second,
# tighter pair is for points that also look like a failed geocode.
_ASTRAY = (1_000_000.0, 20.0)
_SUSPECT = (50_000.0, 10.0)


@dataclass(frozen=True, eq=False)
class Bulk:
    """Most of the job is within ``spread`` metres of ``core``, a longitude and latitude.

    Nothing within ``reach`` metres of it is far, since a drone could fly there.
    """

    core: Floats
    spread: float
    reach: float

    @classmethod
    def of(cls, layers: Sequence[Floats], reach: float) -> Bulk:
        """From each layer's (features, points, 2) degrees. The first decides; others break ties."""
        features = _sample(layers[0], 301)
        points = features.reshape(-1, 2)
        others = [_sample(layer.reshape(-1, 2), 301) for layer in layers[1:]]
        majority = int(0.55 * (len(points) - 1))
        trials = _sample(points, 41)
        radii = np.array([np.sort(_arcs(points, trial))[majority] for trial in trials])
        gaps = [min((_arcs(other, trial).min() for other in others), default=0) for trial in trials]
        best = int(np.argmin(radii + np.array(gaps) / 2))
        sizes = np.sort(_arcs(features, features[:, :1]).max(axis=1))
        return cls(trials[best], float(max(radii[best], sizes[(len(sizes) - 1) // 2])), reach)

    def is_astray(self, lonlat: Floats) -> Bools:
        return ~self._within(lonlat, *_ASTRAY)

    def is_near(self, lonlat: Floats) -> Bools:
        return self._within(lonlat, *_SUSPECT)

    def _within(self, lonlat: Floats, metres: float, spreads: float) -> Bools:
        near = on_earth(lonlat)
        radius = max(metres, spreads * self.spread, self.spread + self.reach)
        near[near] = _arcs(lonlat[near], self.core) <= radius
        return near


def on_earth(lonlat: Floats) -> Bools:
    return (np.abs(lonlat[..., 0]) <= 360) & (np.abs(lonlat[..., 1]) <= 90)


def _sample(values: Floats, most: int) -> Floats:
    return values[np.linspace(0, len(values) - 1, min(len(values), most)).astype(int)]


def _directions(lonlat: Floats) -> Floats:
    lon, lat = np.radians(lonlat[..., 0]), np.radians(lonlat[..., 1])
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


def _arcs(lonlat: Floats, centre: Floats) -> Floats:
    chords = np.linalg.norm(_directions(lonlat) - _directions(centre), axis=-1)
    return 2 * _EARTH_RADIUS_M * np.arcsin(np.minimum(chords / 2, 1))
