"""What a planner asks of the engine: tasks to serve, by which vehicles, from which depots.

The model is a rich electric vehicle routing problem (E-VRPTW): it has partial recharging, several
windows, pickup and delivery, a mixed fleet, several depots and several trips. The aim is to serve
most tasks, and those at the lowest cost. A *place* is a row of the vehicle types' flights.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from ..common.arrays import Floats
from ..drone import ENERGY_SLACK, Drone
from .problem import Flights


class Recharge(IntEnum):
    """How much a drone may charge at a stop."""

    PARTIAL = 0
    FULL = 1
    NONE = 2


class Work(NamedTuple):
    """What serving a task takes. Without an ``energy``, the battery's work factor gives it."""

    seconds: float = 0.0
    energy: float | None = None
    length: float = 0.0


class Task(NamedTuple):
    """A point, a stretch of line, a pickup or a drop: work that leads from one place to another.

    With ``work_back`` it may be served from ``exit`` to ``entry`` instead. Work starts within one
    of the ``windows``, or at any time if there is none. A drone that ``lands`` waits on the ground,
    and any other hovers.

    The ``load`` is carried here from a depot. A pickup instead names its drop as ``partner``: one
    vehicle then serves both in that order, with the pickup's load on board between them.
    """

    entry: int
    exit: int
    work: Work = Work()
    work_back: Work | None = None
    windows: Sequence[tuple[float, float]] = ()
    load: float = 0.0
    partner: int | None = None
    lands: bool = False


class Battery(NamedTuple):
    """Energy is in seconds of cruise, and ``charge_ratio`` the seconds that put one back."""

    usable_energy: float
    charge_ratio: float = 0.0
    swap_time: float = 0.0
    hover_factor: float = 0.0
    work_factor: float = 0.0

    @classmethod
    def of(cls, drone: Drone) -> Battery:
        factors = drone.hover_factor, drone.work_factor
        return cls(
            drone.usable_energy + ENERGY_SLACK, drone.charge_ratio, drone.swap_time, *factors
        )


class VehicleType(NamedTuple):
    """A vehicle costs its ``price``, plus its length and its time from take-off to last landing.

    No flight is faster than ``top_speed``, or takes less energy than cruising at it.
    """

    flights: Flights
    battery: Battery
    payload: float = math.inf
    price: float = 0.0
    count: float = math.inf  # type: ignore[assignment]
    length_cost: float = 1.0
    time_cost: float = 0.0
    top_speed: float = math.inf


class Depot(NamedTuple):
    """Where up to so many ``vehicles`` start and end. Any may take on loads if it ``reloads``."""

    place: int
    reloads: bool = False
    vehicles: float = math.inf


class HomeTrips(NamedTuple):
    """Vehicles fly trips from their own depots, and recharge fully and reload after each.

    Every task is served once in each of the ``rounds``, and a trip belongs to one round. Each
    second that a vehicle flies, works or charges beyond the ``deadline`` costs ``late_cost``.
    """

    rounds: int = 1
    max_trips: float = math.inf  # Of a vehicle in a round.
    deadline: float = 0.0
    late_cost: float = 0.0


@dataclass(frozen=True)
class Model:
    """Vehicles charge at depots and ``stations`` as they need, unless they fly ``home_trips``.

    At most so many ``vehicles`` fly in all, and they are back by the ``horizon``. Set
    ``detours_save`` where a leg is often longer than the way by a third place: the search then
    gives up fewer steps early.
    """

    xy: Floats  # Of each place. Only to cut a large job into regions.
    tasks: Sequence[Task]
    depots: Sequence[Depot]
    vehicle_types: Sequence[VehicleType]
    stations: Sequence[int] = ()
    recharge: Recharge = Recharge.PARTIAL
    horizon: float = math.inf
    vehicles: float = math.inf
    home_trips: HomeTrips | None = None
    detours_save: bool = False

    def __post_init__(self) -> None:
        pickups = [task for task in self.tasks if task.partner is not None]
        drops = [self.tasks[task.partner or 0] for task in pickups]
        if len({task.partner for task in pickups}) < len(pickups):
            raise ValueError("Two pickups name one drop.")
        if any(drop.partner is not None or drop.load for drop in drops):
            raise ValueError("A drop has a partner or a load of its own.")
        if any(task.work_back is not None for task in (*pickups, *drops)):
            raise ValueError("A pickup or a drop is served in one direction only.")
