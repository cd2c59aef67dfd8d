"""Reads stop_times.txt: where and when each trip calls."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..common.arrays import Bools, Floats, Ints
from ..errors import PerchError
from ..monitor import Monitor
from . import fields, trip_times
from .feed import Feed
from .stops import Stops, geocentric
from .table import Table

_NOT_OFFERED = 1
_FINDINGS = {
    trip_times.EVENED_OUT: "step back a little in time, which was evened out",
    trip_times.OPEN_ENDED: "start or end without a time; those stops of theirs are left out",
    trip_times.BACKWARDS: "run backwards in time and are left out",
}


class Calls(NamedTuple):
    """In order of trip, then of travel. Times are seconds of the service day."""

    trip: Ints
    stop: Ints
    arrive: Ints
    depart: Ints
    boards: Bools
    alights: Bools


def read_calls(feed: Feed, trip_ids: pd.Index, stops: Stops, monitor: Monitor) -> Calls:
    table = feed.table(
        "stop_times",
        ["trip_id", "stop_id", "stop_sequence", "arrival_time", "departure_time"],
        ["pickup_type", "drop_off_type", "shape_dist_traveled"],
    )
    for column, ids, source in (("trip_id", trip_ids, "trips"), ("stop_id", stops.ids, "stops")):
        unknown = table.positions(column, ids) < 0
        if unknown.all():
            raise PerchError(
                f"No row of stop_times.txt has a {column} that is in {source}.txt. Check that "
                "both files have rows, and spell the ids alike."
            )
        table = table.without(unknown, column, f"whose {column} is not in {source}.txt", monitor)
    table = _in_travel_order(table, trip_ids, monitor)
    monitor.check()
    arrive = fields.times(table, "arrival_time")
    monitor.check()
    calls = Calls(
        table.positions("trip_id", trip_ids),
        table.positions("stop_id", stops.ids),
        arrive,
        fields.times(table, "departure_time"),
        fields.choices(table, "pickup_type", range(4)) != _NOT_OFFERED,
        fields.choices(table, "drop_off_type", range(4)) != _NOT_OFFERED,
    )
    monitor.check()
    usable = _complete(calls, table, stops, monitor)
    if not usable.any():
        raise PerchError("No trip in stop_times.txt has times that can be used. Check the file.")
    return calls if usable.all() else Calls._make(column[usable] for column in calls)


def _in_travel_order(table: Table, trip_ids: pd.Index, monitor: Monitor) -> Table:
    key = table.positions("trip_id", trip_ids).astype(np.int64) << 32
    key += fields.counts(table, "stop_sequence")
    if (np.diff(key) > 0).all():
        return table
    monitor.check()
    order = np.argsort(key, kind="stable")
    repeated = np.diff(key[order], prepend=-1) == 0
    monitor.check()
    return table.take(order).without(repeated, "trip_id", "that repeat a stop_sequence", monitor)


def _complete(calls: Calls, table: Table, stops: Stops, monitor: Monitor) -> Bools:
    """Fill in the calls' times, and tell which calls can be used."""
    bounds = np.flatnonzero(np.diff(calls.trip, prepend=-1, append=-1))
    verdicts = np.zeros(len(bounds) - 1, np.int8)
    blank = (calls.arrive == fields.NO_TIME) & (calls.depart == fields.NO_TIME)
    travelled = step = np.zeros(len(table))
    if blank.any():
        travelled, step = fields.decimals(table, "shape_dist_traveled"), _steps(calls, stops)
        monitor.info(f"Interpolating {blank.sum():,} of {len(table):,} stop times.")
    trip_times.complete_times(bounds, calls.arrive, calls.depart, travelled, step, verdicts)
    by_call = np.repeat(verdicts, np.diff(bounds))
    for verdict, finding in _FINDINGS.items():
        if count := (verdicts == verdict).sum():
            example = table.locate(by_call == verdict, "trip_id")
            monitor.warn(f"{count:,} trip(s) {finding}, such as {example}.")
    return (by_call != trip_times.BACKWARDS) & (calls.arrive != fields.NO_TIME)


def _steps(calls: Calls, stops: Stops) -> Floats:
    """Metres in a straight line from the call before."""
    squared = np.zeros(len(calls.stop))
    for axis in geocentric(stops.lonlat).T:
        squared[1:] += np.diff(axis[calls.stop]) ** 2
    return np.sqrt(squared)
