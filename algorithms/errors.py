"""How a run ends without a result."""

from __future__ import annotations

import math


class PerchError(ValueError):
    """Input that cannot be planned. The message names the cause and the remedy."""


class Cancelled(Exception):
    """The user stopped the run."""


def require_at_least(label: str, value: float, minimum: float = 0) -> None:
    """Refuse a value that is under ``minimum``, infinite or not a number."""
    if not (math.isfinite(value) and value >= minimum):
        raise PerchError(f"{label} is {value:g}. Set it to {minimum:g} or more.")


def require_positive(label: str, value: float) -> None:
    if not (math.isfinite(value) and value > 0):
        raise PerchError(f"{label} is {value:g}. Set it to more than 0.")


def require_count(label: str, value: float, minimum: int = 0) -> int:
    """Refuse a value that is not a whole number from ``minimum`` up."""
    require_at_least(label, value, minimum)
    if value != int(value):
        raise PerchError(f"{label} is {value:g}. Set it to a whole number.")
    return int(value)


def require_at_most(taker: str, most: int, noun: str, count: int, remedy: str) -> None:
    """Refuse a job that is too large for a planner or a method, such as “A patrol”."""
    if count > most:
        raise PerchError(
            f"{taker} takes at most {most:,} {noun}, and this job has {count:,}. {remedy}"
        )
