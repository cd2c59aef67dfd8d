"""Draws a plan's map as SVG: its ground, zones, routes, sites and named stations."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from html import escape

import numpy as np
import shapely

from ...algorithms.common.arrays import Floats
from ...algorithms.flight.itinerary import Leg, Place, distinct_paths
from ...algorithms.report.summary import PlanMap
from ..maps.palette import BLUE, GREEN, INK, ORANGE, PURPLE, RED, ROUTE_COLOURS, SHADOW
from .labels import placed_labels
from .map_ground import WIDTH, View, areas_of, legend_of, line_path, shading

_MOST_LINES = 5000
_MOST_NAMED_SITES = 25
# Each kind's name, its outline around 0,0 and its look.
_SYMBOLS = {
    "base": ("Base", "m-6-6h12v12h-12z", f'fill="{INK}" stroke="#fff"'),
    "new": ("New station", "m0-9 8 14h-16z", f'fill="{ORANGE}" stroke="{INK}"'),
    "existing": ("Existing station", "m0-8 8 8-8 8-8-8z", f'fill="{GREEN}" stroke="{INK}"'),
    "station": ("Station", "m0-8 8 8-8 8-8-8z", f'fill="{GREEN}" stroke="{INK}"'),
    "pad": ("Take-off and landing", "m-5-5h10v10h-10z", f'fill="{INK}" stroke="#fff"'),
    "stop": ("Transit stop", "m0-6 6 4-2 7h-8l-2-7z", f'fill="{PURPLE}" stroke="#fff"'),
    "relay": (
        "Radio relay",
        "m-5 6 5-13 5 13m-5-13v13",
        f'fill="none" stroke="{PURPLE}" stroke-width="2"',
    ),
    "densest": (
        "Highest density",
        "m0-10 3 7 7 3-7 3-3 7-3-7-7-3 7-3z",
        f'fill="{BLUE}" stroke="#fff" stroke-width="1.5"',
    ),
    "served": ("Served", "m-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0", f'fill="#fff" stroke="{INK}"'),
    "unserved": ("Left out", "m-4-4 8 8m0-8-8 8", f'stroke="{RED}" stroke-width="2.2"'),
}
_DARK = (
    f'fill="none" stroke="{SHADOW}" stroke-width="7" stroke-linecap="round" stroke-linejoin="round"'
)


def map_html(plan: PlanMap) -> str:
    """With its legend. Nothing where the plan has no place at all."""
    points = {"served": plan.served, "unserved": plan.unserved}
    for kind in ("stop", "station", "existing", "new", "base", "pad"):
        points[kind] = _positions([place for place in plan.stations if place.kind == kind])
    points["densest"] = np.empty((0, 2)) if plan.densest is None else plan.densest
    footprint = shapely.get_coordinates(plan.areas.get("buffer"))
    xy = np.vstack([*points.values(), *distinct_paths(plan.legs)[0], footprint])
    xy = np.vstack([xy, _positions([it for it in plan.stations if it.kind == "relay"])])
    if not len(xy):
        return ""
    view = View(xy)
    # A distant relay is left off the map, and does not shrink it.
    relays = np.empty((0, 2)) if plan.relays is None else plan.relays
    points["relay"] = relays[
        (np.abs(view.pixels(relays) - view.size / 2) < view.size / 2).all(axis=1)
    ]
    ground, heights = shading(plan, view)
    areas, area_keys = areas_of(plan, view)
    marks = [_marks(kind, view.pixels(each)) for kind, each in points.items() if len(each)]
    dark = _dark(plan.dark, view)
    parts = [ground, *areas, dark, *_routes(plan.legs, view), *marks]
    parts += [*_names(plan, view), _scale(view)]
    keys = [(_marks(k, np.zeros((1, 2))), _SYMBOLS[k][0]) for k in _SYMBOLS if len(points[k])]
    keys += [*area_keys, *_route_keys(plan.legs)]
    keys += [(f'<path d="M-6 0h12" {_DARK}/>', "No radio link")] if dark else []
    return (
        f'<figure><svg class="map" viewBox="0 0 {view.size[0]} {view.size[1]}" role="img" '
        f'aria-label="Map of the plan">{"".join(parts)}</svg>'
        f"<figcaption>{legend_of(keys)}{heights}</figcaption></figure>"
    )


def _dark(stretches: Sequence[Floats], view: View) -> str:
    """A black band under the routes. Many routes may share a stretch, which is drawn once."""
    distinct = list({it.tobytes(): it for it in stretches}.values())
    lines = (shapely.simplify(shapely.linestrings(view.pixels(it)), 0.3) for it in distinct)
    outline = "".join(line_path(shapely.get_coordinates(line)) for line in lines)
    return f'<path class="dark" d="{outline}" {_DARK}/>' if outline else ""


def _routes(legs: Sequence[Leg], view: View) -> Iterator[str]:
    """A colour for each of a few routes. Of many, each hop is drawn once, wider with use."""
    is_few = len({leg.route for leg in legs}) <= len(ROUTE_COLOURS)
    inspects = any(leg.along for leg in legs)
    hops = [
        (
            leg.route if is_few else 1,
            frozenset((it.x, it.y) for it in (leg.source, leg.target)),
            leg.along,
        )
        for leg in legs
    ]
    uses, flown = Counter(hops).most_common(_MOST_LINES), dict(zip(hops, legs))
    lines: dict[tuple[str, float], list[str]] = {}
    for hop, count in uses:
        width = (
            1.8 if is_few else round(0.8 + min(0.6, 4 / uses[0][1] ** 0.5) * (count - 1) ** 0.5, 1)
        )
        width = (2.4 if hop[2] else 0.7) if inspects else width
        pixels = shapely.simplify(shapely.linestrings(view.pixels(flown[hop].path)), 0.3)
        lines.setdefault((_colour(hop[0]), width), []).append(
            line_path(shapely.get_coordinates(pixels))
        )
    for (colour, width), paths in lines.items():
        look = f'fill="none" stroke="{colour}" stroke-width="{width}" stroke-linejoin="round"'
        yield f'<path d="{"".join(paths)}" {look} stroke-opacity=".85"/>'


def _route_keys(legs: Sequence[Leg]) -> list[tuple[str, str]]:
    names = {leg.route: leg.name[:40] for leg in legs}
    if len(names) > len(ROUTE_COLOURS):
        names = {1: "Flights, wider where more share a hop"}
    if any(leg.along for leg in legs):
        last = list(names)[-1]
        names[last] = f"{names[last] if len(names) > 1 else 'Flights'} (wide: inspection)"
    return [
        (f'<path d="M-9 0h18" stroke="{_colour(route)}" stroke-width="3"/>', name)
        for route, name in names.items()
    ]


def _colour(route: int) -> str:
    return ROUTE_COLOURS[(route - 1) % len(ROUTE_COLOURS)] if route > 1 else BLUE


def _marks(kind: str, pixels: Floats) -> str:
    """One for each few pixels, however many places there are."""
    _, outline, look = _SYMBOLS[kind]
    cell = 2 if len(pixels) < 5000 else 6
    shown = pixels[np.unique(np.round(pixels / cell) @ (1, 10 * WIDTH), return_index=True)[1]]
    return f'<path d="{"".join(f"M{x:.1f} {y:.1f}{outline}" for x, y in shown)}" {look}/>'


def _names(plan: PlanMap, view: View) -> Iterator[str]:
    """Stations first, and the sites where they are few."""
    order = list(_SYMBOLS)
    stations = sorted(plan.stations, key=lambda place: order.index(place.kind))
    ends = (leg.target for leg in plan.legs if leg.target.kind in ("site", "destination"))
    sites = list(dict.fromkeys(ends)) if len(plan.served) <= _MOST_NAMED_SITES else []
    places = [*stations, *sites]
    pixels = view.pixels(_positions(places))
    for index, text, x, y in placed_labels([place.name for place in places], pixels, view.size):
        kind = "station" if index < len(stations) else "site"
        yield f'<text class="{kind}" x="{x:.0f}" y="{y:.0f}">{escape(text)}</text>'


def _scale(view: View) -> str:
    most = 150 * view.metres
    power = 10 ** math.floor(math.log10(most))
    metres = max(step * power for step in (1, 2, 5) if step * power <= most)
    text, y = (f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m"), view.size[1] - 12
    width = metres / view.metres
    return (
        f'<path d="M14 {y - 5}v5h{width:.1f}v-5" fill="none" stroke="{INK}" stroke-width="1.5"/>'
        f'<text x="{14 + width / 2:.0f}" y="{y - 6}">{text}</text>'
    )


def _positions(places: Sequence[Place]) -> Floats:
    return np.array([(place.x, place.y) for place in places], float).reshape(-1, 2)
