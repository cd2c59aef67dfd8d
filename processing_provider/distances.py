"""perch:distances"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ..algorithms.monitor import Monitor
from ..ui.maps import styles
from .core.algorithm import PerchAlgorithm, Values
from .core.outputs import Output, Sink
from .core.parameters import Field, Layer, Parameter
from .core.shared import CLEARANCE, OBSTACLES


class Distances(PerchAlgorithm):
    key = "distances"
    title = "Measure flight distances"
    help = """
        Draws the shortest flight around the no-fly zones from every origin to every destination,
        with its length in metres.

        A flight may touch the edge of a zone, grown by the clearance, but never enters it. Where
        there is no way, as from a place inside a zone, the row has no line and no length, and
        the field “reason” says why.
    """

    def inputs(self) -> Sequence[Parameter]:
        naming = "Names each {} in the output. Without it, the feature id."
        return [
            Layer("FROM", "Origins", "Where flights start: points, or polygons (a point on each)."),
            Field("FROM_FIELD", "Origin name field", naming.format("origin"), parent="FROM"),
            Layer("TO", "Destinations", "Where flights end. It may be the layer of the origins."),
            Field("TO_FIELD", "Destination name field", naming.format("destination"), parent="TO"),
            replace(OBSTACLES, help="Polygons that no flight may enter."),
            replace(CLEARANCE, advanced=False),
        ]

    def outputs(self) -> Sequence[Output]:
        content = "A line for each pair, with from_id, to_id, length_m and reason."
        return [Sink("OUTPUT", "Flight distances", content, "line", styles.distances)]

    def compute(self, values: Values, monitor: Monitor) -> Values:
        from ..algorithms.space.distances import flight_distances

        lines = flight_distances(
            values["FROM"],
            values["TO"],
            from_field=values["FROM_FIELD"],
            to_field=values["TO_FIELD"],
            obstacles=values["OBSTACLES"],
            clearance=values["CLEARANCE"],
            monitor=monitor,
        )
        return {"OUTPUT": lines}
