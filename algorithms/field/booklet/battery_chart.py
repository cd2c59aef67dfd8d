"""A route's battery curve as lines and labels in millimetres, for a layout to draw as a map."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import shapely

from ...common.arrays import Floats
from ...drone import FULL
from ...flight.itinerary import Leg
from .text import Row, Size, clock

_LEFT, _RIGHT, _BOTTOM, _TOP = 11.0, 7.0, 5.5, 5.0
_TICK_STEPS_S = (10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200)
_MM_PER_TICK = 20.0
# On a longer route only the landings are numbered, where the curve leaves room below it.
_MOST_NUMBERED = 20


def battery_chart(route: Sequence[Leg], size: Size, zero_s: float) -> tuple[list[Row], list[Row]]:
    """Rows of lines and rows of labelled points, each with the ``role`` that styles it."""
    width, height = size
    curve = _curve(route)
    caption = _note("caption", "Battery over time, with the stops' numbers", _LEFT, height - 2)
    if len(curve) < 2:
        return [], [{**caption, "text": "This route has no times or no battery figures."}]
    first_s, last_s = curve[:, 0].min(), max(curve[:, 0].max(), curve[:, 0].min() + 10)

    def x(seconds: Any) -> Any:
        return np.interp(seconds, (first_s, last_s), (_LEFT, width - _RIGHT))

    def y(percent: Any) -> Any:
        return np.interp(percent, (0, FULL), (_BOTTOM, height - _TOP))

    lines, notes = [_line("curve", np.column_stack([x(curve[:, 0]), y(curve[:, 1])]))], [caption]
    for percent in range(0, 101, 25):
        lines.append(_line("grid", [(_LEFT, y(percent)), (width - _RIGHT, y(percent))]))
        notes.append(_note("level", f"{percent}%", _LEFT - 1, y(percent)))
    for seconds in _ticks(zero_s + first_s, zero_s + last_s, width / _MM_PER_TICK):
        across = x(seconds - zero_s)
        lines.append(_line("grid", [(across, y(0)), (across, y(FULL))]))
        notes.append(_note("time", clock(seconds), across, _BOTTOM - 3.2))
    taken = -math.inf
    landings = [leg for leg in route if leg.target.kind != "site"]
    for leg in route if len(route) <= _MOST_NUMBERED else landings:
        # A number takes about this many millimetres; the stops in between go unmarked.
        if x(leg.arrive_s) - taken > 3 + 1.6 * len(str(leg.seq)) and math.isfinite(leg.batt_in):
            taken = x(leg.arrive_s)
            level = y(leg.batt_in)
            below = max(taken - 0.6, _LEFT + 1), max(level - 2.2, _BOTTOM + 1)
            notes.append(_note("dot", "", taken, level))
            notes.append(_note("stop", str(leg.seq), *below))
    return lines, notes


def _curve(route: Sequence[Leg]) -> Floats:
    samples = []
    for leg, after in zip(route, [*route[1:], None]):
        samples += [(leg.depart_s, leg.batt_out), (leg.arrive_s, leg.batt_in)]
        if leg.target.kind != "site":
            samples.append((leg.start_s, leg.batt_in))
        blank = math.isnan(leg.batt_end)
        samples.append((leg.end_s, after.batt_out if blank and after else leg.batt_end))
    curve = np.array(samples)
    return curve[np.isfinite(curve).all(axis=1)]


def _ticks(first_s: float, last_s: float, most: float) -> Iterator[float]:
    least = (last_s - first_s) / most
    step = next((step for step in _TICK_STEPS_S if step >= least), 86_400 * -(-least // 86_400))
    for count in range(math.ceil(first_s / step), math.floor(last_s / step) + 1):
        yield count * step


def _line(role: str, xy: Any) -> Row:
    return {"role": role, "geometry": shapely.linestrings(xy)}


def _note(role: str, text: str, x: float, y: float) -> Row:
    return {"role": role, "text": text, "geometry": shapely.Point(x, y)}
