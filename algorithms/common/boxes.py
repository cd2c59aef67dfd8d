"""Boxes, as arrays of west, south, east and north."""

from __future__ import annotations

import numpy as np

from .arrays import Floats

OUTWARDS = np.array([-1.0, -1.0, 1.0, 1.0])


def box_around(points: Floats) -> Floats:
    return np.concatenate([points.min(axis=0), points.max(axis=0)])


def widened(box: Floats, margin: float) -> Floats:
    return box + margin * OUTWARDS


def longer_side(box: Floats) -> float:
    return float((box[2:] - box[:2]).max())
