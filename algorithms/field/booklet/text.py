"""The words and figures of the field maps."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import shapely

from ...common.wording import counted, duration, length
from ...flight.itinerary import INSPECT, Leg, Place
from ..flights import flights_of
from ..routes import Converter, is_as_written, line_length

Row = dict[str, Any]
Size = tuple[float, float]


def clock(seconds: float) -> str:
    """Hours, minutes and seconds; nothing where the time is blank."""
    if not math.isfinite(seconds):
        return ""
    minutes, rest = divmod(round(abs(seconds)), 60)
    return f"{'−' * (seconds <= -1)}{minutes // 60}:{minutes % 60:02}:{rest:02}"


def numbered_places(legs: Sequence[Leg]) -> list[tuple[int, Place]]:
    """A stop has the number of the leg that ends there, so a route starts at 0."""
    return [(legs[0].seq - 1, legs[0].source), *((leg.seq, leg.target) for leg in legs)]


def place_row(place: Place, to_degrees: Converter) -> Row:
    lon, lat = to_degrees(np.array([[place.x, place.y]]))[0]
    return {
        "place": place.name,
        "kind": "start" if place.kind == "origin" else place.kind,
        "latitude": f"{lat:.6f}",
        "longitude": f"{lon:.6f}",
        "geometry": shapely.Point(place.x, place.y),
    }


def stop_rows(route: Sequence[Leg], to_degrees: Converter, zero_s: float) -> list[Row]:
    """A row for the start, and one for the end of each leg. The clock starts at ``zero_s``."""
    arrivals = [arrival_row(leg, zero_s) for leg in route]
    start = {**dict.fromkeys(arrivals[0], ""), "battery": percent(route[0].batt_out)}
    for leg, arrival in zip(route, arrivals):
        arrival.update(_inspection(leg))
    leaving = [*(clock(zero_s + leg.depart_s) for leg in route), ""]
    files = [*(leg.fields.get("file", "") for leg in route), ""]
    return [
        {
            "stop": str(number),
            **place_row(place, to_degrees),
            **arrival,
            "leave": leave,
            "file": file,
        }
        for (number, place), arrival, leave, file in zip(
            numbered_places(route), [start, *arrivals], leaving, files
        )
    ]


def with_file_rows(rows: Sequence[Row]) -> Iterator[Row]:
    """The ``file`` of the flight that leaves a stop gets a row of its own, under that stop's."""
    for row in rows:
        yield {**row, "file": ""}
        if row["file"]:
            yield {**dict.fromkeys(row, ""), "file": row["file"], "geometry": row["geometry"]}


def summary(label: str, route: Sequence[Leg], close_ups: int) -> str:
    parts = [label, length(sum(map(_metres, route)))]
    if math.isfinite(_span_s(route)):
        parts.append(duration(_span_s(route)))
    if inspected := _inspected(route):
        parts.append(f"{length(inspected)} of inspection")
    elif sites := sum(leg.target.kind == "site" for leg in route):
        parts.append(counted(sites, "site visit"))
    parts.append(counted(len(flights_of(route)), "flight"))
    if lowest := percent(lowest_battery(route)):
        parts.append(f"lowest battery {lowest}")
    if close_ups:
        parts.append(f"{close_ups} close-ups follow")
    return " · ".join(parts)


def key_figures(routes: Sequence[Sequence[Leg]], kinds: list[str]) -> list[tuple[str, str]]:
    """``kinds`` are those of the stations."""
    legs = [leg for route in routes for leg in route]
    sites = {
        (p.id, round(p.x), round(p.y)) for p in (leg.target for leg in legs) if p.kind == "site"
    }
    spans = [span for span in map(_span_s, routes) if math.isfinite(span)]
    figures = {
        "Routes": f"{len(routes):,}",
        "Flights": f"{sum(len(flights_of(route)) for route in routes):,}",
        "Sites": f"{len(sites):,}" if sites and not _inspected(legs) else "",
        "Inspection": length(_inspected(legs)) if _inspected(legs) else "",
        "Stations" if "station" in kinds else "New stations": (
            f"{kinds.count('new') + kinds.count('station'):,}"
        ),
        "Distance": length(sum(map(_metres, legs))),
        "Longest route": duration(max(spans)) if spans else "",
        "Lowest battery": percent(lowest_battery(legs)),
    }
    return [(name, value) for name, value in figures.items() if value]


def arrival_row(leg: Leg, zero_s: float) -> Row:
    hold_s = leg.end_s - leg.arrive_s if leg.target.kind == "site" else 0.0
    charge_s = leg.end_s - leg.start_s if leg.target.charges else 0.0
    is_swap = leg.target.charges and leg.batt_end > leg.batt_in + 0.05
    return {
        "round": str(leg.round),
        "km": f"{_metres(leg) / 1000:.2f}",
        "dark": leg.fields.get("dark", ""),
        "arrive": clock(zero_s + leg.arrive_s),
        "battery": percent(leg.batt_in),
        "hold": clock(hold_s) if hold_s >= 0.5 else "",
        "charge": clock(charge_s) if charge_s >= 0.5 else "swap" if is_swap else "",
    }


def percent(battery: float) -> str:
    return f"{battery:.0f}%" if math.isfinite(battery) else ""


def _inspection(leg: Leg) -> Row:
    """In place of its stop's name and kind, what a leg inspects, and from where to where."""
    if leg.along is None:
        return {}
    span = f", km {leg.along.from_m / 1000:.2f} to {leg.along.to_m / 1000:.2f}"
    is_known = math.isfinite(leg.along.from_m + leg.along.to_m)
    offset = leg.along.offset_m
    side = f", {length(abs(offset))} {'right' if offset > 0 else 'left'} of it" * bool(offset)
    return {"place": leg.target.name + span * is_known + side, "kind": INSPECT}


def _inspected(legs: Sequence[Leg]) -> float:
    """Beside a line, it is the line that counts, and not the way around its bends."""
    return sum(
        along.length if along.offset_m and math.isfinite(along.length) else _metres(leg)
        for leg in legs
        if (along := leg.along)
    )


def _metres(leg: Leg) -> float:
    return leg.length_m if is_as_written(leg) else line_length(leg)


def lowest_battery(legs: Sequence[Leg]) -> float:
    levels = (level for leg in legs for level in (leg.batt_out, leg.batt_in, leg.batt_end))
    return min(filter(math.isfinite, levels), default=math.nan)


def _span_s(route: Sequence[Leg]) -> float:
    last = route[-1]
    return (last.end_s if last.target.kind == "site" else last.arrive_s) - route[0].depart_s
