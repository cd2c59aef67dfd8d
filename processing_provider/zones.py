"""perch:zones: official airspace files as no-fly polygons."""

from __future__ import annotations

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..algorithms.monitor import Monitor
from ..ui.maps import styles
from .core.algorithm import PerchAlgorithm, Values
from .core.hidden import FIELDS_MEMBER
from .core.outputs import Figure, Output, Sink
from .core.parameters import Call, File, Flag, Number, Parameter, Text

_PATTERNS = "*.json *.geojson *.openair *.txt *.air *.kml *.kmz *.shp *.zip *.gpkg"
_SHAPEFILE_TEXT_BYTES = 254


class Zones(PerchAlgorithm):
    key = "zones"
    title = "No-fly zones from an airspace file"
    help = """Turns an official airspace file (ED-269, ED-318, OpenAir, KML or KMZ, openAIP or an
        FAA facility map) into no-fly zones for the planners.

        Circles and arcs become polygons that contain the true shape. Zones without a restriction,
        and zones wholly above or below the flight, are left out and counted in the log. A zone
        whose limits cannot be compared with the flight is kept, and so is one that is in force
        only at times. A zone that allows flight up to a height blocks only above it.

        The layer remembers its height. Planning, checking or exporting at another height is
        refused where a zone that was left out could matter there.

        The pilot stays responsible for checking the airspace on the day."""

    def inputs(self) -> Sequence[Parameter]:
        return [
            File(
                "FILE",
                "Airspace file",
                "ED-269, ED-318 or openAIP (JSON), OpenAir, KML, KMZ, or the FAA's maps, also "
                "as a Shapefile or GeoPackage. The format is told from the content.",
                filter=f"Airspace files ({_PATTERNS});;All files (*)",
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
                "get no station, and a plan with a height of flight still passes over them.",
                opens_with=True,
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
            Flag(
                "SKIP_ADVISORY",
                "Leave out airspace that is no ban",
                "Such as radio and transponder zones (RMZ, TMZ), gliding sectors and exemptions. "
                "Otherwise plans avoid them, and a warning names them.",
                added=True,
            ),
        ]

    def outputs(self) -> Sequence[Output]:
        about = "A polygon for each zone, or each of its layers, with name, kind, limits and terms."
        return [
            Sink("OUTPUT", "No-fly zones", about, "polygon", styles.zones),
            Figure("ZONE_COUNT", "Zones kept"),
            Figure("LEFT_OUT_COUNT", "Zones left out"),
        ]

    def execute(self, call: Call) -> dict[str, Any]:
        """An empty layer holds its height in the names of fields, which GeoJSON would lose."""
        results = super().execute(call)
        path = Path(results.get("OUTPUT") or "")
        if not results["ZONE_COUNT"] and path.suffix.lower() in (".json", ".geojson"):
            document = {**json.loads(path.read_bytes()), FIELDS_MEMBER: self._fields}
            path.write_text(json.dumps(document), "utf-8")
        if path.suffix.lower() == ".shp" and self._longest_text > _SHAPEFILE_TEXT_BYTES:
            call.feedback.pushWarning(
                "A Shapefile cuts long messages, conditions and hours short. To keep them whole, "
                "save the zones as a GeoPackage."
            )
        return results

    def compute(self, values: Values, monitor: Monitor) -> Values:
        from ..algorithms.formats.zones import read_zones

        zones = read_zones(
            values["FILE"] or "",
            altitude=values["ALTITUDE"],
            ground=values["GROUND"],
            keep_below=values["KEEP_BELOW"],
            skip_broken=values["SKIP_BROKEN"],
            skip_advisory=values["SKIP_ADVISORY"],
            encoding=values["ENCODING"] or "",
            monitor=monitor,
        )
        self._fields = [name for name in zones.columns if name != "geometry"]
        texts = (it for name in ("active", "conditions", "message") for it in zones[name].dropna())
        self._longest_text = max((len(text.encode()) for text in texts), default=0)
        left_out = zones.attrs["left_out"]
        return {"OUTPUT": zones, "ZONE_COUNT": len(zones), "LEFT_OUT_COUNT": left_out}
