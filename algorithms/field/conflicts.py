"""Drones that are at one station at the same time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..common.wording import duration, listed
from ..flight.itinerary import Leg
from ..replay.legs import SECONDS, Finding
from .lines import JOINED


class _Stay(NamedTuple):
    since_s: float
    until_s: float
    leg: Leg


def station_conflicts(routes: Sequence[Sequence[Leg]]) -> Iterator[Finding]:
    """A finding for each spell of overlapping stays, on the first leg to find the place taken."""
    stays = sorted((stay for route in routes for stay in _stays(route)), key=lambda stay: stay[:2])
    by_station: dict[int, list[_Stay]] = {}
    for stay, number in zip(stays, charger_numbers([stay.leg for stay in stays])):
        by_station.setdefault(number, []).append(stay)
    for visits in by_station.values():
        for spell in _spells(visits):
            names = list({stay.leg.route: stay.leg.name for stay in spell}.values())
            if len(names) > 1:
                second = next(stay for stay in spell if stay.leg.route != spell[0].leg.route)
                message = (
                    f"Drones overlap at “{second.leg.target.name}” from {duration(second.since_s)} "
                    f"after the start: {listed(names)}. If it lacks room, plan with SLOTS."
                )
                yield Finding("conflict", message, second.leg)


def charger_numbers(legs: Sequence[Leg]) -> list[int]:
    """Equal for legs that end in one place."""
    if not legs:
        return []
    places, place_of = np.unique([leg.path[-1] for leg in legs], axis=0, return_inverse=True)
    numbers = [min(near) for near in cKDTree(places).query_ball_point(places, JOINED)]
    return [numbers[place] for place in place_of.ravel()]


def _stays(route: Sequence[Leg]) -> Iterator[_Stay]:
    """At a base only charging counts, and at the dock that a drone lives in, nothing does."""
    dock = route[0].source.id if route[0].source.kind == "station" and route[0].seq == 1 else None
    for leg, leave_s in zip(route, [*(leg.depart_s for leg in route[1:]), route[-1].end_s]):
        if leg.target.kind == "station" and leg.target.id != dock:
            yield _Stay(leg.arrive_s, max(leg.end_s, leave_s), leg)
        elif leg.target.kind == "base" and leg.end_s > leg.start_s + SECONDS:
            yield _Stay(leg.start_s, leg.end_s, leg)


def _spells(stays: Sequence[_Stay]) -> Iterator[list[_Stay]]:
    spell, until_s = [stays[0]], stays[0].until_s
    for stay in stays[1:]:
        lands_together = stay.since_s - spell[-1].since_s <= SECONDS
        if not (lands_together or stay.since_s < until_s - SECONDS):
            yield spell
            spell = []
        spell.append(stay)
        until_s = max(until_s, stay.until_s)
    yield spell
