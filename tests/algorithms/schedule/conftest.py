import numpy as np
import pytest
from scipy.spatial.distance import cdist

from perch.algorithms.drone import Drone
from perch.algorithms.monitor import Monitor
from perch.algorithms.schedule import Costs, Recharge
from perch.algorithms.schedule.placement import Placer
from perch.algorithms.schedule.problem import Demands, build_problem, keep_sites


@pytest.fixture
def random_problem():
    """``random_problem(seed, sites)`` is a problem of sites that can be served, and its costs."""
    return _random_problem


def _random_problem(seed, sites, stations=3, bases=None):
    rng = np.random.default_rng(seed)
    bases = bases or int(rng.choice([1, 1, 2]))
    xy = rng.uniform(0, 6000, (3 * sites + bases + stations, 2))
    opens = rng.uniform(0, 2500, 3 * sites) * (rng.random(3 * sites) < 0.8)
    demands = Demands(
        opens,
        opens + rng.choice([200, 900, 4000], 3 * sites),
        rng.uniform(0, 90, 3 * sites),
        rng.integers(0, 4, 3 * sites).astype(float),
        rng.choice([4500, np.inf]),
        rng.choice([8, np.inf]),
    )
    drone = Drone(
        range=rng.uniform(8000, 12_000),
        speed=12,
        reserve=15,
        charge_time=rng.choice([0, 500, 1500]),
        swap_time=rng.choice([0, 60]),
        hover_factor=rng.choice([0, 0.5, 1.3]),
        work_factor=rng.choice([0, 2]),
        wind=rng.choice([0, 1]),
    )
    recharge = [Recharge.PARTIAL, Recharge.FULL, Recharge.PARTIAL, Recharge.NONE][seed % 4]
    costs = [Costs(), Costs(3000, 4, 1), Costs(0, 0, 1), Costs(500, 1, 0), Costs(1e6, 2, 1)][
        seed % 5
    ]
    problem = build_problem(cdist(xy, xy), bases, demands, drone, recharge, costs, Monitor())
    placer = Placer(problem, Monitor())
    servable = [site for site in range(3 * sites) if placer.alone(site)]
    return keep_sites(problem, np.array(servable[:sites], int)), costs
