"""What the searches promise on jobs too large to enumerate."""

import itertools
import math

import numpy as np
import pytest

from perch.algorithms.drone import Drone
from perch.algorithms.errors import PerchError
from perch.algorithms.job import Job
from perch.algorithms.patrol import Enhancements, plan_patrol, prepare
from perch.algorithms.patrol.exact import solve as exact
from perch.algorithms.search import Method, Search
from perch.benchmarks.patrol import paper
from perch.benchmarks.patrol.yardsticks import on_grid_cost
from support.geo import boxes, frame
from support.terrain import assert_flown_as_written, hills

DRONE = Drone(range=5000, reserve=0)


def scattered(seed, sites=25, **options):
    xy = np.random.default_rng(seed).uniform(0, 14_000, (sites + 2, 2))
    zones = boxes((5000, 3000, 6000, 9000), (9000, 9000, 12_000, 10_000))
    return Job(frame(xy[2:]), frame([(0, 0), (14_000, 0)]), zones, **{"cell_size": 1000, **options})


def circle(count, radius, centre=(0, 0)):
    angles = np.random.default_rng(0).permutation(count) * 2 * math.pi / count
    return centre + radius * np.column_stack([np.cos(angles), np.sin(angles)])


@pytest.mark.parametrize("seed", range(4))
def test_the_best_method_is_never_worse_than_the_published_one(seed):
    job, drone = scattered(seed, work_time=15), Drone(range=7000, reserve=15, wind=2)
    options = {"drones": 1 + seed, "return_to_base": seed % 2 == 0}
    ours, published = (
        plan_patrol(job, drone, **options, search=Search(method, seed))
        for method in (Method.BEST, Method.PUBLISHED)
    )
    assert published.lower_bound <= ours.cost <= published.cost
    longest = ours.routes.groupby("route").length_m.sum().max()
    assert ours.cost == pytest.approx(longest + 2000 * ours.station_count)


@pytest.mark.parametrize("seed", range(2))
def test_one_drone_never_costs_more_than_the_shortest_tour_with_its_best_stations(seed):
    rng = np.random.default_rng(seed)
    tour = paper.shortest_tour(rng.choice(paper.CELLS, 8, replace=False))
    job = Job(frame(tour[1:-1]), frame(tour[:1]), candidates=frame(paper.CELLS))
    assert plan_patrol(job, DRONE).cost <= on_grid_cost(tour, paper.CELLS, 5000, 2000) + 0.01


def test_equal_input_and_seed_give_an_equal_plan():
    one, other = (plan_patrol(scattered(1), DRONE, drones=3) for _ in range(2))
    assert one.routes.equals(other.routes)


@pytest.mark.parametrize("returns", [True, False])
def test_with_ample_range_the_tour_round_a_circle_is_found_and_closely_bounded(returns):
    xy = circle(60, 1000)
    job = Job(frame(xy[1:]), frame(xy[:1]), cell_size=500)
    plan = plan_patrol(job, Drone(range=1e6), return_to_base=returns)
    assert plan.cost == pytest.approx((59 + returns) * 2000 * math.sin(math.pi / 60))
    assert plan.lower_bound > 0.98 * plan.cost


def test_a_tour_that_is_not_the_longest_is_still_the_shortest_for_its_sites():
    ring = circle(30, 300, (-500, 0))
    job = Job(frame([(9000, 0), *ring]), frame([(0, 0)]), cell_size=1000)
    lengths = plan_patrol(job, DRONE, drones=2).routes.groupby("route").length_m.sum()
    alone = plan_patrol(Job(frame(ring), job.bases, cell_size=1000), DRONE)
    assert lengths.min() == pytest.approx(alone.cost)


def test_a_high_worth_builds_the_fewest_stations():
    hubs = [(4500, 0), (9000, 0), (9000, 4500)]
    sites = np.vstack([circle(12, 2450, hub) for hub in hubs])
    decoys = np.random.default_rng(0).uniform((2000, -2500), (11_500, 7000), (150, 2))
    job = Job(frame(sites), frame([(0, 0)]), candidates=frame([*decoys, *hubs]))
    assert plan_patrol(job, DRONE, drones=2, station_worth=1e7).station_count == 3


@pytest.mark.parametrize("method", [Method.BEST, Method.PUBLISHED])
def test_thinning_the_candidates_cuts_off_no_site(method, monkeypatch):
    monkeypatch.setattr(prepare, "POOL_SIZE", 8)
    plan = plan_patrol(scattered(2), DRONE, drones=2, search=Search(method))
    assert plan.unserved.reason.str.contains("inside a no-fly zone").all()


def test_the_trade_off_holds_the_plan_and_no_beaten_point():
    plan = plan_patrol(scattered(3), DRONE, drones=3)
    found, chosen = next(s.series for s in plan.summary.sections if hasattr(s, "series"))
    points = list(zip(found.x, found.y))
    assert len(points) > 2
    assert all(a[0] < b[0] and a[1] > b[1] for a, b in zip(points, points[1:]))
    assert (plan.station_count, pytest.approx(chosen.y[0])) in points
    assert min(1000 * km + 2000 * count for count, km in points) == pytest.approx(plan.cost)


def test_each_enhancement_changes_the_published_search():
    variants = [
        Enhancements(),
        *(Enhancements(**{n: False}) for n in ("hull", "tuning", "two_opt")),
    ]
    # On one job, chance outweighs what 2-opt gains.
    jobs, search = [scattered(seed) for seed in range(3)], Search(Method.PUBLISHED)
    costs = [
        sum(plan_patrol(job, DRONE, enhancements=variant, search=search).cost for job in jobs)
        for variant in variants
    ]
    assert all(one != other for one, other in itertools.combinations(costs, 2))
    assert costs[0] < costs[-1]


def test_the_exact_method_refuses_what_it_cannot_prove(monkeypatch):
    search = Search(Method.EXACT)
    with pytest.raises(PerchError, match="at most 400 candidates"):
        plan_patrol(scattered(0, sites=5, cell_size=500), DRONE, search=search)
    monkeypatch.setattr(exact, "STEP_LIMIT", 1e6)
    with pytest.raises(PerchError, match="too many ways"):
        plan_patrol(scattered(0, sites=5), DRONE, search=search)


def test_the_exact_method_says_when_its_time_ran_out():
    plan = plan_patrol(scattered(0, sites=8), DRONE, search=Search(Method.EXACT, time_limit=0.2))
    assert plan.lower_bound < plan.cost
    assert any("before it proved" in warning for warning in plan.warnings)


def test_a_time_limit_too_short_for_any_search_still_gives_a_whole_plan():
    plan = plan_patrol(scattered(2), DRONE, drones=2, search=Search(time_limit=1e-6))
    assert plan.unserved.reason.str.contains("inside a no-fly zone").all()


def test_the_report_shows_the_plan_with_the_fewest_stations():
    job = Job(frame([(2400, 0), (0, 2400)]), frame([(0, 0)]), candidates=frame([(1200, 1200)]))
    plan = plan_patrol(job, DRONE, station_worth=1000)
    table = next(s for s in plan.summary.sections if "fewest" in s.title)
    assert plan.station_count == 1
    assert "With a longest tour of 9.6 km, 0 new stations would do." in plan.summary.headline
    # By the station the tour is 4,800 + 2,400 times the root of 2, and without it 9,600.
    assert "worth 1,406 m" in table.note


@pytest.mark.parametrize("method", [Method.BEST, Method.PUBLISHED])
@pytest.mark.parametrize("seed", range(3))
def test_over_hills_in_a_wind_every_tour_can_be_flown(seed, method, monkeypatch):
    if seed == 0:
        monkeypatch.setattr(prepare, "POOL_SIZE", 30)
        monkeypatch.setattr(prepare, "_PRICING_S", 1e-6)
    dem = hills(seed, (-6000, -6000, 20_000, 20_000), relief=1200)
    drone = Drone(range=9000, wind=4, wind_from=100 * seed, climb_rate=3, landing_time=10)
    job = scattered(seed, sites=40, dem=dem, altitude=80, work_time=20)
    options = {"drones": 1 + seed, "return_to_base": seed != 1}
    plan = plan_patrol(job, drone, **options, search=Search(method))
    assert_flown_as_written(plan.routes, drone, dem, 80)
    assert plan.unserved.reason.str.contains("inside a no-fly zone").all()
    assert not plan.proven
