"""Corridors that keep the radio link, against every choice of routes as the replay sees them."""

import itertools
import math

import numpy as np
import pytest
import shapely

from perch.algorithms.corridors import MissionFields, StationTerms, plan_corridors
from perch.algorithms.corridors.missions import open_scene, read_missions
from perch.algorithms.drone import FULL, Drone
from perch.algorithms.flight.itinerary import Itinerary, Visit
from perch.algorithms.job import Job
from perch.algorithms.monitor import Monitor
from perch.algorithms.radio import Radio
from perch.algorithms.search import Search
from support.geo import boxes, frame
from support.radio import covers, draw_roughly, keep_link, mast_in, reasons, ridge
from support.terrain import hills, write_tiff

PRICE = 200


def least_cost(job, drone, fields):
    """The missions served and their cost, over every set of stations."""
    scene = open_scene(job, drone, None, Monitor().muted(), fields.speed)
    stations, tables = [scene.offered.place(row) for row in range(len(scene.offered))], []
    for mission in read_missions(scene, fields, None):
        pads = [mission.origin, *stations, mission.destination]
        hops = list(itertools.permutations(range(len(pads)), 2))
        routes = [
            Itinerary("", pads[a], [Visit(pads[b], FULL)], drone=mission.drone) for a, b in hops
        ]
        kept = keep_link(scene, [(pads[a], pads[b]) for a, b in hops], mission.drone)
        seconds = np.full((len(pads), len(pads)), np.inf)
        for hop, leg in itertools.compress(zip(hops, scene.fly(routes)), kept):
            if leg.batt_in >= drone.reserve:
                seconds[hop] = (
                    leg.arrive_s - leg.depart_s + drone.swap_time * (hop[1] <= len(stations))
                )
        tables.append(seconds)

    def score(built):
        times = []
        for seconds in tables:
            least = seconds[0].copy()
            for _, station in itertools.product(built, built):
                least = np.minimum(least, least[station] + seconds[station])
            times += [least[-1]] * math.isfinite(least[-1])
        return -len(times), sum(times) + PRICE * len(built)

    numbers = range(1, len(stations) + 1)
    sets = (it for size in range(len(numbers) + 1) for it in itertools.combinations(numbers, size))
    served, cost = min(map(score, sets))
    return -served, cost


@pytest.mark.parametrize("seed", range(4))
def test_every_method_keeps_to_the_optimum_of_all_linked_hops(seed, no_coverage):
    random = np.random.default_rng(seed)
    ends = random.uniform(0, 2000, (3, 2, 2)) * (1, 3) + [(0, 0), (6000, 0)]
    job = Job(
        frame(shapely.linestrings(ends), speed=[18, 22, 22]),
        obstacles=boxes((4000, 1000, 4001, 4000)) if seed < 2 else None,
        candidates=frame(random.uniform(1000, 6000, (7, 2)), mast=random.choice([3, 40], 7)),
        altitude=80,
        dem=hills(seed, relief=300, width=700) if seed else None,
        max_slope=90,
        radio=Radio(
            3000 if seed else 1700,
            mast_field="mast",
            max_dark=300 * (seed % 2),
            relays=frame([(4000, 5000)]) if seed < 2 else None,
        ),
    )
    drone, fields = Drone(14_000, 20, 10, 0, 60, vtol=seed == 3), MissionFields(speed="speed")
    served, cost = least_cost(job, drone, fields)
    assert served
    for method in range(3):
        terms = {"stations": StationTerms(cost=PRICE), "search": Search(method)}
        plan = plan_corridors(job, drone, fields=fields, **terms)
        assert len(plan.served) == served and plan.lower_bound <= cost + 1e-6 <= plan.cost + 2e-6
        assert method == 1 or (plan.cost == pytest.approx(cost) and plan.proven)


@pytest.fixture
def corridors(run, tmp_path, monkeypatch):
    draw_roughly(monkeypatch)

    def plan(**given):
        job = {
            "MISSIONS": frame(["LINESTRING (0 0, 6000 0)"], name=["over"], by=[400]),
            "CANDIDATES": frame([(0, 1000)]),
            "DEM": write_tiff(ridge(), tmp_path / "dem.tif"),
        }
        drone = {"ID_FIELD": "name", "RANGE": 30_000, "SPEED": 20, "ALTITUDE": 60}
        return run("corridors", **{**job, **drone, "RADIO_RANGE": 3100, "MAX_SLOPE": 90, **given})

    return plan


def test_a_dark_mission_names_the_least_mast(corridors):
    mast = mast_in(reasons(corridors())["over"])
    assert not reasons(corridors(MAST_HEIGHT=mast))
    assert reasons(corridors(MAST_HEIGHT=mast - 1))
    assert "beyond the radio's range" in reasons(corridors(RADIO_RANGE=2900))["over"]
    assert "beyond its usable range" in reasons(corridors(RANGE=3000))["over"]


def test_a_mission_in_range_stops_on_the_ridge_unless_that_makes_it_late(corridors):
    job = {"CANDIDATES": frame([(2000, 0)]), "SWAP_TIME": 300}
    result = corridors(**job)
    assert len(result["ROUTES"]) == 2 and result["DARK_SHARE"] == 0
    assert covers(result, 3000, 0) and not covers(result, -2900, 2900)
    late = reasons(corridors(**job, DEADLINE_FIELD="by"))["over"]
    assert "in time" in late
    assert not reasons(corridors(**job, DEADLINE_FIELD="by", MAST_HEIGHT=mast_in(late)))


def test_the_grid_is_fine_enough_for_a_short_radio(corridors):
    slant = frame(["LINESTRING (0 0, 6000 2000)"], name=["far"])
    result = corridors(MISSIONS=slant, CANDIDATES=None, DEM=None, RADIO_RANGE=500, RANGE=100_000)
    assert len(result["ROUTES"]) == 7 and result["DARK_SHARE"] == 0
