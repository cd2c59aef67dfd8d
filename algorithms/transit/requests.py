"""When drones are sent out."""

from __future__ import annotations

import datetime
import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..common.arrays import Floats
from ..errors import PerchError, require_at_least
from ..formats.text import number
from ..layers.columns import Column
from ..layers.times.cells import Moment, as_moment
from ..layers.times.moments import read_cells
from ..layers.times.numeric import Use, settle_numbers
from ..layers.times.windows import runs_overnight
from ..layers.values import Unreadable
from ..monitor import Monitor
from .fields import DAY

_HOUR = 3600


@dataclass(frozen=True)
class Requests:
    """A request comes on ``date``, between two times in seconds of that day.

    Without a date, a typical weekday of the feed is used. ``hourly_weights`` are 24 numbers, from
    midnight on, that say how likely a request is in each hour; without them all are alike.
    """

    date: datetime.date | None = None
    from_time: float = 7 * _HOUR
    to_time: float = 19 * _HOUR
    hourly_weights: Sequence[float] = ()

    def __post_init__(self) -> None:
        require_at_least("The earliest request (FROM_TIME)", self.from_time)
        require_at_least("The latest request (TO_TIME)", self.to_time)
        if self.to_time < self.from_time:
            raise PerchError(
                f"The window closes (TO_TIME {clock(self.to_time)}) before it opens (FROM_TIME "
                f"{clock(self.from_time)}). Write 01:00 on the next day as 25:00."
            )
        if self.to_time > 2 * DAY:
            raise PerchError(
                f"The latest request (TO_TIME) is {self.to_time:g}. Give it in seconds after "
                f"midnight, {2 * DAY} at most."
            )
        if len(self.hourly_weights) not in (0, 24):
            raise PerchError(
                f"There are {len(self.hourly_weights)} hourly weights (HOURLY_WEIGHTS). Give 24, "
                "one for each hour from midnight, or none."
            )
        for weight in self.hourly_weights:
            require_at_least("An hourly weight (HOURLY_WEIGHTS)", weight)
        if self.from_time < self.to_time and not _hours(self)[1].any():
            raise PerchError(
                "The hourly weights (HOURLY_WEIGHTS) are 0 from FROM_TIME to TO_TIME. Raise one "
                "of them, or move the window."
            )


def clock(seconds: float) -> str:
    minutes, rest = divmod(int(seconds), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{rest:02}" if rest else "")


def typed_requests(
    date: str | None,
    from_time: str | None,
    to_time: str | None,
    hourly_weights: str | None,
    monitor: Monitor | None = None,
) -> Requests:
    """Requests as they are typed into a dialog; what is empty takes its default."""
    return Requests(
        _typed_date(date) if date else None,
        *_typed_window(from_time, to_time, monitor or Monitor()),
        _typed_weights(hourly_weights or ""),
    )


def _typed_date(text: str) -> datetime.date:
    with suppress(Unreadable):
        if date := as_moment(re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text)).date:
            return date
    raise PerchError(f"The date (DATE) is “{text}”. Write it as year, month and day: 2026-01-31.")


def _typed_window(
    from_time: str | None, to_time: str | None, monitor: Monitor
) -> tuple[float, float]:
    column = Column.typed({"FROM_TIME": from_time, "TO_TIME": to_time}, monitor)
    moments = read_cells(column)
    settle_numbers(column, moments, Use.WINDOW, Moment(0.0, on_clock=True))
    if moments.dated.any() or not np.isnan(moments.utc_offset_s).all():
        column.warn(
            "has a date or a zone, which is ignored. Give times on the timetable's own clock, "
            "and the day as DATE"
        )
    defaults = (Requests.from_time, Requests.to_time)
    opens, closes = np.where(column.blank, defaults, moments.seconds).tolist()
    return opens, closes + DAY * bool(moments.on_clock.all() and runs_overnight(opens, closes))


def _typed_weights(text: str) -> list[float]:
    # Commas are decimal marks only where something else separates all the numbers.
    words = re.findall(r"[^\s;\[\]]+", text)
    if len(words) != 24:
        words = re.findall(r"[^\s;,\[\]]+", text)
    try:
        return [number(word.rstrip(",")) for word in words]
    except ValueError:
        raise PerchError(
            "The hourly weights (HOURLY_WEIGHTS) are not all numbers. Write 24 numbers, "
            "separated by spaces."
        ) from None


def draw_times(requests: Requests, count: int, rng: np.random.Generator) -> Floats:
    """One time from each of ``count`` equally likely slices of the window.

    That is steadier than independent draws, which leave gaps and clumps.
    """
    if requests.from_time == requests.to_time:
        return np.full(count, float(requests.from_time))
    edges, chance = _hours(requests)
    total = np.cumsum(chance)
    drawn = total[-1] * (np.arange(count) + 1 - rng.random(count)) / count
    hour = np.searchsorted(total, np.minimum(drawn, total[-1]))
    return edges[hour + 1] - (total[hour] - drawn) / chance[hour] * np.diff(edges)[hour]


def _hours(requests: Requests) -> tuple[Floats, Floats]:
    """The window cut at each full hour, and how likely a request is in each piece."""
    hours = np.arange(int(requests.from_time // _HOUR), math.ceil(requests.to_time / _HOUR) + 1)
    edges = np.clip(hours * float(_HOUR), requests.from_time, requests.to_time)
    weights = np.array(requests.hourly_weights if len(requests.hourly_weights) else [1] * 24)
    return edges, np.diff(edges) * weights[hours[:-1] % 24]
