"""One cell as a moment, or as a length of time."""

from __future__ import annotations

import datetime as dt
import math
import numbers
import re
from typing import Any, NamedTuple

from ..values import DAY_S, Unreadable, as_number
from .dates import split_date
from .zones import OFFSETS

UNIX_EPOCH = dt.date(1970, 1, 1)

_CLOCK = re.compile(
    r"(\d{1,3})(?:\s*([:h.])\s*(\d\d)?(?:[:.](\d\d(?:[.,]\d+)?))?)?"
    r"\s*(?:([ap])\.? ?m\.?|h|hrs|uhr)?"
)
_PACKED_CLOCK = re.compile(r"([01]\d|2[0-4])([0-5]\d)\s*(?:h|hrs|uhr)?")
_ZONE = re.compile(rf"\s*(?:({'|'.join(OFFSETS)})|(?:utc|gmt)?\s*([+-])(\d\d?):?(\d\d)?)$")
_WINDOW = re.compile(r"\d\d?(?:[:.h]?\d\d)?\s*(?:-|–|to)\s*\d\d?(?:[:.h]?\d\d)?")
_UNITS = {
    "ms": 0.001,
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "sek", '"'), 1),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes", "minuten", "minutos", "mn", "'"), 60),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours", "std", "heure", "heures", "horas"), 3600),
    **dict.fromkeys(("d", "day", "days"), DAY_S),
}
_AMOUNT = re.compile(r"""(\d+(?:[.,]\d+)*|\.\d+)\s*([a-z]+|['"])\.?[\s,]*(?:and\s+)?""")
_ISO_DURATION = re.compile(r"p(\d+d)?(?:t(.+))?")
_STOPWATCH = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?\s*h?")


class Moment(NamedTuple):
    """Seconds from the mission's start or, where ``on_clock``, from midnight.

    ``day`` counts from 1970, and is NaN without a date, as ``utc_offset_s`` is without a zone.
    A ``bare`` one was only a number, which its column may yet show to be something else.
    """

    seconds: float
    on_clock: bool = False
    day: float = math.nan
    utc_offset_s: float = math.nan
    whole_day: bool = False
    bare: bool = False

    @property
    def date(self) -> dt.date | None:
        return None if math.isnan(self.day) else UNIX_EPOCH + dt.timedelta(self.day)


def as_moment(value: Any, column_mark: str | None = None, day_first: bool | None = None) -> Moment:
    """Read seconds, 15 min, a clock time or a date and time. ``day_first`` settles 01/02/2026."""
    if isinstance(value, dt.timedelta):
        return Moment(value.total_seconds())
    if isinstance(value, (dt.datetime, dt.time)):
        seconds = value.hour * 3600 + value.minute * 60 + value.second + value.microsecond / 1e6
        day = _day(value.date()) if isinstance(value, dt.datetime) else math.nan
        offset = value.utcoffset()
        return Moment(seconds, True, day, math.nan if offset is None else offset.total_seconds())
    if isinstance(value, dt.date):
        return Moment(0.0, True, _day(value), whole_day=True)
    if isinstance(value, numbers.Real):
        return Moment(float(value), bare=True)
    text = " ".join(str(value).lower().split())
    date, clock = split_date(text, day_first)
    if date and not clock:
        return Moment(0.0, True, _day(date), whole_day=True)
    if date:
        return as_clock(clock)._replace(day=_day(date))
    if _WINDOW.fullmatch(text):
        raise Unreadable(
            "looks like a whole window. Put its two times in two fields; write a zone as UTC-5"
        )
    if not re.search(r"[:a-df-z]", text):
        return Moment(_bare_number(text, column_mark), bare=True)
    try:
        return as_clock(text)
    except Unreadable:
        if ":" in text and "day" not in text:
            raise
    try:
        return Moment(_spelled_duration(text, column_mark))
    except Unreadable:
        raise _not_a_time() from None


def as_clock(text: str) -> Moment:
    """Read a time of day in lower case, with its zone if it has one."""
    offset = math.nan
    if zone := _ZONE.search(text):
        name, sign, east, rest = zone.groups("0")
        offset = (OFFSETS.get(name, 0) + int(f"{sign}{east}")) * 3600 + int(f"{sign}{rest}") * 60
        text = text[: zone.start()]
    clock = _CLOCK.fullmatch(text)
    if packed := _PACKED_CLOCK.fullmatch(text):
        return Moment(int(packed[1]) * 3600 + int(packed[2]) * 60, True, utc_offset_s=offset)
    if not clock or abs(offset) > 14 * 3600:
        raise _not_a_time()
    hours, minutes, half = int(clock[1]), int(clock[3] or 0), clock[5]
    seconds = float((clock[4] or "0").replace(",", "."))
    # Programs also write 00:40 AM and 21:01 PM.
    hours_of_half = {"a": range(13), "p": range(1, 24)}
    if minutes > 59 or seconds >= 60 or (half and hours not in hours_of_half[half]):
        raise _not_a_time()
    if half:
        hours = hours % 12 + (12 if half == "p" else 0)
    return Moment(hours * 3600 + minutes * 60 + seconds, True, utc_offset_s=offset)


def as_duration(value: Any, column_mark: str | None = None) -> Moment:
    """Read seconds, 1 h 30 min, PT90M or 1:30:00. A time field's value stays on the clock."""
    if not isinstance(value, str):
        return as_moment(value)
    text = " ".join(value.lower().split())
    if split_date(text, True)[0]:
        return as_moment(text, day_first=True)
    if not re.search(r"""[:a-df-z"]|'$""", text):
        return Moment(as_number(text, column_mark), bare=True)
    return Moment(_spelled_duration(text, column_mark))


def _spelled_duration(text: str, column_mark: str | None) -> float:
    if iso := _ISO_DURATION.fullmatch(text):
        text = "".join(iso.groups("")) or text
    if re.fullmatch(r"\d+[.,](15|30|45) ?h", text):
        raise Unreadable("could be decimal hours, or hours and minutes. Write it as 90 min")
    seconds, unit = 0.0, math.inf
    while (amount := _AMOUNT.match(text)) and _UNITS.get(amount[2], math.inf) < unit:
        unit = _UNITS[amount[2]]
        seconds += as_number(amount[1], column_mark) * unit
        text = text[amount.end() :]
    if unit in (3600, 60) and re.fullmatch(r"[0-5]\d", text):
        return seconds + int(text) * unit / 60
    if unit >= DAY_S and (watch := _STOPWATCH.fullmatch(text)):
        hours, minutes, rest = (float(part.replace(",", ".")) for part in watch.groups("0"))
        return seconds + hours * 3600 + minutes * 60 + rest
    if text or unit == math.inf:
        raise Unreadable("is not a length of time. Write seconds, 15 min, 1.5 h or 00:15:00")
    return seconds


def _bare_number(text: str, column_mark: str | None) -> float:
    try:
        return as_number(text, column_mark)
    except Unreadable:
        if re.fullmatch(r"[\d,]+", text):
            raise
        raise _not_a_time() from None


def _day(date: dt.date) -> int:
    return (date - UNIX_EPOCH).days


def _not_a_time() -> Unreadable:
    return Unreadable(
        "is not a time. Write seconds, 8:30 or 2026-02-01 8:30, and a zone, if any, as +01:00"
    )
