"""What the crew's pages show and say of the radio link."""

from __future__ import annotations

import dataclasses
from collections import defaultdict
from collections.abc import Sequence

import shapely

from ...common.wording import length
from ...flight.itinerary import Leg
from ...report.link import share_words
from ..link import Links, dark_words
from ..routes import Routes, line_length
from .maps import RouteMap
from .text import Row


def with_dark_km(plan: Routes, links: Links) -> Routes:
    """Each leg that is dark anywhere gets the field ``dark``, for the table."""
    metres: dict[tuple[int, int], float] = defaultdict(float)
    for stretch in links.of(plan.legs):
        for leg, from_m, to_m in stretch.parts:
            metres[leg.route, leg.seq] += to_m - from_m

    def marked(leg: Leg) -> Leg:
        if (leg.route, leg.seq) not in metres:
            return leg
        dark = f"{max(metres[leg.route, leg.seq] / 1000, 0.01):.2f}"
        return dataclasses.replace(leg, fields={**leg.fields, "dark": dark})

    return plan.with_legs(marked) if metres else plan


def link_line(routes: Sequence[Sequence[Leg]], links: Links, has_stops: bool = False) -> str:
    """A further line for a page's conditions. There is none unless the plan models the link.

    A page that ``has_stops`` numbers those of its one route.
    """
    if not links.routes:
        return ""
    legs = [leg for route in routes if route[0].route in links.routes for leg in route]
    if not legs:
        return "\nRadio link: not modelled"
    lead = "\nRadio link" if links.knows_ground else "\nRadio link, by range alone"
    if not (stretches := links.of(legs)):
        return f"{lead}: all of the way"
    share = 100 * sum(it.length for it in stretches) / (sum(map(line_length, legs)) or 1.0)
    times = f"{len(stretches):,} times" if len(stretches) > 1 else "once"
    longest = max(stretches, key=lambda stretch: stretch.length)
    lost, from_m, _ = longest.parts[0]
    where = f"from {length(from_m)} after stop {lost.seq - 1}"
    if not has_stops:
        where = f"on the route “{lost.name[:30]}”"
    said = f"LOST {times}, on {share_words(share)} of the way"
    return f"{lead}: {said} · longest {dark_words(longest)}, {where}"


def dark_rows(routes: Sequence[Sequence[Leg]], maps: Sequence[RouteMap], links: Links) -> list[Row]:
    """The lines on a page's maps, which are the whole and any close-ups. Repeats are left out."""
    part_of = {leg.seq: part for part, each in enumerate(maps[1:], 1) for leg in each.legs}
    lines = {
        (part_of.get(part.leg.seq, 1), line.tobytes()): line
        for stretch in links.of([leg for route in routes for leg in route])
        for part in stretch.parts
        for line in [part.line[:, :2]]
    }
    return [{"part": part, "geometry": shapely.linestrings(xy)} for (part, _), xy in lines.items()]
