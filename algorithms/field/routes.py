"""A ROUTES layer read back into legs, however it was saved, reordered or edited."""

from __future__ import annotations

import dataclasses
import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from ..common.arrays import Floats
from ..common.wording import listed
from ..drone import Drone
from ..errors import PerchError
from ..flight.itinerary import INSPECT, Along, Leg, Place
from ..flight.memory import Memory
from ..layers.obstacles import ZoneLayers
from ..layers.places import Places
from ..layers.reading import require_features
from ..layers.values import DAY_S, as_text
from ..layers.zoning import Height, Zones, require_as_remembered, zones_near
from ..monitor import Monitor
from ..replay.legs import SECONDS, Slack
from ..space.compass import Compass
from ..space.planes import SCALE_TOLERANCE
from ..space.projection import Frame, layer_label, reprojection
from ..space.zones import merge_zones
from .lines import JOINED, Line, altitude_of, read_lines
from .remembered import Figures, figures_of, route_memories, with_figures

Converter = Callable[[Floats], Floats]

KINDS = ("site", "station", "base", "stop", "destination")
FIGURES = ("length_m", "depart_s", "arrive_s", "start_s", "end_s")
BATTERY = ("batt_out", "batt_in", "batt_end")
# The planner's projection and ours may each be off by the tolerance, in opposite directions.
LENGTH_SHARE = 2 * SCALE_TOLERANCE

_NEEDED = ("route", "seq", "to_kind")
_TEXTS = ("route", "name", "from_id", "from_kind", "to_id", "to_kind", "depart_at", "activity")
_NAMES = ("from_name", "to_name")
_DEMANDS = ("open_s", "close_s", "load", "slots")
_LINK = ("dark_m", "from_mast", "to_mast")
_OWN = ("own_range", "own_speed", "own_charge")


@dataclass(frozen=True, eq=False)
class Routes:
    """Each route's legs in flying order, in the metres of ``frame``. Blank figures are NaN.

    A leg's ``fields`` are its own_range and own_speed, where it has them.

    ``keys`` gives the layer's own value of ``route`` for each route's number. ``zero_s`` is the
    time of day at which the mission starts, where the plan has one. ``memories`` are by route's
    number, for those that have one. ``dark_m`` is as written, by route's number and ``seq``.
    """

    frame: Frame
    routes: list[list[Leg]]
    keys: dict[int, int | str]
    zero_s: float | None
    memories: dict[int, Memory]
    dark_m: dict[tuple[int, int], float] = dataclasses.field(default_factory=dict)

    @cached_property
    def legs(self) -> list[Leg]:
        return [leg for route in self.routes for leg in route]

    @cached_property
    def plans(self) -> list[Memory]:
        """Each memory once. Several plans may have been merged into one layer."""
        return list(dict.fromkeys(self.memories.values()))

    @cached_property
    def by_memory(self) -> dict[Memory | None, list[list[Leg]]]:
        """The routes of each plan."""
        grouped: dict[Memory | None, list[list[Leg]]] = {}
        for route in self.routes:
            grouped.setdefault(self.memories.get(route[0].route), []).append(route)
        return grouped

    @cached_property
    def box(self) -> Floats:
        xy = np.vstack([leg.path for leg in self.legs])
        return np.concatenate([xy.min(axis=0), xy.max(axis=0)])

    @cached_property
    def compass(self) -> Compass:
        return Compass.of(self.frame, self.box)

    @cached_property
    def altitude(self) -> float:
        """How far its take-offs rise and its landings fall; 0 for a flat plan.

        Over terrain a VTOL may rise further, so it has the height that it remembers, or the least.
        """
        usual = altitude_of([Line(leg.path, leg.heights) for leg in self.legs])
        winged = [memory.altitude for memory in self.plans if memory.drone.vtol]
        if not usual or (self.plans and not winged):
            return usual
        if any(winged):
            return max(winged)
        pieces = (
            Line(leg.path[end], leg.heights[end])
            for leg in self.legs
            for place, end in ((leg.source, slice(2)), (leg.target, slice(-2, None)))
            if place.is_pad and leg.drone.vtol and leg.heights is not None
        )
        return min(filter(None, (altitude_of([piece]) for piece in pieces)), default=usual)

    @cached_property
    def slack(self) -> Slack:
        """What saving, rounding and reprojecting can have done to a sound plan."""
        longest = max(float(np.hypot(*np.diff(leg.path, axis=0).T).max()) for leg in self.legs)
        # A line that is straight in one projection bows in another, by the square of its length.
        depth = min(0.25 + 2e-9 * longest**2, 2.0)
        return Slack(depth=depth, gap=JOINED, seconds=1.0, percent=1e-3, share=LENGTH_SHARE)

    def with_legs(self, change: Callable[[Leg], Leg]) -> Routes:
        return dataclasses.replace(self, routes=[list(map(change, legs)) for legs in self.routes])

    def converter(self, crs: Any) -> Converter:
        """A function from positions in metres to coordinates in ``crs``."""
        convert = reprojection(self.frame.crs, crs)
        unit = self.frame.crs.axis_info[0].unit_conversion_factor
        return lambda xy: convert(xy / unit)

    def zones_near(
        self, layers: ZoneLayers, reach: float, monitor: Monitor, height: Height = Height()
    ) -> tuple[Any, Zones]:
        """The union of the zones that block a cruise, and all zones. Far ones may be left out."""
        require_as_remembered(self.plans, layers, height, self.box)
        margin = max(reach, 2 * (self.box[2:] - self.box[:2]).max(), Drone.range)
        zones = zones_near(
            layers, self.frame, self.box, margin, monitor, height=height, subject="routes"
        )
        return merge_zones(zones.cruise, unit=1.0, monitor=monitor), zones


def read_routes(layer: GeoDataFrame, monitor: Monitor, drone: Figures = None) -> Routes:
    """Each leg has the plan's drone but for ``drone``, and any range and speed of its own."""
    label = layer_label(require_features(layer, "routes"), "routes")
    rows = _rows(layer, label, monitor)
    frame = Frame([("routes", layer)])
    grouped: dict[str, list[dict[str, Any]]] = {}
    for row, line in zip(rows, read_lines(layer, frame, label, monitor)):
        grouped.setdefault(row["route"], []).append({**row, **line._asdict()})
    keys: dict[int, Any] = dict(enumerate(sorted(grouped, key=natural_order), 1))
    if all(re.fullmatch(r"0|[1-9]\d{0,17}", key) for key in grouped):
        keys = {int(key): int(key) for key in keys.values()}
    stored = route_memories(layer, [row["route"] for row in rows], label, monitor)
    memories = {number: stored[str(key)] for number, key in keys.items() if str(key) in stored}
    flying = cache(lambda it: with_figures(it.drone if it else Drone(), figures_of(drone)))
    routes, dark_m = [], {}
    for number, key in keys.items():
        monitor.check()
        in_order = _in_order(grouped[str(key)], monitor)
        routes.append(list(_legs(number, in_order, flying(memories.get(number)))))
        dark_m.update({(number, int(row["seq"])): row["dark_m"] for row in in_order})
    return Routes(frame, routes, keys, _zero_s(rows), memories, dark_m)


def line_length(leg: Leg) -> float:
    return float(np.hypot(*np.diff(leg.path, axis=0).T).sum())


def is_as_written(leg: Leg) -> bool:
    """Whether a leg's line still has the length for which its figures were worked out."""
    return abs(line_length(leg) - leg.length_m) <= JOINED + LENGTH_SHARE * leg.length_m


def with_own(drone: Drone, leg: Leg) -> Drone:
    """The drone with the range and the speed that a leg has of its own."""
    changes = {field.removeprefix("own_"): value for field, value in leg.fields.items()}
    return dataclasses.replace(drone, **changes) if changes else drone


def _rows(layer: GeoDataFrame, label: str, monitor: Monitor) -> list[dict[str, Any]]:
    present = {str(name).lower() for name in layer.columns}
    if missing := [name for name in _NEEDED if name not in present]:
        raise PerchError(
            f"The {label} has no field {listed(missing)}. Choose the routes that a planner made, "
            "or add the field."
        )
    fids = [str(fid) for fid in layer.index]
    blank = Places.at("leg", fids, np.zeros((len(fids), 2)), monitor)
    table = dataclasses.replace(blank, label=label, rows=pd.DataFrame(layer))
    columns: dict[str, list[Any]] = {}
    for name in _TEXTS + _NAMES:
        monitor.check()
        columns[name] = list(
            map(as_text, table.column(name) if name in present else [""] * len(fids))
        )
    for name in ("seq", "round", *FIGURES, *BATTERY, *_OWN, *Along._fields):
        monitor.check()
        is_read = name in present and (name not in Along._fields or "activity" in present)
        field = name if is_read else None
        minimum = 0.0 if name in _OWN else -math.inf
        columns[name] = table.numbers(field, math.nan, minimum=minimum, warn_blank=False).tolist()
    # Without a plan's memory, fields of these names are the user's own.
    for name in _DEMANDS:
        field = name if name in present and "plan" in present else None
        columns[name] = table.numbers(field, 0.0, minimum=-math.inf, warn_blank=False).tolist()
    for name in _LINK:
        field = name if name in present and "plan" in present else None
        columns[name] = table.numbers(field, math.nan, warn_blank=False).tolist()
    rows = [dict(zip(columns, cells)) for cells in zip(*columns.values())]
    if loose := [fid for fid, row in zip(fids, rows) if not row["route"] or math.isnan(row["seq"])]:
        raise PerchError(
            f"In the {label}, feature {listed(loose)} has no “route” or no “seq”, so its place in "
            "the plan is unknown. Fill in both."
        )
    if odd := [fid for fid, row in zip(fids, rows) if row["to_kind"].lower() not in KINDS]:
        monitor.warn(
            f"In the {label}, “to_kind” of feature {listed(odd)} is none of {', '.join(KINDS)}. "
            "It is taken as a site, where the drone neither lands nor charges."
        )
    return rows


def _in_order(rows: list[dict[str, Any]], monitor: Monitor) -> list[dict[str, Any]]:
    numbers = {row["seq"] for row in rows}
    if len(numbers) == len(rows) and all(number.is_integer() for number in numbers):
        return sorted(rows, key=lambda row: row["seq"])
    names = ("round", "seq", "depart_s")
    known = [name for name in names if not any(math.isnan(row[name]) for row in rows)]
    rows = sorted(rows, key=lambda row: [row[name] for name in known])
    monitor.warn(f"Route {rows[0]['route']} has repeated or fractional “seq”: numbered afresh.")
    return [{**row, "seq": seq} for seq, row in enumerate(rows, 1)]


def _legs(number: int, rows: list[dict[str, Any]], drone: Drone) -> Iterator[Leg]:
    key = rows[0]["route"]
    name = next((row["name"] for row in rows if row["name"]), f"Route {key}")
    kind = rows[0]["from_kind"].lower() or "origin"
    for row in rows:
        (x0, y0), (x1, y1) = row["path"][[0, -1]].tolist()
        own_name, mast_m = row["from_name"] * (kind != "site"), _mast(row, "from_mast")
        source = Place(row["from_id"], kind, x0, y0, own_name=own_name, mast_m=mast_m)
        kind = row["to_kind"].lower() if row["to_kind"].lower() in KINDS else "site"
        own = _own_figures(row, drone)
        target = Place(
            *(row["to_id"], kind, x1, y1),
            open_s=row["open_s"],
            close_s=row["close_s"] or math.inf,
            load=row["load"],
            slots=max(int(row["slots"]), 0),
            charge_time=own.pop("own_charge", None),
            own_name=row["to_name"] * (kind != "site"),
            mast_m=_mast(row, "to_mast"),
        )
        leg = Leg(
            route=number,
            name=name,
            seq=int(row["seq"]),
            round=1 if math.isnan(row["round"]) else int(row["round"]),
            source=source,
            target=target,
            path=row["path"],
            heights=row["heights"],
            drone=drone,
            fields=own,
            along=_along(row),
            **{field: row[field] for field in FIGURES + BATTERY},
        )
        yield dataclasses.replace(leg, drone=with_own(drone, leg)) if own else leg


def _along(row: dict[str, Any]) -> Along | None:
    if row["activity"].lower() != INSPECT:
        return None
    spacing = row["spacing_m"] if row["spacing_m"] > 0 else 0.0
    offset = 0.0 if math.isnan(row["offset_m"]) else row["offset_m"]
    return Along(row["from_m"], row["to_m"], spacing, offset)


def _own_figures(row: dict[str, Any], drone: Drone) -> dict[str, float]:
    """MapInfo's files hold 0 for a blank. Only a charging time can really be 0, for a swap."""
    own = {field: row[field] for field in _OWN if row[field] > 0}
    is_swap = row["batt_end"] > row["batt_in"] and (
        row["end_s"] - row["start_s"] <= drone.swap_time + SECONDS
    )
    if row["own_charge"] == 0 and (_has_blanks(row) or is_swap):
        own["own_charge"] = 0.0
    return own


def _mast(row: dict[str, Any], name: str) -> float | None:
    return row[name] if row[name] > 0 or (row[name] == 0 and _has_blanks(row)) else None


def _has_blanks(row: dict[str, Any]) -> bool:
    return math.isnan(row["own_range"]) or math.isnan(row["own_speed"])


def _zero_s(rows: list[dict[str, Any]]) -> float | None:
    for row in rows:
        found = re.match(r"(\d\d):(\d\d):(\d\d)", row["depart_at"])
        if found and math.isfinite(row["depart_s"]):
            hours, minutes, seconds = map(int, found.groups())
            return round(3600 * hours + 60 * minutes + seconds - row["depart_s"]) % DAY_S
    return None


def natural_order(text: str) -> list[Any]:
    """A sort key that puts 2 before 10."""
    return [int(part) if odd % 2 else part for odd, part in enumerate(re.split(r"(\d+)", text))]
