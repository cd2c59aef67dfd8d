"""The searches and the bound by themselves, on jobs too large for brute force."""

import threading
from dataclasses import replace

import numpy as np
import pytest
from corridors.cases import DRONE, all_routes, directed, plan, random_job, score
from scipy.sparse.csgraph import dijkstra

from perch.algorithms.corridors import Genetic, MissionFields, StationTerms
from perch.algorithms.corridors.best import solve as best
from perch.algorithms.corridors.bound import lagrangian
from perch.algorithms.corridors.exact.arcs import useful_arcs
from perch.algorithms.corridors.exact.closing import close_gap
from perch.algorithms.corridors.exact.flow import FlowModel
from perch.algorithms.corridors.insertion import complete
from perch.algorithms.corridors.labels import find_route, new_labels, offers_at
from perch.algorithms.corridors.missions import open_scene, read_missions
from perch.algorithms.corridors.prepare import direct_flights, prepare
from perch.algorithms.corridors.problem import END, raise_bounds
from perch.algorithms.corridors.published.paths import fastest_paths
from perch.algorithms.corridors.shortest_paths import both_ways
from perch.algorithms.corridors.stations import read_stations
from perch.algorithms.errors import Cancelled
from perch.algorithms.flight.costs import CostTable
from perch.algorithms.monitor import Monitor
from perch.algorithms.solving.budget import Budget
from perch.algorithms.solving.incumbent import Incumbent

BUDGET = Budget(1, 0, 1, Monitor())


def prepared(job, drone=DRONE, deadline="due", count=0):
    scene = open_scene(job, drone, None, Monitor().muted())
    missions = read_missions(scene, MissionFields("range", "speed", deadline), None)
    stations = read_stations(scene, StationTerms(0, 0, "cost", "room", "charger"), missions)
    direct = direct_flights(scene.model, missions)
    problem, fastest = prepare(scene.model, direct, stations.records, 1.0, count, Monitor())
    return problem, fastest, scene.model, missions


def greedy_start(job, **options):
    """A problem, a poor solution, and the relaxation that goes with it."""
    problem, fastest, *_ = prepared(job, **options)
    solution = complete(problem, [None] * len(fastest), fastest, BUDGET)
    return problem, solution, lagrangian.relax(problem, solution, fastest, BUDGET)


@pytest.mark.parametrize("seed", range(2))
def test_the_bound_is_close_and_rules_out_no_best_plan(seed):
    problem, solution, relaxation = greedy_start(random_job(seed, 6, 40, slack=(1.3, 1.7)))
    blind = relaxation._replace(multipliers=np.zeros_like(relaxation.multipliers))
    every_arc = useful_arcs(problem, blind, np.inf, 10**6, BUDGET)
    _, optimum = FlowModel(problem, every_arc, 0).cheapest(Monitor())
    incumbent = Incumbent(solution, problem.score)
    raise_bounds(incumbent)
    assert close_gap(problem, incumbent, relaxation, 10**6, BUDGET)
    assert incumbent.score[:2] == pytest.approx((0, optimum))
    assert 0.95 * optimum < relaxation.bound <= optimum * (1 + 1e-9)


def test_prices_carried_from_a_sample_of_stations_still_give_a_bound(monkeypatch):
    job = random_job(1, 5, 70, slack=(1.3, 1.7))
    optimum = plan(job, 2).cost
    monkeypatch.setattr(lagrangian, "_COARSE_STATIONS", 20)
    assert 0.9 * optimum < greedy_start(job)[2].bound <= optimum * (1 + 1e-9)


@pytest.mark.parametrize("count", (1, 2))
def test_annealing_and_the_bound_heed_count_without_the_flow_model(monkeypatch, count):
    job, options = random_job(3, 8, 25, capacity=(8, 8)), {"time_cost": 30, "deadlines": False}
    free, exact = plan(job, 2, **options), plan(job, 2, count=count, **options)
    monkeypatch.setattr(best, "close_gap", lambda *_: False)
    result = plan(job, count=count, **options)
    assert score(result) == pytest.approx(score(exact))
    assert free.cost < result.lower_bound <= exact.cost * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_the_published_paths_are_the_fastest_eight(seed):
    job, drone = random_job(seed, 3, 5, slack=(1.5, 2.5)), DRONE
    if seed != 1:
        job, drone = directed(job, seed)
    problem, fastest, *_ = prepared(job, drone)
    for mission, times in enumerate(all_routes(job, drone)[1]):
        paths = fastest_paths(problem, mission, fastest[mission], 8, BUDGET)
        expected = sorted(times.values())[:8]
        assert [problem.seconds(mission, path) for path in paths] == pytest.approx(expected)


def test_the_genetic_choice_costs_less_than_the_fastest_paths():
    job = random_job(2, 6, 20)
    fastest = plan(job, 1, capacities=False, genetic=Genetic(paths=1))
    chosen = plan(job, 1, capacities=False)
    assert chosen.cost < fastest.cost
    assert chosen.figures["COST_TIME"] > fastest.figures["COST_TIME"]


@pytest.mark.parametrize("seed", (0, 2, 3))
def test_route_searches_from_either_end_agree_with_dijkstra_across_tiles(seed):
    problem, _, model, missions = prepared(*directed(random_job(0, 3, 150), seed), deadline=None)
    count = len(problem.stations)
    offers, stops = offers_at(problem, np.zeros(count, int)), np.zeros(count, np.int64)
    prices, everything = offers["price"], np.arange(count + 2)
    for index, mission in enumerate(missions):
        own, xy = mission.drone, np.vstack([problem.stations["xy"], mission.ends])
        _, seconds, energy = CostTable(replace(model, drone=own), xy, True).matrix(
            *[everything] * 2
        )
        costs = seconds + energy / own.endurance * np.r_[problem.stations["charge_time"], 0, 0]
        costs = np.where(
            energy <= own.usable_energy, costs + np.r_[prices + own.swap_time, 0, 0], 0
        )
        costs[:, count] = costs[-1] = 0
        onward = dijkstra(costs.T, indices=count + 1)
        _, ahead, rest = both_ways(problem, index, prices, np.inf)
        assert rest == pytest.approx(onward[:count])
        eligible, work = everything[:count], new_labels(count)
        find_route(problem, work, offers, eligible, index, np.inf, count, stops)
        for route in (ahead.route, tuple(stops[: stops.tolist().index(END)])):
            assert problem.priced(index, route, prices) == pytest.approx(onward[count])


def test_equal_input_and_seed_give_an_equal_plan():
    job = random_job(5, 8, 120)
    assert plan(job).routes.geometry.equals(plan(job).routes.geometry)


def test_a_time_limit_ends_at_a_proven_optimum():
    job = random_job(1, 5, 12)
    result = plan(job, time_limit=2)
    assert score(result) == pytest.approx(score(plan(job, 2)))
    assert result.proven


@pytest.mark.parametrize("method", range(3))
def test_a_time_limit_that_is_over_at_once_still_serves_every_mission(method):
    result = plan(random_job(1, 8, 60), method, capacities=False, deadlines=False, time_limit=1e-9)
    assert (result.unserved_count, result.proven) == (0, False)
    assert any("time limit" in warning for warning in result.warnings) == (method == 2)


def test_cancelling_stops_every_thread():
    monitor = Monitor(on_progress=lambda done: done > 0.3 and monitor.cancel())
    with pytest.raises(Cancelled):
        plan(random_job(0, 12, 60), time_limit=3600, monitor=monitor)
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("perch_")]
