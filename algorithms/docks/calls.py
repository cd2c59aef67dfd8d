"""The calls with their weights and times, and the spots into which they are merged."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..common.arrays import Floats, Ints
from ..common.rows import least_by_group
from ..common.wording import counted, listed
from ..errors import PerchError
from ..flight.margins import Margins
from ..layers.places import Places
from ..layers.reach import counted_in_full
from ..layers.samples import Samples, sizes
from ..layers.scene import Scene
from ..layers.times.timeline import Timeline
from .repeats import doubt_repeats
from .responses import read_responses


class Spots(NamedTuple):
    """Distinct positions, each with its time on scene. ``of_call`` gives each call's spot.

    ``probes`` are the points of each at which the radio link is tested.
    """

    xy: Floats
    work_s: Floats
    margins: Margins
    of_call: Ints
    probes: Floats

    def take(self, chosen: Ints | slice) -> Spots:
        margins, probes = self.margins.take(chosen), self.probes[chosen]
        return Spots(self.xy[chosen], self.work_s[chosen], margins, np.empty(0, int), probes)

    def merged(self, most: int) -> Spots:
        """The spot nearest the middle of a grid cell's calls stands for them all."""
        xy = self.xy - self.xy.min(axis=0)
        size = max(np.sqrt(xy.max(axis=0).prod() / most) / 4, xy.max() / most / 4, 1.0)
        while (cell := _groups(*(xy // size).T)).max() >= most:
            size *= max(np.sqrt(cell.max() / most), 1.05)
        calls, cells = np.bincount(self.of_call), int(cell.max()) + 1
        sums = np.column_stack([np.bincount(cell, calls * axis) for axis in xy.T])
        middles = sums / np.bincount(cell, calls)[:, None]
        nearest = least_by_group(cell, np.hypot(*(xy - middles[cell]).T), cells)[1]
        return self.take(nearest)._replace(of_call=cell[self.of_call])


@dataclass(frozen=True, eq=False)
class Calls:
    """Those that a drone may fly to. ``total`` is the weight of the whole layer.

    ``log`` says when each came, and ``today`` how long the present response took. Both are NaN
    where blank, and None without their field.
    """

    samples: Samples
    weight: Floats
    total: float
    log: Timeline | None
    today: Floats | None

    @property
    def places(self) -> Places:
        return self.samples.places

    @property
    def time(self) -> Floats | None:
        return None if self.log is None else self.log.seconds

    @cached_property
    def in_order(self) -> Ints:
        """The calls that have a time, by time and then as in their layer."""
        if self.time is None:
            return np.empty(0, int)
        return np.argsort(self.time, kind="stable")[: np.isfinite(self.time).sum()]

    def spots(self, chosen: Ints | slice = slice(None)) -> Spots:
        xy, work_s = self.places.xy[chosen], self.places.work_s[chosen]
        margins, probes = self.samples.margins.take(chosen), self.samples.probes[chosen]
        corners = probes[:, 1:].reshape(len(xy), 2 * probes.shape[1] - 2).T
        of_call = _groups(*xy.T, work_s, *(margins if self.samples.step else ()), *corners)
        first = np.unique(of_call, return_index=True)[1]
        return Spots(xy[first], work_s[first], margins.take(first), of_call, probes[first])


def read_calls(
    samples: Samples,
    weight_field: str | None,
    time_field: str | None,
    response_field: str | None,
    response_unit: int = 0,
    time_zone: str | None = None,
) -> Calls:
    scene, sites = samples.scene, samples.features
    weight = sites.numbers(weight_field, 1.0)
    total = weight.sum() + _weight_left_out(scene, weight_field)
    if samples.step:
        total = scene.first.numbers(weight_field, 1.0, warn_blank=False) @ _full_sizes(scene)
    if not total and len(sites):
        scene.monitor.warn(f"Every weight in “{weight_field}” is 0, so all calls count alike.")
        weight, total = np.ones(len(sites)), len(sites) + len(scene.left_out)
        total = _full_sizes(scene).sum() if samples.step else total
    # The search's tolerances are absolute, so tiny weights are scaled up.
    unit = min(weight.max(initial=0.0), 1.0) or 1.0
    weight, total = weight / unit, total / unit
    log = _times(sites, time_field, time_zone) if time_field else None
    doubt_repeats(sites, None if log is None else log.seconds)
    scene.monitor.check()
    today = read_responses(sites, response_field, response_unit) if response_field else None
    today = None if today is None else today[samples.feature]
    return Calls(samples, samples.weights(weight), float(total or 1), log, today)


def _full_sizes(scene: Scene) -> Floats:
    return sizes(counted_in_full(scene))


def _weight_left_out(scene: Scene, field: str | None) -> float:
    """Calls in a zone or without a position are missed, and so still count towards the whole."""
    if not (field and scene.left_out):
        return len(scene.left_out)
    first, layer = scene.first, scene.job.sites
    closed = first.take(np.array([key in scene.left_out for key in first.ids], bool))
    rows = pd.DataFrame(layer)[~layer.index.isin(first.rows.index)]
    lost = dataclasses.replace(first, ids=[str(fid) for fid in rows.index], rows=rows)
    return sum(places.numbers(field, 1.0).sum() for places in (closed, lost) if len(places))


def _times(sites: Places, field: str, zone: str | None) -> Timeline:
    log = sites.moments(field, zone)
    seconds, on_clock, first_day = log.seconds, log.on_clock, log.first_day
    blank, known = np.flatnonzero(np.isnan(seconds)), seconds[~np.isnan(seconds)]
    about = f"The time of the call (TIME_FIELD “{field}”)"
    if len(blank) and not len(known):
        raise PerchError(f"{about} is empty for every call. Choose another field, or none.")
    if len(blank):
        sites.monitor.warn(
            f"{about} is empty for {counted(len(blank), 'call')}, which the replay counts as "
            f"missed: {listed([sites.ids[index] for index in blank])}."
        )
    if on_clock and first_day is None and len(known) > 1:
        sites.monitor.warn(
            f"{about} has no dates, so all calls are replayed as one day's. If they are from "
            "several days, drones seem far busier than they are: use a field with date and time."
        )
    elif on_clock and len(known) > 1 and not np.nan_to_num(log.clock).any():
        sites.monitor.warn(
            f"{about} has no times of day, so each day's calls come at once and drones seem far "
            "busier than they are. Use a field with date and time."
        )
    return log._replace(seconds=seconds - known.min(initial=0.0))


def _groups(*columns: Floats) -> Ints:
    """Equal rows get equal numbers, from 0."""
    group = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        group = pd.factorize(group * len(group) + pd.factorize(column)[0])[0]
    return group
