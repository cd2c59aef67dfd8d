"""Many flights' vertices in one array."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from ..common.arrays import Bools, Floats, Geometries, Ints
from ..solving.slices import starts
from .outline import ragged


class Polylines(NamedTuple):
    """Flight k runs through ``xy[start[k]:start[k + 1]]``, unless its length is inf."""

    length: Floats
    start: Ints
    xy: Floats

    @classmethod
    def of(cls, paths: Sequence[Floats]) -> Polylines:
        """From one or more paths."""
        start = starts(np.array([len(path) for path in paths]))
        return cls(np.zeros(len(paths)), start, np.concatenate(paths, dtype=float)).measured()

    @classmethod
    def joined(cls, parts: Sequence[Polylines]) -> Polylines:
        """The flights of one or more, one after another."""
        start = starts(np.concatenate([np.diff(part.start) for part in parts]))
        lengths, _, vertices = zip(*parts)
        return cls(np.concatenate(lengths), start, np.concatenate(vertices))

    @property
    def ends(self) -> tuple[Floats, Floats]:
        return self.xy[self.start[:-1]], self.xy[self.start[1:] - 1]

    def take(self, chosen: Ints, backwards: Bools | bool = False) -> Polylines:
        sizes = self.start[chosen + 1] - self.start[chosen]
        start, step = starts(sizes), 1 - 2 * np.broadcast_to(backwards, len(chosen))
        first = np.where(backwards, self.start[chosen + 1] - 1, self.start[chosen])
        vertex = np.repeat(first - step * start[:-1], sizes)
        vertex += np.repeat(step, sizes) * np.arange(start[-1])
        return Polylines(self.length[chosen], start, self.xy.take(vertex, axis=0))

    def replaced(self, rows: Ints, others: Polylines) -> Polylines:
        source = np.arange(len(self.length))
        source[rows] = len(source) + np.arange(len(rows))
        return self.joined([self, others]).take(source)

    def measured(self) -> Polylines:
        """With the lengths as drawn."""
        return self._replace(length=self.drawn_lengths()) if len(self.length) else self

    def drawn_lengths(self) -> Floats:
        steps = np.append(np.hypot(*np.diff(self.xy, axis=0).T), 0.0)
        steps[self.start[1:] - 1] = 0
        return np.where(np.isinf(self.length), np.inf, np.add.reduceat(steps, self.start[:-1]))

    def arrays(self) -> list[Floats | None]:
        spans = zip(self.start.tolist(), self.start[1:].tolist(), np.isfinite(self.length).tolist())
        return [self.xy[first:last] if flown else None for first, last, flown in spans]

    def lines(self) -> Geometries:
        lines = shapely.linestrings(self.xy, indices=ragged(np.diff(self.start))[0])
        lines[np.isinf(self.length)] = None
        return lines


def through(length: Floats, a: Floats, b: Floats, flight: Ints, turns: Floats) -> Polylines:
    """Flights from a to b by way of ``turns``, each of which belongs to its ``flight``."""
    every = np.arange(len(length))
    needed = (turns != a[flight]).any(axis=1) & (turns != b[flight]).any(axis=1)
    needed[1:] &= (turns[1:] != turns[:-1]).any(axis=1) | (flight[1:] != flight[:-1])
    owner = np.concatenate([every, flight[needed], every])
    xy = np.concatenate([a, turns[needed], b])[np.argsort(owner, kind="stable")]
    return Polylines(length, starts(np.bincount(owner)), xy)
