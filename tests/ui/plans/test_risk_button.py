"""From a plan in the sample project to its ground risk, by the panel's button."""

from qgis import processing
from qgis.core import QgsProject

from perch.ui import sample
from support.window import finish_tasks, open_dialog, press


def test_the_samples_plan_is_assessed_with_two_clicks(window):
    project = QgsProject.instance()
    sample.load(project)
    given = {**sample.suggestions("perch:corridors"), "DEM": None, "RANGE": 60_000, "REPORT": ""}
    planner = processing.createAlgorithmDialog("perch:corridors", {**given, "METHOD": 1})
    planner.show()
    press(planner, "Run")
    finish_tasks()
    planner.close()

    press(window.plugin.panel, "Risk")
    dialog = open_dialog()
    press(dialog, "Run")
    finish_tasks()
    dialog.close()
    assert "The intrinsic ground risk class is" in window.bar.currentItem().text()
    (footprint,) = project.mapLayersByName("Footprint")
    legend = [category.label() for category in footprint.renderer().categories()]
    assert legend == ["Flight geography", "Contingency volume", "Ground risk buffer"]
    press(window.bar.currentItem(), "Open report")
    assert window.opened[0].endswith(".html")
