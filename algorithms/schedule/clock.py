"""Times as the user wrote them: on the clock, or from the start."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ..common.wording import duration
from ..flight.itinerary import Leg
from ..layers.places import Places
from ..layers.values import DAY_S
from .options import Windows


@dataclass(frozen=True)
class Clock:
    """``zero`` is the start in seconds from midnight, or None for a job without clock times."""

    zero: float | None

    @classmethod
    def of(cls, windows: Windows, sites: Places) -> Clock:
        return cls(sites.clock_start(windows.open_field, windows.close_field, windows.start))

    def read(self, seconds: float) -> str:
        if self.zero is None:
            return duration(seconds)
        days, rest = divmod(round(self.zero + seconds), DAY_S)
        text = f"{rest // 3600:02d}:{rest // 60 % 60:02d}:{rest % 60:02d}"
        return f"{text} (day {days + 1})" if days else text

    def stamp(self, leg: Leg) -> Leg:
        """The leg with its clock times as further fields."""
        if self.zero is None:
            return leg
        times = {"depart_at": leg.depart_s, "start_at": leg.start_s, "end_at": leg.end_s}
        return replace(leg, fields={name: self.read(seconds) for name, seconds in times.items()})
