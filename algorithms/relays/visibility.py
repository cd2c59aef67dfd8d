"""Which points each candidate sees, and which candidates can pass the link on to which."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from ..common.arrays import Bools, Floats
from ..monitor import Monitor
from ..solving.slices import SLOWDOWN, in_slices
from ..space.sight.view import Sight

# A row for each point, with a bit for each mast, as from ``np.packbits``.
Bits = NDArray[np.uint8]

_MASTS_PER_SLICE = 8 if SLOWDOWN > 1 else 32


def seen_by(sight: Sight, masts: Floats, points: Floats, monitor: Monitor) -> Bits:
    """Both are rows of x, y and z."""
    bits = np.zeros((len(points), (len(masts) + 7) // 8), np.uint8)
    if not bits.size:
        return bits
    x, y = np.ascontiguousarray(points[:, :2].T)
    is_near = cKDTree(points[:, :2]).query(masts[:, :2])[0] <= sight.reach

    def look(part: slice) -> None:
        seen = np.zeros((part.stop - part.start, len(points)), bool)
        for row in np.flatnonzero(is_near[part]):
            monitor.check()
            mast = masts[part][row]
            near = np.flatnonzero(
                (np.abs(x - mast[0]) <= sight.reach) & (np.abs(y - mast[1]) <= sight.reach)
            )
            seen[row, near] = sight.viewshed(mast, points.take(near, axis=0))
        bits[:, part.start // 8 : (part.stop + 7) // 8] = np.packbits(seen, axis=0).T
        monitor.progress(part.stop / len(masts))

    in_slices(look, np.ones(len(masts)), _MASTS_PER_SLICE, monitor)
    return bits


def unpacked(bits: Bits, masts: int) -> Bools:
    return np.unpackbits(bits, axis=-1, count=masts).view(bool)


def backhaul(
    sight: Sight, masts: Floats, pads: Floats, built: Floats, monitor: Monitor
) -> tuple[Bools, Bools]:
    """Which masts see a pad, and for each mast those that see it.

    The relays that are ``built`` pass the link on for nothing, so a way through them counts too.
    """
    everyone = np.vstack([built, masts])
    seen = unpacked(seen_by(sight, everyone, np.vstack([pads, everyone]), monitor), len(everyone))
    feeds = np.vstack([seen[len(pads) :], seen[: len(pads)].any(axis=0)])
    for relay in range(len(built)):
        monitor.check()
        feeds[feeds[:, relay]] |= feeds[relay]
    feeds = feeds[len(built) :, len(built) :]
    np.fill_diagonal(feeds, False)
    return feeds[-1], feeds[:-1]
