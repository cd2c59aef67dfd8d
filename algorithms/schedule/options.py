"""What the user may choose about a schedule."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..errors import require_at_least
from ..routing.model import Recharge

__all__ = ["Costs", "Recharge", "Windows"]


@dataclass(frozen=True)
class Windows:
    """The sites' fields that say when work may start, and when drones must be back.

    ``start`` is the clock time, or date and time, of second 0. ``horizon`` is in seconds from
    then, and 0 for no limit.
    """

    open_field: str | None = None
    close_field: str | None = None
    start: Any = None
    horizon: float = 0.0

    def __post_init__(self) -> None:
        require_at_least("The time to be back by (HORIZON)", self.horizon)


@dataclass(frozen=True)
class Costs:
    """The price of a drone, of a second from first take-off to last landing, and of a metre."""

    drone: float = 1_000_000.0
    time: float = 0.0
    distance: float = 1.0

    def __post_init__(self) -> None:
        require_at_least("The cost of a drone (DRONE_COST)", self.drone)
        require_at_least("The cost of a second (TIME_COST)", self.time)
        require_at_least("The cost of a metre (DISTANCE_COST)", self.distance)

    def total(self, drones: Any, seconds: Any, metres: Any) -> Any:
        """Of numbers or of arrays."""
        return self.drone * drones + self.time * seconds + self.distance * metres
