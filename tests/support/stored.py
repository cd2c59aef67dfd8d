"""Inputs as files, for the tests of what a plan remembers."""

from pathlib import Path

import numpy as np
from qgis.core import (
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
)

from perch.algorithms.space.dem import Dem
from perch.ui.plans import storage

from .geo import CRS, ORIGIN, frame
from .terrain import write_tiff

SITES = frame([(1000 * n, 500) for n in range(1, 5)], name=["n0", "n1", "n2", "n3"])


def written(features, path, **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.unlink(missing_ok=True)
    features.to_file(path, **options)
    return path


def loaded(path):
    return QgsProject.instance().addMapLayer(QgsVectorLayer(str(path), Path(path).stem))


def selection(features, expression):
    features.selectByExpression(expression)
    return QgsProcessingFeatureSourceDefinition(features.id(), True)


def sent(plan, path):
    path.parent.mkdir(parents=True, exist_ok=True)
    storage.save(plan, path)
    plan.project.clear()
    return path


def ground(path, height=100.0):
    x, y = ORIGIN
    heights = np.full((20, 50), height)
    write_tiff(Dem.of(heights, (x - 1000, y - 1000, x + 4000, y + 1000), CRS), path)
    return path
