"""Opens an algorithm's dialog: Perch's own where it can be had, and otherwise QGIS's.

Only ``dialog.py`` builds on Processing's private classes, which QGIS 4.2 has replaced with a
dockable widget. What is here works with either.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any

from qgis import processing, utils
from qgis.core import Qgis, QgsMessageLog, QgsProject

from ..plans.kept import KeptPlan
from .answer import announce_runs, tell_missing
from .starting import starting_values, values_of_routes

_alive: set[Any] = set()


def own_dialog(algorithm: Any, plan: KeptPlan | None = None) -> Any:
    """None where there is no window, or Processing's classes are not those that Perch knows."""
    if not utils.iface:
        return None
    try:
        from .dialog import PerchDialog

        return _kept_alive(PerchDialog(algorithm.create(), plan))
    except (ImportError, AttributeError, TypeError) as error:
        text = f"QGIS's own dialog opens in place of Perch's: {error}"
        QgsMessageLog.logMessage(text, "Perch", Qgis.MessageLevel.Info, notifyUser=False)
        return None


def open_dialog(
    algorithm: Any, values: Mapping[str, Any] | None = None, plan: KeptPlan | None = None
) -> Any:
    """``values`` go over those that it starts with. A field tool opens on ``plan``."""
    dialog = own_dialog(algorithm, plan) or _qgis_dialog(algorithm, plan)
    dialog.setParameters(dict(values or {}))
    # A dockable widget's own show() leaves its dock or window hidden.
    getattr(dialog, "showWidget", dialog.show)()
    return dialog


def run_and_close(dialog: Any) -> None:
    """After an error it stays open, on its log."""

    def finished(succeeded: bool, results: Mapping[str, Any], *_: Any) -> None:
        dialog.algorithmFinished.disconnect(finished)
        if succeeded and results:
            dialog.close()

    dialog.algorithmFinished.connect(finished)
    dialog.runAlgorithm()


def _qgis_dialog(algorithm: Any, plan: KeptPlan | None) -> Any:
    values, missing = starting_values(algorithm, plan), list[str]()
    if routes := QgsProject.instance().mapLayer(values.get("ROUTES") or ""):
        of_routes, missing = values_of_routes(algorithm, routes)
        values.update(of_routes)
    dialog = _kept_alive(processing.createAlgorithmDialog(algorithm.id(), values))
    tell_missing(dialog.messageBar(), missing)
    announce_runs(dialog)
    return dialog


def _kept_alive(dialog: Any) -> Any:
    """Python would collect its half of a dialog that is still on the screen."""
    _alive.add(dialog)
    dialog.destroyed.connect(partial(_alive.discard, dialog))
    return dialog
