"""A run's layers, which QGIS loads one by one, become a named group."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Callable, Sequence

from qgis.core import QgsProject, QgsVectorLayer

from .kept import KeptPlan, plans_in, show_only
from .record import Record, store_report

# Each is called with a plan once its last layer is in the project.
listeners: list[Callable[[KeptPlan], None]] = []


class Arrival:
    """``labels`` are those of the outputs that will load, by name, from the top down."""

    def __init__(self, record: Record, labels: dict[str, str], report: bytes) -> None:
        self._record, self._labels, self._report = record, labels, report
        self._plan: KeptPlan | None = None
        self._number = 1

    def add(self, role: str, layer: QgsVectorLayer, project: QgsProject) -> None:
        if self._plan is None:
            # This run's own routes may be in the project already, as yet without a record.
            earlier = [plan.name for plan in plans_in(project) if plan.record.algorithm]
            self._number = _next_number(earlier)
            name = f"Plan {self._number}: {self._record.name}"
            self._plan = KeptPlan(project, dataclasses.replace(self._record, name=name), {})
        plan, roles = self._plan, list(self._labels)
        # Layer choosers show no groups, so later plans' layers carry their number.
        if self._number > 1 and layer.name() == self._labels[role]:
            layer.setName(f"{layer.name()} {self._number}")
        store_report(layer, self._report if role == _report_holder(roles) else b"")
        plan.add(role, layer, sum(other in plan.layers for other in roles[: roles.index(role)]))
        if len(plan.layers) == len(roles):
            show_only(project, plan)
            for listener in listeners:
                listener(plan)


def _report_holder(roles: Sequence[str]) -> str:
    return "ROUTES" if "ROUTES" in roles else roles[0]


def _next_number(names: Sequence[str]) -> int:
    numbers = (int(found[1]) for name in names if (found := re.match(r"Plan (\d+)", name)))
    return max([len(names), *numbers]) + 1
