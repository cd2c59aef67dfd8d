"""What the radio link depends on, as plain data in a job's metres."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from ..common.arrays import Floats
from ..radio import Radio
from ..space.ground import Ground
from .itinerary import Place


@dataclass(frozen=True, eq=False)
class Antennas:
    """``ground`` is the elevation model; without one, only the range counts.

    ``surface`` is what blocks a ray: SURFACE if there is one, and else ``ground`` itself.
    """

    radio: Radio
    ground: Ground | None = None
    surface: Ground | None = None
    relay_xy: Floats = field(default_factory=lambda: np.empty((0, 2)))
    relay_mast: Floats = field(default_factory=lambda: np.empty(0))
    link_area: BaseGeometry | None = None

    def masts(self, places: Sequence[Place]) -> Floats:
        """The height of the mast at each of these pads."""
        usual = self.radio.mast_height
        return np.array([usual if it.mast_m is None else it.mast_m for it in places], float)

    def elevations(self, xy: Floats) -> Floats:
        """Of the surface, or of the ground where that has no data. NaN where neither has."""
        xy = np.reshape(xy, (-1, 2))
        if self.ground is None or self.surface is None:
            return np.zeros(len(xy))
        heights = self.surface.elevations(xy)
        if self.surface is not self.ground and (unknown := np.isnan(heights)).any():
            heights[unknown] = self.ground.elevations(xy[unknown])
        return heights

    def tops(self, xy: Floats, masts: ArrayLike) -> Floats:
        """The elevation of each antenna. Its mast stands on the surface, as on a roof."""
        return self.elevations(xy) + np.asarray(masts, float)
