"""Reads where stations stand or may be built, and what each costs and takes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats
from ..common.rows import Records, records
from ..common.wording import counted
from ..flight.itinerary import Place
from ..flight.speeds import Hops
from ..layers.candidates import candidate_places
from ..layers.places import Places
from ..layers.scene import Scene
from .legs import tile_order
from .missions import Mission
from .options import StationTerms
from .problem import STATION, UNLIMITED
from .sizes import is_affordable


class Stations(NamedTuple):
    """The same stations in the same order: as places to fly to, and as the solvers' records."""

    places: list[Place]
    records: Records

    @property
    def capacities(self) -> dict[tuple[str, str], float]:
        pairs = zip(self.places, self.records["capacity"].tolist())
        return {(place.kind, place.id): most for place, most in pairs if most != UNLIMITED}


def read_stations(scene: Scene, terms: StationTerms, missions: Sequence[Mission]) -> Stations:
    existing, candidates = scene.existing, _candidates(scene, missions)

    def of_both(read: Callable[..., Floats], field: str | None, default: float) -> Floats:
        on_existing = _has(existing, field)
        on_candidates = _has(candidates, field) or not on_existing
        return np.append(
            read(existing, field if on_existing else None, default),
            read(candidates, field if on_candidates else None, default),
        )

    xy = np.vstack([existing.xy, candidates.xy])
    limits = of_both(Places.numbers, terms.capacity_field, terms.capacity)
    table = records(
        STATION,
        len(xy),
        xy=xy,
        cost=np.append(np.zeros(len(existing)), candidates.numbers(terms.cost_field, terms.cost)),
        charge_time=of_both(Places.durations, terms.charge_field, scene.drone.charge_time),
        capacity=np.where(limits == 0, UNLIMITED, np.clip(limits, 1, UNLIMITED)),
        is_new=np.arange(len(xy)) >= len(existing),
    )
    order, charge_times = tile_order(xy), table["charge_time"].tolist()
    rows = [(layer, index) for layer in (existing, candidates) for index in range(len(layer))]
    places = [rows[i][0].place(rows[i][1], charge_time=charge_times[i]) for i in order]
    return Stations(places, table[order])


def _candidates(scene: Scene, missions: Sequence[Mission]) -> Places:
    drones = list(dict.fromkeys(mission.drone for mission in missions))
    lengths = (replace(scene.model, drone=drone).hop_length for drone in drones)
    trips = np.array([mission.ends for mission in missions]).reshape(-1, 2, 2)
    candidates = candidate_places(scene, min(filter(None, lengths), default=None), trips)
    is_chosen = scene.job.candidates is not None or scene.job.cell_size
    if is_chosen or scene.model.is_level or not (drones and len(candidates)):
        return candidates
    return _thinned(scene, candidates, Hops(scene.model, drones))


def _thinned(scene: Scene, cells: Places, hops: Hops) -> Places:
    """Fewer of the default grid's cells, where a fine DEM or many speeds make them too costly."""
    steps = np.round((cells.xy - cells.xy[0]) / scene.cell_size).astype(int)
    kept = np.arange(len(cells))
    while len(kept) > 1 and not is_affordable(cells.xy[kept], hops):
        # The black squares of a chequerboard are a square grid again, turned by 45°.
        black = steps.sum(axis=1) % 2 == 0
        kept, steps = kept[black], steps[black] @ np.array([[1, 1], [1, -1]]) // 2
    if len(kept) < len(cells):
        scene.monitor.info(
            f"Kept {counted(len(kept), 'cell')}, evenly spread, so that flights at "
            f"{counted(len(hops.speeds), 'speed')} are quick to measure. Set CELL_SIZE to keep all."
        )
    return cells.take(kept)


def _has(places: Places, field: str | None) -> bool:
    return bool(field) and str(field).lower() in (str(name).lower() for name in places.rows.columns)
