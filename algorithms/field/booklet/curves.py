"""A route's battery over time, and its height over the ground."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ...common.arrays import Floats
from ...flight.itinerary import Leg
from ...report.summary import HeightProfile
from .chart import Chart
from .text import Size, clock

_TICK_STEPS_S = (10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200)
_MOST_LEVELS = 4
# On a longer route only the landings are numbered, where the curve leaves room below it.
_MOST_NUMBERED = 20


def battery_chart(route: Sequence[Leg], size: Size, zero_s: float) -> Chart:
    curve = _battery_curve(route)
    if len(curve) < 2:
        return Chart("This route has no times or no battery figures.", size)
    first_s, last_s = curve[:, 0].min(), max(curve[:, 0].max(), curve[:, 0].min() + 10)
    chart = Chart("Battery over time, with the stops' numbers", size)
    ticks = _clock_ticks(zero_s + first_s, zero_s + last_s, chart.most_ticks)
    chart.axes(
        (first_s, last_s),
        {seconds - zero_s: clock(seconds) for seconds in ticks},
        {percent: f"{percent}%" for percent in range(0, 101, 25)},
    )
    chart.curve("curve", curve)
    chart.number((leg.seq, leg.arrive_s, leg.batt_in) for leg in route if _is_numbered(leg, route))
    return chart


def height_chart(
    route: Sequence[Leg], profile: HeightProfile, has_ground: bool, size: Size, bottom: float
) -> Chart:
    source = "the ground" if has_ground else "the ground that the plan implies"
    dark = "; black where there is no radio link" * bool(profile.dark)
    chart = Chart(f"Height over distance, with {source}{dark}", size, bottom)
    heights = np.concatenate([profile.flight[:, 1], profile.ground[:, 1]])
    lowest, highest, metres = np.nanmin(heights), np.nanmax(heights), max(profile.flight[-1, 0], 1)
    rise = _round_step(max(highest - lowest, 10) / _MOST_LEVELS)
    # The lowest level lies under the ground, which leaves room for a landing's number.
    levels = rise * np.arange(math.ceil(lowest / rise - 1.3), math.ceil(highest / rise) + 1)
    ticks = np.arange(0, metres, _round_step(metres / chart.most_ticks))
    chart.axes(
        (0, metres),
        {tick: f"{tick / 1000:g} km" for tick in ticks},
        {level: f"{level:,.0f} m" for level in levels},
    )
    chart.hatch_under(profile.ground)
    chart.curve("ground", profile.ground)
    for stretch in profile.dark:
        chart.curve("dark", stretch)
    chart.curve("curve", profile.flight)
    chart.number(
        (leg.seq, x, y) for leg, (x, y) in zip(route, profile.stops) if _is_numbered(leg, route)
    )
    return chart


def _is_numbered(leg: Leg, route: Sequence[Leg]) -> bool:
    return len(route) <= _MOST_NUMBERED or leg.target.kind != "site"


def _round_step(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)


def _battery_curve(route: Sequence[Leg]) -> Floats:
    samples = []
    for leg, after in zip(route, [*route[1:], None]):
        samples += [(leg.depart_s, leg.batt_out), (leg.arrive_s, leg.batt_in)]
        if leg.target.kind != "site":
            samples.append((leg.start_s, leg.batt_in))
        blank = math.isnan(leg.batt_end)
        samples.append((leg.end_s, after.batt_out if blank and after else leg.batt_end))
    curve = np.array(samples)
    return curve[np.isfinite(curve).all(axis=1)]


def _clock_ticks(first_s: float, last_s: float, most: float) -> Iterator[float]:
    least = (last_s - first_s) / most
    step = next((step for step in _TICK_STEPS_S if step >= least), 86_400 * -(-least // 86_400))
    for count in range(math.ceil(first_s / step), math.floor(last_s / step) + 1):
        yield count * step
