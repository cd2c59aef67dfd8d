"""Where the bulk of a job lies on Earth, and which points are too far from it to belong."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Bools, Floats

_EARTH_RADIUS_M = 6_371_000.0
# A point is astray beyond both a distance and a multiple of the job's own spread. The second,
# tighter pair is for points that also look like a failed geocode.
_ASTRAY = (1_000_000.0, 20.0)
_SUSPECT = (50_000.0, 10.0)
# A far place is a region of its own if it has a base, or the like, this near.
_VOUCHED_M = 200_000.0


@dataclass(frozen=True, eq=False)
class Region:
    """Most of it is within ``spread`` metres of ``core``, a longitude and latitude."""

    core: Floats
    spread: float

    @classmethod
    def of(cls, layers: Sequence[Floats]) -> Region:
        """From each layer's (features, points, 2) degrees. The first decides; others break ties."""
        features = _sample(layers[0], 301)
        points = features.reshape(-1, 2)
        others = [_sample(layer.reshape(-1, 2), 301) for layer in layers[1:]]
        majority = int(0.55 * (len(points) - 1))
        trials = _sample(points, 41)
        radii = np.array([np.sort(arcs(points, trial))[majority] for trial in trials])
        gaps = [min((arcs(other, trial).min() for other in others), default=0) for trial in trials]
        best = int(np.argmin(radii + np.array(gaps) / 2))
        sizes = np.sort(arcs(features, features[:, :1]).max(axis=1))
        return cls(trials[best], float(max(radii[best], sizes[(len(sizes) - 1) // 2])))


@dataclass(eq=False)
class Bulk:
    """The job's regions. Nothing within ``reach`` metres of one is far: a drone could fly there."""

    regions: list[Region]
    reach: float

    def is_astray(self, lonlat: Floats) -> Bools:
        return ~self._within(lonlat, *_ASTRAY)

    def is_near(self, lonlat: Floats) -> Bools:
        return self._within(lonlat, *_SUSPECT)

    def add_regions(self, far: Floats, witnesses: Floats) -> None:
        """Take in the ``far`` features that have one of the ``witnesses`` near them.

        A failed geocode lands anywhere, but hardly beside a base.
        """
        radius = max(_VOUCHED_M, self.reach)
        gaps = cKDTree(_directions(witnesses)).query(_directions(far))[0] * _EARTH_RADIUS_M
        far = far[(gaps <= radius).all(axis=1)]
        while len(far):
            together = arcs(far[:, 0], far[0, 0]) <= 2 * radius
            self.regions.append(Region.of([far[together]]))
            far = far[~together & self.is_astray(far[:, 0])]

    def _within(self, lonlat: Floats, metres: float, spreads: float) -> Bools:
        near = np.zeros(lonlat.shape[:-1], bool)
        for region in self.regions:
            open_ = on_earth(lonlat) & ~near
            radius = max(metres, spreads * region.spread, region.spread + self.reach)
            near[open_] = arcs(lonlat[open_], region.core) <= radius
        return near


def with_company(lonlat: Floats) -> Floats:
    """The points that have another one near them. Failed geocodes lie alone, or all on one spot."""
    points = np.unique(lonlat, axis=0)
    gaps = cKDTree(_directions(points)).query(_directions(points), k=2)[0][:, 1]
    return points[gaps * _EARTH_RADIUS_M <= _VOUCHED_M]


def on_earth(lonlat: Floats) -> Bools:
    return (np.abs(lonlat[..., 0]) <= 360) & (np.abs(lonlat[..., 1]) <= 90)


def _sample(values: Floats, most: int) -> Floats:
    return values[np.linspace(0, len(values) - 1, min(len(values), most)).astype(int)]


def _directions(lonlat: Floats) -> Floats:
    lon, lat = np.radians(lonlat[..., 0]), np.radians(lonlat[..., 1])
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


def arcs(lonlat: Floats, centre: Floats) -> Floats:
    """Metres over the globe."""
    chords = np.linalg.norm(_directions(lonlat) - _directions(centre), axis=-1)
    return 2 * _EARTH_RADIUS_M * np.arcsin(np.minimum(chords / 2, 1))
