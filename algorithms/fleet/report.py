"""The fleet's report: the cost split, each drone's day, and the cost of each fleet size."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from ..common.wording import counted, duration
from ..drone import FULL
from ..flight.itinerary import Leg, by_route
from ..report.summary import Bars, BatteryCurves, Summary, Table, Timeline
from .options import Terms
from .sizes import Sizes

_COST_LABEL = "Cost of energy, drones and lateness"
_PARTS = ("Energy", "Drones", "Lateness")


class CostParts(NamedTuple):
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


def costs_of(legs: Sequence[Leg], terms: Terms) -> CostParts:
    routes = by_route(legs)
    return CostParts(
        terms.energy_cost * watt_hours(legs, terms),
        terms.drone_cost * len(routes),
        terms.late_cost * sum(late_seconds(route, terms) for route in routes),
    )


def summarise(
    legs: Sequence[Leg], terms: Terms, sizes: Sizes | None, queues_cost: bool = False
) -> Summary:
    if sizes is None:
        return Summary("No site is within a round trip, so no drone flies.", _COST_LABEL)
    routes, costs = by_route(legs), costs_of(legs, terms)
    shown = sorted({*sizes.tried, len(routes)})
    finish = max(route[-1].end_s for route in routes)
    bars, table = _size_bars(sizes, shown), _size_table(sizes, shown, len(routes))
    if queues_cost:
        caveat = "These costs are without queues: as if every drone had a slot of its own."
        bars, table = replace(bars, note=caveat), replace(table, note=f"{table.note} {caveat}")
    return Summary(
        _headline(routes, terms, costs, finish),
        _COST_LABEL,
        figures=[
            ("Trips", f"{_trips(legs):,}"),
            ("All drones recharged after", duration(finish)),
            ("Energy", f"{watt_hours(legs, terms):,.1f} Wh"),
        ],
        sections=[
            _cost_split(routes, legs, terms, costs),
            bars,
            table,
            Timeline(
                "What each drone does, and when",
                legs,
                terms.deadline or None,
                "A drone's time ends when it is fully charged after its last trip.",
            ),
            _drone_table(routes, terms),
            BatteryCurves("Battery", legs),
        ],
    )


def _trips(legs: Sequence[Leg]) -> int:
    return sum(leg.target.kind == "base" for leg in legs)


def _headline(
    routes: Sequence[Sequence[Leg]], terms: Terms, costs: CostParts, finish: float
) -> str:
    sites = len({leg.target.id for route in routes for leg in route if leg.target.kind == "site"})
    rounds = f" for {terms.rounds:,} rounds" if terms.rounds > 1 else ""
    late = max(late_seconds(route, terms) for route in routes)
    timing = f", {duration(late)} past the deadline," if late else ", within the deadline,"
    return (
        f"Take {counted(len(routes), 'drone')} to visit {counted(sites, 'site')}{rounds} in "
        f"{duration(finish)}{timing if terms.deadline else ''} at a cost of {sum(costs):,.2f}."
    )


def _cost_split(
    routes: Sequence[Sequence[Leg]], legs: Sequence[Leg], terms: Terms, costs: CostParts
) -> Table:
    late = sum(late_seconds(route, terms) for route in routes)
    amounts = (
        f"{watt_hours(legs, terms):,.1f} Wh at {terms.energy_cost:g}",
        f"{len(routes):,} at {terms.drone_cost:g}",
        f"{late:,.0f} s at {terms.late_cost:g}" if terms.deadline else "no deadline",
        None,
    )
    total = sum(costs)
    rows = [
        (part, amount, cost, f"{cost / total:.0%}" if total else None)
        for part, amount, cost in zip((*_PARTS, "Total"), amounts, (*costs, total))
    ]
    return Table("Cost split", ("Part", "Amount", "Cost", "Share"), rows)


def _size_costs(sizes: Sizes, size: int) -> CostParts | None:
    solution, price = sizes.within(size), sizes.problem.rates.drone_price
    return CostParts(solution.energy_cost, price * size, solution.late_cost) if solution else None


def _size_bars(sizes: Sizes, shown: Sequence[int]) -> Bars:
    flown = {size: costs for size in shown if (costs := _size_costs(sizes, size))}
    return Bars(
        "Cost for each fleet size",
        "Cost",
        [counted(drones, "drone") for drones in flown],
        list(zip(_PARTS, zip(*flown.values()))),
    )


def _size_table(sizes: Sizes, shown: Sequence[int], chosen: int) -> Table:
    rows: list[Sequence[Any]] = []
    for size in shown:
        solution, costs = sizes.within(size), _size_costs(sizes, size)
        bound = sizes.total_bound(size) if math.isfinite(sizes.bounds[size]) else None
        if solution and costs:
            idle = size - solution.drone_count
            remark = "chosen" if size == chosen else f"{idle} idle" if idle else None
            rows.append((size, *costs, sum(costs), bound, remark))
        else:
            remark = "cannot cover the sites" if bound is None else "no plan found"
            rows.append((size, None, None, None, None, bound, remark))
    return Table(
        "Fleet sizes",
        ("Fleet size", *_PARTS, "Total", "Lower bound", "Remark"),
        rows,
        "The cheapest plan found for each size, with every drone paid for even if it stays idle. "
        "No plan for that size costs less than the lower bound.",
    )


def _drone_table(routes: Sequence[Sequence[Leg]], terms: Terms) -> Table:
    rows = [
        (
            route[0].name,
            route[0].source.name,
            _trips(route),
            len(route) - _trips(route),
            sum(leg.length_m for leg in route) / 1000,
            watt_hours(route, terms),
            duration(route[-1].end_s),
            duration(late) if (late := late_seconds(route, terms)) else None,
        )
        for route in routes
    ]
    columns = ("Drone", "Base", "Trips", "Visits", "Flown (km)", "Energy (Wh)", "Done", "Late by")
    return Table("Drones", columns, rows)
