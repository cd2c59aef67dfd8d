"""The tools on what the five planners write, also once it is saved, reprojected and reopened."""

import numpy as np
import pytest
from field.plans import SETTINGS, WALL, at_the_antimeridian
from osgeo import gdal
from qgis.core import QgsProject, QgsVectorFileWriter

from support.geo import frame

SITES = frame([(3000, 100), (9000, 500), (9500, -1500), (2500, 2500)], opens=["8:30"] * 4)
NEAR = frame([(2500, 100), (3000, 500), (-2000, -1500), (500, 2500)])
PADS = frame([(5000, 0), (7000, -500)])
MISSIONS = frame(["LINESTRING (0 0, 11000 300)", "LINESTRING (0 100, 13000 0)"], reach=[None, 11e3])
JOB = {"BASES": frame([(0, 0)]), "WORK_TIME": 20}
PLANNERS = {
    "network": {**JOB, "SITES": SITES, "CANDIDATES": PADS},
    "patrol": {**JOB, "SITES": SITES, "CANDIDATES": PADS, "DRONES": 2},
    "corridors": {"MISSIONS": MISSIONS, "CANDIDATES": PADS, "RANGE_FIELD": "reach"},
    "fleet": {**JOB, "SITES": NEAR, "ROUNDS": 2},
    "schedule": {**JOB, "SITES": SITES, "EXISTING": PADS, "OPEN_FIELD": "opens", "START": "8:00"},
}
DRONE = {**SETTINGS, "WIND": 0.5, "SWAP_TIME": 15}
COPIES = {
    "plan.gpkg": "-t_srs EPSG:32760",
    "plan.shp": "-t_srs EPSG:3832",
    # Rounded to seven decimals, and cut in two at the antimeridian.
    "plan.geojson": "-lco RFC7946=YES",
}


def moved(value):
    return at_the_antimeridian(value) if hasattr(value, "geometry") else value


def saved_copies(layer, folder):
    original = str(folder / "original.gpkg")
    options = QgsVectorFileWriter.SaveVectorOptions()
    context = QgsProject.instance().transformContext()
    QgsVectorFileWriter.writeAsVectorFormatV3(layer, original, context, options)
    shuffled = '-nln plan -unsetFid -sql "SELECT * FROM original ORDER BY (fid * 7) % 5, fid DESC"'
    for name, how in COPIES.items():
        gdal.VectorTranslate(str(folder / name), original, options=f"{how} {shuffled}")
        yield folder / name


def stops_of(folder):
    """Each flight's holds, and where it lands."""
    tables = [np.loadtxt(file, skiprows=1) for file in sorted(folder.glob("*.waypoints"))]
    return [[table[:, 4].sum(), *table[-1, 8:10]] for table in tables]


@pytest.mark.parametrize("planner", PLANNERS)
def test_a_saved_plan_checks_clean_and_exports_the_same_flights(run, tmp_path, planner):
    zones = {"OBSTACLES": moved(WALL), "CLEARANCE": 25 * (planner in ("patrol", "fleet"))}
    job = {name: moved(value) for name, value in PLANNERS[planner].items()}
    plan = run(planner, **job, **zones, **DRONE)
    assert plan["UNSERVED_COUNT"] == 0
    landings = (plan["ROUTES"]["to_kind"] != "site").sum()
    flights = []
    for copy, routes in enumerate(
        [plan.layers["ROUTES"], *saved_copies(plan.layers["ROUTES"], tmp_path)]
    ):
        findings = run("check", ROUTES=routes, **zones, **DRONE)["FINDINGS"]
        assert set(findings["cause"]) <= {"conflict", "return"}
        folder = tmp_path / f"flights{copy}"
        assert run("export", ROUTES=routes, FORMAT=1, OUTPUT=folder)["FLIGHT_COUNT"] == landings
        flights.append(stops_of(folder))
    assert np.ptp(flights, axis=0).max() < 1e-6
    weaker = {**DRONE, "HEALTH": 50}
    assert run("check", ROUTES=tmp_path / "plan.shp", **weaker)["FAULT_COUNT"] > 0
