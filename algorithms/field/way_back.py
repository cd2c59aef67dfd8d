"""The straight return that a lost link or a low battery sets off, from every point of a flight.

A multirotor climbs to the return height if it is lower, flies level to its pad, and comes down.
A wing sets off at once, and climbs on the way.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from ..common.arrays import Floats, Ints
from ..drone import Drone
from ..flight.itinerary import Leg
from ..monitor import Monitor
from ..replay.legs import ground_speeds
from ..space.compass import Compass
from .airborne import Airborne
from .charge import Charges
from .flights import cruise_drone
from .lines import JOINED
from .relief import Relief, finest_step, relief
from .track import Track, track_of

# Metres between a flight's points where no ground is sampled.
_LEVEL_STEP = 100.0
# Metres over a ridge: the least that a return could be set to, and that a climbing wing may have.
_LEAST_CLEARANCE, _NEAR_MISS = 30.0, 10.0


class Spot(NamedTuple):
    """The point of a flight from which the way to ``pad`` is worst, and its ``figure`` there."""

    leg: Leg
    xy: Floats
    pad: str
    figure: float


class WayBack(NamedTuple):
    """A flight's return ``height``, on the plan's datum, and its ``pads``, the take-off first.

    That height keeps the plan's altitude above the ground on every way to the take-off point and
    to the nearest pad. The return is then up to ``above_ground``, and no level one stays lower
    than ``needed``. ``battery`` is the least percent left. A wing is too low by ``ground``.
    """

    height: float
    pads: Floats
    above_ground: float
    needed: Spot
    battery: Spot
    zone: Spot | None
    ground: Spot | None
    unknown: Spot | None

    def without_battery(self) -> WayBack:
        """For a drone whose range is unknown."""
        return self._replace(battery=self.battery._replace(figure=math.nan))

    @property
    def above_take_off(self) -> int:
        return math.ceil(round(self.height - self.pads[0, 2], 2))


def ways_back(
    flights: Sequence[Sequence[Leg]],
    flown: Airborne,
    charges: Charges,
    zones: Any,
    monitor: Monitor,
    *,
    to_take_off: bool = False,
) -> list[WayBack]:
    """The drone makes for the nearest pad, or else always ``to_take_off``."""
    distinct: dict[tuple[Any, ...], int] = {}
    index = [distinct.setdefault(_key(flight, charges), at) for at, flight in enumerate(flights)]
    if not distinct:
        return []
    own = [flights[at] for at in distinct.values()]
    ways = dict(zip(distinct.values(), _ways(own, flown, charges, zones, to_take_off, monitor)))
    return [ways[at] for at in index]


def _key(flight: Sequence[Leg], charges: Charges) -> tuple[Any, ...]:
    """A network flies most of its hops many times."""
    levels = charges.of(flight[0]).levels[0], charges.lowest(flight)
    return (*np.round(levels, 2).tolist(), flight[0].drone, *(it.path.tobytes() for it in flight))


def _ways(
    flights: Sequence[Sequence[Leg]],
    flown: Airborne,
    charges: Charges,
    zones: Any,
    to_take_off: bool,
    monitor: Monitor,
) -> Iterator[WayBack]:
    ground, altitude, plan = flown.model.ground, flown.model.altitude, flown.plan
    track = track_of(flights, charges, altitude, finest_step(ground) if ground else _LEVEL_STEP)
    drones, starts = list(map(cruise_drone, flights)), track.starts
    home = track.home[track.flight]
    pad = home if to_take_off else track.nearest
    under, to_home = _reliefs(track, pad, flown, drones, monitor)
    clear = np.fmax(np.fmax(under.highest, to_home) + altitude, track.z)
    heights = np.maximum.reduceat(clear, starts)
    height = heights[track.flight]
    is_away = np.hypot(*(track.xy - track.pads[pad, :2]).T) > JOINED
    left = track.battery - is_away * _costs(track, pad, height, drones, plan.compass, altitude)
    needed = np.nan_to_num(under.highest - under.lowest) + min(altitude, _LEAST_CLEARANCE)
    above = np.maximum.reduceat(np.nan_to_num(height - under.lowest, nan=altitude), starts)
    is_winged = np.array([drone.vtol for drone in drones])[track.flight] & is_away
    too_low = is_winged * np.nan_to_num(under.start + min(altitude / 2, _NEAR_MISS) - track.z)

    def worst(badness: Floats, figures: Floats) -> list[Spot]:
        most = np.maximum.reduceat(badness, starts)[track.flight]
        found = np.flatnonzero(badness == most)
        return [
            Spot(track.legs[track.leg[at]], track.xy[at], track.pad_names[pad[at]], figures[at])
            for at in found[np.searchsorted(found, starts)]
        ]

    def hazards(badness: Floats) -> list[Spot | None]:
        return [spot if spot.figure > 0 else None for spot in worst(badness, badness)]

    return map(
        WayBack,
        heights.tolist(),
        _pads(track, pad),
        above.tolist(),
        worst(needed, needed),
        worst(-left, left),
        hazards(_crosses(track, pad, zones, plan.slack.depth)),
        hazards(too_low),
        hazards(under.has_gaps.astype(float)),
    )


def _reliefs(
    track: Track, pad: Ints, flown: Airborne, drones: Sequence[Drone], monitor: Monitor
) -> tuple[Relief, Floats]:
    """On the way to each point's pad, and the highest ground on its way to the take-off point."""
    ground, home, count = flown.model.ground, track.home[track.flight], len(pad)
    if ground is None:
        unknown = np.full(count, np.nan)
        return Relief(unknown, unknown, unknown, np.zeros(count, bool)), unknown
    other = np.flatnonzero(pad != home)
    winged = [drone for drone in drones if drone.vtol]
    gradient = min((it.climb_rate / (it.speed + it.wind) for it in winged), default=0.0)
    xy, ends = np.vstack([track.xy, track.xy[other]]), np.append(pad, home[other])
    both = relief(ground, xy, track.pads[:, :2], ends, gradient, monitor)
    to_home, has_gaps = both.highest[:count].copy(), both.has_gaps[:count].copy()
    to_home[other] = both.highest[count:]
    has_gaps[other] |= both.has_gaps[count:]
    return Relief(both.highest[:count], both.lowest[:count], both.start[:count], has_gaps), to_home


def _costs(
    track: Track,
    pad: Ints,
    height: Floats,
    drones: Sequence[Drone],
    compass: Compass,
    altitude: float,
) -> Floats:
    """Percent of the battery, by the replay's rules for a climb, a level flight and a landing."""
    numbers: dict[Drone, int] = {}
    kind = np.array([numbers.setdefault(drone, len(numbers)) for drone in drones])[track.flight]
    order = np.argsort(kind, kind="stable")
    percent = np.zeros(len(pad))
    for drone, own in zip(numbers, np.split(order, np.flatnonzero(np.diff(kind[order])) + 1)):
        xy, ends = track.xy[own], track.pads[pad[own]]
        speeds = ground_speeds(np.hstack([xy, ends[:, :2]]).reshape(-1, 2), drone, compass)[::2]
        climb_s = (height[own] - track.z[own]) / drone.climb_rate
        down_s = (height[own] - ends[:, 2]) / drone.descent_rate
        hover_s = down_s + drone.landing_time * (altitude > 0) + climb_s * (not drone.vtol)
        energy = np.hypot(*(xy - ends[:, :2]).T) / speeds + hover_s * drone.hover_factor
        percent[own] = drone.percent_of(1.0) * (energy + (drone.climb_factor - 1) * climb_s)
    return percent


def _crosses(track: Track, pad: Ints, zones: Any, depth: float) -> Floats:
    """1 at the start of each straight from which the ways, a triangle together, touch a zone."""
    crosses = np.zeros(len(pad))
    if zones is None or zones.is_empty:
        return crosses
    turns = pad[1:] != pad[:-1]
    kept = np.flatnonzero(track.is_vertex | np.append(turns, True) | np.append(True, turns))
    first, last = kept[:-1], kept[1:]
    is_one = (track.leg[first] == track.leg[last]) & (pad[first] == pad[last])
    first, last = first[is_one], last[is_one]
    corners = np.stack([track.xy[first], track.xy[last], track.pads[pad[first], :2]], axis=1)
    cores = shapely.get_parts(zones.buffer(-depth, join_style="mitre"))
    core, found = shapely.STRtree(shapely.polygons(corners)).query(cores, "intersects")
    found, once = np.unique(found, return_index=True)
    # The end of the straight whose own way crosses the zone shows that best.
    ways = (shapely.linestrings(corners[found][:, [end, 2]]) for end in (0, 1))
    from_first, from_last = (shapely.intersects(cores[core[once]], way) for way in ways)
    crosses[np.where(from_last & ~from_first, last[found], first[found])] = 1
    return crosses


def _pads(track: Track, pad: Ints) -> Iterator[Floats]:
    for home, landing, own in zip(track.home, track.landing, np.split(pad, track.starts[1:])):
        yield track.pads[list(dict.fromkeys([home, landing, *np.unique(own)]))]
