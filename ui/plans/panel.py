"""The Plans panel: the project's plans, their key figures, and what can be done with them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import QgsApplication, QgsProject
from qgis.gui import QgsDockWidget
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import (
    QAction,
    QGridLayout,
    QLabel,
    QSizePolicy,
    QToolButton,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ...algorithms.common.states import DELETED, PINNED
from ...algorithms.errors import PerchError
from ..compat import icon
from ..dialogs.answer import Answer, announce
from . import actions, arrival, changes, storage
from .compare import Comparison
from .kept import KeptPlan, plans_in, show_only
from .listing import Listing, plan_id
from .station_tool import HINTS, MOVE, StationTool

_EMPTY = "No plan yet. Choose a question under Plugins ▸ Perch, or open a saved plan."
_FIELD_TOOLS = (("Check", "check"), ("Print", "fieldmaps"), ("Export", "export"))
_STATION_TOOLS = (
    ("Move", MOVE, "mActionMoveFeaturePoint.svg"),
    ("Pin", PINNED, "mActionPinLabels.svg"),
    ("Delete", DELETED, "mActionDeleteSelectedFeatures.svg"),
)
_BUTTONS_IN_A_ROW = 4


class PlansPanel(QgsDockWidget):
    """``commands`` are its actions, by their text."""

    def __init__(self, iface: Any) -> None:
        super().__init__("Perch plans", iface.mainWindow())
        self.setObjectName("PerchPlans")
        self._iface, self._project = iface, QgsProject.instance()
        self.commands: dict[str, QAction] = {}
        self.listing, self.note, self._buttons = Listing(), QLabel(), QGridLayout()
        self.tool = StationTool(iface.mapCanvas())
        self._lay_out()
        self._add_commands()
        # The legend changes many times while a project loads or a layer is dragged.
        self._soon = QTimer(self, singleShot=True, timeout=self.refresh)
        root = self._project.layerTreeRoot()
        for signal in (root.addedChildren, root.removedChildren, root.nameChanged):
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
        self.setUserVisible(True)

    def remove(self) -> None:
        arrival.listeners.remove(self._arrived)
        self._stop_tool()
        root = self._project.layerTreeRoot()
        for signal in (root.addedChildren, root.removedChildren, root.nameChanged):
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

    def _lay_out(self) -> None:
        self.note.setWordWrap(True)
        self.note.setTextFormat(Qt.TextFormat.PlainText)
        self.listing.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self._buttons.setSpacing(2)
        self.setWidget(QWidget())
        column = QVBoxLayout(self.widget())
        column.setContentsMargins(4, 4, 4, 4)
        column.addLayout(self._buttons)
        column.addWidget(self.note)
        column.addWidget(self.listing, 1)

    def _add_commands(self) -> None:
        add, theme, iface = self._add, QgsApplication.getThemeIcon, self._iface
        add("Report", theme("mIconHtml.svg"), "Open the report", self._on_plan(actions.open_report))
        for text, key in _FIELD_TOOLS:
            about = QgsApplication.processingRegistry().algorithmById(f"perch:{key}").displayName()
            add(text, icon(key), about, self._on_plan(actions.take_to_field, f"perch:{key}"))
        for text, mode, picture in _STATION_TOOLS:
            add(text, theme(picture), HINTS[mode], self._on_plan(self._use_tool, text, mode))
            self.commands[text].setCheckable(True)
        about = "Plan again around the stations that you moved, pinned or deleted"
        add("Plan again", theme("mActionRefresh.svg"), about, self._on_plan(actions.plan_again))
        about = "Open the dialog as it was, to change it and run again"
        add("Edit", theme("mActionToggleEditing.svg"), about, self._on_plan(actions.edit))
        about = "Load the selected what-if as a plan"
        add("Load", theme("mActionAdd.svg"), about, self._on_plan(self._load_what_if))
        about = "Compare the two selected plans, or this one with the one before"
        add("Compare", theme("mActionNewMap.svg"), about, self._compare)
        about = "Remove from the project"
        add(
            "Remove",
            theme("mActionRemove.svg"),
            about,
            lambda: actions.remove(self.chosen(), iface),
        )
        about = "Save as one GeoPackage"
        add("Save", theme("mActionFileSave.svg"), about, self._on_plan(actions.save, iface))
        add("Open", theme("mActionFileOpen.svg"), "Open a saved plan", self._open)

    def _add(self, text: str, picture: QIcon, about: str, work: Callable[[], Any]) -> None:
        action = QAction(picture, text, self)
        action.setToolTip(about)
        action.triggered.connect(lambda: self._attempt(work))
        button = QToolButton()
        button.setDefaultAction(action)
        button.setAutoRaise(True)
        button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        button.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self._buttons.addWidget(button, *divmod(len(self.commands), _BUTTONS_IN_A_ROW))
        self.listing.addAction(action)
        self.commands[text] = action

    def _on_plan(self, work: Callable[..., Any], *more: Any) -> Callable[[], Any]:
        return lambda: [work(plan, *more) for plan in self.chosen()[:1]]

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
                offered, note = offered | _suited_to(plans[0]), plans[0].record.answer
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

    def _compare(self) -> None:
        Comparison(self._pair(), self._iface.mapCanvas(), self).show()

    def _load_what_if(self, plan: KeptPlan) -> None:
        if (index := self.listing.chosen_what_if()) is not None:
            actions.load_what_if(plan, index)

    def _open(self) -> None:
        if plan := actions.open_saved(self._project, self._iface):
            self.refresh(plan)

    def _use_tool(self, plan: KeptPlan, text: str, mode: str) -> None:
        wanted = self.commands[text].isChecked()
        self._stop_tool()
        if wanted:
            show_only(self._project, plan)
            self.tool.start(changes.Changes(plan), mode)
            self.commands[text].setChecked(True)

    def _stop_tool(self, *_: Any) -> None:
        self._iface.mapCanvas().unsetMapTool(self.tool)

    def _release_tool_buttons(self) -> None:
        for text, *_ in _STATION_TOOLS:
            self.commands[text].setChecked(False)

    def _arrived(self, plan: KeptPlan) -> None:
        self._stop_tool()
        self._attempt(lambda: storage.attach(plan.project, list(plan.layers.values())))
        changes.hand_over(plan, plans_in(plan.project))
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


def _suited_to(plan: KeptPlan) -> set[str]:
    suited = {"Save"}
    if actions.report_layer(plan) is not None:
        suited.add("Report")
    if "ROUTES" in plan.layers:
        suited.update(text for text, _ in _FIELD_TOOLS)
    if plan.record.algorithm:
        suited.update(("Edit", "Plan again"))
    if "STATIONS" in plan.layers and changes.PARAMETER in plan.record.values:
        suited.update(text for text, *_ in _STATION_TOOLS)
    return suited
