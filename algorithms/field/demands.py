"""A route against its windows, deadlines and payload, at the pace that it would really keep."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from ..common.wording import duration
from ..flight.itinerary import Leg
from ..flight.memory import Memory
from ..replay.legs import METRES, Finding, Slack, price
from ..space.compass import Compass
from .routes import line_length


def demand_findings(
    route: Sequence[Leg], terms: Memory, compass: Compass, slack: Slack
) -> Iterator[Finding]:
    load = sum(leg.target.load for leg in route)
    if load > terms.payload * (1 + 1e-9):
        message = f"It carries {load:,g}, over the payload of {terms.payload:,g}."
        yield Finding("load", message, route[0])
    latest = min(terms.horizon, terms.deadline, *(leg.target.close_s for leg in route))
    if math.isinf(latest) and not any(leg.target.open_s for leg in route):
        return
    starts = list(_starts(route, compass, slack))
    for leg, start_s in zip(route, starts):
        target = leg.target
        if (late := start_s - target.close_s) > slack.seconds:
            limit = "its window closes" if target.kind == "site" else "its deadline"
            message = f"It reaches “{target.name}” {duration(late)} after {limit}."
            yield Finding("window", message, leg)
        elif (early := target.open_s - start_s) > slack.seconds:
            message = f"Work at “{target.name}” starts {duration(early)} before its window opens."
            yield Finding("window", message, leg)
    if (late := starts[-1] - terms.horizon) > slack.seconds:
        yield Finding("window", f"It lands {duration(late)} after the horizon.", route[-1])
    if (late := starts[-1] - terms.deadline) > slack.seconds:
        yield Finding("deadline", f"It lands {duration(late)} after the deadline.", route[-1])


def _starts(route: Sequence[Leg], compass: Compass, slack: Slack) -> Iterator[float]:
    """When each leg's work or charging starts. Only waiting makes up for a delay."""
    free_s = -math.inf
    for leg in route:
        flight_s = price(leg, compass)[0]
        if not abs(line_length(leg) - leg.length_m) <= METRES:
            flight_s *= 1 - slack.share
        start_s = max(max(leg.depart_s, free_s) + flight_s, leg.start_s)
        free_s = start_s + leg.end_s - leg.start_s
        yield start_s
