"""What the timed legs cost."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ..drone import FULL
from ..flight.itinerary import Leg, by_route
from .terms import Terms


class Costs(NamedTuple):
    energy: float
    drones: float
    late: float


def watt_hours(legs: Sequence[Leg], terms: Terms) -> float:
    used = sum(leg.batt_out - min(leg.batt_in, leg.batt_end) for leg in legs)
    return used / FULL * terms.battery


def late_seconds(route: Sequence[Leg], terms: Terms) -> float:
    """How far past the deadline the drone's last charge ends."""
    late = route[-1].end_s - terms.deadline
    return late if terms.deadline and late > 1e-6 else 0.0


def costs_of(legs: Sequence[Leg], terms: Terms) -> Costs:
    routes = by_route(legs)
    return Costs(
        terms.energy_cost * watt_hours(legs, terms),
        terms.drone_cost * len(routes),
        terms.late_cost * sum(late_seconds(route, terms) for route in routes),
    )
