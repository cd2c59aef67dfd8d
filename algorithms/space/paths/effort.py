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


class Aims(NamedTuple):
    """Whether legs bend to save energy, and to spare people."""

    energy: bool
    people: bool


class Effort(NamedTuple):
    """A lattice's step is twice the ``spacing`` of its surface."""

    spacing: float
    strides: tuple[float, ...]  # Of each pass of smoothing, in steps of the lattice.
    is_thorough: bool  # Whether the shortest way is smoothed too.
    bisections: int  # Of the weight of people.
    polish: tuple[float, ...] = ()  # The strides of passes that ask the flight model itself.

    def searches(self, aims: Aims) -> int:
        """How many ways are found, and flown, for a leg."""
        return aims.energy + (self.bisections + 1) * aims.people

    def way_seconds(self, metres: ArrayLike, aims: Aims) -> Floats:
        """Roughly, to trace and smooth the ways for a leg of this length."""
        samplings = _SAMPLINGS + _SAMPLINGS_A_PASS * len(self.strides) * (1 + 2 * self.is_thorough)
        samplings = self.searches(aims) * samplings
        samplings += _SAMPLINGS_A_POLISH * len(self.polish) * aims.energy
        return _WAY_S + _SAMPLE_S * samplings * np.asarray(metres, float) / self.spacing

    def tree_seconds(self, metres: ArrayLike, aims: Aims) -> Floats:
        """Roughly, to grow a place's trees so far, in one direction."""
        nodes = math.pi * (np.asarray(metres, float) / (2 * self.spacing)) ** 2
        return _NODE_S * self.searches(aims) * nodes


def bulk_effort(cell: float, span: float, side: float) -> Effort:
    """For data in cells of this size, legs of up to ``span``, and a surface with this ``side``."""
    spacing = max(min(cell, span / 24), span / _BULK_SAMPLES, side / _MOST_SAMPLES)
    return Effort(spacing, (0.7,), False, 2)


def finer_efforts(cell: float, span: float, side: float) -> Iterator[Effort]:
    """From the finest down. No surface is finer than its size allows."""
    bulk = bulk_effort(cell, span, side).spacing
    least = max(side / _MOST_SAMPLES, min(span / 2000, bulk))
    finest, fine = (max(min(each, bulk), least) for each in (cell / 2, cell))
    yield Effort(
        finest, (8, 4, 4, 2, 2, 1, 1, 1, 0.5, 0.5, 0.25, 0.25), True, 5, (8, 4, 2, 2, 1, 1, 0.5)
    )
    yield Effort(fine, (4, 2, 1, 1, 0.5, 0.5, 0.25), True, 4, (2, 1, 0.5))
    yield Effort(fine, (4, 2, 1, 1, 0.5, 0.5, 0.25), True, 4)
    while True:
        yield Effort(fine, (2, 1, 0.5, 0.25), False, 3)
        if fine >= bulk:
            return
        fine = min(1.5 * fine, bulk)
