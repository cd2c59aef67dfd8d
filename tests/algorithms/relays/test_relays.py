"""perch:relays, through Processing."""

import itertools

import numpy as np
import pandas as pd
import pytest
from qgis.core import QgsProcessingException

from perch.algorithms.monitor import Monitor
from perch.algorithms.radio import Radio
from perch.algorithms.relays import mast_layer, selection, site_relays, solve
from perch.algorithms.relays.problem import Backhaul, Problem
from perch.algorithms.relays.solve import best_count, budget_of, fewest
from perch.algorithms.search import Search
from perch.benchmarks.radio.jobs import hills, scattered
from perch.benchmarks.relays import Yardstick, fleet_routes
from support.geo import ORIGIN, boxes, frame
from support.processing import layer
from support.terrain import dem_of, write_tiff

# Out and back to 5 km with a radio of 1,100 m, which leaves 3,900 m dark each way.
JOB = {"SITES": frame([(5000, 0)]), "BASES": frame([(0, 0)], name=["Yard"]), "RANGE": 40_000}
ROW = frame([(x, 0) for x in range(1000, 5001, 1000)], parcel=list("abcde"))


@pytest.fixture
def routes(run):
    return run("fleet", **JOB, RADIO_RANGE=1100)["ROUTES"]


@pytest.fixture
def ridge(tmp_path):
    """Level ground, with a ridge 300 m high from north to south 2 km east of the base."""
    across = np.clip(1 - np.abs(np.arange(-1975, 7000, 50) - 2025) / 700, 0, 1)
    dem = dem_of(np.tile(500 + 300 * across, (80, 1)), (-2000, -2000, 7000, 2000))
    return write_tiff(dem, tmp_path / "ridge.tif")


def eastings(masts):
    return (masts.geometry.x - ORIGIN[0]).round().tolist()


def link_faults(run, routes, **given):
    found = run("check", ROUTES=routes, WAY_BACK=False, **given)["FINDINGS"]
    return int((found["cause"] == "link").sum())


def test_a_chain_of_masts_leads_from_the_pad_and_each_says_what_it_adds(run, routes, tmp_path):
    found = run("relays", ROUTES=routes, CANDIDATES=ROW, REPORT=tmp_path / "r.html")
    masts = found["OUTPUT"]
    assert eastings(masts) == [1000, 2000, 3000, 4000]
    assert masts["via"].tolist() == ["Yard", "Relay 1", "Relay 2", "Relay 3"]
    assert masts["parcel"].tolist() == list("abcd")
    assert masts["adds_m"].tolist() == pytest.approx([2000, 2000, 2000, 1800], abs=25)
    assert masts["only_m"].tolist() == pytest.approx([0, 0, 0, 1800], abs=25)
    assert (found["DARK_SHARE"], found["RELAY_COUNT"], found["PROVEN"]) == (0, 4, True)
    assert found["DARK_SHARE_BEFORE"] == pytest.approx(78, abs=0.02)
    assert found.warnings == []
    assert f"{masts['lat'].iloc[0]:.6f}" in (tmp_path / "r.html").read_text("utf-8")
    assert link_faults(run, routes) == 1
    assert link_faults(run, routes, RELAYS=masts) == 0


def test_without_backhaul_no_stepping_stone_is_built(run, routes):
    found = run("relays", ROUTES=routes, CANDIDATES=ROW, BACKHAUL=False)
    assert sorted(eastings(found["OUTPUT"])) == [2000, 4000]


@pytest.mark.parametrize(("backhaul", "share"), [(True, 58), (False, 34)])
def test_the_best_count_gives_the_share_that_planning_again_measures(run, routes, backhaul, share):
    found = run("relays", ROUTES=routes, CANDIDATES=ROW, COUNT=1, BACKHAUL=backhaul)
    again = run("fleet", **JOB, RADIO_RANGE=1100, RELAYS=found["OUTPUT"])
    assert found["DARK_SHARE"] == pytest.approx(share, abs=0.02)
    assert again["DARK_SHARE"] == pytest.approx(found["DARK_SHARE"], abs=1e-6)
    assert found["PROVEN"] and "more masts than COUNT" in found["ANSWER"]


def test_what_cannot_be_linked_is_shown_with_its_length_and_cause(run, routes):
    found = run("relays", ROUTES=routes, CANDIDATES=frame([(1000, 0), (3000, 0)]))
    assert eastings(found["OUTPUT"]) == [1000]
    (stretch,) = found["UNLINKED"].itertuples()
    assert stretch.dark_m == pytest.approx(5800, abs=2)
    assert "BACKHAUL" in stretch.cause and "radio range" in stretch.cause
    assert [warning[:6] for warning in found.warnings] == ["4.0 km", "1.8 km"]


def test_earlier_relays_pass_the_link_on_and_stay_in_the_output(run, routes):
    mine = frame([(2000, 0)], name=["Relay 1"], owner=["us"])
    found = run("relays", ROUTES=routes, CANDIDATES=ROW, RELAYS=mine)
    masts = found["OUTPUT"]
    assert eastings(masts) == [1000, 3000, 4000, 2000]
    assert masts["name"].tolist() == ["Relay 2", "Relay 3", "Relay 4", "Relay 1"]
    assert (found["RELAY_COUNT"], masts["owner"].iloc[-1]) == (3, "us")
    again = run("relays", ROUTES=routes, RELAYS=masts)
    assert again["OUTPUT"]["kind"].tolist() == ["existing"] * 4
    assert again["ANSWER"].startswith("No relay is needed")


def test_a_mobile_network_and_max_dark_save_masts(run, routes):
    given = {"ROUTES": routes, "CANDIDATES": ROW}
    assert run("relays", **given, LINK_AREA=boxes((2000, -50, 6000, 50)))["RELAY_COUNT"] == 1
    found = run("relays", **given, MAX_DARK=1900)
    assert (found["RELAY_COUNT"], found.warnings) == (3, [])
    assert link_faults(run, routes, RELAYS=found["OUTPUT"], MAX_DARK=1900) == 0
    assert run("relays", **given, MAX_DARK=1700)["RELAY_COUNT"] == 4
    assert run("relays", **given, MAX_DARK=8000)["RELAY_COUNT"] == 0


@pytest.mark.parametrize(("max_dark", "count"), [(1900, 3), (8000, 4)])
def test_the_plans_max_dark_holds_unless_the_plan_keeps_it_already(run, max_dark, count):
    plan = run("fleet", **JOB, RADIO_RANGE=1100, MAX_DARK=max_dark)
    assert run("relays", ROUTES=plan["ROUTES"], CANDIDATES=ROW)["RELAY_COUNT"] == count


def test_the_grid_finds_the_ridge_and_keeps_the_rules_for_building(run, ridge):
    routes = run("fleet", **JOB, DEM=ridge, RADIO_RANGE=4000)["ROUTES"]
    found = run("relays", ROUTES=routes)
    assert (found["RELAY_COUNT"], found["DARK_SHARE"]) == (1, 0)
    assert found["OUTPUT"]["ground_m"].iloc[0] > 770
    rules = {"BUILD_AREA": boxes((0, 900, 5000, 1900)), "SETBACK": 400}
    rules["KEEP_OFF"] = [layer(frame(["LINESTRING (0 1000, 5000 1000)"]))]
    kept = run("relays", ROUTES=routes, **rules)
    assert kept["DARK_SHARE"] == 0
    assert (kept["OUTPUT"].geometry.y - ORIGIN[1]).between(1400, 1900).all()
    none = run("relays", ROUTES=routes, CANDIDATES=frame([(1700, 0)]), MAX_SLOPE=10)
    assert none["RELAY_COUNT"] == 0
    assert any("Nothing is left to build on" in warning for warning in none.warnings)


@pytest.mark.parametrize("how", ["RELAY_HEIGHT", "MAST_FIELD"])
def test_a_masts_own_height_goes_with_it_into_relays(run, ridge, how):
    radio = {"DEM": ridge, "RADIO_RANGE": 6000}
    routes = run("fleet", **JOB, **radio)["ROUTES"]
    given = {"ROUTES": routes, "CANDIDATES": frame([(1700, 0)], tower=[250.0])}
    low = run("relays", **given)
    assert "the ground hides it" in low["ANSWER"]
    found = run("relays", **given, **{how: {"RELAY_HEIGHT": 250, "MAST_FIELD": "tower"}[how]})
    assert found["OUTPUT"]["mast_m"].tolist() == [250]
    assert found["DARK_SHARE"] == 0 < low["DARK_SHARE"]
    assert run("fleet", **JOB, **radio, RELAYS=found["OUTPUT"])["DARK_SHARE"] == 0


def test_masts_stand_along_a_road_or_in_a_parcel(run, routes):
    offered = frame(["LINESTRING (0 300, 3200 300)"]), boxes((3000, -50, 3100, 50))
    road = run("relays", ROUTES=routes, CANDIDATES=offered[0], CELL_SIZE=100)["OUTPUT"]
    assert len(road) > 2 and np.allclose(road.geometry.y, ORIGIN[1] + 300)
    parcel = run("relays", ROUTES=routes, CANDIDATES=offered[1], BACKHAUL=False)["OUTPUT"]
    assert eastings(parcel) == [3050]


def test_old_merged_and_reprojected_routes(run, routes):
    old = routes.drop(columns=[name for name in routes if name.startswith(("plan", "dark"))])
    with pytest.raises(QgsProcessingException, match="RADIO_RANGE"):
        run("relays", ROUTES=old)
    found = run("relays", ROUTES=old.to_crs(4326), RADIO_RANGE=1100)
    assert (found["RELAY_COUNT"], found["DARK_SHARE"]) == (4, 0)
    other = run("fleet", **JOB, RADIO_RANGE=2100)["ROUTES"].assign(route=2)
    merged = pd.concat([routes, other], ignore_index=True)
    with pytest.raises(QgsProcessingException, match="differ in RADIO_RANGE"):
        run("relays", ROUTES=merged)
    assert run("relays", ROUTES=merged, RADIO_RANGE=2100, CANDIDATES=ROW)["RELAY_COUNT"] == 2


def test_a_sample_of_flights_is_called_one(run, routes):
    sample = routes.assign(plan=routes["plan"].str.replace(":{", ':{"undrawn":7,', n=1))
    found = run("relays", ROUTES=sample, CANDIDATES=ROW)
    assert "flights drawn" in found["ANSWER"] and "7 more flights" in found.warnings[0]


@pytest.mark.parametrize("name", ["COUNT", "RELAY_HEIGHT", "CELL_SIZE"])
def test_a_negative_figure_is_refused(run, routes, name):
    with pytest.raises(QgsProcessingException, match=name):
        run("relays", ROUTES=routes, **{name: -1})


@pytest.fixture(scope="module")
def hilly():
    dem = hills(200, 30, 500, seed=1)
    return dem, fleet_routes(dem, 12, 1, 300), scattered(dem, 30, 2), Radio(2500, 10, frequency=2.4)


def test_it_equals_an_independent_models_optimum(hilly):
    dem, routes, places, radio = hilly
    yardstick, counts = Yardstick(routes, places, dem, radio), set()
    for backhaul in (False, True):
        given = {"dem": dem, "candidates": places, "backhaul": backhaul, "max_slope": 90}
        found, best = (site_relays(routes, radio, count=count, **given) for count in (0, 3))
        assert found.is_proven and best.is_proven
        assert len(found.masts) == yardstick.fewest(backhaul) > 3
        least = yardstick.least_dark(3, backhaul)
        assert yardstick.dark_with(mast_layer(best)) == pytest.approx(least)
        assert best.dark_share == pytest.approx(least, abs=0.3)
        counts.add((len(found.masts), best.dark_share))
    assert len(counts) == 2


def test_pooling_the_points_of_a_large_plan_leaves_no_more_dark(hilly, monkeypatch):
    dem, routes, _, radio = hilly
    whole = site_relays(routes, radio, dem=dem, cell_size=600)
    monkeypatch.setattr(selection, "_MOST_POINTS", 150)
    assert site_relays(routes, radio, dem=dem, cell_size=600).dark_share <= whole.dark_share + 0.1


@pytest.mark.parametrize("seed", range(12))
def test_the_search_equals_trying_every_set_where_sight_is_one_way(seed, monkeypatch):
    if seed % 2:
        # As on a large job: a descent comes first, and the patrol's search before HiGHS.
        for name, value in (("_FEW_MASTS", 0), ("_FEW_ENTRIES", 0), ("_DESCENT_SWAPS", 100)):
            monkeypatch.setattr(solve, name, value)
    rng = np.random.default_rng(seed)
    covers, weights = rng.random((25, 11)) < 0.15, rng.random(25)
    feeds, is_first = rng.random((11, 11)) < 0.22, np.arange(11) < 2

    def weight(masts):
        joined = {it for it in masts if is_first[it]}
        for _ in masts:
            joined |= {it for it in masts if feeds[list(joined), it].any()}
        return weights[covers[:, list(joined)].any(axis=1)].sum()

    best = [max(map(weight, itertools.combinations(range(11), size))) for size in range(12)]
    problem = Problem.of(np.packbits(covers, axis=1), weights, Backhaul(is_first, feeds))
    least = fewest(problem, 0, budget_of(Search(), Monitor()))
    assert (len(least.masts), least.is_proven) == (best.index(best[-1]), True)
    assert weight(least.masts) == best[-1]
    three = best_count(problem, 3, 0, budget_of(Search(), Monitor()))
    assert (weight(three.masts), three.is_proven) == (pytest.approx(best[3]), True)
