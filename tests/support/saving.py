"""An algorithm with every kind of output, whose results all bear one mark."""

from osgeo import ogr

from perch.processing_provider.core.algorithm import PerchAlgorithm
from perch.processing_provider.core.outputs import FileOut, FolderOut, Sink
from support.geo import frame


class Marked(PerchAlgorithm):
    key = title = help = "marked"

    def inputs(self):
        return []

    def outputs(self):
        return [
            *(Sink(name, name, "", "point", optional=True) for name in "ABCD"),
            FolderOut("FOLDER", "Folder", ""),
            FileOut("REPORT", "Report", "", "HTML files (*.html)", optional=True),
        ]

    def compute(self, values, monitor):
        monitor.info("Computing")
        return {
            **dict.fromkeys("ABCD", self.rows),
            "FOLDER": {"flight.txt": self.mark},
            "REPORT": self.mark,
        }


def save(run, mark, rows=3, **outputs):
    """``rows`` is a frame, or how many there are."""
    if isinstance(rows, int):
        rows = frame([(x, x) for x in range(rows)], name=[mark] * rows, number=range(rows))
    algorithm = type("Marked", (Marked,), {"mark": mark, "rows": rows})().create()
    return run(algorithm, **{**dict.fromkeys([*"ABCD", "REPORT"]), **outputs})


def column(address, name="name"):
    path, _, table = str(address).partition("|layername=")
    dataset = ogr.Open(path)
    return [row[name] for row in (dataset.GetLayerByName(table) if table else dataset.GetLayer(0))]


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}
