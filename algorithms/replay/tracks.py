"""The points of many flights at which the replay tests the radio link."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Ints
from ..space.outline import ragged
from ..space.polylines import Polylines
from .legs import METRES


class Track(NamedTuple):
    """A line in the air, and the rows of x, y and z of the antennas at its flight's two pads."""

    path: Floats
    heights: Floats | None
    pads: Floats


class Tracks:
    """Tracks laid end to end, a metre apart, so that one interpolation serves them all."""

    def __init__(self, tracks: Sequence[Track]) -> None:
        lines = Polylines.of([track.path for track in tracks])
        heights = (np.full(len(p), np.nan) if z is None else z for p, z, _ in tracks)
        self._xyz = np.c_[lines.xy, np.concatenate(list(heights))]
        self._steps = np.hypot(*np.diff(lines.xy, axis=0).T)
        self._steps[lines.start[1:-1] - 1] = 1.0
        self._along = np.append(0, np.cumsum(self._steps))
        self._first, self._length = self._along[lines.start[:-1]], lines.length
        self._track = ragged(np.diff(lines.start))[0]

    def at(self, track: Ints, metres: Floats) -> Floats:
        """At either end, the height is that of the cruise and not of the pad."""
        inset = np.minimum(METRES / 4, self._length[track] / 2)
        along = self._first[track] + np.clip(metres, inset, self._length[track] - inset)
        return np.column_stack([np.interp(along, self._along, axis) for axis in self._xyz.T])

    def samples(self, step: float) -> tuple[Ints, Floats, Floats]:
        """In order: each one's track, its metres along that, and its x, y and z.

        They are evenly spaced, with one more at the foot of each vertical piece, such as a VTOL's
        circles: what is higher there is seen no worse.
        """
        pieces = np.maximum(np.ceil(self._length / step), 1).astype(int)
        track, rank = ragged(pieces + 1)
        metres = rank / pieces[track] * self._length[track]
        rise = np.diff(self._xyz[:, 2])
        vertical = np.flatnonzero((self._steps < METRES) & (np.abs(rise) > METRES))
        foot = vertical + (rise[vertical] < 0)
        points = np.vstack([self.at(track, metres), self._xyz[foot]])
        own = self._track[foot]
        metres = np.append(
            metres, np.minimum(self._along[foot] - self._first[own], self._length[own])
        )
        track = np.append(track, own)
        order = np.lexsort((metres, track))
        return track[order], metres[order], points[order]
