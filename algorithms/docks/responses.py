"""Today's response times, which logs keep in seconds or in minutes."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Floats
from ..common.wording import duration
from ..errors import PerchError
from ..layers.places import Places
from ..layers.times.durations import names_another_unit, read_durations

_UNITS_S = {0: 1.0, 1: 60.0}
# No responder is typically there within a minute, or only after two hours.
_PLAUSIBLE_S = (60, 7200)


def read_responses(calls: Places, field: str, unit: int) -> Floats:
    """Seconds, and NaN where blank. ``unit`` is that of plain numbers: 0 seconds, 1 minutes."""
    if unit not in _UNITS_S:
        raise PerchError(f"RESPONSE_UNIT is {unit}. Use 0 (seconds) or 1 (minutes).")
    column = calls.cells(field)
    seconds = read_durations(column, _UNITS_S[unit])
    # Logs write 0 where nobody went.
    known = seconds[seconds > 0]
    typical = float(np.median(known)) if len(known) else _PLAUSIBLE_S[0]
    if _PLAUSIBLE_S[0] <= typical <= _PLAUSIBLE_S[1]:
        if not unit and names_another_unit(column) and column.plain_numbers() is not None:
            column.warn("is read as seconds. For minutes, set RESPONSE_UNIT to minutes")
        return seconds
    if typical < _PLAUSIBLE_S[0]:
        remedy = "If its numbers are minutes, set RESPONSE_UNIT to minutes"
    else:
        remedy = "If its numbers are seconds, set RESPONSE_UNIT to seconds"
    if bool(unit) == (typical < _PLAUSIBLE_S[0]) or column.plain_numbers() is None:
        remedy = "Check its unit (RESPONSE_UNIT), and write minutes and seconds as 00:05:30"
    column.warn(f"gives a typical response of {duration(typical)}, which is implausible. {remedy}")
    return seconds
