"""Planning again around the stations of an earlier plan, which the user has pinned or deleted."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame, GeoSeries

from ..common.arrays import Floats
from ..common.geometries import shapes_of
from ..common.states import DELETED, PINNED
from ..common.wording import counted, listed
from ..errors import PerchError
from ..plan import Plan
from ..space.datums import reprojection
from ..space.projection import Frame, layer_label
from .values import as_text

# No station is built within this many metres of a deleted one.
RULED_OUT_M = 50.0
_SAME_PLACE_M = 1.0


class Earlier:
    """From a layer of stations. Without a field “state”, all of its new stations are pinned."""

    def __init__(self, layer: GeoDataFrame) -> None:
        label = layer_label(layer, "earlier stations")
        cells = {str(name).lower(): layer[name] for name in layer.columns.drop("geometry")}

        def column(*names: str, default: str = "") -> pd.Series:
            found = next((cells[name] for name in names if name in cells), None)
            return pd.Series(default, layer.index) if found is None else found.map(as_text)

        kind = column("kind", default="new").str.lower().replace("", "new")
        state = column("state").str.lower()
        if "state" not in cells:
            state = kind.map(lambda each: PINNED if each == "new" else "")
        if odd := sorted(set(state) - {PINNED, DELETED, ""}):
            raise PerchError(
                f"The {label} has “{listed(odd)}” in the field “state”. Use “{PINNED}”, "
                f"“{DELETED}” or nothing."
            )
        if (layer.geometry.isna() | layer.geometry.is_empty).any():
            raise PerchError(f"A feature of the {label} has no place. Draw it, or delete it.")
        self._frame = Frame([("earlier stations", layer)])
        self.stations = GeoDataFrame(
            {"name": column("name", "id"), "kind": kind, "state": state},
            geometry=layer.geometry.representative_point(),
        )[kind.isin(("new", "existing"))]
        self.pinned = self.stations[self.stations["state"] == PINNED]
        self.deleted = self.stations[self.stations["state"] == DELETED]

    @property
    def pinned_count(self) -> int:
        """Of the stations that are still to be built."""
        return int((self.pinned["kind"] == "new").sum())

    def existing(
        self, given: GeoDataFrame | None, name_field: str | None = None
    ) -> GeoDataFrame | None:
        """The pinned stations count as built, and those that were deleted do not."""
        name_field = name_field or "name"
        if given is None or given.empty or given.crs is None:
            keeps_given = self.pinned.empty or (given is not None and not given.empty)
            pinned = self.pinned[["name", "geometry"]].rename(columns={"name": name_field})
            return given if keeps_given else _named(pinned, "pinned")
        gone = self._near(given, self.deleted[self.deleted["kind"] == "existing"])
        kept = given[~gone]
        pinned = self.pinned[~self._near(self.pinned, kept)]
        name = next((it for it in given.columns if it.lower() == name_field.lower()), name_field)
        added = GeoDataFrame({name: list(pinned["name"])}, geometry=_points(pinned, given.crs))
        added.index += int(given.index.max()) + 1
        return _named(pd.concat([kept, added]), given.attrs.get("name", ""))

    def mark(self, plan: Plan) -> Plan:
        """The plan with its pinned stations marked, also those that no drone lands at."""
        stations, pinned = plan.stations.copy(), self.pinned
        built = stations["kind"] == "existing"
        stations["pinned"] = (built & self._near(stations, pinned)).astype(int)
        stations.loc[built & self._near(stations, pinned[pinned["kind"] == "new"]), "kind"] = "new"
        idle = pinned[~self._near(pinned, stations)]
        cells = {"id": idle["name"], "name": idle["name"], "kind": idle["kind"]}
        unused = GeoDataFrame(
            {name: list(column) for name, column in cells.items() if name in stations},
            geometry=_points(idle, stations.crs),
        ).assign(visits=0, pinned=1)
        headline = plan.summary.headline
        if self.pinned_count:
            headline += f" Add to that {counted(self.pinned_count, 'station')} that you pinned."
        if len(idle):
            headline += f" No drone lands at {listed(list(idle['name']))}."
            stations = pd.concat([stations, unused], ignore_index=True)
        summary = dataclasses.replace(plan.summary, headline=headline)
        return dataclasses.replace(plan, stations=stations, summary=summary)

    def _near(self, layer: GeoDataFrame, others: GeoDataFrame) -> Any:
        """Which features of ``layer`` lie where one of ``others`` does."""
        shapes = [self._frame.to_metres(shapes_of(each), each.crs) for each in (layer, others)]
        return shapely.distance(shapes[0], shapely.union_all(shapes[1])) <= _SAME_PLACE_M


def is_ruled_out(xy: Floats, stations: GeoDataFrame | None, frame: Frame) -> Any:
    """Which of these places, in metres, lie where one of ``Earlier.stations`` was deleted."""
    if stations is None:
        return np.zeros(len(xy), bool)
    deleted = stations[stations["state"] == DELETED]
    points = frame.to_metres(shapes_of(deleted), deleted.crs)
    return shapely.distance(shapely.points(xy), shapely.union_all(points)) <= RULED_OUT_M


def _points(layer: GeoDataFrame, crs: Any) -> GeoSeries:
    xy = shapely.get_coordinates(shapes_of(layer))
    return GeoSeries(shapely.points(reprojection(layer.crs, crs)(xy)), crs=crs)


def _named(layer: GeoDataFrame, name: str) -> GeoDataFrame:
    layer = layer.copy()
    layer.attrs["name"] = name
    return layer
