"""The Plans panel: the project's plans, their key figures, and what can be done with them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import QgsProject
from qgis.gui import QgsDockWidget
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import (
    QDockWidget,
    QLabel,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ...algorithms.common.wording import counted
from ...algorithms.errors import PerchError
from ..dialogs.answer import Answer, announce
from . import actions, arrival, changes, storage
from .buttons import FIELD_TOOLS, STATION_MODES, Buttons, suited_to
from .compare import Comparison
from .kept import KeptPlan, plans_in, show_only
from .listing import Listing, plan_id
from .station_tool import StationTool

_EMPTY = "No plan yet. Choose a question under Plugins ▸ Perch, or open a saved plan."


class PlansPanel(QgsDockWidget):
    """``commands`` are its actions, by their text."""

    def __init__(self, iface: Any) -> None:
        super().__init__("Perch plans", iface.mainWindow())
        self.setObjectName("PerchPlans")
        self._iface, self._project = iface, QgsProject.instance()
        self.listing, self.note, self._buttons = Listing(), QLabel(), Buttons(self._pressed)
        self.commands = self._buttons.commands
        self.tool = StationTool(iface.mapCanvas())
        self._lay_out()
        # The legend changes many times while a project loads or a layer is dragged.
        self._soon = QTimer(self, singleShot=True, timeout=self.refresh)
        for signal in self._legend_changes():
            signal.connect(self._refresh_soon)
        self._project.layersWillBeRemoved.connect(self._stop_tool)
        self.listing.itemSelectionChanged.connect(self._chosen_by_user)
        self.listing.itemDoubleClicked.connect(self._double_clicked)
        self.listing.itemChanged.connect(self._renamed)
        self.tool.told.connect(self.note.setText)
        self.tool.deactivated.connect(self._release_tool_buttons)
        arrival.listeners.append(self._arrived)
        self.refresh()
        host = iface if hasattr(iface, "addDockWidget") else iface.mainWindow()
        host.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self)
        self.hide()

    def come_forward(self) -> None:
        """Processing's Results Viewer opens with each report, and would take most of the height."""
        window = self._iface.mainWindow()
        viewer = window.findChild(QDockWidget, "ResultsViewer")
        docked = viewer is not None and not (viewer.isFloating() or self.isFloating())
        if docked and window.dockWidgetArea(viewer) == window.dockWidgetArea(self):
            window.tabifyDockWidget(viewer, self)
        self.setUserVisible(True)

    def remove(self) -> None:
        arrival.listeners.remove(self._arrived)
        self._stop_tool()
        for signal in self._legend_changes():
            signal.disconnect(self._refresh_soon)
        self._project.layersWillBeRemoved.disconnect(self._stop_tool)
        sip.delete(self.tool)
        sip.delete(self)

    def chosen(self) -> list[KeptPlan]:
        """Looked up afresh, since a layer that is held on to may have been removed."""
        plans = {plan.record.id: plan for plan in plans_in(self._project)}
        return [plans[key] for key in self.listing.chosen_ids() if key in plans]

    def refresh(self, select: KeptPlan | None = None) -> None:
        self._soon.stop()
        selected = [select.record.id] if select else self.listing.chosen_ids()
        self.listing.fill(plans_in(self._project), selected)
        self._offer()

    def _legend_changes(self) -> list[Any]:
        root = self._project.layerTreeRoot()
        return [
            root.addedChildren,
            root.removedChildren,
            root.nameChanged,
            self._project.readProject,
        ]

    def _lay_out(self) -> None:
        self.note.setWordWrap(True)
        # Room for most notes, so that the list stays put under a double click.
        self.note.setMinimumHeight(4 * self.note.fontMetrics().lineSpacing())
        self.note.setTextFormat(Qt.TextFormat.PlainText)
        self.listing.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.listing.addActions(list(self.commands.values()))
        self.setWidget(QWidget())
        column = QVBoxLayout(self.widget())
        column.setContentsMargins(4, 4, 4, 4)
        column.addWidget(self._buttons)
        column.addWidget(self.note)
        column.addWidget(self.listing, 1)

    def _pressed(self, text: str) -> None:
        plans, iface = self.chosen(), self._iface
        work: dict[str, Callable[[], Any]] = {
            "Report": lambda: actions.open_report(plans[0]),
            "Edit": lambda: actions.edit_with_masts(plans[0]),
            "Compare": lambda: Comparison(self._pair(), iface.mapCanvas(), self).show(),
            "Load": lambda: actions.load_what_if(plans[0], self.listing.chosen_what_if() or 0),
            **dict.fromkeys(STATION_MODES, lambda: self._use_tool(plans[0], text)),
            "Plan again": lambda: actions.plan_again(plans[0]),
            **dict.fromkeys(FIELD_TOOLS, lambda: actions.open_tool(plans[0], FIELD_TOOLS[text])),
            "Save": lambda: actions.save(plans[0], iface),
            "Open": lambda: self.refresh(actions.open_saved(self._project, iface)),
            "Remove": lambda: actions.remove(plans, iface),
        }
        self._attempt(work[text])

    def _attempt(self, work: Callable[[], Any]) -> None:
        try:
            work()
        except PerchError as error:
            announce(self._iface.messageBar(), Answer(str(error), is_good=False))

    def _offer(self) -> None:
        """Enables what suits the selection, and shows its answer."""
        plans, what_if = self.chosen(), self.listing.chosen_what_if()
        offered, note = {"Open"}, "" if self.listing.topLevelItemCount() else _EMPTY
        if what_if is not None and plans:
            outcome = plans[0].record.what_ifs[what_if]
            offered, note = offered | {"Load"}, outcome["answer"]
        elif plans:
            offered |= {"Remove", *(["Compare"] if len(self._pair()) == 2 else [])}
            if len(plans) == 1:
                offered, note = offered | suited_to(plans[0]), _note(plans[0])
        self.note.setToolTip("\n".join(plans[0].record.warnings) if plans else "")
        for text, action in self.commands.items():
            action.setEnabled(text in offered)
        if self._iface.mapCanvas().mapTool() is not self.tool:
            self.note.setText(note)

    def _pair(self) -> list[KeptPlan]:
        """The older plan first."""
        plans, keys = plans_in(self._project), self.listing.chosen_ids()
        places = [place for place, plan in enumerate(plans) if plan.record.id in keys]
        if len(places) == 1 and len(plans) > 1:
            places.append(places[0] + (1 if places[0] + 1 < len(plans) else -1))
        return [plans[place] for place in sorted(places, reverse=True)]

    def _use_tool(self, plan: KeptPlan, text: str) -> None:
        wanted = self.commands[text].isChecked()
        self._stop_tool()
        if wanted:
            show_only(self._project, plan)
            self.tool.start(changes.Changes(plan), STATION_MODES[text])
            self.commands[text].setChecked(True)

    def _stop_tool(self, *_: Any) -> None:
        self._iface.mapCanvas().unsetMapTool(self.tool)

    def _release_tool_buttons(self) -> None:
        for text in STATION_MODES:
            self.commands[text].setChecked(False)

    def _arrived(self, plan: KeptPlan) -> None:
        self._stop_tool()
        changes.hand_over(plan, plans_in(plan.project))
        self._attempt(lambda: storage.keep_in_project(plan))
        self.refresh(plan)
        self.come_forward()

    def _refresh_soon(self, *_: Any) -> None:
        self._soon.start(0)

    def _chosen_by_user(self) -> None:
        self._stop_tool()
        if len(plans := self.chosen()) == 1:
            show_only(self._project, plans[0])
        self._offer()

    def _double_clicked(self, row: QTreeWidgetItem) -> None:
        if row.parent() is None:
            self.listing.editItem(row, 0)
        else:
            self.commands["Load"].trigger()

    def _renamed(self, row: QTreeWidgetItem) -> None:
        for plan in plans_in(self._project):
            if plan.record.id == plan_id(row) and row.text(0).strip():
                plan.rename(row.text(0).strip())
        self._refresh_soon()


def _note(plan: KeptPlan) -> str:
    count = len(plan.record.warnings)
    return plan.record.answer + f" The report has {counted(count, 'warning')}." * bool(count)
