"""The panel's buttons: how they are laid out, and which of them suit a plan."""

from __future__ import annotations

from collections.abc import Callable

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QAction, QGridLayout, QLabel, QSizePolicy, QToolButton, QWidget

from ...algorithms.common.states import DELETED, PINNED
from ..compat import icon
from . import changes
from .kept import KeptPlan
from .station_tool import HINTS, MOVE

STATION_MODES = {"Move": MOVE, "Pin": PINNED, "Delete": DELETED}
FIELD_TOOLS = {
    "Check": "perch:check",
    "Print": "perch:fieldmaps",
    "Export": "perch:export",
    "Risk": "perch:risk",
    "Relays": "perch:relays",
}
# Each button's text, its icon (QGIS's, or else Perch's own) and its tooltip.
_ROWS = {
    "Plan": (
        ("Report", "mIconHtml.svg", "Open the report"),
        ("Edit", "mActionToggleEditing.svg", "Open the dialog as it was, to change and run again"),
        ("Compare", "mActionNewMap.svg", "Compare two selected plans, or one with the one before"),
        ("Load", "mActionAdd.svg", "Load the selected what-if as a plan"),
    ),
    "Stations": (
        ("Move", "mActionMoveFeaturePoint.svg", HINTS[MOVE]),
        ("Pin", "mActionPinLabels.svg", HINTS[PINNED]),
        ("Delete", "mActionDeleteSelectedFeatures.svg", HINTS[DELETED]),
        ("Plan again", "mActionRefresh.svg", "Plan again with your stations and new relays"),
    ),
    "Radio": (("Relays", "relays", "Site masts for the radio link, to plan again with"),),
    "Field": (
        ("Check", "check", "Check the plan against a drone, zones and wind"),
        ("Print", "fieldmaps", "Print field maps"),
        ("Export", "export", "Export mission files"),
        ("Risk", "risk", "Assess the ground risk by SORA"),
    ),
    "File": (
        ("Save", "mActionFileSave.svg", "Save the plan as one GeoPackage"),
        ("Open", "mActionFileOpen.svg", "Open a saved plan"),
        ("Remove", "mActionRemove.svg", "Remove the plan from the project"),
    ),
}


class Buttons(QWidget):
    """``pressed`` is called with a button's text, by which ``commands`` holds its action."""

    def __init__(self, pressed: Callable[[str], None]) -> None:
        super().__init__()
        self.commands: dict[str, QAction] = {}
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(2)
        for row, (caption, entries) in enumerate(_ROWS.items()):
            grid.addWidget(QLabel(f"<b>{caption}</b>"), row, 0)
            for column, (text, name, about) in enumerate(entries, 1):
                picture = QgsApplication.getThemeIcon(name) if "." in name else icon(name)
                action = self.commands[text] = QAction(picture, text, self)
                action.setToolTip(about)
                action.setCheckable(text in STATION_MODES)
                action.triggered.connect(lambda _=False, text=text: pressed(text))
                grid.addWidget(_button(action), row, column)


def suited_to(plan: KeptPlan) -> set[str]:
    suited = {"Save"}
    if plan.report_layer is not None:
        suited.add("Report")
    if "ROUTES" in plan.layers:
        suited.update(FIELD_TOOLS)
    if plan.record.algorithm:
        suited.update(("Edit", "Plan again"))
    if "STATIONS" in plan.layers and changes.PARAMETER in plan.record.values:
        suited.update(STATION_MODES)
    return suited


def _button(action: QAction) -> QToolButton:
    button = QToolButton()
    button.setDefaultAction(action)
    button.setAutoRaise(True)
    button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    button.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
    return button
