"""Lines for drones whose stretches cost more than their pieces: speeding up, and wings."""

import numpy as np
import pytest
import shapely

from perch.algorithms.drone import Drone
from perch.algorithms.job import Job
from perch.algorithms.patrol import plan_patrol
from perch.algorithms.patrol.arcs import planner, solve
from support.geo import frame
from support.terrain import hills

MULTIROTOR = Drone(range=7000, acceleration=1)
VTOL = Drone(25_000, 22, hover_factor=3.5, climb_rate=3, descent_rate=2, vtol=True)


@pytest.fixture(autouse=True)
def few_trials(monkeypatch):
    monkeypatch.setattr(solve, "_MOST_SITING_STEPS", 3e4)
    monkeypatch.setattr(solve, "_MOST_ORDERING_STEPS", 1e6)


@pytest.mark.parametrize("drone", [MULTIROTOR, VTOL], ids=["multirotor", "wing"])
def test_all_of_a_long_line_is_flown_within_the_reserve(drone):
    zigzag = shapely.LineString(np.column_stack([np.arange(12) * 900, np.arange(12) % 2 * 700]))
    job = Job(frame([zigzag]), frame([(0, 0)]), dem=hills(1, relief=900, width=500), cell_size=800)
    plan = plan_patrol(job, drone)
    inspected = plan.routes[plan.routes.activity == "inspect"]
    assert inspected.length_m.sum() == pytest.approx(zigzag.length)
    assert plan.routes.batt_in.min() >= 20 - 1e-4 and plan.station_count


def test_a_plan_that_falls_short_by_its_breaks_is_made_again(monkeypatch):
    allowances, larger = [], planner.larger_allowance

    def recorded(*given):
        allowances.append(larger(*given))
        return allowances[-1]

    monkeypatch.setattr(planner, "first_allowance", lambda *_: 0.0)
    monkeypatch.setattr(planner, "larger_allowance", recorded)
    ring = shapely.Point(0, 0).buffer(1700, quad_segs=2).exterior
    plan = plan_patrol(Job(frame([ring]), frame([(0, 0)]), candidates=frame([])), MULTIROTOR)
    assert allowances[0] > 0 and plan.unserved.empty and plan.routes.batt_in.min() >= 20 - 1e-4
