"""The Cairns feed through perch:transit and perch:network, for sites in the hinterland."""

import numpy as np
import pytest
import shapely
from geopandas import GeoDataFrame

CRS = "EPSG:32755"
PIER = (145.7790, -16.9205)
# Behind the coast, from the northern beaches to the ranges south of Gordonvale.
HINTERLAND = shapely.Polygon(
    [(145.66, -16.74), (145.77, -16.92), (145.80, -17.14), (145.68, -17.14), (145.58, -16.78)]
)


def hinterland_sites(count=30):
    bounds = HINTERLAND.bounds
    points = shapely.points(
        np.random.default_rng(0).uniform(bounds[:2], bounds[2:], (9 * count, 2))
    )
    points = [shapely.Point(145.75, -16.92), *points[shapely.within(points, HINTERLAND)]][:count]
    names = [f"site {number}" for number in range(count)]
    return GeoDataFrame({"name": names}, geometry=points, crs="EPSG:4326").to_crs(CRS)


def test_buses_bring_the_hinterland_into_reach_with_fewer_stations(run, shared_data):
    depot = GeoDataFrame(geometry=[shapely.Point(PIER)], crs="EPSG:4326")
    stops = run("transit", GTFS=shared_data("gtfs/cairns.zip"), DEPOT=depot, SAMPLES=50)["OUTPUT"]
    job = {"SITES": hinterland_sites(), "ID_FIELD": "name", "BASES": depot, "CELL_SIZE": 2000}
    flying = run("network", **job)
    riding = run("network", **job, STOPS=stops, ACCESS_FIELD="access_s")

    assert riding["UNSERVED_COUNT"] == flying["UNSERVED_COUNT"] == 0
    assert 0 < riding["STATION_COUNT"] < flying["STATION_COUNT"]
    legs, stations = riding["ROUTES"], riding["STATIONS"]
    assert set(legs.to_id[legs.to_kind == "site"]) == set(job["SITES"]["name"])
    assert set(legs["group"]) == {"close", "transit", "far"}

    from_stop = legs[legs.from_id.isin(stations.id[stations.kind == "stop"])]
    assert len(from_stop) > 20 and (from_stop.seq == 1).all() and (from_stop.batt_out == 100).all()
    access_s = stops.set_index("stop_id").access_s[from_stop.from_id]
    assert from_stop.depart_s.to_numpy() == pytest.approx(access_s.to_numpy(), abs=0.1)
