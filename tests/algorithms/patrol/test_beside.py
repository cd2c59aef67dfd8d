"""Patrols that fly a set distance beside their lines, judged from their layers."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from shapely import LineString, MultiLineString
from shapely.ops import substring

from perch.algorithms.drone import Drone
from perch.algorithms.errors import PerchError
from perch.algorithms.job import Job
from perch.algorithms.layers.scene import Scene
from perch.algorithms.patrol import plan_patrol
from perch.algorithms.patrol.arcs import planner, solve
from support.geo import ORIGIN, boxes, frame
from support.terrain import assert_flown_as_written, hills

AMPLE = Drone(range=1e5)
STRAIGHT = LineString([(0, 0), (1000, 0)])
SQUARE = LineString([(0, 0), (400, 0), (400, 400), (0, 400), (0, 0)])
ZIGZAG = LineString([(0, 0), (400, 0), (400, 300), (800, 500), (900, 100)])


@pytest.fixture(autouse=True)
def few_trials(monkeypatch):
    monkeypatch.setattr(solve, "_MOST_SITING_STEPS", 1e4)
    monkeypatch.setattr(solve, "_MOST_ORDERING_STEPS", 3e5)


def patrol(shapes, offset, drone=AMPLE, **given):
    job = Job(frame(shapes), frame([(-200, -200)]), **given)
    return plan_patrol(job, drone, offset=offset)


def inspection(plan):
    """In the tests' own metres. ``side`` is the offset as the line is drawn."""
    legs = plan.routes[plan.routes.activity == "inspect"]
    legs = legs.set_geometry(legs.geometry.force_2d().translate(*-ORIGIN))
    gain = legs.to_m - legs.from_m
    return legs.assign(side=legs.offset_m * np.sign(gain), metres=gain.abs())


def distances(plan, line):
    ways = shapely.segmentize(inspection(plan).geometry.values, 2)
    return shapely.distance(shapely.points(shapely.get_coordinates(ways)), line)


def spans(legs):
    return sorted(np.sort(legs[["from_m", "to_m"]].to_numpy()).round().tolist())


@pytest.mark.parametrize("offset", [30, -30])
@pytest.mark.parametrize("line", [STRAIGHT, ZIGZAG, SQUARE], ids=["straight", "bends", "ring"])
def test_the_track_is_the_offset_curve(line, offset):
    plan = patrol([line], offset)
    legs = inspection(plan)
    curve = line.offset_curve(-offset)
    if line.is_ring:
        curve = shapely.Polygon(line).buffer(offset).exterior
    assert shapely.hausdorff_distance(legs.union_all(), curve, densify=0.1) < 0.7
    assert legs.length.sum() == pytest.approx(curve.length, abs=3)
    assert distances(plan, line).min() > 29.999 and legs.is_simple.all()
    assert set(legs.side) == {offset} and legs.metres.sum() == pytest.approx(line.length)
    assert plan.served.geometry[0].equals(frame([line]).geometry[1]) and plan.unserved.empty
    assert f"inspects {line.length / 1000:.1f} km" in plan.summary.headline


def test_the_sign_follows_the_direction_of_flight():
    lines = [STRAIGHT, LineString([(0, 300), (1000, 300)])]
    legs = inspection(patrol(lines, 30)).sort_values("offset_m")
    assert legs.offset_m.tolist() == [-30, 30]
    west, east = (shapely.get_coordinates(it) for it in legs.geometry)
    assert west[0, 0] > west[1, 0] and east[0, 0] < east[1, 0]
    assert sorted([west[0, 1], east[0, 1]]) == pytest.approx([-30, 270])


def test_the_bound_is_that_of_the_shorter_track_inside_a_ring():
    job = Job(frame([SQUARE]), frame([(100, 100)]))
    plan = plan_patrol(job, AMPLE, offset=-100)
    assert (plan.cost, plan.lower_bound) == pytest.approx((800, 800))


@pytest.mark.parametrize(
    "line",
    [
        LineString([(0, 0), (500, 0), (500, -40), (0, -40)]),
        LineString([(0, 0), (500, 0), (500, -60), (0, -60)]),
        LineString([(0, 0), (500, 0), (0, -150)]),
        LineString([(0, 0), (0, 40), (40, 40), (40, 0), (0, 0)]),
    ],
    ids=["hairpin", "twice the offset wide", "sharp", "small ring"],
)
def test_a_bend_without_room_is_flown_outside(line):
    plan = patrol([line], 30)
    legs, apart = inspection(plan), distances(plan, line)
    assert -30 in set(legs.side) and legs.metres.sum() == pytest.approx(line.length, abs=0.2)
    assert apart.min() > 29.999 and apart.max() < 30.6
    assert legs.union_all().buffer(30.1).covers(line)


@pytest.mark.parametrize(
    "shape",
    [
        LineString([(0, 0), (5, 0)]),
        LineString([(0, 0), (300, 0), (300, -10)]),
        LineString([(0, 0), (400, 400), (800, 0), (400, -400), (0, 400)]),
        MultiLineString([STRAIGHT, [(500, 0), (500, -300)], [(0, 500), (200, 600)]]),
        LineString(np.c_[np.arange(200) * 3, np.random.default_rng(1).normal(0, 0.5, 200)]),
    ],
    ids=["short", "hook", "crossing", "parts", "noisy"],
)
def test_odd_lines_are_flown_whole_on_the_chosen_side(shape):
    plan = patrol([shape], 30)
    legs = inspection(plan)
    assert set(legs.side) == {30} and plan.unserved.empty
    assert legs.metres.sum() == pytest.approx(shape.length, abs=0.2)
    assert len(legs) <= 2 * shapely.get_num_geometries(shape)


def test_spans_drawn_one_by_one_or_twice_are_flown_as_one_line():
    corners = list(ZIGZAG.coords)
    shapes = [LineString(it) for it in zip(corners, corners[1:])][::-1]
    plan = patrol([*shapes, shapes[1].reverse()], 30)
    assert plan.cost == pytest.approx(patrol([ZIGZAG], 30).cost) and len(plan.served) == 5
    by_id = inspection(plan).groupby("to_id").metres.sum()
    assert by_id.tolist() == pytest.approx([it.length for it in shapes])


def test_points_and_areas_are_not_moved():
    shapes = [STRAIGHT, (300, 300), shapely.box(500, 300, 700, 500)]
    plans = [patrol(shapes, it, spacing=50) for it in (0, 30)]
    over, beside = (inspection(it).query("to_id == '3'") for it in plans)
    assert over.union_all().equals(beside.union_all()) and set(beside.offset_m) == {0}
    (visit,) = plans[1].routes.query("to_id == '2'").geometry
    assert visit.coords[-1] == pytest.approx(ORIGIN + 300)
    assert any("OFFSET is not used" in it for it in patrol(shapes[1:], 30).warnings)


def test_zones_and_their_clearance_judge_the_track_and_not_the_line():
    on_line, right, both = (50, -10, 150, 10), (300, -60, 400, -20), (700, -60, 800, 60)
    plan = patrol([STRAIGHT], 30, obstacles=boxes(on_line, right, both), clearance=10)
    legs = inspection(plan)
    assert spans(legs[legs.side > 0]) == [[0, 290], [410, 690], [810, 1000]]
    assert spans(legs[legs.side < 0]) == [[290, 410]]
    (lost,) = plan.unserved.itertuples()
    assert lost.reason == "A flight 30 m to its right or its left would be inside a no-fly zone."
    assert lost.geometry.bounds - np.tile(ORIGIN, 2) == pytest.approx([690, 0, 810, 0], abs=0.5)
    assert (lost.length_m, plan.served.length.sum()) == pytest.approx((120, 880), abs=0.5)


def test_a_line_that_is_closed_on_both_sides_is_unserved():
    plan = patrol([STRAIGHT], 30, obstacles=boxes((-50, 20, 1050, 40), (-50, -40, 1050, -20)))
    assert plan.routes.empty and plan.served.empty
    assert plan.unserved.length_m.tolist() == pytest.approx([1000])


def test_the_side_without_elevation_is_not_flown():
    line = LineString([(0, 950), (1000, 950)])
    plan = patrol([line], -100, dem=hills(1, (-1000, -1000, 2000, 1000), relief=100))
    assert set(inspection(plan).side) == {100} and plan.unserved.empty


def test_what_is_out_of_reach_is_a_part_of_the_users_line():
    line = LineString([(0, 0), (600, 0), (600, -300), (3000, -300)])
    plan = patrol([line], 50, Drone(range=4000), candidates=frame([]))
    (lost,) = plan.unserved.itertuples()
    flown = inspection(plan).metres.sum()
    assert 1500 < flown < 1900 and "usable range" in lost.reason
    rest = frame([substring(line, flown, line.length)]).geometry[1]
    assert lost.geometry.hausdorff_distance(rest) < 0.01
    assert lost.length_m == pytest.approx(rest.length)


def test_heights_and_battery_are_those_of_the_track():
    dem, drone = hills(3, relief=500, width=400), Drone(range=6000)
    plan = patrol([shapely.affinity.scale(ZIGZAG, 3, 3, origin=(0, 0))], 150, drone, dem=dem)
    assert plan.unserved.empty and plan.station_count
    assert_flown_as_written(plan.routes, drone, dem, 100)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda leg: replace(leg, along=leg.along._replace(offset_m=-leg.along.offset_m)),
        lambda leg: replace(leg, along=leg.along._replace(offset_m=leg.along.offset_m * 1.05)),
        lambda leg: replace(leg, along=leg.along._replace(offset_m=0.0)),
    ],
    ids=["side", "distance", "over"],
)
def test_the_replay_refuses_a_leg_that_is_not_where_it_says(monkeypatch, spoil):
    fly = Scene.fly
    monkeypatch.setattr(Scene, "fly", lambda *it: [spoil(x) if x.along else x for x in fly(*it)])
    with pytest.raises(RuntimeError, match="neither flown nor listed"):
        patrol([ZIGZAG], 30)


def test_the_replay_refuses_a_track_that_strays(monkeypatch):
    sound = planner.track_beside

    def too_long(*given):
        track, closed = sound(*given)
        track.segments.xy[-1, 1, 0] += 40
        return track, closed

    monkeypatch.setattr(planner, "track_beside", too_long)
    with pytest.raises(RuntimeError, match="to fly 30 m beside “1”, and strays 50 m"):
        patrol([STRAIGHT], 30)


@pytest.mark.parametrize("offset", [math.nan, math.inf, 0.001, -1e6])
def test_an_offset_that_is_no_distance_is_refused(offset):
    with pytest.raises(PerchError, match="OFFSET"):
        patrol([STRAIGHT], offset)
