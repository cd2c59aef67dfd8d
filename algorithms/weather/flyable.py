"""Which hours and moments can be flown, and for which cause the others cannot."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from ..common.arrays import Bools, Floats, Ints
from ..common.wording import listed
from ..errors import PerchError, require_at_least
from ..layers.values import DAY_S
from ..monitor import Monitor
from .clock import HOUR_S, Clock, clock_of, located
from .files import read_weather
from .hours import Hours, read_hours
from .limits import Cause, WeatherLimits
from .series import Series, hourly
from .sun import Location, lit_part, sun_height
from .wind import wind_at

MONTHS = list(pd.date_range("2025", periods=12, freq="MS").month_name())

_USUAL_ALTITUDE = 100.0
# A value at a limit is within it, also after a change of units.
_ROUNDING = 1e-9
_WEATHER_CAUSES = len(Cause) - Cause.WIND
_ANY_YEAR_S = np.arange("2025", "2026", dtype="datetime64[h]").astype("datetime64[s]").astype(float)


@dataclass(frozen=True, eq=False)
class FlyingTimes:
    """Made by :func:`flying_times`. Times are seconds since 1970 on the local ``clock``."""

    weather: Series | None
    limits: WeatherLimits
    altitude: float
    hours: Hours | None
    daylight: bool
    place: Location | None
    clock: Clock | None

    def grounded(self, local_s: Floats) -> Floats:
        """For each moment, the chance that each :class:`Cause` keeps the drone on the ground.

        One less a row's sum is the chance that it flies. The weather is that of the very hour
        where the file has it, so 0 or 1, and otherwise the share for that month and hour of day.
        """
        local_s = np.asarray(local_s, float)
        if not np.isfinite(local_s).all():
            raise PerchError("Hours, daylight and weather need a date and a time for each moment.")
        on_duty = (self.hours or Hours()).include(local_s)
        lit = on_duty
        if self.daylight:
            clock, place = self._sun_seen_from
            lit = on_duty & (sun_height(clock.utc(local_s), place) > 0)
        return _by_cause(on_duty * 1.0, lit * 1.0, self._weather_at(local_s))

    def hours_a_day(self) -> Floats:
        """For each month, the mean over all days of the week; NaN if the file lacks the month."""
        month, hour = month_and_hour(_ANY_YEAR_S)
        available = self._available(_ANY_YEAR_S, weekdays=7)[1]
        flown = available * (1 - self._usual[month, hour].sum(axis=1))
        return 24 * np.bincount(month, flown) / np.bincount(month)

    @property
    def series(self) -> Series:
        if self.weather is None:
            raise PerchError("This needs a file of hourly weather (WEATHER).")
        return self.weather

    @property
    def _sun_seen_from(self) -> tuple[Clock, Location]:
        if self.clock is None or self.place is None:
            raise PerchError("Daylight (DAYLIGHT) needs the place and its clock.")
        return self.clock, self.place

    @cached_property
    def by_hour(self) -> Floats:
        """For each hour of the weather, the share of it that each cause takes."""
        return _by_cause(*self._available(self.series.local_s), self._first_exceeded)

    @cached_property
    def exceeded(self) -> Bools:
        """For each hour of the weather, whether it is too windy, wet, cold and hot."""
        weather, limits = self.series, self.limits
        excess = (
            np.fmax(weather.gust, wind_at(weather.wind, self.altitude)) - limits.windiest,
            weather.rain - limits.wettest,
            limits.coldest - weather.coldest,
            weather.warmest - limits.warmest,
        )
        return np.column_stack(excess) > _ROUNDING

    @cached_property
    def _first_exceeded(self) -> Floats:
        return (self.exceeded & (np.cumsum(self.exceeded, axis=1) == 1)) * 1.0

    @cached_property
    def _usual(self) -> Floats:
        """By month and hour of day. An hour that the file never has takes its month's mean."""
        if self.weather is None:
            return np.zeros((12, 24, _WEATHER_CAUSES))
        month, hour = month_and_hour(self.weather.local_s)
        cells = mean_by(month * 24 + hour, 12 * 24, self._first_exceeded).reshape(12, 24, -1)
        return np.where(np.isnan(cells), mean_by(month, 12, self._first_exceeded)[:, None], cells)

    def _weather_at(self, local_s: Floats) -> Floats:
        month, hour = month_and_hour(local_s)
        shares = self._usual[month, hour]
        if self.weather is None:
            return shares
        if lacking := [MONTHS[it] for it in np.unique(month[np.isnan(shares[:, 0])])]:
            raise PerchError(
                f"{self.weather.source.name} has no weather for {listed(lacking, 12)}. Choose a "
                "file (WEATHER) that covers a whole year."
            )
        if not self.weather.source.typical:
            starts, rows = np.unique(self.weather.local_s, return_index=True)
            at = np.maximum(np.searchsorted(starts, local_s, "right") - 1, 0)
            covered = starts[at] == local_s - local_s % HOUR_S
            shares[covered] = self._first_exceeded[rows[at[covered]]]
        return shares

    def _available(self, start_s: Floats, weekdays: int = 1) -> tuple[Floats, Floats]:
        """The share of each hour that is within HOURS, and that which is also in daylight.

        It is the mean over so many days of the week, from each hour's own.
        """
        hours, in_week = self.hours or Hours(), start_s + DAY_S * np.arange(weekdays)[:, None]
        on_duty = lit = hours.seconds_between(in_week, in_week + float(HOUR_S))
        if self.daylight:
            clock, place = self._sun_seen_from
            rises, sets = lit_part(clock.utc(start_s), HOUR_S, place)
            lit = hours.seconds_between(in_week + rises, in_week + sets)
        return on_duty.mean(axis=0) / HOUR_S, lit.mean(axis=0) / HOUR_S


def flying_times(
    weather: str | Path | None = None,
    limits: WeatherLimits | None = None,
    *,
    altitude: float = 0.0,
    hours: str | None = None,
    daylight: bool = False,
    location: tuple[float, float] | None = None,
    time_zone: str | None = None,
    monitor: Monitor | None = None,
) -> FlyingTimes:
    """``location`` is a longitude and a latitude, for the file's own. A height of 0 is 100 m."""
    limits, monitor = limits or WeatherLimits(), monitor or Monitor()
    require_at_least("The height of flight (ALTITUDE)", altitude)
    week = read_hours(hours, monitor) if hours and hours.strip() else None
    place = located(*location) if location else None
    if weather:
        series = hourly(read_weather(weather, monitor), place, time_zone, monitor)
        place, clock = place or series.source.place, series.clock
        _tell_what_lacks(series, limits, monitor)
    else:
        series, clock = None, Clock(time_zone) if time_zone else place and clock_of(place)
    if daylight and place is None:
        raise PerchError(
            "Daylight (DAYLIGHT) depends on the place, which "
            f"{series.source.name + ' does not give' if series else 'is not given'}. Set LOCATION."
        )
    return FlyingTimes(series, limits, altitude or _USUAL_ALTITUDE, week, daylight, place, clock)


def month_and_hour(local_s: Floats) -> tuple[Ints, Ints]:
    """January is 0."""
    hours = (local_s // HOUR_S).astype(np.int64)
    return hours.astype("datetime64[h]").astype("datetime64[M]").astype(np.int64) % 12, hours % 24


def mean_by(group: Ints, count: int, table: Floats) -> Floats:
    """A row of means for each of ``count`` groups; NaN for an empty one."""
    sizes = np.bincount(group, minlength=count)[:, None]
    sums = np.column_stack([np.bincount(group, column, count) for column in table.T])
    return sums / np.where(sizes > 0, sizes, np.nan)


def _by_cause(on_duty: Floats, lit: Floats, weather: Floats) -> Floats:
    return np.column_stack([1 - on_duty, on_duty - lit, lit[:, None] * weather])


def _tell_what_lacks(series: Series, limits: WeatherLimits, monitor: Monitor) -> None:
    seen, count = series.source, len(series.wind)
    if "temperature" not in seen.values and np.isfinite([limits.coldest, limits.warmest]).any():
        raise PerchError(
            f"{seen.name} has no column for the temperature. Add one, such as “temperature (°C)”, "
            "or leave MIN_TEMPERATURE and MAX_TEMPERATURE unset."
        )

    if np.isinf([limits.windiest, limits.wettest, limits.coldest, limits.warmest]).all():
        monitor.warn(
            "The drone has no limits, so no weather keeps it on the ground. Set MAX_WIND, "
            "MAX_RAIN, MIN_TEMPERATURE and MAX_TEMPERATURE from its data sheet."
        )

    def hours_without(values: Floats) -> str:
        missing = int(np.isnan(values).sum())
        return f" for {missing:,} of its {count:,} hours" if missing < count else ""

    calm = np.isnan(series.gust)
    if limits.max_wind and (calm.all() if seen.airport else calm.any()):
        monitor.warn(
            f"{seen.name} has no gusts{hours_without(series.gust)}, so only the mean wind is held "
            "against MAX_WIND there. Gusts often ground a drone when the mean wind does not: "
            "expect fewer hours, or use a file with gusts."
        )
    if limits.max_rain is not None and np.isnan(series.rain).any():
        monitor.warn(
            f"{seen.name} has no record of rain{hours_without(series.rain)}. Hours whose rain is "
            "missing are judged by wind and temperature alone: expect fewer hours, or use a file "
            "with rain."
        )
