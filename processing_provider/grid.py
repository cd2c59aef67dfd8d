"""perch:grid"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ..algorithms.monitor import Monitor
from ..ui.maps import styles
from .core.algorithm import PerchAlgorithm, Values
from .core.building import BUILDING
from .core.outputs import Output, Sink
from .core.parameters import Layer, Parameter
from .core.shared import CELL_SIZE, CLEARANCE, OBSTACLES


class Grid(PerchAlgorithm):
    key = "grid"
    title = "Make a candidate grid"
    help = """
        Covers an area with square cells where a charging station may be built, to give to a
        planner as its candidates. Delete or add cells by hand if you like.

        A station stands at its cell's centre. A cell is kept if that centre lies in the area,
        outside the no-fly zones and their clearance, and outside the excluded land.

        A cell that lies only partly in the area to build in, or partly within the setback of a
        layer to keep off, becomes a smaller square whose centre keeps those rules.
    """

    def inputs(self) -> Sequence[Parameter]:
        return [
            Layer(
                "AREA",
                "Area",
                "Polygons to cover. For points or lines, the box around them is covered.",
                kinds=("any",),
            ),
            replace(
                CELL_SIZE,
                help="The side of a cell. 0 picks a round size for up to 2,500 cells.",
                advanced=False,
            ),
            OBSTACLES,
            CLEARANCE,
            Layer(
                "EXCLUDE",
                "Land not to build on",
                "Such as water: no station there, but drones may fly over it. Points and lines "
                "remove the cells that they touch.",
                kinds=("any",),
                optional=True,
                whole_file=True,
            ),
            *(replace(parameter, advanced=False) for parameter in BUILDING),
        ]

    def outputs(self) -> Sequence[Output]:
        content = "Square cells, with id, column, row and size_m."
        return [Sink("OUTPUT", "Candidate cells", content, "polygon", styles.cells)]

    def compute(self, values: Values, monitor: Monitor) -> Values:
        from ..algorithms.space.candidates import candidate_grid

        cells = candidate_grid(
            values["AREA"],
            cell_size=values["CELL_SIZE"],
            obstacles=values["OBSTACLES"],
            clearance=values["CLEARANCE"],
            exclude=values["EXCLUDE"],
            build_area=values["BUILD_AREA"],
            keep_off=values["KEEP_OFF"],
            setback=values["SETBACK"],
            monitor=monitor,
        )
        return {"OUTPUT": cells}
