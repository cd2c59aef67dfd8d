"""Plans that keep their footprints under MAX_DENSITY."""

import re

import numpy as np
import pytest
import shapely
from qgis.core import QgsFeatureRequest, QgsProcessingException

from perch.algorithms.drone import Drone
from perch.algorithms.field import check_routes
from perch.algorithms.job import Job
from perch.algorithms.layers import crowded
from perch.algorithms.monitor import Monitor
from perch.algorithms.people import People
from perch.algorithms.risk import assess_risk
from perch.algorithms.schedule.planner import plan_schedule
from perch.algorithms.search import Search
from support import jobs
from support.geo import boxes, frame
from support.people import BOX, gap, people, towns
from support.terrain import dem_of, hills, write_tiff

TOWN = (2000, -500, 3000, 700)
DRONE = {"SIZE": 1, "TOP_SPEED": 23, "ALTITUDE": 100}
# Of a multirotor of 1 m at 15 m/s and 100 m.
REACH = 156.94


def planned(population, sites=((5000, 0),), drone=None, crs=None, **terms):
    layers = (it.to_crs(crs or it.crs) for it in (frame(sites), frame([(0, 0)])))
    job = Job(*layers, people=population, **{"altitude": 100, **terms})
    drone = drone or Drone(range=24_000, size=1, top_speed=23)
    return plan_schedule(job, drone, search=Search(), monitor=Monitor().muted())


def given(tmp_path, *areas, **more):
    path = write_tiff(towns(*areas), tmp_path / "towns.tif")
    return {"POPULATION": path, "POPULATION_UNIT": 1, "MAX_DENSITY": 500, **DRONE, **more}


def risk_of(run, plan):
    layer = plan.layers["ROUTES"].materialize(QgsFeatureRequest())
    return run("risk", ROUTES=layer, REPORT=None, KML=None)


@pytest.mark.parametrize("planner", jobs.PLANNERS)
def test_every_planner_keeps_away_and_says_what_it_leaves_out(run, tmp_path, planner):
    town, hamlet = (2000, 0, 2600, 600), (600, -1700, 1000, -1300)
    terms = given(tmp_path, (town, 500), (hamlet, 900), RANGE=25_000)
    plan = run(planner, **{**jobs.job(planner, zones=boxes((9e3, 0, 9100, 9))), **terms})
    assert jobs.served(plan) == list("abcde")
    assert "500 people per km² or more (MAX_DENSITY)" in plan["UNSERVED"].reason.item()
    assert gap(plan["ROUTES"], town) >= REACH
    risk = risk_of(run, plan)
    assert (risk["IGRC"], risk.warnings) in [(it, []) for it in (2, 3, 4)]


def test_little_more_is_closed_than_the_footprint_needs():
    plan = planned(people((TOWN, 500), max_density=500, corridor=40))
    assert 40 + REACH <= gap(plan.routes, TOWN) <= 40 + REACH + 40
    assert shapely.get_num_coordinates(plan.map.areas["dense"]) < 60
    straight = planned(people((TOWN, 499.9), max_density=500))
    assert straight.distance == pytest.approx(10_000)
    assert ("Ground risk class (iGRC)", "4") in straight.summary.figures


@pytest.mark.parametrize("vtol", [False, True])
def test_a_plan_over_hills_and_in_wind_comes_out_under_its_limit(vtol):
    rng = np.random.default_rng(6)
    houses = np.where(rng.random((120, 180)) < 0.0012, rng.uniform(30, 400, (120, 180)), 0)
    houses[48:72, 48:72] = 0
    population, dem = People(dem_of(houses, BOX), max_density=500), hills(2, relief=250)
    drone = Drone(90_000, 20, wind=6, vtol=vtol, size=2, top_speed=30)
    sites = rng.uniform((-3000, -3500), (8000, 3500), (8, 2)).tolist()
    plan = planned(population, sites, drone, 4326, dem=dem)
    free = planned(People(population.population), sites, drone, 4326, dem=dem)
    assert len(plan.served) >= 3
    # Part of a plan, in another CRS, is measured in another plane.
    routes = (it.routes.to_crs(3857) for it in (plan, free))
    kept, other = (assess_risk(it, population, dem=dem).worst.exposure for it in routes)
    assert kept.density < 500 <= other.density


def test_unknown_ground_is_no_way_round():
    data = (-6000, -900, 12_000, 6000)
    wall = (2000, -500, 3000, 3000)
    plan = planned(people((wall, 900), max_density=500, box=data))
    assert plan.routes.total_bounds[1] == pytest.approx(frame([(0, 0)]).total_bounds[1])
    assert not plan.warnings


def test_a_site_beyond_the_data_is_served_with_a_warning():
    data = (-6000, -6000, 4500, 6000)
    plan = planned(people((TOWN, 900), max_density=500, box=data), [(5000, 0), (500, 900)])
    assert len(plan.served) == 2
    assert "unknown, not empty" in " ".join(plan.warnings)


def test_a_layer_of_only_the_towns_leaves_the_country_open():
    plan = planned(People(boxes(TOWN).assign(n=5000), "n", max_density=500))
    assert len(plan.served) == 1
    assert gap(plan.routes, TOWN) >= REACH
    assert "unknown, not empty" in " ".join(plan.warnings)


@pytest.mark.parametrize("planner", ["network", "corridors", "docks"])
def test_a_site_that_a_town_walls_in_blames_the_limit(run, tmp_path, planner):
    ring = ((3000, -2000, 7000, 2000), 900), ((4000, -1000, 6000, 1000), 0)
    job = jobs.job(
        planner, [(5000, 0), (500, 0)], ["in", "out"], boxes((9e3, 0, 9100, 9)), [(9, 700)]
    )
    plan = run(planner, **{**job, **given(tmp_path, *ring, RANGE=24_000)})
    assert list(plan["UNSERVED"].id) == ["in"]
    assert "MAX_DENSITY" in plan["UNSERVED"].reason.item()


def test_a_base_that_it_closes_and_a_missing_population_are_refused(run, tmp_path):
    job = jobs.job("schedule")
    with pytest.raises(QgsProcessingException, match=r"no usable base.*500 people.*raise"):
        run("schedule", **job, **given(tmp_path, ((100, 0, 900, 900), 900)))
    with pytest.raises(QgsProcessingException, match="needs to know where people are"):
        run("schedule", **job, MAX_DENSITY=500)


def test_a_faster_mission_and_a_faster_inspection_keep_further_away(run, tmp_path):
    terms = given(tmp_path, (TOWN, 500), RANGE=24_000, CANDIDATES=frame([(0, 900)]))
    line = frame(["LINESTRING (0 0, 5000 0)"], v=[30])
    corridors = run("corridors", MISSIONS=line, SPEED_FIELD="v", **terms)
    patrol = run("patrol", SITES=line, BASES=frame([(0, 0)]), WORK_SPEED=30, **terms)
    for plan in (corridors, patrol):
        assert gap(plan["ROUTES"], TOWN) >= 82.8 + 168.3


def test_the_replay_stops_a_plan_that_the_outline_let_through(monkeypatch):
    monkeypatch.setattr(crowded, "_SCALE", 0.5)
    with pytest.raises(RuntimeError, match="must stay under 500"):
        planned(people((TOWN, 900), max_density=500))


def test_the_check_finds_a_town_that_has_grown():
    before, after = people((TOWN, 900), max_density=500), towns(((2000, -900, 3000, 700), 900))
    routes = planned(before).routes
    assert "people" not in set(check_routes(routes, people=before).cause)
    findings = check_routes(routes, people={"population": after})
    fault = findings[findings.cause == "people"]
    assert list(fault.severity) == ["fault"]
    assert "900 people per km²" in fault.message.item()


def test_a_what_if_shows_the_price_of_a_lower_class(run, tmp_path):
    job = {"SITES": frame([(5000, 0)]), "BASES": frame([(0, 0)]), "RANGE": 24_000}
    terms = given(tmp_path, (TOWN, 500), MAX_DENSITY=0, REPORT=tmp_path / "report.html")
    plan = run("schedule", **job, **terms, WHAT_IF="MAX_DENSITY", WHAT_IF_VALUES="5000; 500")
    table = (tmp_path / "report.html").read_text("utf-8").partition("What if: every plan")[2]
    rows = [row.replace(' class="number"', "") for row in table.split("<tr>")[1:4]]
    assert "Ground risk class" in rows[0]
    assert "<td>10</td><td>500</td><td>5</td>" in rows[2]
    assert re.search(r"<td>10\.\d+</td><td>\d+</td><td>4</td>", rows[1])
    assert "Ground risk class (iGRC): 5." in " ".join(plan.infos)


def test_a_vtol_keeps_away_for_the_height_that_it_flies_and_not_for_a_far_peak(run, tmp_path):
    heights = np.full((120, 180), 500.0)
    heights[:, 95:101], heights[:6, :6] = 380, 2500
    dem = write_tiff(dem_of(heights, BOX), tmp_path / "dem.tif")
    job = {"SITES": frame([(5500, 0)]), "BASES": frame([(0, 0)]), "DEM": dem}
    plan = run("schedule", **job, **given(tmp_path, (TOWN, 900)), PROFILE="Generic fixed-wing VTOL")
    assert "planned again" in " ".join(plan.infos)
    risk = risk_of(run, plan)
    assert risk["DENSITY"] < 500
    assert risk["BUFFER"] <= gap(plan["ROUTES"], TOWN) < 1.6 * risk["BUFFER"] < 700
