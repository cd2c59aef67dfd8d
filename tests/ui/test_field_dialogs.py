"""The field tools' dialogs on routes that no panel knows, as when a file is opened."""

import dataclasses

import pytest
from field.plans import DRONE, TOUR, WALL, routes_of
from qgis import processing
from qgis.core import QgsProject

from perch.algorithms.flight.memory import Memory
from perch.algorithms.layers.plan_layers import remembering
from support.processing import layer
from support.window import open_dialog


def opened(name):
    processing.createAlgorithmDialog(f"perch:{name}", {}).show()
    return open_dialog().createProcessingParameters()


def test_they_open_with_the_plans_figures_and_the_background_on_show(window):
    drone = dataclasses.replace(DRONE, range=10_250, reserve=0, wind=0.5)
    routes = remembering(routes_of(TOUR, drone=drone), Memory(drone, horizon=7200))
    project = QgsProject.instance()
    project.addMapLayer(layer(routes.assign(group="A")))
    streets = project.addMapLayer(layer(WALL))
    check = opened("check")
    expected = {"RANGE": 10_250, "RESERVE": 0, "WIND": 0.5, "CLEARANCE": 0, "HORIZON": 7200}
    assert {name: check[name] for name in expected} == pytest.approx(expected)
    assert [check[name] for name in ("WIND_FROM", "PAYLOAD", "ALTITUDE")] == [None] * 3
    open_dialog().close()
    maps = opened("fieldmaps")
    assert maps["PAGES"] == 1 and maps["BACKGROUND"] in ([streets.id()], [streets.source()])
