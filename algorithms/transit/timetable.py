"""The vehicles that run on one day, as arrays."""

from __future__ import annotations

import datetime
import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..common.arrays import Bools, Ints
from ..errors import PerchError
from ..monitor import Monitor
from . import fields
from .calls import Calls, read_calls
from .feed import Feed
from .requests import Requests
from .service import Services, read_services
from .stops import Stops
from .table import Table

MAX_RUNS = 5_000_000

# The route_type of a metro, and the extended types of urban railway (but for 405, the monorail),
# metro and underground.
_UNDERGROUND = {1, *range(400, 405), *range(500, 700)}
_LONGEST_TRIP_DAYS = 10


# Thousands of vehicles move at once, so what the scan needs of a call shares a cache line.
CALL = np.dtype(
    [("stop", "i4"), ("arrive", "i4"), ("depart", "i4"), ("boards", "?"), ("alights", "?")],
    align=True,
)
Records = NDArray[Any]


class Timetable(NamedTuple):
    """A run is one vehicle's way through the calls ``first`` to ``last``, ``shift`` s later.

    Runs at a headway, and those of different days, share their trip's calls.
    """

    calls: Records
    first: Ints
    last: Ints
    shift: Ints


def read_timetable(
    feed: Feed, stops: Stops, requests: Requests, underground: bool, monitor: Monitor
) -> tuple[Timetable, datetime.date]:
    """The runs that a request can use, with times counted from the start of the date."""
    trips = feed.table("trips", ["trip_id", "service_id"], ["route_id"]).unique("trip_id", monitor)
    if not len(trips):
        raise PerchError("trips.txt has no trips. Ask the publisher for a complete feed.")
    trip_ids = pd.Index(trips.text("trip_id"), dtype=object)
    services = read_services(feed, pd.Index(trips.text("service_id"), dtype=object), monitor)
    day = requests.date.toordinal() if requests.date else services.typical_day()
    if not any(services.trips_on(day - back).any() for back in range(_LONGEST_TRIP_DAYS)):
        raise services.refusal(day)

    calls = read_calls(feed, trip_ids, stops, monitor)
    first = np.searchsorted(calls.trip, np.arange(len(trips), dtype=np.int32))
    last = np.append(first[1:], len(calls.trip)) - 1
    rideable = (first < last) & _allowed_trips(feed, trips, underground, monitor)
    trip, shift = _daily_runs(feed, trip_ids, rideable, calls, first, monitor)
    ends = calls.arrive[last[trip]] + shift
    run, offset = _dated_runs(services, day, trip, ends, requests)
    trip = trip[run]
    records = np.zeros(len(calls.trip), CALL)
    for name in CALL.names or ():
        records[name] = getattr(calls, name)
    timetable = Timetable(records, first[trip], last[trip], shift[run] + offset)
    return timetable, datetime.date.fromordinal(day)


def _allowed_trips(feed: Feed, trips: Table, underground: bool, monitor: Monitor) -> Bools:
    routes = feed.table("routes", ["route_id"], ["route_type"])
    kinds = pd.to_numeric(pd.Series(routes.text("route_type")), errors="coerce")
    metros = routes.text("route_id")[kinds.isin(_UNDERGROUND).to_numpy()]
    below = trips.positions("route_id", pd.Index(metros, dtype=object).unique()) >= 0
    if below.any() and underground:
        monitor.warn(
            f"Drones ride the feed's {len(metros)} metro line(s) too. If these run in tunnels, "
            "switch off riding the metro (METRO)."
        )
    elif below.any():
        monitor.info(f"Left out {len(metros)} metro line(s).")
    return ~below | underground


def _daily_runs(
    feed: Feed, trip_ids: pd.Index, rideable: Bools, calls: Calls, first: Ints, monitor: Monitor
) -> tuple[Ints, Ints]:
    """The trip and shift of every run on a day of service.

    The stop times of a trip in frequencies.txt give only the time between its stops.
    """
    table = feed.table("frequencies", ["trip_id", "start_time", "end_time", "headway_secs"])
    unknown = table.positions("trip_id", trip_ids) < 0
    table = table.without(unknown, "trip_id", "whose trip_id is not in trips.txt", monitor)
    table = table.take(rideable[table.positions("trip_id", trip_ids)])
    trip = table.positions("trip_id", trip_ids)
    start = fields.times(table, "start_time", required=True).astype(np.int64)
    end = fields.times(table, "end_time", required=True).astype(np.int64)
    headway = fields.counts(table, "headway_secs", minimum=1)
    if (end < start).any():
        monitor.warn(
            "A period that ends before it starts is taken to end after midnight, such as "
            f"{table.locate(end < start, 'end_time')}."
        )
        end[end < start] += fields.DAY
    count = np.maximum(-((start - end) // headway), 1)
    if count.sum() > MAX_RUNS:
        raise PerchError(
            f"frequencies.txt makes {count.sum():,} departures, and the limit is {MAX_RUNS:,}. "
            "Check that headway_secs is in seconds, or cut the feed down to your area."
        )
    row = np.repeat(np.arange(len(table)), count)
    nth = np.arange(len(row)) - (np.cumsum(count) - count)[row]
    shift = start[row] + nth * headway[row] - calls.depart[first[trip[row]]]
    once = np.setdiff1d(np.flatnonzero(rideable), trip)
    return np.concatenate([once, trip[row]]), np.concatenate([np.zeros_like(once), shift])


def _dated_runs(
    services: Services, day: int, trip: Ints, ends: Ints, requests: Requests
) -> tuple[Ints, Ints]:
    """Which daily runs can be used, and by how many seconds their service day is off.

    Earlier days count for their late runs, and later days once the window reaches into them.
    """
    runs, offsets = [], []
    days_back = (int(ends.max(initial=0)) + 3600) // fields.DAY
    served = False
    for other in range(day - days_back, day + max(math.ceil(requests.to_time / fields.DAY), 1)):
        offset = services.seconds_between(day, other)
        running = services.trips_on(other)[trip] & (ends + offset >= 0)
        served |= bool((running & ((other >= day) | (ends + offset >= requests.from_time))).any())
        runs.append(np.flatnonzero(running))
        offsets.append(np.full(len(runs[-1]), offset, np.int64))
    if not served and not services.trips_on(day).any():
        raise services.refusal(day)
    if not served:
        raise PerchError(
            f"None of the trips on {datetime.date.fromordinal(day)} can be ridden. Choose another "
            "date (DATE), allow the metro (METRO), or check stop_times.txt."
        )
    return np.concatenate(runs), np.concatenate(offsets)
