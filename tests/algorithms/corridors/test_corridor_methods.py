import threading

import numpy as np
import pytest
from corridors.cases import DRONE, all_routes, brute_force, plan, random_job, score
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

from perch.algorithms.corridors import Genetic, MissionFields, StationTerms, bound
from perch.algorithms.corridors.arcs import useful_arcs
from perch.algorithms.corridors.construct import fastest_route, reinsert
from perch.algorithms.corridors.exact import close_gap
from perch.algorithms.corridors.flow import FlowModel
from perch.algorithms.corridors.measure import measure_problem
from perch.algorithms.corridors.missions import open_scene, read_missions
from perch.algorithms.corridors.published import fastest_paths
from perch.algorithms.corridors.router import route_among
from perch.algorithms.corridors.sites import read_sites
from perch.algorithms.corridors.sweep import cheapest
from perch.algorithms.errors import Cancelled
from perch.algorithms.monitor import Monitor


def problem_of(job, deadline="due"):
    scene = open_scene(job, DRONE, None, Monitor())
    missions = read_missions(scene, MissionFields("range", "speed", deadline), None)
    sites = read_sites(scene, StationTerms(0, 0, "cost", "room", "charger"), missions)
    return measure_problem(scene, missions, sites.stations, 1.0, Monitor())


def greedy_start(job):
    """A problem, a poor plan for it, and the relaxation that goes with that plan."""
    problem = problem_of(job)
    missions = range(problem.mission_count)
    fastest = [fastest_route(problem, mission) for mission in missions]
    routes = reinsert(problem, [None] * len(missions), missions, Monitor())
    return problem, routes, bound.relax(problem, routes, fastest, 0, Monitor())


@pytest.mark.parametrize("seed", range(4))
def test_best_and_exact_match_brute_force(seed):
    job, time_cost = random_job(seed, 4, 4), (1.0, 0.2, 0.0, 5.0)[seed]
    optimum = brute_force(job, time_cost)
    for method in (0, 2):
        result = plan(job, method, time_cost=time_cost)
        assert score(result) == pytest.approx(optimum)
        assert result.lower_bound == pytest.approx(result.cost, rel=1e-5)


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


@pytest.mark.parametrize("seed", range(2))
def test_the_bound_is_close_and_rules_out_no_best_plan(seed):
    problem, routes, relaxation = greedy_start(random_job(seed, 6, 40, slack=(1.3, 1.7)))
    blind = relaxation._replace(prices=np.zeros_like(relaxation.prices))
    every_arc = useful_arcs(problem, blind, np.inf, 10**6, Monitor())
    _, optimum = FlowModel(problem, every_arc, 0).cheapest(Monitor())
    closed = close_gap(problem, routes, relaxation, 10**6, np.inf, 0, Monitor())
    assert problem.rank(closed.routes) == pytest.approx((0, optimum))
    assert 0.95 * optimum < relaxation.bound <= optimum * (1 + 1e-9)


def test_prices_carried_from_a_sample_of_stations_still_give_a_bound(monkeypatch):
    job = random_job(1, 5, 70, slack=(1.3, 1.7))
    optimum = plan(job, 2).cost
    monkeypatch.setattr(bound, "_COARSE_STATIONS", 20)
    assert 0.9 * optimum < greedy_start(job)[2].bound <= optimum * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_the_published_paths_are_the_fastest_eight(seed):
    job = random_job(seed, 3, 5, slack=(1.5, 2.5))
    problem = problem_of(job)
    for mission, times in enumerate(all_routes(job)[1]):
        paths = fastest_paths(problem, mission, 8, Monitor())
        expected = sorted(times.values())[:8]
        assert [problem.time(mission, path) for path in paths] == pytest.approx(expected)


def test_the_genetic_choice_costs_less_than_the_fastest_paths():
    job = random_job(2, 6, 20)
    fastest = plan(job, 1, capacities=False, genetic=Genetic(paths=1))
    chosen = plan(job, 1, capacities=False)
    assert chosen.cost < fastest.cost
    assert chosen.figures["COST_TIME"] > fastest.figures["COST_TIME"]


def test_both_route_searches_agree_with_dijkstra_across_tiles():
    problem = problem_of(random_job(0, 4, 300), deadline=None)
    count = problem.station_count
    stations, prices = np.arange(count), np.random.default_rng(0).uniform(0, 300, count)
    metres = problem.legs.between(stations[:, None], stations)
    assert (metres >= cdist(problem.stations.xy, problem.stations.xy) - 1e-6).all()
    for mission, reach in enumerate(problem.missions.reach):
        lengths = np.full((count + 2, count + 2), np.inf)
        lengths[:count, :count], lengths[count, :count] = metres, problem.ends.outward[mission]
        lengths[:count, -1] = problem.ends.onward[mission]
        paces = np.append(problem.paces(mission), [problem.missions.pace[mission]] * 2)
        costs = lengths * paces + np.append(prices + problem.swap_time, [0, 0])
        least = dijkstra(np.where(lengths <= reach, costs, 0), indices=count)[-1]
        swept = cheapest(problem, mission, prices, 1.0)
        for route in (swept, route_among(problem, mission, stations, prices)):
            assert problem.priced(mission, route, prices) == pytest.approx(least)


def test_equal_input_and_seed_give_an_equal_plan():
    job = random_job(5, 8, 120)
    assert plan(job).routes.equals(plan(job).routes)


def test_a_time_limit_ends_at_a_proven_optimum():
    job = random_job(1, 5, 12)
    result = plan(job, time_limit=2)
    assert score(result) == pytest.approx(score(plan(job, 2)))
    assert result.gap < 1e-5


def test_cancelling_stops_every_thread():
    monitor = Monitor(on_progress=lambda done: done > 0.3 and monitor.cancel())
    with pytest.raises(Cancelled):
        plan(random_job(0, 12, 60), time_limit=3600, monitor=monitor)
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("perch_")]
