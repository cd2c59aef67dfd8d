"""The replay that every plan passes before it is written, and that judges a saved one.

It shares no code with the solvers, the flight model or the timetable: it prices each line afresh,
piece by piece, and tests the zones with GEOS.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..common.arrays import Floats, Geometries, Ints
from ..common.wording import duration, length
from ..drone import Drone
from ..flight.itinerary import Leg, by_route, distinct_paths
from ..monitor import Monitor
from ..space.compass import Compass
from . import losses

METRES = 1e-3
SECONDS = 1e-2
PERCENT = 1e-4
# A piece that moves less than this on the map, for each metre up or down, is vertical.
_PLUMB = 1e-6


class Slack(NamedTuple):
    """What the replay puts down to rounding. The defaults are for a plan not yet written.

    A path may reach ``depth`` metres into a zone, and miss its place by ``gap``. A path that
    does not measure as written is taken to be shorter by the ``share`` that a change of
    projection explains.
    """

    depth: float = METRES
    gap: float = METRES
    seconds: float = SECONDS
    percent: float = PERCENT
    share: float = 0.0


@dataclass(frozen=True)
class Finding:
    """``where`` is a point in metres, if there is a better one than the leg's end.

    ``cause`` is battery, zone, ground, slope, gap, time, window, load, limit or missing for what
    cannot be flown, and late, early, wait, length or figures for what is not flown as written.
    """

    cause: str
    message: str
    leg: Leg | None = None
    where: BaseGeometry | None = None
    level: float = math.nan  # The battery's lowest percent, or the least metres above the ground.


class _Pieces(NamedTuple):
    """Running sums over a leg's straight pieces, from 0 and with its landing last."""

    metres: Floats
    seconds: Floats
    energy: Floats


def replay(
    legs: Sequence[Leg],
    zones: BaseGeometry | None,
    clearance: float,
    *,
    horizon: float = math.inf,
    payload: float = math.inf,
    compass: Compass = Compass(),
    slack: Slack = Slack(),
    monitor: Monitor | None = None,
) -> list[Finding]:
    """All that stops these legs from being flown as written, each by its own drone."""
    findings = list(zone_findings(legs, zones, clearance, slack.depth))
    priced: dict[tuple[int, Drone], _Pieces] = {}
    check = (monitor or Monitor()).check

    def pieces_of(leg: Leg) -> _Pieces:
        check()
        key = id(leg.path), leg.drone
        return priced.get(key) or priced.setdefault(key, _pieces(leg, compass))

    for route in by_route(legs):
        findings += _flight_findings(route, pieces_of, slack)
        findings += _order_findings(route, horizon, slack)
        load = sum(leg.target.load for leg in route)
        if load > payload * (1 + 1e-9):
            findings.append(Finding("load", f"It carries {load:g}, over {payload:g}.", route[0]))
    return findings


def price(leg: Leg, compass: Compass) -> tuple[float, float]:
    """The seconds that a leg's line takes its drone, and the percent of the battery."""
    pieces = _pieces(leg, compass)
    return float(pieces.seconds[-1]), leg.drone.percent_of(float(pieces.energy[-1]))


def ground_speeds(path: Floats, drone: Drone, compass: Compass) -> Floats:
    """On each piece of a path, unless its slope slows the drone."""
    if drone.wind_from is None:
        return np.full(len(path) - 1, min(drone.speed - drone.wind, drone.speed_limit), float)
    bearing = math.radians(drone.wind_from) + compass.at((path[1:] + path[:-1]) / 2)
    off_the_nose = bearing - np.arctan2(*np.diff(path, axis=0).T)
    # The drone turns into the wind just enough to hold its track.
    along = np.sqrt(drone.speed**2 - (drone.wind * np.sin(off_the_nose)) ** 2)
    return np.minimum(along - drone.wind * np.cos(off_the_nose), drone.speed_limit)


def zone_findings(
    legs: Sequence[Leg], zones: BaseGeometry | None, clearance: float, depth: float
) -> Iterator[Finding]:
    """A finding for each leg that reaches over ``depth`` into the zones or their clearance."""
    if zones is None or zones.is_empty or not legs:
        return
    paths, flown = distinct_paths(legs)
    lines = np.array([_shape(path) for path in paths], object)
    margin = max(clearance - depth, 0.0)
    line, entered = zone_entries(lines, zones, margin)
    for leg_index in np.flatnonzero(np.isin(flown, line)):
        index = flown[leg_index]
        path, near = lines[index], shapely.multipolygons(entered[line == index])
        if not margin and depth > METRES and _only_grazes(path, near, depth):
            continue
        inside = path.intersection(near)
        if inside.is_empty:
            where = shapely.get_point(shapely.shortest_line(path, near), 0)
            message = f"It passes {path.distance(near):,.1f} m from a no-fly zone"
            message += f", within the {clearance:g} m clearance."
        else:
            longest = max(shapely.get_parts(inside), key=shapely.length)
            where = longest.interpolate(0.5, normalized=True) if longest.length else longest
            message = f"It is inside a no-fly zone for {length(inside.length)}."
        yield Finding("zone", message, legs[leg_index], where)


def zone_entries(lines: Geometries, zones: BaseGeometry, margin: float) -> tuple[Ints, Geometries]:
    """Each line that comes within ``margin`` of a part of the zones, and that part."""
    parts = shapely.get_parts(zones if margin else zones.buffer(-METRES, join_style="mitre"))
    shapely.prepare(parts)
    boxes = shapely.box(*(shapely.bounds(lines) + margin * np.array([-1, -1, 1, 1])).T)
    line, part = shapely.STRtree(parts).query(boxes)
    if margin:
        entered = shapely.dwithin(parts[part], lines[line], margin)
    else:
        entered = shapely.intersects(parts[part], lines[line])
    return line[entered], parts[part[entered]]


def _shape(path: Floats) -> BaseGeometry:
    return shapely.linestrings(path) if (path != path[0]).any() else shapely.points(path[0])


def _only_grazes(path: BaseGeometry, zones: BaseGeometry, depth: float) -> bool:
    """Whether there is a way past within ``depth``. Shrinking the zones would lose thin ones."""
    free = shapely.get_parts(path.buffer(depth).difference(zones))
    return any(way.buffer(1.1 * depth).covers(path) for way in free)


def _flight_findings(
    route: Sequence[Leg], pieces_of: Callable[[Leg], _Pieces], slack: Slack
) -> Iterator[Finding]:
    battery = 100.0
    for leg, leave_s in zip(route, [*(leg.depart_s for leg in route[1:]), -math.inf]):
        drone, target = leg.drone, leg.target
        percent_a_second = 100.0 * drone.speed / drone.range
        pieces = pieces_of(leg)
        metres, flight_s, energy = (float(sums[-1]) for sums in pieces)
        misfit = abs(metres - leg.length_m)
        if not misfit <= METRES:
            flight_s, energy = flight_s * (1 - slack.share), energy * (1 - slack.share)
        on_arrival = after = battery - energy * percent_a_second
        if target.kind == "site":
            hover_s = max(leg.start_s - leg.arrive_s, 0.0) + max(leave_s - leg.end_s, 0.0)
            work_s = max(leg.end_s - leg.start_s, 0.0)
            after -= (hover_s * drone.hover_factor + work_s * drone.work_factor) * percent_a_second
        lowest = min(on_arrival, after)
        if not lowest >= drone.reserve - slack.percent:
            spare = (battery - drone.reserve) / percent_a_second
            reach = np.interp(spare, pieces.energy, pieces.metres)
            where = _shape(leg.path)
            where = where.interpolate(np.nan_to_num(reach)) if where.length else where
            yield Finding("battery", _shortfall(battery, lowest, drone.reserve), leg, where, lowest)
        if target.charges and leg.batt_end > on_arrival + PERCENT:
            # Charging from the reserve keeps one shortfall from being blamed on all later legs.
            level = on_arrival if on_arrival >= drone.reserve - slack.percent else drone.reserve
            after = min(leg.batt_end, level + _most_charge(leg), 100.0)
        delay_s = flight_s - (leg.arrive_s - leg.depart_s)
        if not abs(delay_s) <= slack.seconds:
            message = f"The flight takes {duration(flight_s)}, not {duration(flight_s - delay_s)}."
            yield Finding("early" if delay_s < 0 else "late", message, leg)
        if not misfit <= slack.gap + slack.share * metres:
            message = f"Its line is {metres:,.0f} m long, not {leg.length_m:,.0f} m."
            yield Finding("length", message, leg)
        written = (leg.batt_out, leg.batt_in, leg.batt_end)
        if not math.dist(written, (battery, on_arrival, after)) <= 10 * slack.percent:
            yield Finding("figures", "Its battery is not as written.", leg)
        battery = after


def _pieces(leg: Leg, compass: Compass) -> _Pieces:
    return line_pieces(
        leg.path, leg.heights, leg.target.is_pad, leg.drone, compass, leg.source.is_pad
    )


def line_pieces(
    path: Floats,
    heights: Floats | None,
    ends_on_pad: bool,
    drone: Drone,
    compass: Compass,
    starts_on_pad: bool = False,
) -> _Pieces:
    """A VTOL flies a vertical piece on its rotors if it touches a pad, and otherwise in circles."""
    across = path[1:] - path[:-1]
    metres = np.hypot(*across.T)
    rise = np.zeros(len(metres)) if heights is None else np.diff(heights)
    over_ground = ground_speeds(path, drone, compass)
    climbing_s = np.maximum(rise, 0) / drone.climb_rate
    seconds = np.maximum(metres / over_ground, np.maximum(climbing_s, -rise / drone.descent_rate))
    is_vertical, at_pad = metres < _PLUMB * np.abs(rise), np.zeros(len(metres), bool)
    at_pad[:1] |= starts_on_pad
    at_pad[-1:] |= ends_on_pad
    at_pad &= is_vertical
    hovering = seconds * (at_pad if drone.vtol else is_vertical)
    cruising, moves, last_s = seconds - hovering, seconds.any(), 0.0
    if drone.vtol and moves:
        cruising += losses.circling_losses(is_vertical & ~at_pad, seconds, drone)
        cruising[-1] += losses.turning_loss(path, ends_on_pad, heights is None, drone)
    elif drone.acceleration:
        steps = np.column_stack([across, rise])[~at_pad]
        cruising[~at_pad] += losses.speeding_losses(steps, seconds[~at_pad], drone)
    if heights is not None and moves:
        hovering[0] += losses.take_off_loss(drone) * starts_on_pad
        last_s = losses.landing_loss(drone) * ends_on_pad
    energy = cruising + hovering * drone.hover_factor + (drone.climb_factor - 1) * climbing_s
    sums = np.zeros((3, len(metres) + 2))
    sums[:, 1:-1] = metres, cruising + hovering, energy
    sums[1:, -1] = last_s, last_s * drone.hover_factor
    return _Pieces(*sums.cumsum(axis=1))


def _shortfall(before: float, lowest: float, reserve: float) -> str:
    if lowest < 0:
        return f"It sets out with {max(before, 0):.1f}% and the battery runs empty."
    digits = 1 if reserve - lowest >= 0.1 else 4
    return (
        f"It sets out with {before:.1f}% and the battery falls to {lowest:.{digits}f}%, "
        f"under the {reserve:g}% reserve."
    )


def _most_charge(leg: Leg) -> float:
    charging_s = leg.end_s - leg.start_s - leg.drone.swap_time
    if charging_s < -SECONDS:
        return 0.0
    own = leg.target.charge_time
    empty_to_full_s = leg.drone.charge_time if own is None else own
    return 100.0 * max(charging_s, 0.0) / empty_to_full_s if empty_to_full_s else 100.0


def _order_findings(route: Sequence[Leg], horizon: float, slack: Slack) -> Iterator[Finding]:
    here, free_s = route[0].source, 0.0
    for leg in route:
        target = leg.target
        for end, place in ((leg.path[0].tolist(), here), (leg.path[-1].tolist(), target)):
            gap = math.dist(end, (place.x, place.y))
            if not gap <= slack.gap:
                message = f"Its line misses “{place.name}” by {length(gap)}: the route is broken."
                yield Finding("gap", message, leg, shapely.Point(end))
        times = (free_s, leg.depart_s, leg.arrive_s, leg.start_s, leg.end_s)
        if not all(earlier <= later + slack.seconds for earlier, later in zip(times, times[1:])):
            yield Finding("time", "Its times run backwards.", leg)
        if here.kind == "site" and leg is not route[0] and leg.depart_s > free_s + slack.seconds:
            message = f"It hovers at “{here.name}” for {duration(leg.depart_s - free_s)} more."
            yield Finding("wait", message, leg, shapely.Point(here.x, here.y))
        if target.work_s and leg.end_s - leg.start_s < target.work_s - slack.seconds:
            yield Finding("time", "The work is cut short.", leg)
        if not target.open_s - slack.seconds <= leg.start_s <= target.close_s + slack.seconds:
            yield Finding("window", "It misses its window or deadline.", leg)
        here, free_s = target, leg.end_s
    if route[-1].arrive_s > horizon + slack.seconds:
        yield Finding("window", "It lands after the horizon.", route[-1])
