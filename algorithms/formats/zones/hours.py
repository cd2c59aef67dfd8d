"""When a zone applies, for people to read; empty for always."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import datetime, timezone
from typing import Any

from .cells import as_list, as_object, code, joined, text

# openAIP numbers the days from Monday.
_DAYS = dict(zip("0123456", ("MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN")))
_ALL_DAY = ("", "00:00/00:00", "00:00/23:59", "00:00/24:00")
_WHENS = {"bynotam": "by NOTAM", "ondemand": "on demand", "onrequest": "on request"}
_EPOCH_MILLISECONDS = (1e11, 1e13)


def periods(applicability: Any) -> str:
    """Those of ED-269 and ED-318."""
    phrases = []
    for period in map(as_object, as_list(applicability)):
        if code(period.get("permanent")) == "YES":
            return ""
        words = [_span(period, "DateTime")]
        for daily in map(as_object, as_list(period.get("schedule") or period.get("dailyPeriod"))):
            days = " ".join(map(text, as_list(daily.get("day"))))
            words.append(f"{days} {_span(daily, 'Time', 'Event')}".strip())
        phrases.append(", ".join(filter(None, words)))
    return joined(*phrases)


def openaip_hours(said: Mapping[str, Any]) -> str:
    given = said.get("hoursofoperation")
    days_of: dict[str, list[str]] = {}
    for daily in map(as_object, as_list(as_object(given).get("operatingHours", given))):
        day = text(daily.get("dayOfWeek"))
        days_of.setdefault(_daily_hours(daily), []).append(_DAYS.get(day, day))
    weekly = [
        f"{' '.join(days)} {hours}".strip()
        for hours, days in days_of.items()
        if hours or set(days) != set(_DAYS.values())
    ]
    return joined(
        _between(said.get("activefrom"), said.get("activeuntil")),
        *(_span(as_object(period), "") for period in as_list(said.get("activationtimes"))),
        *weekly,
        text(as_object(given).get("remarks")),
        *(words for key, words in _WHENS.items() if said.get(key) is True),
    )


def faa_hours(said: Mapping[str, Any]) -> str:
    hours = [text(said.get(key)) for key in ("timesofuse", "wkhrcode", "wkhrrmk")]
    return joined(
        _between(_moment(said.get("activetime")), _moment(said.get("endtime"))),
        *(each for each in hours if each.upper() not in ("H24", "CONTINUOUS", "RMK")),
    )


def _daily_hours(daily: dict[str, Any]) -> str:
    start = "sunrise" if daily.get("sunrise") is True else daily.get("startTime")
    end = "sunset" if daily.get("sunset") is True else daily.get("endTime")
    span = _between(start, end)
    words = (
        "" if span in _ALL_DAY else span,
        "by NOTAM" * (daily.get("byNotam") is True),
        "except public holidays" * (daily.get("publicHolidaysExcluded") is True),
        text(daily.get("remarks")),
    )
    return ", ".join(filter(None, words))


def _moment(value: Any) -> Any:
    if isinstance(value, (int, float)) and _EPOCH_MILLISECONDS[0] < value < _EPOCH_MILLISECONDS[1]:
        return f"{datetime.fromtimestamp(value / 1000, timezone.utc):%Y-%m-%dT%H:%MZ}"
    return value


def _span(period: dict[str, Any], *suffixes: str) -> str:
    start, end = (
        "".join(text(period.get(edge + suffix)) for suffix in suffixes) for edge in ("start", "end")
    )
    return _between(start, end)


def _between(start: Any, end: Any) -> str:
    return f"{text(start)}/{text(end)}" if text(start) or text(end) else ""
