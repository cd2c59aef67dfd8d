"""A station's own slots last through the panel's Pin and Move."""

from qgis import processing
from qgis.core import QgsProject

from perch.ui.plans.kept import plans_in
from support.geo import frame
from support.window import add_to_project, finish_tasks, press


def test_a_pinned_and_then_moved_station_keeps_its_slots_and_its_price(window, monkeypatch):
    monkeypatch.setattr("perch.ui.report.render_report", lambda *_, **named: "")
    layers = {
        "SITES": frame([(7800, 0), (7700, 900), (7700, -900)]),
        "BASES": frame([(0, 0)]),
        "CANDIDATES": frame([(5000, 0)], slots=[1]),
    }
    terms = {"RANGE": 8000, "DRONES": 3, "ALTITUDE": 0, "SLOTS_FIELD": "slots", "TIME_LIMIT": 0.05}
    dialog = processing.createAlgorithmDialog("perch:patrol", {**add_to_project(layers), **terms})
    dialog.show()
    press(dialog, "Run")
    finish_tasks()
    panel = window.plugin.panel
    steps = (
        ("Pin", window.click, (5000, 0)),
        ("Move", window.drag, ((5000, 0), (5500, 0))),
        ("Move", window.drag, ((5500, 0), (6000, 0))),
    )
    for button, act, where in steps:
        press(panel, button)
        act(*where)
        press(panel, "Plan again")
        finish_tasks()
    plans = plans_in(QgsProject.instance())
    assert len(plans) == 4 and plans[-2].record.answer == plans[-1].record.answer
    for plan in plans:
        stops = list(plan.layers["ROUTES"].getFeatures("to_kind = 'station'"))
        assert {(leg["to_name"], leg["slots"]) for leg in stops} == {("Station 1", 1)}
        assert "with 1 new station;" in plan.record.answer and plan.record.warnings == []
    assert len({plan.record.counts["km"] for plan in plans}) == 3
