import dataclasses

import numpy as np
import pytest
import shapely

from perch.algorithms.drone import Drone
from perch.algorithms.errors import Cancelled
from perch.algorithms.flight.itinerary import Itinerary, Place, Visit
from perch.algorithms.job import Job
from perch.algorithms.layers.finish import finish_plan
from perch.algorithms.layers.scene import Scene
from perch.algorithms.monitor import Monitor
from perch.algorithms.radio import Radio
from perch.algorithms.replay.dark_sorties import dark_sorties
from perch.algorithms.replay.limits import Limits
from perch.algorithms.replay.link import LinkReplay, dark_stretches
from perch.algorithms.replay.sight import LineOfSight
from perch.algorithms.replay.sorties import Sorties
from perch.algorithms.report.summary import Summary
from support.geo import ORIGIN, frame
from support.terrain import dem_of, ground_at, hills

BOX = (-2000, -2000, 10_000, 10_000)


def scene_of(dem=None, vtol=False, sites=((0, 0), (8000, 8000)), **radio):
    job = Job(frame(list(sites)), dem=dem, radio=Radio(**{"radio_range": 20_000, **radio}))
    return Scene(job, Drone(range=90_000, vtol=vtol))


def place(kind, x, y=0, **more):
    return Place(f"{kind} {x} {y}", kind, *(ORIGIN + np.array([x, y])).tolist(), **more)


def flown(scene, start, *places):
    return scene.fly([Itinerary("Route", start, [Visit(it) for it in places])])


def lengths(scene, *places):
    stretches = dark_stretches(flown(scene, *places), scene.surroundings.antennas)
    return [stretch.length for stretch in stretches]


def wall(height, cell=20):
    """Level ground at 500 m, with a ridge from north to south 1 km east of the origin."""
    heights = np.full((12_000 // cell,) * 2, 500.0)
    heights[:, 3000 // cell] += height
    return dem_of(heights, BOX)


def by_the_formula(dem, cell, antenna, drone, frequency):
    metres = np.hypot(*(drone - antenna)[:2])
    d1 = np.arange(cell, metres, cell / 2)
    ray, d2 = antenna + (d1 / metres)[:, None] * (drone - antenna), metres - d1
    room = ray[:, 2] - ground_at(dem, ray) - d1 * d2 / (2 * 4 / 3 * 6_371_000)
    needed = 0.6 * np.sqrt(0.299792458 / frequency * d1 * d2 / metres) if frequency else 0
    return np.min(room - needed, initial=np.inf)


@pytest.mark.parametrize(("relief", "frequency"), [(15, 0.4), (150, 2.4), (700, 0)])
def test_sight_is_that_of_the_formula(relief, frequency):
    dem = hills(relief, BOX, relief, cell=25, width=300)
    antennas = scene_of(dem, frequency=frequency).surroundings.antennas
    random = np.random.default_rng(1)
    ends = ORIGIN + random.uniform(0, 8000, (2, 600, 2))
    ends[1] = ends[0] + random.uniform(0, 1, (600, 1)) * (ends[1] - ends[0])
    masts, drones = (
        np.c_[xy, ground_at(dem, xy) + random.uniform(2, most, 600)]
        for xy, most in zip(ends, (30, 120))
    )
    cell = antennas.surface.cell
    room = np.array([by_the_formula(dem, cell, *ray, frequency) for ray in zip(masts, drones)])
    seen = LineOfSight(antennas, Monitor()).sees(masts, drones)
    assert 30 < seen.sum() < 570
    assert np.array_equal(seen[np.abs(room) > 0.01], room[np.abs(room) > 0.01] > 0)


def test_a_stretch_runs_on_across_a_site_but_not_across_a_landing():
    scene, base = scene_of(radio_range=2000), place("base", 0)
    site, other = place("site", 3005), place("new", 7000)
    assert lengths(scene, base, site, base) == pytest.approx([2010], abs=0.5)
    assert lengths(scene, base, site, base, site, base) == pytest.approx([2010, 2010], abs=0.5)
    assert lengths(scene, base, site, other) == pytest.approx([3000], abs=0.5)


def test_only_the_flights_own_pads_link_it():
    scene, base, near = scene_of(radio_range=2000), place("base", 0), place("new", 3000, 100)
    assert lengths(scene, near, base, place("site", 3000), base) == pytest.approx([2000], abs=0.5)


def test_relays_and_a_mobile_network_link_any_flight():
    base, site = place("base", 0), place("site", 8000)
    area = frame([shapely.box(7500, -50, 9000, 50)])
    scene = scene_of(radio_range=1000, relays=frame([(3000, 0), (5000, 600)]), link_area=area)
    expected = [1000, 200, 1700, 1700, 200, 1000]
    assert lengths(scene, base, site, base) == pytest.approx(expected, abs=0.5)


def test_a_surface_casts_a_shadow_that_a_higher_mast_shortens():
    # From a mast of m, a ray over the wall at 1,010 m is 100 m high at 1,010 (100 - m) / (40 - m).
    scene, site = scene_of(wall(0), surface=wall(40)), place("site", 5000)
    for mast, lost in ((None, 2648), (20, 4040)):
        base = place("base", 0, mast_m=mast)
        # The Earth's curve brings the shadow a little nearer.
        assert 0 < lengths(scene, base, site, base)[0] / 2 - (5000 - lost) < 0.02 * lost


def test_the_ground_still_hides_where_the_surface_ends():
    small = dem_of(np.full((50, 50), 500.0), (-500, -500, 500, 500))
    base, site = place("base", 0), place("site", 5000)
    alone = lengths(scene_of(wall(60)), base, site, base)
    assert alone[0] > 5000
    assert lengths(scene_of(wall(60), surface=small), base, site, base) == pytest.approx(
        alone, 0.01
    )


def test_the_foot_of_a_circle_counts():
    scene, base = scene_of(wall(40)), place("base", 0)
    out, back = flown(scene, base, place("site", 2000), base)
    assert not dark_stretches([out, back], scene.surroundings.antennas)
    x = ORIGIN[0] + np.array([0, 0, 2000, 2000, 2000])
    dips = dataclasses.replace(
        out, path=np.c_[x, [ORIGIN[1]] * 5], heights=np.array([500.0, 600, 600, 560, 600])
    )
    assert dark_stretches([dips, back], scene.surroundings.antennas)


@pytest.mark.parametrize("vtol", [False, True])
def test_sorties_in_bulk_are_as_dark_as_their_legs(vtol):
    xy = np.random.default_rng(2).uniform(1000, 7000, (12, 2))[[*range(12), 0, 0]]
    scene = scene_of(hills(3, BOX, 700, width=400), vtol, frequency=2.4)
    dock, link = (
        place("new", 4000, 4000, mast_m=9),
        LinkReplay(scene.surroundings.antennas, Monitor()),
    )
    legs = scene.fly([Itinerary("", dock, [Visit(place("site", *it)), Visit(dock)]) for it in xy])
    drawn = [stretch.length for stretch in link.stretches(legs)]
    one_way, pads = (
        np.array([leg.length_m for leg in legs[::2]]),
        np.tile([dock.x, dock.y], (14, 1)),
    )
    sorties = Sorties(pads, ORIGIN + xy, *[one_way] * 6, mast_m=np.full(14, 9.0))
    bulk = dark_sorties(sorties, scene.model, link, 1500)
    assert bulk.share == pytest.approx(100 * sum(drawn) / (2 * one_way.sum()), abs=0.05)
    assert bulk.longest == pytest.approx(max(drawn), abs=1)
    assert (
        bulk.faulty == len({it.flight[0] for it in link.too_long(link.stretches(legs), 1500)}) > 0
    )


def test_a_planner_that_sites_for_the_link_is_held_to_it():
    scene, base = scene_of(sites=[(3000, 0)], radio_range=2000), place("base", 0)
    legs = flown(scene, base, scene.first.place(0), base)
    given = {"cost": 1, "lower_bound": 0, "summary": Summary("", "")}
    assert finish_plan(scene, legs, limits=Limits(max_dark=2000), **given).dark_share > 33
    with pytest.raises(RuntimeError, match=r"2\.0 km without a radio link, until leg 2"):
        finish_plan(scene, legs, limits=Limits(max_dark=1900), **given)


def test_cancel_is_heard():
    scene, base, monitor = scene_of(), place("base", 0), Monitor()
    link = LinkReplay(scene.surroundings.antennas, monitor)
    monitor.cancel()
    with pytest.raises(Cancelled):
        link.stretches(flown(scene, base, place("site", 3000), base))
