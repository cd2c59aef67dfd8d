"""Sensitivity analysis for any planner: plan again over the values of one or two parameters."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from ..errors import PerchError
from ..monitor import Monitor
from ..plan import Plan
from .summary import Chart, HeatMap, Section, Series, Table

MAX_RUNS = 144


class Axis(NamedTuple):
    name: str
    label: str
    values: Sequence[float]


class _Outcome(NamedTuple):
    """``figures`` are the cost, new stations, drones, km and unserved; None after a refusal."""

    values: tuple[float, ...]
    figures: tuple[float, int, int, float, int] | None
    refusal: str = ""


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
    """A chart or heat map and a table. ``plan_with`` plans with the given values changed."""
    runs, cost_label, outcomes = run_count(axes), "Cost", []
    if not runs:
        return []
    for run, values in enumerate(itertools.product(*(axis.values for axis in axes))):
        changes = {axis.name: value for axis, value in zip(axes, values)}
        question = "What if " + " and ".join(f"{n} is {v:g}" for n, v in changes.items())
        try:
            plan = plan_with(changes, monitor.part(run / runs, (run + 1) / runs).muted())
        except PerchError as refusal:
            outcomes.append(_Outcome(values, None, str(refusal)))
            monitor.info(f"{question}? {refusal}")
            continue
        monitor.info(f"{question}? {plan.summary.headline}")
        cost_label = plan.summary.cost_label
        counts = plan.station_count, plan.drone_count
        figures = (plan.cost, *counts, plan.distance / 1000, plan.unserved_count)
        outcomes.append(_Outcome(values, figures if plan.legs else None, "Nothing can be served."))
    fewest = min((o.figures[-1] for o in outcomes if o.figures), default=0)
    verdicts = [_verdict(outcome, fewest) for outcome in outcomes]
    costs = [outcome.figures[0] if outcome.figures else None for outcome in outcomes]
    draw = _chart if len(axes) == 1 else _heat_map
    return [
        draw(axes, cost_label, costs, [bool(verdict) for verdict in verdicts]),
        Table(
            "What if: every plan",
            [
                *(axis.label for axis in axes),
                *(cost_label, "New stations", "Drones", "Distance (km)", "Unserved", "Note"),
            ],
            [
                [*outcome.values, *(outcome.figures or [None] * 5), verdict]
                for outcome, verdict in zip(outcomes, verdicts)
            ],
        ),
    ]


def _verdict(outcome: _Outcome, fewest_unserved: int) -> str:
    if outcome.figures is None:
        return f"Infeasible. {outcome.refusal}"
    more = outcome.figures[-1] - fewest_unserved
    return f"Infeasible: serves {more:,} fewer than the best." if more else ""


def _chart(
    axes: Sequence[Axis], label: str, costs: Sequence[float | None], marked: Sequence[bool]
) -> Section:
    series, points = [], list(zip(axes[0].values, costs, marked))
    for name, style, mark in (("Feasible", "dotted", False), ("Serves less", "points", True)):
        chosen = [(x, y) for x, y, flag in points if y is not None and flag == mark]
        if chosen:
            series.append(Series(name, [x for x, _ in chosen], [y for _, y in chosen], style))
    refused = ", ".join(f"{x:g}" for x, y, _ in points if y is None)
    note = f"Infeasible, and not drawn: {refused}." if refused else ""
    return Chart("What if", axes[0].label, label, series, note)


def _heat_map(
    axes: Sequence[Axis], label: str, costs: Sequence[float | None], marked: Sequence[bool]
) -> Section:
    rows, columns = axes
    starts = range(0, len(costs), len(columns.values))
    return HeatMap(
        f"What if: {label}",
        columns.label,
        rows.label,
        columns.values,
        rows.values,
        [costs[start : start + len(columns.values)] for start in starts],
        [marked[start : start + len(columns.values)] for start in starts],
        "× is infeasible. * serves less than the best, so its cost leaves something out.",
    )
