"""Speeding up, a top ground speed and wings: worked cases, flown flights, tables against lines."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely

from perch.algorithms.drone import Drone
from perch.algorithms.flight.costs import CostTable
from perch.algorithms.flight.itinerary import Itinerary, Visit
from perch.algorithms.flight.speeds import Hops
from perch.algorithms.job import Job
from perch.algorithms.layers.finish import finish_plan
from perch.algorithms.layers.scene import Scene
from perch.algorithms.replay.legs import line_pieces
from perch.algorithms.replay.wings import wing_findings
from perch.algorithms.report.summary import Summary
from perch.algorithms.space.compass import Compass
from support.geo import boxes, frame
from support.terrain import cruise_points, dem_of, ground_at, hills

BOX = (-10_000, -10_000, 10_000, 10_000)
VTOL = Drone(900_000, 22, hover_factor=3.5, climb_rate=3, descent_rate=2, vtol=True)


def scene_of(sites, drone, bases=((0, 0),), **options):
    return Scene(Job(frame(sites), frame(list(bases)), **options), drone)


def tour(scene):
    """From the first base by every site and every other base, and back."""
    bases = list(map(scene.bases.place, range(len(scene.bases))))
    places = [*map(scene.sites.place, range(len(scene.sites))), *bases[1:], bases[0]]
    legs = scene.fly([Itinerary("A", bases[0], list(map(Visit, places)))])
    return finish_plan(scene, legs, cost=1, lower_bound=0, summary=Summary("", ""))


def ridge(height, east=6000):
    """A plain with a wall across it, two cells of 100 m wide."""
    heights = np.zeros((200, 200))
    heights[:, 99 + east // 100 : 101 + east // 100] = height
    return dem_of(heights, BOX)


def test_a_long_straight_loses_one_ramp():
    drone = Drone(speed=11, acceleration=2.5)
    routes = tour(scene_of([(1100, 0)], drone)).routes
    assert np.allclose(routes.arrive_s - routes.depart_s, 100 + 11 / 2.2 + 2.5)


def test_a_landing_time_covers_the_slow_end_of_the_landing():
    def seconds(landing_time):
        drone = Drone(descent_rate=2, acceleration=2.5, landing_time=landing_time)
        return scene_of([(1000, 0)], drone, altitude=100).model.landing.seconds

    assert [seconds(0), seconds(18), seconds(30)] == pytest.approx([70, 70, 82])


@pytest.mark.parametrize(
    ("name", "climb", "descent"), [("level", 2.5, 1.5), ("line", 5, 4), ("mountain", 5, 4)]
)
def test_flights_in_ardupilots_simulator_are_predicted(shared_data, name, climb, descent):
    from perch.benchmarks.flights import flown_error

    flight = pd.read_csv(shared_data(f"flown/{name}.csv"))
    assert -0.02 < flown_error(flight, climb, descent, acceleration=2.5) < 0.04
    assert flown_error(flight, climb, descent, acceleration=0) < -0.04


def test_a_top_ground_speed_slows_the_way_downwind_only():
    drone = Drone(wind=5, wind_from=270, max_ground_speed=15)
    routes = tour(scene_of([(3000, 0)], drone)).routes
    assert np.allclose(routes.arrive_s - routes.depart_s, [200, 300], rtol=1e-3)


def test_a_wing_starts_its_climb_early_and_no_earlier_than_it_must():
    plan = tour(scene_of([(9000, 0)], VTOL, dem=ridge(300)))
    xyz = shapely.get_coordinates(plan.routes.geometry.iloc[0], include_z=True)
    east, z = xyz[1:, 0] - xyz[0, 0], xyz[1:, 2]
    # 300 m at 3 m/s take 2,200 m; on the way down, 2,950 m at 2 m/s lose 268 m.
    assert np.interp([3700, 4850, 6000], east, z) == pytest.approx([100, 250, 400], abs=2)
    assert z[-2:] == pytest.approx([132, 100], abs=2) and east[-2] == east[-1]


def test_a_wing_circles_up_beside_its_pad_and_pays_cruise_power_for_it():
    scene = scene_of([(9000, 0)], VTOL, dem=ridge(600, east=1000))
    leg = tour(scene).legs[0]
    east = leg.path[:, 0] - leg.path[0, 0]
    circled = 600 - 650 * 3 / 22
    assert east[:4] == pytest.approx([0, 0, 300, 300])
    assert leg.heights[:4] == pytest.approx([0, 100, 100, 100 + circled], abs=1)
    half_turn = np.pi * VTOL.turn_radius / 22
    energy = 100 / 3 * 3.5 + circled / 3 + half_turn + 9000 / 22 + 0.15 * 700 / 3
    assert leg.batt_out - leg.batt_in == pytest.approx(VTOL.percent_of(energy), rel=1e-3)


def test_a_site_beside_the_pad_pays_for_a_go_around():
    far, near = (tour(scene_of([(east, 0)], VTOL, altitude=100)).legs[1] for east in (200, 100))
    assert far.arrive_s - far.depart_s == pytest.approx(200 / 22 + 50)
    go_around = (2 * 150 + np.pi * VTOL.turn_radius) / 22
    assert near.arrive_s - near.depart_s == pytest.approx(100 / 22 + 50 + go_around)


def test_a_multirotors_line_over_mountains_is_no_line_for_a_wing():
    def causes(dem, site):
        scene = scene_of([site], replace(VTOL, vtol=False), dem=dem)
        legs = [replace(leg, drone=VTOL) for leg in tour(scene).legs]
        found = wing_findings(legs, scene.ground, 100, 80, Compass())
        return [finding.message for finding in found]

    assert "rises faster" in causes(ridge(300), (9000, 0))[0]
    assert "circles at the site" in causes(ridge(300), (5820, 0))[0]
    assert causes(ridge(15), (9000, 0)) == []


@pytest.mark.parametrize("seed", range(12))
def test_tables_hold_what_the_lines_take(seed):
    random = np.random.default_rng(seed)
    drone = replace(
        VTOL,
        vtol=seed % 2 == 0,
        wind=5,
        wind_from=random.uniform(0, 360) if seed % 3 else None,
        acceleration=random.uniform(0.5, 5) * (seed % 4 != 0),
        max_ground_speed=20 * (seed % 3 == 1),
        landing_time=random.uniform(0, 40),
    )
    dem = None if seed < 4 else hills(seed, relief=1500, width=300)
    sites = [(4000, 0), (0, 0), (60, 30), *map(tuple, random.uniform(3000, 8000, (3, 2)))]
    bases = [(0, 0), (3060, 480), (900, 0), (400, 0)]
    options = {"dem": dem, "altitude": 80 * (seed not in (1, 2)), "clearance": 30}
    scene = scene_of(sites, drone, bases, obstacles=boxes((1000, -500, 3000, 500)), **options)
    plan, order = tour(scene), [0, *range(4, 10), 1, 2, 3, 0]
    xy, every = np.vstack([scene.bases.xy, scene.sites.xy]), np.arange(10)
    table = CostTable(scene.model, xy, every < 4)
    full, (there, back) = table.matrix(every, every), table.matrix_both_ways(every, every)
    assert np.allclose(full, there) and np.allclose(full.energy.T, back.energy)
    assert (np.array(table.floor(every[:, None], every)) <= np.array(full) + 1e-9).all()
    for leg, i, j in zip(plan.legs, order, order[1:]):
        drawn = line_pieces(leg.path, leg.heights, j < 4, drone, scene.model.compass, i < 4)
        assert drawn.seconds[-1] == pytest.approx(full.seconds[i, j], abs=1e-4)
        assert drawn.energy[-1] == pytest.approx(full.energy[i, j], abs=1e-4)
    if drone.vtol and dem:
        assert_a_wing_can_fly(plan.routes, drone, dem, 80)


def assert_a_wing_can_fly(routes, drone, dem, altitude):
    ring = np.column_stack([np.cos(np.arange(63) / 10), np.sin(np.arange(63) / 10)])
    for line, kind in zip(routes.geometry, routes.to_kind):
        xyz = shapely.get_coordinates(line, include_z=True)
        steps, cruise = np.diff(xyz, axis=0), cruise_points(line)
        assert (cruise[:, 2] - ground_at(dem, cruise) >= altitude - 3).all()
        metres = np.hypot(*steps[:, :2].T)
        moves = steps[metres > 0] / metres[metres > 0, None]
        speed = drone.speed + drone.wind
        if drone.wind_from is not None:
            angle = np.radians(drone.wind_from) - np.arctan2(moves[:, 0], moves[:, 1])
            speed = np.sqrt(drone.speed**2 - (5 * np.sin(angle)) ** 2) - 5 * np.cos(angle)
        assert (moves[:, 2] * speed <= 3.001).all() and (moves[:, 2] * speed >= -2.001).all()
        if kind == "site":
            assert xyz[-1, 2] >= ground_at(dem, xyz[-1, :2] + 100 * ring).max() + altitude


def test_hops_of_wings_equal_each_drones_own_table():
    drone = replace(VTOL, acceleration=2)
    drones = [drone, replace(drone, speed=30)]
    spots = np.random.default_rng(0).uniform(0, 6000, (5, 2)).tolist()
    scene = scene_of(spots, drone, dem=hills(3))
    hops, rows, cols = Hops(scene.model, drones), np.arange(2), np.arange(2, 5)
    there, _ = hops.planes(hops.among(scene.sites.xy), rows, cols)
    for own, reading in zip(drones, hops.readings):
        table = CostTable(replace(scene.model, drone=own), scene.sites.xy, True)
        energy = there[reading["energy_plane"]] + reading["vertical_energy"]
        assert energy == pytest.approx(table.matrix(rows, cols).energy)
