"""What an assessment of the ground risk finds, for each flight and for all."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from shapely.geometry.base import BaseGeometry

from ..field.flights import Flight
from ..field.routes import Routes
from ..flight import sora
from ..flight.itinerary import Place
from ..layers.census import Census
from ..people import People
from ..replay.people import Exposure
from .areas import Adjacent


class FlightRisk(NamedTuple):
    """``column`` is that of SORA's table, and None for a drone beyond it."""

    flight: Flight
    exposure: Exposure
    top_speed: float
    column: int | None

    @property
    def row(self) -> int | None:
        """None where the footprint has no data."""
        return None if math.isnan(self.exposure.density) else sora.row_of(self.exposure.density)

    @property
    def igrc(self) -> int | None:
        return None if self.row is None else sora.ground_risk_class(self.row, self.column)

    @property
    def is_outside(self) -> bool:
        """Whether SORA's table has no class for it."""
        return self.column is None or (self.row is not None and self.igrc is None)

    @property
    def verdict(self) -> str:
        if self.igrc is None:
            return "outside SORA" if self.is_outside else "unknown"
        return f"{self.igrc}{' or more' * self.exposure.leaves_data}"


@dataclass(frozen=True, eq=False)
class Assessment:
    """``areas`` are in the metres of ``plan.frame``, by the keys of ``areas.NAMES``.

    ``is_sample`` says that the routes hold only some of their plan's flights.
    """

    plan: Routes
    people: People
    census: Census
    flights: Sequence[FlightRisk]
    areas: Mapping[str, BaseGeometry]
    adjacent: Adjacent
    is_sample: bool
    warnings: Sequence[str]

    @property
    def worst(self) -> FlightRisk:
        return max(self.flights, key=risk_order)

    @property
    def igrc(self) -> int | None:
        """The highest class. None if a flight is outside SORA, or no footprint has data."""
        return self.worst.igrc

    @property
    def widest(self) -> sora.Footprint:
        return max((it.exposure.footprint for it in self.flights), key=lambda it: it.reach)

    @property
    def buffer(self) -> float:
        """Metres from the track to the edge of the widest footprint."""
        return self.widest.reach

    @property
    def pads(self) -> list[Place]:
        """Each place of take-off or landing once."""
        ends = (end for leg in self.plan.legs for end in (leg.source, leg.target) if end.is_pad)
        return list({(round(end.x), round(end.y)): end for end in ends}.values())

    @property
    def is_complete(self) -> bool:
        """Whether the class covers every flight and all of its ground."""
        return not (self.is_sample or any(it.exposure.leaves_data for it in self.flights))


def risk_order(risk: FlightRisk) -> tuple[bool, int, float]:
    return risk.is_outside, risk.igrc or 0, -1.0 if risk.row is None else risk.exposure.density
