"""A saved patrol beside its lines, opened and planned again."""

from qgis import processing
from qgis.core import QgsProject

from perch.ui.plans import storage
from perch.ui.plans.kept import plans_in
from support.geo import frame
from support.stored import sent, written
from support.window import finish_tasks, press


def test_plan_again_keeps_the_side(window, tmp_path):
    layers = {"SITES": frame(["LINESTRING (300 0, 1500 0)"]), "BASES": frame([(0, 0)])}
    given = {name: str(written(it, tmp_path / f"{name}.shp")) for name, it in layers.items()}
    given.update(OFFSET=-25, RETURN=False, TIME_LIMIT=0.1, REPORT=None)
    dialog, project = processing.createAlgorithmDialog("perch:patrol", given), QgsProject.instance()
    dialog.show()
    press(dialog, "Run")
    finish_tasks()
    dialog.close()
    sent(plans_in(project)[0], tmp_path / "plan.gpkg")
    window.plugin.panel.refresh(storage.open_plan(project, tmp_path / "plan.gpkg"))
    press(window.plugin.panel, "Plan again")
    finish_tasks()
    again, _ = plans_in(project)
    legs = again.layers["ROUTES"].getFeatures("activity = 'inspect'")
    assert [leg["offset_m"] for leg in legs] == [-25]
