"""What the report on a weather file says, as plain data."""

from __future__ import annotations

import math

import numpy as np

from ..common.arrays import Floats
from ..common.wording import counted, listed
from ..report.summary import Bars, HeatMap, Section, Summary, Table
from .clock import HOUR_S
from .files.columns import QUANTITIES
from .flyable import MONTHS, mean_by, month_and_hour
from .limits import Cause
from .outlook import PLANNING_SHARE, Outlook, Spell
from .series import file_clock
from .wind import wind_at

_NAMES = ("Outside the hours", "Darkness", "Wind", "Rain", "Cold", "Heat")
_WIND_SHARES = (0.5, 0.8, 0.9, PLANNING_SHARE, 0.99, 1.0)


def headline(outlook: Outlook) -> str:
    times, series = outlook.times, outlook.series
    text = f"The drone can fly in {_percent(outlook.flyable)} of all hours"
    fair = outlook.of_available(~times.exceeded.any(axis=1) * 1.0)
    if (times.hours or times.daylight) and not math.isnan(fair):
        which = f"{'working ' * bool(times.hours)}hours{' in daylight' * times.daylight}"
        text += f", which is {_percent(fair)} of the {which}"
    text += "."
    if (by_weather := outlook.lost[Cause.WIND :]).any():
        worst = _NAMES[Cause.WIND + int(by_weather.argmax())]
        text += f" Of the limits, {worst.lower()} stops it most."
    if (wind := outlook.wind_for()) is not None:
        text += f" Plan for a wind of {wind:g} m/s."
    lacks = ["gusts"] * bool(times.limits.max_wind and np.isnan(series.gust).all())
    if times.limits.max_rain is not None and np.isnan(series.rain).mean() > 0.5:
        lacks.append("record of rain" + " for most hours" * (not np.isnan(series.rain).all()))
    return text + f" The file has no {' and no '.join(lacks)}, so expect less." * bool(lacks)


def summarise(outlook: Outlook) -> Summary:
    series, daily = outlook.series, outlook.times.hours_a_day()
    worst, wind = int(np.nanargmin(daily)), outlook.wind_for()
    figures = [
        ("Can be flown", _percent(outlook.flyable)),
        (f"Worst month: {MONTHS[worst]}", f"{daily[worst]:.1f} h a day"),
        ("Longest spell of bad weather", counted(outlook.weather_spell.hours, "hour")),
        ("Wind to plan for (WIND)", "none" if wind is None else f"{wind:g} m/s"),
    ]
    notes = list(series.source.notes)
    if lacking := [name for name, hours in zip(MONTHS, daily) if math.isnan(hours)]:
        notes.insert(
            0, f"The figures are not a whole year's: the file lacks {listed(lacking, 12)}."
        )
    by_hour = np.bincount(month_and_hour(series.local_s)[1], minlength=24)
    if by_hour.min() < by_hour.max() / 2:
        notes.append("Some hours of the day are mostly missing, so the shares lean to the others.")
    sections: list[Section] = [
        _causes(outlook),
        _monthly_causes(outlook),
        _months(outlook, daily),
        _spells(outlook),
    ]
    sections += [_winds(outlook)] * (wind is not None)
    lead = [_calendar(outlook)]
    return Summary(headline(outlook), "", figures, [*sections, _inputs(outlook)], lead, notes=notes)


def _percent(share: float) -> str:
    """Never 0% or 100% for what is not quite so."""
    rounded = round(share, 1)
    if rounded in (0, 100) and abs(share - rounded) > 1e-6:
        return "over 99.9%" if rounded else "under 0.1%"
    return f"{rounded:g}%"


def _used(outlook: Outlook) -> dict[Cause, str]:
    """The causes that are switched on, each with its limit."""
    times, limits = outlook.times, outlook.times.limits
    used = {
        Cause.HOURS: times.hours and str(times.hours),
        Cause.DARKNESS: times.daylight and "Sunrise to sunset",
        Cause.WIND: limits.max_wind and f"{limits.max_wind:g} m/s",
        Cause.RAIN: limits.max_rain is not None and f"{limits.max_rain:g} mm/h",
        Cause.COLD: limits.min_temperature is not None and f"{limits.min_temperature:g} °C",
        Cause.HEAT: limits.max_temperature is not None and f"{limits.max_temperature:g} °C",
    }
    return {cause: str(limit) for cause, limit in used.items() if limit}


def _calendar(outlook: Outlook) -> HeatMap:
    month, hour = month_and_hour(outlook.series.local_s)
    shares = 100 * mean_by(month * 24 + hour, 12 * 24, outlook.flown[:, None]).reshape(12, 24)
    months = np.unique(month)[::-1]  # Rows are drawn from the bottom up.
    cells = [[None if math.isnan(it) else round(it) for it in row] for row in shares[months]]
    return HeatMap(
        "Percent that can be flown, by month and hour of day",
        f"Hour of the day ({outlook.times.clock or 'as the file has it'})",
        "",
        range(24),
        [MONTHS[index][:3] for index in months],
        cells,
        [[False] * 24] * len(months),
        "8 is the hour from 8:00 to 9:00."
        + " × has no data." * bool(np.isnan(shares[months]).any()),
        span=(0, 130),  # The darkest colours would hide the figures.
    )


def _causes(outlook: Outlook) -> Table:
    times, series = outlook.times, outlook.series
    beyond = [None] * Cause.WIND + [round(100 * it, 1) for it in times.exceeded.mean(axis=0)]
    rows = [
        (_NAMES[cause], limit, round(outlook.lost[cause], 1), beyond[cause])
        for cause, limit in _used(outlook).items()
    ]
    note = (
        "Time that several causes would take is put down to the first of them. The last column "
        "counts every hour beyond the limit, whatever else applies."
    )
    if times.limits.max_wind and not np.isnan(series.gust).all():
        too_windy = wind_at(series.wind, times.altitude).round(9) > times.limits.max_wind
        mean = 100 * float(too_windy.mean())
        note += f" Without gusts, the mean wind is beyond its limit in {_percent(mean)} of hours."
    columns = ("Cause", "Limit", "Takes (% of all hours)", "Beyond the limit (% of all hours)")
    return Table("What keeps the drone on the ground", columns, rows, note)


def _monthly_causes(outlook: Outlook) -> Bars:
    """Of the working hours, since the others would fill the chart."""
    month, _ = month_and_hour(outlook.series.local_s)
    months, causes = np.unique(month), [it for it in _used(outlook) if it != Cause.HOURS]
    shares = mean_by(month, 12, np.c_[outlook.flown, outlook.times.by_hour[:, causes]])[months]
    shares *= 100 / np.maximum(shares.sum(axis=1, keepdims=True), 1e-9)
    names = ["Can be flown", *(_NAMES[cause] for cause in causes)]
    label = f"Percent of the {'working ' * bool(outlook.times.hours)}hours that have data"
    parts = list(zip(names, shares.T.tolist()))
    return Bars("The causes by month", label, [MONTHS[index] for index in months], parts)


def _months(outlook: Outlook, daily: Floats) -> Table:
    month, _ = month_and_hour(outlook.series.local_s)
    shares = 100 * mean_by(month, 12, outlook.flown[:, None])[:, 0]
    rows = [
        (MONTHS[index], int(count), round(shares[index], 1), round(daily[index], 1))
        for index, count in zip(*np.unique(month, return_counts=True))
    ]
    columns = ("Month", "Hours with data", "Can be flown (% of all hours)", "Hours a day")
    note = "Hours a day are the mean over all days of the week, also those without working hours."
    return Table("By month", columns, rows, note * bool(outlook.times.hours))


def _spells(outlook: Outlook) -> Table:
    def row(label: str, spell: Spell) -> tuple[str, int, str]:
        return label, spell.hours, outlook.series.when(spell.first) if spell.hours else ""

    rows = [row("For the weather alone", outlook.weather_spell)]
    if outlook.times.hours or outlook.times.daylight:
        rows.append(row("For all causes together", outlook.spell))
    has_gaps = bool(np.any(np.diff(outlook.series.steady_s) > HOUR_S))
    note = "A gap in the data ends a spell, so the real one may be longer." * has_gaps
    return Table("The longest spell on the ground", ("Spell", "Hours", "From"), rows, note)


def _winds(outlook: Outlook) -> Table:
    rows = [(f"{share:.0%}", outlook.wind_for(share)) for share in _WIND_SHARES]
    note = (
        f"The mean wind at {outlook.times.altitude:g} m. Enter it as the planners' wind speed "
        f"(WIND), without a direction. The wind to plan for holds in {PLANNING_SHARE:.0%} of the "
        "hours that can be flown; in the rest, wait, or plan with the last row."
    )
    return Table(
        "Which wind to plan for", ("Of the hours that can be flown", "WIND (m/s)"), rows, note
    )


def _inputs(outlook: Outlook) -> Table:
    times, series, seen = outlook.times, outlook.series, outlook.series.source
    own, clock = file_clock(seen), times.clock
    local = str(clock or "The file's")
    if clock and clock.is_guess:
        local += ", going by the place. TIME_ZONE sets another."
    elif clock and not clock.zone:
        local = "The file's. To follow summer time, set TIME_ZONE."
    rows = [
        ("File", f"{seen.name} ({seen.kind}{', a typical year' * seen.typical})"),
        ("Period", f"{series.when(0)} to {series.when(-1)}"),
        ("Hours with data", f"{len(series.wind):,} of {series.spanned:,}"),
        ("Place", str(times.place or "Not given")),
        ("The file's clock", str(own or "Not given, so taken to be local time")),
        ("Local time", local),
        ("Height of flight", f"{times.altitude:g} m"),
    ]
    for key, values in (
        ("wind", series.wind),
        ("gust", series.gust),
        ("rain", series.rain),
        ("temperature", series.coldest),
    ):
        known = int(np.sum(~np.isnan(values)))
        source = seen.sources.get(key, "Not in the file")
        count = f", for {counted(known, 'hour')}" * (key in seen.sources)
        rows.append((QUANTITIES[key].label.capitalize(), source + count))
    return Table("What was read", ("Input", "Value"), rows)
