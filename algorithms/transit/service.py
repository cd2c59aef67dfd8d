"""Which trips run on which day."""

from __future__ import annotations

import datetime
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..common.arrays import Bools, Ints
from ..errors import PerchError
from ..monitor import Monitor
from . import fields
from .feed import Feed

_WEEK = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_WORKING_DAYS = (0, 1, 2, 3, 4)
# Mondays lack the late trips of a working day before them, and Fridays have extra ones.
_MIDWEEK = (1, 2, 3)


@dataclass(frozen=True)
class Services:
    """The calendar of the services that trips use. Days are ordinals."""

    trip_service: Ints
    count: int
    weekly: pd.DataFrame
    exceptions: pd.DataFrame
    timezone: str

    def trips_on(self, day: int) -> Bools:
        running = np.zeros(self.count, bool)
        weekly = self.weekly[self.weekly[_WEEK[_weekday(day)]]]
        running[weekly.service[(weekly.start <= day) & (day <= weekly.end)].to_numpy()] = True
        changes = self.exceptions[self.exceptions.day == day]
        running[changes.service.to_numpy()] = changes.added.to_numpy()
        return running[self.trip_service]

    def typical_day(self) -> int:
        """The first weekday that has the median number of trips, thin days aside."""
        days, trips = self._trips_by_day()
        for preferred in (_WORKING_DAYS, _MIDWEEK):
            chosen = np.isin(_weekday(days), preferred)
            if chosen.any():
                days, trips = days[chosen], trips[chosen]
        busy = np.sort(trips[2 * trips >= trips.max()])
        return int(days[trips == busy[len(busy) // 2]][0])

    def refusal(self, day: int) -> PerchError:
        days, _ = self._trips_by_day()
        first, last, nearest = (
            datetime.date.fromordinal(int(days[index]))
            for index in (0, -1, np.abs(days - day).argmin())
        )
        return PerchError(
            f"The feed has no service on {datetime.date.fromordinal(day)}. It runs from {first} "
            f"to {last}; the nearest day with service is {nearest}. Choose such a day, or leave "
            "the date (DATE) empty for a typical weekday."
        )

    def seconds_between(self, day: int, other: int) -> int:
        """Times count from noon less 12 hours, so a change of the clocks shifts a whole day."""
        with suppress(KeyError, ValueError, OverflowError):  # An unknown zone, or a far date.
            start, end = (
                pd.Timestamp(f"{datetime.date.fromordinal(d)} 12:00", tz=self.timezone or None)
                for d in (day, other)
            )
            return round((end - start).total_seconds())
        return (other - day) * fields.DAY

    def _trips_by_day(self) -> tuple[Ints, Ints]:
        """The days with service, and the number of trips on each."""
        weekly, changes = self.weekly, self.exceptions
        named = np.concatenate([weekly.start, weekly.end, changes.day])
        days = np.arange(named.min(), named.max() + 1)
        size = np.bincount(self.trip_service, minlength=self.count)
        trips = np.zeros(len(days), np.int64)
        for weekday, name in enumerate(_WEEK):
            rows = weekly[weekly[name]]
            steps = np.zeros(len(days) + 1, np.int64)
            np.add.at(steps, rows.start.to_numpy() - days[0], size[rows.service])
            np.add.at(steps, rows.end.to_numpy() + 1 - days[0], -size[rows.service])
            trips += np.cumsum(steps[:-1]) * (_weekday(days) == weekday)
        both = changes.merge(weekly, on="service")
        on_weekday = both[list(_WEEK)].to_numpy()[np.arange(len(both)), _weekday(both.day)]
        overruled = both[on_weekday & (both.start <= both.day) & (both.day <= both.end)]
        for rows, sign in ((overruled, -1), (changes[changes.added], 1)):
            np.add.at(trips, rows.day.to_numpy() - days[0], sign * size[rows.service])
        if not trips.any():
            raise PerchError(
                "No trip of the feed runs on any day. Check calendar.txt and calendar_dates.txt."
            )
        return days[trips > 0], trips[trips > 0]


def read_services(feed: Feed, service_ids: pd.Index, monitor: Monitor) -> Services:
    """``service_ids`` has the service of each trip."""
    trip_service, ids = service_ids.factorize()
    calendar = feed.table("calendar", ["service_id", *_WEEK, "start_date", "end_date"])
    weekly = pd.DataFrame({day: fields.choices(calendar, day, (0, 1)) == 1 for day in _WEEK})
    weekly["service"] = calendar.positions("service_id", ids)
    weekly["start"] = fields.dates(calendar, "start_date")
    weekly["end"] = fields.dates(calendar, "end_date")
    weekly = weekly[(weekly.service >= 0) & (weekly.start <= weekly.end)].drop_duplicates()

    dates = feed.table("calendar_dates", ["service_id", "date", "exception_type"])
    changes = pd.DataFrame({"service": dates.positions("service_id", ids)})
    changes["day"] = fields.dates(dates, "date")
    changes["added"] = fields.choices(dates, "exception_type", (1, 2)) == 1
    changes = changes[changes.service >= 0].drop_duplicates(["service", "day"], keep="last")

    undated = ~np.isin(trip_service, np.concatenate([weekly.service, changes.service]))
    if undated.any():
        problem = (
            f"{undated.sum():,} trip(s) have a service_id, such as “{service_ids[undated][0]}”, "
            "with no dates in calendar.txt or calendar_dates.txt"
        )
        if undated.all():
            raise PerchError(f"All {problem}. Spell the ids alike in these files and trips.txt.")
        monitor.warn(f"{problem}, and are left out.")
    zones = feed.table("agency", ["agency_name"], ["agency_timezone"]).text("agency_timezone")
    return Services(trip_service, len(ids), weekly, changes, zones[0] if len(zones) else "")


def _weekday(day: Any) -> Any:
    """0 for Monday, of an ordinal or an array of them."""
    return (day - 1) % 7
