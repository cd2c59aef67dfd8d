"""What a weather file means for a drone: shares, spells on the ground and the wind to plan for."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..common.arrays import Bools, Floats
from .clock import HOUR_S
from .flyable import FlyingTimes
from .limits import Cause
from .series import Series
from .wind import wind_at

# The share of the hours that can be flown in which the wind to plan for holds.
PLANNING_SHARE = 0.95
# Less of an hour than this is rounding.
_NO_TIME = 1e-6


class Spell(NamedTuple):
    """So many ``hours`` in a row, from the series' hour ``first``."""

    hours: int
    first: int


class Outlook:
    """``flown`` and ``available`` are shares of each hour; the other shares are in percent."""

    def __init__(self, times: FlyingTimes) -> None:
        self.times, self.series = times, times.series
        self.available = 1 - times.by_hour[:, : Cause.WIND].sum(axis=1)
        self.flown = np.clip(1 - times.by_hour.sum(axis=1), 0, 1)
        self.flyable = 100 * float(self.flown.mean())
        self.lost = 100 * times.by_hour.mean(axis=0)
        self.weather_spell = _longest_spell(self.series, times.exceeded.any(axis=1))
        self.spell = _longest_spell(self.series, self.flown < _NO_TIME)

    def of_available(self, shares: Floats) -> float:
        """The mean over the time within HOURS and in daylight; NaN if there is none."""
        total = float(self.available.sum())
        return 100 * float(self.available @ shares) / total if total > _NO_TIME else math.nan

    def wind_for(self, share: float = PLANNING_SHARE) -> float | None:
        """The mean wind at the height of flight that this share of the flyable time is within."""
        flies = self.flown >= _NO_TIME
        if not flies.any():
            return None
        wind = wind_at(self.series.wind[flies], self.times.altitude)
        order = np.argsort(wind)
        total = np.cumsum(self.flown[flies][order])
        speed = wind[order[np.searchsorted(total, share * total[-1])]]
        return math.ceil(round(speed * 10, 6)) / 10


def _longest_spell(series: Series, grounded: Bools) -> Spell:
    """A gap in the data ends a spell."""
    goes_on = np.r_[False, grounded[:-1] & (np.diff(series.steady_s) <= HOUR_S)]
    index = np.arange(len(grounded))
    first = np.maximum.accumulate(np.where(goes_on, 0, index))
    hours = np.where(grounded, index - first + 1, 0)
    return Spell(int(hours.max()), int(first[np.argmax(hours)]))
