"""A small job that every planner can plan, as Processing parameters."""

from perch.ui import sample

from .geo import boxes, frame

PLANNERS = ["network", "patrol", "schedule", "fleet", "corridors", "docks"]
SITES = [(1500, 900), (3100, -700), (5200, 400), (6900, 1300), (4400, 2500), (800, -1500)]
NAMES = list("abcdef")
STATIONS = [(2500, 1500), (4500, 1200), (6000, 0), (2600, -1200)]
BASE = (0, 0)


def job(planner, sites=SITES, names=NAMES, zones=None, stations=STATIONS):
    """Fleet, which has no stations, gets twice the range."""
    shared = {
        "OBSTACLES": boxes((3400, -200, 3900, 1700)) if zones is None else zones,
        "ID_FIELD": "name",
        "RANGE": 20_000 if planner == "fleet" else 8000,
    }
    if planner == "corridors":
        lines = [f"LINESTRING ({BASE[0]} {BASE[1]}, {x} {y})" for x, y in sites]
        return {**shared, "MISSIONS": frame(lines, name=names), "CANDIDATES": frame(stations)}
    if planner == "docks":
        terms = {"CANDIDATES": frame(stations), "COUNT": len(stations), "OBJECTIVE": 1}
        return {**shared, "SITES": frame(sites, name=names), **terms}
    own = {"schedule": "EXISTING", "network": "CANDIDATES", "patrol": "CANDIDATES"}
    if planner in own:
        shared[own[planner]] = frame(stations)
    return {**shared, "SITES": frame(sites, name=names), "BASES": frame([BASE])}


def sample_job():
    files = {"SITES": "sites", "BASES": "base", "OBSTACLES": "zones"}
    paths = {name: str(sample.FOLDER / f"{stem}.geojson") for name, stem in files.items()}
    return {**paths, "ID_FIELD": "name"}


def served(result):
    legs = result["ROUTES"]
    return sorted(legs.to_id[legs.to_kind.isin(["site", "destination"])])
