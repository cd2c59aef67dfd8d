import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
INTERFACE = {"qgis", "PyQt5", "PyQt6", "processing", "sip", "ui", "processing_provider"}

PLANNERS = {"network", "patrol", "schedule", "fleet", "corridors", "docks"}
# From the bottom up. A part imports only from lower layers, and from itself.
LAYERS = [
    {"common", "errors"},
    {"drone", "monitor"},
    {"search"},
    {"solving"},
    {"space"},
    {"radio", "people"},
    {"flight", "job"},
    {"replay"},
    {"report"},
    {"layers"},
    {"reach"},
    {"formats", "routing"},
    {"weather"},
    {*PLANNERS, "transit", "field"},
    {"relays", "risk"},
    {"ui"},
    {"processing_provider"},
]
# Plan is a report's subject and holds its summary.
PART_OF = {"plan": "report"}
# Whole tools, whose import paths were released.
TOOLS = {"algorithms/space/candidates.py", "algorithms/space/distances.py"}


def part_of(names):
    name = names[1] if names[0] == "algorithms" else names[0]
    return PART_OF.get(name, name)


def imports_between_parts():
    for folder in ("algorithms", "ui", "processing_provider"):
        for path in (ROOT / folder).rglob("*.py"):
            here = path.relative_to(ROOT).with_suffix("").parts
            for node in ast.walk(ast.parse(path.read_text("utf-8"))):
                if isinstance(node, ast.ImportFrom) and node.level:
                    module = [*here[: -node.level], *filter(None, (node.module or "").split("."))]
                    for alias in node.names:
                        target = part_of([*module, alias.name])
                        yield path.relative_to(ROOT).as_posix(), part_of(here), target


def test_nothing_imports_upwards_and_no_planner_imports_another():
    height = {part: index for index, layer in enumerate(LAYERS) for part in layer}
    imports = {each for each in imports_between_parts() if each[1] != each[2]}
    assert len(imports) > 300
    wrong = {(path, b) for path, a, b in imports if height[b] >= height[a] and path not in TOOLS}
    assert wrong == set()


def test_only_the_public_types_lie_loose_in_the_engine():
    loose = {path.stem for path in (ROOT / "algorithms").glob("*.py")}
    public = {"drone", "errors", "job", "monitor", "people", "plan", "radio", "search"}
    assert loose == {"__init__", *public}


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


@pytest.mark.parametrize("planner", sorted(PLANNERS))
def test_a_planner_takes_its_clock_threads_and_compiler_from_the_search_core(planner):
    own_means = {"time", "threading", "concurrent", "numba", "highspy"}
    assert importers(f"algorithms/{planner}", own_means) == []


@pytest.mark.parametrize("part", sorted({*PLANNERS, "routing"}))
def test_a_planner_asks_reach_and_the_cost_table_and_never_the_airspace(part):
    def names(path):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom):
                module = node.module or ""
                yield from (f"{module}.{alias.name}" for alias in node.names)
            elif isinstance(node, ast.Attribute):
                yield node.attr

    paths = list((ROOT / "algorithms" / part).rglob("*.py"))
    assert paths
    found = {(path.name, name) for path in paths for name in names(path)}
    assert {it for it in found if "airspace" in it[1] or it[1].startswith("space.paths")} == set()
