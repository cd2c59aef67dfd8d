"""A table with a header, and what the lines above it say of the place and the clock."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from ...common.arrays import Floats
from ...common.wording import counted, listed
from ...errors import PerchError
from ...formats.text import keyword
from ...layers.times.cells import as_clock
from ...layers.times.zones import offsets_in
from ...layers.values import Unreadable
from ...monitor import Monitor
from ..sun import Location
from ..wind import wind_at
from . import airports
from .columns import QUANTITIES, UNITS, find_columns, height_of, unit_of, words
from .observations import Observations
from .rows import Cells, Head, Sheet
from .stamps import read_stamps, require_hourly
from .values import as_value, read_values, value_notes

_TIMES = ("stamp", "date", "year", "time", "day", "hour")
_MAY_BE_TIME = re.compile(r"(?!#)\D{0,16}\d")
_ZONE = re.compile(r"\b[A-Z][a-z]+/[A-Z][\w/-]+|\b(?i:utc|gmt|cet|mez)(?: ?[+-][\d:]+)?(?![a-z])")


def header_score(head: Head) -> int:
    return max(map(_score, head), default=0)


def read_table(sheet: Sheet) -> Observations:
    above, header, first = _header(sheet)
    names, archive = airports.spelled_out(header), airports.archive_of(header)
    found = {**find_columns(names), **(airports.helper_columns(header) if archive else {})}
    if not found.keys() & set(_TIMES) or len(found) < 2:
        raise PerchError(
            f"{sheet.name} is no weather file that Perch knows. It needs a row of names, such as "
            "time, wind (m/s), gust (m/s), rain (mm), temperature (°C), and a row for each hour."
        )
    cells = sheet.columns(first, len(header), {index: header[index] for index in found.values()})
    columns = _weather_rows({key: cells[index] for key, index in found.items()}, sheet.monitor)
    wall, offset = read_stamps(columns, sheet.monitor)
    require_hourly(sheet.name, wall)
    if "wind" not in columns:
        raise PerchError(
            f"{sheet.name} has no column for the mean wind, among {listed(header, 12)}. Add one "
            "with its unit, such as “wind (m/s)”."
        )
    said = _said_above(above)
    if np.isnan(offset).all():
        offset = _offsets(wall, columns, said, archive)
    kind = archive or ("Open-Meteo" if "utc offset seconds" in said else "A table")
    seen = Observations(sheet.name, kind, wall, offset, {}, {}, _place(columns, said))
    seen.airport, seen.clock_is_local = bool(archive), archive == airports.LCD
    units = airports.lcd_units(columns) if archive == airports.LCD else {}
    for key in (key for key in QUANTITIES if key in columns):
        _add_values(seen, key, columns[key], names[found[key]], units.get(key), sheet.monitor)
    if archive == airports.IEM:
        _drop_unrecorded_rain(seen, columns.get("station"))
    return seen


def _score(row: list[str]) -> int:
    if sum(bool(re.match(r"[-+]?\d", cell)) for cell in row) > len(row) / 4:
        return 0
    found = find_columns(airports.spelled_out(row))
    indices = {found[key] for key in (*_TIMES, *QUANTITIES) if key in found}
    return len(indices) * bool(found.keys() & set(_TIMES))


def _header(sheet: Sheet) -> tuple[Head, list[str], int]:
    """The rows above the header, its names with any units from the next row, and the first row."""
    head = [*sheet.head, [], []]
    scores = [*map(_score, head)]
    at = int(np.argmax(scores))
    # Open-Meteo puts one row of current weather above the hours.
    if max(scores[at + 1 : at + 4]) >= min(scores[at], 3) > 0:
        at += 1 + int(np.argmax(scores[at + 1 : at + 4]))
    header, below = head[at], head[at + 1]
    has_units = any(unit_of(it, quantity) for it in below for quantity in QUANTITIES.values())
    if not has_units or any(math.isfinite(as_value(cell)) for cell in below):
        return head[:at], header, at + 1
    units = [cell.strip("()[]") for cell in below] + [""] * len(header)
    return head[:at], [f"{a} ({b})" if b else a for a, b in zip(header, units)], at + 2


def _weather_rows(columns: dict[str, Cells], monitor: Monitor) -> dict[str, Cells]:
    """Without comments, totals, a second table, and all but an airport's routine reports."""
    time = next(columns[key] for key in _TIMES if key in columns)
    keep = time.each(lambda text: bool(_MAY_BE_TIME.match(text)))
    is_header = time.each(time.title.__eq__)
    if "wind" in columns:
        wind = columns["wind"]
        other_header = is_header & ~wind.each(wind.title.__eq__)
        in_table = np.cumsum(other_header) == 0
        lost = in_table & ~keep & np.isfinite(wind.each(as_value))
        keep &= in_table
        if lost.any():
            monitor.warn(
                f"{time.file} has {counted(int(lost.sum()), 'row')} without a time, such as "
                f"{time.example(lost)}. Such a row is left out."
            )
    if "report" in columns:
        keep &= airports.routine_reports(columns["report"])
    if not keep.any():
        time.refuse(~keep, "is no date and time. Write it as 2026-02-01 8:00")
    if not keep.all():
        columns = {key: cells.only(keep) for key, cells in columns.items()}
    names = columns["station"].texts if "station" in columns else []
    stations = sorted({*map(keyword, names)} - {""})
    if len(stations) > 1:
        raise PerchError(
            f"{time.file} has the weather of {len(stations):,} stations: {listed(stations)}. Keep "
            "the rows of the one that is nearest to the flights."
        )
    return columns


def _said_above(above: Head) -> dict[str, str]:
    """From a row of names over a row of values, or from lines such as “# Time Zone -> UTC”."""
    said: dict[str, str] = {}
    rows = [row for row in above if any(row)]
    for row, below in zip(rows, [*rows[1:], []]):
        if {"latitude", "longitude"} <= {*map(words, row)}:
            said.update(zip(map(words, row), below))
        elif found := re.search(
            r"(?i)\b(latitude|longitude|time ?zone)[\s:=]*(?:->)?\s*(\S+)", " ".join(row)
        ):
            said[found[1].lower().replace(" ", "")] = found[2]
    return said


def _place(columns: Mapping[str, Cells], said: Mapping[str, str]) -> Location | None:
    lon, lat = (
        as_value(columns[key].texts[0] if key in columns else said.get(name, ""))
        for key, name in (("lon", "longitude"), ("lat", "latitude"))
    )
    return Location(lon, lat) if Location(lon, lat).is_on_earth else None


def _offsets(
    wall_s: Floats, columns: Mapping[str, Cells], said: Mapping[str, str], archive: str
) -> Floats:
    """For times that carry no zone themselves."""
    offset = as_value(said.get("utc offset seconds", ""))
    titles = [columns[key].title for key in _TIMES if key in columns]
    zone = _ZONE.search(
        re.sub(r"_(?=(?i:utc|gmt))", " ", " ".join([*titles, said.get("timezone", "")]))
    )
    if not math.isfinite(offset) and zone:
        with suppress(Unreadable, PerchError):
            if "/" in zone[0]:
                return offsets_in(zone[0], wall_s, np.full(len(wall_s), np.nan))
            offset = as_clock(f"0:00 {zone[0].lower()}").utc_offset_s
    if not math.isfinite(offset) and "metar" in columns:
        offset = airports.metar_offset_s(columns["metar"], wall_s)
    if not math.isfinite(offset):
        offset = 0.0 if archive == airports.IEM else math.nan
    return np.full(len(wall_s), offset)


def _add_values(
    seen: Observations, key: str, cells: Cells, name: str, usual: str | None, monitor: Monitor
) -> None:
    quantity = QUANTITIES[key]
    unit = unit_of(name, quantity) or UNITS.get(usual or "")
    if unit is None:
        raise PerchError(
            f"In {seen.name}, the column “{cells.title}” names no unit that Perch knows for the "
            f"{quantity.label}. Name it as in “{quantity.example}”, with one of "
            f"{', '.join(each.name for each in quantity.units)}."
        )
    values = read_values(cells, quantity, unit, monitor)
    seen.values[key] = wind_at(values, measured=height_of(name)) if key == "wind" else values
    seen.sources[key] = f"{cells.title}, in {unit.name}"
    seen.notes += value_notes(cells)
    if key == "rain":
        seen.rain_adds_up = not (seen.airport or "/h" in unit.name)


def _drop_unrecorded_rain(seen: Observations, station: Cells | None) -> None:
    rain = seen.values.get("rain")
    if rain is not None and not np.any(rain > 0) and not airports.records_rain(station):
        rain[:] = np.nan
        seen.sources["rain"] = "None: outside the United States, IEM writes 0.00 for no record"
