import re
from dataclasses import replace

import numpy as np
import pytest

from perch.algorithms.drone import Drone
from perch.algorithms.errors import PerchError
from perch.algorithms.fleet import Terms, plan_fleet
from perch.algorithms.fleet.best import solve as best
from perch.algorithms.fleet.itineraries import itineraries
from perch.algorithms.fleet.prepare import prepare
from perch.algorithms.job import Job
from perch.algorithms.layers.scene import Scene
from perch.algorithms.search import Method, Search
from support.geo import boxes, frame
from support.terrain import assert_flown_as_written, hills

DRONE = Drone(range=10_000, speed=10, reserve=0, charge_time=1000)
# No two of these fit on one trip, and each trip takes 800 s to fly and 800 s to recharge.
CROSS = [(4000, 0), (-4000, 0), (0, 4000), (0, -4000)]


@pytest.fixture(autouse=True)
def brief_search(monkeypatch):
    steps = best._steps
    monkeypatch.setattr(best, "_steps", lambda visits: min(steps(visits), 23_000))


def job(sites, bases=((0, 0),), **options):
    return Job(frame(sites), frame(bases), **options)


def scattered(count, seed=0, half_width=3000):
    return np.random.default_rng(seed).uniform(-half_width, half_width, (count, 2))


def section(plan, title):
    return next(part for part in plan.summary.sections if part.title == title)


def test_the_report_costs_each_fleet_size_and_marks_the_cheapest():
    plan = plan_fleet(job(CROSS), DRONE, terms=Terms(drones=4, deadline=3200, energy_cost=0))
    rows = section(plan, "Fleet sizes").rows
    assert [row[4] for row in rows] == pytest.approx([100 + 320, 200, 300, 400])
    assert [row[-1] for row in rows] == [None, "chosen", "1 idle", "2 idle"]


def test_drones_fly_different_rounds_at_the_same_time():
    plan = plan_fleet(job(CROSS[:1]), DRONE, terms=Terms(rounds=3, deadline=1600, late_cost=1))
    assert plan.drone_count == 3
    assert sorted(plan.routes["round"][plan.routes.depart_s == 0]) == [1, 2, 3]


@pytest.mark.parametrize(
    ("recharge_below", "reserve", "rounds", "charges"),
    [
        (100, 0, [0, 0], [100, 100]),
        (50, 0, [0, 0], [None, 100]),
        (60, 0, [0, 0], [100, 100]),
        (50, 40, [0, 0], [100, 100]),
        (50, 0, [0, 1], [100, 100]),
    ],
    ids=["always", "skips", "not above the level", "next trip does not fit", "round ends"],
)
def test_a_recharge_is_skipped_only_by_the_rule(recharge_below, reserve, rounds, charges):
    drone = replace(DRONE, reserve=reserve)
    terms = Terms(recharge_below=recharge_below)
    problem = prepare(Scene(job([(2000, 0), (-1500, 0)]), drone), terms)
    trips = [problem.trip(0, round_, 2, np.array([site])) for site, round_ in enumerate(rounds)]
    (flown,) = itineraries(problem.solution(trips), problem.places)
    assert [visit.charge_to for visit in flown.visits if visit.place.kind == "base"] == charges


@pytest.mark.parametrize("sites", [CROSS, scattered(30)], ids=["small", "searched"])
def test_too_few_trips_are_refused_with_remedies_that_work(sites):
    terms = Terms(drones=1, max_trips=2)
    with pytest.raises(PerchError, match="DRONES × MAX_TRIPS allows 1 × 2") as refusal:
        plan_fleet(job(sites), DRONE, terms=terms)
    drones, trips = re.search(r"DRONES to (\d+) or MAX_TRIPS to (\d+)", str(refusal.value)).groups()
    for remedy in ({"drones": int(drones)}, {"max_trips": int(trips)}):
        assert plan_fleet(job(sites), DRONE, terms=replace(terms, **remedy)).unserved_count == 0


@pytest.mark.parametrize("count", [3, 15], ids=["small", "searched"])
def test_each_drone_is_stationed_at_the_base_that_suits_it(count):
    sites = np.vstack(
        (scattered(count, 1, 1500), scattered(count, 2, 1500) + np.array([30_000, 0]))
    )
    apart = job(sites, [(0, 0), (30_000, 0), (15_000, 0)])
    plan = plan_fleet(apart, DRONE)
    landings = plan.routes[plan.routes.to_kind == "base"]
    assert sorted(map(tuple, landings.groupby("route").to_id.unique())) == [
        ("Base 1",),
        ("Base 2",),
    ]
    assert any("no drone at Base 3" in warning for warning in plan.warnings)
    with pytest.raises(PerchError, match="Raise DRONES to 2"):
        plan_fleet(apart, DRONE, terms=Terms(drones=1))


def test_each_site_left_out_has_its_own_reason():
    sites = frame([(5000, 0), (5001, 0), (100, 0), (0, 4000), (0, 2000)], work=[0, 0, 2000, 0, 0])
    zones = boxes((-9000, 1900, 9000, 2100))
    plan = plan_fleet(Job(sites, frame([(0, 0)]), zones, work_field="work"), DRONE)
    reasons = dict(zip(plan.unserved.id, plan.unserved.reason))
    assert list(plan.routes.to_id) == ["1", "Base 1"]
    assert "perch:network" in reasons["2"]
    assert "takes more than a battery" in reasons["3"]
    assert "zones close every way" in reasons["4"]
    assert "inside a no-fly zone" in reasons["5"]


def test_stations_are_advised_only_where_they_can_help():
    sites = frame([(2000, 0), (9000, 0), (-500, 0), (-9000, 0)], work=[0, 0, 990, 0])
    ring = [(-300, -300, 300, -200), (-300, 200, 300, 300), (-300, -300, -200, 300)]
    ring.append((200, -300, 300, 300))
    walls = boxes(*(np.add(side, (x, 0, x, 0)) for side in ring for x in (2000, 9000)))
    plan = plan_fleet(Job(sites, frame([(0, 0)]), walls, work_field="work", altitude=100), DRONE)
    reasons = dict(zip(plan.unserved.id, plan.unserved.reason))
    assert [name for name, reason in reasons.items() if "perch:network" in reason] == ["4"]
    assert all("Add a base on its side" in reasons[name] for name in "12")
    assert "with a take-off and a landing" in reasons["3"]


@pytest.mark.parametrize("seed", range(4))
def test_searched_plans_fly_as_written_over_hills_and_in_wind(seed):
    drone = Drone(range=17_000, wind=5, wind_from=70 * seed, swap_time=60, descent_rate=2)
    terms = Terms(drones=4, rounds=1 + seed % 2, deadline=5000, recharge_below=30)
    dem = hills(seed, (-5000, -5000, 5000, 5000), relief=900, width=400)
    bases = [(0, 0), (1500, -1500)][: 1 + seed // 2]
    plan = plan_fleet(job(scattered(30, seed), bases, dem=dem, altitude=90), drone, terms=terms)
    assert_flown_as_written(plan.routes, drone, dem, 90)
    assert plan.unserved_count < 10
    assert section(plan, "Fleet sizes").rows[plan.drone_count - 1][4] == pytest.approx(plan.cost)


@pytest.mark.parametrize("method", Method)
def test_a_job_with_no_site_in_reach_flies_nothing(method):
    plan = plan_fleet(job([(9000, 0)]), DRONE, search=Search(method))
    assert (plan.cost, plan.drone_count, plan.unserved_count) == (0, 0, 1)


@pytest.mark.parametrize("count", [1, 4, 70])
@pytest.mark.parametrize("spot", [0, 1000], ids=["on the base", "in a heap"])
def test_sites_at_one_spot_take_one_trip(count, spot):
    plan = plan_fleet(job([(spot, 0)] * count), DRONE, terms=Terms(deadline=100))
    assert plan.distance == pytest.approx(2 * spot)
    assert plan.drone_count == 1


def test_a_plan_that_costs_nothing_is_still_short_and_takes_one_drone():
    free = Terms(energy_cost=0, drone_cost=0, late_cost=0)
    plan, priced = (plan_fleet(job(scattered(25)), DRONE, terms=terms) for terms in (free, Terms()))
    assert (plan.cost, plan.drone_count) == (0, 1)
    assert plan.distance == pytest.approx(priced.distance)


@pytest.mark.parametrize("seed", range(4))
def test_searched_plans_keep_their_limits_among_zones_and_wind(seed):
    drone = Drone(range=16_000, reserve=15, wind=3, swap_time=90, work_factor=1.3)
    terms = Terms(drones=4, rounds=2, max_trips=2 + seed % 2, deadline=6000, recharge_below=40)
    bases = [(0, 0), (1500, -1500)][: 1 + seed // 2]
    zones = boxes((500, 300, 900, 2500), (-2000, -900, -300, -600))
    planned = job(scattered(26, seed), bases, obstacles=zones, clearance=40, work_time=30)
    plan = plan_fleet(planned, drone, terms=terms)
    landings = plan.routes[plan.routes.to_kind == "base"]
    late = (landings.groupby("route").end_s.max() - terms.deadline).clip(lower=0).sum()
    assert plan.drone_count <= terms.drones
    assert landings.groupby(["route", "round"]).size().max() <= terms.max_trips
    assert (landings.groupby("route").to_id.nunique() == 1).all()
    assert plan.figures["COST_LATE"] == pytest.approx(terms.late_cost * late, abs=0.01)
    assert section(plan, "Fleet sizes").rows[plan.drone_count - 1][4] == pytest.approx(plan.cost)


def test_a_bred_round_is_repeatable_and_finds_a_known_optimum(monkeypatch):
    monkeypatch.setattr(best, "_steps", lambda visits: 4700 * visits)
    # Rings of sites that each fill a trip: no plan is shorter than flying out, round and back.
    turns = np.linspace(0, 2 * np.pi, 8, endpoint=False)
    ring = np.column_stack((3300 - 300 * np.cos(turns), 300 * np.sin(turns)))
    sites = np.vstack((ring, -ring, ring[:, ::-1]))
    first, second = (plan_fleet(job(sites), DRONE, search=Search(seed=5)) for _ in range(2))
    assert list(first.routes.to_id) == list(second.routes.to_id)
    assert first.distance == pytest.approx(3 * plan_fleet(job(ring), DRONE).distance)


def test_a_time_limit_still_ends_in_a_whole_plan():
    terms = Terms(rounds=2, deadline=4000)
    plan = plan_fleet(job(scattered(40)), DRONE, terms=terms, search=Search(time_limit=1e-4))
    assert (plan.routes.to_kind == "site").sum() == 80


def test_too_many_visits_are_refused():
    with pytest.raises(PerchError, match="fewer rounds"):
        plan_fleet(job(CROSS), DRONE, terms=Terms(rounds=10**6))


@pytest.mark.parametrize(
    "bad",
    [
        *({"drones": 0}, {"rounds": 1.5}, {"max_trips": -1}, {"deadline": -1}, {"battery": 0}),
        *({"energy_cost": -1}, {"drone_cost": np.nan}, {"late_cost": -1}, {"recharge_below": 101}),
    ],
)
def test_a_bad_term_is_refused_by_its_parameter_name(bad):
    with pytest.raises(PerchError, match=next(iter(bad)).upper()):
        Terms(**bad)
