"""BUILD_AREA, KEEP_OFF, SETBACK and lines as candidates, in every planner that sites stations."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from qgis.core import QgsProcessingException
from scipy.spatial import cKDTree

from perch.algorithms.job import Job
from perch.algorithms.layers import candidates
from perch.algorithms.layers.building.land import Land
from perch.algorithms.layers.building.rules import Rules
from perch.algorithms.layers.scene import Scene
from support.effort import FEWER_LAYERS, short_searches  # noqa: F401
from support.geo import CRS, ORIGIN, boxes, frame
from support.processing import layer
from support.terrain import dem_of, write_tiff

ROUTE = "LINESTRING (0 0, 6000 0)"
DRONE = {"RANGE": 5000, "RESERVE": 0}
FROM_BASE = {"BASES": frame([(0, 0)]), **DRONE}
JOBS = {
    "network": ("network", {"SITES": frame([(6000, 0)]), **FROM_BASE}),
    "points": ("patrol", {"SITES": frame([(6000, 0)]), **FROM_BASE}),
    "lines": ("patrol", {"SITES": frame(["LINESTRING (5000 0, 6000 0)"]), **FROM_BASE}),
    "corridors": ("corridors", {"MISSIONS": frame([ROUTE]), **DRONE}),
    "docks": ("docks", {"SITES": frame([(6000, 0), (5900, 0)]), "TARGET_TIME": 900, **DRONE}),
}
pytestmark = pytest.mark.usefixtures("short_searches")
every_job = pytest.mark.parametrize("job", JOBS)


@pytest.fixture
def plan(run):
    return lambda job, **more: run(
        JOBS[job][0], **FEWER_LAYERS, SERVED=None, **{**JOBS[job][1], **more}
    )


def built(results):
    stations = results["STATIONS"]
    return stations[stations["kind"] == "new"].to_crs(CRS)


def local(stations):
    return shapely.get_coordinates(stations.geometry) - ORIGIN


@every_job
def test_a_parcel_far_smaller_than_a_cell_and_beside_the_job_is_found(plan, job):
    parcel = boxes((4210, 705, 4216, 709))
    results = plan(job, BUILD_AREA=parcel.to_crs(4326), CELL_SIZE=500)
    assert (results["STATION_COUNT"], results["UNSERVED_COUNT"]) == (1, 0)
    assert built(results).within(parcel.geometry[1]).all()


@every_job
def test_stations_keep_their_setback_from_layers_of_any_geometry_and_crs(plan, job):
    barred = [frame([ROUTE]), frame([(4500, 500), (4500, -500)]), boxes((5000, -900, 7000, 900))]
    layers = [layer(it.to_crs(crs)) for it, crs in zip(barred, (4326, 3857, CRS))]
    results = plan(job, KEEP_OFF=layers, SETBACK=300, CELL_SIZE=500)
    assert results["STATION_COUNT"] and not results["UNSERVED_COUNT"]
    for shape in np.concatenate([it.geometry.to_numpy() for it in barred]):
        assert built(results).distance(shape).min() >= 300


@every_job
def test_when_nothing_is_left_each_rule_is_counted_and_the_unserved_name_them(plan, job):
    results = plan(
        job,
        CANDIDATES=frame([(4000, 0), (4100, 0), (4500, 0)]),
        BUILD_AREA=boxes((4400, -100, 4600, 100)),
        KEEP_OFF=[layer(frame([(4500, 20)]), "mast")],
        SETBACK=30,
    )
    (said,) = (it for it in results.warnings if "Nothing is left" in it)
    assert "2 outside BUILD_AREA; 1 within 30 m (SETBACK) of the KEEP_OFF layer “mast”" in said
    assert results["UNSERVED"]["reason"].str.contains("by BUILD_AREA and KEEP_OFF").all()
    assert results["UNSERVED_COUNT"] and not results["STATION_COUNT"]


def test_a_gap_that_the_rules_make_far_from_the_site_is_blamed_on_them(plan):
    band = layer(boxes((1000, -20_000, 9000, 20_000)))
    results = plan("network", SITES=frame([(14_000, 0)]), KEEP_OFF=[band], CELL_SIZE=1000)
    assert "ruled out by KEEP_OFF" in results["UNSERVED"]["reason"].item()


def test_rules_far_from_an_unserved_site_are_not_blamed(plan):
    near_base = layer(boxes((-200, -200, 200, 200)))
    results = plan("network", CANDIDATES=frame([(100, 0), (1000, 0)]), KEEP_OFF=[near_base])
    assert "KEEP_OFF" not in results["UNSERVED"]["reason"].item()


def test_a_setback_that_takes_all_ground_in_reach_leaves_nothing(plan):
    results = plan("network", KEEP_OFF=[layer(frame([ROUTE]))], SETBACK=50_000, CELL_SIZE=2000)
    assert "Nothing is left" in results.warnings[0] and "(SETBACK)" in results.warnings[0]


def test_docks_blame_the_rules_only_where_no_candidate_is_near(plan):
    calls, lakes = frame([(0, 0), (10, 0), (5000, 0), (-5000, 0)]), frame([(5000, 0), (-5000, 0)])
    cells = frame([(0, 0), (5000, 0), (5000, 200), (-5000, 0)])
    rules = {"CANDIDATES": cells, "KEEP_OFF": [layer(lakes)], "SETBACK": 50}
    reasons = plan("docks", SITES=calls, TARGET_TIME=120, COUNT=1, **rules)["UNSERVED"]["reason"]
    assert ["KEEP_OFF" in reason for reason in reasons] == [False, True]


def test_a_partly_allowed_polygon_gives_a_point_in_its_allowed_part(plan):
    field, lake = boxes((3900, -400, 4700, 400)), boxes((3000, -500, 4677, 500))
    results = plan(
        "network", CANDIDATES=field.assign(owner="Ann"), KEEP_OFF=[layer(lake)], SETBACK=20
    )
    ((x, y),) = local(built(results))
    assert 4697 <= x <= 4700 and abs(y) <= 400
    assert built(results)["owner"].item() == "Ann"


def test_a_worldwide_self_crossing_area_with_a_hole_is_read_near_the_job(plan):
    hole = boxes((-9000, -9000, 4000, 9000)).to_crs(4326)
    world = shapely.Polygon(shapely.box(-180, -90, 180, 90).exterior, [hole.geometry[1].exterior])
    bow_tie = shapely.Polygon([(10, 10), (11, 11), (11, 10), (10, 11)])
    area = hole.loc[[1, 1]].set_geometry([world, bow_tie], crs=4326)
    results = plan("network", BUILD_AREA=area, CELL_SIZE=1000)
    assert not results["UNSERVED_COUNT"] and local(built(results))[:, 0].min() > 4000


def test_a_pin_that_breaks_a_rule_stays_and_is_named(plan):
    pin = frame([(4500, 0)], name=["Barn"])
    results = plan("points", EARLIER=pin, BUILD_AREA=boxes((0, 500, 100, 600)), CELL_SIZE=1000)
    assert built(results)["name"].tolist() == ["Barn"]
    assert any("outside BUILD_AREA: Barn" in it for it in results.warnings)


@pytest.mark.parametrize(
    "rule", [{"BUILD_AREA": boxes((0, 500, 100, 600))}, {"KEEP_OFF": ROUTE, "SETBACK": 10}]
)
def test_the_replay_stops_a_station_that_siting_let_through(plan, monkeypatch, rule):
    monkeypatch.setattr(candidates, "building_rules", lambda it: Rules(Land(), [], it.monitor))
    rule = {**rule, "KEEP_OFF": [layer(frame([ROUTE]))]} if "KEEP_OFF" in rule else rule
    with pytest.raises(QgsProcessingException, match="safety replay"):
        plan("network", CANDIDATES=frame([(4500, 5)]), **rule)


def test_rules_that_can_have_no_effect_are_pointed_out(plan):
    def warning(**rules):
        return plan("network", CANDIDATES=frame([(4500, 50)]), **rules).warnings[0]

    assert "SETBACK is not used" in warning(SETBACK=50)
    assert "SETBACK is 0" in warning(KEEP_OFF=[layer(frame([ROUTE]))])
    assert "lies near the job" in warning(KEEP_OFF=[layer(boxes((0, 900_000, 10, 900_010)))])
    with pytest.raises(QgsProcessingException, match="no area to build in"):
        plan("network", BUILD_AREA=frame([ROUTE]))


@pytest.mark.parametrize(("job", "cell"), [("network", 0), *((job, 700) for job in JOBS)])
def test_a_road_gives_candidates_along_it_with_its_attributes(plan, job, cell):
    road = frame(["LINESTRING (0 300, 4300 300)"], name=["Ridge Road"], owner=["county"])
    results = plan(job, CANDIDATES=road, CELL_SIZE=cell)
    assert results["STATION_COUNT"] and not results["UNSERVED_COUNT"]
    stations, xy = built(results), local(built(results))
    assert xy[:, 1] == pytest.approx(300)
    assert all(round(x) % (cell or 100) == 0 or round(x) == 4300 for x in xy[:, 0])
    assert stations["name"].str.startswith("Ridge Road #").all()
    assert set(stations["owner"]) == {"county"}


def test_stations_on_roads_have_their_own_names_prices_and_can_be_pinned(plan):
    roads = ["LINESTRING (0 50, 7000 50)", "LINESTRING (7000 50, 14000 50)"]
    roads = frame([*roads, "LINESTRING (0 0, 14000 0)"], name=["A", "A", "B"], price=[5, 5, 9000])
    job = {"MISSIONS": frame(["LINESTRING (0 0, 14000 0)"]), "CANDIDATES": roads, "CELL_SIZE": 500}
    first = built(plan("corridors", COST_FIELD="price", **job))
    assert set(first["price"]) == {5}
    assert first["id"].is_unique and first["name"].is_unique and len(first) > 1
    again = built(plan("corridors", COST_FIELD="price", EARLIER=first[:1], **job))
    assert len(again) == len(first) and set(again["price"]) == {5}
    assert again[again["pinned"] == 1]["name"].tolist() == first["name"].tolist()[:1]


def test_a_network_of_many_short_roads_is_thinned_unless_a_spacing_is_given():
    starts = np.random.default_rng(0).uniform(0, 3000, (3000, 1, 2))
    roads = frame(shapely.linestrings(np.add(starts, [(0, 0), (30, 0)])))
    job = Job(frame([(0, 0), (3000, 3000)]), candidates=roads)
    picked, given = (
        candidates.candidate_places(Scene(replace(job, cell_size=size))) for size in (0, 200)
    )
    assert len(picked) <= 17**2 and len(given) > 5000
    assert cKDTree(picked.xy).query(given.xy)[0].max() < 300


def test_a_road_that_crosses_a_small_parcel_between_two_steps_gives_a_place_in_it(plan):
    road, parcel = frame(["LINESTRING (0 0, 5000 0)"]), boxes((4210, -5, 4220, 5))
    results = plan("network", CANDIDATES=road, CELL_SIZE=1000, BUILD_AREA=parcel)
    assert 4210 < local(built(results))[:, 0].item() < 4220


def test_the_grid_tool_keeps_the_rules_and_finds_thin_land(run):
    strips = boxes((130, 0, 134, 1000), (600, 0, 1000, 1000))
    line = frame(["LINESTRING (0 500, 1000 500)"])
    rules = {"BUILD_AREA": strips, "KEEP_OFF": [layer(line)], "SETBACK": 120}
    cells = run("grid", AREA=boxes((0, 0, 1000, 1000)), CELL_SIZE=200, **rules)["OUTPUT"]
    assert sorted(set(cells["column"])) == [0, 3, 4] and sorted(set(cells["row"])) == [0, 1, 3, 4]
    assert cells.centroid.within(shapely.union_all(strips.geometry)).all()
    assert cells.centroid.distance(line.geometry[1]).min() >= 120
    none = run("grid", AREA=boxes((200, 0, 400, 200)), CELL_SIZE=100, BUILD_AREA=strips)
    assert "4 outside BUILD_AREA" in none.warnings[0]


def test_a_terrace_off_the_centres_of_the_cells_is_found_if_asked(plan, tmp_path):
    y = np.arange(3975, -4000, -50)[:, None]
    heights = np.tile(1000 + 0.2 * (y - np.clip(y, 300, 500)), (1, 280))
    dem = write_tiff(dem_of(heights, (-4000, -4000, 10_000, 4000)), tmp_path / "dem.tif")
    job = {"DEM": dem, "RANGE": 9000, "MAX_SLOPE": 5, "CELL_SIZE": 1000}
    assert "ruled out by MAX_SLOPE" in plan("network", **job)["UNSERVED"]["reason"].item()
    assert built(plan("network", LEVEL_SPOTS=True, **job))["slope_deg"].item() <= 5


def test_the_report_lists_each_station_with_its_place_height_and_slope(plan, tmp_path):
    rising = np.tile(100 + 0.05 * (np.arange(-4000, 10_000, 100) + 50), (80, 1))
    dem = write_tiff(dem_of(rising, (-4000, -4000, 10_000, 4000)), tmp_path / "dem.tif")
    barn = frame([(4500, 0)], name=["Barn"])
    plan("network", CANDIDATES=barn, DEM=dem, RANGE=9000, REPORT=tmp_path / "report.html")
    lon, lat = shapely.get_coordinates(barn.to_crs(4326).geometry)[0]
    (row,) = (it for it in (tmp_path / "report.html").read_text().split("<tr>") if "504500" in it)
    for cell in ("Barn", f"{lat:.6f}", f"{lon:.6f}", "325", "2.9"):
        assert f">{cell}<" in row
