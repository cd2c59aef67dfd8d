"""The highest and lowest ground on many straight ways that end at a few pads."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter

from ..common.arrays import Bools, Floats, Ints
from ..monitor import Monitor
from ..space.ground import Ground

_MOST_SAMPLES = 10_000_000
_SAMPLES_AT_ONCE = 500_000


class Relief(NamedTuple):
    """For each way. One that climbs at the gradient from ``start`` just touches the ground."""

    highest: Floats
    lowest: Floats
    start: Floats
    has_gaps: Bools


def finest_step(ground: Ground) -> float:
    """Metres between the samples of the ground, in a plan that is not too large for it."""
    return min(max(ground.cell / 2, 15.0), 30.0)


def relief(
    ground: Ground, xy: Floats, pads: Floats, pad: Ints, gradient: float, monitor: Monitor
) -> Relief:
    """From each of ``xy`` to its one of the ``pads``. Ground without data is left out.

    The ground is sampled along rays from each pad, so that ways of one bearing share the work.
    """
    away = xy - pads[pad]
    metres, bearings = np.hypot(*away.T), np.arctan2(*away.T)
    order = np.argsort(pad, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(pad[order])) + 1)
    step = finest_step(ground)
    while True:
        rays = [_rays(bearings[ways], metres[ways], step) for ways in groups]
        if sum(lengths.sum() for _, lengths, _ in rays) <= _MOST_SAMPLES * step / 2:
            break
        step *= 1.5
    ground, count = _peaks_widened(ground, step), len(xy)
    found = Relief(np.zeros(count), np.zeros(count), np.zeros(count), np.zeros(count, bool))
    for ways, (angles, lengths, ray) in zip(groups, rays):
        for first, last in _slices(lengths, step):
            monitor.check()
            radii = step / 2 * np.arange(round(2 * lengths[first:last].max() / step) + 1)
            across = np.column_stack([np.sin(angles[first:last]), np.cos(angles[first:last])])
            points = pads[pad[ways[0]]] + across[:, None] * radii[:, None]
            flown = radii <= lengths[first:last, None] + step / 2
            heights = np.full(flown.shape, np.nan)
            heights[flown] = ground.elevations(points[flown])
            is_here = (first <= ray) & (ray < last)
            here = ways[is_here]
            at = ray[is_here] - first, np.round(2 * metres[here] / step).astype(int)
            found.highest[here] = np.fmax.accumulate(heights, axis=1)[at]
            found.lowest[here] = np.fmin.accumulate(heights, axis=1)[at]
            tilted = np.fmax.accumulate(heights + gradient * radii, axis=1)[at]
            found.start[here] = tilted - gradient * metres[here]
            found.has_gaps[here] = np.logical_or.accumulate(np.isnan(heights), axis=1)[at]
    return found


def _rays(bearings: Floats, metres: Floats, step: float) -> tuple[Floats, Floats, Ints]:
    """Their bearings and lengths, and each way's ray, which is within half a step of it."""
    angle = step / max(metres.max(), step)
    bins, ray = np.unique(np.round(bearings / angle), return_inverse=True)
    order = np.lexsort((metres, ray))
    longest = order[np.searchsorted(ray[order], np.arange(len(bins)), side="right") - 1]
    return bearings[longest], metres[longest], ray


def _slices(lengths: Floats, step: float) -> Iterator[tuple[int, int]]:
    count = max(int(_SAMPLES_AT_ONCE / (2 * lengths.max() / step + 1)), 1)
    return ((first, first + count) for first in range(0, len(lengths), count))


def _peaks_widened(ground: Ground, step: float) -> Ground:
    """So that no peak fits between samples that are further apart than the cells."""
    if step <= ground.cell:
        return ground
    heights, widened = ground.grid.heights, copy.copy(ground)
    is_void = np.isnan(heights)
    size = 2 * math.ceil(step / ground.cell / 2) + 1
    peaks = maximum_filter(np.where(is_void, -np.inf, heights), size)
    peaks[is_void] = np.nan
    widened.grid = ground.grid._replace(heights=peaks)
    return widened
