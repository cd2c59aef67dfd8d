"""Each feature of the model, and all together, against enumeration."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from perch.algorithms.errors import PerchError
from perch.algorithms.monitor import Monitor
from perch.algorithms.routing.instance import Instance
from perch.algorithms.routing.model import (
    Battery,
    Depot,
    HomeTrips,
    Model,
    Recharge,
    Task,
    VehicleType,
    Work,
)
from perch.algorithms.routing.problem import Flights
from perch.algorithms.routing.routes import routes_of
from perch.algorithms.routing.solve import search_tours, solve
from perch.algorithms.schedule import Costs
from perch.algorithms.schedule.solve import Solver
from perch.algorithms.search import Method, Search
from support.routing_oracle import flown, optimum

FEATURES = ("lines", "windows", "partners", "types", "reloads")


def random_model(seed, features, count=4):
    """In a square of 100 with a wind. The places are entries, exits, two depots and a station."""
    rng = np.random.default_rng(seed)
    xy = rng.uniform(0, 100, (2 * count + 3, 2))
    xy[count : 2 * count] = xy[:count] + rng.uniform(-20, 20, (count, 2))
    length = cdist(xy, xy)
    windy = length + 0.3 * (xy[:, 0] - xy[:, :1])
    tasks = []
    for row in range(count):
        task = Task(row, row, Work(rng.uniform(0, 10)), load=int(rng.integers(1, 4)))
        is_paired = "partners" in features and row < (count if seed % 2 else 2) // 2 * 2
        if "lines" in features:
            along, exit_ = length[row, count + row], count + row
            there, back = (
                Work(it, 1.2 * it, along) for it in (windy[row, exit_], windy[exit_, row])
            )
            is_one_way = is_paired or rng.random() < 0.25
            task = task._replace(exit=exit_, work=there, work_back=None if is_one_way else back)
        if "windows" in features:
            opens = rng.uniform(0, 600, rng.integers(1, 4))
            task = task._replace(windows=[(it, it + rng.uniform(10, 90)) for it in opens])
        if is_paired:
            task = task._replace(load=0) if row % 2 else task._replace(partner=row + 1)
        tasks.append(task)
    battery = Battery(rng.uniform(150, 260), charge_ratio=0.4, swap_time=5, work_factor=1)
    kinds = [VehicleType(Flights(length, windy, windy), battery, 4, rng.choice([0, 40, 400]))]
    if "types" in features:
        large = (
            Flights(1.1 * length, 0.7 * windy, 1.3 * length),
            battery._replace(usable_energy=330),
        )
        kinds = [
            kinds[0]._replace(count=1 + seed % 2, payload=3),
            VehicleType(*large, 7, 60, 1, 1.2),
        ]
    depots = [Depot(2 * count, "reloads" in features)]
    others = {"stations": [2 * count + 2]}
    if seed % 3 == 0:
        depots, others = [*depots, Depot(2 * count + 1, "reloads" in features and seed % 2)], {}
    recharge = Recharge.NONE if seed % 4 == 3 else Recharge.FULL
    return Model(xy, tasks, depots, kinds, recharge=recharge, vehicles=2 + seed % 2, **others)


def solved(model):
    return flown(model, solve(model, Search(), Monitor(), effort=0.5))


@pytest.mark.parametrize("features", [*((it,) for it in FEATURES), FEATURES], ids="+".join)
@pytest.mark.parametrize("seed", range(6))
def test_the_search_finds_the_optimum(features, seed):
    model = random_model(seed, features)
    assert solved(model) == optimum(model)


@pytest.mark.parametrize("seed", range(10))
def test_home_trips_along_lines_are_optimal_within_each_depots_limit(seed):
    model = random_model(seed, ["lines"], 5)
    terms = HomeTrips(1, [math.inf, 2][seed % 2], 400, [0, 0.5, 3][seed % 3])
    kind = model.vehicle_types[0]
    model = replace(
        model,
        depots=[Depot(10, vehicles=1), Depot(11, vehicles=1 + seed % 2)],
        vehicle_types=[kind._replace(payload=6, battery=kind.battery._replace(usable_energy=270))],
        stations=(),
        recharge=Recharge.FULL,
        home_trips=terms,
    )
    assert flown(model, solve(model, Search(), Monitor())) == optimum(model)


@pytest.mark.parametrize("seed", range(8))
def test_routes_that_hover_land_and_charge_in_part_can_be_flown_at_the_cost_found(seed):
    model = random_model(seed, FEATURES, 14)
    kinds = [
        kind._replace(battery=kind.battery._replace(hover_factor=0.8), time_cost=seed % 2, count=3)
        for kind in model.vehicle_types
    ]
    tasks = [task._replace(lands=row % 3 == 0) for row, task in enumerate(model.tasks)]
    model = replace(model, tasks=tasks, vehicle_types=kinds, recharge=Recharge.PARTIAL, vehicles=6)
    instance = Instance(model, Monitor())
    tours = search_tours(instance, Search(), Monitor(), 0.1)
    missing, cost = flown(model, routes_of(instance, tours))
    assert (missing, cost) == pytest.approx(instance.score(tours))
    assert missing < len(tasks) / 2


def test_a_drone_that_lands_waits_where_one_that_hovers_cannot():
    xy = np.array([(10.0, 0), (20, 0), (0, 0)])
    kind = VehicleType(Flights(*[cdist(xy, xy)] * 3), Battery(50, hover_factor=1))
    tasks = [Task(0, 0, windows=[(0, 15)]), Task(1, 1, windows=[(500, 510)])]
    hovers = Model(xy, tasks, [Depot(2)], [kind], recharge=Recharge.NONE)
    lands = replace(hovers, tasks=[tasks[0]._replace(lands=True), tasks[1]])
    assert (solved(hovers), solved(lands)) == ((0, 60), (0, 40))


@pytest.mark.parametrize(
    ("feature", "named"),
    list(zip(FEATURES, ("along lines", "several time windows", "pickups", "types", "reloading"))),
)
def test_a_method_refuses_what_it_does_not_support(feature, named):
    model = random_model(1, [feature])
    for method in (Method.PUBLISHED, Method.EXACT):
        solver = Solver(Instance(model, Monitor()), None, Costs())
        with pytest.raises(PerchError, match=f"{method.name.lower()} method cannot .*{named}"):
            solver.solve(Search(method), Monitor())
    if feature != "lines":
        with pytest.raises(PerchError, match=named):
            solve(replace(model, home_trips=HomeTrips()), Search(), Monitor())


def test_a_depots_limit_is_refused_unless_vehicles_fly_home_trips():
    with pytest.raises(PerchError, match="limit on the drones of a base"):
        solved(replace(random_model(1, []), depots=[Depot(8, vehicles=1)]))
