"""Times as the user wrote them: on the clock, or from the start."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ..common.wording import duration
from ..flight.itinerary import Leg
from ..layers import values
from ..layers.places import Places
from .options import Windows


@dataclass(frozen=True)
class Clock:
    """``zero`` is the start in seconds from midnight, or None for a job without clock times."""

    zero: float | None

    @classmethod
    def of(cls, windows: Windows, sites: Places) -> Clock:
        """Call it once the windows have been read, so that all values are known to be times."""
        if not values.is_blank(windows.start):
            return cls(values.as_moment(windows.start, ".", _day_first(windows.start)).seconds)
        fields = filter(None, (windows.open_field, windows.close_field))
        cells = (cell for field in fields for cell in sites.column(field))
        on_clock = any(_on_clock(cell) for cell in cells if not values.is_blank(cell))
        return cls(0.0 if on_clock else None)

    def read(self, seconds: float) -> str:
        if self.zero is None:
            return duration(seconds)
        days, rest = divmod(round(self.zero + seconds), values.DAY_S)
        text = f"{rest // 3600:02d}:{rest // 60 % 60:02d}:{rest % 60:02d}"
        return f"{text} (day {days + 1})" if days else text

    def stamp(self, leg: Leg) -> Leg:
        """The leg with its clock times as further fields."""
        if self.zero is None:
            return leg
        times = {"depart_at": leg.depart_s, "start_at": leg.start_s, "end_at": leg.end_s}
        return replace(leg, fields={name: self.read(seconds) for name, seconds in times.items()})


def _day_first(value: object) -> bool:
    return values.days_come_first([value]) is not False


def _on_clock(value: object) -> bool:
    mark = values.decimal_mark([value]) or "."
    return values.as_moment(value, mark, _day_first(value)).on_clock
