"""Small jobs lose nothing without numba: method 0 meets the compiled exact method."""

import json
import os
import subprocess
import sys
from functools import partial

import numpy as np
import pytest

from perch.algorithms.corridors import StationTerms, plan_corridors
from perch.algorithms.docks import Objective, plan_docks
from perch.algorithms.drone import Drone
from perch.algorithms.fleet import Terms, plan_fleet
from perch.algorithms.job import Job
from perch.algorithms.network import plan_network
from perch.algorithms.patrol import plan_patrol
from perch.algorithms.schedule import plan_schedule
from perch.algorithms.search import Method, Search
from perch.algorithms.solving.jit import HAS_NUMBA
from support.geo import frame

pytestmark = pytest.mark.install


def planners():
    rng = np.random.default_rng(1)

    def places(count, reach):
        return frame([tuple(xy) for xy in rng.uniform(-reach, reach, (count, 2))])

    base = frame([(0, 0)])
    far = Job(places(5, 7000), base, candidates=places(12, 6000))
    chargers = Job(places(8, 5000), base, existing=places(3, 4000))
    near = Job(places(7, 3000), base)
    calls = Job(places(150, 7000), candidates=places(40, 7000))
    ends = rng.uniform(-12_000, 12_000, (10, 2))
    lines = frame([f"LINESTRING (-10000 {start}, 10000 {end})" for start, end in ends])
    missions = Job(lines, candidates=places(64, 12_000))
    return {
        "network": partial(plan_network, far),
        "patrol": partial(plan_patrol, far),
        "schedule": partial(plan_schedule, chargers),
        "fleet": partial(plan_fleet, near, terms=Terms(deadline=3600)),
        "docks": partial(plan_docks, calls, count=6, objective=Objective.MEAN),
        "corridors": partial(plan_corridors, missions, stations=StationTerms(cost=2000)),
    }


@pytest.fixture(scope="module")
def uncompiled():
    path = os.pathsep.join(sys.path)
    environment = {**os.environ, "NUMBA_DISABLE_JIT": "1", "PYTHONPATH": path}
    return json.loads(subprocess.check_output([sys.executable, __file__], env=environment))


@pytest.mark.parametrize("planner", planners())
def test_a_small_job_gets_its_optimum(uncompiled, planner):
    best = planners()[planner](Drone(), search=Search(Method.EXACT))
    cost, unserved, proven = uncompiled[planner]
    assert best.proven and (cost, unserved) == (pytest.approx(best.cost), best.unserved_count)
    if planner in ("schedule", "docks", "corridors"):
        assert proven


if __name__ == "__main__":
    assert not HAS_NUMBA
    plans = {name: plan(Drone()) for name, plan in planners().items()}
    found = {name: (p.cost, p.unserved_count, bool(p.proven)) for name, p in plans.items()}
    json.dump(found, sys.stdout)
