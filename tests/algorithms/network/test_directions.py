import numpy as np
import pytest

from perch.algorithms.drone import Drone
from perch.algorithms.job import Job
from perch.algorithms.network import plan_network
from perch.algorithms.search import Search
from support.geo import frame
from support.terrain import dem_of

# 1,000 s of battery. It makes 15 m/s eastwards, and 5 m/s westwards.
IN_A_WEST_WIND = Drone(10_000, 10, 0, 0, wind=5, wind_from=270)
SLOW_CLIMBER = Drone(10_000, 10, 0, 0, climb_rate=1, descent_rate=10, climb_factor=1)


def plateau(height):
    """It rises between x = 2,000 and 3,000."""
    x = np.arange(-2950, 12_000, 100)
    return dem_of(
        np.tile(np.interp(x, (2000, 3000), (0, height)), (60, 1)), (-3000, -3000, 12_000, 3000)
    )


def plan(drone, site, candidates, base=(0, 0), method=0, **job):
    job = Job(frame([site]), frame([base]), candidates=frame(candidates), **job)
    return plan_network(job, drone, search=Search(method))


def test_a_station_downwind_is_not_linked_if_the_drone_cannot_fly_back():
    (reason,) = plan(IN_A_WEST_WIND, (9000, 0), [(8000, 0)]).unserved.reason
    assert "that can also be flown back" in reason
    assert "wind of 5 m/s from 270°" in reason
    assert plan(IN_A_WEST_WIND, (9000, 0), [(4000, 0), (8000, 0)]).station_count == 2


@pytest.mark.parametrize("method", [0, 1, 2])
def test_two_stations_serve_a_site_that_neither_can_alone(method):
    # A round trip reaches at most 4,330 m, and the site is 5,000 m or more from every pad.
    planned = plan(IN_A_WEST_WIND, (0, 5000), [(-4000, 1000), (4000, 1000)], method=method)
    assert (planned.unserved_count, planned.station_count) == (0, 2)


def test_a_drone_does_not_land_where_it_could_not_leave():
    heights = {"dem": plateau(900), "altitude": 50, "max_slope": 90}
    planned = plan(SLOW_CLIMBER, (1000, 0), [(1000, 500)], base=(4000, 0), **heights)
    assert "no chain" in planned.unserved.reason.iloc[0]


def test_a_site_too_high_up_is_named_with_its_climb():
    planned = plan(SLOW_CLIMBER, (3500, 0), [], dem=plateau(900), altitude=50)
    assert (
        "The climb of 900 m takes more than the battery holds." in planned.unserved.reason.iloc[0]
    )
