import json
from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsProcessingException

from perch.algorithms.drone import Drone
from perch.ui import profiles
from support.jobs import PLANNERS
from support.weather import LIMITS, fair, open_meteo, written


@pytest.fixture
def weather(run):
    return lambda path, **given: run("weather", **{"WEATHER": path, "REPORT": None, **given})


def test_each_limit_takes_its_hours_and_the_report_says_which(weather, tmp_path):
    table = fair(days=5)
    table.iloc[0:10, 1] = 10.1
    table.iloc[10:13, 2] = 1.1
    table.iloc[20:22, 3], table.iloc[30, 3] = -10.5, 41
    # 8 m/s at 10 m is 11.1 at 100 m. What is just at a limit can be flown.
    table.iloc[40:48, 0], table.iloc[50] = 8, (2.5, 10, 1, 40)
    path, report = written(tmp_path, table), tmp_path / "report.html"
    result = weather(path, REPORT=report, **LIMITS)
    assert result["FLYABLE"] == pytest.approx(80) and result["LONGEST_SPELL"] == 13
    assert result["WIND"] == 3.5 and result.warnings == []
    assert "80% of all hours" in result["ANSWER"] and "wind stops it most" in result["ANSWER"]
    page = report.read_text("utf-8")
    assert '<td>Wind</td><td>10 m/s</td><td class="number">15</td>' in page
    assert "by month and hour of day</h2>\n<svg" in page and "4 March 2024, 0:00" in page
    assert weather(path, ALTITUDE=10, **LIMITS)["FLYABLE"] == pytest.approx(100 * 104 / 120)


def test_the_wind_to_plan_for_holds_in_most_hours_that_can_be_flown(weather, tmp_path):
    table = fair(days=5).assign(**{"wind (m/s)": np.arange(1, 121) / 10})
    assert weather(written(tmp_path, table), ALTITUDE=10, MAX_WIND=10)["WIND"] == 9.5


def test_hours_and_daylight_count_to_the_minute(weather, tmp_path):
    path = written(tmp_path, fair("2024-12-16"))
    result = weather(path, HOURS="Mon-Fri 8:30-17:00", **LIMITS)
    assert result["FLYABLE"] == pytest.approx(100 * 5 * 8.5 / 168)
    assert "100% of the working hours" in result["ANSWER"]
    with pytest.raises(QgsProcessingException, match=r"DAYLIGHT.* Set LOCATION"):
        weather(path, DAYLIGHT=True)
    # In Berlin the sun is then up for 7 h 39 min.
    result = weather(path, DAYLIGHT=True, LOCATION="391780,5820070 [EPSG:32633]", **LIMITS)
    assert result["FLYABLE"] * 24 / 100 == pytest.approx(7.65, abs=0.03)


def test_in_the_polar_night_nothing_flies_and_a_distant_place_is_doubted(weather, tmp_path):
    path = written(tmp_path, fair("2024-12-16"), open_meteo(13.4, 52.5, 3600))
    place, report = "18.96,69.65 [EPSG:4326]", tmp_path / "report.html"
    result = weather(path, DAYLIGHT=True, LOCATION=place, REPORT=report, **LIMITS)
    assert result["FLYABLE"] == 0 and result["WIND"] is None and "km from" in result.warnings[0]


def test_a_file_without_gusts_or_rain_says_so_in_the_answer(weather, tmp_path):
    result = weather(written(tmp_path, fair().iloc[:, [0, 3]]), **LIMITS)
    assert "no gusts and no record of rain" in result["ANSWER"] and len(result.warnings) == 2


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"MAX_WIND": -1}, "MAX_WIND"),
        ({"MIN_TEMPERATURE": 5, "MAX_TEMPERATURE": 0}, "No temperature lies between"),
        ({"TIME_ZONE": "Berlin"}, "TIME_ZONE.* not known"),
        ({"LOCATION": "52.5,113.4 [EPSG:4326]"}, "latitude of 113.4"),
        ({"WEATHER": "nowhere.csv"}, "cannot be opened"),
    ],
)
def test_bad_input_is_named(weather, tmp_path, given, message):
    with pytest.raises(QgsProcessingException, match=message):
        weather(written(tmp_path, fair()), **given)


def test_a_profile_keeps_its_limits_and_leaves_the_others(run, weather, tmp_path, monkeypatch):
    monkeypatch.setattr(profiles, "folder", lambda: tmp_path / "drones")
    saved = run("profile", NAME="Dry", MAX_RAIN=0, MIN_TEMPERATURE=0)["FILE"]
    assert "max_wind" not in json.loads(Path(saved).read_text("utf-8"))
    assert profiles.load("Dry") == Drone()
    table = fair(days=5)
    table.iloc[:12, 2], table.iloc[12:24, 3], table.iloc[24:36, 1] = 0.1, -1, 12
    result = weather(written(tmp_path, table), PROFILE="Dry", MAX_WIND=10, MAX_RAIN=5)
    assert result["FLYABLE"] == pytest.approx(70) and "sets MAX_RAIN to 0" in result.warnings[0]


def test_planners_that_ignore_the_weather_do_not_offer_its_limits(provider):
    for name in {*PLANNERS} - {"docks", "inspection"}:
        assert not any(map(provider.algorithm(name).parameterDefinition, LIMITS))


def test_gusts_take_a_third_of_berlins_hours(weather, shared_data, tmp_path):
    path = shared_data("weather") / "open-meteo-berlin.csv"
    assert weather(path, MAX_WIND=8, ALTITUDE=10)["FLYABLE"] == pytest.approx(65.62, abs=0.01)
    without = written(tmp_path, path.read_text("utf-8").replace("wind_gusts_10m", "other"))
    result = weather(without, MAX_WIND=8, ALTITUDE=10)
    assert result["FLYABLE"] == pytest.approx(97.60, abs=0.01) and "no gusts" in result["ANSWER"]
