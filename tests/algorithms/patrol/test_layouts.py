"""Jobs whose best plan can be seen by eye, through Processing."""

from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsProcessingException

from support.geo import boxes, frame
from support.terrain import dem_of, write_tiff

every_method = pytest.mark.parametrize("method", [0, 1, 2])
NO_CANDIDATES = frame([(90_000, 90_000)])


@pytest.fixture
def patrol(run, monkeypatch):
    # Drawing the report takes longer than planning these jobs.
    monkeypatch.setattr("perch.ui.report.render_report", lambda *_: "")

    def patrol(sites, cells=None, bases=((0, 0),), **given):
        defaults = {"RANGE": 5000, "RESERVE": 0, "STATION_WORTH": 1000, "REPORT": None}
        candidates = frame(cells) if cells else NO_CANDIDATES
        layers = {"SITES": frame(sites), "BASES": frame(bases), "CANDIDATES": candidates}
        return run("patrol", **{**defaults, **layers, **given})

    return patrol


def kinds(result):
    return list(result["ROUTES"].sort_values(["route", "seq"]).to_kind)


def reasons(result):
    return dict(zip(result["UNSERVED"].id, result["UNSERVED"].reason))


@every_method
def test_a_chain_of_stations_at_exactly_the_range_counts_once_for_both_ways(patrol, method):
    result = patrol([(17_500, 0)], [(5000, 0), (10_000, 0), (15_000, 0)], METHOD=method)
    assert kinds(result) == [*["station"] * 3, "site", *["station"] * 3, "base"]
    assert (result["STATION_COUNT"], result["COST"]) == (3, pytest.approx(38_000))
    assert result["LONGEST_TOUR"] == pytest.approx(35_000)


@every_method
def test_sites_are_flown_out_and_back_from_one_station(patrol, method):
    result = patrol([(5000, 2400), (7400, 0), (5000, -2400)], [(5000, 0)], METHOD=method)
    assert kinds(result) == [*["station", "site"] * 3, "station", "base"]
    assert result["COST"] == pytest.approx(10_000 + 3 * 4800 + 1000)


@every_method
def test_existing_stations_and_other_bases_are_free(patrol, method):
    result = patrol(
        [(-1000, 0), (11_000, 0)],
        [(5000, 1), (10_000, 1)],
        bases=[(0, 0), (10_000, 0)],
        EXISTING=frame([(5000, 0)]),
        METHOD=method,
    )
    assert result["LONGEST_TOUR"] == pytest.approx(24_000)
    assert result["STATION_COUNT"] == 0


@every_method
def test_a_drone_starts_from_the_base_beside_the_sites_and_the_idle_one_is_named(patrol, method):
    chain = [(x, 0) for x in range(4000, 40_000, 4000)]
    result = patrol([(42_000, 0)], chain, bases=[(0, 0), (40_000, 0)], METHOD=method)
    assert (result["COST"], result["PROVEN"]) == (pytest.approx(4000), True)
    assert "No drone starts from Base 1" in " ".join(result.warnings)


@every_method
def test_with_as_many_drones_as_bases_each_keeps_its_own(patrol, method):
    job = {"sites": [(42_000, 0), (38_000, 0)], "bases": [(0, 0), (40_000, 0)], "METHOD": method}
    result = patrol(**job, DRONES=2)
    assert (result["DRONE_COUNT"], result["COST"]) == (1, pytest.approx(8000))
    assert "No drone flies from Base 1" in " ".join(result.warnings)
    assert patrol(**job, DRONES=3)["COST"] == pytest.approx(4000)


@every_method
def test_a_tour_runs_the_way_round_that_the_battery_allows(patrol, method, tmp_path):
    # A cliff rises 600 m due east of the base, and a gentle ramp leads up it from the north.
    x, y = np.meshgrid(np.arange(-2975, 6000, 50), np.arange(5975, -3000, -50))
    heights = np.clip((x - 900) / 100, 0, 1) * np.clip((3000 - y) / 5, 0, 600)
    dem = write_tiff(dem_of(heights, (-3000, -3000, 6000, 6000)), tmp_path / "dem.tif")
    flight = {"DEM": dem, "ALTITUDE": 50, "CLIMB_RATE": 3, "DESCENT_RATE": 30, "RANGE": 10_500}
    result = patrol([(1500, 0), (1500, 3000)], [(-2000, -2000)], **flight, METHOD=method)
    assert list(result["ROUTES"].sort_values("seq").to_id) == ["2", "1", "Base 1"]


@every_method
def test_work_drains_the_battery(patrol, method):
    job = {"sites": [(2000, 0)], "cells": [(1900, 0)], "SPEED": 10, "METHOD": method}
    assert patrol(**job, WORK_TIME=100)["STATION_COUNT"] == 0
    assert patrol(**job, WORK_TIME=101)["STATION_COUNT"] == 1


@every_method
def test_the_only_way_may_lie_outside_the_hull(patrol, method):
    wall = boxes((2900, -20_000, 3100, 2500))
    result = patrol(
        [(6000, 0), (0, -500)], [(3000, 3000), (6500, 1500)], OBSTACLES=wall, METHOD=method
    )
    assert (result["UNSERVED_COUNT"], result["STATION_COUNT"]) == (0, 2)


@every_method
def test_bases_cut_off_from_each_other_serve_their_own_sites(patrol, method):
    sites = [(1000, 0), (0, 1000), (50_000, 2000)]
    job = {"sites": sites, "bases": [(0, 0), (50_000, 0)], "METHOD": method}
    legs = patrol(**job, DRONES=2)["ROUTES"]
    visits = legs[legs.to_kind == "site"]
    assert dict(zip(visits.to_id, visits.route)) == {"1": 1, "2": 1, "3": 2}
    alone = reasons(patrol(**job, DRONES=1))
    assert list(alone) == ["3"]
    assert "in reach of Base 2" in alone["3"]


@every_method
def test_an_open_tour_ends_at_a_site_that_it_could_not_leave(patrol, method):
    result = patrol([(4000, 0), (-1000, 0)], RETURN=False, METHOD=method)
    assert kinds(result) == ["site", "base", "site"]
    assert result["COST"] == pytest.approx(6000)


@every_method
def test_each_drone_serves_one_dead_end_and_the_rest_are_explained(patrol, method):
    result = patrol([(4000, 0), (-4100, 0), (0, 4200)], RETURN=False, DRONES=2, METHOD=method)
    assert result["COST"] == pytest.approx(4100)
    assert "must end a tour" in reasons(result)["3"]


@every_method
def test_spare_drones_stay_at_home(patrol, method):
    result = patrol([(2000, 0), (-1500, 0)], DRONES=9, METHOD=method)
    assert (result["DRONE_COUNT"], result["COST"]) == (2, pytest.approx(4000))


@every_method
def test_sites_at_one_spot_and_on_the_base(patrol, method):
    result = patrol([(0, 0), (0, 0), (0, 0), (0, 0)], DRONES=2, STATION_WORTH=0, METHOD=method)
    assert (kinds(result).count("site"), result["COST"]) == (4, 0)


def test_the_worth_of_a_station_buys_a_shorter_tour(patrol):
    job = {"sites": [(2400, 0), (0, 2400)], "cells": [(1200, 1200)]}
    assert patrol(**job, STATION_WORTH=1400)["STATION_COUNT"] == 1
    assert patrol(**job, STATION_WORTH=1410)["STATION_COUNT"] == 0


def test_each_unserved_site_is_told_why(patrol):
    ring = frame(
        ["POLYGON ((-9 991, 9 991, 9 1009, -9 1009, -9 991), (-5 995, 5 995, 0 1005, -5 995))"]
    )
    sites = frame([(0, 1000), (3100, 0), (9000, 0), (100, 0)], work=[0, 0, 0, 9999])
    result = patrol([], SITES=sites, OBSTACLES=ring, WORK_FIELD="work")
    expected = ["cut it off", "1.2 km more than", "within the usable range", "work alone"]
    assert all(words in reasons(result)[name] for name, words in zip("1234", expected))
    assert (result["COST"], len(result["ROUTES"])) == (0, 0)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"DRONES": 0}, "DRONES"),
        ({"DRONES": 100_000}, "at most 1,000 drones"),
        ({"STATION_WORTH": -1}, "STATION_WORTH"),
        ({"METHOD": 2, "SITES": frame([(x, 0) for x in range(13)])}, "at most 12 sites"),
    ],
)
def test_bad_input_is_refused_by_name(patrol, given, words):
    with pytest.raises(QgsProcessingException, match=words):
        patrol([(100, 0)], **given)


def test_three_drones_patrol_the_washington_bridges(run, shared_data):
    folder = shared_data("washington")
    result = run(
        "patrol",
        SITES=folder / "bridge-polygons-ddot.geojson",
        BASES=folder / "fire-stations.geojson",
        OBSTACLES=folder / "no-fly-zones.geojson",
        DRONES=3,
        REPORT="TEMPORARY_OUTPUT",
    )
    assert "Trade-off" in Path(result["REPORT"]).read_text(encoding="utf-8")
    assert kinds(result).count("site") + result["UNSERVED_COUNT"] == 264
    assert result["DRONE_COUNT"] == 3
    assert result["UNSERVED"].reason.str.contains("no-fly zone").all()
