"""Docks that keep their drones in sight, through Processing."""

import re

import numpy as np
import pytest

from support.geo import ORIGIN, boxes, frame
from support.radio import BOX, covers, mast_in, reasons, ridge
from support.terrain import dem_of, hills, write_tiff

DRONE = {"RANGE": 30_000, "SPEED": 20, "TARGET_TIME": 900, "ALTITUDE": 60}


@pytest.fixture
def docks(run, tmp_path):
    def plan(dem=None, **given):
        calls = frame([(1000, 0), (3500, 0)], name=["near", "behind"])
        job = {"SITES": calls, "ID_FIELD": "name", "CANDIDATES": frame([(0, 0)]), "COUNT": 2}
        job["DEM"] = write_tiff(dem or ridge(), tmp_path / "dem.tif")
        return run("docks", **{**job, **DRONE, "RADIO_RANGE": 5000, **given})

    return plan


def test_a_call_behind_a_ridge_names_the_least_mast_and_coverage_shows_the_shadow(docks):
    result = docks()
    mast = mast_in(reasons(result)["behind"])
    # At the far foot of the ridge the drone is 40 m below the crest, and 500 m from it.
    assert mast == pytest.approx(100 + 40 * 2025 / 500, abs=2)
    assert result["DARK_SHARE"] == 0
    assert covers(result, 1900, 0) and covers(result, -2500, 0) and not covers(result, 3000, 0)
    assert not reasons(docks(MAST_HEIGHT=mast))
    assert "behind" in reasons(docks(MAST_HEIGHT=mast - 1))


def test_the_whole_way_counts_and_not_only_the_site(docks):
    heights = ridge().read(0, 0, 200, 120)
    heights += np.clip(np.arange(200) - 130, 0, 10) * 40
    result = docks(dem_of(heights, BOX), SITES=frame([(1000, 0), (4200, 0)], name=["a", "peak"]))
    assert "radio link" in reasons(result)["peak"]


def test_a_call_that_no_candidate_sees_names_the_candidate(docks):
    result = docks(SITES=frame([(3500, 0)], name=["x"]), CANDIDATES=frame([(0, 0)], name=["Farm"]))
    assert "the candidate Farm" in reasons(result)["x"]


@pytest.mark.parametrize(("objective", "method"), [(0, 0), (0, 1), (1, 2), (2, 0)])
def test_the_dock_on_the_ridge_is_chosen_over_nearer_ones(docks, objective, method):
    places = frame([(1000, 100), (3500, 100), (2000, 2500)])
    result = docks(CANDIDATES=places, COUNT=1, OBJECTIVE=objective, METHOD=method)
    assert np.allclose(result["STATIONS"].get_coordinates() - ORIGIN, [(2000, 2500)])
    assert result["SHARE"] == 100
    assert result["PROVEN"] or method == 1


@pytest.mark.parametrize(
    "help_",
    [
        {"RELAYS": frame([(2000, 900)])},
        {"LINK_AREA": boxes((2000, -500, 4000, 500))},
        {"MAX_DARK": 3000},
        {"EXISTING": frame([(0, 50)], mast=[270]), "MAST_FIELD": "mast"},
        {"CANDIDATES": frame([(0, 0), (0, 0)], mast=[None, 270]), "MAST_FIELD": "mast"},
    ],
    ids=["relay", "network", "leave", "existing mast", "the taller candidate"],
)
def test_the_call_behind_the_ridge_is_served_with(docks, help_):
    assert docks(**help_)["SHARE"] == 100


def test_a_dark_call_says_that_a_further_dock_would_do(docks):
    calls = frame([(1000, 0), (900, 0), (3500, 0)], name=["a", "b", "behind"])
    result = docks(SITES=calls, CANDIDATES=frame([(0, 0), (4000, 0)]), COUNT=1)
    assert re.search("a mast of .* Station 1.*A further dock", reasons(result)["behind"])


def test_out_and_back_a_dark_tail_counts_twice(docks):
    flat = {"DEM": None, "RADIO_RANGE": 3000}
    assert docks(**flat, MAX_DARK=1005)["ROUTES"]["dark_m"].sum() == pytest.approx(1000, abs=1)
    result = docks(**flat, MAX_DARK=995)
    assert "beyond the radio's range of 3.0 km" in reasons(result)["behind"]
    assert result["COVERAGE"].area.sum() == pytest.approx(np.pi * 3497.5**2, rel=0.01)


def test_the_way_around_a_zone_counts(docks):
    flat = {"DEM": None, "RADIO_RANGE": 3600, "OBSTACLES": boxes((2000, -3500, 2100, 3500))}
    assert "radio's range" in reasons(docks(**flat))["behind"]


def test_trees_block_the_link_only_where_the_surface_has_them(docks, tmp_path):
    wood = np.full((100, 100), 500.0)
    wood[:, 55:60] = 525
    surface = write_tiff(dem_of(wood, (-500, -500, 500, 500)), tmp_path / "wood.tif")
    calls = frame([(1000, 0), (-1000, 0), (0, 2000)], name=["east", "west", "north"])
    assert list(reasons(docks(SITES=calls, SURFACE=surface))) == ["east"]


def test_only_the_part_of_a_line_that_is_seen_is_served(docks):
    result = docks(SITES=frame(["LINESTRING (500 0, 4000 0)"], name=["line"]))
    served = result["SERVED"].total_bounds[2] - ORIGIN[0]
    assert 2150 < served < 2290
    assert mast_in(reasons(result)["line"]) == pytest.approx(262, abs=4)


@pytest.mark.parametrize(
    "more",
    [
        {"MAX_DARK": 400},
        {"TIME_FIELD": "at", "FREQUENCY": 0.9},
    ],
    ids=lambda more: next(iter(more)),
)
def test_the_replay_finds_no_longer_stretch_over_random_hills(docks, more):
    xy = np.random.default_rng(3).uniform(0, 8000, (90, 2))
    calls = frame(xy[:80], name=list(map(str, range(80))), at=600.0 * np.arange(80))
    given = {"SITES": calls, "CANDIDATES": frame(xy[80:]), "RELAYS": frame([(4000, 4000)])}
    result = docks(hills(2, width=400), **given, **more, OBSTACLES=boxes((3000, 1000, 3200, 5000)))
    assert (result["DARK"]["dark_m"] <= more.get("MAX_DARK", 0)).all()
    assert 10 < result["SHARE"] < 100
    assert any("a mast of" in it for it in reasons(result).values())


def test_a_what_if_shows_what_a_mast_buys(docks, tmp_path):
    report = tmp_path / "report.html"
    result = docks(WHAT_IF="MAST_HEIGHT", WHAT_IF_VALUES="3; 270", REPORT=report)
    shares = [text for text in result.infos if text.startswith("What if MAST_HEIGHT")]
    assert "50.0%" in shares[0] and "100.0%" in shares[1]


def test_a_pinned_dock_keeps_the_mast_of_its_candidate(docks):
    given = {"CANDIDATES": frame([(0, 0)], mast=[270]), "MAST_FIELD": "mast"}
    stations = docks(**given)["STATIONS"].assign(state="pinned")
    assert docks(EARLIER=stations, CANDIDATES=frame([(0, 900)]), MAST_FIELD="mast")["SHARE"] == 100
