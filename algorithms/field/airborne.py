"""A saved plan in the air: on its own 3D lines, or lifted to a height over the ground."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
import shapely

from ..common.arrays import Floats
from ..common.boxes import box_around
from ..drone import Drone
from ..errors import require_at_least, require_positive
from ..flight.itinerary import Leg
from ..flight.memory import Memory
from ..flight.model import FlightModel
from ..layers.zoning import Height
from ..monitor import Monitor
from ..replay.heights import ground_findings, highest_above_ground
from ..replay.legs import Finding
from ..replay.wings import wing_findings
from ..space.airspace import Airspace
from ..space.datums import WGS84
from ..space.dem import Dem
from ..space.ground import Ground
from .lines import JOINED, verticals
from .routes import Routes
from .takeoff import sunk_to_the_ground

USUAL_ALTITUDE = 100.0
# Metres by which a saved height may differ from the one planned, over ground read afresh.
_ROUNDING = 0.5
# Of the altitude: a wing that lags or swings out is not too low while it keeps this much.
_WING_SHARE = 0.8


@dataclasses.dataclass(frozen=True, eq=False)
class Airborne:
    """``plan`` holds ``model.altitude``, or is flat where that is 0.

    A leg has NaN for its heights over ground without data. It is too low under ``lowest``.
    """

    plan: Routes
    model: FlightModel
    lowest: float

    @cached_property
    def height(self) -> Height:
        model, winged = self.model, [leg for leg in self.plan.legs if leg.drone.vtol]
        peak = highest_above_ground(winged, model.ground) if model.ground else 0.0
        # A zone's limits already allow for the tolerance.
        peak -= model.height_tolerance
        return Height(model.altitude, model.ground, model.height_tolerance, peak=peak)

    def ground_findings(self) -> Iterator[Finding]:
        if self.model.ground is not None:
            monitor = self.model.airspace.monitor
            yield from ground_findings(self._as_flown, self.model.ground, self.lowest, monitor)

    def wing_findings(self) -> Iterator[Finding]:
        """Where a VTOL cannot follow its line, or turns too near the ground beside it."""
        altitude, ground = self.model.altitude, self.model.ground
        lowest = _WING_SHARE * altitude
        return wing_findings(self._as_flown, ground, altitude, lowest, self.plan.compass)

    @cached_property
    def _as_flown(self) -> Sequence[Leg]:
        legs, ground = self.plan.legs, self.model.ground
        return legs if ground is None else sunk_to_the_ground(legs, ground, _ROUNDING)


def airborne(
    plan: Routes, altitude: float | None, dem: Dem | None, tolerance: float | None, monitor: Monitor
) -> Airborne:
    """Without an ``altitude``, the plan keeps its own. A flat one over a ``dem`` gets 100 m."""
    require_at_least("The altitude (ALTITUDE)", altitude or 0)
    planned = max(plan.plans, key=lambda memory: memory.altitude, default=Memory())
    if planned.altitude and tolerance is None:
        tolerance = max(memory.tolerance for memory in plan.plans)
    if planned.altitude and not plan.altitude:
        monitor.warn("The routes have lost their Z values, so their heights are worked out again.")
    altitude = altitude or plan.altitude or planned.altitude
    altitude = altitude or (0.0 if dem is None else USUAL_ALTITUDE)
    ground = None if dem is None else ground_under(plan, dem, monitor)
    airspace = Airspace([], monitor=monitor)
    model = FlightModel(Drone(), airspace, altitude, ground, compass=plan.compass)
    # Where the tolerance to which a 3D plan was made is unknown, it is a tenth of its height.
    stray = altitude / 10
    if tolerance is not None:
        require_positive("The height tolerance (TOLERANCE)", tolerance)
        model = dataclasses.replace(model, tolerance=tolerance)
        stray = model.height_tolerance
    raised = altitude - plan.altitude if plan.altitude else 0.0
    if abs(raised) > _ROUNDING:
        monitor.warn(
            f"The plan was made for a height of {plan.altitude:g} m, and is flown at the "
            f"{altitude:g} m given. Clear ALTITUDE to keep its own heights."
        )
    if altitude:
        lines: dict[tuple[bytes, Drone, bool, bool], tuple[Floats, Floats | None]] = {}

        def lifted(leg: Leg) -> Leg:
            monitor.check()
            if leg.heights is not None:
                return _raised(leg, raised) if raised else leg
            ends = leg.source.is_pad, leg.target.is_pad
            key = (leg.path.tobytes(), leg.drone, *ends)
            if key not in lines:
                lines[key] = dataclasses.replace(model, drone=leg.drone).line(leg.path, *ends)
            path, heights = lines[key]
            return dataclasses.replace(leg, path=path, heights=heights)

        plan = plan.with_legs(lifted)
    return Airborne(plan, model, altitude - stray - _ROUNDING)


def ground_under(plan: Routes, dem: Dem, monitor: Monitor, box: Floats | None = None) -> Ground:
    """Read as the planner read it, even if the places that decided that are not in these routes.

    A ``box`` is for more ground than that under the routes.
    """
    lonlat = np.reshape([it for memory in plan.plans for it in memory.footings], (-1, 2))
    footings = shapely.get_coordinates(plan.frame.to_metres(shapely.points(lonlat), WGS84))
    box = box_around(np.vstack([(plan.box if box is None else box).reshape(2, 2), footings]))
    ends = dict.fromkeys(place for leg in plan.legs for place in (leg.source, leg.target))
    pads = [*((it.x, it.y) for it in ends if it.kind == "base"), *footings.tolist()]
    # Perch itself may have put a station there, which says nothing of the ground.
    places = [(it.x, it.y) for it in ends if not it.is_pad]
    # The margin holds the ground from which a void under a flight is filled.
    return Ground(
        dem, plan.frame, box, 1000.0, monitor, pads=pads, places=places, altitude=plan.altitude
    )


def over_level_ground(plan: Routes) -> bool:
    """Whether a 3D plan was made without an elevation model."""
    heights = [leg.heights for leg in plan.legs if leg.heights is not None]
    levels = np.unique(np.round(np.concatenate([[0.0], *heights]), 2))
    return levels.tolist() == [0, plan.altitude]


def flattened(leg: Leg) -> Leg:
    if leg.heights is None:
        return leg
    path = leg.path[np.append(True, ~verticals(leg.path, leg.heights))]
    return dataclasses.replace(leg, path=path if len(path) > 1 else leg.path, heights=None)


def shape_findings(route: Sequence[Leg]) -> Iterator[Finding]:
    """Where edits have parted the heights of two legs, or a leg from its pad."""
    for before, leg in zip([None, *route], route):
        if leg.heights is None or np.isnan(leg.heights).any():
            continue
        start = shapely.Point(leg.path[0])
        if before and before.heights is not None and not before.target.is_pad:
            step = abs(leg.heights[0] - before.heights[-1])
            if step > JOINED:
                message = f"It starts {step:,.0f} m above or below the end of the leg before it."
                yield Finding("gap", message, leg, start)
        if np.ptp(leg.path, axis=0).any():
            rises = np.diff(leg.heights) * verticals(leg.path, leg.heights)
            if leg.source.is_pad and rises[0] <= 0:
                yield Finding("gap", "It does not rise straight up from its pad.", leg, start)
            if leg.target.is_pad and rises[-1] >= 0:
                yield Finding("gap", "It does not come straight down on its pad.", leg)


def _raised(leg: Leg, metres: float) -> Leg:
    """Its pads stay on the ground."""
    if leg.heights is None or (leg.source.is_pad and not np.ptp(leg.heights)):
        return leg
    heights = leg.heights.copy()
    heights[int(leg.source.is_pad) : len(heights) - leg.target.is_pad] += metres
    return dataclasses.replace(leg, heights=heights)
