"""The panel's list: a row for each plan, and under it one for each of its what-ifs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QAbstractItemView, QHeaderView, QTreeWidget, QTreeWidgetItem

from .kept import KeptPlan

# The key in a record's counts, the heading, and its tooltip.
_COLUMNS = (
    ("stations", "Stations", "Stations to build"),
    ("routes", "Routes", "Routes or drones"),
    ("km", "km", "Distance flown"),
    ("unserved", "Unserved", "Sites or missions left out"),
    ("dark", "Dark %", "Share of the distance flown without a radio link"),
)
_ID = Qt.ItemDataRole.UserRole


class Listing(QTreeWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setHeaderLabels(["Plan", *(heading for _, heading, _ in _COLUMNS)])
        self.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setIndentation(14)
        self.header().setStretchLastSection(False)
        self.header().setMinimumSectionSize(30)
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        for column, (*_, about) in enumerate(_COLUMNS, 1):
            self.headerItem().setToolTip(column, about)

    def fill(self, plans: Sequence[KeptPlan], selected: Sequence[str]) -> None:
        """``selected`` are plans' ids. If none of them is left, the first plan is selected."""
        blocked = self.blockSignals(True)
        self.clear()
        for plan in plans:
            record = plan.record
            row = _row(plan.name, record.answer, record.counts, record.id)
            row.setFlags(row.flags() | Qt.ItemFlag.ItemIsEditable)
            for each in record.what_ifs:
                row.addChild(_row(each["question"], each["answer"], each["counts"], record.id))
            self.addTopLevelItem(row)
            row.setSelected(record.id in selected)
            row.setExpanded(record.id in selected)
        # The last column is only for plans that model the radio link.
        self.setColumnHidden(len(_COLUMNS), not any(map(_has_link, plans)))
        if plans and not self.selectedItems():
            self.topLevelItem(0).setSelected(True)
        self.blockSignals(blocked)

    def chosen_ids(self) -> list[str]:
        return list(dict.fromkeys(map(plan_id, self.selectedItems())))

    def chosen_what_if(self) -> int | None:
        """Its place among its plan's what-ifs."""
        rows = self.selectedItems()
        parent = rows[0].parent() if len(rows) == 1 else None
        return None if parent is None else parent.indexOfChild(rows[0])


def plan_id(row: QTreeWidgetItem) -> str:
    return row.data(0, _ID)


def _has_link(plan: KeptPlan) -> bool:
    counts = (plan.record.counts, *(each["counts"] for each in plan.record.what_ifs))
    return any("dark" in each for each in counts)


def _row(name: str, answer: str, counts: Mapping[str, Any], key: str) -> QTreeWidgetItem:
    cells = (f"{counts[column]:,.0f}" if column in counts else "" for column, *_ in _COLUMNS)
    row = QTreeWidgetItem([name, *cells])
    row.setData(0, _ID, key)
    row.setToolTip(0, f"{name}\n{answer}")
    for column in range(1, row.columnCount()):
        row.setTextAlignment(column, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
    return row
