"""What the report says about a schedule."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ..common.wording import counted, duration, length
from ..flight.itinerary import Leg, by_route
from ..report.summary import BatteryCurves, Section, Summary, Table, Timeline
from .clock import Clock
from .options import Costs


def time_away(legs: Sequence[Leg]) -> float:
    """The sum over the drones of the time from first take-off to last landing."""
    return sum(route[-1].arrive_s - route[0].depart_s for route in by_route(legs))


def summarise(
    legs: Sequence[Leg],
    left_out: int,
    fewest: int,
    horizon: float,
    costs: Costs,
    clock: Clock,
    new_stations: int = 0,
) -> Summary:
    prices = {"drone": costs.drone, "second": costs.time, "metre": costs.distance}
    terms = " + ".join(f"{price:,.10g} a {unit}" for unit, price in prices.items() if price)
    label = f"Cost ({terms or 'all prices are 0'})"
    if not legs:
        return Summary("No site can be served. The unserved layer says why.", label)
    routes = by_route(legs)
    visits = [leg for leg in legs if leg.target.kind == "site"]
    charges = [leg for route in routes for leg in route[:-1] if leg.target.charges]
    served = counted(len(visits), "site")
    if left_out:
        served = f"{len(visits):,} of {len(visits) + left_out:,} sites"
    headline = (
        f"{counted(len(routes), 'drone serves', 'drones serve')} {served} on time, flying "
        f"{length(sum(leg.length_m for leg in legs))} with "
        f"{counted(len(charges), 'charging stop')}."
    )
    if new_stations:
        headline += f" The plan has {counted(new_stations, 'new station')}."
    figures = [
        ("First take-off", clock.read(min(leg.depart_s for leg in legs))),
        ("Last landing", clock.read(max(leg.arrive_s for leg in legs))),
        ("Time away from base, all drones", duration(time_away(legs))),
        ("Charging", duration(sum(leg.end_s - leg.start_s for leg in charges))),
        ("Hovering for a window", duration(sum(leg.start_s - leg.arrive_s for leg in visits))),
    ]
    if fewest:
        figures.append(("Lower bound on the drones", f"{fewest:,}"))
    sections: list[Section] = [
        Timeline("What each drone does", legs, horizon if math.isfinite(horizon) else None),
        BatteryCurves("Battery", legs),
        _drones(routes, clock),
    ]
    if charges:
        sections.append(_charges(charges, clock))
    return Summary(headline, label, figures, [*sections, _visits(visits, clock)])


def _drones(routes: Sequence[Sequence[Leg]], clock: Clock) -> Table:
    columns = ("Drone", "Base", "Takes off", "Lands", "Sites", "Distance", "Lowest battery")
    rows = [
        (
            route[0].name,
            route[0].source.name,
            clock.read(route[0].depart_s),
            clock.read(route[-1].arrive_s),
            sum(leg.target.kind == "site" for leg in route),
            length(sum(leg.length_m for leg in route)),
            _percent(min(leg.batt_in for leg in route)),
        )
        for route in routes
    ]
    return Table("Drones", columns, rows)


def _charges(charges: Sequence[Leg], clock: Clock) -> Table:
    rows = [
        (
            leg.name,
            leg.target.name,
            clock.read(leg.arrive_s),
            duration(leg.end_s - leg.start_s),
            f"{_percent(leg.batt_in)} to {_percent(leg.batt_end)}",
        )
        for leg in charges
    ]
    note = "A drone that has to wait for a window goes on charging meanwhile."
    return Table(
        "Charging stops", ("Drone", "Where", "Lands", "Charges for", "Battery"), rows, note
    )


def _visits(visits: Sequence[Leg], clock: Clock) -> Table:
    rows = []
    for leg in visits:
        site = leg.target
        closes = clock.read(site.close_s) if math.isfinite(site.close_s) else None
        opens = clock.read(site.open_s) if site.open_s else None
        rows.append((leg.name, site.name, opens, clock.read(leg.start_s), closes))
    columns = ("Drone", "Site", "Window opens", "Work starts", "Window closes")
    return Table("Timetable", columns, rows)


def _percent(battery: float) -> str:
    return f"{max(battery, 0):.0f}%"
