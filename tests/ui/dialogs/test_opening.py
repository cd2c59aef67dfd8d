"""The menu and the panel where Processing's private classes are not those that Perch builds on."""

import sys

import pytest
from qgis.core import QgsProject
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QAction, QDockWidget, QWidget

from perch.ui.plans.kept import plans_in
from support.jobs import job
from support.window import add_to_project, finish_tasks, open_dialog, press


def dockable(dialog_class):
    """QGIS 4.2's AlgorithmWidget, as far as it is public. A dialog in its dock does the work."""

    class AlgorithmWidget(QWidget):
        algorithmFinished = pyqtSignal(bool, dict, object)

        def __init__(self, algorithm, parent):
            super().__init__(QDockWidget(parent))
            form = self._form = dialog_class(algorithm, parent=parent)
            form.algorithmFinished.connect(lambda *it: self.algorithmFinished.emit(*it, None))
            for name in ("algorithm", "messageBar", "setParameters", "runAlgorithm", "close"):
                setattr(self, name, getattr(form, name))

        def showWidget(self):
            self._form.show()

    return AlgorithmWidget


@pytest.fixture(params=["a dockable widget", "a dialog with other insides"])
def changed_qgis(window, request, monkeypatch):
    from processing.tools import general

    from perch.ui.dialogs.dialog import PerchDialog

    if "dockable" in request.param:
        monkeypatch.setattr(general, "AlgorithmDialog", dockable(general.AlgorithmDialog))
        monkeypatch.setitem(sys.modules, "processing.gui.AlgorithmDialog", None)
        monkeypatch.delitem(sys.modules, PerchDialog.__module__)
    else:
        monkeypatch.setattr(PerchDialog, "mainWidget", lambda self: QWidget())
    monkeypatch.setattr("perch.ui.report.render_report", lambda *given, **named: "A report")
    return window


def shown():
    dialog = open_dialog()
    assert type(dialog).__name__ == "AlgorithmDialog"
    return dialog


def entry(window, start):
    actions = window.plugin.menu.menu.findChildren(QAction)
    return next(action for action in actions if action.text().startswith(start))


def test_qgis_own_dialog_opens_from_the_menu_and_the_panel_with_the_plans_values(changed_qgis):
    window, project, panel = changed_qgis, QgsProject.instance(), changed_qgis.plugin.panel
    given = {**add_to_project(job("network")), "ALTITUDE": 0, "RANGE": 12_345}
    entry(window, window.plugin.provider.algorithm("network").question).trigger()
    dialog = shown()
    dialog.setParameters({**given, "WHAT_IF": "RANGE", "WHAT_IF_VALUES": "20000"})
    press(dialog, "Run")
    finish_tasks()
    dialog.close()
    (plan,) = plans_in(project)
    assert plan.record.answer in window.bar.currentItem().text()

    routes, zones = plan.layers["ROUTES"].id(), given["OBSTACLES"]
    expected = {
        "Edit": {"SITES": given["SITES"], "RANGE": 12_345},
        "Check": {"ROUTES": routes, "RANGE": 12_345},
        "Export": {"ROUTES": routes},
        "Print": {"ROUTES": routes, "STATIONS": plan.layers["STATIONS"].id(), "PAGES": 1},
    }
    for button, values in expected.items():
        press(panel, button)
        found = shown().createProcessingParameters()
        assert {name: found[name] for name in values} == values and found["OBSTACLES"] == zones
        shown().close()

    press(panel, "Plan again")
    finish_tasks()
    panel.listing.setCurrentItem(panel.listing.topLevelItem(1).child(0))
    press(panel, "Load")
    finish_tasks()
    assert [it.record.values["RANGE"] for it in plans_in(project)] == [20_000, 12_345, 12_345]

    project.removeMapLayer(given["SITES"])
    plan.layers["ROUTES"].project().removeAttachedFile(
        project.resolveAttachmentIdentifier(
            plans_in(project)[0].record.inputs["SITES"][0]["attachment"]
        )
    )
    press(panel, "Plan again")
    assert "cannot be found: " in shown().messageBar().currentItem().text()


def test_without_its_designer_the_menu_says_where_a_model_is(window, monkeypatch):
    monkeypatch.setitem(sys.modules, "processing.modeler.ModelerDialog", None)
    entry(window, "Open a model").menu().actions()[0].trigger()
    press(window.bar.currentItem(), "Open folder")
    assert window.opened[0].endswith("models")
