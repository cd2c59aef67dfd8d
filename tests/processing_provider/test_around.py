"""Planning again around an earlier plan's stations, as a script does it."""

import pytest
import shapely
from qgis.core import QgsProcessingException

from support.geo import ORIGIN, frame
from support.jobs import STATIONS, job


def places(result, kind):
    stations = result["STATIONS"]
    xy = shapely.get_coordinates(stations.geometry[stations.kind == kind]) - ORIGIN
    return {(round(x), round(y)) for x, y in xy}


@pytest.mark.parametrize("planner", ["network", "patrol", "corridors"])
def test_pinned_stations_stay_and_deleted_places_are_not_built_on(run, planner):
    built = sorted(places(run(planner, **job(planner)), "new"))
    states = ["pinned", *["deleted"] * len(built)]
    earlier = frame([(4700, -1000), *built], state=states, name=["Mill", *[""] * len(built)])
    result = run(planner, **job(planner), EARLIER=earlier.to_crs("EPSG:4326"))
    assert built and (4700, -1000) in places(result, "new")
    assert not places(result, "new") & set(built)
    assert result["STATION_COUNT"] == len(places(result, "new"))


def test_pinned_stations_count_towards_the_most_to_build(run):
    for count in (1, 2):
        result = run("network", **job("network"), COUNT=count, EARLIER=frame([(500, 500)]))
        assert result["STATION_COUNT"] == count and (500, 500) in places(result, "new")


def test_a_deleted_cell_of_the_grid_gives_way_to_another(run):
    given = {**job("network"), "CANDIDATES": None, "CELL_SIZE": 1000}
    built = places(run("network", **given), "new")
    result = run("network", **given, EARLIER=frame(list(built), state=["deleted"] * len(built)))
    assert result["UNSERVED_COUNT"] == 0 and not places(result, "new") & built


def test_a_station_that_shifts_keeps_its_name(run):
    ((x, y),) = places(run("network", **job("network")), "new")
    earlier = frame([(x + 400, y), (9000, 9000)], name=["Station 7", "Station 1"], state=["", ""])
    stations = run("network", **job("network"), EARLIER=earlier)["STATIONS"]
    assert list(stations.name[stations.kind == "new"]) == ["Station 7"]


def test_an_existing_station_can_be_moved(run):
    given = {**job("network"), "EXISTING": frame(STATIONS[1:2]).to_crs("EPSG:4326")}
    assert places(run("network", **given), "existing") == {STATIONS[1]}
    moved = frame([STATIONS[1], (4600, 900)], state=["deleted", "pinned"], kind=["existing"] * 2)
    assert places(run("network", **given, EARLIER=moved), "existing") == {(4600, 900)}


def test_an_unknown_state_is_named(run):
    with pytest.raises(QgsProcessingException, match="“kept” in the field “state”"):
        run("network", **job("network"), EARLIER=frame([(500, 500)], state=["kept"]))
