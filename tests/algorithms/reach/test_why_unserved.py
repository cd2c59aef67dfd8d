import pytest
import shapely

from perch.algorithms.drone import Drone
from perch.algorithms.fleet import plan_fleet
from perch.algorithms.job import Job
from perch.algorithms.network import plan_network
from perch.algorithms.patrol import plan_patrol
from perch.algorithms.schedule import plan_schedule
from support.geo import boxes, frame

DRONE = Drone(range=10_000, speed=10, reserve=0)
BASE, NOTHING = frame([(0, 0)]), frame([])


def reasons(planner, sites, zones, **job):
    plan = planner(Job(sites, BASE, zones, candidates=NOTHING, **job), DRONE)
    return plan.unserved.sort_values("id").reason.tolist()


@pytest.mark.parametrize("planner", [plan_network, plan_patrol, plan_schedule, plan_fleet])
def test_every_planner_names_the_same_causes(planner):
    moat = shapely.box(-3000, 1000, -1000, 3000) - shapely.box(-2500, 1500, -1500, 2500)
    zones = frame([moat, shapely.box(-6000, -2100, 6000, -2000)])
    sites = frame([(-2000, 2000), (100, 0), (0, -3000), (6000, 0)], work=[0, 2000, 0, 0])
    found = reasons(planner, sites, zones, work_field="work")
    expected = ["cut it off", "work alone", "the way around them is 12.5 km", "2.0 km more than"]
    assert [words for words, reason in zip(expected, found) if words in reason] == expected


@pytest.mark.parametrize("planner", [plan_network, plan_schedule])
@pytest.mark.parametrize("is_walled", [True, False])
def test_a_broken_chain_is_blamed_on_the_hop_that_breaks_it(planner, is_walled):
    zones = boxes((4000, -5000, 4100, 5000) if is_walled else (0, 2000, 100, 2100))
    stations = frame([(9000 if is_walled else 11_000, 0), (18_000, 0), (27_000, 0)])
    (reason,) = reasons(planner, frame([(28_000, 0)]), zones, existing=stations)
    assert "no chain of flights of up to 10.0 km" in reason
    assert ("No-fly zones" in reason) == is_walled
