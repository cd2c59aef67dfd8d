"""The fields of a layer of stations, also where that layer is an earlier plan's STATIONS.

There a station's own fields may have “own_” before their names, or be cut short by a Shapefile.
"""

from __future__ import annotations

import dataclasses
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from geopandas import GeoDataFrame

from ..common.arrays import Floats
from ..errors import PerchError
from .columns import Column, Spellings
from .places import Places
from .values import as_text

STATION_KINDS = ("new", "existing", "base", "stop")
# What a plan wrote itself has this before its name, once it is read again.
PLANNED = "plan:"
# Formats keep these for themselves.
FORMAT_FIELDS = ("fid", "ogc_fid", "geom", "geometry")
# What a station was planned with, which holds beyond that plan.
TERM_FIELDS = ("drones", "capacity", "cost", "charge_s")
# All that planners and the Plans panel write into STATIONS.
PLAN_FIELDS = (
    *("id", "kind", "visits", "name", "ground_m", "slope_deg", "pinned", "state", "moved"),
    *("standby", "calls", "mean_s", "busy_pct", *TERM_FIELDS),
)
# An attribute of one of these names is written with “own_” before it.
RESERVED_FIELDS = (*PLAN_FIELDS, "slots")
_PIN_FIELDS = ("id", "kind", "name", "state", "pinned", "moved")
_SHAPEFILE_BYTES = 10


@dataclass(frozen=True, eq=False)
class StationPlaces(Places):
    """Places of an earlier plan. ``cautions`` are warnings for when a field is read, by field."""

    cautions: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, places: Places, **changes: Any) -> StationPlaces:
        given = {each.name: getattr(places, each.name) for each in dataclasses.fields(places)}
        return cls(**{**given, **changes})

    def _field(self, name: str) -> str:
        column = column_for(self.rows.columns, name) or super()._field(name)
        if column in self.cautions:
            self.monitor.warn(self.cautions[column])
        return column

    def _filled(self, column: Column, numbers: Floats, default: float, warn_blank: bool) -> Floats:
        # STATIONS joins several layers, so a field is empty for the stations of the others.
        return super()._filled(column, numbers, default, warn_blank=False)


def has_station_field(places: Places, name: str | None) -> bool:
    return bool(name) and column_for(places.rows.columns, str(name)) is not None


def column_for(columns: Iterable[Any], name: str) -> str | None:
    """The station's own field, or else the plan's column of that name."""
    by_name = {str(column).lower(): column for column in columns}
    name = name.lower()
    if name in by_name or not any(column.startswith(PLANNED) for column in by_name):
        return by_name.get(name)
    if _cut(name) in by_name and _cut(name, 1) in by_name:
        raise PerchError(
            f"A Shapefile has cut the names of the stations' fields, so “{name}” may be "
            f"“{_cut(name)}” or “{_cut(name, 1)}”. Name the right one, or give the layer of "
            "candidates too, or save the stations as a GeoPackage."
        )
    return by_name.get(_cut(name), by_name.get(PLANNED + name))


def plan_texts(rows: pd.DataFrame, name: str) -> pd.Series:
    """A column that the plan wrote, empty where it wrote none."""
    cells = rows.get(PLANNED + name, [""] * len(rows))
    return pd.Series([as_text(cell) for cell in cells], rows.index, object)


def is_plans(layer: GeoDataFrame) -> bool:
    """Whether this is a plan's STATIONS, or some of it."""
    columns = {str(name).lower(): name for name in layer.columns}
    if "kind" not in columns:
        return False
    kinds = _kinds(layer[columns["kind"]])
    if "visits" in columns:
        return not kinds.isdisjoint(STATION_KINDS)
    return kinds <= {*STATION_KINDS} and not kinds.isdisjoint(("base", "stop"))


def restored(layer: GeoDataFrame, known: Sequence[str] = ()) -> GeoDataFrame:
    """With its own fields under their first names, and the plan's set apart.

    ``known`` are the fields of the layers that the stations may have come from, in their order.
    """
    columns = {str(name).lower(): name for name in layer.columns.drop(layer.geometry.name)}
    is_cut = all(len(name.encode()) <= _SHAPEFILE_BYTES for name in columns)
    # Without “visits” a person made the layer, and a field such as “cost” is the station's own.
    written = list(PLAN_FIELDS if "visits" in columns else _PIN_FIELDS)
    if "kind" in columns and _kinds(layer[columns["kind"]]).isdisjoint(("", *STATION_KINDS)):
        written.remove("kind")  # Such as “roof” or “mast”.
    names = {columns.pop(it): PLANNED + it for it in (*written, *FORMAT_FIELDS) if it in columns}
    spelling = {name.lower(): name for name in reversed(known)}
    wanted = dict.fromkeys([*(name.lower() for name in known), *RESERVED_FIELDS, *FORMAT_FIELDS])
    alike: Counter[str] = Counter()
    for name in wanted:
        saved = f"own_{name}" if name in (*RESERVED_FIELDS, *FORMAT_FIELDS) else name
        if saved != name and saved in wanted:
            saved = f"own_{saved}"
        if is_cut:
            alike[short := _cut(saved)] += 1
            saved = _cut(saved, alike[short] - 1)
        if saved in columns and name not in columns and name != "geometry":
            names[columns.pop(saved)] = spelling.get(name, name)
    layer = layer.copy()
    spellings = layer.attrs.pop("spellings", Spellings())
    for name in spellings.keys() & set(layer.columns):
        layer[name] = spellings.cells(layer, name)
    renamed = layer.rename(columns=names)
    # The mark of a restored layer, even where it has none of the plan's columns.
    kinds = plan_texts(renamed, "kind").str.lower()
    renamed[PLANNED + "kind"] = kinds.where(kinds.isin(STATION_KINDS), "new")
    renamed.attrs = layer.attrs
    return renamed


def _kinds(cells: pd.Series) -> set[str]:
    return {as_text(cell).lower() for cell in cells}


def _cut(name: str, earlier: int = 0) -> str:
    """As OGR names a field in a Shapefile, after so many ``earlier`` ones that it cut alike."""
    suffix = f"{earlier:_>2}" if earlier else ""
    return name.encode()[: _SHAPEFILE_BYTES - len(suffix)].decode(errors="ignore") + suffix
