"""What is asked of the docks."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

from ..errors import PerchError, require_at_least, require_count, require_positive

MAX_DOCKS = 2_000
MAX_DRONES = 10_000


class Objective(IntEnum):
    SHARE = 0  # Maximal covering.
    MEAN = 1  # The p-median problem.
    WORST = 2  # The p-center problem.


@dataclass(frozen=True)
class Terms:
    """The arguments of ``plan_docks`` of the same names, checked.

    ``count`` includes the ``pinned`` docks, which the search takes as existing ones.
    """

    objective: Objective
    target_time: float
    launch_time: float
    count: int
    target_share: float
    drones: int
    pinned: int = 0

    def __post_init__(self) -> None:
        if self.objective not in list(Objective):
            raise PerchError(
                f"OBJECTIVE is {self.objective}. Use 0 (the most in time), 1 (the least mean "
                "time) or 2 (the least worst time)."
            )
        require_positive("The target time (TARGET_TIME)", self.target_time)
        require_at_least("The launch time (LAUNCH_TIME)", self.launch_time)
        require_count("The number of new docks (COUNT)", self.count)
        require_count("The number of drones (DRONES)", self.drones)
        if self.drones > MAX_DRONES:
            raise PerchError(f"DRONES is {self.drones:,}. Set it to {MAX_DRONES:,} or less.")
        if not 0 <= self.target_share <= 100 or not (self.count or self.target_share):
            raise PerchError(
                f"The target share (TARGET_SHARE) is {self.target_share:g}%. Set it to more than 0 "
                "and at most 100, or give the number of docks (COUNT)."
            )
        if self.launch_time > self.target_time:
            raise PerchError(
                f"The launch time (LAUNCH_TIME) of {self.launch_time:g} s is over the target time "
                f"(TARGET_TIME) of {self.target_time:g} s, which counts from the call. Raise "
                "TARGET_TIME."
            )

    def most_new(self, existing: int) -> int:
        """Every dock needs a drone."""
        if 0 < self.drones < existing:
            raise PerchError(
                f"DRONES is {self.drones}, but each of the {existing} existing or pinned docks "
                f"needs one. Set DRONES to {existing} or more, or to 0 for one at each dock."
            )
        most = self.count - self.pinned if self.count else MAX_DOCKS
        return int(min(most, self.drones - existing) if self.drones else most)
