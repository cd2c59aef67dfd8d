"""Call logs as dispatch systems export them."""

from pathlib import Path

import pytest
import shapely
from geopandas import GeoDataFrame
from qgis.core import QgsProcessingException

DOCK = GeoDataFrame(geometry=[shapely.Point(-122.42, 37.77)], crs=4326)
TIMES = ["2024-04-13 08:00:00", "2024-04-13 12:00:00", "2024-04-14 09:00:00"]


@pytest.fixture
def plan(run):
    """The results, with the warnings and any report's text under ``said``."""

    def plan(t=TIMES, east=None, fields=(), **given):
        places = [shapely.Point(-122.418 + it / 500, 37.772) for it in east or range(len(t))]
        calls = GeoDataFrame({"t": t, **dict(fields)}, geometry=places, crs=4326)
        given = {"TIME_FIELD": "t", "COUNT": 1, **given}
        result = run("docks", SITES=calls, CANDIDATES=DOCK, **given)
        report = Path(result["REPORT"]).read_text("utf-8") if result.get("REPORT") else ""
        result["said"] = " ".join([*result.warnings, report])
        return result

    return plan


def test_response_times_in_minutes(plan):
    given = {"fields": {"r": ["5.2", "402 s", "4.1"]}, "REPORT": "TEMPORARY_OUTPUT"}
    result = plan(**given, RESPONSE_FIELD="r", RESPONSE_UNIT=1)
    assert "5 min 20 s" in result["said"] and result.warnings == []


@pytest.mark.parametrize(
    ("cells", "unit", "advice"),
    [
        ([5.2, 6.7, 4.1], 0, "5 s, which is implausible. If its numbers are minutes"),
        ([312, 402, 246], 1, "5 h 12 min, which is implausible. If its numbers are seconds"),
        (["05:12:00", "06:42:00", "04:06:00"], 0, "as 00:05:30"),
        ([312, 0, 0], 0, ""),
    ],
)
def test_implausible_response_times_are_named(plan, cells, unit, advice):
    said = plan(fields={"r": cells}, RESPONSE_FIELD="r", RESPONSE_UNIT=unit)["said"]
    assert advice in said and bool(said) == bool(advice)


@pytest.mark.parametrize("cells", [[5.2, 6.7, 4.1], [65, 70, 90]])
def test_a_field_named_for_minutes_gets_one_warning(plan, cells):
    (warning,) = plan(fields={"ResponseMinutes": cells}, RESPONSE_FIELD="ResponseMinutes").warnings
    assert "set RESPONSE_UNIT to minutes" in warning


@pytest.mark.parametrize(("second", "is_named"), [("17", True), ("00", False)])
def test_one_repeat_among_many_calls_is_named_if_it_shares_the_second(plan, second, is_named):
    times = [f"2024-04-{day:02d} 08:00:{second}" for day in (1, *range(1, 30))]
    assert ("1 row repeats" in plan(times, east=[1] * 30)["said"]) == is_named


def test_dates_packed_with_a_short_year_are_named(plan):
    assert "could be a date and time" in plan([413242359, 414241201])["said"]


def test_a_row_for_each_vehicle_is_named_or_with_an_id_one_call(plan):
    fields = {"call": [0, 0, 1, 1, 2, 2], "r": [400, 300, 200, 500, 100, 100]}
    rows = {"t": sorted(TIMES * 2), "east": fields["call"], "fields": fields}
    assert "3 rows repeat" in plan(**rows)["said"]
    result = plan(**rows, ID_FIELD="call", RESPONSE_FIELD="r")
    assert (result["BUSY_SHARE"], len(result["UNSERVED"])) == (100, 0)
    assert list(result["SERVED"].r) == [300, 200, 100]


@pytest.mark.parametrize(("field", "is_named"), [("Incident Number", True), ("home", False)])
def test_a_vehicle_sent_later_is_named_where_a_field_numbers_the_calls(plan, field, is_named):
    times = [f"2024-04-13 {hour}:{minute}" for hour in (10, 15) for minute in (10, 16)]
    said = plan(times, east=[0, 0, 1, 1], fields={field: [7, 7, 8, 8]})["said"]
    assert ("2 rows repeat" in said) == is_named


def test_calls_that_merely_share_a_place_or_a_name_stay_apart(plan):
    assert plan(east=[1, 1, 1])["said"] == ""
    result = plan(east=[1, 1, 1], fields={"home": ["Elm Court"] * 3}, ID_FIELD="home")
    assert len(result["SERVED"]) == 3


@pytest.mark.parametrize(
    ("times", "zone", "hour"),
    [
        ([1713054600000, 1713141000000], None, "0 (UTC)."),
        ([1713054600000, 1713141000000], "America/Los_Angeles", "17."),
        (
            ["2024-03-09T08:30-08:00", "2024-03-10T17:30-07:00", "2024-03-11T17:30-07:00"],
            None,
            "17.",
        ),
    ],
)
def test_the_busiest_hour_is_local_or_said_to_be_utc(plan, times, zone, hour):
    said = plan(times, TIME_ZONE=zone, REPORT="TEMPORARY_OUTPUT")["said"]
    assert f"Most come in hour {hour}" in said


def test_local_times_keep_their_distance_when_the_clocks_change(plan):
    times = ["2024-03-10 01:30", "2024-03-10 04:30", "2024-11-03 01:30", "2024-11-03 02:30"]
    seconds = plan(times, TIME_ZONE="America/Los_Angeles")["SERVED"].call_s
    assert (seconds.iloc[0], *seconds.diff().iloc[[1, 3]]) == (5400, 7200, 7200)
    with pytest.raises(QgsProcessingException, match="“Pacific Time” is not known"):
        plan(TIME_ZONE="Pacific Time")


def test_each_mean_of_a_replayed_plan_says_what_it_is_of(plan):
    said = plan(east=[0, 1, 25], OBJECTIVE=1, REPORT="TEMPORARY_OUTPUT")["said"]
    assert "Mean response, drones always free" in said and ">Mean response<" not in said
    assert "Mean response of the calls flown in the replay" in said
