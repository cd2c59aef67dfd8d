"""COUNT, the most new stations: against exhaustive search, and through Processing."""

import functools
import itertools
import re
from dataclasses import replace

import numpy as np
import pytest
import shapely
from qgis.core import QgsProcessingException

from perch.algorithms.drone import Drone
from perch.algorithms.job import Job
from perch.algorithms.patrol import limited, plan_patrol
from perch.algorithms.patrol.best import solve as best_method
from perch.algorithms.patrol.best.solve import Searcher
from perch.algorithms.patrol.exact import solve as exact
from perch.algorithms.search import Method, Search
from support.effort import FEWER_LAYERS, short_searches  # noqa: F401
from support.geo import boxes, frame
from support.patrol_oracle import optimum, random_tiny

# Seed, whether energy depends on the direction, and COUNT. Without it, each builds more.
JOBS = [(1, False, 2), (6, False, 2), (7, True, 1), (27, True, 1), (58, False, 1), (61, False, 3)]
every_job = pytest.mark.parametrize("job", JOBS, ids=str)
ROAD = {"BASES": frame([(0, 0)]), "RANGE": 2000, "RESERVE": 0, "CELL_SIZE": 250, **FEWER_LAYERS}
pytestmark = pytest.mark.usefixtures("short_searches")
# For the one test of the search itself, which ``short_searches`` would cut too short.
STEPS = best_method._STEPS
ROW = frame([(x, 0) for x in range(500, 8000, 500)])


def tiny_job(seed, is_directed):
    tiny = random_tiny(seed, is_directed, sites=5, cells=8)
    return tiny._replace(drone=replace(tiny.drone, range=0.7 * tiny.drone.range))


@functools.cache
def known(job):
    return optimum(tiny_job(*job[:2]), most=job[2])


def solve(job, method):
    tiny = tiny_job(*job[:2])
    search = Search(method)
    plan = plan_patrol(tiny.job(), tiny.drone, **tiny.options(), count=job[2], search=search)
    assert plan.station_count <= job[2]
    assert (plan.unserved_count, plan.cost) == pytest.approx(known(job), abs=0.01)
    return plan


@every_job
def test_the_best_method_finds_and_proves_the_optimum(job):
    assert solve(job, Method.BEST).proven


@every_job
def test_the_search_finds_the_optimum_without_the_proof(job, monkeypatch):
    monkeypatch.setattr(best_method, "_STEPS", STEPS)
    monkeypatch.setattr(exact, "solve", lambda *_: None)
    assert solve(job, Method.BEST).lower_bound <= known(job)[1] + 0.01


@every_job
def test_the_exact_method_finds_the_optimum_from_a_poor_start(job, monkeypatch):
    monkeypatch.setattr(Searcher, "improve", lambda *_: None)
    monkeypatch.setattr(limited, "_covers", lambda *_: [])
    assert solve(job, Method.EXACT).proven


def most_served(sites, cells, count, reach):
    """From a base at 0, 0 on flat ground, by trying every set of so many cells."""
    pads, best = np.vstack([(0, 0), cells]), 0
    hops = np.linalg.norm(pads[:, None] - pads, axis=2) <= reach
    serves = np.linalg.norm(pads[:, None] - sites, axis=2) <= reach / 2
    for built in itertools.combinations(range(1, len(pads)), count):
        rows = [0, *built]
        is_reached = np.linalg.matrix_power(hops[np.ix_(rows, rows)], count)[0]
        best = max(best, serves[rows][is_reached].any(axis=0).sum())
    return best


@pytest.mark.parametrize("seed", range(2))
def test_a_larger_job_serves_as_many_as_any_choice_of_stations(seed):
    rng = np.random.default_rng(seed)
    sites, cells = rng.uniform(-4000, 4000, (60, 2)), rng.uniform(-4000, 4000, (30, 2))
    job = Job(frame(sites), frame([(0, 0)]), candidates=frame(cells))
    plan = plan_patrol(job, Drone(range=3000, reserve=0), drones=2, count=3)
    assert len(plan.served) == most_served(sites, cells, 3, 3000)
    assert not plan.proven


@pytest.mark.parametrize("seed", range(2))
def test_lines_are_served_as_far_as_by_any_choice_of_stations(seed):
    rng = np.random.default_rng(seed)
    lines = shapely.linestrings(rng.uniform(-4000, 4000, (4, 2, 2)))
    cells = rng.uniform(-4000, 4000, (25, 2))
    job = Job(frame(lines), frame([(0, 0)]), candidates=frame(cells))
    plan = plan_patrol(job, Drone(range=3000, reserve=0), count=2)
    metres = [np.arange(5, line.length, 10) for line in lines]
    points = np.concatenate(list(map(shapely.line_interpolate_point, lines, metres)))
    best = 10 * most_served(shapely.get_coordinates(points), cells, 2, 3000)
    assert plan.served.length.sum() == pytest.approx(best, rel=0.03)


def test_a_chain_that_serves_nothing_on_the_way_is_built_for_a_larger_group(run):
    sites = frame([(-1500, 0), (-1500, 100), *((6500, y) for y in range(0, 500, 100))])
    results = run("patrol", SITES=sites, COUNT=3, **ROAD)
    assert results["UNSERVED"]["id"].tolist() == ["1", "2"]
    assert results["UNSERVED"]["reason"].str.contains("COUNT allows 3.*4 are enough").all()


def test_a_site_out_of_all_reach_does_not_blame_count(run):
    cells = frame([(2000, 0), (4000, 0)])
    sites = frame([(2500, 0), (4500, 0), (9000, 0)])
    reasons = run("patrol", SITES=sites, CANDIDATES=cells, COUNT=1, **ROAD)["UNSERVED"]["reason"]
    assert ["COUNT" in reason for reason in reasons] == [True, False]


def test_a_count_that_is_not_reached_changes_nothing(run):
    free, ample = (run("patrol", SITES=ROW, COUNT=count, **ROAD) for count in (0, 50))
    assert [ample[it] for it in ("COST", "LOWER_BOUND")] == [free["COST"], free["LOWER_BOUND"]]


@pytest.mark.parametrize("sites", [ROW, frame(["LINESTRING (0 0, 7500 0)"])], ids=["row", "line"])
@pytest.mark.parametrize("count", [1, 2])
def test_pins_count_towards_it(run, sites, count):
    results = run("patrol", SITES=sites, EARLIER=frame([(1000, 0)]), COUNT=count, **ROAD)
    assert results["STATION_COUNT"] == count
    farthest = results["SERVED"].total_bounds[2] - 500_000
    assert farthest == pytest.approx(2000 * count, abs=60)


@pytest.mark.parametrize("objective", [0, 1])
def test_queues_do_not_add_stations_beyond_it(run, objective):
    sites = frame([(2200, y) for y in range(-750, 751, 250)])
    terms = {"DRONES": 3, "SLOTS": 1, "STATION_WORTH": 0, "OBJECTIVE": objective}
    assert run("patrol", SITES=sites, **terms, **ROAD)["STATION_COUNT"] > 1
    results = run("patrol", SITES=sites, COUNT=1, **terms, **ROAD)
    assert (results["STATION_COUNT"], results["UNSERVED_COUNT"]) == (1, 0)


def test_the_published_method_refuses(run):
    with pytest.raises(QgsProcessingException, match=r"published method cannot keep.*COUNT"):
        run("patrol", SITES=ROW, COUNT=2, METHOD=1, **ROAD)


@pytest.mark.parametrize("offset", [0, 30])
def test_a_line_is_flown_as_far_as_count_allows_and_each_rest_has_its_own_reason(run, offset):
    line, cells = frame(["LINESTRING (0 0, 12000 0)"]), frame(["LINESTRING (0 0, 8000 0)"])
    results = run("patrol", SITES=line, CANDIDATES=cells, COUNT=2, OFFSET=offset, **ROAD)
    unserved = results["UNSERVED"]
    lost = dict(zip(unserved["reason"].str.contains("COUNT"), unserved["length_m"]))
    assert lost == pytest.approx({True: 4000, False: 3000}, abs=60)
    assert results["STATION_COUNT"] == 2 and not results["PROVEN"]


def test_stations_go_to_the_branch_with_the_most_line(run):
    comb = shapely.MultiLineString([[(4300, y), (3300, y)] for y in range(-600, 601, 200)])
    sites = frame(["LINESTRING (-1000 0, -5000 0)", comb])
    assert run("patrol", SITES=sites, COUNT=2, **ROAD)["UNSERVED"]["id"].tolist() == ["1"]


def test_of_an_area_the_rest_is_listed(run):
    results = run("patrol", SITES=boxes((0, -200, 6000, 200)), SPACING=200, COUNT=1, **ROAD)
    (reason,), (area,) = results["UNSERVED"]["reason"], results["UNSERVED"]["area_m2"]
    assert "COUNT" in reason and area == pytest.approx(3000 * 400, rel=0.1)


def test_what_ifs_over_count_are_reported(run, tmp_path):
    what_if = {"WHAT_IF": "COUNT", "WHAT_IF_VALUES": "1; 2", "REPORT": tmp_path / "report.html"}
    assert run("patrol", SITES=ROW, **what_if, **ROAD)["UNSERVED_COUNT"] == 0
    rows = re.findall(r"<tr>(.*?)</tr>", what_if["REPORT"].read_text("utf-8"))
    table = [re.findall(r">([^<>]*)</t[dh]>", row) for row in rows]
    column = table[0].index("Served")
    assert [(row[0], row[column]) for row in table[1:3]] == [("1", "6"), ("2", "10")]


def test_the_dialog_keeps_stations_clear_of_the_lines_and_scripts_do_not(run):
    line = frame(["LINESTRING (0 0, 5000 0)"])

    def nearest(**more):
        results = run("patrol", SITES=line, **ROAD, **more)
        assert not results["UNSERVED_COUNT"]
        stations = results["STATIONS"]
        return results, stations[stations["kind"] == "new"].distance(line.geometry[1]).min()

    results, metres = nearest()
    opening = results.algorithm.parameterDefinition("LINE_SETBACK").defaultValueForGui()
    assert metres < 1 and nearest(LINE_SETBACK=opening)[1] >= opening >= 30
