"""Draws a report's charts as SVG. It uses no pyplot, so it is safe on any thread."""

from __future__ import annotations

import functools
import io
import math
import re
import threading
import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ...algorithms.flight.itinerary import Leg, by_route
from ...algorithms.monitor import Monitor
from ...algorithms.replay.legs import SECONDS
from ...algorithms.report.summary import (
    Bars,
    BatteryCurves,
    ChargerDays,
    Chart,
    HeatMap,
    HeightProfiles,
    Timeline,
)
from ..maps.palette import BLUE, GREEN, INK, ORANGE, RED, ROUTE_COLOURS, SHADOW, SKY
from .cancelling import CancelCheck
from .tables import cell_text, number_text

_MOST_BARS = 60
_MOST_CURVES = 30
_WIDTH_IN = 9.0
_LINES: dict[str, dict[str, Any]] = {
    "line": {},
    "steps": {"drawstyle": "steps-post"},
    "points": {"linestyle": "", "marker": "D"},
    "dotted": {"marker": "o"},
    "level": {"linestyle": "--"},
}
_ACTIVITIES = {"Flying": BLUE, "Hovering": SKY, "Working": ORANGE, "Charging": GREEN}
_QUEUEING = "#9a9a9a"
_GROUND = "#cfc6b4"
_SETTINGS = {"svg.fonttype": "none", "svg.hashsalt": "perch", "font.size": 9}
_settings_lock = threading.Lock()


def svg_of(section: Any, monitor: Monitor) -> str:
    buffer = io.StringIO()
    with _settings_lock, matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        # The browser draws the text, with fonts that matplotlib may lack.
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        figure = Figure((_WIDTH_IN, 2.8))
        _draw(section, figure)
        for axes in figure.axes:
            axes.spines[["top", "right"]].set_visible(False)
            axes.add_artist(CancelCheck(monitor))
        blank = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        figure.savefig(buffer, format="svg", bbox_inches="tight", metadata=blank)
    svg = buffer.getvalue()
    return re.sub(r' xmlns(:\w+)?="[^"]*"', "", svg[svg.index("<svg") :], count=2)


@functools.singledispatch
def _draw(section: Any, figure: Figure) -> None:
    raise TypeError(f"A report cannot show {type(section).__name__}.")


@_draw.register(Chart)
def _lines(chart: Chart, figure: Figure) -> None:
    axes = figure.subplots()
    axes.set_prop_cycle(color=ROUTE_COLOURS)
    for series in chart.series:
        look = {"marker": "o"} if len(series.x) == 1 else {}
        axes.plot(
            series.x, series.y, label=_plain(series.label), **{**look, **_LINES[series.style]}
        )
    axes.set(xlabel=_plain(chart.x_label), ylabel=_plain(chart.y_label))
    axes.ticklabel_format(style="plain", useOffset=False)
    if all(float(x).is_integer() for series in chart.series for x in series.x):
        axes.xaxis.get_major_locator().set_params(integer=True)
    if all(float(y).is_integer() for series in chart.series for y in series.y):
        axes.yaxis.get_major_locator().set_params(integer=True)
    axes.grid(alpha=0.25)
    if len(chart.series) > 1:
        _legend(axes)


@_draw.register(Bars)
def _bars(bars: Bars, figure: Figure) -> None:
    axes, rows = _rows(figure, bars.labels)
    axes.set_prop_cycle(color=ROUTE_COLOURS)
    left = np.zeros(len(rows))
    for name, values in bars.parts:
        widths = np.asarray(values[: len(rows)], float)
        axes.barh(rows, widths, 0.7, left, label=_plain(name))
        left = left + widths
    if bars.limits:
        limits = [math.nan if v is None else v for v in bars.limits[1][: len(rows)]]
        if np.isfinite(limits).any():
            axes.plot(limits, rows, "|", color=RED, ms=14, mew=2, label=_plain(bars.limits[0]))
    axes.set_xlabel(_plain(bars.value_label))
    if bars.parts:
        _legend(axes)


@_draw.register(HeatMap)
def _heat_map(heat: HeatMap, figure: Figure) -> None:
    figure.set_figheight(1.2 + 0.42 * len(heat.y))
    axes = figure.subplots()
    # A cost that leaves something out must not look like a bargain.
    cells = np.ma.masked_where(heat.marked, np.ma.masked_invalid(np.array(heat.cells, float)))
    if cells.count():
        axes.pcolormesh(cells, cmap="YlGnBu", alpha=0.6, edgecolors="white", clim=heat.span)
    for row, column in np.ndindex(cells.shape):
        value = heat.cells[row][column]
        text = "×" if value is None else number_text(value) + "*" * heat.marked[row][column]
        colour = RED if heat.marked[row][column] else INK
        axes.text(column + 0.5, row + 0.5, text, ha="center", va="center", color=colour)
    axes.set_xticks(np.arange(len(heat.x)) + 0.5, [number_text(x) for x in heat.x])
    axes.set_yticks(np.arange(len(heat.y)) + 0.5, [cell_text(y) for y in heat.y])
    axes.set(xlabel=heat.x_label, ylabel=heat.y_label, xlim=(0, len(heat.x)), ylim=(0, len(heat.y)))


@_draw.register(Timeline)
def _timeline(timeline: Timeline, figure: Figure) -> None:
    routes = by_route(timeline.legs)
    axes, rows = _rows(figure, [route[0].name for route in routes])
    unit, axis_label = _time_unit(timeline.legs)
    activities = dict(_ACTIVITIES)
    if any(leg.target.slots for leg in timeline.legs):
        activities["Queueing"] = _QUEUEING
    for row, route in zip(rows, routes):
        spans: dict[str, list[tuple[float, float]]] = {name: [] for name in activities}
        for leg in route:
            spans["Flying"].append((leg.depart_s, leg.arrive_s))
            if leg.target.kind == "site":
                spans["Hovering"].append((leg.arrive_s, leg.start_s))
            elif leg.target.slots:
                spans["Queueing"].append((leg.arrive_s, leg.start_s))
            spans["Charging" if leg.target.charges else "Working"].append((leg.start_s, leg.end_s))
        for name, colour in activities.items():
            shown = [(a / unit, (b - a) / unit) for a, b in spans[name] if b > a]
            axes.broken_barh(shown, (row - 0.35, 0.7), facecolor=colour)
    handles = [Patch(color=colour, label=name) for name, colour in activities.items()]
    if timeline.deadline_s and math.isfinite(timeline.deadline_s):
        deadline = timeline.deadline_s / unit
        handles.append(axes.axvline(deadline, color=RED, linestyle="--", label="Deadline"))
    axes.set_xlabel(axis_label)
    _legend(axes, handles=handles)


@_draw.register(ChargerDays)
def _charger_days(days: ChargerDays, figure: Figure) -> None:
    lanes = [
        (charges[0].target.name + f", slot {number}" * (len(slots) > 1), lane)
        for charges in days.chargers
        for slots in [_slots_of(charges)]
        for number, lane in enumerate(slots, 1)
    ]
    axes, rows = _rows(figure, [label for label, _ in lanes])
    unit, axis_label = _time_unit([leg for _, lane in lanes for leg in lane])
    for row, (_, lane) in zip(rows, lanes):
        charging = [(leg.start_s / unit, (leg.end_s - leg.start_s) / unit) for leg in lane]
        waiting = [(leg.arrive_s / unit, (leg.start_s - leg.arrive_s) / unit) for leg in lane]
        axes.broken_barh(charging, (row - 0.4, 0.55), facecolor=GREEN, edgecolor="white", lw=0.5)
        axes.broken_barh(waiting, (row + 0.18, 0.22), facecolor=_QUEUEING, lw=0)
    axes.set(xlabel=axis_label, xlim=(0, None))
    colours = {"Charging": GREEN, "Queueing": _QUEUEING}
    _legend(axes, handles=[Patch(color=colour, label=name) for name, colour in colours.items()])


def _slots_of(charges: Sequence[Leg]) -> list[list[Leg]]:
    """Each charge in the first slot that is free."""
    slots: list[list[Leg]] = []
    for leg in charges:
        free = next((slot for slot in slots if slot[-1].end_s <= leg.start_s + SECONDS), None)
        if free is None:
            slots.append(free := [])
        free.append(leg)
    return slots


@_draw.register(BatteryCurves)
def _battery_curves(curves: BatteryCurves, figure: Figure) -> None:
    routes = by_route(curves.legs)
    shown = routes[:_MOST_CURVES]
    figure.set_figheight(0.6 + 0.75 * max(len(shown), 1))
    column = figure.subplots(max(len(shown), 1), sharex=True, squeeze=False)[:, 0]
    unit, axis_label = _time_unit(curves.legs)
    for axes, route in zip(column, shown):
        seconds, percent = np.array([point for leg in route for point in _battery_points(leg)]).T
        axes.plot(seconds / unit, percent, color=BLUE)
        axes.axhline(route[0].drone.reserve, color=RED, linestyle="--", linewidth=0.8)
        axes.set(ylim=(-3, 105), yticks=(0, 100), yticklabels=("0%", "100%"))
        axes.set_ylabel(_plain(route[0].name, 24), rotation=0, ha="right", va="center")
    column[-1].set_xlabel(f"{axis_label}. The dashed line is the reserve.")
    _say_if_cut(column[0], len(shown), len(routes))


def _battery_points(leg: Leg) -> list[tuple[float, float]]:
    at_start = leg.batt_in
    if leg.target.kind == "site":
        at_start -= leg.drone.percent_of((leg.start_s - leg.arrive_s) * leg.drone.hover_factor)
    times = (leg.depart_s, leg.arrive_s, leg.start_s, leg.end_s)
    return list(zip(times, (leg.batt_out, leg.batt_in, at_start, leg.batt_end)))


@_draw.register(HeightProfiles)
def _height_profiles(section: HeightProfiles, figure: Figure) -> None:
    figure.set_figheight(0.7 + 1.25 * len(section.profiles))
    column = figure.subplots(len(section.profiles), sharex=True, squeeze=False)[:, 0]
    for axes, profile in zip(column, section.profiles):
        flight, ground, stops = (
            rows / (1000, 1) for rows in (profile.flight, profile.ground, profile.stops)
        )
        lowest, highest = np.nanmin([*ground[:, 1], *flight[:, 1]]), flight[:, 1].max()
        margin = 0.12 * (highest - lowest)
        axes.fill_between(*ground.T, lowest - margin, color=_GROUND, linewidth=0, label="Ground")
        broken = [row for stretch in profile.dark for row in (*stretch, (math.nan, math.nan))]
        if any(each.dark for each in section.profiles):
            dark = np.reshape(broken, (-1, 2)) / (1000, 1)
            axes.plot(*dark.T, color=SHADOW, lw=4, solid_capstyle="round", label="No radio link")
        axes.plot(*flight.T, color=BLUE, linewidth=1, label="Flight")
        at_site = np.array([leg.target.kind == "site" for leg in profile.legs])
        axes.plot(*stops[at_site].T, "o", color=INK, markersize=2.5, label="Site")
        axes.plot(*stops[~at_site].T, "^", color=ORANGE, markersize=6, label="Landing")
        axes.set_ylim(lowest - margin, highest + margin)
        axes.yaxis.set_major_formatter("{x:,.0f} m")
        axes.set_ylabel(_plain(profile.legs[0].name, 24), rotation=0, ha="right", va="center")
    column[-1].set_xlabel("Kilometres along the route")
    _legend(column[0])


def _rows(figure: Figure, labels: Sequence[str]) -> tuple[Axes, range]:
    rows = range(min(len(labels), _MOST_BARS))
    figure.set_figheight(0.9 + 0.26 * len(rows))
    axes = figure.subplots()
    axes.set_yticks(rows, [_plain(labels[row], 32) for row in rows])
    axes.set_ylim(max(len(rows), 1) - 0.4, -0.6)
    _say_if_cut(axes, len(rows), len(labels))
    return axes, rows


def _say_if_cut(axes: Axes, shown: int, total: int) -> None:
    if shown < total:
        axes.set_title(f"The first {shown} of {total:,}", loc="right", fontsize=9)


def _time_unit(legs: Sequence[Leg]) -> tuple[float, str]:
    long = any(leg.end_s > 5 * 3600 for leg in legs)
    return (3600.0, "Hours from the start") if long else (60.0, "Minutes from the start")


def _legend(axes: Axes, **options: Any) -> None:
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncol=5, frameon=False, **options)


def _plain(text: str, most: int = 200) -> str:
    """A user's text, which matplotlib must not read as mathematics."""
    text = text if len(text) <= most else text[: most - 1] + "…"
    return text.replace("$", r"\$")
