import gc
import importlib

import pytest
from qgis.core import QgsApplication, QgsProject
from qgis.PyQt import sip
from qgis.PyQt.QtGui import QDesktopServices

import perch
from perch.processing_provider.core import planner
from support.window import Window, dialogs


@pytest.fixture(scope="module")
def collected(qgis_processing):
    """A layer that is collected after QGIS has shut down crashes the process."""
    # Other modules leave layers, which the panel would list as plans.
    QgsProject.instance().clear()
    yield
    gc.collect()


@pytest.fixture
def window(collected, monkeypatch):
    """The plugin in a window of real widgets. ``opened`` lists what went to other programs."""
    window = Window()
    monkeypatch.setattr("qgis.utils.iface", window)
    for name in (
        "gui.AlgorithmDialog",
        "gui.ParametersPanel",
        "gui.Postprocessing",
        "tools.general",
    ):
        module = importlib.import_module(f"processing.{name}")
        monkeypatch.setattr(module, "iface", window, raising=False)
    window.opened, window.warmed = [], []
    monkeypatch.setattr(
        QDesktopServices, "openUrl", lambda u: window.opened.append(u.toLocalFile())
    )
    monkeypatch.setattr(planner, "warm_up", lambda *given: window.warmed.append(given))
    window.plugin = perch.classFactory(window)
    window.plugin.initGui()
    yield window
    for dialog in dialogs():
        sip.delete(dialog)
    QgsApplication.processEvents()
    window.plugin.unload()
    project = QgsProject.instance()
    # QGIS's own window does this. Otherwise the next layer goes into a group that is deleted.
    project.layerTreeRegistryBridge().setLayerInsertionPoint(project.layerTreeRoot(), 0)
    project.clear()
    sip.delete(window.window)
