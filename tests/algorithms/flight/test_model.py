"""The flight model: worked cases, and the cost tables against the lines that are flown."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
import shapely

from perch.algorithms.drone import ENERGY_SLACK, Drone
from perch.algorithms.errors import PerchError
from perch.algorithms.flight.costs import CostTable
from perch.algorithms.flight.coverage import reach_shapes
from perch.algorithms.flight.itinerary import Itinerary, Visit
from perch.algorithms.flight.speeds import Hops
from perch.algorithms.job import Job
from perch.algorithms.layers.finish import finish_plan
from perch.algorithms.layers.scene import Scene
from perch.algorithms.reach.hindrances import hindrances
from perch.algorithms.report.summary import Summary
from perch.algorithms.space.dem import Dem
from support.geo import boxes, frame
from support.terrain import assert_flown_as_written, cruise_points, dem_of, ground_at, hills

BOX = (-10_000, -10_000, 10_000, 10_000)
DRONE = Drone(range=30_000, speed=10, hover_factor=1.2, landing_time=10)


def ramp(rise):
    """Ground that rises by so much for each metre to the east."""
    return dem_of(5000 + rise * np.tile(np.arange(-9950, 10_000, 100), (200, 1)), BOX)


def scene_of(sites, drone=DRONE, **options):
    return Scene(Job(frame(sites), frame([(0, 0)]), **options), drone)


def table_of(scene, limit=np.inf):
    xy = np.vstack([scene.bases.xy, scene.sites.xy])
    return CostTable(scene.model, xy, np.arange(len(xy)) < len(scene.bases), limit)


def tour(scene):
    base, sites = scene.bases.place(0), map(scene.sites.place, range(len(scene.sites)))
    legs = scene.fly([Itinerary("A", base, [*map(Visit, sites), Visit(base)])])
    return finish_plan(scene, legs, cost=1, lower_bound=0, summary=Summary("", ""))


def test_a_level_flight_rises_cruises_and_comes_down():
    routes = tour(scene_of([(1000, 0)], altitude=90)).routes
    assert np.allclose(routes.arrive_s - routes.depart_s, [18 + 100, 100 + 30 + 10])
    assert np.allclose(30 * (routes.batt_out - routes.batt_in), [18 * 1.35 + 100, 100 + 40 * 1.2])
    assert shapely.get_coordinates(routes.geometry, include_z=True)[:, 2].tolist() == [
        0,
        90,
        90,
        90,
        90,
        0,
    ]
    assert routes.length_m.tolist() == [1000, 1000]


def test_a_flat_flight_has_no_heights_and_no_landing():
    routes = tour(scene_of([(1000, 0)])).routes
    assert not routes.has_z.any() and routes.arrive_s.tolist() == [100, 200]


def test_a_steep_slope_slows_the_drone_more_on_the_way_down():
    there, back = table_of(scene_of([(1000, 0)], dem=ramp(0.6))).pairs_both_ways(0, 1)
    assert there.seconds == pytest.approx(20 + 120)
    assert there.energy == pytest.approx(20 * 1.35 + 120 * 1.15)
    assert back.seconds == pytest.approx(200 + 100 / 3 + 10)


@pytest.mark.parametrize("seed", range(6))
def test_tables_hold_what_the_lines_take(seed):
    random = np.random.default_rng(seed)
    wind_from = None if seed % 3 == 0 else random.uniform(0, 360)
    drone = Drone(200_000, hover_factor=1.3, wind=5, wind_from=wind_from, landing_time=20)
    dem = None if seed < 2 else hills(seed, relief=1500, width=300)
    # Both ways around the zone are equally long.
    sites = [(4000, 0), (0, 0), *map(tuple, random.uniform(3000, 8000, (4, 2)))]
    scene = scene_of(sites, drone, dem=dem, altitude=80, obstacles=boxes((1000, -500, 3000, 500)))
    routes, table, order = tour(scene).routes, table_of(scene), [*range(7), 0]
    assert_flown_as_written(routes, drone, dem, 80)
    every = np.arange(7)
    full, (there, back) = table.matrix(every, every), table.matrix_both_ways(every, every)
    assert np.allclose(full, there) and np.allclose(full.energy.T, back.energy)
    assert np.allclose(table.pairs(order[:-1], order[1:]), np.array(full)[:, order[:-1], order[1:]])
    assert np.allclose(
        full.seconds[order[:-1], order[1:]], routes.arrive_s - routes.depart_s, 1e-12
    )
    assert (np.array(table.floor(every[:, None], every)) <= np.array(full) + 1e-9).all()
    limit = np.median(full.energy) + ENERGY_SLACK
    links = table_of(scene, limit).within(every, every, limit)
    rows = np.repeat(every, np.diff(links.start))
    wanted = np.minimum(full.energy, full.energy.T) <= limit
    assert np.array_equal(np.nonzero(wanted), (rows, links.index))
    assert np.allclose(
        links.there.energy, np.where(full.energy <= limit, full.energy, np.inf)[wanted]
    )


def test_a_model_in_degrees_is_followed_to_within_the_tolerance():
    heights = np.random.default_rng(1).uniform(0, 80, (200, 200))
    lon, lat = frame([(0, 0)]).to_crs(4326).total_bounds[:2]
    dem = Dem.of(heights, (lon - 0.1, lat - 0.1, lon + 0.1, lat + 0.1), 4326)
    routes = tour(scene_of([(3000, 2000)], dem=dem, tolerance=2)).routes
    cruise = cruise_points(routes.geometry.to_crs(4326).iloc[0])
    assert 1 < np.abs(cruise[:, 2] - ground_at(dem, cruise) - 100).max() <= 2


def test_only_the_window_of_a_huge_model_is_read():
    windows, small = [], ramp(0)

    def read(column, row, width, height):
        windows.append(width * height)
        return np.zeros((height, width))

    bounds = np.add(small.bounds, (-1e6, -1e6, 1e6, 1e6))
    scene_of([(1000, 0)], Drone(), dem=Dem(small.crs, tuple(bounds), 202_000, 202_000, read))
    assert 0 < sum(windows) < 1300**2


def test_a_small_void_is_filled_and_a_large_one_is_flown_around():
    heights = ramp(0.1).read(0, 0, 200, 200).copy()
    heights[99:102, 104:107] = heights[90:110, 120:130] = np.nan
    scene = scene_of([(5000, 0), (2500, 0), (11_000, 0)], dem=dem_of(heights, BOX))
    assert scene.model.elevations(np.add(scene.bases.xy, (550, 0))) == pytest.approx(5055)
    plan = tour(scene)
    assert not plan.routes.intersects(boxes((2000, -1000, 3000, 1000)).geometry.iloc[0]).any()
    assert len(plan.unserved) == 2 and plan.unserved.reason.str.contains("no data").all()
    assert "1 small void" in plan.warnings[0] and "no data in 1 area" in plan.warnings[1]


def test_a_model_of_another_place_is_refused():
    with pytest.raises(PerchError, match="no data anywhere near"):
        scene_of([(100, 0)], dem=dem_of(np.zeros((5, 5)), (1e5, 1e5, 2e5, 2e5)))


@pytest.mark.parametrize(
    ("options", "wind", "words"),
    [
        ({"dem": ramp(0.45)}, 0, "The climb of 900 m takes more than the battery holds."),
        ({"dem": ramp(-0.45)}, 0, "The descent of 900 m and the climb back"),
        ({"altitude": 250}, 0, "leave too little battery"),
        ({"altitude": 2000}, 0, "and the landing take more than the battery holds"),
        ({}, 7, "wind of 7 m/s from 90°"),
    ],
)
def test_what_hinders_a_flight_is_named(options, wind, words):
    scene = scene_of([(2000, 0)], Drone(speed=10, wind=wind, wind_from=90), **options)
    assert words in hindrances(scene.model, scene.bases.xy, scene.sites.xy, 500)[0]
    assert hindrances(scene.model, scene.bases.xy, scene.sites.xy, 5000) == [""]


@pytest.mark.parametrize(("dem", "wind"), [(None, 0), (None, 6), (hills(3, BOX, 2500), 3)])
def test_coverage_holds_the_points_that_a_battery_reaches(dem, wind):
    points = list(itertools.product(range(-5000, 6000, 500), repeat=2))
    scene = scene_of(points, Drone(wind=wind, wind_from=70), dem=dem, altitude=100)
    there, back = table_of(scene).matrix_both_ways([0], 1 + np.arange(len(points)))
    share = (there.energy + back.energy)[0] / scene.drone.usable_energy
    (disc,) = reach_shapes(scene.model, scene.bases.xy, scene.bases.xy, 100)
    inside = shapely.intersects_xy(disc, *scene.sites.xy.T)
    assert inside[share < 0.97].all() and not inside[share > 1.03].any() and inside.sum() > 20


@pytest.mark.parametrize("ground", [{}, {"altitude": 60}, {"dem": hills(3)}])
@pytest.mark.parametrize("wind_from", [None, 70])
def test_hops_of_several_drones_equal_each_drones_own_table(ground, wind_from):
    drone = Drone(range=9000, wind=3, wind_from=wind_from)
    drones = [drone, replace(drone, speed=9), replace(drone, range=20_000)]
    spots = np.random.default_rng(0).uniform(0, 6000, (6, 2)).tolist()
    scene = scene_of(spots, drone, obstacles=boxes((2900, 1000, 3000, 5000)), **ground)
    hops, rows, cols = Hops(scene.model, drones), np.arange(2), np.arange(2, 6)
    both_ways = hops.planes(hops.among(scene.sites.xy), rows, cols)
    for own, reading in zip(drones, hops.readings):
        table = CostTable(replace(scene.model, drone=own), scene.sites.xy, True)
        for planes, costs in zip(both_ways, table.matrix_both_ways(rows, cols)):
            for name in ("seconds", "energy"):
                read = planes[reading[f"{name}_plane"]] * reading["pace"]
                assert read + reading[f"vertical_{name}"] == pytest.approx(getattr(costs, name))
