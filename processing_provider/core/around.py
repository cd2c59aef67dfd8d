"""Any planner that takes existing stations can plan again around those of an earlier plan."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from ...algorithms.monitor import Monitor
from .algorithm import Values
from .lifting import plan_within_height
from .parameters import Layer

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

    from ...algorithms.plan import Plan

EARLIER = Layer(
    "EARLIER",
    "Stations of an earlier plan, to keep",
    "Its new stations stay where they are, with their own attributes, and count as stations of "
    "the new plan. With a field “state”, only the “pinned” stay, and nothing is built where one "
    "is “deleted”. The Plans panel fills this in.",
    advanced=True,
    kinds=("point",),
    optional=True,
)


def plan_around(plan: Callable[[Values, Monitor], Plan], values: Values, monitor: Monitor) -> Plan:
    """Only a planner that chooses among candidates could move a station."""
    from ...algorithms.layers.replanning import replan

    plan = partial(plan_within_height, plan)
    layer = values.get(EARLIER.name)
    if layer is None or layer.empty:
        return plan({**values, EARLIER.name: None}, monitor)
    if "CANDIDATES" not in values:
        return plan(values, monitor)

    def plan_with(earlier: GeoDataFrame, share: float, part: Monitor) -> Plan:
        changed = {EARLIER.name: earlier, "TIME_LIMIT": values["TIME_LIMIT"] * share}
        return plan({**values, **changed}, part)

    return replan(plan_with, layer, monitor)
