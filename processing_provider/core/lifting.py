"""MAX_DENSITY for a VTOL over terrain, whose footprint grows with a height that only its plan has.

The most that the terrain could force on it is often several times what its flights reach, and
would close far too much ground. So it is planned for a low height first, and again if need be.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from ...algorithms.monitor import Monitor
from .algorithm import Values

if TYPE_CHECKING:
    from ...algorithms.plan import Plan

# Each try's share of a time limit, and the last one's, which expects the worst.
_SHARES, _LAST_SHARE = (0.4, 0.25, 0.15), 0.2
# The ways round more closed ground may lead over deeper valleys.
_GROWTH = 1.2


def plan_within_height(
    plan: Callable[[Values, Monitor], Plan], values: Values, monitor: Monitor
) -> Plan:
    from ...algorithms.job import USUAL_ALTITUDE
    from ...algorithms.layers.exposure import HigherThanExpected

    if not (values.get("VTOL") and values.get("MAX_DENSITY") and values.get("DEM")):
        return plan(values, monitor)

    def plan_for(height: float, share: float) -> Plan:
        changed = {"EXPECTED_HEIGHT": height, "TIME_LIMIT": values["TIME_LIMIT"] * share}
        return plan({**values, **changed}, monitor)

    height = _GROWTH * (values["ALTITUDE"] or USUAL_ALTITUDE)
    for share in _SHARES:
        try:
            return plan_for(height, share)
        except HigherThanExpected as higher:
            monitor.info("The terrain lifts the VTOL higher than that, so it is planned again.")
            if (height := _GROWTH * higher.height) == float("inf"):
                break
    return plan_for(0.0, _LAST_SHARE)
