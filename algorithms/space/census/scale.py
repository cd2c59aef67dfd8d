"""How long a CRS's units are on the ground."""

from __future__ import annotations

import numpy as np
from pyproj import CRS, Geod

from ...common.arrays import Floats
from ..datums import WGS84, reprojection
from ..projection import world_width
from .source import unit_length

# A CRS that is this true to scale is taken at its word: a cell of 100 m is then one hectare.
_TRUE_TO_SCALE = 3e-3
_GEOD = Geod(ellps="WGS84")


class Scale:
    def __init__(self, crs: CRS) -> None:
        self._unit, self._to_degrees = unit_length(crs), reprojection(crs, WGS84)
        self._may_be_true = crs.is_projected and not world_width(crs)

    def at(self, xy: Floats) -> Floats:
        """The metres in a unit of x, and across it in one of y. Their product is area."""
        lon, lat = self._to_degrees(xy + np.array([(0, 0), (1, 0), (0, 1)]) * 10 / self._unit).T
        bearings, _, metres = _GEOD.inv(lon[[0, 0]], lat[[0, 0]], lon[1:], lat[1:])
        scale = metres / 10 * (1, abs(np.sin(np.radians(bearings[1] - bearings[0]))))
        is_true = self._may_be_true and abs(scale - 1).max() < _TRUE_TO_SCALE
        return self._unit * (np.ones(2) if is_true or not np.isfinite(scale).all() else scale)
