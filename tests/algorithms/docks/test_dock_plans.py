"""What a plan of docks holds, and what can be done with it."""

import dataclasses

import numpy as np
import pytest
import shapely
from qgis.core import QgsProcessingException

from perch.algorithms.docks import itineraries, plan_docks, planner, prepare
from perch.algorithms.drone import Drone
from perch.algorithms.job import Job
from support.docks import Costs, replayed
from support.geo import ORIGIN, boxes, frame
from support.jobs import job
from support.terrain import hills

TOWNS = frame([(0, 0)] * 6 + [(8000, 0)] * 3 + [(16_000, 0)], at=np.arange(10) * 5000)


def test_a_share_out_of_reach_says_what_can_be_reached(run):
    places = frame([(0, 100), (100, 0), (8000, 100)])
    result = run("docks", SITES=TOWNS, CANDIDATES=places, TARGET_SHARE=95)
    assert (result["SHARE"], result["STATION_COUNT"]) == (90, 2)
    assert any("95%" in line and "cannot be reached" in line for line in result.warnings)
    assert "90.0%" in result["ANSWER"] and "cannot be reached" in result["ANSWER"]


def test_existing_docks_are_kept_and_may_be_enough(run):
    existing = frame([(0, 100), (0, 9000)], name=["Hall", "Far"])
    result = run("docks", SITES=TOWNS, EXISTING=existing, TARGET_SHARE=60, DRONES=5)
    assert list(result["STATIONS"].name) == ["Hall", "Far"]
    assert list(result["STATIONS"].drones) == [4, 1]
    assert (result["STATION_COUNT"], result["DRONE_COUNT"], result["PROVEN"]) == (0, 5, True)


def test_the_share_comes_before_the_objective():
    places = frame([(0, 0), (4500, 0)])
    given = Job(frame([(0, 0)] * 3 + [(4500, 0), (8000, 0)]), candidates=places)
    plan = plan_docks(given, Drone(), objective=2, target_share=60)
    assert (list(plan.stations.id), plan.figures["SHARE"], plan.proven) == (
        ["Station 1"],
        60,
        False,
    )
    assert any("not placed for the OBJECTIVE" in warning for warning in plan.warnings)


def test_pinned_docks_stay_and_come_off_the_count(run):
    earlier = frame([(16_000, 50)], name=["Mine"], kind=["new"], state=["pinned"])
    result = run("docks", SITES=TOWNS, EARLIER=earlier, COUNT=2)
    assert result["SHARE"] == 70 and "Mine" in list(result["STATIONS"].name)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"TARGET_TIME": 0}, "TARGET_TIME"),
        ({"LAUNCH_TIME": 200}, "LAUNCH_TIME.*over the target"),
        ({"TARGET_SHARE": 101}, "TARGET_SHARE"),
        ({"COUNT": 0, "TARGET_SHARE": 0}, "TARGET_SHARE.*COUNT"),
        ({"COUNT": -1}, "COUNT"),
        ({"DRONES": 1, "EXISTING": frame([(0, 0), (9, 9)])}, "DRONES is 1.*2 existing"),
        ({"TIME_FIELD": "name"}, "name"),
        ({"SITES": frame([(0, 0)], name=["a"], at=[None]), "TIME_FIELD": "at"}, "every call"),
    ],
)
def test_bad_terms_are_refused(run, given, words):
    with pytest.raises(QgsProcessingException, match=words):
        run("docks", **{**job("docks"), **given})


@pytest.mark.parametrize("time_field", (None, "at"))
@pytest.mark.parametrize("objective", range(3))
def test_nothing_to_build_or_nothing_to_serve_is_a_plan_too(objective, time_field):
    terms = {"objective": objective, "time_field": time_field, "drones": 2}
    closed = Job(TOWNS, obstacles=boxes((-9, -9, 17_000, 9)), existing=frame([(0, 500)]))
    for empty in (Job(TOWNS, candidates=TOWNS.iloc[:0]), closed):
        plan = plan_docks(empty, Drone(), **terms)
        assert (plan.unserved_count, plan.figures["SHARE"], plan.station_count) == (10, 0, 0)


@pytest.mark.parametrize("directed", (False, True))
def test_the_bands_hold_the_calls_that_are_reached_so_soon(directed):
    xy = np.random.default_rng(0).uniform(-3000, 3000, (300, 2))
    ground = {"dem": hills(1), "altitude": 60} if directed else {}
    given = Job(frame(xy), None, boxes((500, -900, 700, 900)), existing=frame([(0, 0)]), **ground)
    drone = Drone(wind=5, wind_from=270) if directed else Drone()
    plan = plan_docks(given, drone, launch_time=20, target_share=1)
    assert list(plan.coverage.within_s) == [60, 120, 180]
    for within, ring in zip(plan.coverage.within_s, plan.coverage.geometry):
        own = plan.served[plan.served.arrive_s.between(within - 60, within)]
        assert own.distance(ring).max() < 120
        assert not plan.unserved.intersects(ring.buffer(-120)).any()
        assert not ring.contains(shapely.Point(ORIGIN + np.array([600, 0])))


@pytest.fixture
def city(monkeypatch):
    """More calls than are searched on, and more flights than are drawn."""
    monkeypatch.setattr(prepare, "MOST_SPOTS", 200)
    monkeypatch.setattr(prepare, "STRETCH_CALLS", 50)
    monkeypatch.setattr(itineraries, "MOST_DRAWN", 40)
    rng = np.random.default_rng(2)
    calls = frame(rng.normal(0, 1800, (900, 2)), at=rng.uniform(0, 4e5, 900))
    return Job(calls, candidates=frame(rng.normal(0, 2000, (30, 2))), work_time=60)


def test_very_many_calls_are_all_replayed_though_few_are_drawn(city):
    plan = plan_docks(city, Drone(), target_share=75, time_field="at")
    docks, calls = (shapely.get_coordinates(it.geometry) for it in (plan.stations, city.sites))
    seconds = np.linalg.norm(docks[:, None] - calls, axis=2) / 15
    costs = Costs(seconds, (2 * seconds + 60) * (1 + 1800 / 800))
    answered = replayed(costs, list(city.sites["at"]), range(len(docks)), 180)
    assert list(plan.served.id) == [str(call + 1) for call in answered]
    assert plan.figures["BUSY_SHARE"] == pytest.approx(len(answered) / 9) and len(answered) >= 675
    assert len(plan.routes) <= 80 and plan.routes.route.nunique() == len(docks)
    assert plan.distance == pytest.approx(2 * 15 * plan.served.arrive_s.sum())
    assert (plan.lower_bound, plan.proven) == (0, False)


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (lambda it: {"work_s": it.work_s + 600 * (np.arange(len(it.work_s)) == 7)}, "reserve"),
        (lambda it: {"arrive_s": it.arrive_s - 1}, "as written"),
        (lambda it: {"drone": 0 * it.drone}, "busy drone"),
    ],
)
def test_the_safety_replay_covers_flights_that_are_not_drawn(city, monkeypatch, fault, words):
    def faulty(*arguments):
        sorties = itineraries.sorties(*arguments)
        return sorties._replace(**fault(sorties))

    monkeypatch.setattr(planner, "sorties", faulty)
    with pytest.raises(RuntimeError, match=words):
        plan_docks(city, Drone(), count=2, time_field="at")


def test_the_report_has_the_curves_the_hours_and_the_drones_lead():
    times = [f"2026-05-{day:02}T{hour}:00:00" for day in range(1, 11) for hour in (10, 10, 20)]
    calls = frame([(0, 900), (0, 900), (9000, 900)] * 10, at=times, today=[100, 100, 50] * 10)
    given = Job(calls, candidates=frame([(0, 0), (9000, 0)]))
    terms = {"time_field": "at", "response_field": "today", "count": 2}
    summary = plan_docks(given, Drone(), **terms).summary
    docks, drones = ({it.label: it.y for it in chart.series} for chart in summary.lead)
    assert docks["Drones always free"] == pytest.approx([200 / 3, 100])
    assert docks["Replayed, a drone at each dock"] == pytest.approx([100 / 3, 200 / 3])
    assert drones["Replayed"][:2] == pytest.approx([200 / 3, 100])
    hours, today, later = summary.sections[:3]
    assert (hours.series[1].x, hours.series[1].y) == ([10, 20], [50, 100])
    assert [row[1] for row in today.rows[:2]] == ["33.3%", "40 s"]
    assert later.rows[0][1:] == (66.7, 66.7)


def test_a_choice_that_fits_only_the_earlier_calls_shows_it():
    calls = frame([(0, 0)] * 10 + [(9000, 0)] * 10, at=np.arange(20) * 5000)
    given = dataclasses.replace(Job(calls), candidates=frame([(0, 9), (9000, 9)]))
    sections = plan_docks(given, Drone(), count=1, time_field="at").summary.sections
    assert sections[1].rows[0][1:] == (100, 0)


@pytest.mark.parametrize("time_field", (None, "at"))
def test_the_field_tools_take_the_plan(run, tmp_path, time_field):
    calls = frame([(900, 0), (0, 0), (0, 900), (0, 900)], at=[0, 5, 4000, 4001])
    given = {"SITES": calls, "CANDIDATES": frame([(0, 0)]), "DRONES": 2, "ALTITUDE": 60}
    result = run("docks", **given, TIME_FIELD=time_field, WORK_TIME=30, LAUNCH_TIME=20)
    plan = result.layers
    assert run("check", ROUTES=plan["ROUTES"])["FAULT_COUNT"] == 0
    run("export", ROUTES=plan["ROUTES"], OUTPUT=tmp_path / "missions")
    assert len(list((tmp_path / "missions").glob("*.plan"))) == 4
    layers = {name: plan[name] for name in ("ROUTES", "STATIONS", "COVERAGE")}
    if time_field:
        run("fieldmaps", **layers, OUTPUT=tmp_path / "maps.pdf")
        assert (tmp_path / "maps.pdf").read_bytes().startswith(b"%PDF")


def test_washingtons_calls(run, shared_data):
    folder = shared_data("washington")
    given = {"SITES": folder / "incidents.geojson", "CANDIDATES": folder / "fire-stations.geojson"}
    given.update(COUNT=8, TARGET_TIME=150, LAUNCH_TIME=20, WORK_TIME=360, RANGE=30_000, SPEED=20)
    given.update(CHARGE_TIME=2400, SWAP_TIME=60, REPORT=None)
    assert run("docks", **given, TIME_FIELD="reported")["BUSY_SHARE"] >= 79.4


@pytest.mark.parametrize(
    ("given", "words"), [({"work_time": 9999}, "work alone"), ({"altitude": 3000}, "ALTITUDE")]
)
def test_a_call_that_no_dock_could_serve_is_not_blamed_on_its_distance(given, words):
    beside = Job(frame([(100, 0)]), candidates=frame([(0, 0)]), **given)
    assert words in plan_docks(beside, Drone(range=5000), count=1).unserved.reason.iloc[0]


@pytest.mark.parametrize("scale", [1e-10, 1e-8, 1, 1e10])
def test_the_scale_of_the_weights_does_not_matter(scale):
    calls = frame([(x, 0) for x in (0, 1000, 2000, 3000)], weight=scale * np.array([2, 3, 3, 2]))
    given = Job(calls, candidates=frame([(x, 0) for x in (500, 1500, 2500)]))
    plan = plan_docks(given, Drone(), count=2, target_time=40, weight_field="weight")
    assert plan.figures["SHARE"] == pytest.approx(100) and plan.proven
