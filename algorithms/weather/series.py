"""A file's observations as one row for each hour of the local clock."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..common.arrays import Floats
from ..common.wording import counted, length
from ..errors import PerchError
from ..monitor import Monitor
from .clock import HOUR_S, Clock, clock_of, is_local, metres_between
from .files import Observations
from .sun import Location

# Weather further away than this is another region's.
_FAR_M = 200_000
# Rain is measured no finer than this many decimals of a millimetre; less is a trace.
_RAIN_DECIMALS = 2


@dataclass(frozen=True, eq=False)
class Series:
    """The hours that have data, in order. ``local_s`` is each one's start on the ``clock``.

    ``steady_s`` is the same without the jumps of summer time, as far as the file tells them.
    ``clock`` is None where neither the file nor the user says which it is. Gust and rain may be
    NaN. ``spanned`` counts the hours from the file's first row to its last.
    """

    source: Observations
    clock: Clock | None
    local_s: Floats
    steady_s: Floats
    wind: Floats
    gust: Floats
    rain: Floats
    coldest: Floats
    warmest: Floats
    spanned: int

    def when(self, index: int) -> str:
        start = pd.Timestamp(self.local_s[index], unit="s")
        year = "" if self.source.typical else f" {start.year}"
        return f"{start.day} {start.month_name()}{year}, {start.hour}:00"


def file_clock(seen: Observations) -> Clock | None:
    """The offset that most of its rows have."""
    offsets = np.sort(seen.offset_s[~np.isnan(seen.offset_s)])
    return Clock(offset_s=float(offsets[len(offsets) // 2])) if len(offsets) else None


def hourly(
    seen: Observations, location: Location | None, zone: str | None, monitor: Monitor
) -> Series:
    """Of several rows in an hour, the worst weather counts."""
    if location and seen.place and (apart := metres_between(location, seen.place)) > _FAR_M:
        monitor.warn(
            f"{seen.name} has the weather of {seen.place}, which is {length(apart)} from "
            f"{location} (LOCATION). Check the place, or use weather from nearer by."
        )
    clock, local, steady = _on_local_clock(seen, location or seen.place, zone, monitor)
    absent = np.full(len(local), np.nan)
    rows = pd.DataFrame({key: seen.values.get(key, absent) for key in ("wind", "gust", "rain")})
    rows["warmest"] = seen.values.get("temperature", absent)
    rows["frost"], rows["local"] = -rows["warmest"], local - local % HOUR_S
    rows["start"] = steady - local % HOUR_S
    moments = rows.groupby(steady).max()
    by_hour = moments.groupby("start")
    hours = by_hour.max()
    if seen.rain_adds_up:
        hours["rain"] = by_hour["rain"].sum(min_count=1)
    spanned = round((hours.index[-1] - hours.index[0]) / HOUR_S) + 1
    hours = hours.dropna(subset=["wind", "warmest"] if "temperature" in seen.values else ["wind"])
    if hours.empty:
        raise PerchError(
            f"{seen.name} has no hour with both a wind and a temperature. Download it again, or "
            "choose another station."
        )
    series = Series(
        *(seen, clock, hours["local"].to_numpy(), hours.index.to_numpy()),
        *(hours["wind"].to_numpy(), hours["gust"].to_numpy()),
        hours["rain"].to_numpy().round(_RAIN_DECIMALS),
        *(-hours["frost"].to_numpy(), hours["warmest"].to_numpy(), spanned),
    )
    _tell_repeats(seen, steady, monitor)
    _tell_gaps(series, monitor)
    return series


def _on_local_clock(
    seen: Observations, place: Location | None, zone: str | None, monitor: Monitor
) -> tuple[Clock | None, Floats, Floats]:
    """The clock, and each row's time on it and on one that never jumps."""
    own = file_clock(seen)
    if own is None:
        return Clock(zone) if zone else place and clock_of(place), seen.wall_s, seen.wall_s
    utc = seen.wall_s - np.where(np.isnan(seen.offset_s), own.offset_s, seen.offset_s)
    if zone:
        return Clock(zone), Clock(zone).local(utc), utc
    if place and not seen.clock_is_local and not is_local(own.offset_s, place):
        clock = clock_of(place)
        monitor.warn(
            f"The clock of {seen.name} is {own}, which is not the local time at {place}. HOURS and "
            f"the hours of the day are counted in {clock}. If that is the wrong time zone, set "
            "TIME_ZONE."
        )
        return clock, clock.local(utc), utc
    if not place and not own.offset_s:
        monitor.warn(
            f"The clock of {seen.name} is UTC, and it does not say where it is from, so HOURS and "
            "the hours of the day are in UTC. For local time, set LOCATION or TIME_ZONE."
        )
    return own, seen.wall_s, utc


def _tell_repeats(seen: Observations, steady_s: Floats, monitor: Monitor) -> None:
    again = pd.Series(steady_s).duplicated().to_numpy()
    if again.any():
        first = pd.Timestamp(seen.wall_s[np.argmax(again)], unit="s")
        monitor.warn(
            f"{seen.name} repeats the time of an earlier row in {counted(int(again.sum()), 'row')}"
            f", first {first:%Y-%m-%d %H:%M}. A repeated hour counts once, with its worst weather."
        )


def _tell_gaps(series: Series, monitor: Monitor) -> None:
    missing = series.spanned - len(series.wind)
    if missing <= 0:
        return
    gaps = np.diff(series.steady_s) / HOUR_S - 1
    where = "They are all at its start or its end."
    if np.any(gaps > 0):
        longest = int(np.argmax(gaps))
        where = (
            f"The longest gap is {counted(round(gaps[longest]), 'hour')}, after "
            f"{series.when(longest)}."
        )
    monitor.warn(
        f"{series.source.name} has no data for {missing:,} of its {series.spanned:,} hours, which "
        f"are left out: the row, the wind or the temperature is missing. {where}"
    )
