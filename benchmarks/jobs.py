"""A job for each planner as Processing parameters: on the sample, and on Washington."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import geopandas
import shapely

from .harness import DATA, ROOT

Jobs = dict[str, dict[str, Any]]


def sample_jobs() -> Jobs:
    def layer(name: str) -> Path:
        return ROOT / "resources" / "sample" / f"{name}.geojson"

    zones = {"OBSTACLES": layer("zones")}
    sites = {**zones, "SITES": layer("sites"), "BASES": layer("base")}
    return {
        "network": sites,
        "patrol": {**sites, "DRONES": 2},
        "schedule": {**sites, "EXISTING": layer("chargers")},
        "fleet": {**sites, "RANGE": 80_000},
        "corridors": {**zones, "MISSIONS": layer("missions")},
        "docks": {**zones, "SITES": layer("calls"), "COUNT": 4, "OBJECTIVE": 1},
    }


def washington_jobs(scratch: Path) -> Jobs:
    """The base and the missions are written to ``scratch``."""

    def layer(name: str) -> Path:
        return DATA / "washington" / f"{name}.geojson"

    stations, base, missions = layer("fire-stations"), scratch / "b.gpkg", scratch / "m.gpkg"
    geopandas.read_file(stations).geometry[:1].to_file(base)
    hospitals = geopandas.read_file(layer("hospitals")).geometry
    ends = shapely.get_coordinates(shapely.centroid(hospitals.to_numpy()))
    lines = shapely.linestrings(list(zip(ends, ends[len(ends) // 2 :])))
    geopandas.GeoSeries(lines, crs=hospitals.crs).to_file(missions)
    zones = {"OBSTACLES": layer("no-fly-zones")}
    schools = {**zones, "SITES": layer("public-schools"), "BASES": base}
    return {
        "network": {**schools, "CANDIDATES": stations},
        "patrol": {**schools, "CANDIDATES": stations, "DRONES": 4},
        "schedule": {**schools, "EXISTING": stations, "HORIZON": 14_400},
        "fleet": {**schools, "RANGE": 40_000, "DEADLINE": 7200},
        "corridors": {**zones, "MISSIONS": missions, "CANDIDATES": stations, "RANGE": 5000},
        "docks": {
            **zones,
            **{"SITES": layer("incidents"), "CANDIDATES": stations, "COUNT": 8, "OBJECTIVE": 1},
        },
    }
