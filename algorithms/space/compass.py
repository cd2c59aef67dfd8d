"""Where true north lies in a job's plane."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely

from ..common.arrays import Floats
from .projection import WGS84, Frame


class Compass(NamedTuple):
    """True north is ``north + x * per_x + y * per_y`` radians clockwise from the y axis."""

    north: float = 0.0
    per_x: float = 0.0
    per_y: float = 0.0

    @classmethod
    def of(cls, frame: Frame, box: Floats) -> Compass:
        """Fitted over a box of west, south, east and north."""
        middle, half = (box[:2] + box[2:]) / 2, np.maximum((box[2:] - box[:2]) / 2, 1000.0)
        offsets = half * np.array([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1)])
        lonlat = frame.from_metres(shapely.points(middle + offsets), WGS84)
        ends = (
            shapely.transform(lonlat, lambda xy, by=by: np.add(xy, (0, by))) for by in (-1e-4, 1e-4)
        )
        south, north = (shapely.get_coordinates(frame.to_metres(end, WGS84)) for end in ends)
        angles = np.unwrap(np.nan_to_num(np.arctan2(*(north - south).T)))
        per_x, per_y = ((angles[[1, 3]] - angles[[2, 4]]) / (2 * half)).tolist()
        return cls(float(angles[0] - middle @ (per_x, per_y)), per_x, per_y)

    def at(self, xy: Floats) -> Floats:
        return self.north + xy[..., 0] * self.per_x + xy[..., 1] * self.per_y
