"""Reads where stations stand or may be built, and what each costs and takes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats
from ..errors import require_at_least
from ..flight.itinerary import Place
from ..layers.candidates import candidate_places
from ..layers.places import Places
from ..layers.scene import Scene
from .legs import tile_order
from .missions import Mission
from .problem import Stations

UNLIMITED = 2**31


@dataclass(frozen=True)
class StationTerms:
    """A new station's cost, and the missions that any station takes (0 for any number).

    The fields, on the candidates, replace these and the drone's charging time. Existing stations
    are free, and use the other two fields if their layer has them.
    """

    cost: float = 10_000.0
    capacity: int = 0
    cost_field: str | None = None
    capacity_field: str | None = None
    charge_field: str | None = None

    def __post_init__(self) -> None:
        require_at_least("The cost of a station (STATION_COST)", self.cost)
        require_at_least("The capacity of a station (CAPACITY)", self.capacity)


class Sites(NamedTuple):
    """The same stations in the same order: as places to fly to, and as the solvers' arrays."""

    places: list[Place]
    stations: Stations


def read_sites(scene: Scene, terms: StationTerms, missions: Sequence[Mission]) -> Sites:
    reach = min((mission.drone.usable_range for mission in missions), default=None)
    trips = np.array([mission.ends for mission in missions]).reshape(-1, 2, 2)
    existing, candidates = scene.existing, candidate_places(scene, reach, trips)

    def of_both(read: Callable[..., Floats], field: str | None, default: float) -> Floats:
        on_existing = _has(existing, field)
        on_candidates = _has(candidates, field) or not on_existing
        return np.append(
            read(existing, field if on_existing else None, default),
            read(candidates, field if on_candidates else None, default),
        )

    cost = np.append(np.zeros(len(existing)), candidates.numbers(terms.cost_field, terms.cost))
    limits = of_both(Places.numbers, terms.capacity_field, terms.capacity)
    capacity = np.where(limits == 0, UNLIMITED, np.clip(limits, 1, UNLIMITED)).astype(np.int64)
    charge_time = of_both(Places.durations, terms.charge_field, scene.drone.charge_time)
    xy = np.vstack([existing.xy, candidates.xy])
    ids = existing.ids + candidates.ids
    kinds = [existing.kind] * len(existing) + [candidates.kind] * len(candidates)
    order = tile_order(xy)
    places = [
        Place(ids[i], kinds[i], float(xy[i, 0]), float(xy[i, 1]), charge_time=float(charge_time[i]))
        for i in order
    ]
    return Sites(places, Stations(xy[order], cost[order], capacity[order], charge_time[order]))


def _has(places: Places, field: str | None) -> bool:
    return bool(field) and str(field).lower() in (str(name).lower() for name in places.rows.columns)
