"""The constant-time evaluation, against a linear program and against trying every station."""

import itertools
import math

import numpy as np
import pytest
from scipy.optimize import linprog

from perch.algorithms.monitor import Monitor
from perch.algorithms.schedule import label
from perch.algorithms.schedule.chains import find_chains
from perch.algorithms.schedule.placement import Placer
from perch.algorithms.schedule.problem import CLOSE, OPEN


def cost_by_program(problem, path):
    """For each place: when the drone starts there and leaves, and its battery on leaving."""
    rules, count = problem.rules, len(path)
    start, leave, battery = np.eye(3 * count).reshape(3, count, -1)
    bounds = [(0, None)] * (2 * count) + [(0, rules.capacity)] * count
    at_most, equal, metres = [(start[-1], rules.horizon)], [(battery[0], rules.capacity)], 0
    for step in range(1, count):
        length = problem.length[path[step - 1], path[step]]
        metres += length
        waited, flight = start[step] - leave[step - 1], length * rules.pace
        gained = battery[step] - battery[step - 1]
        at_most += [(-waited, -flight), (-battery[step - 1], -length)]
        if path[step] < problem.site_count:
            opens, closes, work, energy, _ = problem.tasks[path[step]]
            bounds[step] = (opens, closes)
            equal.append((leave[step] - start[step], work))
            hover = rules.hover_drain
            equal.append((gained + hover * waited, hover * flight - length - energy))
        elif step < count - 1:
            stay, pace = leave[step] - start[step], rules.charge_pace
            at_most.append((pace * gained - stay, -rules.swap_time - pace * length))
            at_most.append((-gained, length))
            if rules.fills:
                equal.append((battery[step], rules.capacity))
    result = linprog(start[-1] - leave[0], *zip(*at_most), *zip(*equal), bounds=bounds)
    return metres * rules.metre_cost + rules.time_cost * result.fun if result.success else math.inf


def walk(problem, path, backward=False, stop_at_last=True):
    rules = problem.rules
    state = label.take_off(rules, backward)
    for step in range(1, len(path)):
        state = label.fly(rules, state, problem.length[path[step - 1], path[step]])
        if state.drain > rules.capacity:
            return None
        if step == len(path) - 1 and not stop_at_last:
            break
        if path[step] < problem.site_count:
            state = label.serve(rules, state, label.task_at(problem.tasks, path[step], backward))
        else:
            state = label.recharge(rules, state, 0.0, 1.0, backward)
        if state.drain > rules.capacity:
            return None
    return state


def cost_by_labels(problem, path, cut):
    start = walk(problem, path[: cut + 1], stop_at_last=False)
    end = walk(problem, path[cut:][::-1], backward=True)
    return label.join(problem.rules, start, end) if start and end else math.inf


def by_window(problem, sites):
    return sorted(sites, key=lambda site: problem.tasks[site, [OPEN, CLOSE]] @ (2, 1))


def test_a_route_costs_what_a_linear_program_says_wherever_it_is_cut(random_problem):
    outcomes = []
    for seed in range(40):
        problem, _ = random_problem(seed, 8)
        problem = problem._replace(rules=problem.rules._replace(time_cost=3.0))
        rng = np.random.default_rng(seed)
        for _ in range(10 * problem.rules.recharges):
            path = [problem.bases[0]]
            for site in by_window(problem, rng.permutation(problem.site_count)[:4].tolist()):
                path += [site, *problem.near_pads[site, : rng.choice([0, 1, 1, 1, 2])].tolist()]
            path.append(path[0])
            expected = cost_by_program(problem, path)
            outcomes.append(math.isfinite(expected))
            for cut in (step for step, place in enumerate(path) if place < problem.site_count):
                assert cost_by_labels(problem, path, cut) == pytest.approx(expected), (seed, path)
    assert 50 < sum(outcomes) < len(outcomes) - 50


def test_stations_are_placed_at_least_as_well_as_by_trying_all_chains_of_two(random_problem):
    feasible = 0
    for seed in range(24):
        problem, _ = random_problem(seed, 2, stations=2, bases=1)
        base, sites = problem.bases[0], by_window(problem, range(problem.site_count))
        pads = range(base, len(problem.length)) if problem.rules.recharges else ()
        chains = [chain for size in range(3) for chain in itertools.permutations(pads, size)]
        expected = min(
            cost_by_labels(
                problem, [base, *out, sites[0], *between, *sites[1:], *home, base], len(out) + 1
            )
            for out, between, home in itertools.product(chains, repeat=3)
        )
        route = Placer(problem, Monitor()).place(base, sites)
        assert (route.cost if route else math.inf) <= expected * (1 + 1e-8), seed
        if route:
            feasible += 1
            path = [base, *route.stops, base]
            assert route.cost == pytest.approx(cost_by_program(problem, path)), seed
    assert feasible > 12


def test_a_longer_chain_is_kept_only_if_its_fewer_stops_matter():
    xy = np.array([(0, 0), (4, 0), (8, 0), (12, 0), (6, 2)])
    length = np.hypot(*(xy[:, None] - xy).T)
    for stops_matter, expected in ((False, [[0, 1, 2, 3]]), (True, [[0, 1, 2, 3], [0, 4, 3]])):
        chains = find_chains(length, 7.0, stops_matter, Monitor())
        assert [chains.pads(entry) for entry in range(*chains.start[3:5])] == expected
