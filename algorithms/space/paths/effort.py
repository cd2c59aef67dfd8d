"""How finely ways are searched for: as finely as the job's pairs of places leave time for."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...common.arrays import Floats
from ...solving.jit import HAS_NUMBA, PACE

# Seconds on one core, for a sample of a surface, for a node of a tree, and for a way besides.
_SAMPLE_S, _NODE_S, _WAY_S = 9e-9 / PACE, 6e-8 / PACE, 3e-6 / PACE
# How often each stretch of a way is sampled, in all, in each pass of smoothing, and as good as
# in each pass of polishing.
_SAMPLINGS, _SAMPLINGS_A_PASS, _SAMPLINGS_A_POLISH = 8, 8, 650
# Samples over the longest leg: among a grid's cells, and of a surface along its side.
_BULK_SAMPLES = 140 if HAS_NUMBA else 48
_MOST_SAMPLES = 2500 if HAS_NUMBA else 300
# Each pass of smoothing or polishing has a stride, in steps of the lattice.
_FINEST_STRIDES = (8, 4, 4, 2, 2, 1, 1, 1, 0.5, 0.5, 0.25, 0.25)
_FINE_STRIDES, _COARSE_STRIDES, _BULK_STRIDES = (
    (4, 2, 1, 1, 0.5, 0.5, 0.25),
    (2, 1, 0.5, 0.25),
    (0.7,),
)
_FINEST_POLISH, _FINE_POLISH = (8, 4, 2, 2, 1, 1, 0.5), (2, 1, 0.5)
# Over the longest leg a surface has at least the first number of samples, and at most the second.
_FEWEST_ALONG, _MOST_ALONG = 24, 2000
_COARSER = 1.5


class Effort(NamedTuple):
    """A lattice's step is twice the ``spacing`` of its surface."""

    spacing: float
    strides: tuple[float, ...]  # Of smoothing.
    is_thorough: bool  # Whether the shortest way is smoothed too.
    bisections: int  # Of the weight of people.
    polish: tuple[float, ...] = ()  # The strides of passes that ask the flight model itself.

    @property
    def searches(self) -> int:
        """How many ways are found, and flown, for a leg."""
        return self.bisections + 1

    def way_seconds(self, metres: ArrayLike) -> Floats:
        """Roughly, to trace and smooth the ways for a leg of this length."""
        samplings = _SAMPLINGS + _SAMPLINGS_A_PASS * len(self.strides) * (1 + 2 * self.is_thorough)
        samplings = self.searches * samplings + _SAMPLINGS_A_POLISH * len(self.polish)
        return _WAY_S + _SAMPLE_S * samplings * np.asarray(metres, float) / self.spacing

    def tree_seconds(self, metres: ArrayLike) -> Floats:
        """Roughly, to grow a place's trees so far, in one direction."""
        nodes = math.pi * (np.asarray(metres, float) / (2 * self.spacing)) ** 2
        return _NODE_S * self.searches * nodes


def bulk_effort(cell: float, span: float, side: float, for_people: bool) -> Effort:
    """For data in cells of this size, legs of up to ``span``, and a surface with this ``side``."""
    spacing = max(min(cell, span / _FEWEST_ALONG), span / _BULK_SAMPLES, side / _MOST_SAMPLES)
    return Effort(spacing, _BULK_STRIDES, False, 2 * for_people)


def finer_efforts(cell: float, span: float, side: float, for_people: bool) -> Iterator[Effort]:
    """From the finest down. Only ways of least energy are polished."""
    bulk = bulk_effort(cell, span, side, for_people).spacing
    least = max(side / _MOST_SAMPLES, span / _MOST_ALONG)
    finest, fine = (max(min(each, bulk), least) for each in (cell / 2, cell))
    if for_people:
        yield Effort(finest, _FINEST_STRIDES, True, 5)
    else:
        yield Effort(finest, _FINEST_STRIDES, True, 0, _FINEST_POLISH)
        yield Effort(fine, _FINE_STRIDES, True, 0, _FINE_POLISH)
    yield Effort(fine, _FINE_STRIDES, True, 4 * for_people)
    while fine < bulk * _COARSER:
        yield Effort(min(fine, bulk), _COARSE_STRIDES, False, 3 * for_people)
        fine *= _COARSER
