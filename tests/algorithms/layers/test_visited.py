"""SERVED and the report's map show no more than is flown."""

import numpy as np
import pytest
import shapely

from perch.algorithms.corridors import plan_corridors
from perch.algorithms.drone import Drone
from perch.algorithms.job import Job
from perch.algorithms.patrol import plan_patrol
from support.geo import boxes, frame

BASE = frame([(0, 0)])
LINES = frame(["LINESTRING (500 -400, 500 400, 900 400)", "LINESTRING (-300 0, -900 0)"], kv=[1, 2])
AREAS = boxes((400, 400, 900, 900), (-900, 0, -400, 300)).assign(kv=[1, 2])


@pytest.mark.parametrize(
    ("planner", "sites"),
    [("fleet", LINES), ("schedule", LINES)]
    + [(planner, AREAS) for planner in ("fleet", "schedule", "patrol", "network", "docks")],
)
def test_a_shape_that_is_visited_at_one_point_is_served_as_that_point(run, planner, sites):
    start = {} if planner == "docks" else {"BASES": BASE}
    plan = run(planner, SITES=sites.to_crs(3857), **start)
    served, flown = plan["SERVED"], shapely.union_all(plan["ROUTES"].geometry.values)
    assert list(served.geom_type) == ["Point" if sites is LINES else "Polygon"] * 2
    assert list(served["kv"]) == [1, 2] and served.to_crs(sites.crs).area.max() < 2000
    assert served.distance(flown).max() < 1e-3
    assert shapely.distance(served.geometry.values, sites.to_crs(3857).geometry.values).max() < 1


def test_a_building_is_served_whole(run):
    building = boxes((400, 400, 500, 460))
    assert run("fleet", SITES=building, BASES=BASE)["SERVED"].area.sum() == pytest.approx(6000)


def test_polygons_without_area_stay_polygons_so_that_a_shapefile_takes_them(run, tmp_path):
    bow_tie = "POLYGON ((-1000 0, -2000 1000, -2000 0, -1000 1000, -1000 0))"
    sites = frame([bow_tie, "POLYGON ((0 900, 50 900, 900 900, 0 900))", shapely.box(9, 9, 50, 50)])
    served = run("fleet", SITES=sites, BASES=BASE, SERVED=tmp_path / "served.shp")["SERVED"]
    assert len(served) == 3 and served.area.between(1, 2000).all()


def test_a_served_mission_takes_the_way_that_is_flown():
    wall = boxes((900, -500, 1100, 500))
    plan = plan_corridors(Job(frame(["LINESTRING (0 0, 2000 0)"]), obstacles=wall), Drone())
    (way,) = plan.served.geometry
    assert way.equals(plan.routes.geometry[0]) and not way.crosses(wall.geometry[1])
    assert plan.map.served == pytest.approx(plan.legs[-1].path[-1:])


def test_the_reports_map_marks_a_line_as_served_only_where_it_is_flown():
    line, wall = frame(["LINESTRING (100 0, 2100 0)"]), boxes((600, -50, 2200, 50))
    plan = plan_patrol(Job(line, bases=BASE, obstacles=wall), Drone())
    flown = shapely.multilinestrings([shapely.linestrings(leg.path) for leg in plan.legs])
    marks = shapely.points(np.vstack([plan.map.served, plan.map.unserved]))
    assert list(shapely.distance(marks, flown) < 1) == [True, False]
