"""The planners' model of the link, against the replay of the same flights."""

import numpy as np
import pytest
import shapely

from perch.algorithms.drone import Drone
from perch.algorithms.flight.costs import CostTable
from perch.algorithms.flight.itinerary import Itinerary, Visit
from perch.algorithms.flight.linked import LinkedFlights, probes
from perch.algorithms.job import Job
from perch.algorithms.layers.scene import Scene
from perch.algorithms.radio import Radio
from perch.algorithms.replay.link import dark_stretches
from perch.algorithms.space.dem import Dem
from support.geo import boxes, frame
from support.terrain import hills

PADS, FLIGHTS = 16, 80
GROUND = hills(7, (-2000, -2000, 9000, 9000), 300, 50, 300)


def town():
    """Blocks on the ground, in degrees, over a part of the job and with a hole."""
    blocks = 25 * (np.random.default_rng(1).random((80, 80)) < 0.03)
    heights = (GROUND.read(60, 60, 80, 80) + blocks).repeat(3, 0).repeat(3, 1)
    heights[100:140, 100:140] = np.nan
    bounds = frame([shapely.box(1000, 2000, 5000, 6000)]).to_crs(4326).total_bounds
    return Dem.of(heights, tuple(bounds), 4326)


CASES = {
    "rotors": {},
    "wings": {"drone": Drone(range=60_000, speed=22, vtol=True, wind=4, wind_from=270)},
    "bent": {"bend": True, "drone": Drone(range=90_000, climb_rate=0.7, descent_rate=0.7)},
    "town": {"surface": town(), "link_area": boxes((500, 500, 2500, 6000))},
    "flat": {"dem": None, "radio_range": 1500},
}


@pytest.mark.parametrize("by_site", [True, False], ids=["by a site", "hops"])
@pytest.mark.parametrize("case", CASES)
def test_the_model_finds_the_replays_longest_stretch_and_never_a_shorter(case, by_site):
    rng, given = np.random.default_rng(2), {"radio_range": 4000, **CASES[case]}
    drone, dem = given.pop("drone", Drone(range=60_000)), given.pop("dem", GROUND)
    bend, relays = given.pop("bend", False), frame([(3500, 3500), (6000, 1000)])
    job = Job(
        frame(rng.uniform(0, 7000, (FLIGHTS, 2))),
        existing=frame(rng.uniform(0, 7000, (PADS, 2)), mast=rng.uniform(2, 30, PADS)),
        obstacles=boxes((4000, 1500, 4010, 4500)),
        dem=dem,
        altitude=60,
        bend=bend,
        radio=Radio(mast_field="mast", frequency=2.4, relays=relays, max_dark=1e5, **given),
    )
    scene = Scene(job, drone)
    pads, sites, radio = scene.existing, scene.sites, scene.radio
    (start, end), site = rng.integers(len(pads), size=(2, len(sites))), np.arange(len(sites))
    xy = np.vstack([pads.xy, sites.xy])
    table, antennas = (
        CostTable(scene.model, xy, np.arange(len(xy)) < len(pads)),
        radio.antennas_on(pads.xy),
    )
    via = len(pads) + site if by_site else None
    planned = radio.flights(table, antennas[start], antennas[end], start, via, end).longest

    routes = [
        Itinerary("", pads.place(a), [*[Visit(sites.place(it))] * by_site, Visit(pads.place(b))])
        for a, it, b in zip(start, site, end)
    ]
    replayed = np.zeros(len(routes))
    for stretch in dark_stretches(scene.fly(routes), scene.surroundings.antennas):
        route = stretch.flight[0].route - 1
        replayed[route] = max(replayed[route], stretch.length)
    assert (replayed > 0).sum() > FLIGHTS / 10
    assert (planned >= replayed - 1).all()
    assert np.median((planned - replayed)[replayed > 0]) < 10


@pytest.mark.parametrize("max_dark", [0, 20, 700])
def test_the_quick_tests_of_round_trips_rule_out_none_that_keeps_the_link(max_dark):
    rng, radio = np.random.default_rng(3), Radio(3000, max_dark=max_dark, relays=frame([(9, 9)]))
    sites, pads = (frame(rng.uniform(0, 5000, (count, 2))) for count in (300, 8))
    scene = Scene(Job(sites, existing=pads, dem=GROUND, radio=radio), Drone(range=60_000))
    pads, sites, radio = scene.existing.xy, scene.sites.xy, scene.radio
    pad, site = np.mgrid[: len(pads), : len(sites)].reshape(2, -1)
    xy = np.vstack([pads, sites])
    table = CostTable(scene.model, xy, np.arange(len(xy)) < len(pads))
    kept = radio.keeps_link(table, radio.antennas_on(pads), pad, len(pads) + site, pad)
    assert 0.1 < kept.mean() < 0.9
    assert (LinkedFlights(radio, pads, 3, probes(sites)).keep_link(pad, site, pad) == kept).all()
