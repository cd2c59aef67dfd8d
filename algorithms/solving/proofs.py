"""What every exact method says when it cannot give its proof."""

from __future__ import annotations

from ..errors import PerchError
from ..monitor import Monitor


def too_large(why: str, remedy: str) -> PerchError:
    """``why`` and ``remedy`` are clauses, without a capital or a full stop."""
    return PerchError(
        f"This job is too large for the exact method (METHOD 2): {why}. "
        f"Use METHOD 0 (best), or {remedy}."
    )


def warn_out_of_time(monitor: Monitor) -> None:
    monitor.warn(
        "The time limit ended the exact method before it proved this plan best. Raise TIME_LIMIT, "
        "or set it to 0."
    )
