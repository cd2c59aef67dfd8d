"""Holds at the power that staying in the air takes, however little the plan counted for them."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Iterator, Sequence

from ..drone import Drone
from ..flight.itinerary import Leg
from ..monitor import Monitor
from ..replay.legs import Finding, Slack, replay
from ..space.compass import Compass

# Of the power in cruise. A factor under the first means on the ground. One under the second is
# taken at its word, though hardly an aircraft stays up on it.
LEAST_FACTOR, _LEAST_LIKELY = 0.02, 0.5
ADVICE = (
    "A mission hovers and holds in the air, which a WORK_FACTOR or HOVER_FACTOR under "
    f"{LEAST_FACTOR:g} does not pay for."
)


def in_the_air(leg: Leg) -> Leg:
    drone = _airworthy(leg.drone)
    return leg if drone == leg.drone else dataclasses.replace(leg, drone=drone)


def holds_too_cheaply(leg: Leg, least: float = LEAST_FACTOR) -> bool:
    drone, waits, works = leg.drone, leg.start_s - leg.arrive_s, leg.end_s - leg.start_s
    return leg.target.kind == "site" and (
        (waits >= 1 and drone.hover_factor < least) or (works >= 1 and drone.work_factor < least)
    )


def doubt_factors(legs: Sequence[Leg], monitor: Monitor) -> None:
    if any(holds_too_cheaply(in_the_air(leg), _LEAST_LIKELY) for leg in legs):
        monitor.warn(
            "The plan holds in the air on under half the power of cruising, and hardly an aircraft "
            "can. Check WORK_FACTOR and HOVER_FACTOR."
        )


def hold_findings(
    routes: Sequence[Sequence[Leg]], known: Sequence[Finding], compass: Compass, slack: Slack
) -> Iterator[Finding]:
    """Where real power empties the battery or takes the reserve, unless that is ``known``."""
    told = {(it.leg.route, it.leg.seq) for it in known if it.leg and it.cause == "battery"}
    for route in routes:
        if all(_airworthy(leg.drone) == leg.drone for leg in route):
            continue
        for finding in replay(list(map(in_the_air, route)), None, 0, compass=compass, slack=slack):
            leg = finding.leg
            if leg and finding.cause == "battery" and (leg.route, leg.seq) not in told:
                yield dataclasses.replace(
                    finding,
                    cause="battery" if finding.level < 0 else "hold",
                    message=f"{ADVICE} {finding.message}",
                )


@functools.lru_cache(maxsize=1024)
def _airworthy(drone: Drone) -> Drone:
    """A multirotor works at the power of its hover, and a VTOL circles at that of its cruise."""
    hover = drone.hover_factor if drone.hover_factor >= LEAST_FACTOR else 1.0
    work = drone.work_factor if drone.work_factor >= LEAST_FACTOR else 1.0 if drone.vtol else hover
    return dataclasses.replace(drone, hover_factor=hover, work_factor=work)
