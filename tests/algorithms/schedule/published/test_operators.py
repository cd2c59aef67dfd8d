"""The parts of the paper's ALNS."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from perch.algorithms.drone import Drone
from perch.algorithms.flight.itinerary import Place
from perch.algorithms.flight.model import FlightModel
from perch.algorithms.monitor import Monitor
from perch.algorithms.replay.limits import Limits
from perch.algorithms.routing import arrays
from perch.algorithms.routing.labels.chains import find_chains
from perch.algorithms.schedule import Costs, Recharge
from perch.algorithms.schedule.prepare import prepare
from perch.algorithms.schedule.published.insertion import Insertion, insert_targets
from perch.algorithms.schedule.published.platforms import insert_platforms
from perch.algorithms.schedule.published.removal import REMOVALS, Removal
from perch.algorithms.schedule.published.solve import Wheel
from perch.algorithms.space.airspace import Airspace


def problem_of(sites, stations=(), opens=0, closes=np.inf, payload=np.inf, reach=100):
    """At unit speed from a base at the origin, with a load of 1 for each site."""
    windows = np.broadcast_arrays(opens, closes, np.zeros(len(sites)))
    places = [
        Place("", "site", *xy, open_s=opens, close_s=closes, load=1)
        for xy, opens, closes, _ in zip(sites, *windows)
    ]
    places += [Place("", "base", 0, 0), *(Place("", "existing", *xy) for xy in stations)]
    drone = Drone(range=reach, speed=1, reserve=0, charge_time=reach, hover_factor=0)
    model = FlightModel(drone, Airspace([]))
    return arrays.problem_of(
        prepare(model, places, Limits(payload=payload), Recharge.PARTIAL, Costs()).model
    )


def with_platforms(problem, order):
    near_pads = find_chains(problem, 1, Monitor()).near_pads
    return insert_platforms(problem, near_pads, problem.site_count, order).places


def inserted(problem, tours, targets, operator, zone=None):
    sites = problem.site_count
    zone = np.ones(sites, bool) if zone is None else np.array(zone)
    tours = [(sites, tour) for tour in tours]
    tours = insert_targets(problem, tours, targets, operator, zone, np.full(sites, sites))
    return [tour for _, tour in tours]


def removal(sites, tours, seed=0, **details):
    problem, tours = problem_of(sites, **details), [(len(sites), tour) for tour in tours]
    return Removal(problem, tours, np.random.default_rng(seed))


@pytest.mark.parametrize("operator", REMOVALS[2:])
def test_each_target_removal_takes_so_many_different_targets(operator):
    sites = np.random.default_rng(1).uniform(0, 20, (12, 2)).tolist()
    removed = operator(removal(sites, [(0, 1, 2, 3, 4), (5, 6), (7, 8, 9, 10)]), 7)
    assert len(removed) == len(set(removed) & set(range(11))) == 7


def test_removals_pick_what_their_names_say():
    sites, tours = [(1, 0), (2, 9), (3, 0), (0, -2), (0, -3)], [(0, 1, 2), (3, 4)]
    operators = removal(sites, tours, opens=np.array([0, 0, 0, 50, 0]))
    assert operators.shortest_tour(1) == [3, 4]
    assert tuple(operators.random_tour(1)) in tours
    assert operators.worst_distance(1) == [1]
    assert operators.worst_time(2) == [4, 2]
    for seed in range(5):
        first, second = removal(sites, tours, seed).proximity(2)
        assert second == np.argsort(cdist(sites, sites)[first])[1]


def test_regret_first_places_the_target_that_has_most_to_lose():
    # The tour has room for one more. Target 1 adds least, but target 2 fits in one place only.
    problem = problem_of([(10, 0), (5, 1), (5, 3)], closes=np.array([99, 99, 6]), payload=2)
    assert inserted(problem, [(0,)], [1, 2], Insertion.GREEDY) == [(1, 0), (2,)]
    assert inserted(problem, [(0,)], [1, 2], Insertion.REGRET_2) == [(2, 0), (1,)]


def test_time_based_insertion_fills_a_wait_unless_its_tour_is_outside_the_zone():
    problem = problem_of([(10, 0), (-10, 0), (9, 1)], opens=np.array([0, 60, 0]))
    assert inserted(problem, [(0,), (1,)], [2], Insertion.GREEDY) == [(2, 0), (1,)]
    assert inserted(problem, [(0,), (1,)], [2], Insertion.TIME_BASED) == [(0,), (2, 1)]
    zone = [True, False, True]
    assert inserted(problem, [(0,), (1,)], [2], Insertion.ZONE, zone) == [(2, 0), (1,)]


def test_a_platform_goes_where_the_tour_is_briefest_not_where_the_battery_ends():
    problem = problem_of([(20, 0), (40, 0), (40, 30)], stations=[(30, 0), (48, 30)])
    assert with_platforms(problem, (0, 1, 2)) == (0, 4, 1, 2)


def test_a_target_made_late_by_charging_drops_out():
    sites, station = [(40, 0), (70, 0), (30, 0)], [(50, 0)]
    assert set(with_platforms(problem_of(sites, station), (0, 1, 2))) == {0, 1, 2, 4}
    late = problem_of(sites, station, closes=np.array([40, 999, 115]))
    assert 2 not in with_platforms(late, (0, 1, 2))


def test_the_wheel_comes_to_favour_the_operator_that_succeeds():
    wheel = Wheel(3, np.random.default_rng(0))
    for _ in range(500):
        wheel.reward(9 if wheel.spin() == 1 else 0)
    assert wheel.weights[1] > 10 * wheel.weights[[0, 2]].max()
