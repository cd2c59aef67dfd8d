"""What the panel's buttons do with a plan."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProcessingUtils, QgsProject
from qgis.PyQt.QtWidgets import QFileDialog, QMessageBox, QWidget

from ...algorithms.common.wording import listed
from ...algorithms.errors import PerchError
from ..dialogs.answer import Answer, announce, open_path, tell_missing
from ..dialogs.opening import open_dialog, run_and_close
from . import changes, masts, storage
from .inputs import dialog_values
from .kept import KeptPlan
from .record import stored_report

_FILTER = "GeoPackages (*.gpkg)"
_NO_WHAT_IFS = dict.fromkeys(("WHAT_IF", "WHAT_IF_VALUES", "WHAT_IF_2", "WHAT_IF_2_VALUES"), "")


def open_report(plan: KeptPlan) -> None:
    path = Path(QgsProcessingUtils.generateTempFilename("report.html"))
    path.write_bytes(stored_report(plan.report_layer))
    open_path(str(path))


def edit(plan: KeptPlan, changed: Mapping[str, Any] | None = None, run: bool = False) -> QWidget:
    """The dialog as it was. It runs by itself only if every layer of the plan is still there."""
    values, missing = dialog_values(plan)
    if changes.ROLE in plan.layers:
        values[changes.PARAMETER] = plan.layers[changes.ROLE].id()
    algorithm = _algorithm(plan.record.algorithm)
    # A plan that is older than a parameter was made without it, whatever the dialog opens with.
    for each in algorithm.parameterDefinitions():
        if each.defaultValueForGui() != each.defaultValue():
            values.setdefault(each.name(), each.defaultValue())
    dialog = open_dialog(algorithm, {**values, **(changed or {})})
    tell_missing(dialog.messageBar(), missing)
    if run and not missing:
        run_and_close(dialog)
    return dialog


def edit_with_masts(plan: KeptPlan) -> QWidget:
    return edit(plan, masts.values_for(plan))


def plan_again(plan: KeptPlan) -> QWidget:
    return edit(plan, {**masts.values_for(plan), **_NO_WHAT_IFS}, run=True)


def load_what_if(plan: KeptPlan, index: int) -> QWidget:
    """It is planned again, since only its figures were kept."""
    changed = {**_NO_WHAT_IFS, **plan.record.what_ifs[index]["changes"]}
    as_planned = {role: layer for role, layer in plan.layers.items() if role != changes.ROLE}
    return edit(KeptPlan(plan.project, plan.record, as_planned), changed, run=True)


def open_tool(plan: KeptPlan, algorithm_id: str) -> QWidget:
    return open_dialog(_algorithm(algorithm_id), plan=plan)


def save(plan: KeptPlan, iface: Any) -> None:
    name = re.sub(r"[^\w-]+", "-", plan.name).strip("-")
    start = Path(plan.project.homePath() or Path.home(), f"{name}.gpkg")
    chosen, _ = QFileDialog.getSaveFileName(iface.mainWindow(), "Save plan", str(start), _FILTER)
    if chosen:
        path = Path(chosen if chosen.lower().endswith(".gpkg") else f"{chosen}.gpkg")
        if path != Path(chosen) and path.exists():
            raise PerchError(f"{path.name} exists. Choose it by its full name to replace it.")
        storage.save(plan, path)
        saved = Answer(f"{plan.name} is saved as {path.name}.", "Open folder", str(path.parent))
        announce(iface.messageBar(), saved)


def open_saved(project: QgsProject, iface: Any) -> KeptPlan | None:
    start = project.homePath() or str(Path.home())
    chosen, _ = QFileDialog.getOpenFileName(iface.mainWindow(), "Open plan", start, _FILTER)
    return storage.open_plan(project, Path(chosen)) if chosen else None


def remove(plans: list[KeptPlan], iface: Any) -> None:
    question = (
        f"Remove {listed([plan.name for plan in plans])} from the project? A plan that has no file "
        "of its own is then gone."
    )
    answer = QMessageBox.question(iface.mainWindow(), "Remove plans", question)
    if answer == QMessageBox.StandardButton.Yes:
        for plan in plans:
            storage.remove(plan)
        iface.mapCanvas().refresh()


def _algorithm(algorithm_id: str) -> Any:
    algorithm = QgsApplication.processingRegistry().algorithmById(algorithm_id)
    if algorithm is None:
        raise PerchError(f"This plan was made by {algorithm_id}, which is missing. Update Perch.")
    return algorithm
