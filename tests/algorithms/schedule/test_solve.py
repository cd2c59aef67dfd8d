"""The three methods and the bound, against an independent solver and against each other."""

import numpy as np
import pytest

from perch.algorithms.drone import Drone
from perch.algorithms.job import Job
from perch.algorithms.monitor import Monitor
from perch.algorithms.routing.problem import Tour
from perch.algorithms.routing.search.partition import Partition
from perch.algorithms.schedule import Costs, Recharge, solve
from support.geo import frame
from support.schedule_oracle import Case, Oracle, random_case
from support.terrain import assert_flown_as_written, dem_of


@pytest.fixture
def searched(monkeypatch):
    """Method 0 on a job that it would otherwise hand to the exact method."""

    def searched(case):
        with monkeypatch.context() as patch:
            patch.setattr(solve, "_FEW_SITES", 0)
            return case.plan()

    return searched


def sites_at(xy, opens=0, closes=np.nan):
    return frame(xy, opens=np.broadcast_to(opens, len(xy)), closes=closes, work=0, load=0)


def score(plan):
    return plan.unserved_count, pytest.approx(plan.cost, rel=1e-6)


@pytest.mark.parametrize("method", [0, 2])
def test_the_cheapest_way_home_may_start_from_a_dearer_label(method):
    sites = sites_at([(1960, 830), (480, 2690), (5880, 2480)], [270, 2870, 340], [770, 3370, 9340])
    job = Job(sites, frame([(5230, 1710)]), existing=frame([(3140, 2320), (4990, 4790)]))
    drone = Drone(range=7000, speed=15, reserve=0, charge_time=1200, hover_factor=0.5)
    case = Case(job, drone, Costs(2000, 1, 0), drones=1)
    plan = case.plan(method)
    assert plan.cost == pytest.approx(4930.1, abs=0.05)
    assert score(plan) == Oracle(case).optimum()
    assert plan.proven


@pytest.mark.parametrize("seed", range(14))
def test_proofs_and_bounds_agree_with_an_independent_solver(searched, seed):
    case = random_case(seed, 3)
    optimum = Oracle(case).optimum()
    for plan in (case.plan(0), case.plan(2)):
        assert score(plan) == optimum
        assert plan.proven
    for plan in (case.plan(1), searched(case)):
        if plan.unserved_count == optimum[0]:
            assert optimum[1] / 4 <= plan.lower_bound <= optimum[1] * (1 + 1e-6)
        assert not plan.proven or score(plan) == optimum
        assert_flown_as_written(plan.routes, case.drone, case.job.dem, case.job.altitude)


@pytest.mark.parametrize("seed", range(20, 28))
def test_the_search_reaches_the_proven_optimum(searched, seed):
    case = random_case(seed, 7, stations=3)
    plan, exact = searched(case), case.plan(2)
    assert score(plan) == (exact.unserved_count, exact.cost)
    assert plan.lower_bound <= exact.cost * (1 + 1e-9)


def test_a_site_behind_a_mountain_is_served_by_way_of_others(searched):
    heights = np.zeros((120, 120))
    heights[57:63, 58:62] = 2000
    sites = sites_at([(1500, 0), (0, 900), (0, -900)])
    job = Job(sites, frame([(-1500, 0)]), dem=dem_of(heights, (-6000, -6000, 6000, 6000)))
    case = Case(job, Drone(), recharge=Recharge.NONE)
    for plan in (case.plan(), searched(case)):
        assert score(plan) == Oracle(case).optimum()
        assert plan.unserved_count == 0
    assert (case.plan(1).unserved_count, case.plan(1).proven) == (1, False)


def test_loads_alone_are_routed_as_well_as_by_the_exact_method():
    rng = np.random.default_rng(0)
    sites = sites_at(rng.uniform(0, 5000, (12, 2)).tolist()).assign(load=rng.integers(1, 9, 12))
    case = Case(Job(sites, frame([(0, 0)])), Drone(range=1e6), Costs(0), payload=20)
    assert case.plan().cost == pytest.approx(case.plan(2).cost)


def test_a_search_by_regions_finds_the_optimum_of_a_star(monkeypatch):
    monkeypatch.setattr("perch.algorithms.routing.search.searcher.MOST_SITES_RECOMBINED", 0)
    # Twelve rays of three sites: no tour is shorter than twice its ray, and three fill a drone.
    rays = np.exp(2j * np.pi * np.arange(12) / 12)[:, None] * [3000, 3100, 3200]
    sites = sites_at([(xy.real, xy.imag) for xy in rays.ravel()]).assign(load=1)
    plan = Case(Job(sites, frame([(0, 0)])), Drone(), Costs(0), payload=3).plan()
    assert (plan.unserved_count, plan.cost) == (0, pytest.approx(12 * 6400))


def test_partitioning_claims_no_proof_while_columns_that_matter_are_untried():
    # The relaxation takes half of each pair, so the single sites look dear and come last.
    pairs = [Tour(6, pair, 2.0) for pair in [(0, 1), (1, 2), (0, 2), (3, 4), (4, 5), (3, 5)]]
    partition = Partition([*pairs, Tour(6, (2, 3), 9.0)], Monitor())
    assert partition.choose(3, 6, np.inf, most=6) == (None, False)
    tours, proven = partition.choose(3, 6, np.inf, most=20)
    assert proven
    assert sorted(tour.places for tour in tours) == [(0, 1), (2, 3), (4, 5)]
