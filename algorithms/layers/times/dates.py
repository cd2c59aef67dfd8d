"""Finds the date in a text: in digits, or with the month's name in one of several languages."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Iterable

from ..values import Unreadable

# English, German, French, Spanish, Italian, Portuguese and Dutch. Any unique start will do.
_MONTHS = (
    "january januar jänner janvier enero gennaio janeiro januari",
    "february februar février fevrier febrero febbraio fevereiro februari",
    "march märz maerz mrz mars marzo março maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre decembre diciembre dicembre dezembro",
)
_MONTH = r"(?P<month>[^\W\d_]{3,})\.?"
_DAY = r"(?P<day>\d{1,2})(?:st|nd|rd|th|er)?"
_YEAR = r"(?P<year>(?:1[89]|20)\d\d(?!\d)|\d\d(?![\d:]))"
_GAP = r"[-/.,\s]*(?:(?:de|of)\s+)?"
_NAMED = [
    re.compile(rf"(?<![\d:]){pattern}")
    for pattern in (
        rf"(?P<year>\d{{4}}){_GAP}{_MONTH}{_GAP}{_DAY}(?![\d:])",
        rf"{_DAY}{_GAP}{_MONTH}{_GAP}{_YEAR}",
        rf"{_MONTH}{_GAP}{_DAY}[-/.,\s]+{_YEAR}",
        rf"{_MONTH}\s+{_DAY}(?P<clock>\s.+)\s(?P<year>\d{{4}})$",
    )
]
_DIGITS = re.compile(r"(?<![\d:.])(\d{1,4})([-/.]) ?(\d{1,2})\2 ?(\d{1,4})\.?(?=[t\s,]|$)")
_PACKED = re.compile(r"(\d{4})(\d\d)(\d\d)[t ](\d\d):?(\d\d):?(\d\d)?(.*)")
_FILLERS = re.compile(r"^(?:[^\W\d_]+\.?|[\s,:@-])+|[\s,]+$")


def split_date(text: str, day_first: bool | None) -> tuple[dt.date | None, str]:
    """The date in a lower-case text, and the rest without such words as a weekday's name."""
    if packed := _PACKED.fullmatch(text):
        clock = f"{packed[4]}:{packed[5]}:{packed[6] or '00'}{packed[7]}"
        return _date(*packed.groups()[:3]), clock
    if found := _DIGITS.search(text):
        return _date(*_in_order(found, day_first)), _rest(found)
    for pattern in _NAMED:
        if (found := pattern.search(text)) and (month := _month(found["month"])):
            return _date(found["year"], month, found["day"]), _rest(found)
    return None, text


def days_come_first(cells: Iterable[object]) -> bool | None:
    """Whether dates such as 01/02/2026 start with the day, where the cells show it."""
    pairs, others = set(), False
    for cell in cells:
        text = cell.strip().lower() if isinstance(cell, str) else ""
        found = _DIGITS.search(text)
        if found and len(found[1]) <= 2:
            pairs.add((int(found[1]), int(found[3])))
        elif found or isinstance(cell, dt.date) or re.search(r"[^\W\d_]{3}.*\d{4}|\d{8}", text):
            others = True
    if any(second > 12 for _, second in pairs):
        return False
    # With a single date, either reading gives the same times.
    alone = len(pairs) == 1 and not others
    return True if alone or any(first > 12 for first, _ in pairs) else None


def may_start_with_year(texts: Iterable[str]) -> bool:
    """Whether dates such as 24/04/13 would all fall on one day of the month, in several years."""
    firsts, lasts = set(), set()
    for text in texts:
        found = _DIGITS.search(text.lower())
        if not found or len(found[1]) != 2 or len(found[4]) != 2:
            return False
        firsts.add(int(found[1]))
        lasts.add(found[4])
    return len(lasts) > len(firsts) and min(firsts) > 12


def _in_order(found: re.Match[str], day_first: bool | None) -> tuple[str, str, str]:
    first, separator, middle, last = found.groups()
    if len(first) == 4:
        return first, middle, last
    if separator == "." or day_first or int(first) == int(middle) or int(first) > 12:
        return last, middle, first
    if day_first is None and int(middle) <= 12:
        raise Unreadable("could start with the day or with the month. Write it as 2026-02-01 8:30")
    return last, first, middle


def _month(word: str) -> str | None:
    fits = [
        str(number)
        for number, names in enumerate(_MONTHS, 1)
        if any(name.startswith(word) for name in names.split())
    ]
    return fits[0] if len(fits) == 1 else None


def _date(year: str, month: str, day: str) -> dt.date:
    try:
        return dt.date(int(year) + (2000 if len(year) <= 2 else 0), int(month), int(day))
    except ValueError:
        raise Unreadable("is not a time: there is no such date. Write 2026-02-01 8:30") from None


def _rest(date: re.Match[str]) -> str:
    before, after = date.string[: date.start()], date.string[date.end() :]
    return _FILLERS.sub("", f"{before} {date.groupdict().get('clock', '')} {after}")
