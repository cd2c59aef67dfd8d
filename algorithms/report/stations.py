"""The table of a plan's stations, for whoever has to find them on the ground."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from ..common.geometries import shapes_of
from ..space.datums import WGS84, reprojection
from .summary import Table

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_KINDS = {"new": "New", "existing": "Existing", "base": "Base", "stop": "Transit stop"}


def station_tables(stations: GeoDataFrame) -> list[Table]:
    """From STATIONS, the new ones first. There is none for a plan without stations."""
    if not len(stations):
        return []
    crs, xy = stations.crs, shapely.get_coordinates(shapes_of(stations))
    lon, lat = reprojection(crs, WGS84)(xy).T
    pinned = stations["pinned"] == 1 if "pinned" in stations else [False] * len(stations)
    columns: dict[str, Any] = {
        "Name": stations["name"],
        "Kind": [_KINDS[it] + ", pinned" * is_pin for it, is_pin in zip(stations["kind"], pinned)],
        # As text, since a table's numbers are cut to two decimals.
        "Latitude": [f"{it:.6f}" for it in lat],
        "Longitude": [f"{(it + 180) % 360 - 180:.6f}" for it in lon],
    }
    note = "Latitude and longitude are in WGS 84."
    if not crs.is_geographic:
        columns.update(X=[f"{it:.0f}" for it in xy[:, 0]], Y=[f"{it:.0f}" for it in xy[:, 1]])
        note += f" X and Y are in {crs.name}."
    if "ground_m" in stations:
        columns["Ground height (m)"] = stations["ground_m"].round()
        columns["Slope (°)"] = stations["slope_deg"].round(1)
        note += " A slope is the mean over the elevation model's cells there: check it on site."
    else:
        note += " Give an elevation model (DEM) to see the ground height and the slope."
    rows = list(zip(*columns.values()))
    order = np.argsort([list(_KINDS).index(kind) for kind in stations["kind"]], kind="stable")
    return [Table("Where the stations stand", list(columns), [rows[it] for it in order], note)]
