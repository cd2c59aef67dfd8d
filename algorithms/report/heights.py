"""A route seen from the side: its height and the ground, over the distance flown."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from ..common.arrays import Floats
from ..flight.itinerary import Leg, by_route
from ..replay.link import DarkStretch
from .summary import HeightProfile, HeightProfiles

Elevations = Callable[[Floats], Floats]

_GROUND_SAMPLES = 600
_MOST_PROFILES = 12


def height_profiles(
    legs: Sequence[Leg], ground: Elevations | None, dark: Sequence[DarkStretch] = ()
) -> list[HeightProfiles]:
    """The report's section, unless the plan is flat. Without ``ground``, it is level at 0."""
    routes = [route for route in by_route(legs) if route[0].heights is not None]
    if not routes:
        return []
    note = "Heights are on the elevation model's datum." if ground else "The ground is level."
    if len(routes) > _MOST_PROFILES:
        count, routes = len(routes), sorted(routes, key=_lowest_battery)
        darkest = dict.fromkeys(
            it.flight[0].route for it in sorted(dark, key=lambda it: -it.length)
        )
        chosen = list(darkest)[: _MOST_PROFILES // 2]
        routes = sorted(routes, key=lambda route: route[0].route not in chosen)[:_MOST_PROFILES]
        also = "the longest stretches without a radio link, or " * bool(chosen)
        note += f" Of {count:,} routes, these {_MOST_PROFILES} have {also}least battery left."
    profiles = [height_profile(route, ground or _level, dark) for route in routes]
    return [HeightProfiles("Height and ground", profiles, note)]


def height_profile(
    route: Sequence[Leg], ground: Elevations | None, dark: Sequence[DarkStretch] = ()
) -> HeightProfile:
    """Without ``ground``, it is taken to lie as far under the flight as the take-off rises."""
    xyz = np.vstack([np.c_[leg.path, leg.heights] for leg in route])
    steps = np.hypot(*np.diff(xyz[:, :2], axis=0).T)
    along = np.concatenate([[0.0], np.cumsum(steps)])
    # The flight's own vertices mark the peaks and valleys, which even samples would miss.
    sampled = np.union1d(along, np.linspace(0, along[-1], _GROUND_SAMPLES))
    if ground:
        heights = ground(np.column_stack([np.interp(sampled, along, axis) for axis in xyz.T[:2]]))
    else:
        place = np.searchsorted(np.unique(along), along)
        top = np.full(place[-1] + 1, -math.inf)
        np.maximum.at(top, place, xyz[:, 2])
        altitude = np.abs(np.diff(xyz[:, 2]))[steps == 0].max(initial=0.0)
        # A wing's height says nothing of the ground under it.
        altitude *= not (route[0].drone.vtol and np.ptp(top))
        heights = np.interp(sampled, np.unique(along), top - (altitude or math.nan))
    ends = np.cumsum([len(leg.path) for leg in route]) - 1
    flight = np.column_stack([along, xyz[:, 2]])
    starts = dict(zip(route, along[np.append(0, ends[:-1] + 1)].tolist()))
    own = [_in_profile(it, starts[it.parts[0].leg]) for it in dark if it.parts[0].leg in starts]
    return HeightProfile(route, flight, np.column_stack([sampled, heights]), flight[ends], own)


def _in_profile(stretch: DarkStretch, leg_start: float) -> Floats:
    xyz = stretch.line
    along = np.append(0, np.cumsum(np.hypot(*np.diff(xyz[:, :2], axis=0).T)))
    return np.column_stack([leg_start + stretch.parts[0].from_m + along, xyz[:, 2]])


def _level(xy: Floats) -> Floats:
    return np.zeros(len(xy))


def _lowest_battery(route: Sequence[Leg]) -> float:
    return min(min(leg.batt_in, leg.batt_end) for leg in route)
