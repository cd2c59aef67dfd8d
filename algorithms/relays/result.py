"""What siting relays gives: the masts with what each adds, and what stays dark and why."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats
from ..field.routes import Routes, line_length
from ..flight.antennas import Antennas
from ..layers.places import Places
from ..monitor import Monitor
from ..replay.link import DarkStretch
from ..space.sight.view import Sight
from .demand import Demand
from .visibility import seen_by, unpacked


class Cause(Enum):
    """Why a point stays dark, in words that follow “stays dark because”."""

    RANGE = "no place for a mast is within the radio range"
    HIDDEN = "the ground hides it from every place for a mast"
    BACKHAUL = "no mast that sees it can be joined to a pad (BACKHAUL)"
    COUNT = "it would take more masts than COUNT"
    ALLOWED = "MAX_DARK allows it"
    UNTESTED = "it lies between the points that were tested"


class Mast(NamedTuple):
    """Of the flight that was dark, it ``sees_m``, and ``only_m`` that no other new mast sees.

    It ``adds_m`` to the masts before it. ``via`` is the pad or relay that it sees, if any.
    """

    name: str
    sees_m: float
    adds_m: float
    only_m: float
    via: str


@dataclass(frozen=True, eq=False)
class RelayPlan:
    """``masts`` and their ``places`` are the new ones, in the order to build them.

    ``antennas`` are those from before, with the relays that ``existing`` has. ``before`` and
    ``after`` are the dark stretches by the replay. ``causes`` has the metres of each of ``after``
    by ``Cause``. ``count`` is the most masts allowed, or 0; ``least`` is a bound on the fewest.
    ``is_proven`` holds among the ``candidates``. With ``is_sample`` the plan has more flights.
    """

    plan: Routes
    antennas: Antennas
    existing: Places
    places: Places
    masts: Sequence[Mast]
    before: Sequence[DarkStretch]
    after: Sequence[DarkStretch]
    causes: Floats
    count: int
    least: int
    is_proven: bool
    candidates: int
    is_sample: bool
    warnings: Sequence[str]

    @property
    def dark_share(self) -> float:
        """Percent of the distance flown, with the masts."""
        return self._share(self.after)

    @property
    def dark_share_before(self) -> float:
        return self._share(self.before)

    @property
    def unlinked(self) -> dict[Cause, float]:
        """The metres that stay dark, by cause, the most first."""
        metres = sorted(zip(Cause, self.causes.sum(axis=0).tolist()), key=lambda it: -it[1])
        return {cause: total for cause, total in metres if total}

    def _share(self, stretches: Sequence[DarkStretch]) -> float:
        flown = sum(map(line_length, self.plan.legs))
        return min(100 * sum(it.length for it in stretches) / flown, 100.0) if flown else 0.0


def in_building_order(
    masts: Floats,
    anchors: Floats,
    pads: int,
    backhaul: bool,
    demand: Demand,
    sight: Sight,
    monitor: Monitor,
) -> list[tuple[int, int, tuple[float, float, float]]]:
    """Each mast's number, the antenna that it sees or -1, and its metres as in ``Mast``.

    Antennas count through the ``anchors``, of which the first are ``pads``, and on through the
    masts. The next mast is the one that adds most, of those that have ``backhaul`` by then.
    """
    everyone, first = np.vstack([anchors, masts]), len(anchors)
    feeds = unpacked(seen_by(sight, everyone[pads:], everyone, monitor), len(everyone) - pads)
    feeds = np.pad(feeds, ((0, 0), (pads, 0)))
    bits = seen_by(sight, masts, demand.points, monitor)
    sees = [np.flatnonzero(bits[:, it // 8] & (128 >> it % 8)) for it in range(len(masts))]
    times = np.bincount(np.concatenate([np.zeros(0, int), *sees]), minlength=len(demand.points))
    is_up, dark_m, found = np.arange(len(everyone)) < pads, demand.metres.copy(), []
    waiting = list(range(len(masts)))
    while waiting:
        monitor.check()
        while (more := (is_fed := feeds[is_up].any(axis=0))[:first] & ~is_up[:first]).any():
            is_up[:first] |= more
        ready = [it for it in waiting if is_fed[first + it] or not backhaul]
        mast = max(ready, key=lambda it: dark_m[sees[it]].sum())
        apart = np.hypot(*(everyone - masts[mast])[:, :2].T)
        apart[~(is_up & feeds[:, first + mast])] = np.inf
        # A pad is better than a nearer relay, which may fail.
        via = int(apart[: pads if np.isfinite(apart[:pads]).any() else None].argmin())
        own = sees[mast]
        metres = demand.metres[own].sum(), dark_m[own].sum(), dark_m[own][times[own] == 1].sum()
        found.append((mast, via if is_fed[first + mast] else -1, metres))
        is_up[first + mast], dark_m[own] = is_fed[first + mast], 0.0
        waiting.remove(mast)
    return found
