"""Under a time limit, a large job has only the flights between near sites priced."""

import numpy as np
import pytest

from perch.algorithms.drone import Drone
from perch.algorithms.fleet import Terms, plan_fleet
from perch.algorithms.job import Job
from perch.algorithms.reach import matrices
from perch.algorithms.schedule import Costs, Recharge, plan_schedule
from perch.algorithms.search import Search
from support.geo import frame

PLANNERS = {
    "schedule": lambda *job, **search: plan_schedule(*job, costs=Costs(drone=0), **search),
    "fleet": lambda *job, **search: plan_fleet(*job, terms=Terms(drone_cost=0), **search),
}


@pytest.mark.parametrize("size", [4, 5])  # Both planners would prove a job of 8 sites.
@pytest.mark.parametrize("planner", PLANNERS)
def test_the_bound_holds_for_plans_with_flights_that_were_not_priced(planner, size, monkeypatch):
    # The best tour flies from one group to the other, and each site's neighbours are in its own.
    group = np.array([(0, 0), (100, 0), (0, 100), (100, 100), (50, 50)])[:size]
    job = Job(frame(np.vstack([np.add(group, (3000, y)) for y in (0, 900)])), frame([(0, 0)]))
    drone, plan = Drone(range=30_000, wind=3, wind_from=200), PLANNERS[planner]
    whole = plan(job, drone)
    monkeypatch.setattr(matrices, "pricing_time", lambda *_: 1e3)
    monkeypatch.setattr(matrices, "_LEAST_NEIGHBOURS", size - 1)
    monkeypatch.setattr(matrices, "_SINGLE_PAIR_FACTOR", 1)
    monkeypatch.setattr(matrices, "_joining_neighbours", lambda _: 0)
    near = plan(job, drone, search=Search(time_limit=0.2))
    assert near.unserved_count == 0
    assert near.lower_bound <= whole.cost < near.cost / 1.5
    assert not near.proven


def villages(count, size, spread):
    """On a circle far from the base, so that one tour of them all is much the best."""
    angles = np.repeat(np.arange(count), size) * 2 * np.pi / count
    centres = np.column_stack((6000 + 900 * np.cos(angles), 900 * np.sin(angles)))
    return centres + np.random.default_rng(0).uniform(-spread, spread, centres.shape)


@pytest.mark.parametrize("spread", [0, 20])
def test_one_trip_still_joins_clusters_of_more_sites_than_are_priced(spread, monkeypatch):
    monkeypatch.setattr(matrices, "pricing_time", lambda *_: 1e3)
    job, search = Job(frame(villages(3, 30, spread)), frame([(0, 0)])), Search(time_limit=0.1)
    drone = Drone(range=40_000, wind=3, wind_from=200)
    fleet = plan_fleet(job, drone, terms=Terms(drones=1, max_trips=1), search=search)
    schedule = plan_schedule(job, drone, drones=1, recharge=Recharge.NONE, search=search)
    assert fleet.unserved_count == schedule.unserved_count == 0


def test_only_clusters_widen_the_radii():
    even = np.random.default_rng(0).uniform(0, 5000, (600, 2))
    assert matrices._joining_neighbours(even) == matrices._LEAST_NEIGHBOURS
    assert 30 <= matrices._joining_neighbours(villages(20, 30, 20)) < 200
