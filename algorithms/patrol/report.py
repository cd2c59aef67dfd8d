"""What a patrol's report says."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from ..common.wording import counted, duration, length
from ..flight.itinerary import Leg, Place, by_route
from ..report.summary import BatteryCurves, Chart, Section, Series, Summary, Table, Timeline
from .problem import Problem, Score
from .solve import Outcome

COST_LABEL = "Longest tour plus the worth of the new stations (m)"
TIME_LABEL = "Time until the last drone finishes plus the worth of the new stations (s)"


def empty_summary() -> Summary:
    return Summary("No site can be served. The unserved layer says why.", COST_LABEL)


def summarise(
    problem: Problem,
    outcome: Outcome,
    best: Score,
    legs: Sequence[Leg],
    fewest: Sequence[Sequence[Place]],
    by_time: bool,
    pinned: int,
) -> Summary:
    """``fewest`` has the tours of the plan with the fewest stations found.

    The search's scores leave out the ``pinned`` stations, which every plan builds.
    """
    tours, last = by_route(legs), duration(max(leg.end_s for leg in legs))
    scores = (best, *(found for found, _ in outcome.incumbent.front()))
    best, *front = (it._replace(stations=it.stations + pinned) for it in scores)
    verb = "visits" if len(tours) == 1 else "visit"
    built = counted(best.stations, "new station") if best.stations else "no new station"
    headline = (
        f"{counted(len(tours), 'drone')} {verb} {counted(problem.sites - best.missed, 'site')} "
        f"with {built}; "
    )
    if by_time:
        headline += f"the last drone finishes after {last}."
    else:
        headline += f"the longest tour is {length(best.longest)}."
    figures = [
        ("Longest tour", length(best.longest)),
        ("Last drone finishes after", last),
        ("Worth of a station", length(problem.worth)),
        ("Fewest new stations found", f"{front[0].stations:,}"),
    ]
    if len(tours) < problem.drones:
        figures.append(("Drones left at their base", f"{problem.drones - len(tours):,}"))
    columns = ["Drone", "Base", "Sites", "Charging stops", "Length (km)", "Time", "Lowest battery"]
    sections: list[Section] = [
        Table("Tours", columns, [_tour_row(tour) for tour in tours]),
        *(() if by_time else _trade_off(front, best, problem.worth)),
    ]
    if front[0].stations < min(best.stations, front[-1].stations) and not by_time:
        headline += (
            f" With a longest tour of {length(front[0].longest)}, "
            f"{counted(front[0].stations, 'new station')} would do."
        )
        sections.append(_fewest_table(front, fewest))
    sections += [Timeline("Timeline", legs), BatteryCurves("Battery", legs)]
    bounds = [
        ["Longest tour", length(outcome.bound.longest)],
        ["New stations", f"{outcome.bound.stations + pinned:,}"],
    ]
    solver = [Table("Lower bounds", ["Figure", "No plan is under"], bounds)]
    label = TIME_LABEL if by_time else COST_LABEL
    return Summary(headline, label, figures, sections, solver=solver)


def _tour_row(tour: Sequence[Leg]) -> list[Any]:
    return [
        tour[0].name,
        tour[0].source.name,
        sum(leg.target.kind == "site" for leg in tour),
        sum(leg.target.charges for leg in tour[:-1]),
        round(sum(leg.length_m for leg in tour) / 1000, 2),
        duration(tour[-1].end_s),
        f"{min(min(leg.batt_in, leg.batt_end) for leg in tour):.0f}%",
    ]


def _fewest_table(front: Sequence[Score], tours: Sequence[Sequence[Place]]) -> Table:
    fewest, *others = front
    worth = max((fewest.longest - it.longest) / (it.stations - fewest.stations) for it in others)
    rows = []
    for number, (base, *places) in enumerate(tours, 1):
        stations = dict.fromkeys(place.name for place in places if place.kind == "new")
        sites = sum(place.kind == "site" for place in places)
        rows.append([f"Drone {number}", base.name, sites, ", ".join(stations)])
    return Table(
        "The plan with the fewest stations found",
        ["Drone", "Base", "Sites", "New stations that it uses"],
        rows,
        f"It builds {counted(fewest.stations, 'station')}, and its longest tour is "
        f"{length(fewest.longest)}. It is the cheapest plan found once a station is worth "
        f"{math.ceil(worth):,} m: to ask for such a plan, set the worth of a station "
        "(STATION_WORTH) well above that.",
    )


def _trade_off(front: Sequence[Score], best: Score, worth: float) -> tuple[Chart, Table]:
    points = [(found.stations, found.longest) for found in front]
    counts, lengths = zip(*points)
    chart = Chart(
        "Longest tour against new stations",
        "New stations",
        "Longest tour (km)",
        [
            Series("Plans found", counts, [metres / 1000 for metres in lengths], "dotted"),
            Series("This plan", [best.stations], [best.longest / 1000], "points"),
        ],
        "Each point is a plan that no other plan found beats on both counts. Raise the worth of "
        "a station to move left, and lower it to move right.",
    )
    rows = [
        [count, round(metres / 1000, 2), round(metres + worth * count), ""]
        for count, metres in points
    ]
    if best.stations in counts:
        rows[counts.index(best.stations)][-1] = "this plan"
    return chart, Table("Trade-off", ["New stations", "Longest tour (km)", "Cost (m)", ""], rows)
