"""Patrol, schedule and fleet at chargers with few slots."""

import math

import numpy as np
import pytest
from qgis.core import QgsProcessingException

from perch.algorithms.drone import Drone
from perch.algorithms.errors import PerchError
from perch.algorithms.field import check_routes
from perch.algorithms.fleet import Terms, plan_fleet
from perch.algorithms.flight.itinerary import Itinerary, Visit, by_route
from perch.algorithms.job import Job
from perch.algorithms.layers.scene import Scene
from perch.algorithms.layers.slots import Slots
from perch.algorithms.patrol import Objective, plan_patrol
from perch.algorithms.schedule import Costs, Recharge, Windows, plan_schedule
from perch.ui.report import render_report
from support.geo import frame
from support.queue_oracle import Case, least
from support.terrain import assert_flown_as_written, hills

DRONE = Drone(range=8000, speed=10, reserve=0, charge_time=1600, swap_time=30, hover_factor=0)
STATIONS = [(4800, 0), (4600, 1500)]
NOWHERE = frame([(-90_000, 0)])


def far_sites(seed, count=3):
    """No drone gets there and back without charging."""
    return np.random.default_rng(seed).uniform((4300, -1500), (6200, 2000), (count, 2)).tolist()


def most_at_once(routes):
    stops = routes[(routes.to_kind != "site") & (routes.end_s > routes.start_s + 1e-3)]
    return {
        name: max(((at.start_s < t) & (t < at.end_s)).sum() for t in at.start_s + 1e-3)
        for name, at in stops.groupby("to_id")
    }


def job_of(sites, stations=STATIONS, **columns):
    existing = frame(stations, pads=[1] * len(stations))
    return Job(frame(sites, **columns), frame([(0, 0)]), existing=existing, candidates=NOWHERE)


def timed_job(seed):
    """Without a seed, two drones must fly, and both are best served by the first station."""
    if seed is None:
        sites, closes = [(6000, 900), (6000, -900)], np.array([610, 610])
    else:
        sites, closes = far_sites(seed), np.random.default_rng(seed).uniform(620, 1100, 3)
    return job_of(sites, opens=closes - 20, closes=closes), sites, list(zip(closes - 20, closes))


@pytest.mark.parametrize("seed", range(2))
def test_a_fleet_costs_what_brute_force_finds(seed):
    sites = np.random.default_rng(seed).uniform(-2700, 2700, (4, 2)).tolist()
    terms, case = Terms(3, deadline=2000, drone_cost=20), Case(DRONE, sites, [], [], True, True)
    job = Job(frame(sites), frame([(0, 0)]))
    plan = plan_fleet(job, DRONE, terms=terms, slots=1)

    def cost(tours, late):
        return 20 * len(tours) + 0.1 * late + sum(map(case.flying, tours)) / DRONE.endurance

    assert plan.cost == pytest.approx(least(case, 3, cost, deadline=2000))
    assert plan.cost > plan_fleet(job, DRONE, terms=terms).cost
    assert not plan.proven
    assert most_at_once(plan.routes) == {"Base 1": 1}


@pytest.mark.parametrize("seed", range(2))
def test_the_last_drone_is_home_as_soon_as_by_brute_force(seed):
    sites = far_sites(seed)
    job = job_of(sites, STATIONS[: 1 + seed % 2])
    plan = plan_patrol(job, DRONE, drones=2, objective=Objective.TIME, slots_field="pads")
    best = least(Case(DRONE, sites, STATIONS[: 1 + seed % 2]), 2, lambda _, last: last)
    assert plan.cost == pytest.approx(best, rel=1e-4)
    assert plan.cost == plan.routes.end_s.max()
    assert plan.lower_bound <= best
    assert set(most_at_once(plan.routes).values()) == {1}


@pytest.mark.parametrize("recharge", [Recharge.PARTIAL, Recharge.FULL])
@pytest.mark.parametrize("seed", [None, 3])
def test_a_schedule_costs_what_brute_force_finds(seed, recharge):
    (job, sites, windows), horizon = timed_job(seed), 3600 if recharge else 2400
    terms = {"windows": Windows("opens", "closes", horizon=horizon), "recharge": recharge}
    plan = plan_schedule(job, DRONE, slots_field="pads", **terms)
    case = Case(DRONE, sites, STATIONS, windows, fills=bool(recharge))

    def cost(tours, last):
        metres = DRONE.speed * sum(map(case.flying, tours))
        return 1e6 * len(tours) + metres if last <= horizon else math.inf

    best = least(case, 3, cost)
    assert plan.cost == pytest.approx(best, abs=0.01)
    assert seed or plan.cost > plan_schedule(job, DRONE, **terms).cost + 1
    assert max(most_at_once(plan.routes).values()) == 1


def test_a_schedule_with_no_prices_has_no_bound_over_its_cost():
    plan = plan_schedule(job_of([(6000, 900)]), DRONE, costs=Costs(0, 0, 0))
    assert (plan.cost, plan.lower_bound) == (0, 0)


def test_a_site_that_only_a_queue_keeps_out_says_so_and_where_a_slot_would_serve_it():
    job = job_of([(6000, 900), (6000, -900)], STATIONS[:1], closes=[610, 610])
    windows = Windows(None, "closes", horizon=2400)
    assert not plan_schedule(job, DRONE, windows=windows, slots=2).unserved_count
    plan = plan_schedule(job, DRONE, windows=windows, slots=1)
    assert "wait for a charger" in plan.unserved.reason.item()
    assert not plan.proven
    saving = next(it for it in plan.summary.sections if it.title.startswith("What one more"))
    assert saving.rows[0][:2] == ("Existing 1", 1)
    assert "Queueing" in render_report("Slots", plan)


def test_slots_cost_a_patrol_no_distance_and_beat_shifting_it():
    job = job_of(far_sites(5, 5))
    free, plan = (plan_patrol(job, DRONE, drones=4, slots=slots) for slots in (0, 1))
    assert max(most_at_once(free.routes).values()) > 1
    assert max(most_at_once(plan.routes).values()) == 1
    assert plan.cost <= free.cost + 1e-6
    assert "slots" not in free.routes
    tours = [
        Itinerary(
            "",
            first.source,
            [*(Visit(it.target, 100) for it in (first, *legs)), Visit(last.target)],
        )
        for first, *legs, last in by_route(free.legs)
    ]
    shifted = Scene(job, DRONE).fly(Slots(1).on(tours))
    assert plan.routes.end_s.max() < max(leg.end_s for leg in shifted)


def test_queues_hold_over_hills_and_in_wind():
    drone = Drone(range=14_000, charge_time=900, swap_time=20, wind=3, wind_from=70)
    sites, dem = far_sites(0, 5), hills(0, relief=200)
    layers = frame(sites, closes=[2500] * 5), frame([(0, 0), (900, 300)])
    job = Job(*layers, existing=frame(STATIONS), cell_size=2000, work_time=100, dem=dem)
    terms = Terms(4, rounds=2, max_trips=2, deadline=3000, drone_cost=5, recharge_below=60)
    longer = Drone(range=30_000, swap_time=20, wind=3, wind_from=70)
    for flying, plan in (
        (drone, plan_patrol(job, drone, drones=3, objective=1, return_to_base=False, slots=1)),
        (drone, plan_schedule(job, drone, windows=Windows(None, "closes"), slots=1)),
        (longer, plan_fleet(job, longer, terms=terms, slots=1)),
    ):
        assert not plan.unserved_count
        assert max(most_at_once(plan.routes).values(), default=1) == 1
        assert_flown_as_written(plan.routes, flying, dem, 100)
        assert "fault" not in set(check_routes(plan.routes, dem=dem).severity)


def test_without_a_deadline_a_fleet_queues_as_it_lands_at_no_cost():
    job = Job(frame([(3000, 0), (-3000, 0), (0, 3000)]), frame([(0, 0)]))
    plan = plan_fleet(job, DRONE, terms=Terms(max_trips=1), slots=2)
    assert sorted(plan.routes.start_s[plan.routes.to_kind == "base"]) == pytest.approx(
        [600, 600, 1830]
    )
    assert plan.proven
    saving = next(it for it in plan.summary.sections if it.title.startswith("What one more"))
    assert saving.rows[0][2:] == (0.0, "20 min 30 s", "20 min 30 s")


def test_check_knows_a_plans_slots_and_takes_others(run):
    given = {"SITES": frame([(3000, 0), (-3000, 0), (0, 3000)]), "RANGE": 8000, "MAX_TRIPS": 1}
    made = run("fleet", BASES=frame([(0, 0)], pads=[2]), SLOTS=1, SLOTS_FIELD="pads", **given)
    routes = made["ROUTES"]
    assert most_at_once(routes) == {"Base 1": 2}

    def causes(routes=routes, **more):
        findings = run("check", ROUTES=routes, **more)["FINDINGS"]
        return list(zip(findings.severity, findings.cause))

    clash = [("fault", "clash")]
    assert not causes() + causes(SLOTS=1) + causes(SLOTS_FIELD="pads", STATIONS=made["STATIONS"])
    assert causes(SLOTS_FIELD="pads", STATIONS=frame([(0, 0)], pads=[1])) == clash
    assert causes(routes.assign(few=1), SLOTS_FIELD="few") == clash
    hasty = routes.assign(
        start_s=routes.arrive_s, end_s=routes.end_s - routes.start_s + routes.arrive_s
    )
    assert causes(hasty) == clash
    free = run("fleet", BASES=frame([(0, 0)]), **given)["ROUTES"]
    assert causes(free) == [("warning", "conflict")]
    assert [causes(free, SLOTS=slots) for slots in (1, 2, 3)] == [2 * clash, clash, []]
    with pytest.raises(QgsProcessingException, match="STATIONS"):
        causes(SLOTS_FIELD="bays")


def test_a_networks_routes_are_alternatives_and_never_clash(run):
    given = {"BASES": frame([(0, 0)]), "CANDIDATES": frame(STATIONS[:1]), "RANGE": 8000}
    routes = run("network", SITES=frame([(6000, 900), (6000, -900)]), **given)["ROUTES"]
    assert (routes.to_kind == "station").any()
    for layer in (routes, routes.drop(columns=routes.filter(regex="^plan").columns)):
        for slots in (0, 1):
            assert run("check", ROUTES=layer, RANGE=8000, SLOTS=slots)["FINDINGS"].empty


@pytest.mark.parametrize(
    ("pads", "given", "words"),
    [
        (1, {"slots": -1}, "SLOTS"),
        (1, {"slots": 1.5}, "whole number"),
        (1, {"slots_field": "bays"}, "SLOTS_FIELD.*pads"),
        (1.5, {"slots_field": "pads"}, "whole number"),
        (-1, {"slots_field": "pads"}, "pads"),
    ],
)
def test_bad_slots_are_refused(pads, given, words):
    with pytest.raises(PerchError, match=words):
        plan_fleet(Job(frame([(900, 0)]), frame([(0, 0)], pads=[pads])), DRONE, **given)
