"""Sensitivity analysis for any planner: plan again over the values of one or two parameters."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from ..common.wording import unit_in
from ..errors import PerchError
from ..monitor import Monitor
from ..plan import Plan
from .link import DARK_SHARE
from .summary import Chart, HeatMap, Section, Series, Table

MAX_RUNS = 144

_MOST_CHARTS = 3
# For a unit, the larger one that people use, its size, and the figure from which they do.
_LARGER = {"m": ("km", 1000, 1000), "s": ("min", 60, 120)}
_STATIONS, _DRONES, _SERVED, _DISTANCE = "New stations", "Drones", "Served", "Distance (m)"
_DARK = f"{DARK_SHARE} (%)"
# A chart of what a parameter itself sets would say nothing.
_SET_BY = {"COUNT": _STATIONS, "DRONES": _DRONES}


class Axis(NamedTuple):
    name: str
    label: str
    values: Sequence[float]


class _Outcome(NamedTuple):
    """``figures`` are by their labels; there are none where no plan came of the values."""

    figures: Mapping[str, float]
    remark: str = ""
    misses_are_usual: bool = False


class _Column(NamedTuple):
    label: str
    cells: Sequence[float | None]


def run_count(axes: Sequence[Axis]) -> int:
    if len({axis.name for axis in axes}) < len(axes):
        raise PerchError(f"Both what-ifs vary {axes[0].name}. Choose two different parameters.")
    runs = math.prod(len(axis.values) for axis in axes) if axes else 0
    if runs > MAX_RUNS:
        raise PerchError(f"The what-ifs need over {MAX_RUNS} plans. Give fewer values.")
    return runs


def compare(
    plan_with: Callable[[Mapping[str, float], Monitor], Plan],
    axes: Sequence[Axis],
    monitor: Monitor,
) -> list[Section]:
    """Charts or heat maps of what changes, and a table. ``plan_with`` plans with changed values."""
    runs, outcomes = run_count(axes), []
    if not runs:
        return []
    for run, values in enumerate(itertools.product(*(axis.values for axis in axes))):
        changes = {axis.name: value for axis, value in zip(axes, values)}
        question = "What if " + " and ".join(f"{n} is {v:g}" for n, v in changes.items())
        try:
            plan = plan_with(changes, monitor.part(run / runs, (run + 1) / runs).muted())
        except PerchError as refusal:
            outcomes.append(_Outcome({}, f"No plan. {refusal}"))
            monitor.info(f"{question}? {refusal}")
        else:
            outcomes.append(_outcome(plan))
            monitor.info(f"{question}? {plan.summary.headline}")
    return _sections(axes, outcomes)


def _outcome(plan: Plan) -> _Outcome:
    if not plan.legs:
        return _Outcome({}, "Nothing can be served.")
    served = len(plan.served)
    figures = {
        _STATIONS: plan.station_count,
        _DRONES: plan.drone_count,
        _SERVED: served,
        **({} if plan.dark_share is None else {_DARK: round(plan.dark_share, 2)}),
        plan.summary.cost_label: plan.cost,
        _DISTANCE: plan.distance,
        **plan.summary.compared,
    }
    total = served + plan.unserved_count
    remark = f"Serves {served:,} of {total:,}." if served < total else ""
    return _Outcome(figures, remark, plan.summary.misses_are_usual)


def _sections(axes: Sequence[Axis], outcomes: Sequence[_Outcome]) -> list[Section]:
    labels = dict.fromkeys(label for outcome in outcomes for label in outcome.figures)
    cells = {label: [outcome.figures.get(label) for outcome in outcomes] for label in labels}
    served = cells.get(_SERVED, [None] * len(outcomes))
    most = max(filter(None, served), default=0)
    is_marked = not any(outcome.misses_are_usual for outcome in outcomes)
    serves_less = [is_marked and count is not None and count < most for count in served]
    # Where each site has a route of its own, those are no drones to buy.
    if cells and cells[_DRONES] == served and most > 1:
        del cells[_DRONES]
    if cells and not any(cells[_STATIONS]):
        del cells[_STATIONS]
    columns = {label: _in_usual_unit(label, column) for label, column in cells.items()}
    scales = [_in_usual_unit(axis.label, axis.values) for axis in axes]
    unasked = {_DISTANCE, *(_SET_BY.get(axis.name) for axis in axes)}
    asked = [label for label in cells if label not in unasked]
    changing = [label for label in asked if len(set(cells[label]) - {None}) > 1]
    draw = _chart if len(axes) == 1 else _heat_map
    charts = [
        draw(scales, columns[label], [label != _SERVED and less for less in serves_less])
        for label in changing[:_MOST_CHARTS] or asked[-1:]
    ]
    rows = [
        [*values, *(column.cells[run] for column in columns.values()), outcomes[run].remark]
        for run, values in enumerate(itertools.product(*(scale.cells for scale in scales)))
    ]
    headings = [column.label for column in (*scales, *columns.values())]
    return [*charts, Table("What if: every plan", [*headings, "Note"], rows)]


def _in_usual_unit(label: str, cells: Sequence[float | None]) -> _Column:
    """In km or minutes, unless the figures are small."""
    unit, size, least = _LARGER.get(unit_in(label), ("", 1, math.inf))
    if max(filter(None, cells), default=0) < least:
        return _Column(label, cells)
    return _Column(f"{_name(label)} ({unit})", [cell and cell / size for cell in cells])


def _name(label: str) -> str:
    return label.partition(" (")[0]


def _title(scales: Sequence[_Column], column: _Column) -> str:
    against = " and ".join(_name(scale.label) for scale in scales)
    return f"What if: {_name(column.label)} against {against}".lower().capitalize()


def _chart(scales: Sequence[_Column], column: _Column, marked: Sequence[bool]) -> Section:
    series, points = [], list(zip(_numbers(scales[0]), column.cells, marked))
    for name, style, takes_all in (("Plans", "dotted", True), ("Serves fewer", "points", False)):
        if chosen := [(x, y) for x, y, less in points if y is not None and (less or takes_all)]:
            series.append(Series(name, [x for x, _ in chosen], [y for _, y in chosen], style))
    refused = ", ".join(f"{x:g}" for x, y, _ in points if y is None)
    note = f"No plan serves anything with {refused}; the table says why." if refused else ""
    return Chart(_title(scales, column), scales[0].label, column.label, series, note)


def _heat_map(scales: Sequence[_Column], column: _Column, marked: Sequence[bool]) -> Section:
    rows, across = scales
    width = len(across.cells)
    starts = range(0, len(marked), width)
    return HeatMap(
        _title(scales, column),
        across.label,
        rows.label,
        _numbers(across),
        _numbers(rows),
        [column.cells[start : start + width] for start in starts],
        [marked[start : start + width] for start in starts],
        f"{column.label}. × has no plan. * serves fewer than the best.",
    )


def _numbers(scale: _Column) -> list[float]:
    return [cell or 0.0 for cell in scale.cells]
