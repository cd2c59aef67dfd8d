"""Plans the sample through ``qgis_process``, and writes a GeoPackage, a project and a map."""

from __future__ import annotations

import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsMapRendererParallelJob,
    QgsMapSettings,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSize

from ..distribution import ROOT, install_plugin
from ..ui import sample
from ..ui.maps import fields, styles
from .headless import pyqgis, qgis_process

# From the bottom of the legend up.
OUTPUTS = ("coverage", "dark", "routes", "served", "unserved", "stations")
_JOB = {
    "SITES": sample.FOLDER / "sites.geojson",
    "BASES": sample.FOLDER / "base.geojson",
    "OBSTACLES": sample.FOLDER / "zones.geojson",
    "CLEARANCE": 30,
    "DEM": sample.FOLDER / "terrain.asc",
    "ID_FIELD": "name",
    "WEIGHT_FIELD": "priority",
}


def plan(algorithm: str, job: Mapping[str, Any], package: Path) -> None:
    names = [name for name in OUTPUTS if name != "dark" or "RADIO_RANGE" in job]
    tables = {name.upper(): f"ogr:dbname='{package}' table=\"{name}\" (geom)" for name in names}
    with tempfile.TemporaryDirectory() as config:
        install_plugin(Path(config, "profiles", "default"))
        finished = qgis_process(Path(config), algorithm, {**job, **tables})
    if finished.returncode or not package.exists():
        sys.exit(
            f"qgis_process ended with {finished.returncode}:\n{finished.stdout}\n{finished.stderr}"
        )


def write_project(package: Path, path: Path) -> None:
    project = QgsProject.instance()
    sample.load(project)
    for name in OUTPUTS:
        layer = QgsVectorLayer(f"{package}|layername={name}", name.title(), "ogr")
        if name == "dark" and not layer.isValid():
            continue
        getattr(styles, name)(layer)
        fields.describe(layer)
        layer.saveStyleToDatabase(name, "", True, "")
        project.addMapLayer(layer, False)
        # The sample's base and sites stay above the routes.
        project.layerTreeRoot().insertLayer(2 if name in OUTPUTS[:3] else 0, layer)
    if not project.write(str(path)):
        sys.exit(f"{path} cannot be written: {project.error()}")


def write_map(path: Path, width: int = 1600, dpi: int = 120) -> None:
    project = QgsProject.instance()
    extent = project.viewSettings().defaultViewExtent()
    settings = QgsMapSettings()
    settings.setLayers(project.layerTreeRoot().checkedLayers())
    settings.setDestinationCrs(project.crs())
    settings.setOutputSize(QSize(width, round(width * extent.height() / extent.width())))
    settings.setOutputDpi(dpi)
    settings.setExtent(extent)
    job = QgsMapRendererParallelJob(settings)
    job.start()
    job.waitForFinished()
    if not job.renderedImage().save(str(path)):
        sys.exit(f"{path} cannot be written.")


def main(folder: Path) -> None:
    files = {
        "GeoPackage": folder / "plan.gpkg",
        "QGIS project": folder / "plan.qgz",
        "Map": folder / "plan.png",
        "Report": folder / "report.html",
    }
    folder.mkdir(parents=True, exist_ok=True)
    for path in files.values():
        path.unlink(missing_ok=True)
    print(
        "Planning the sample. The first run compiles, which takes about half a minute.", flush=True
    )
    plan("perch:network", {**_JOB, "REPORT": files["Report"]}, files["GeoPackage"])
    with pyqgis():
        write_project(files["GeoPackage"], files["QGIS project"])
        write_map(files["Map"])
    for label, path in files.items():
        print(f"{label + ':':14}{path}")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve() if len(sys.argv) > 1 else ROOT / "out" / "demo")
