"""perch:transit through Processing."""

import pytest
from geopandas import GeoDataFrame
from qgis.core import QgsProcessingException
from qgis.PyQt.QtCore import QDate, QTime
from shapely import Point
from transit.feeds import depot, tables, write

ON_TIME = {"FROM_TIME": 8 * 3600, "TO_TIME": 8 * 3600, "DELAY": 0}


@pytest.fixture
def feed(tmp_path):
    return write(tmp_path / "Fahrplan ä", tables({"t": "A 8:00, B 8:10, C 8:25"}))


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", "EPSG:32632"])
def test_stops_come_in_the_depots_crs_with_the_timetables_times(run, feed, crs):
    start = depot().to_crs(crs)
    results = run("transit", GTFS=feed, DEPOT=start, **ON_TIME)
    stops = results["OUTPUT"].set_index("stop_id")
    assert stops.crs == crs
    assert stops.geometry["A"].equals_exact(start.geometry[0], 1e-6)
    assert list(stops.columns) == ["name", "access_s", "p90_s", "reached", "geometry"]
    assert stops.access_s.dropna().to_dict() == {"A": 0, "B": 600, "C": 1500}
    assert stops.p90_s.equals(stops.access_s)
    assert stops.reached.tolist() == [1, 1, 1, 0]
    assert results["REACHED_COUNT"] == 3
    assert any("2024-01-02, a typical day" in line for line in results.infos)


@pytest.mark.parametrize("date", ["2024-01-13", "20240113", QDate(2024, 1, 13)])
def test_a_date_without_service_stops_the_run(run, feed, date):
    with pytest.raises(QgsProcessingException, match="no service on 2024-01-13"):
        run("transit", GTFS=feed, DEPOT=depot(), DATE=date)


def test_clock_times_and_the_whole_range_are_taken(run, feed):
    window = {"FROM_TIME": "7:50", "TO_TIME": QTime(7, 50), "DELAY": 0}
    stops = run("transit", GTFS=feed, DEPOT=depot((-400, 0)), RANGE=400, SPEED=8, **window)
    assert stops["OUTPUT"].access_s.tolist()[:2] == [50, 1200]


def test_a_depot_without_a_position_is_named(run, feed):
    start = GeoDataFrame(geometry=[Point(11, 47), None], crs="EPSG:4326")
    results = run("transit", GTFS=feed, DEPOT=start, **ON_TIME)
    assert any("“2”" in line and "no geometry" in line for line in results.warnings)
    assert results["REACHED_COUNT"] == 3
