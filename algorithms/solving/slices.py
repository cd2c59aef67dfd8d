"""Bulk work in short slices, on all cores, with a check for Cancel before each."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from ..common.arrays import Floats, Ints
from ..monitor import Monitor
from .jit import HAS_NUMBA
from .streams import in_parallel

Result = TypeVar("Result")

# Kernels are about this much slower as plain Python, and a slice must stay short to cancel.
SLOWDOWN = 1 if HAS_NUMBA else 100


def starts(counts: Ints) -> Ints:
    """Where each run begins when runs of these lengths lie end to end, and where the last ends."""
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)


def in_slices(
    work: Callable[[slice], Result], effort: Ints | Floats, per_slice: float, monitor: Monitor
) -> list[Result]:
    """``work`` on runs of items whose efforts add up to about ``per_slice``, on all cores."""
    share = np.floor_divide(np.cumsum(effort) - effort, per_slice)
    cuts = [0, *(np.flatnonzero(share[1:] != share[:-1]) + 1), len(effort)]

    def checked(part: slice) -> Result:
        monitor.check()
        return work(part)

    parts = [slice(*ends) for ends in zip(cuts, cuts[1:])]
    return in_parallel(checked, parts) if len(parts) > 1 else [checked(parts[0])]
