"""What the report of a patrol of lines and areas says."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ...common.wording import counted, duration, length
from ...flight.itinerary import Leg, by_route
from ...report.summary import BatteryCurves, Section, Summary, Table, Timeline
from .problem import Solution

_COLUMNS = ("Drone", "Base", "Inspection (km)", "Transit (km)", "Charging stops", "Time")


def summarise(solution: Solution, legs: Sequence[Leg], cost_label: str, pinned: int) -> Summary:
    tours, inspected = by_route(legs), _inspected(legs)
    stations = len(solution.stations) + pinned
    built = counted(stations, "new station") if stations else "no new station"
    headline = (
        f"{counted(len(tours), 'drone inspects', 'drones inspect')} {length(inspected)} with "
        f"{built}; the longest tour is {length(solution.longest)}."
    )
    figures = [
        ("Inspected", length(inspected)),
        ("In transit", length(_in_transit(legs))),
        ("Longest tour", length(solution.longest)),
        ("Last drone finishes after", duration(max(leg.end_s for leg in legs))),
    ]
    if len(tours) < len(solution.tours):
        figures.append(("Drones left at their base", f"{len(solution.tours) - len(tours):,}"))
    sections: list[Section] = [
        Table("Tours", _COLUMNS, [_tour_row(tour) for tour in tours]),
        Timeline("Timeline", legs),
        BatteryCurves("Battery", legs),
    ]
    return Summary(headline, cost_label, figures, sections, compared={"Inspected (m)": inspected})


def _inspected(legs: Sequence[Leg]) -> float:
    return sum(leg.inspected_m for leg in legs)


def _in_transit(legs: Sequence[Leg]) -> float:
    return sum(leg.length_m for leg in legs if not leg.along)


def _tour_row(tour: Sequence[Leg]) -> list[Any]:
    return [
        tour[0].name,
        tour[0].source.name,
        round(_inspected(tour) / 1000, 2),
        round(_in_transit(tour) / 1000, 2),
        sum(leg.target.charges for leg in tour[:-1]),
        duration(tour[-1].end_s),
    ]
