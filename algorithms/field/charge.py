"""The battery along each flight, for a drone that is charged as planned however long that takes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from ..common.arrays import Floats
from ..drone import FULL
from ..flight.itinerary import Leg
from ..monitor import Monitor
from ..replay.legs import METRES, PERCENT, line_pieces
from .flights import with_times
from .routes import Routes


class Charge(NamedTuple):
    """Percent at each vertex of a leg and after its landing or hold, and its seconds in the air."""

    levels: Floats
    left: float
    seconds: float


class Charges:
    """Each leg's line is priced by the replay. Those that are flown again are priced once."""

    def __init__(self, plan: Routes, monitor: Monitor) -> None:
        self._compass, self._share = plan.compass, plan.slack.share
        self._priced: dict[tuple[Any, ...], Any] = {}
        self._charges: dict[tuple[int, int], Charge] = {}
        quiet = monitor.muted()
        for route in plan.routes:
            monitor.check()
            self._fly(list(with_times(route, self._compass, quiet)))

    def of(self, leg: Leg) -> Charge:
        return self._charges[leg.route, leg.seq]

    def lowest(self, flight: Sequence[Leg]) -> float:
        return min(self.of(leg).left for leg in flight)

    def seconds(self, flight: Sequence[Leg]) -> float:
        return sum(self.of(leg).seconds for leg in flight)

    def _fly(self, route: Sequence[Leg]) -> None:
        level = FULL
        for leg, leave_s in zip(route, [*(leg.depart_s for leg in route[1:]), -math.inf]):
            drone, pieces = leg.drone, self._pieces(leg)
            # A change of projection may have lengthened a line that no longer measures as written.
            scale = 1.0 if abs(pieces.metres[-1] - leg.length_m) <= METRES else 1 - self._share
            levels = level - drone.percent_of(scale) * pieces.energy
            level, seconds = float(levels[-1]), float(pieces.seconds[-1])
            if leg.target.kind == "site":
                waits = max(leg.start_s - leg.arrive_s, 0.0) + max(leave_s - leg.end_s, 0.0)
                works = max(leg.end_s - leg.start_s, 0.0)
                level -= drone.percent_of(waits * drone.hover_factor + works * drone.work_factor)
                seconds += waits + works
            self._charges[leg.route, leg.seq] = Charge(levels[:-1], level, seconds)
            if leg.target.charges and not leg.batt_end <= leg.batt_in + PERCENT:
                level = max(level, FULL if math.isnan(leg.batt_end) else min(leg.batt_end, FULL))

    def _pieces(self, leg: Leg) -> Any:
        starts, ends = leg.source.is_pad, leg.target.is_pad
        heights = None if leg.heights is None else leg.heights.tobytes()
        key = (leg.path.tobytes(), heights, leg.drone, starts, ends)
        if key not in self._priced:
            self._priced[key] = line_pieces(
                leg.path, leg.heights, ends, leg.drone, self._compass, starts
            )
        return self._priced[key]
