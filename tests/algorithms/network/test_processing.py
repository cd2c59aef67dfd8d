import geopandas
import pytest
import shapely
from qgis.core import QgsProcessingException, QgsRenderContext, QgsVectorLayer

from perch.ui.maps import styles
from support.geo import boxes, frame

DRONE = {"RANGE": 10_000, "SPEED": 10, "RESERVE": 0, "CHARGE_TIME": 0}
BASE = [(0, 0)]
REPORTED = {"REPORT": "TEMPORARY_OUTPUT"}


@pytest.fixture
def network(run):
    def plan(sites, candidates=None, **given):
        layers = {"SITES": sites if hasattr(sites, "crs") else frame(sites), "BASES": frame(BASE)}
        if candidates is not None:
            layers["CANDIDATES"] = frame(candidates)
        return run("network", **{**layers, **DRONE, **given})

    return plan


def kinds(result):
    return list(result["ROUTES"].sort_values(["route", "seq"]).to_kind)


def reasons(result):
    return dict(zip(result["UNSERVED"].id, result["UNSERVED"].reason))


def report(result):
    with open(result["REPORT"], encoding="utf-8") as page:  # noqa: PTH123
        return page.read()


def test_a_site_in_the_ellipse_is_flown_to_before_the_station(network):
    result = network([(7000, 0)], [(9000, 0)], CHARGE_TIME=1000)
    assert kinds(result) == ["site", "station"]
    assert result["COST"] == pytest.approx(700)


def test_charging_and_swapping_count_in_the_time_to_reach_a_site(network):
    result = network([(20_000, 0)], [(9000, 0), (17_000, 0)], CHARGE_TIME=1000, SWAP_TIME=60)
    assert kinds(result) == ["station", "station", "site", "station"]
    assert result["COST"] == pytest.approx(2000 + 900 + 800 + 2 * 60)


def test_work_at_a_site_shrinks_its_reach(network):
    sites = frame([(4000, 0), (0, 4000), (0, 100)], work=[100, 300, 1100])
    result = network(sites, [], WORK_FIELD="work")
    assert "3.5 km each way after the work" in reasons(result)["2"]
    assert "alone takes more than a battery" in reasons(result)["3"]
    assert result["UNSERVED_COUNT"] == 2


def test_each_site_left_out_gets_its_own_reason(network):
    moat = shapely.box(-3000, 1000, -1000, 3000) - shapely.box(-2500, 1500, -1500, 2500)
    wall = shapely.box(-9000, -2100, 9000, -2000)
    sites = [(1000, 0), (-2900, 2000), (-2000, 2000), (40_000, 0), (0, 30_000), (0, -3000)]
    result = network(sites, [(41_000, 0)], OBSTACLES=frame([moat, wall]))
    expected = ["inside a no-fly zone", "close off", "no chain", "30.0 km away", "way around"]
    found = reasons(result)
    assert sorted(found) == ["2", "3", "4", "5", "6"]
    assert all(words in found[name] for name, words in zip("23456", expected))


def test_too_few_stations_serve_the_most_weight(network):
    sites = frame([(12_000, 0), (12_000, 500), (-12_000, 0)], weight=[1, 1, 3])
    result = network(sites, [(9000, 0), (-9000, 0)], COUNT=1, WEIGHT_FIELD="weight")
    assert sorted(reasons(result)) == ["1", "2"]
    assert "Raise COUNT to 2" in reasons(result)["1"]


def test_a_site_of_no_weight_is_still_served(network):
    sites = frame([(1000, 0), (12_000, 0)], weight=[2, 0])
    result = network(sites, [(9000, 0)], WEIGHT_FIELD="weight")
    assert (result["UNSERVED_COUNT"], result["COST"]) == (0, pytest.approx(100))


def test_weights_that_are_all_zero_count_alike(network):
    result = network(frame([(1000, 0), (3000, 0)], weight=[0, 0]), WEIGHT_FIELD="weight")
    assert result["COST"] == pytest.approx(200)
    assert any("count alike" in warning for warning in result.warnings)


def test_stations_that_gain_nothing_are_not_built(network):
    result = network([(1000, 0), (12_000, 0)], COUNT=20, SWAP_TIME=30, CELL_SIZE=1000)
    assert result["STATION_COUNT"] == 1


def test_existing_stations_are_free_but_must_be_linked(network):
    result = network([(21_000, 0)], [(9000, 0)], EXISTING=frame([(18_000, 0), (0, 50_000)]))
    assert sorted(result["STATIONS"].kind) == ["base", "existing", "new"]
    assert any("Existing 2" in warning for warning in result.warnings)


def test_each_site_is_flown_from_the_base_that_is_soonest(network):
    result = network([(1000, 0), (49_000, 0)], BASES=frame([(0, 0), (50_000, 0)]))
    assert list(result["ROUTES"].query("seq == 1").from_id) == ["Base 1", "Base 2"]
    assert result["STATION_COUNT"] == 0


def test_the_grid_leads_stations_around_a_zone(network):
    wall = boxes((4000, -12_000, 5000, 12_000))
    result = network([(9000, 0)], OBSTACLES=wall, CELL_SIZE=1000)
    assert (result["UNSERVED_COUNT"], result["STATION_COUNT"]) == (0, 3)


def test_coverage_has_a_disc_for_each_station_and_an_ellipse_for_each_link(network):
    result = network([(20_000, 0)], [(9000, 0), (17_000, 0)])
    assert result["COVERAGE"].kind.value_counts().to_dict() == {"disc": 3, "ellipse": 2}


def test_a_job_whose_sites_are_all_in_zones_gives_an_empty_plan(network):
    result = network([(2000, 0)], OBSTACLES=boxes((1000, -500, 3000, 500)), COUNT=1, **REPORTED)
    assert (len(result["ROUTES"]), result["UNSERVED_COUNT"]) == (0, 1)
    assert "No site can be served" in report(result)


def test_a_negative_count_is_refused(network):
    with pytest.raises(QgsProcessingException, match="COUNT"):
        network([(1000, 0)], COUNT=-1)


def test_the_exact_method_refuses_a_large_job(network):
    with pytest.raises(QgsProcessingException, match=r"too large for the exact.*METHOD 0"):
        network([(30_000, 30_000)], METHOD=2, CELL_SIZE=400)


def test_routes_start_at_a_stop_at_its_time_and_sites_are_grouped(network):
    stops = frame([(50_000, 0), (51_000, 0), (70_000, 0)], stop_id=[*"abc"], at=[900, None, 9e4])
    sites = [(1000, 0), (52_000, 0), (61_000, 0)]
    result = network(sites, [(59_000, 0)], STOPS=stops, ACCESS_FIELD="at", COUNT=1, **REPORTED)
    starts = result["ROUTES"].query("seq == 1").sort_values("route")
    assert list(starts.group) == ["close", "transit", "far"]
    assert list(zip(starts.from_id, starts.depart_s)) == [("Base 1", 0), ("a", 900), ("a", 900)]
    assert list(result["STATIONS"].query("kind == 'stop'").id) == ["a"]
    assert result["COST"] == pytest.approx((100 + 1100 + 2000) / 3)
    assert "Without transit" in report(result)


def test_a_drone_lands_at_a_stop_but_does_not_recharge_there(network):
    stops = frame([(9000, 0)], access_s=[5000])
    routes = network([(7000, 0), (12_000, 0)], [], STOPS=stops)["ROUTES"]
    assert list(routes.to_kind) == ["site", "stop", "site", "stop"]
    assert list(routes.query("to_kind == 'site'").arrive_s) == pytest.approx([700, 5300])


def test_the_grid_reaches_out_to_a_stop_beyond_the_sites(network):
    stops = frame([(40_000, 13_000), (900_000, 0)], access_s=[600, 600])
    result = network([(40_000, 0)], STOPS=stops, CELL_SIZE=2000)
    assert list(result["STATIONS"].query("kind == 'stop'").id) == ["Stop 1"]
    assert result["STATION_COUNT"] == 1


def test_stops_without_the_time_field_are_refused(network):
    with pytest.raises(QgsProcessingException, match="access_s"):
        network([(1000, 0)], STOPS=frame([(9000, 0)], name=["a"]))


def test_washington_leaves_out_only_the_schools_inside_zones(run, shared_data):
    def read(name):
        return geopandas.read_file(shared_data("washington") / f"{name}.geojson")[["geometry"]]

    stations = read("fire-stations")
    zones = [*read("no-fly-zones").geometry, *read("military-bases").geometry]
    result = run(
        "network",
        SITES=read("public-schools"),
        BASES=stations[:1],
        CANDIDATES=stations[1:],
        OBSTACLES=geopandas.GeoDataFrame(geometry=zones, crs=stations.crs),
        RANGE=12_000,
        RESERVE=20,
    )
    assert list(result["UNSERVED"].reason) == ["It lies inside a no-fly zone."] * 6
    assert result["LOWER_BOUND"] == pytest.approx(result["COST"])


def test_backup_marks_its_standby_stations_and_every_report_ranks_them(network):
    job = [(12_000, 0)], [(9000, 0), (9000, 1000)]
    plain, result = network(*job, **REPORTED), network(*job, BACKUP=True, **REPORTED)
    assert sorted(result["STATIONS"].query("kind == 'new'").standby) == [0, 1]
    assert "Whichever station fails, each is still served." in report(result)
    assert "If a station fails" in report(plain)


def test_a_standby_station_is_drawn_apart(network):
    result = network([(12_000, 0)], [(9000, 0), (9000, 1000)], BACKUP=True)
    layer, context = QgsVectorLayer(result["STATIONS"].to_json(), "", "ogr"), QgsRenderContext()
    styles.stations(layer)
    renderer, colours = layer.renderer(), {}
    renderer.startRender(context, layer.fields())
    for station in layer.getFeatures("kind = 'new'"):
        context.expressionContext().setFeature(station)
        colours[station["standby"]] = renderer.symbolForFeature(station, context).color().name()
    renderer.stopRender(context)
    assert colours[1] == "#ffffff" != colours[0]
