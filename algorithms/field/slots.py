"""A saved plan against its chargers' slots: the plan's own, or those that the caller gives."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, Optional

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from ..errors import PerchError
from ..flight.itinerary import Leg
from ..flight.memory import Memory
from ..layers.places import Places
from ..layers.reading import read_places
from ..layers.slots import has_field, slots_in
from ..layers.station_fields import PLANNED, column_for, is_plans, restored
from ..layers.values import as_text
from ..monitor import Monitor
from ..replay.clashes import by_charger, clash_findings
from ..replay.legs import Finding
from ..space.projection import layer_label
from .conflicts import charger_numbers, station_conflicts
from .routes import Routes

_BLANK = -1
# A charger's own slots, for a leg that ends there.
_Lookup = Callable[[Leg], Optional[int]]
# A station's point may lie this many metres from where drones land.
_NEAR = 5.0


class GivenSlots(NamedTuple):
    """None is as the plan was made. The ``field`` is one of the ``stations``, or of the routes."""

    usual: int | None
    field: str | None
    stations: GeoDataFrame | None


def charger_findings(
    routes: Sequence[Sequence[Leg]],
    plan: Routes,
    layer: GeoDataFrame,
    given: GivenSlots,
    monitor: Monitor,
) -> Iterator[Finding]:
    """Clashes where slots are known, and elsewhere warnings of drones that meet at a station."""
    lookup = _lookup(plan, layer, given, monitor)
    limited: list[Leg] = []
    unlimited: list[Sequence[Leg]] = []
    for route in routes:
        memory = plan.memories.get(route[0].route, Memory())
        usual = memory.slots if given.usual is None else given.usual
        if _is_alternative(route, memory):
            continue
        if usual or given.field or memory.slots_field:
            limited += [_with_slots(leg, memory, usual, lookup) for leg in route]
        else:
            unlimited.append(route)
    if (given.usual or given.field) and not limited:
        monitor.info("These routes are alternatives, not one timetable, so no slots are checked.")
    number_of = dict(zip(limited, charger_numbers(limited)))
    chargers = by_charger(limited, lambda leg: (leg.target.id, number_of[leg]))
    yield from clash_findings(chargers, plan.slack.seconds)
    yield from station_conflicts(unlimited)


def _is_alternative(route: Sequence[Leg], memory: Memory) -> bool:
    """Those of a network, or of docks. Without a planner's name, their shape tells."""
    if memory.planner:
        return memory.planner in ("network", "docks")
    sites = [leg.target.id for leg in route if leg.target.kind == "site"]
    lives_in_dock = route[0].source.kind == "station" and route[0].seq == 1
    return sites == [route[0].name] or (lives_in_dock and bool(sites))


def _with_slots(leg: Leg, memory: Memory, usual: int, lookup: _Lookup) -> Leg:
    if not leg.target.charges:
        return leg
    slots, written = lookup(leg), leg.target.slots
    if slots is None:
        is_own = written != memory.slots and bool(written or memory.slots_field)
        slots = written if is_own else usual
    return replace(leg, target=replace(leg.target, slots=slots))


def _lookup(plan: Routes, layer: GeoDataFrame, given: GivenSlots, monitor: Monitor) -> _Lookup:
    name, planned = given.field, [memory.slots_field for memory in plan.plans]
    if name and given.stations is not None and len(given.stations):
        points = restored(given.stations) if is_plans(given.stations) else given.stations
        if column := column_for(points.columns, name):
            stations = read_places(points, "stations", "station", plan.frame, monitor)
            return _by_position(stations, slots_in(stations, column, _BLANK, warn_blank=False))
    if not given.field or has_field(planned, given.field):
        return lambda leg: None
    label = layer_label(layer, "routes")
    if not has_field(layer.columns, given.field):
        raise PerchError(
            f"SLOTS_FIELD is “{given.field}”, but the {label} has no such field, and the plan was "
            "not made with it. Choose a layer that has it in STATIONS."
        )
    blank = Places.at("leg", list(map(str, layer.index)), np.zeros((len(layer), 2)), monitor)
    table = replace(blank, label=label, rows=pd.DataFrame(layer))
    counts = slots_in(table, given.field, _BLANK, warn_blank=False)
    ids = map(as_text, table.column("to_id"))
    own = {key: count for key, count in zip(ids, counts) if count != _BLANK}
    return lambda leg: own.get(leg.target.id)


def _by_position(stations: Places, counts: Sequence[int]) -> _Lookup:
    """Of several in one place, the one with the leg's id, as a plan's own STATIONS have."""
    tree = shapely.STRtree(stations.shapes)
    names = [name for name in (PLANNED + "id", "id") if has_field(stations.rows.columns, name)]
    ids = list(map(as_text, stations.column(names[0]))) if names else stations.ids

    def lookup(leg: Leg) -> int | None:
        near = tree.query_nearest(shapely.Point(leg.path[-1]), max_distance=_NEAR).tolist()
        count = counts[min(near, key=lambda row: ids[row] != leg.target.id)] if near else _BLANK
        return None if count == _BLANK else count

    return lookup
