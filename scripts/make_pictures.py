"""Draws each planner's plan of the sample for its page in the manual."""

from __future__ import annotations

import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from PIL import Image
from qgis.core import QgsProject

from ..algorithms.solving.streams import in_parallel
from ..benchmarks.jobs import sample_jobs
from ..distribution import ROOT
from ..ui import sample
from . import demo
from .headless import pyqgis


def main(pages: Sequence[str]) -> None:
    """All pages, unless some are named."""
    jobs = sample_jobs()
    jobs["docks"].update(OBJECTIVE=0, TARGET_TIME=240)
    jobs["lines"] = {**jobs["patrol"], "SITES": sample.FOLDER / "power_lines.geojson"}
    jobs["dark"] = {**jobs["fleet"], "DEM": sample.FOLDER / "terrain.asc", "RADIO_RANGE": 30_000}
    jobs["dark"].update(SPEED=22, DEADLINE=5400, FREQUENCY=2.4)
    jobs = {page: job for page, job in jobs.items() if page in pages or not pages}
    planners = {"lines": "patrol", "dark": "fleet"}
    algorithms = {page: f"perch:{planners.get(page, page)}" for page in jobs}
    with tempfile.TemporaryDirectory() as folder:
        packages = {page: Path(folder, f"{page}.gpkg") for page in jobs}
        in_parallel(lambda page: demo.plan(algorithms[page], jobs[page], packages[page]), jobs)
        with pyqgis():
            project = QgsProject.instance()
            for page, package in packages.items():
                project.clear()
                demo.write_project(package, package.with_suffix(".qgz"))
                if page in ("corridors", "lines"):
                    # Served lines would tint the routes.
                    project.removeMapLayer(project.mapLayersByName("Served")[0])
                picture = ROOT / "docs" / "pictures" / f"{page}.png"
                demo.write_map(picture, width=900, dpi=80)
                # A palette keeps the zip small.
                Image.open(picture).convert("RGB").quantize(method=Image.Quantize.FASTOCTREE).save(
                    picture
                )


if __name__ == "__main__":
    main(sys.argv[1:])
