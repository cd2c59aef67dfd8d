"""What the mission asks of the fleet, and what things cost."""

from __future__ import annotations

from dataclasses import dataclass

from ..drone import FULL
from ..errors import PerchError, require_at_least, require_count, require_positive


@dataclass(frozen=True)
class Terms:
    """``max_trips`` is for each drone and round; 0 lifts it, as it does the ``deadline``.

    ``battery`` is in Wh, ``energy_cost`` per Wh, and ``late_cost`` per second and drone.
    """

    drones: int = 10
    rounds: int = 1
    max_trips: int = 0
    deadline: float = 0.0
    battery: float = 100.0
    energy_cost: float = 0.01
    drone_cost: float = 100.0
    late_cost: float = 0.1
    recharge_below: float = FULL

    def __post_init__(self) -> None:
        for name, label, least in (
            ("drones", "The number of drones (DRONES)", 1),
            ("rounds", "The number of rounds (ROUNDS)", 1),
            ("max_trips", "The limit on trips (MAX_TRIPS)", 0),
        ):
            object.__setattr__(self, name, require_count(label, getattr(self, name), least))
        require_at_least("The deadline (DEADLINE)", self.deadline)
        require_positive("The battery's capacity (BATTERY)", self.battery)
        require_at_least("The cost of energy (ENERGY_COST)", self.energy_cost)
        require_at_least("The cost of a drone (DRONE_COST)", self.drone_cost)
        require_at_least("The cost of lateness (LATE_COST)", self.late_cost)
        if not 0 <= self.recharge_below <= FULL:
            raise PerchError(
                f"The recharge level (RECHARGE_BELOW) is {self.recharge_below:g}%. "
                "Set it between 0 and 100."
            )
