import zipfile

import numpy as np
import pandas as pd
import pytest
from osgeo import gdal

from perch.algorithms.errors import PerchError
from support.weather import fair, open_meteo, read, seconds, written


def varied(start="1997-03-04", days=3):
    table = fair(start, days)
    table["wind (m/s)"] = np.arange(len(table)) / 8
    return table


def assert_same(path, table):
    times, warnings = read(path)
    assert times.weather.local_s.tolist() == seconds(*table.index).tolist()
    assert times.weather.wind == pytest.approx(table["wind (m/s)"].to_numpy())
    assert times.weather.coldest == pytest.approx(12.5) and warnings == []


@pytest.mark.parametrize(
    "spelling",
    [
        {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y %H:%M", "encoding": "cp1252"},
        {"sep": "\t", "date_format": "%m/%d/%y %I:%M %p", "encoding": "utf-16"},
        {"date_format": "%d/%m/%Y %H:%M", "encoding": "mac-roman"},
        {"date_format": "%d-%m-%Y %H.%M", "above": "Weather at the depot\n\n"},
        {"date_format": "%d %b %Y %H:%M:%S", "decimal": ",", "above": "sep=,\n"},
        {"date_format": "%Y%m%d%H"},
        {"date_format": "%Y%m%d:%H%M"},
        {"date_format": "%Y%m%dT%H%M"},
        {"date_format": "%Y-%m-%dT%H:%M:%S+01:00"},
        {"date_format": "%Y-%m-%d %H:%M EST"},
    ],
    ids=lambda it: it["date_format"],
)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, spelling):
    assert_same(written(tmp_path, varied(), **spelling), varied())


@pytest.mark.parametrize(
    "columns",
    [
        lambda at: {"time": at.strftime("%Y-%m-%d %H:%M").str.replace(" 00:00", "")},
        lambda at: {"time": ((at - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)).round(5)},
        lambda at: {"Date": at.strftime("%d.%m.%y"), "Time": at.strftime("%H:%M")},
        lambda at: {"Date": at.strftime("%Y%m%d"), "Hour": at.hour + 1},
        lambda at: {"Year": at.year, "Month": at.month, "Day": at.day, "Hour": at.hour},
    ],
)
def test_times_may_be_numbers_or_in_several_columns_also_as_1970_begins(tmp_path, columns):
    table = varied("1969-12-31")
    assert_same(written(tmp_path, table.assign(**columns(table.index)), index=False), table)


@pytest.mark.parametrize("kind", ["xlsx", "ods"])
def test_a_workbook_is_read(tmp_path, kind):
    table, path = varied(), tmp_path / f"weather.{kind}"
    text = gdal.OpenEx(str(written(tmp_path, table)), open_options=["AUTODETECT_TYPE=YES"])
    gdal.VectorTranslate(str(path), text, format=kind.upper())
    assert_same(path, table)
    if kind == "xlsx":
        with zipfile.ZipFile(path) as old, zipfile.ZipFile(tmp_path / "mac.xlsx", "w") as new:
            for name in old.namelist():
                mac = old.read(name).replace(b"<sheets>", b'<workbookPr date1904="1"/><sheets>')
                new.writestr(name, mac)
        assert_same(tmp_path / "mac.xlsx", table.shift(1462, "D"))


@pytest.mark.parametrize(
    ("names", "cells"),
    [
        ("wind_speed_10m (km/h),wind_gusts_10m (km/h),precipitation (mm),temperature_2m (°C)",
         "18,36,2.54,10"),
        ("WindSpeed_mph,WindGust_mph,Rain_in,TempF", "11.185,22.369,0.1,50"),
        ("Wind [kn],Max wind [kt],Rain rate [mm/h],Air temp [K]", "9.719,19.438,2.54,283.15"),
        ("Windgeschwindigkeit in m/s,Böen in m/s,Niederschlag in l/m²,Lufttemperatur in Â°C",
         "5,10,2.54,10"),
        ("wind_speed_100m (m/s),gust (m/s),rain (mm),temp (C)", "6.9475,10,2.54 mm,10"),
        ("Wind,Gust,Rain,Temperature\n,m s-1,m/s,cm,deg C", "5,10,0.254,10"),
        ("wind_direction_10m (°),wind_speed_100m (m/s),wind_speed_10m (m/s),gust (m/s),rain (mm),"
         "precipitation_probability (%),precipitation (mm),dew point temperature (°C),"
         "apparent_temperature (°C),temperature (°C)", "270,9,5,10,1,80,2.54,3,4,10"),
    ],
)  # fmt: skip
def test_columns_are_found_by_quantity_and_unit(tmp_path, names, cells):
    hour = read(written(tmp_path, f"time,{names}\n2024-03-04 8:00,{cells}\n"))[0].weather
    found = [*hour.wind, *hour.gust, *hour.rain, *hour.coldest]
    assert found == pytest.approx([5, 10, 2.54, 10], abs=1e-3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda it: it[::24], "daily weather"),
        (lambda it: it.set_axis(it.index.floor("D")), "no times of day"),
        (lambda it: it.rename(columns={"wind (m/s)": "wind (Beaufort)"}), "Beaufort.* no unit"),
        (lambda it: it.rename(columns={"wind (m/s)": "wind (0.1 m/s)"}), "no unit"),
        (lambda it: it.rename(columns={"rain (mm)": "rain"}), "“rain” names no unit.* mm"),
        (lambda it: it.assign(**{"temperature (°C)": 285.1}), "“285.1” in line 2.* impossible"),
        (lambda it: it.drop(columns="wind (m/s)"), "no column for the mean wind"),
        (lambda it: it.drop(columns="temperature (°C)"), "no column for the temperature"),
        (lambda it: it.assign(**{"wind (m/s)": np.nan}), "no hour with both"),
        (lambda it: it.assign(station=["A", "B"] * 84), "2 stations: A, B"),
        (lambda it: it.to_csv().replace("2024-03-05 01", "2024-02-31 01"), "line 27, .* no date"),
        (lambda it: it.to_csv().replace(".", ","), "line 2 has more cells"),
        (lambda it: it[:0], "no rows"),
        (lambda it: "name,height\nTower,30\n", "no weather file"),
    ],
)
def test_a_file_that_cannot_be_used_is_refused_with_its_cause(tmp_path, change, message):
    with pytest.raises(PerchError, match=message):
        read(written(tmp_path, change(fair())))


def test_impossible_values_gaps_repeats_and_missing_rain_are_named(tmp_path):
    table = fair()
    table.iloc[3, 0], table.iloc[4, 3], table.iloc[5:9, 2] = -9999, 71, np.nan
    again = table[20:21].assign(**{"gust (m/s)": 15, "rain (mm)": 0.75})
    table.iloc[20, 2] = 0.5
    times, warnings = read(written(tmp_path, pd.concat([table[:30], table[40:], again])[::-1]))
    assert len(times.weather.wind) == 168 - 12
    assert times.exceeded.sum(axis=0).tolist() == [1, 0, 0, 0]
    expected = ["“-9999.0” in line", "“71.0” in line", "1 row, first 2024-03-04 20:00"]
    expected += ["12 of its 168 hours", "10 hours, after 5 March 2024, 5:00", "rain for 4 of"]
    assert [text for text in expected if text not in " ".join(warnings)] == []


def test_rows_within_an_hour_give_their_worst_wind_and_their_rain_together(tmp_path):
    table = fair(days=1).set_axis(
        pd.date_range("2024-03-04", periods=24, freq="10min", name="time")
    )
    table["rain (mm)"], table.iloc[7, 1] = 0.25, 11
    times, warnings = read(written(tmp_path, table))
    assert times.weather.rain.tolist() == [1.5] * 4 and warnings == []
    assert times.weather.gust.tolist() == [4, 11, 4, 4]


def test_open_meteos_other_tables_are_passed_over(tmp_path):
    current = "time,temperature_2m (°C),wind_speed_10m (km/h)\n2024-03-01T10:15,3,4\n\n"
    daily = "\ntime,temperature_2m_max (°C)\n1997-03-04,21\n1997-03-05,22\n"
    above = open_meteo(13.4, 52.5, 3600) + current
    assert_same(written(tmp_path, varied().to_csv() + daily, above), varied())


def test_an_epw_counts_hours_from_1_and_takes_its_months_from_several_years(tmp_path):
    def row(year, month, day, hour, wind, rain=0, hours=1):
        cells = [year, month, day, hour, 60, "?9", 5.5, *[0] * 14, wind, *[0] * 11, rain, hours]
        return ",".join(map(str, cells)) + "\n"

    text = "LOCATION,Dulles,VA,USA,TMY3,724030,38.98,-77.47,-5.0,82.0\n"
    text += "DATA PERIODS,1,1,Data,Sunday, 1/ 1,12/31\n" + row(1997, 1, 31, 24, 1, 3, 6)
    text += row(1988, 2, 1, 1, 2, 999, 99) + row(1988, 2, 1, 2, 999) + row(1988, 2, 1, 3, 3)
    times, _ = read(written(tmp_path, text))
    hours = times.weather
    assert [*map(hours.when, range(2))] == ["31 January, 23:00", "1 February, 0:00"]
    assert hours.wind.tolist() == [1, 2, 3] and hours.spanned == 4
    assert hours.rain == pytest.approx([0.5, np.nan, 0], nan_ok=True)
    assert times.place == (-77.47, 38.98) and str(times.clock) == "UTC-05:00"


@pytest.mark.parametrize(
    ("station", "expected"),
    [("7.2219E+10", [4.4704, 1.78, 0]), ("USW00014939", [10, 0.07, 32])],
)
def test_an_lcd_has_its_stations_units_and_only_routine_reports_count(tmp_path, station, expected):
    text = "STATION,DATE,REPORT_TYPE,HourlyDryBulbTemperature,HourlyPrecipitation,"
    text += f"""HourlyWindDirection,HourlyWindGustSpeed,HourlyWindSpeed,REM
{station},2020-01-01T20:30:00,FM-16,32,0.05,VRB,40,30,
{station},2020-01-01T20:52:00,FM-15,32,0.07s,VRB,,10,METAR KATL 020152Z
{station},2020-01-01T21:52:00,FM-15,32s,T,270,20,10,METAR KATL 020252Z
{station},2020-01-01T23:59:00,SOD  ,,,,,,
"""
    times, warnings = read(written(tmp_path, text))
    hours = times.weather
    assert [hours.wind[0], hours.rain[0], hours.coldest[1]] == pytest.approx(expected)
    assert hours.rain[1] == 0 and str(times.clock) == "UTC-05:00" and warnings == []


@pytest.mark.parametrize(("station", "rain"), [("DSM", 0), ("VOHY", np.nan)])
def test_iem_has_no_rain_outside_the_united_states(tmp_path, station, rain):
    text = f"station,valid,tmpf,sknt,p01i,gust\n{station},2014-03-01 00:40,50,10,0.00,M\n"
    times, warnings = read(written(tmp_path, text), time_zone="Asia/Kolkata")
    hours = times.weather
    assert [*hours.wind, *hours.coldest] == pytest.approx([5.1444, 10], abs=1e-4)
    assert hours.when(0) == "1 March 2014, 6:00" and hours.rain == pytest.approx(
        [rain], nan_ok=True
    )
    assert ("no record of rain" in " ".join(warnings)) == np.isnan(rain)
