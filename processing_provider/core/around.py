"""Any planner that takes existing stations can plan again around those of an earlier plan."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from ...algorithms.monitor import Monitor
from .algorithm import Values
from .parameters import Layer

if TYPE_CHECKING:
    from ...algorithms.plan import Plan

EARLIER = Layer(
    "EARLIER",
    "Stations of an earlier plan, to keep",
    "Its new stations stay where they are, and the rest is planned around them. With a field "
    "“state”, only the “pinned” stay, and nothing is built where one is “deleted”. The Plans panel "
    "fills this in.",
    advanced=True,
    kinds=("point",),
    optional=True,
)


def plan_around(plan: Callable[[Values, Monitor], Plan], values: Values, monitor: Monitor) -> Plan:
    """The planner takes pinned stations as built, so they come off its COUNT."""
    from ...algorithms.layers.earlier import Earlier

    layer = values.get(EARLIER.name)
    if layer is None or layer.empty:
        return plan({**values, EARLIER.name: None}, monitor)
    earlier = Earlier(layer)
    existing = earlier.existing(values["EXISTING"], values.get("EXISTING_NAME_FIELD"))
    changed = {"EXISTING": existing, "EARLIER": earlier.stations}
    if count := values.get("COUNT"):
        changed["COUNT"] = max(count - earlier.pinned_count, 1)
        if count <= earlier.pinned_count:
            # A COUNT of 0 would allow any number.
            offered = layer if values["CANDIDATES"] is None else values["CANDIDATES"]
            changed["CANDIDATES"] = offered.iloc[:0]
    return earlier.mark(plan({**values, **changed}, monitor))
