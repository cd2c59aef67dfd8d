"""Flight without a radio link, from the planners to the field tools."""

import re

import numpy as np
import pytest
import shapely
from qgis.core import QgsProcessingException, QgsProject

from perch.ui import sample
from support.geo import ORIGIN, frame
from support.processing import write_package
from support.terrain import dem_of, write_tiff

# Out and back to 3 km with a radio of 2 km: one stretch of 2 km, a third of the way.
BASE = frame([(0, 0)], name=["Yard"], mast=[60.0])
JOB = {"SITES": frame([(3000, 0)]), "BASES": BASE, "CANDIDATES": frame([(0, 0)])}


@pytest.fixture
def ridge(tmp_path):
    """Level ground, with a ridge 60 m high from north to south 1 km east of the base."""
    heights = np.full((60, 160), 500.0)
    heights[:, 59:61] += 60
    return write_tiff(dem_of(heights, (-2000, -1500, 6000, 1500)), tmp_path / "ridge.tif")


def causes(result):
    found = result["FINDINGS"]
    return list(zip(found["severity"], found["cause"]))


def check(run, routes, **given):
    return run("check", ROUTES=routes, WAY_BACK=False, **given)


@pytest.mark.parametrize("planner", ["patrol", "schedule", "fleet"])
def test_a_planner_measures_the_link_and_warns(run, planner):
    job = {name: layer for name, layer in JOB.items() if name != "CANDIDATES"}
    plan = run(planner, **job, RADIO_RANGE=2000)
    assert plan["DARK_SHARE"] == pytest.approx(100 / 3, abs=0.02)
    assert plan["ROUTES"]["dark_m"].tolist() == pytest.approx([1000, 1000], abs=0.5)
    assert "Warning: the drone has no radio link on 33.3% of the way" in plan["ANSWER"]
    assert any("MAX_DARK" in warning for warning in plan.warnings)
    (stretch,) = plan["DARK"].itertuples()
    assert (stretch.seq, stretch.last_seq, stretch.too_long) == (1, 2, 1)
    assert stretch.dark_s == pytest.approx(2000 / 15, abs=0.1)
    assert stretch.geometry.bounds[::2] == pytest.approx(ORIGIN[0] + np.array([2000, 3000]), abs=1)


@pytest.mark.parametrize("planner", ["network", "docks", "corridors"])
def test_a_stretch_that_is_allowed_is_measured_without_a_warning(run, planner):
    job = {
        "network": JOB,
        "docks": {"SITES": JOB["SITES"], "CANDIDATES": BASE, "TARGET_TIME": 300},
        "corridors": {"MISSIONS": frame(["LINESTRING (0 0, 6000 0)"]), "CANDIDATES": BASE},
    }[planner]
    plan = run(planner, **job, RADIO_RANGE=2000, MAX_DARK=2100)
    assert plan["DARK_SHARE"] == pytest.approx(100 / 3, abs=0.02)
    assert plan["ROUTES"]["dark_m"].sum() == pytest.approx(2000, abs=1)
    assert plan["DARK"]["too_long"].tolist() == [0]
    assert "which MAX_DARK allows" in plan["ANSWER"]
    assert not any("link" in warning for warning in plan.warnings)
    assert check(run, plan["ROUTES"])["FAULT_COUNT"] == 0


def test_without_a_radio_nothing_reads_as_never_dark(run, ridge, tmp_path):
    plan = run("patrol", **JOB, DEM=ridge, REPORT=tmp_path / "report.html")
    assert plan["DARK_SHARE"] is None
    assert plan["ROUTES"]["dark_m"].isna().all()
    assert "DARK" not in plan
    assert "radio" not in plan["ANSWER"] + " ".join(plan.warnings)
    assert "The radio link was not modelled" in (tmp_path / "report.html").read_text("utf-8")


def test_the_report_shows_a_shadow_and_what_a_mast_buys(run, ridge, tmp_path):
    what_if = {"WHAT_IF": "MAST_HEIGHT", "WHAT_IF_VALUES": "3; 60", "REPORT": tmp_path / "r.html"}
    plan = run("patrol", **JOB, DEM=ridge, RADIO_RANGE=5000, **what_if)
    # From 3 m over a crest of 60 m at 975 m, the ray is 100 m high after 1,660 m.
    assert plan["DARK_SHARE"] == pytest.approx(100 * (3000 - 1660) / 3000, abs=0.5)
    assert {round(it.z()) for it in plan.layers["DARK"].getFeature(1).geometry().vertices()} == {
        600
    }
    page = (tmp_path / "r.html").read_text("utf-8")
    assert '<path class="dark"' in page
    assert page.count("No radio link") == 2
    assert "knows no buildings" in page
    assert "What if: without a radio link against mast height" in page
    table = re.sub("<[^>]+>", " ", page.partition("What if: every plan")[2]).split()
    assert any(cell.startswith("44.") for cell in table[: table.index("60")])


def test_the_check_judges_by_the_plans_radio_or_by_the_one_given(run):
    routes = run("patrol", **JOB, RADIO_RANGE=2000)["ROUTES"]
    result = check(run, routes.to_crs(4326))
    assert causes(result) == [("fault", "link")]
    assert result["FINDINGS"].to_crs(routes.crs).distance(JOB["SITES"].geometry[1]).max() < 5
    assert causes(check(run, routes, MAX_DARK=1950)) == [("fault", "link")]
    remedies = {"MAX_DARK": 2000, "RADIO_RANGE": 3000, "RELAYS": frame([(3000, 900)])}
    for name, value in remedies.items():
        assert causes(check(run, routes.to_crs(3857), **{name: value})) == []
    switched_off = check(run, routes, RADIO_RANGE=0)
    assert not causes(switched_off) + switched_off.warnings


def test_an_old_or_edited_plan_is_judged_from_its_lines(run):
    routes = run("patrol", **JOB, RADIO_RANGE=3100)["ROUTES"]
    old = routes.drop(columns=[it for it in routes if it.startswith(("plan", "dark"))])
    assert causes(check(run, old)) == []
    assert causes(check(run, old, RADIO_RANGE=2000)) == [("fault", "link")]
    routes.loc[routes["seq"] == 2, "geometry"] = shapely.LineString(
        ORIGIN + np.array([(3000, 0), (3000, 1500), (0, 0)])
    )
    assert ("fault", "link") in causes(check(run, routes))


def test_a_missing_pad_is_no_fault_unless_the_plan_was_dark_there(run):
    for radio_range, expected in ((3100, ("warning", "unchecked")), (2000, ("fault", "link"))):
        sites = frame([(3000, 0), (3000, 300)])
        routes = run("patrol", **{**JOB, "SITES": sites}, RADIO_RANGE=radio_range)["ROUTES"]
        found = causes(check(run, routes[routes["seq"] == 2]))
        assert [each for each in found if each[1] not in ("start", "end")] == [expected]


def test_masts_and_relays_reach_the_check(run, ridge, tmp_path):
    radio = {"DEM": ridge, "RADIO_RANGE": 5000}
    plan = run("patrol", **JOB, **radio, MAST_FIELD="mast", ROUTES=tmp_path / "routes.shp")
    assert plan["DARK_SHARE"] == 0
    assert causes(check(run, tmp_path / "routes.shp", MAST_HEIGHT=1)) == []
    lower = check(run, tmp_path / "routes.shp", STATIONS=plan["STATIONS"].assign(mast=2.0))
    assert causes(lower) == [("fault", "link")]
    with pytest.raises(QgsProcessingException, match="the plan was not made with it"):
        check(run, tmp_path / "routes.shp", MAST_FIELD="pole")

    write_package(frame([(5900, 0)]), relays := tmp_path / "relays.gpkg")
    routes = run("patrol", **JOB, **radio, RELAYS=relays)["ROUTES"]
    assert routes["dark_m"].sum() == 0
    assert causes(check(run, routes)) == []


def test_a_dark_plan_is_exported_with_a_warning(run, tmp_path):
    routes = run("patrol", **JOB, RADIO_RANGE=2000, ALTITUDE=80)["ROUTES"]
    result = run("export", ROUTES=routes, OUTPUT=tmp_path, LOST_LINK=1)
    assert result["FLIGHT_COUNT"] == 1
    said = " ".join(result.warnings)
    assert "lost for longer than" in said
    assert "break off" in said
    page = next(tmp_path.glob("*.html")).read_text("utf-8")
    assert re.search(r"loses its radio link for 2\.0 km \(2 min 13 s\), after 2\.0 km", page)


def test_crew_pages_show_where_the_link_is_lost(run, ridge, tmp_path):
    project = QgsProject.instance()
    project.clear()
    plan = run("patrol", **JOB, DEM=ridge, RADIO_RANGE=5000)
    result = run("fieldmaps", ROUTES=plan.layers["ROUTES"], OUTPUT=tmp_path / "maps.pdf")
    assert any("lost for longer than" in warning for warning in result.warnings)
    rows = {it.name(): list(it.getFeatures()) for it in project.mapLayers().values()}
    project.clear()
    assert sum(it.geometry().length() for it in rows["No radio link"]) == pytest.approx(2680, 0.01)
    assert "Radio link: LOST once, on 44." in rows["Atlas pages"][0]["conditions"]
    assert [it["dark"] for it in rows["Table of legs"] if it["dark"]] == ["1.34", "1.34"]
    assert "dark" in [it["role"] for it in rows["Chart lines"]]


def test_the_sample_has_a_shadow_that_no_mast_of_the_tutorial_reaches(run):
    job = {
        name: sample.FOLDER / file
        for name, file in (
            ("SITES", "sites.geojson"),
            ("BASES", "base.geojson"),
            ("DEM", "terrain.asc"),
        )
    }
    plan = run("fleet", **job, RANGE=80_000, RADIO_RANGE=30_000, MAST_HEIGHT=30, FREQUENCY=2.4)
    # A site lies in it, so every plan flies there.
    assert (plan["DARK"]["last_seq"] > plan["DARK"]["seq"]).any()
