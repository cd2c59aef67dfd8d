"""perch:zones: official airspace files as no-fly polygons."""

from __future__ import annotations

from collections.abc import Sequence

from ..algorithms.monitor import Monitor
from ..ui.maps import styles
from .core.algorithm import PerchAlgorithm, Values
from .core.outputs import Figure, Output, Sink
from .core.parameters import File, Flag, Number, Parameter, Text


class Zones(PerchAlgorithm):
    key = "zones"
    title = "No-fly zones from an airspace file"
    help = """Turns an official airspace file (ED-269, ED-318 or OpenAir) into no-fly zones for
        the planners.

        Circles and arcs become polygons that contain the true shape. Zones without a restriction,
        and zones wholly above or below the flight, are left out and counted in the log. A zone
        whose limits cannot be compared with the flight is kept, and so is one that is in force
        only at times.

        The pilot stays responsible for checking the airspace on the day."""

    def inputs(self) -> Sequence[Parameter]:
        return [
            File(
                "FILE",
                "Airspace file",
                "ED-269 or ED-318 (JSON), or OpenAir. The format is told from the content.",
                filter="Airspace files (*.json *.geojson *.openair *.txt *.air);;All files (*)",
            ),
            Number(
                "ALTITUDE",
                "Height of flight above the ground (m)",
                "Zones that surely do not include this height are left out.",
                default=100,
            ),
            Number(
                "GROUND",
                "Highest ground in your area (m above sea level)",
                "With this, zones that start at an altitude or flight level above every flight "
                "are left out too. Without it, they are all kept.",
                default=None,
            ),
            Flag(
                "KEEP_BELOW",
                "Keep zones below the flight",
                "Drones may pass over these, but must not take off or land in them. Kept, they "
                "are avoided altogether.",
            ),
            Flag(
                "SKIP_BROKEN",
                "Go on without zones that cannot be read",
                "Each is named in a warning, and no plan avoids it.",
                advanced=True,
            ),
            Text(
                "ENCODING",
                "Encoding of a file that is not UTF-8",
                "Such as cp1250. Empty reads it as Windows-1252, with a warning.",
                advanced=True,
            ),
        ]

    def outputs(self) -> Sequence[Output]:
        about = "A polygon for each zone, or each of its layers, with name, kind and limits."
        return [
            Sink("OUTPUT", "No-fly zones", about, "polygon", styles.zones),
            Figure("ZONE_COUNT", "Zones kept"),
            Figure("LEFT_OUT_COUNT", "Zones left out"),
        ]

    def compute(self, values: Values, monitor: Monitor) -> Values:
        from ..algorithms.formats.zones import read_zones

        zones = read_zones(
            values["FILE"] or "",
            altitude=values["ALTITUDE"],
            ground=values["GROUND"],
            keep_below=values["KEEP_BELOW"],
            skip_broken=values["SKIP_BROKEN"],
            encoding=values["ENCODING"] or "",
            monitor=monitor,
        )
        left_out = zones.attrs["left_out"]
        return {"OUTPUT": zones, "ZONE_COUNT": len(zones), "LEFT_OUT_COUNT": left_out}
