import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
INTERFACE = {"qgis", "PyQt5", "PyQt6", "processing", "sip", "ui", "processing_provider"}


def imported_names(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"), feature_version=(3, 9))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from [node.module] if node.module else (alias.name for alias in node.names)


def importers(folder, names):
    paths = list((ROOT / folder).rglob("*.py"))
    assert paths
    return [p for p in paths if any(name.split(".")[0] in names for name in imported_names(p))]


def test_the_engine_imports_neither_qgis_nor_qt():
    assert importers("algorithms", INTERFACE) == []


@pytest.mark.parametrize("folder", ["algorithms", "processing_provider", "ui"])
def test_qt_comes_through_qgis_and_perch_through_relative_imports(folder):
    assert importers(folder, {"PyQt5", "PyQt6", "perch", "multiprocessing", "pickle"}) == []


def test_the_plugin_loads_without_importing_the_scientific_packages():
    script = """
import sys
import qgis.core
before = set(sys.modules)
from perch.scripts.headless import pyqgis
with pyqgis():
    from qgis.core import QgsApplication
    assert QgsApplication.processingRegistry().algorithmById("perch:network")
    import perch.ui.setup.installer, perch.ui.menu
    heavy = {"numpy", "numba", "pandas", "shapely", "scipy", "pyproj", "matplotlib"}
    print(heavy & set(sys.modules) - before)
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert run.stdout.strip() == "set()", run.stderr
