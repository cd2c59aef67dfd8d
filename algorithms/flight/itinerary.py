"""What a solver decides, and the timed legs that it becomes."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..common.arrays import Floats
from ..drone import Drone

# A leg's activity in ROUTES.
INSPECT, TRANSIT = "inspect", "transit"


@dataclass(frozen=True)
class Place:
    """Somewhere that a drone flies to or from, in metres.

    ``kind`` is site, new, existing, base, stop, origin or destination. Work at a site must start
    between ``open_s`` and ``close_s``; at a destination, ``close_s`` is the deadline.
    ``charge_time`` is a station's own time from empty to full. It charges ``slots`` drones at
    once, or any number if that is 0. ``mast_m`` is a pad's own mast; without, MAST_HEIGHT holds.
    """

    id: str
    kind: str
    x: float
    y: float
    work_s: float = 0.0
    open_s: float = 0.0
    close_s: float = math.inf
    load: float = 0.0
    charge_time: float | None = None
    own_name: str = field(default="", compare=False)
    slots: int = field(default=0, compare=False)
    mast_m: float | None = field(default=None, compare=False)

    @property
    def name(self) -> str:
        """What people call it. A new station has its number once it is on a leg."""
        return self.own_name or self.id

    @property
    def charges(self) -> bool:
        return self.kind in ("new", "existing", "station", "base")

    @property
    def is_pad(self) -> bool:
        """Whether a drone stands on the ground here. At a site it stays at its height."""
        return self.kind != "site"

    @property
    def leg_kind(self) -> str:
        """The kind as ROUTES names it."""
        return "station" if self.kind in ("new", "existing") else self.kind


class Along(NamedTuple):
    """The distances along its feature between which a leg inspects. A line has no spacing.

    The drone is ``offset_m`` to the right of a line, seen in its direction of flight.
    """

    from_m: float
    to_m: float
    spacing_m: float = 0.0
    offset_m: float = 0.0

    @property
    def length(self) -> float:
        return abs(self.to_m - self.from_m)


@dataclass(frozen=True, eq=False)
class Stretch:
    """Of a line or a pass, with the drone at the speed at which it inspects."""

    path: Floats
    drone: Drone
    along: Along


@dataclass(frozen=True)
class Visit:
    """A flight to a place, and what the drone does there.

    ``charge_to`` is the percent to charge up to; None lands without a charging stop, and so
    without its fixed time. The drone then waits on the ground until ``leave_s``. ``fields`` are
    further ROUTES columns for this leg, with names of at most 10 characters.

    Drones take a place's slots as they land, or else in the order of their ``turn``. The
    flight follows a ``stretch``, if it has one, and otherwise takes the shortest way.
    """

    place: Place
    charge_to: float | None = None
    leave_s: float = 0.0
    round: int = 1
    fields: Mapping[str, Any] = field(default_factory=dict)
    turn: float | None = None
    stretch: Stretch | None = None


@dataclass(frozen=True)
class Itinerary:
    """One drone's job. It starts full at ``depart_s``; ``drone`` replaces the job's own."""

    name: str
    start: Place
    visits: Sequence[Visit]
    depart_s: float = 0.0
    drone: Drone | None = None


@dataclass(frozen=True, eq=False)
class Leg:
    """A row of ROUTES. ``batt_end`` is the battery after the work or charging at ``target``.

    ``heights`` has the Z of each vertex of ``path``, which then repeats a vertex where the drone
    rises or falls straight. A flat leg has none. A leg in transit is not ``along`` anything.
    """

    route: int
    name: str
    seq: int
    round: int
    source: Place
    target: Place
    path: Floats
    drone: Drone
    length_m: float
    depart_s: float
    arrive_s: float
    start_s: float
    end_s: float
    batt_out: float
    batt_in: float
    batt_end: float
    fields: Mapping[str, Any] = field(default_factory=dict)
    heights: Floats | None = None
    along: Along | None = None

    @property
    def inspected_m(self) -> float:
        """Beside a line, that is the length of the line and not of the flight."""
        if self.along is None:
            return 0.0
        return self.along.length if self.along.offset_m else self.length_m


def by_route(legs: Sequence[Leg]) -> list[list[Leg]]:
    """The legs of each route, in flying order."""
    routes: dict[int, list[Leg]] = {}
    for leg in sorted(legs, key=lambda leg: (leg.route, leg.seq)):
        routes.setdefault(leg.route, []).append(leg)
    return list(routes.values())


def distinct_paths(legs: Sequence[Leg]) -> tuple[list[Floats], list[int]]:
    """Each path once, and which one each leg flies. In a network, most legs are repeats."""
    paths = {id(leg.path): leg.path for leg in legs}
    position = {key: index for index, key in enumerate(paths)}
    return list(paths.values()), [position[id(leg.path)] for leg in legs]
