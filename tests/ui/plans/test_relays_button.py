"""From a dark plan to a linked one, by the panel's buttons."""

from qgis import processing
from qgis.core import QgsProject

from perch.ui.plans.kept import plans_in
from support.geo import frame
from support.processing import layer
from support.window import finish_tasks, open_dialog, press


def test_relays_are_sited_and_plan_again_takes_them_up_with_their_radio(window):
    project = QgsProject.instance()
    sites, bases = (project.addMapLayer(layer(frame([xy]))) for xy in ((3000, 0), (0, 0)))
    given = {"SITES": sites.id(), "BASES": bases.id(), "RANGE": 40_000, "REPORT": ""}
    planner = processing.createAlgorithmDialog("perch:fleet", given)
    planner.show()
    press(planner, "Run")
    finish_tasks()
    planner.close()

    press(window.plugin.panel, "Relays")
    dialog = open_dialog()
    dialog.setParameters({"RADIO_RANGE": 2000, "CELL_SIZE": 500})
    press(dialog, "Run")
    finish_tasks()
    dialog.close()
    assert "1 new mast cuts" in window.bar.currentItem().text()
    (masts,) = project.mapLayersByName("Radio relays")
    assert [category.label() for category in masts.renderer().categories()] == ["New mast"]

    press(window.plugin.panel, "Plan again")
    finish_tasks()
    linked, first = plans_in(project)
    assert [leg["dark_m"] for leg in linked.layers["ROUTES"].getFeatures()] == [0, 0]
    assert (linked.record.values["RADIO_RANGE"], first.record.values["RADIO_RANGE"]) == (2000, 0)
