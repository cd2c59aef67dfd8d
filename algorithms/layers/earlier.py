"""The stations of an earlier plan, which the user has pinned, deleted or left free."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely
from geopandas import GeoDataFrame
from scipy.spatial import cKDTree

from ..common.arrays import Bools, Floats
from ..common.geometries import shapes_of
from ..common.states import DELETED, PINNED
from ..common.wording import listed
from ..errors import PerchError
from ..space.projection import Frame, layer_label
from .station_fields import PLANNED, plan_texts, restored

# No station is built within this many metres of a deleted one.
RULED_OUT_M = 50.0
# Two points this near are one place, whatever a file's rounding or a change of CRS did to them.
SAME_PLACE_M = 5.0
# In a layer's attrs: the ids of the free stations that a plan is to keep without pinning them.
HELD = "held"


class Earlier:
    """From a layer of stations. Without a field “state”, all of its new stations are pinned.

    ``known`` are the fields of the job's other layers of stations.
    """

    def __init__(self, layer: GeoDataFrame, frame: Frame, known: Sequence[str] = ()) -> None:
        label, rows = layer_label(layer, "earlier stations"), restored(layer, known)
        kind, state = plan_texts(rows, "kind"), plan_texts(rows, "state").str.lower()
        if PLANNED + "state" not in rows:
            stays = (kind == "new") | (plan_texts(rows, "pinned") == "1")
            state = stays.map({True: PINNED, False: ""})
        if odd := sorted(set(state) - {PINNED, DELETED, ""}):
            raise PerchError(
                f"The {label} has “{listed(odd)}” in the field “state”. Use “{PINNED}”, "
                f"“{DELETED}” or nothing."
            )
        if (layer.geometry.isna() | layer.geometry.is_empty).any():
            raise PerchError(f"A feature of the {label} has no place. Draw it, or delete it.")
        is_station = kind.isin(("new", "existing")).to_numpy()
        rows[rows.geometry.name] = rows.geometry.representative_point()
        self.layer = rows[is_station]
        self.layer.attrs["name"] = layer.attrs.get("name", "")
        self.names = plan_texts(self.layer, "name" if PLANNED + "name" in rows else "id").to_numpy()
        self.is_new = (kind == "new").to_numpy()[is_station]
        self.is_pinned = (state == PINNED).to_numpy()[is_station]
        self.is_deleted = (state == DELETED).to_numpy()[is_station]
        self.is_free = self.is_new & ~self.is_pinned & ~self.is_deleted
        self.is_held = self.layer.index.isin(layer.attrs.get(HELD, ()))
        self.xy = points_in(self.layer, frame)

    def rules_out(self, xy: Floats) -> Bools:
        return is_near(xy, self.xy[self.is_deleted], RULED_OUT_M)


def points_in(layer: GeoDataFrame, frame: Frame) -> Floats:
    return shapely.get_coordinates(frame.to_metres(shapes_of(layer), layer.crs))


def distances(xy: Floats, others: Floats) -> Floats:
    """From each point to the nearest of the others; infinite where there is none."""
    apart = np.full(len(xy), np.inf)
    known, others = np.isfinite(xy).all(axis=1), others[np.isfinite(others).all(axis=1)]
    if len(others):
        apart[known] = cKDTree(others).query(xy[known])[0]
    return apart


def is_near(xy: Floats, others: Floats, within: float = SAME_PLACE_M) -> Bools:
    return distances(xy, others) <= within
