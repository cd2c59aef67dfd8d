"""Long loops look for Cancel as they go, and not only before and after."""

from types import SimpleNamespace

import numpy as np
import pytest
import shapely
from matplotlib.axes import Axes

from perch.algorithms.drone import Drone
from perch.algorithms.errors import Cancelled
from perch.algorithms.field import check_routes
from perch.algorithms.flight.model import FlightModel
from perch.algorithms.job import Job
from perch.algorithms.layers.columns import Column
from perch.algorithms.monitor import Monitor
from perch.algorithms.network import plan_network
from perch.algorithms.patrol.arcs import postman
from perch.algorithms.replay import heights
from perch.algorithms.replay import legs as replay
from perch.algorithms.replay.inspection import uncovered
from perch.algorithms.report.summary import BatteryCurves
from perch.algorithms.space.airspace import Airspace
from perch.ui import report
from support.geo import frame
from support.terrain import dem_of

SITES = frame([(x, y) for x in (300, 600, 900) for y in (300, 600, 900)])
DEM = dem_of(np.arange(100.0).reshape(10, 10), (-2000, -2000, 3000, 3000))


def planned(monitor=None):
    job = Job(SITES, bases=frame([(0, 0)]), dem=DEM, cell_size=1000)
    return plan_network(job, Drone(range=5000), monitor=monitor)


@pytest.fixture
def steps_after_cancel(monkeypatch):
    """Cancels ``work(monitor)`` in the first call of a function, and counts the later calls."""

    def count(owner, name, work):
        monitor, step, calls = Monitor(), getattr(owner, name), []

        def cancelling(*given, **named):
            calls.append(name)
            monitor.cancel()
            return step(*given, **named)

        monkeypatch.setattr(owner, name, cancelling)
        with pytest.raises(Cancelled):
            work(monitor)
        return len(calls) - 1

    return count


@pytest.mark.parametrize("step", [(replay, "_pieces"), (heights, "least_height")])
def test_the_replay_of_a_new_plan_stops_between_legs(steps_after_cancel, step):
    assert steps_after_cancel(*step, planned) == 0


@pytest.mark.parametrize("step", [(replay, "line_pieces"), (heights, "least_height")])
def test_the_check_stops_between_legs(steps_after_cancel, step):
    routes = planned().routes
    assert steps_after_cancel(*step, lambda it: check_routes(routes, dem=DEM, monitor=it)) == 0


@pytest.mark.parametrize("step", [(report, "note_html"), (Axes, "draw")])
def test_the_report_stops_between_sections_and_within_a_chart(steps_after_cancel, step):
    plan = planned()
    more = [BatteryCurves("Battery", plan.legs)] * 2
    assert steps_after_cancel(*step, lambda it: report.render_report("", plan, (), more, it)) == 0


@pytest.mark.parametrize("step", ["linear_sum_assignment", "connected_components", "_joins"])
def test_the_postman_tour_stops_in_each_stage(steps_after_cancel, monkeypatch, step):
    xy = np.random.default_rng(0).uniform(0, 1000, (120, 2))
    monkeypatch.setattr(postman, "_MOST_EXACT", 0)

    def tour(monitor):
        model = FlightModel(Drone(), Airspace([], monitor=monitor))
        postman.postman_tour(xy, np.arange(120).reshape(-1, 2), model)

    assert steps_after_cancel(postman, step, tour) == 0


def test_the_search_for_what_is_not_flown_stops_between_shapes(steps_after_cancel):
    areas = shapely.buffer(shapely.points(np.arange(5) * 10, 0), 2)
    seen = shapely.buffer(shapely.centroid(areas), 1)
    assert steps_after_cancel(shapely, "union_all", lambda it: uncovered(areas, seen, it)) == 0


def test_reading_a_field_stops_between_cells(steps_after_cancel):
    def read(monitor):
        Column.typed({"a": "8:00", "b": "8:30", "c": "9:00"}, monitor).each(reader.cell)

    reader = SimpleNamespace(cell=str)
    assert steps_after_cancel(reader, "cell", read) == 0
