import numpy as np
import pytest

from perch.algorithms.errors import PerchError
from perch.algorithms.monitor import Monitor
from perch.algorithms.weather.flyable import flying_times
from perch.algorithms.weather.hours import read_hours
from perch.algorithms.weather.limits import Cause
from support.weather import fair, open_meteo, read, seconds, written

BERLIN, TROMSO, SYDNEY = (13.405, 52.52), (18.96, 69.65), (151.21, -33.87)
WORKDAYS = "Mon, Tue, Wed, Thu, Fri"


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("Mon-Fri 8:00-17:00", f"{WORKDAYS} 8:00-17:00"),
        ("Monday to Friday, 8 a.m. – 5:30 PM", f"{WORKDAYS} 8:00-17:30"),
        ("weekdays 0800-1700", f"{WORKDAYS} 8:00-17:00"),
        ("Mo.-Fr. 8.30 bis 17 Uhr", f"{WORKDAYS} 8:30-17:00"),
        ("lun-ven 8h-12h, 13h30-17h", f"{WORKDAYS} 8:00-12:00, 13:30-17:00"),
        ("9-5 M-F", f"{WORKDAYS} 9:00-17:00"),
        ("Mon-Fri 8-17, Sat 9-noon", f"{WORKDAYS} 8:00-17:00; Sat 9:00-12:00"),
        ("Mo-Su 08:00-18:00; Sa 10:00-14:00; Su off", f"{WORKDAYS} 8:00-18:00; Sat 10:00-14:00"),
        ("Mon-Sat 8-17, closed Sat", f"{WORKDAYS} 8:00-17:00"),
        ("Mon-Sun 8-17, Sat closed, Sun 9-12", f"{WORKDAYS} 8:00-17:00; Sun 9:00-12:00"),
        ("Tue & Thurs 8:00-12:00; 1-5pm", "Tue, Thu 8:00-12:00, 13:00-17:00"),
        ("Sat-Mon 10pm-6am", "Mon, Sat, Sun 22:00-6:00"),
        ("09:00-05:00", "Every day 9:00-5:00"),
        ("6:00-midnight", "Every day 6:00-24:00"),
        ("0-24h", "Every day 0:00-24:00"),
        ("24/7", "Every day 0:00-24:00"),
        ("Mon-Fri 24h", f"{WORKDAYS} 0:00-24:00"),
        ("weekends", "Sat, Sun 0:00-24:00"),
        ("Sat,Sun closed", f"{WORKDAYS} 0:00-24:00"),
    ],
)
def test_hours_are_read_as_people_write_them(text, meaning):
    assert str(read_hours(text, Monitor())) == meaning


@pytest.mark.parametrize(
    "text", ["Mon-Fry 8-17", "8:00", "8:70-9:00", "26:00-27:00", "sunrise-sunset", "off", "Jan-Mar"]
)
def test_hours_that_cannot_be_read_are_refused(text):
    with pytest.raises(PerchError, match=r"\(HOURS\).* Write hours as"):
        read_hours(text, Monitor())


def test_a_night_belongs_to_the_day_on_which_it_begins():
    times = flying_times(hours="Sun 22:00-6:30")
    moments = seconds("2024-03-03T05", "2024-03-03T22", "2024-03-04T06:29", "2024-03-04T06:30")
    assert times.grounded(moments)[:, Cause.HOURS].tolist() == [1, 0, 0, 1]
    assert times.hours_a_day() == pytest.approx([8.5 / 7] * 12)


@pytest.mark.parametrize(
    ("place", "rises", "sets"),
    [
        (BERLIN, "2024-06-21T04:43", "2024-06-21T21:33"),
        (BERLIN, "2024-12-21T08:15", "2024-12-21T15:54"),
        (SYDNEY, "2024-12-21T05:41", "2024-12-21T20:05"),
    ],
)
def test_daylight_runs_from_sunrise_to_sunset_on_the_local_clock(place, rises, sets):
    moments = (seconds(rises, sets)[:, None] + [-120, 120]).ravel()
    dark = flying_times(daylight=True, location=place).grounded(moments)[:, Cause.DARKNESS]
    assert dark.tolist() == [1, 0, 0, 1]


def test_polar_day_and_night():
    hours = flying_times(daylight=True, location=TROMSO).hours_a_day()
    assert hours[[5, 11]].tolist() == [24, 0] and 11 < hours[2] < 12.5


def test_a_file_on_a_foreign_clock_is_put_on_the_places_own_with_summer_time(tmp_path):
    table = fair("2024-03-30T08", days=2)
    table.loc[table.index.hour == 20, "gust (m/s)"] = 15
    times, warnings = read(written(tmp_path, table, open_meteo(*BERLIN, 9 * 3600)))
    windy = [times.weather.when(it) for it in np.flatnonzero(times.exceeded[:, 0])]
    assert windy == ["30 March 2024, 12:00", "31 March 2024, 13:00"]
    assert len(warnings) == 1 and "UTC+09:00" in warnings[0] and "Europe/Berlin" in warnings[0]


@pytest.mark.parametrize(("zone", "hour"), [(None, 0), ("Europe/Berlin", 1)])
def test_a_clock_that_fits_the_place_is_kept_unless_a_zone_is_given(tmp_path, zone, hour):
    path = written(tmp_path, fair("2024-07-01"), open_meteo(*BERLIN, 3600))
    times, warnings = read(path, time_zone=zone)
    assert times.weather.when(0) == f"1 July 2024, {hour}:00" and warnings == []


def test_a_moment_has_its_own_hours_weather_or_else_the_share_of_its_month_and_hour(tmp_path):
    table = fair(days=4)
    table.loc["2024-03-04 09:00", ["gust (m/s)", "rain (mm)"]] = 15, 5
    table.loc["2024-03-05 09:00", "rain (mm)"] = 5
    table.loc["2024-03-05 20:00", "temperature (°C)"] = -20
    times, _ = read(written(tmp_path, table), hours="8:00-18:00")
    moments = ["2024-03-04T09:59", "2024-03-04T10", "2024-03-05T09", "2024-03-05T20"]
    assert times.grounded(seconds(*moments, "2019-03-20T09:30", "2030-03-20T10")).tolist() == [
        [0, 0, 1, 0, 0, 0],
        [0, 0, 0, 0, 0, 0],
        [0, 0, 0, 1, 0, 0],
        [1, 0, 0, 0, 0, 0],
        [0, 0, 0.25, 0.25, 0, 0],
        [0, 0, 0, 0, 0, 0],
    ]
    assert times.hours_a_day()[1:4] == pytest.approx([np.nan, 9.5, np.nan], nan_ok=True)
    with pytest.raises(PerchError, match="no weather for July"):
        times.grounded(seconds("2024-07-01T09"))
