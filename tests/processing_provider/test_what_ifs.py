import re
from types import SimpleNamespace

import pytest
from qgis.core import QgsProcessingException

from perch.algorithms.layers.value_lists import doubt_thousands, parse_values
from perch.algorithms.monitor import Monitor
from perch.ui.report.tables import number_text
from support.jobs import PLANNERS, job


def report(run, tmp_path, planner, **what_ifs):
    result = run(planner, **job(planner), **what_ifs, REPORT=tmp_path / "report.html")
    return result, (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    "text",
    ["1.5; 2; 2.5", "1,5;2;2,5", "1.5, 2, 2.5", "1.5,2,2.5", "2,5 2 1,5", "1.5 to 2.7 by 0.5"],
)
def test_values_may_be_listed_or_spanned(text):
    assert parse_values("SPEED", text) == [1.5, 2, 2.5]


@pytest.mark.parametrize(
    ("text", "reading"),
    [
        ("8000; 12.000", "12"),
        ("8.500 to 12000 by 500", "8.5"),
        ("12,500", "12 and 500"),
        ("12 500", "12 and 500"),
        ("12 500; 14 000", None),
        ("100,200,300", None),
        ("0.125, 1.25, 1000.500", None),
    ],
)
def test_a_mark_that_may_be_for_thousands_is_named(text, reading):
    monitor = Monitor()
    doubt_thousands("RANGE", text, monitor)
    assert re.findall(r"read as (.*?)\. ", "".join(monitor.warnings)) == [reading] * bool(reading)


def test_the_report_has_the_warnings_from_before_the_plan(run, tmp_path, monkeypatch):
    absent = SimpleNamespace(cause="absent", text="numba is missing")
    monkeypatch.setattr("perch.processing_provider.core.planner.hindrance", lambda: absent)
    _, page = report(run, tmp_path, "network", WHAT_IF="RANGE", WHAT_IF_VALUES="12.000")
    assert "is read as 12." in page and "numba is missing" in page


@pytest.mark.parametrize("planner", PLANNERS)
def test_each_value_gets_the_cost_that_its_own_run_gives(run, tmp_path, planner):
    result, page = report(run, tmp_path, planner, WHAT_IF="speed", WHAT_IF_VALUES="0; 20")
    faster = run(planner, **job(planner), SPEED=20)["COST"]
    row = re.search(r'<tr><td class="number">20<.*', page)[0]
    assert any(f">{number_text(faster / unit)}<" in row for unit in (1, 60, 1000))
    assert "No plan. The cruise speed" in page
    assert result["COST"] == run(planner, **job(planner))["COST"]


def test_two_parameters_give_a_heat_map_that_marks_what_serves_less(run, tmp_path):
    first = {"WHAT_IF": "RANGE", "WHAT_IF_VALUES": "100; 5000; 20000"}
    _, page = report(
        run, tmp_path, "network", **first, WHAT_IF_2="COUNT", WHAT_IF_2_VALUES="1 to 2"
    )
    assert page.count("Nothing can be served") == 2
    assert page.count(">×</text>") == 2 * page.count("× has no plan") > 0
    assert "nfeasible" not in page and re.search(r"Serves \d of 6", page)
    assert "*</text>" in page


def test_the_report_leads_with_the_answer_and_charts_stations_against_range(run, tmp_path):
    _, page = report(run, tmp_path, "network", WHAT_IF="RANGE", WHAT_IF_VALUES="8000; 20000")
    order = (
        *('class="answer"', 'class="map"', ">Station 1</text>", "No-fly zone", "6 of 6"),
        *("new stations against range", "Range (km)", "Inputs", "solver", "Gap to the bound"),
    )
    places = [page.index(text, page.index("<body>")) for text in order]
    assert places == sorted(places)


@pytest.mark.parametrize(
    ("name", "values", "cause"),
    [
        ("SITES", "1", "Name one of .*RANGE"),
        ("", "1", "Name one of"),
        ("RANGE", "", "Give the what-if values"),
        ("RANGE", "far", "not a number"),
        ("RANGE", "10,000", "unclear"),
        ("RANGE", "8000,9000, 10000", "unclear"),
        ("COUNT", "1.5", "whole numbers"),
        ("RANGE", "1 to 1e12", "fewer values"),
    ],
)
def test_a_wrong_what_if_is_refused(run, name, values, cause):
    with pytest.raises(QgsProcessingException, match=cause):
        run("network", **job("network"), WHAT_IF=name, WHAT_IF_VALUES=values)
