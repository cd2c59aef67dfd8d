"""The weather that a drone can fly in, and the causes that keep it on the ground."""

from __future__ import annotations

import enum
import math
from dataclasses import dataclass

from ..errors import PerchError, require_at_least


class Cause(enum.IntEnum):
    """Time that several causes would take is put down to the first of them."""

    HOURS = 0
    DARKNESS = 1
    WIND = 2
    RAIN = 3
    COLD = 4
    HEAT = 5


@dataclass(frozen=True)
class WeatherLimits:
    """In m/s, mm/h and °C. None is no limit, and so is a ``max_wind`` of 0."""

    max_wind: float | None = None
    max_rain: float | None = None
    min_temperature: float | None = None
    max_temperature: float | None = None

    def __post_init__(self) -> None:
        require_at_least("The wind limit (MAX_WIND)", self.max_wind or 0)
        require_at_least("The rain limit (MAX_RAIN)", self.max_rain or 0)
        if not self.coldest < self.warmest:
            raise PerchError(
                f"No temperature lies between {self.coldest:g} °C (MIN_TEMPERATURE) and "
                f"{self.warmest:g} °C (MAX_TEMPERATURE). Correct them, or leave one unset."
            )

    @property
    def windiest(self) -> float:
        return self.max_wind or math.inf

    @property
    def wettest(self) -> float:
        return math.inf if self.max_rain is None else self.max_rain

    @property
    def coldest(self) -> float:
        return -math.inf if self.min_temperature is None else self.min_temperature

    @property
    def warmest(self) -> float:
        return math.inf if self.max_temperature is None else self.max_temperature
