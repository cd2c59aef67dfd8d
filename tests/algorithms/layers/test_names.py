"""Stations' names and attributes, and the sites served."""

import datetime as dt

import pytest
from geopandas import GeoDataFrame

from perch.algorithms.drone import Drone
from perch.algorithms.errors import PerchError
from perch.algorithms.flight.itinerary import Itinerary, Visit
from perch.algorithms.job import Job
from perch.algorithms.layers.candidates import candidate_places
from perch.algorithms.layers.finish import finish_plan
from perch.algorithms.layers.scene import Scene
from perch.algorithms.report.summary import Summary
from perch.processing_provider.core.layers import from_frame, plain_value
from support.geo import frame
from support.processing import layer

SITES = frame([(4000, 0), (4000, 900)], id=["a", "b"], FID=[7, 7], Route=["US 1", None])
BASES = frame([(0, 0)], NAME=["Engine 33"], built=[dt.date(1999, 5, 4)], crew=[4])
PADS = [(1000, 0), (2000, 0), (3000, 0)]


def planned(**layers):
    """Out by the candidates from last to first, to the first site, and the second left out."""
    scene = Scene(Job(SITES, **{"bases": BASES, **layers}), Drone(range=50_000))
    pads, base = candidate_places(scene), scene.bases.place(0)
    stops = [*map(pads.place, (2, 1, 0)), scene.sites.place(0), pads.place(2), base]
    scene.leave_out("2", "No.")
    legs = scene.fly([Itinerary("Drone 1", base, list(map(Visit, stops)))])
    return finish_plan(scene, legs, cost=1, lower_bound=1, summary=Summary("", ""))


def test_stations_keep_their_names_and_ids_and_the_others_count_from_one():
    plan = planned(candidates=frame(PADS, name=[None, "Station 1", " "], crew=[1, 2, None]))
    stations = plan.stations
    assert list(stations["id"]) == ["Base 1", "Station 3", "Station 2", "Station 1"]
    assert list(stations["name"]) == ["Engine 33", "Station 2", "Station 1", "Station 3"]
    assert [crew for crew in stations["crew"] if crew == crew] == [
        4,
        2,
        1,
    ] and "NAME" not in stations
    assert list(plan.routes["from_name"][:4]) == list(stations["name"])
    assert [leg.target.name for leg in plan.legs] == list(plan.routes["to_name"])


def test_the_user_chooses_the_name_field():
    candidates = frame(PADS, name=list("abc"), label=list("xyz"), STATE=["DC"] * 3)
    stations = planned(candidates=candidates, candidate_name_field="LABEL").stations
    assert list(stations["name"][1:]) == list("zyx")
    assert list(stations["own_name"][1:]) == list("cba") and "own_STATE" in stations
    with pytest.raises(PerchError, match="no field “title”"):
        planned(candidates=candidates, base_name_field="title")


def test_a_station_built_where_an_earlier_one_stood_keeps_its_name():
    earlier = frame([PADS[0], (9000, 0)], name=["Station 5", "Station 1"], kind=["new"] * 2)
    stations = planned(candidates=frame(PADS), earlier=earlier.assign(state="")).stations
    assert list(stations["name"][1:]) == ["Station 2", "Station 3", "Station 5"]


def test_served_sites_keep_their_attributes_beside_the_plans():
    plan = planned(candidates=frame(PADS))
    (row,) = plan.served.to_dict("records")
    assert row.pop("geometry") == SITES.geometry[1]
    assert row.pop("arrive_s") == pytest.approx(8000 / 15, rel=1e-3)
    assert row == {"id": "1", "route": 1, "own_id": "a", "own_FID": 7, "own_Route": "US 1"}
    assert list(plan.routes["uses"]) == [2, 1, 1, 1, 1, 2]


def test_attributes_keep_their_types_on_the_way_to_qgis(qgis_app):
    values = {
        "day": dt.date(1999, 5, 4),
        "moment": dt.datetime(2020, 1, 2, 3, 4, 5),
        "opens": dt.time(8, 30),
        "big": 2**60 + 1,
        "flag": True,
    }
    columns = {name: [value, None] for name, value in values.items()}
    table = GeoDataFrame({**columns, "mixed": [1, "one"]}, dtype=object)
    table = table.set_geometry(list(SITES.geometry), crs=SITES.crs)
    first, second = (list(map(plain_value, it.attributes())) for it in layer(table).getFeatures())
    assert first == [*values.values(), "1"] and second == [None] * 5 + ["one"]
    assert from_frame(table).kinds == [*map(type, values.values()), str]


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson"])
def test_own_attributes_survive_each_format(run, tmp_path, suffix):
    sites = SITES.assign(inspected=[dt.datetime(2020, 1, 2, 3, 4), None])
    files = {name: tmp_path / f"{name}.{suffix}" for name in ("SERVED", "STATIONS")}
    result = run("network", SITES=sites, BASES=BASES, CANDIDATES=frame(PADS), REPORT=None, **files)
    served, (base,) = result["SERVED"], result["STATIONS"].to_dict("records")
    assert list(served["own_FID"]) == [7, 7] and list(served["own_id"]) == ["a", "b"]
    assert "2020" in str(served["inspected"].iloc[0]) and served["inspected"].iloc[1] is None
    assert (base["name"], base["crew"], base["built"]) == ("Engine 33", 4, dt.date(1999, 5, 4))
