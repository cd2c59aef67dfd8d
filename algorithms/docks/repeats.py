"""Call logs that have a row for each vehicle sent, and so several for one call."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from ..common.arrays import Floats, Ints
from ..common.geometries import shapes_of
from ..common.wording import counted, listed
from ..job import Job
from ..layers.columns import Column, Spellings
from ..layers.places import Places, field_of
from ..layers.times.durations import read_durations
from ..layers.times.timeline import read_log
from ..layers.values import DAY_S, as_text
from ..monitor import Monitor
from ..space.projection import layer_label

# A further vehicle may be sent well after the first. Without an id, only a short gap is telling.
_SAME_ID_S, _SAME_PLACE_S = 1800, 120
# Any large log has a few calls that coincide.
_TELLING_SHARE = 0.05
_MOSTLY = 0.8
_CALL_NUMBER = re.compile(r"call|incident|event|case|einsatz|^id$", re.I)


def one_row_a_call(
    job: Job, time_field: str | None, response_field: str | None, monitor: Monitor
) -> Job:
    """Of the rows that share an id, a place and about a time, only the earliest stays."""
    layer = job.sites
    if not (time_field and job.id_field) or layer is None or not len(layer):
        return job
    label = layer_label(layer, "sites")
    ids = np.array([as_text(it) for it in layer[field_of(layer, job.id_field, label)]], object)
    if len(set(ids)) == len(ids):
        return job

    def column(name: str) -> Column:
        cells = layer.attrs.get("spellings", Spellings()).cells(layer, field_of(layer, name, label))
        # Its warnings come when the calls themselves are read.
        return Column(cells, [name], monitor.muted(), label, ids.tolist())

    time = np.where(ids == "", np.nan, read_log(column(time_field)).seconds)
    response = read_durations(column(response_field)) if response_field else np.zeros(len(ids))
    later, _ = _following([ids, shapely.to_wkb(shapes_of(layer))], time, _SAME_ID_S, response)
    if not len(later):
        return job
    calls = list(dict.fromkeys(ids[later]))
    monitor.warn(
        f"In the {label}, {counted(len(calls), 'call has', 'calls have')} several rows with one "
        f"id, place and about one time: {listed(calls)}. Each counts as one call, so "
        f"{counted(len(later), 'repeated row is', 'repeated rows are')} left out."
    )
    kept: GeoDataFrame = layer.iloc[np.delete(np.arange(len(layer)), later)]
    return replace(job, sites=kept)


def doubt_repeats(calls: Places, time: Floats | None) -> None:
    """Name rows that look like one call. Without an id nothing proves it, so each still counts."""
    if time is None:
        time = _any_time(calls.rows)
    if time is None or not np.nan_to_num(time % DAY_S).any():
        return
    later, earlier = _following(list(calls.xy.T), time, _SAME_PLACE_S, np.zeros(len(time)))
    later, earlier = max(
        [(later, earlier), *_by_call_number(calls, time)], key=lambda it: len(it[0])
    )
    if not len(later):
        return
    # Separate calls may share a minute, but not a second.
    is_copy = (time[later] == time[earlier]) & (time[later] % 60 > 0)
    is_telling = is_copy.any() or len(later) >= _TELLING_SHARE * len(calls)
    tell = calls.monitor.warn if is_telling else calls.monitor.info
    tell(
        f"In the {calls.label}, {counted(len(later), 'row repeats', 'rows repeat')} the place and "
        f"about the time of another, as “{calls.ids[later[0]]}” does of "
        f"“{calls.ids[earlier[0]]}”. Each counts as a call of its own and takes a drone. If the "
        "log has a row for each vehicle sent, choose the call's number as ID_FIELD and its time "
        "as TIME_FIELD, or remove the duplicates with “Delete duplicates by attribute”."
    )


def _by_call_number(calls: Places, time: Floats) -> Iterator[tuple[Ints, Ints]]:
    """The repeats under each field that looks like a call's number, and is not reused later."""
    for name, cells in calls.rows.items():
        if _CALL_NUMBER.search(str(name)):
            numbers = cells.astype(str).to_numpy()
            repeats = _following([numbers, *calls.xy.T], time, _SAME_ID_S, np.zeros(len(time)))
            count = len(set(numbers))
            if count > 1 and len(repeats[0]) >= _MOSTLY * (len(numbers) - count):
                yield repeats


def _any_time(rows: pd.DataFrame) -> Floats | None:
    """The seconds of the first date-time field."""
    for _, cells in rows.items():
        if pd.api.types.infer_dtype(cells) in ("datetime", "datetime64"):
            stamps = pd.to_datetime(cells, utc=True, errors="coerce")
            return (stamps - pd.Timestamp(0, tz="UTC")).dt.total_seconds().to_numpy(float)
    return None


def _following(keys: list, time: Floats, within: float, tie: Floats) -> tuple[Ints, Ints]:
    """The rows that come soon after another with the same keys, and those others."""
    codes = np.array([pd.factorize(key)[0] for key in keys])
    order = np.lexsort([tie, time, *codes])
    follows = (np.diff(codes[:, order]) == 0).all(axis=0) & (np.diff(time[order]) <= within)
    return order[1:][follows], order[:-1][follows]
