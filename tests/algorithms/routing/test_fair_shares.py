"""No drone flies all day while others rest, and no site is left out for want of a further drone."""

import math
from dataclasses import replace

import numpy as np
import pytest

from perch.algorithms.drone import Drone
from perch.algorithms.fleet import Terms, plan_fleet
from perch.algorithms.fleet.balance import balanced
from perch.algorithms.fleet.prepare import prepare
from perch.algorithms.job import Job
from perch.algorithms.layers.scene import Scene
from perch.algorithms.monitor import Monitor
from perch.algorithms.schedule import Windows, plan_schedule
from support.geo import frame

DRONE = Drone(range=8000, speed=10, reserve=0, charge_time=1600)
# To a site 3 km out and back is 600 s. With its work that fills 7/8 of a battery, which takes
# 1,400 s to charge. No two such sites fit on one trip.
RADIUS, WORK_S, TRIP_S = 3000, 100, 2100


def ring(count, radius=RADIUS, x=0):
    angles = np.arange(count) * 2 * math.pi / count
    return (radius * np.c_[np.cos(angles), np.sin(angles)] + (x, 0)).tolist()


def ring_job(count):
    return Job(frame(ring(count)), frame([(0, 0)]), work_time=WORK_S)


def test_an_even_finish_does_not_buy_a_drone_that_costs_more():
    """Two drones never wait at two slots, and each does best to fly four trips.

    A third would save one deadline's lateness, 210, and wait for 1,400 s or make another wait.
    """
    terms = Terms(3, deadline=TRIP_S, drone_cost=100)
    plan = plan_fleet(ring_job(8), DRONE, terms=terms, slots=2)
    assert plan.cost == pytest.approx(2 * 100 + 0.1 * 6 * TRIP_S + 8 * 7 / 8, rel=1e-4)
    assert plan.routes.end_s.max() == pytest.approx(4 * TRIP_S, rel=1e-4)


def test_the_last_drone_is_no_later_than_by_list_scheduling():
    """As many drones as slots never wait, and can end within one trip of their mean (Graham)."""
    sites = np.random.default_rng(0).uniform(-2400, 2400, (24, 2)).tolist()
    job, drone = Job(frame(sites), frame([(0, 0)]), work_time=100), replace(DRONE, charge_time=4000)
    routes = plan_fleet(job, drone, terms=Terms(5, deadline=3600), slots=3).routes
    work_s = (routes.length_m.sum() / drone.speed + 100 * len(sites)) * (1 + drone.charge_ratio)
    assert routes.end_s.max() <= work_s / 3 + drone.endurance + drone.charge_time


def shared_out(job, terms, drones_by_base):
    """The trips of each drone, from a start in which one at each base flies all that it can."""
    problem = prepare(Scene(job, DRONE, Monitor()), terms)
    trips, first = [], 0
    for row, (base, drones) in enumerate(zip(problem.bases, drones_by_base)):
        sites = np.flatnonzero(problem.may_serve[row]).tolist()
        for round_ in range(terms.rounds):
            for number, site in enumerate(sites):
                own = number // terms.max_trips if terms.max_trips else min(number, drones - 1)
                trips.append(problem.trip(first + own, round_, base, [site]))
        first += drones
    start = problem.solution(trips)
    found = balanced(problem, start)
    assert found.cost <= start.cost + 1e-6
    assert found.visits == start.visits
    assert len({(trip.drone, trip.base) for trip in found.trips}) == found.drone_count
    return found.trips


@pytest.mark.parametrize("deadline", [0, 1000, 1e6])
def test_trips_are_shared_evenly_whether_all_drones_are_late_or_none(deadline):
    trips = shared_out(ring_job(12), Terms(4, deadline=deadline), [4])
    assert np.bincount([trip.drone for trip in trips]).tolist() == [3] * 4


def test_drones_move_to_the_base_with_more_work():
    job = Job(frame(ring(9) + ring(3, x=20_000)), frame([(0, 0), (20_000, 0)]), work_time=WORK_S)
    trips = shared_out(job, Terms(4, deadline=1000), [1, 3])
    assert np.bincount([trip.drone for trip in trips]).tolist() == [3] * 4


def test_sharing_keeps_the_limit_on_trips_in_each_round():
    """One long trip outlasts all the short ones, which one drone may still not fly alone."""
    job = Job(frame([(3900, 0), *ring(5, 100)]), frame([(0, 0)]))
    trips = shared_out(job, Terms(2, rounds=3, max_trips=3, deadline=10), [2])
    assert np.bincount([2 * trip.round + trip.drone for trip in trips]).tolist() == [3] * 6


@pytest.mark.parametrize(("drones", "flown", "unserved"), [(0, 20, 0), (18, 18, 2)])
def test_sites_that_queues_keep_out_get_further_drones(drones, flown, unserved):
    """Without queues six drones would do, each with four trips and three swaps between them.

    One slot has time for four swaps in all, so drones serve four sites more than their number.
    """
    drone = replace(DRONE, charge_time=0, swap_time=1400)
    job = replace(ring_job(24), bases=frame([(50_000, 0), (0, 0)]), candidates=frame([(9e4, 0)]))
    plan = plan_schedule(job, drone, windows=Windows(horizon=7010), drones=drones, slots=1)
    assert (plan.drone_count, plan.unserved_count) == (flown, unserved)
