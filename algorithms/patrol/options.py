"""The options of a patrol that only Python can set."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Enhancements:
    """Which of UBAT's three enhancements the published method uses."""

    hull: bool = True
    tuning: bool = True
    two_opt: bool = True
