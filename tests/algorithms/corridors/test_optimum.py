"""Every method against brute force, on flat ground and where A to B differs from B to A."""

from dataclasses import replace

import numpy as np
import pytest
from corridors.cases import DRONE, brute_force, directed, lines, plan, random_job, score

from perch.algorithms.corridors import Genetic
from support.geo import frame
from support.terrain import assert_flown_as_written, dem_of

pytestmark = pytest.mark.usefixtures("no_coverage")


def assert_true_to_brute_force(job, drone=DRONE, time_cost=1.0, count=0):
    least = brute_force(job, time_cost, count, drone)
    optimum = min(least.items())
    for method in range(3):
        result = plan(job, method, drone=drone, time_cost=time_cost, count=count)
        assert result.station_count <= (count or np.inf)
        assert result.lower_bound <= least[result.unserved_count] + 1e-5
        if method != 1:
            assert result.proven
        if result.proven:
            assert score(result) == pytest.approx(optimum)
    return optimum


@pytest.mark.parametrize("seed", range(4))
def test_flat_jobs(seed):
    assert_true_to_brute_force(random_job(seed, 4, 4), time_cost=(1.0, 0.2, 0.0, 5.0)[seed])


@pytest.mark.parametrize("seed", range(8))
def test_jobs_with_hills_wind_and_take_offs(seed):
    unserved, _ = assert_true_to_brute_force(*directed(random_job(seed, 4, 4), seed))
    assert unserved < 4


@pytest.mark.parametrize(("seed", "count"), [(0, 1), (1, 1), (3, 1), (5, 1)])
def test_count_caps_the_new_stations_and_serving_still_comes_first(seed, count):
    job = random_job(seed, 4, 4, slack=(1.4, 1.7))
    assert plan(job, time_cost=20).station_count > count
    assert_true_to_brute_force(job, time_cost=20, count=count)


@pytest.mark.parametrize("due", [1e6, 1100])
def test_a_mission_in_range_stops_where_that_leads_round_a_mountain(due):
    x, y = np.meshgrid(*[np.arange(-4950, 15_000, 100)] * 2)
    mountain = 2000 * np.exp(-((x - 3000) ** 2 + (y[::-1] - 0) ** 2) / 500**2)
    job = replace(
        random_job(0, 1, 1),
        sites=lines(((0, 0), (6000, 0)), range=[40_000], speed=[15], due=[due]),
        obstacles=None,
        candidates=frame([(3000, 2000)], cost=[100], room=[1], charger=[200]),
        existing=frame([(9000, 9000)], cost=[0], room=[1], charger=[900]),
        dem=dem_of(mountain, (-5000, -5000, 15_000, 15_000)),
    )
    assert_true_to_brute_force(job)
    assert plan(job).station_count == 1
    dear = replace(job, candidates=job.candidates.assign(cost=5000))
    assert_true_to_brute_force(dear)
    assert plan(dear).station_count == (due < 1e6)


@pytest.mark.parametrize("seed", range(4))
def test_plans_on_a_grid_fly_as_written(seed):
    job, drone = directed(random_job(seed, 3, 1), seed)
    job.sites["range"], job.sites["speed"] = drone.range, drone.speed
    job = replace(job, candidates=random_job(seed, 1, 150).candidates)
    result = plan(job, drone=drone, deadlines=False)
    assert result.station_count
    assert_flown_as_written(result.routes, drone, job.dem, job.altitude)
    assert score(result) <= score(plan(job, 1, drone=drone, deadlines=False))


@pytest.mark.parametrize("seed", (1, 2))
def test_best_matches_exact_where_capacities_and_deadlines_bind(seed):
    job = random_job(seed, 8, 20)
    fastest = plan(job, 1, deadlines=False, capacities=False, genetic=Genetic(paths=1))
    job.sites["due"] = 1.06 * fastest.routes.groupby("route")["arrive_s"].max()
    best, exact = plan(job), plan(job, 2)
    assert score(best) == pytest.approx(score(exact))
    assert best.lower_bound <= exact.cost * (1 + 1e-9)
    assert score(plan(job, 1)) >= score(best)
    for lifted in ({"deadlines": False}, {"capacities": False}):
        assert score(plan(job, **lifted)) < (exact.unserved_count, exact.cost - 1)
