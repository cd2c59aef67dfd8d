"""Ids, numbers and times, however a person or a spreadsheet spelled them."""

from __future__ import annotations

import datetime as dt
import math
import numbers
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

_BLANKS = {"", "null", "none", "nan", "na", "n/a", "#n/a", "-", "–"}
_CLOCK = re.compile(
    r"(\d{1,3})(?:\s*([:h.])\s*(\d\d)?(?:[:.](\d\d(?:[.,]\d+)?))?)?\s*(?:([ap])\.?m\.?|h|uhr)?"
)
_DATE = re.compile(r"(\d{1,4})([-/.])(\d{1,2})\2(\d{1,4})(?:[t\s,]+|$)(.*)")
_OFFSET = re.compile(r"\s*(?:z|utc|([+-])(\d\d):?(\d\d)?)$")
DAY_S = 86_400


class Unreadable(ValueError):
    """A value that cannot be read. The message goes on from "The value ..."."""


def is_blank(value: Any) -> bool:
    if isinstance(value, str):
        return value.strip().lower() in _BLANKS
    return value is None or (pd.api.types.is_scalar(value) and bool(pd.isna(value)))


def as_text(value: Any) -> str:
    """An id's text: empty for NULL, and 7 rather than 7.0."""
    if isinstance(value, str):
        return value.strip()
    if is_blank(value):
        return ""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def decimal_mark(column: Sequence[Any]) -> str | None:
    """The decimal mark that a column's unambiguous values use, if they agree on one."""
    marks = {_own_mark(_squeeze(value)) for value in column if isinstance(value, str)} - {None}
    return marks.pop() if len(marks) == 1 else None


def as_number(value: Any, column_mark: str | None = None) -> float:
    """``column_mark`` settles whether 1,234 is a little over one or over a thousand."""
    if isinstance(value, numbers.Real):
        return float(value)
    text = _squeeze(str(value))
    mark = _own_mark(text) or column_mark
    if mark is None and re.fullmatch(r"[+-]?\d{1,3},\d{3}", text):
        raise Unreadable(
            f"could mean {text.replace(',', '')} or {text.replace(',', '.')}. "
            "Write it as one of those"
        )
    mark = mark or "."
    grouping = "," if mark == "." else "."
    whole, _, fraction = text.partition(mark)
    if re.fullmatch(rf"[+-]?\d{{1,3}}([{grouping}]\d{{3}})+", whole):
        whole = whole.replace(grouping, "")
    try:
        return float(f"{whole}.{fraction}" if mark in text else whole)
    except ValueError:
        raise Unreadable("is not a number. Write digits only, without a unit") from None


def _squeeze(text: str) -> str:
    return re.sub(r"[\s'’]", "", text).replace("−", "-")


def _own_mark(text: str) -> str | None:
    marks = re.findall(r"[.,]", text)
    if not marks or re.fullmatch(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", text):
        return None
    if len(marks) > 1 and len(set(marks)) == 1:
        return "," if marks[0] == "." else "."
    return str(marks[-1])


class Moment(NamedTuple):
    """Seconds from the mission's start or, where ``on_clock``, from midnight of ``date``."""

    seconds: float
    on_clock: bool = False
    date: dt.date | None = None
    utc_offset_s: float | None = None
    whole_day: bool = False


def as_moment(value: Any, column_mark: str | None = None, day_first: bool | None = None) -> Moment:
    """Read seconds, a clock time or a date and time. ``day_first`` settles 01/02/2026."""
    if isinstance(value, dt.timedelta):
        return Moment(value.total_seconds())
    if isinstance(value, (dt.datetime, dt.time)):
        seconds = value.hour * 3600 + value.minute * 60 + value.second + value.microsecond / 1e6
        offset = value.utcoffset()
        date = value.date() if isinstance(value, dt.datetime) else None
        return Moment(seconds, True, date, None if offset is None else offset.total_seconds())
    if isinstance(value, dt.date):
        return Moment(0.0, True, value, whole_day=True)
    text = str(value).strip().lower()
    if dated := _DATE.fullmatch(text):
        return _dated_moment(dated, day_first)
    if isinstance(value, str) and re.search(r"[:hm]", text):
        return Moment(_clock_seconds(text), True)
    try:
        return Moment(as_number(value, column_mark))
    except Unreadable:
        if re.fullmatch(r"[\d,]+", text):
            raise
        raise _not_a_time() from None


def may_be_clock_times(column: Sequence[Any]) -> bool:
    """Whether text that reads as seconds, such as 8.30 or 0830, was more likely meant as times."""
    texts = [v.strip() if isinstance(v, str) else "" for v in column if not is_blank(v)]
    dotted = all(re.fullmatch(r"([01]?\d|2[0-4])[.,][0-5]\d", text) for text in texts)
    packed = all(re.fullmatch(r"([01]\d|2[0-4])[0-5]\d", text) for text in texts)
    return bool(texts) and (dotted or (packed and any(text[0] == "0" for text in texts)))


def refuse_as_unclear_time(value: Any) -> None:
    raise Unreadable("could be seconds or a clock time. Write a clock time with a colon: 8:30")


def days_come_first(column: Sequence[Any]) -> bool | None:
    """Whether dates such as 01/02/2026 start with the day, where the column shows it."""
    dates = [_DATE.fullmatch(value.strip().lower()) for value in column if isinstance(value, str)]
    pairs = {(int(date[1]), int(date[3])) for date in dates if date and len(date[1]) <= 2}
    if any(second > 12 for _, second in pairs):
        return False
    # With a single date, either reading gives the same times.
    dated = sum(map(bool, dates)) + sum(isinstance(value, dt.date) for value in column)
    alone = len(pairs) == 1 and dated == sum(len(date[1]) <= 2 for date in dates if date)
    return True if alone or any(first > 12 for first, _ in pairs) else None


def _dated_moment(dated: re.Match[str], day_first: bool | None) -> Moment:
    first, separator, middle, last, clock = dated.groups()
    if len(first) == 4:
        year, month, day = first, middle, last
    elif separator == "." or day_first or first == middle:
        day, month, year = first, middle, last
    elif day_first is None:
        raise Unreadable("could start with the day or with the month. Write it as 2026-02-01 8:30")
    else:
        month, day, year = first, middle, last
    try:
        date = dt.date(int(year) + (2000 if len(year) <= 2 else 0), int(month), int(day))
    except ValueError:
        raise _not_a_time() from None
    offset = None
    if zone := _OFFSET.search(clock):
        offset = (int(zone[2] or 0) * 3600 + int(zone[3] or 0) * 60) * (-1 if zone[1] == "-" else 1)
        clock = clock[: zone.start()]
    return Moment(_clock_seconds(clock) if clock else 0.0, True, date, offset, not clock)


def _clock_seconds(text: str) -> float:
    clock = _CLOCK.fullmatch(text)
    if not clock:
        raise _not_a_time()
    hours, minutes, half = int(clock[1]), int(clock[3] or 0), clock[5]
    seconds = float((clock[4] or "0").replace(",", "."))
    if minutes > 59 or math.floor(seconds) > 59 or (half and not 1 <= hours <= 12):
        raise _not_a_time()
    if half:
        hours = hours % 12 + (12 if half == "p" else 0)
    return hours * 3600 + minutes * 60 + seconds


def _not_a_time() -> Unreadable:
    return Unreadable("is not a time. Write seconds, 8:30 or 2026-02-01 8:30")
