"""Reads where stations stand or may be built, and what each costs and takes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from ..common.arrays import Bools, Floats
from ..common.rows import Records, records
from ..common.wording import counted
from ..flight.itinerary import Place
from ..flight.linked_costs import hops_of
from ..flight.radio import RadioModel
from ..flight.speeds import Hops
from ..layers.candidates import Figures, candidate_places
from ..layers.places import Places
from ..layers.scene import Scene
from ..layers.siting import Siting
from ..layers.station_fields import has_station_field
from .legs import tile_order
from .missions import Mission
from .options import StationTerms
from .problem import STATION, UNLIMITED
from .sizes import bend_among_few, is_affordable


class Stations(NamedTuple):
    """The same stations in the same order: as places to fly to, and as the solvers' records.

    To the solvers a pinned station is free, as it is built anyway. ``prices`` have what it costs.
    """

    places: list[Place]
    records: Records
    prices: Floats
    siting: Siting

    @property
    def is_pinned(self) -> Bools:
        is_new = np.array([place.kind == "new" for place in self.places], bool)
        return is_new & (self.records["is_new"] == 0)

    @property
    def unpinned(self) -> Records:
        """The records with the pinned stations as candidates, at their prices."""
        table = self.records.copy()
        table["cost"], table["is_new"] = self.prices, table["is_new"] | self.is_pinned
        return table

    def masts(self, radio: RadioModel | None) -> Floats:
        return radio.antennas.masts(self.places) if radio else np.zeros(len(self.places))

    def standing(self) -> Stations:
        """Without the candidates."""
        kept = self.records["is_new"] == 0
        places = list(compress(self.places, kept))
        return Stations(places, self.records[kept], self.prices[kept], self.siting)

    @property
    def capacities(self) -> dict[tuple[str, str], float]:
        pairs = zip(self.places, self.records["capacity"].tolist())
        return {(place.kind, place.id): most for place, most in pairs if most != UNLIMITED}


def read_stations(scene: Scene, terms: StationTerms, missions: Sequence[Mission]) -> Stations:
    def own(places: Places, field: str | None) -> str | None:
        return field if has_station_field(places, field) else None

    def costs(places: Places) -> Floats:
        return places.numbers(own(places, terms.cost_field), terms.cost)

    def chargers(places: Places) -> Floats:
        limits = places.numbers(own(places, terms.capacity_field), terms.capacity)
        times = places.durations(own(places, terms.charge_field), scene.drone.charge_time)
        return np.column_stack([limits, times, scene.mast_heights(places)])

    siting = Siting.of(scene, _candidates(scene, missions, costs, chargers))
    layers, xy = siting.layers, siting.xy
    for field in filter(None, (terms.capacity_field, terms.charge_field)):
        _require_field(layers, field)
    if terms.cost_field:
        _require_field([siting.pins, siting.candidates], terms.cost_field)

    limits, times, _ = np.vstack(list(map(chargers, layers))).T
    prices = np.concatenate([costs(it) if it.kind == "new" else np.zeros(len(it)) for it in layers])
    is_open = np.arange(len(xy)) >= siting.fixed
    table = records(
        STATION,
        len(xy),
        xy=xy,
        cost=prices * is_open,
        charge_time=times,
        capacity=np.where(limits == 0, UNLIMITED, np.clip(limits, 1, UNLIMITED)),
        is_new=is_open,
    )
    order, charge_times = tile_order(xy), table["charge_time"].tolist()
    rows = [(layer, index) for layer in layers for index in range(len(layer))]
    places = [rows[i][0].place(rows[i][1], charge_time=charge_times[i]) for i in order]
    return Stations(places, table[order], prices[order], siting)


def _require_field(layers: Sequence[Places], field: str) -> None:
    """If none has it, the candidates, which come last, say which fields there are."""
    if not any(has_station_field(layer, field) for layer in layers):
        layers[-1].column(field)


def _candidates(
    scene: Scene, missions: Sequence[Mission], costs: Figures, chargers: Figures
) -> Places:
    drones = list(dict.fromkeys(mission.drone for mission in missions))
    lengths = [replace(scene.model, drone=drone).hop_length for drone in drones]
    if scene.radio and any(lengths):
        lengths.append(2 * scene.radio.range + scene.radio.max_dark)
    trips = np.array([mission.ends for mission in missions]).reshape(-1, 2, 2)
    candidates = candidate_places(
        scene, min(filter(None, lengths), default=None), trips, costs, chargers
    )
    is_chosen = scene.job.candidates is not None or scene.job.cell_size
    if (scene.model.is_level and not scene.radio) or not (drones and len(candidates)):
        return candidates
    if not is_chosen:
        # Bending for energy can spare some cells instead, so it need not cost any.
        model = scene.model if scene.model.detours else scene.model.unbent
        candidates = _thinned(scene, candidates, hops_of(model, drones, scene.radio))
    bend_among_few(scene.model, drones, candidates.xy, trips)
    return candidates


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
