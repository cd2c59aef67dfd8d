"""Patrols of lines and areas, judged from their layers."""

import itertools
import math

import numpy as np
import pytest
import shapely

from perch.algorithms.drone import Drone
from perch.algorithms.errors import PerchError
from perch.algorithms.job import Job
from perch.algorithms.patrol import plan_patrol
from perch.algorithms.patrol.arcs import planner, solve
from perch.algorithms.search import Method, Search
from support.geo import boxes, frame
from support.terrain import assert_flown_as_written, hills

AMPLE = Drone(range=1e6)
SMALL = Drone(range=5000, reserve=20)
HOME = frame([(0, 0)])
NO_CANDIDATES = frame([])


@pytest.fixture(autouse=True)
def few_trials(monkeypatch):
    monkeypatch.setattr(solve, "_MOST_SITING_STEPS", 6e4)
    monkeypatch.setattr(solve, "_MOST_ORDERING_STEPS", 2e6)


def line(*points):
    return shapely.LineString(points)


def inspection(plan):
    return plan.routes[plan.routes["activity"] == "inspect"]


def unflown(plan, sites, reach=0.3):
    seen = shapely.union_all(shapely.buffer(inspection(plan).geometry.values, reach, quad_segs=64))
    return shapely.union_all(sites.geometry.values).difference(seen)


def shortest_tour(segments, returns):
    """Every order of the segments, each flown whole in either direction, from the origin."""
    best = math.inf
    for order in itertools.permutations(segments):
        for turns in itertools.product((1, -1), repeat=len(order)):
            points = [(0, 0), *(end for it, turn in zip(order, turns) for end in it[::turn])]
            points += [(0, 0)] * returns
            best = min(best, sum(map(math.dist, points, points[1:])))
    return best


@pytest.mark.parametrize("seed", range(4))
def test_no_order_of_whole_lines_is_shorter(seed):
    segments = np.random.default_rng(seed).uniform(-2000, 2000, (4, 2, 2)).tolist()
    sites, returns = frame([line(*it) for it in segments]), seed % 2 == 0
    plan = plan_patrol(Job(sites, HOME, candidates=NO_CANDIDATES), AMPLE, return_to_base=returns)
    assert unflown(plan, sites).is_empty
    assert plan.lower_bound <= plan.cost <= shortest_tour(segments, returns) * 1.001


def test_two_drones_do_no_worse_than_any_sharing_of_whole_lines():
    segments = np.random.default_rng(9).uniform(-2000, 2000, (4, 2, 2)).tolist()
    best = min(
        max(
            shortest_tour([it for it, to in zip(segments, share) if to == own], True)
            for own in (0, 1)
        )
        for share in itertools.product((0, 1), repeat=4)
    )
    job = Job(frame([line(*it) for it in segments]), HOME, candidates=NO_CANDIDATES)
    assert plan_patrol(job, AMPLE, drones=2).cost <= best * 1.001


def test_a_network_is_taken_as_drawn_and_each_stretch_flown_once():
    ring = line((0, 0), (1000, 0), (1000, 1000), (0, 1000), (0, 0))
    cross = shapely.MultiLineString([[(500, 0), (500, 1000)], [(0, 500), (1000, 500)]])
    bits = [line((x + 10, 0.03), (x, 0.03)) for x in range(200, 800, 10)]
    sites = frame([ring, cross, *bits])
    plan = plan_patrol(Job(sites, HOME, candidates=NO_CANDIDATES), AMPLE)
    assert inspection(plan)["length_m"].sum() == pytest.approx(6000, rel=1e-3)
    # Four odd junctions, in two pairs.
    assert plan.cost == pytest.approx(6000 + 2 * math.hypot(500, 500), rel=1e-3)
    assert len(plan.served) == len(sites)
    assert unflown(plan, sites).is_empty


def test_stations_are_no_dearer_than_any_choice_of_them():
    """A line of 6 km from the base, with pads on it: out along it, and back."""
    spots = [1500, 2500, 3900, 4500, 5800]
    sites, candidates = frame([line((0, 0), (6000, 0))]), frame([(x, 0) for x in spots])
    plan = plan_patrol(Job(sites, HOME, candidates=candidates), SMALL)

    def is_enough(built):
        return max(np.diff([0, *built])) <= 4000 and 2 * (6000 - built[-1]) <= 4000

    fewest = min(n for n in range(1, 6) if any(map(is_enough, itertools.combinations(spots, n))))
    assert plan.cost == pytest.approx(12_000 + 2000 * fewest, rel=1e-3)
    assert unflown(plan, sites).is_empty


def test_a_drone_breaks_off_to_charge_and_distances_tell_where():
    arc = line(*((1200 * math.cos(a), 1200 * math.sin(a)) for a in np.linspace(0, 5, 30)))
    sites = frame([arc])
    plan = plan_patrol(Job(sites, HOME, candidates=NO_CANDIDATES), SMALL)
    legs = inspection(plan)
    spans = np.sort(legs[["from_m", "to_m"]].to_numpy(), axis=1)
    spans = spans[spans[:, 0].argsort()]
    # A battery leaves 1,600 m for the line, so it takes four trips.
    assert (plan.routes["to_kind"] == "base").sum() == math.ceil(arc.length / 1600) == 4
    assert spans[1:, 0] == pytest.approx(spans[:-1, 1])
    assert (spans[0, 0], spans[-1, 1]) == pytest.approx((0, arc.length), rel=1e-3)
    starts = sites.geometry.iloc[0].interpolate(legs["from_m"].to_numpy())
    assert shapely.distance(starts, shapely.get_point(legs.geometry.values, 0)).max() < 5


def test_parts_in_a_zone_or_out_of_reach_are_listed_and_the_rest_flown():
    sites = frame([line((0, 0), (3000, 0)), line((-400, 0), (-1500, 0)), (0, 9000), (0, 500)])
    job = Job(sites, HOME, boxes((-1000, -50, -800, 50)), candidates=NO_CANDIDATES)
    plan = plan_patrol(job, SMALL)
    lost = plan.unserved.set_index("id")
    assert sorted(lost.index) == ["1", "2", "3"]
    assert lost.loc["1", "length_m"] == pytest.approx(1000, abs=10)
    assert lost.loc["2", "length_m"] == pytest.approx(200, abs=0.5)
    assert "no-fly zone" in lost.loc["2", "reason"]
    assert inspection(plan)["length_m"].sum() == pytest.approx(2900, abs=10)
    beyond = inspection(plan).query("to_id == '2'")[["from_m", "to_m"]]
    assert beyond.max(axis=None) == pytest.approx(1100, abs=1)
    assert list(plan.served["id"]) == ["1", "2", "4"]
    assert not plan.proven


def test_an_area_is_swept_along_its_length_around_holes_and_zones():
    hole = shapely.Point(600, 150).buffer(70)
    field = shapely.affinity.rotate(shapely.box(100, 0, 1500, 300).difference(hole), 25, (0, 0))
    sites, zones = frame([field, (-300, 0)]), boxes((900, 500, 1000, 620))
    plan = plan_patrol(Job(sites, HOME, zones, candidates=NO_CANDIDATES, spacing=50), AMPLE)
    legs, zone = inspection(plan), zones.geometry.iloc[0]
    assert unflown(plan, sites.iloc[:1], 25.05).difference(zone.buffer(0.01)).is_empty
    assert plan.unserved["area_m2"].sum() == pytest.approx(
        zone.intersection(sites.geometry.iloc[0]).area, rel=1e-2
    )
    for leg in legs.geometry:
        (x0, y0), *_, (x1, y1) = leg.coords
        assert math.degrees(math.atan2(y1 - y0, x1 - x0)) % 180 == pytest.approx(25, abs=0.1)
    inner = shapely.Polygon(sites.geometry.iloc[0].interiors[0]).buffer(-0.1)
    assert not legs.intersects(inner).any()
    assert legs["length_m"].sum() < 1.1 * field.area / 50
    assert list(plan.served["id"]) == ["1", "2"]


def test_hills_and_wind_are_flown_as_written_without_landing_on_the_line():
    drone, dem = Drone(range=9000, wind=4, wind_from=250), hills(3, relief=300)
    sites = frame([line((500, 200), (4000, 900), (7000, 300)), line((4000, 900), (4200, 3500))])
    plan = plan_patrol(Job(sites, HOME, dem=dem, altitude=60, cell_size=700), drone, drones=2)
    assert_flown_as_written(plan.routes, drone, dem, 60)
    assert unflown(plan, sites).is_empty
    assert plan.routes["route"].nunique() == 2


def test_a_slow_inspection_goes_with_the_wind():
    job = Job(frame([line((0, 0), (3000, 0))]), HOME, candidates=NO_CANDIDATES)
    for wind_from, start in ((270, 0), (90, 3000)):
        drone = Drone(range=50_000, wind=4, wind_from=wind_from)
        (leg,) = inspection(plan_patrol(job, drone, work_speed=6)).itertuples()
        assert leg.from_m == pytest.approx(start, abs=2)
        assert leg.arrive_s - leg.depart_s == pytest.approx(300, rel=1e-2)


def test_a_plan_that_skips_a_stretch_fails_its_replay(monkeypatch):
    def skipping(*arguments):
        found = solve.solve(*arguments)
        (flown,) = found.tours
        shorter = flown._replace(tour=flown.tour._replace(arcs=np.delete(flown.tour.arcs, 400)))
        return found._replace(tours=[shorter])

    monkeypatch.setattr(planner, "solve", skipping)
    with pytest.raises(RuntimeError, match="neither flown nor listed"):
        plan_patrol(Job(frame([line((0, 0), (3000, 0))]), HOME, candidates=NO_CANDIDATES), AMPLE)


def test_what_lines_cannot_take_is_refused():
    job = Job(frame([line((0, 0), (3000, 0))]), HOME)
    with pytest.raises(PerchError, match="METHOD 0"):
        plan_patrol(job, AMPLE, search=Search(Method.EXACT))
    with pytest.raises(PerchError, match="WORK_SPEED"):
        plan_patrol(job, Drone(wind=5), work_speed=4)


def test_a_second_drone_takes_half_of_a_ring():
    ring = frame([line((200, 200), (900, 200), (900, 900), (200, 900), (200, 200))])
    plan = plan_patrol(Job(ring, HOME), AMPLE, drones=2)
    each_round_one_side = math.hypot(200, 200) + 1400 + math.hypot(900, 900)
    assert plan.drone_count == 2 and plan.cost <= each_round_one_side + 1
