"""The hours of the week in which a drone may fly, as people write opening hours."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import NoReturn

import numpy as np

from ..common.arrays import Bools, Floats
from ..errors import PerchError
from ..formats.text import trim
from ..layers.times.cells import as_clock
from ..layers.values import DAY_S, Unreadable
from ..monitor import Monitor

Span = tuple[int, int]

_DAY_MIN, _NOON_MIN, _WEEK_S = 1440, 720, 7 * DAY_S
_FIRST_MONDAY_S = 4 * DAY_S
# English, German, French and Spanish. Any start of two letters or more will do.
_DAYS = (
    "mondays montags lundi lunes",
    "tuesdays dienstags mardi martes",
    "wednesdays weds mittwochs mercredi miércoles miercoles",
    "thursdays donnerstags jeudi jueves",
    "fridays freitags vendredi viernes",
    "saturdays samstags samedi sábado sabado",
    "sundays sonntags dimanche domingo",
)
_IDIOMS = (
    (r"[–—−‑~]|\b(?:to|until|till|through|thru|bis|à|au)\b", "-"),
    (r"24 ?[/x] ?7|\balways\b", "mo-su 0:00-24:00"),
    (r"\ball day\b|(?<![-\d:])(?<!- )24 ?(?:hours|hrs|h)\b(?! ?-)", "0:00-24:00"),
    (r"\b(?:week|work|working|business) ?days?\b|\bm ?- ?f\b", "mo-fr"),
    (r"\bweekends?\b", "sa-su"),
    (r"\bdaily\b|\bevery ?day\b|\btäglich\b", "mo-su"),
    (r"(?:12 )?\b(?:noon|midday)\b", "12pm"),
    (r"(?:12 )?\bmidnight\b", "12am"),
    (r"\b(?:from|and|on|open|only|von|und|de|du|et)\b", " "),
)
_TIME = r"\d{1,4}(?:[:.h]\d\d){0,2}(?: ?(?:[ap]\.? ?m\.?|[ap]|hrs|h|uhr)(?![^\W\d]))?"
_WORD = r"[^\W\d_]+"
_TOKEN = re.compile(
    rf"(?P<opens>{_TIME}) ?- ?(?P<closes>{_TIME})|(?P<closed>off|closed)\b"
    rf"|(?P<first>{_WORD})\.?(?: ?- ?(?P<last>{_WORD})\.?)?|(?P<end>[;|])|[ ,:&+/.()]"
)


@dataclass(frozen=True, eq=False)
class Hours:
    """For each day from Monday, its spans in minutes. A span may run on into the next day."""

    days: tuple[tuple[Span, ...], ...] = (((0, _DAY_MIN),),) * 7

    def __str__(self) -> str:
        by_spans: dict[tuple[Span, ...], list[str]] = {}
        for names, spans in zip(_DAYS, self.days):
            by_spans.setdefault(spans, []).append(names[:3].title())
        return "; ".join(
            f"{', '.join(names) if len(names) < 7 else 'Every day'} "
            + ", ".join(f"{_clock(opens)}-{_clock(closes)}" for opens, closes in spans)
            for spans, names in by_spans.items()
            if spans
        )

    def include(self, local_s: Floats) -> Bools:
        """For each time on the local clock, in seconds since 1970."""
        return self._minutes()[((local_s - _FIRST_MONDAY_S) % _WEEK_S // 60).astype(int)]

    def seconds_between(self, start_s: Floats, end_s: Floats) -> Floats:
        """How much of each stretch on the local clock lies within the hours."""
        total = np.r_[0, np.cumsum(self._minutes())] * 60.0
        weeks, rest = np.divmod(np.array([start_s, end_s]) - _FIRST_MONDAY_S, _WEEK_S)
        before = weeks * total[-1] + np.interp(rest, np.arange(len(total)) * 60.0, total)
        return before[1] - before[0]

    def _minutes(self) -> Bools:
        week = np.zeros(7 * _DAY_MIN, bool)
        for day, spans in enumerate(self.days):
            for span in spans:
                week[(day * _DAY_MIN + np.arange(*span)) % len(week)] = True
        return week


@dataclass
class _Rule:
    days: list[int] = field(default_factory=list)
    spans: list[Span] = field(default_factory=list)
    closed: bool = False

    @property
    def has_times(self) -> bool:
        return self.closed or bool(self.spans)


def read_hours(text: str, monitor: Monitor) -> Hours:
    """A later rule replaces the hours of a day that it overlaps, and adds to those it does not."""
    rules = _rules(text, monitor)
    only_closes = all(rule.closed for rule in rules)
    week: list[list[Span]] = [[(0, _DAY_MIN)] * only_closes for _ in _DAYS]
    days = list(range(7))
    for rule in rules:
        days, spans = rule.days or days, [] if rule.closed else rule.spans or [(0, _DAY_MIN)]
        for day in days:
            overlaps = any(a < d and c < b for a, b in week[day] for c, d in spans)
            week[day] = sorted(spans if rule.closed or overlaps else week[day] + spans)
    if not rules or not any(week):
        _refuse(text, "leaves no time to fly")
    return Hours(tuple(map(tuple, week)))


def _rules(text: str, monitor: Monitor) -> list[_Rule]:
    plain = ";".join(" ".join(trim(line).lower().split()) for line in text.splitlines())
    if re.search("sun(rise|set)|dawn|dusk|daylight", plain):
        _refuse(text, "speaks of the sun. Switch DAYLIGHT on for that")
    for pattern, meaning in _IDIOMS:
        plain = re.sub(pattern, meaning, plain)
    plain, rules, at = " ".join(plain.split()), [_Rule()], 0
    days_first = True
    while at < len(plain):
        token = _TOKEN.match(plain, at) or _refuse(text, f"cannot be read from “{plain[at:]}” on")
        at, rule = token.end(), rules[-1]
        if token["end"]:
            rules.append(_Rule())
        elif token.lastgroup:
            is_day = bool(token["first"])
            if not rule.days and not rule.has_times:
                days_first = is_day
            elif rule.days and rule.has_times and is_day == days_first:
                rules.append(rule := _Rule())
            if is_day:
                rule.days += _days(token["first"], token["last"] or token["first"], text)
            elif token["closed"]:
                # As in "8:00-17:00 Mon-Sat, closed Wed".
                if rule.spans:
                    rules.append(rule := _Rule())
                rule.closed, days_first = True, bool(rule.days)
            else:
                rule.spans.append(_span(token["opens"], token["closes"], text, monitor))
    return [rule for rule in rules if rule.days or rule.has_times]


def _days(first: str, last: str, text: str) -> list[int]:
    start, end = _day(first, text), _day(last, text)
    return [(start + step) % 7 for step in range((end - start) % 7 + 1)]


def _day(word: str, text: str) -> int:
    """Of a start that several languages share, such as "do", the earliest language decides."""
    fits = [
        (rank, day)
        for day, names in enumerate(_DAYS)
        for rank, name in enumerate(names.split())
        if len(word) > 1 and name.startswith(word)
    ]
    return min(fits)[1] if fits else _refuse(text, f"has “{word}”, where a day was expected")


def _span(first: str, last: str, text: str, monitor: Monitor) -> Span:
    opens, closes = _minute(first, text), _minute(last, text)
    halves = [bool(re.search("[ap]", each)) for each in (first, last)]
    if halves == [False, True] and first[0] != "0" and opens + _NOON_MIN < closes:
        opens += _NOON_MIN  # 1-5pm
    elif not halves[1] and last[0] != "0" and closes < opens < min(closes, 60) + _NOON_MIN:
        closes += _NOON_MIN
        if not halves[0]:
            monitor.warn(
                f"In the hours (HOURS), “{first}-{last}” is read as {_clock(opens)}-"
                f"{_clock(closes)}. For the next morning, write 0{_clock(closes - _NOON_MIN)}."
            )
    if opens >= _DAY_MIN or closes - opens > _DAY_MIN:
        _refuse(text, f"has “{first}-{last}”, which does not fit into a day")
    closes += closes == _DAY_MIN - 1
    return opens, closes if closes > opens else closes + _DAY_MIN


def _minute(time: str, text: str) -> int:
    spelled = re.sub(r"(?<=[ap])$", "m", time)
    try:
        return int(as_clock(re.sub(r"^(\d\d?)(\d\d)(?!\d)", r"\1:\2", spelled)).seconds // 60)
    except Unreadable:
        _refuse(text, f"has “{time}”, where a time was expected")


def _clock(minute: int) -> str:
    return "{}:{:02d}".format(*divmod(minute if minute <= _DAY_MIN else minute - _DAY_MIN, 60))


def _refuse(text: str, problem: str) -> NoReturn:
    raise PerchError(
        f"“{text}” (HOURS) {problem}. Write hours as Mon-Fri 8:00-17:00; Sat 9:00-12:00, or "
        "22:00-6:00 for every night."
    ) from None
