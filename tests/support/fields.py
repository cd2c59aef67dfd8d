"""Places whose fields are all that matters."""

from perch.algorithms.job import Job
from perch.algorithms.layers.scene import Scene

from .geo import frame


def places(**columns):
    count = len(next(iter(columns.values())))
    layer = frame([(100 * n, 0) for n in range(count)], **columns)
    layer.attrs["name"] = "pylons"
    return Scene(Job(layer)).first
