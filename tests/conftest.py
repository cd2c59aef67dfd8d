import gc
import os
from pathlib import Path

import pytest

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
# Conda lets PROJ download its grids, and no test may depend on a network.
os.environ["PROJ_NETWORK"] = "OFF"

# Slowest to compile first.
PLANNER_FOLDERS = ["patrol", "schedule", "corridors", "network", "fleet", "docks"]


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Each planner's own tests run first and on one worker, so that it is compiled only once."""
    rank = {folder: position for position, folder in enumerate(PLANNER_FOLDERS)}

    def planner_of(item):
        return next((part for part in item.path.parts[-3:-1] if part in rank), None)

    items.sort(key=lambda item: rank.get(planner_of(item), len(rank)))
    for item in items:
        item.add_marker(pytest.mark.xdist_group(planner_of(item) or item.path.stem))


@pytest.fixture(scope="session")
def shared_data():
    """``shared_data("washington")`` is that path in the data folder; the test skips without it."""
    root = Path(__file__).resolve().parents[1]
    folder = Path(os.environ.get("PERCH_DATA") or root.parent / "shared" / "data")

    def path(name):
        if not (folder / name).exists():
            pytest.skip(f"The public data set {name} is not in the data folder (set PERCH_DATA).")
        return folder / name

    return path


@pytest.fixture(scope="module")
def provider(qgis_app, qgis_processing):
    import perch

    plugin = perch.classFactory(None)
    plugin.initProcessing()
    yield plugin.provider
    plugin.unload()
    # A layer that is collected after QGIS has shut down crashes the process.
    gc.collect()


@pytest.fixture
def run(provider):
    """``run("network", SITES=...)`` runs an algorithm through Processing."""
    from support.processing import run_algorithm

    return run_algorithm
