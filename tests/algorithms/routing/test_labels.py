"""The constant-time evaluation against a linear program, and the chains between pads."""

import math
from dataclasses import replace

import numpy as np
import pytest

from perch.algorithms.drone import Drone
from perch.algorithms.flight.itinerary import Place
from perch.algorithms.flight.model import FlightModel
from perch.algorithms.layers.scene import Scene
from perch.algorithms.monitor import Monitor
from perch.algorithms.replay.limits import Limits
from perch.algorithms.routing.arrays import problem_of
from perch.algorithms.routing.labels import label
from perch.algorithms.routing.labels.chains import find_chains
from perch.algorithms.routing.problem import flight_between
from perch.algorithms.schedule import Costs, Recharge
from perch.algorithms.schedule.prepare import prepare
from perch.algorithms.space.airspace import Airspace
from support.schedule_oracle import Oracle, random_case


def walk(problem, path, backward):
    """The label at the last place: before its work going forward, and with it going backward."""
    rules = problem.rules
    state = label.take_off(rules, backward)
    for step in range(1, len(path)):
        ends = path[step - 1 : step + 1]
        state = label.fly(
            rules, state, flight_between(problem.flights, *(ends[::-1] if backward else ends))
        )
        if state.drain > rules.usable_energy:
            return None
        if path[step] >= problem.site_count:
            state = label.recharge(rules, state, rules.swap_time, 0.0, backward)
        elif backward or step < len(path) - 1:
            state = label.serve(rules, state, problem.tasks[path[step]], backward)
        if state.drain > rules.usable_energy:
            return None
    return state


def cost_by_labels(problem, path, cut):
    start, end = walk(problem, path[: cut + 1], False), walk(problem, path[cut:][::-1], True)
    return label.join(problem.rules, start, end) if start and end else math.inf


def test_a_tour_costs_what_a_linear_program_says_wherever_it_is_cut():
    outcomes = []
    for seed in range(16):
        case = random_case(seed, 5)._replace(costs=Costs(0, 3, 1), recharge=Recharge(seed % 2))
        case = case._replace(drone=replace(case.drone, range=1.6 * case.drone.range))
        oracle, rng = Oracle(case), np.random.default_rng(seed)
        windows = zip(oracle.places, oracle.opens, oracle.closes)
        places = [replace(site, open_s=opens, close_s=closes) for site, opens, closes in windows]
        places += oracle.places[5:]
        model, limits = Scene(case.job, case.drone).model, Limits(horizon=oracle.horizon)
        problem = problem_of(prepare(model, places, limits, case.recharge, case.costs).model)
        for _ in range(12):
            path = [5]
            for site in sorted(rng.permutation(5)[:3].tolist(), key=oracle.opens.__getitem__):
                path += [site, *rng.permutation([5, 6, 7])[: rng.choice([0, 1, 1, 2])].tolist()]
            path.append(5)
            expected = oracle.cost_by_program(path)
            outcomes.append(math.isfinite(expected))
            for cut in (step for step, place in enumerate(path) if place < 5):
                assert cost_by_labels(problem, path, cut) == pytest.approx(expected), (seed, path)
    assert 50 < sum(outcomes) < len(outcomes) - 50


@pytest.mark.parametrize(
    ("swap_time", "horizon", "expected"),
    [(0, 99, [[0, 1, 2, 3]]), (5, math.inf, [[0, 1, 2, 3]]), (5, 99, [[0, 4, 3], [0, 1, 2, 3]])],
)
def test_a_longer_chain_is_kept_only_if_its_fewer_stops_matter(swap_time, horizon, expected):
    xy = [(0, 0), (4, 0), (8, 0), (12, 0), (6, 2)]
    places = [Place("", "existing" if x else "base", x, y) for x, y in xy]
    drone = Drone(range=7, speed=1, reserve=0, charge_time=1, swap_time=swap_time)
    model = FlightModel(drone, Airspace([]))
    problem = problem_of(
        prepare(model, places, Limits(horizon=horizon), Recharge.PARTIAL, Costs()).model
    )
    chains = find_chains(problem, 8, Monitor())
    assert [chains.pads(chain) for chain in range(*chains.start[3:5])] == expected
