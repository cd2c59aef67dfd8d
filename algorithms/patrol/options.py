"""What the user may choose about a patrol."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum


class Objective(IntEnum):
    """What is minimised, beside the worth of the new stations."""

    LONGEST_TOUR = 0
    TIME = 1  # Until the last drone is home, with its charging and waiting.


@dataclass(frozen=True)
class Enhancements:
    """Which of UBAT's three enhancements the published method uses. Only Python sets it."""

    hull: bool = True
    tuning: bool = True
    two_opt: bool = True
