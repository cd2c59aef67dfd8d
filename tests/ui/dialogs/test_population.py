"""The population in a dialog, where it may be a raster or have fields."""

from qgis import processing
from qgis.core import QgsProject, QgsRasterLayer

from support.geo import boxes
from support.processing import layer
from support.stored import ground
from support.window import open_dialog


def test_its_fields_are_listed_and_a_raster_has_none(window, tmp_path):
    project = QgsProject.instance()
    town = project.addMapLayer(layer(boxes((0, 0, 9, 9)).assign(people=4)))
    grid = project.addMapLayer(QgsRasterLayer(str(ground(tmp_path / "grid.tif")), "grid"))
    given = {"POPULATION": town.id(), "POPULATION_FIELD": "people"}
    processing.createAlgorithmDialog("perch:network", given).show()
    dialog = open_dialog()
    fields = dialog.wrappers["POPULATION_FIELD"].wrappedWidget()
    assert given.items() <= dialog.createProcessingParameters().items()
    assert fields.findText("people") > 0
    dialog.setParameters({"POPULATION": grid.id()})
    values = dialog.createProcessingParameters()
    assert (values["POPULATION"], values["POPULATION_FIELD"]) == (grid.id(), None)
    assert not fields.isEnabled()
