"""The part of the replay that counts: a plan against the limits that its job sets."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from ..flight.itinerary import Leg, Place, by_route
from .clashes import by_charger, clash_findings
from .legs import Finding


@dataclass(frozen=True)
class Limits:
    """``trips`` is for a drone in a round. ``capacity`` is routes, by a station's kind and id.

    Every drone has landed by the ``horizon``. A ``deadline`` may be missed at a price. Each
    place has its own slots, which came from ``slots`` and ``slots_field``. A planner that sites
    for the radio link gives ``max_dark``, the longest stretch without one.
    """

    rounds: int = 1
    horizon: float = math.inf
    payload: float = math.inf
    drones: float = math.inf
    stations: float = math.inf
    trips: float = math.inf
    returns: bool = False
    capacity: Mapping[tuple[str, str], float] = field(default_factory=dict)
    deadline: float = math.inf
    slots: int = 0
    slots_field: str = ""
    max_dark: float = math.inf


def limit_findings(
    legs: Sequence[Leg], limits: Limits, stations: Collection[Place] = ()
) -> Iterator[Finding]:
    """``stations`` are those that the plan lists, whether or not a leg lands there."""
    routes = by_route(legs)
    if len(routes) > limits.drones:
        yield Finding("limit", f"It flies {len(routes)} drones, and may fly {limits.drones:g}.")
    built = {
        place.id for place in (*stations, *(leg.target for leg in legs)) if place.kind == "new"
    }
    if len(built) > limits.stations:
        yield Finding("limit", f"It builds {len(built)} stations, and may {limits.stations:g}.")
    if limits.slots or limits.slots_field:
        yield from clash_findings(by_charger(legs))
    users: Counter[tuple[str, str]] = Counter()
    for route in routes:
        yield from _route_findings(route, limits)
        users.update({(leg.target.kind, leg.target.id) for leg in route})
    for (kind, name), most in limits.capacity.items():
        if users[kind, name] > most:
            yield Finding("limit", f"“{name}” serves {users[kind, name]} routes, and may {most:g}.")


def account(
    legs: Sequence[Leg], wanted: Collection[str], left_out: Collection[str], rounds: int = 1
) -> list[Finding]:
    """Every site or mission must be flown once in each round, or else be left out."""
    flown = Counter(
        (leg.target.id, leg.round) for leg in legs if leg.target.kind in ("site", "destination")
    )
    expected = Counter(
        (name, number) for name in wanted if name not in left_out for number in range(1, rounds + 1)
    )
    return [
        Finding("missing", f"“{name}” is flown {flown[name, number]} times in round {number}.")
        for name, number in (flown - expected) + (expected - flown)
    ]


def _route_findings(route: Sequence[Leg], limits: Limits) -> Iterator[Finding]:
    home, end = route[0].source, route[-1].target
    if limits.returns and (end.kind, end.id) != (home.kind, home.id):
        yield Finding("limit", f"It ends at “{end.id}”, not at its base “{home.id}”.", route[-1])
    trips = Counter(leg.round for leg in route if leg.source.kind == "base")
    if max(trips.values(), default=0) > limits.trips:
        message = f"It flies {max(trips.values())} trips in a round, and may {limits.trips:g}."
        yield Finding("limit", message, route[0])
