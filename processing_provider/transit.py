"""perch:transit: how soon a drone on buses and trains reaches each stop."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ..algorithms.monitor import Monitor
from ..ui.maps import styles
from .core import flying, shared
from .core.algorithm import PerchAlgorithm, Values
from .core.outputs import Figure, Output, Sink
from .core.parameters import File, Flag, Layer, Number, Parameter, Text

_CLOCK = "A clock time such as 07:30, or seconds after midnight."


class Transit(PerchAlgorithm):
    key = "transit"
    title = "Travel times by public transport"
    help = """If drones ride on buses and trains, how soon do they reach each stop?

        Reads a GTFS timetable and tries many request times and delays. Each stop gets its mean
        time from the depot, waiting included (access_s), the time that nine in ten requests stay
        within (p90_s), and the share of requests that get there at all (reached).

        Give the result to the station network as its transit stops, to see which remote sites
        come into reach and which stations are still needed."""

    def inputs(self) -> Sequence[Parameter]:
        return [
            File(
                "GTFS",
                "Timetable (GTFS zip file, or stops.txt in its folder)",
                "A feed as its operator publishes it: a zip file, a folder, or a table in that "
                "folder.",
                filter="GTFS feeds (*.zip *.txt *.csv);;All files (*)",
            ),
            Layer("DEPOT", "Depot", "Where drones start. Of several, the quickest counts."),
            Text(
                "DATE",
                "Date (such as 2026-01-31; empty for a typical weekday)",
                "The day whose timetable is used. The log names the day that was picked.",
            ),
            Text("FROM_TIME", "Earliest request", _CLOCK, default="07:00"),
            Text("TO_TIME", "Latest request", f"{_CLOCK} 25:00 is the next day.", default="19:00"),
            Number(
                "HOP",
                "Longest flight to or between stops (m)",
                "A drone flies this far at most to its first stop, between two vehicles, and on "
                "from its last. All these flights together must fit one battery.",
                default=500,
            ),
            Number(
                "TRANSFER_TIME",
                "Time to change vehicles (s)",
                "Needed for each change, on top of any flight between the stops.",
                default=60,
            ),
            Number(
                "DELAY",
                "Delay of vehicles (s, standard deviation)",
                "Each trip runs late by a random time of this mean and standard deviation, so "
                "connections can be missed. 0 keeps to the timetable.",
                default=60,
            ),
            flying.RANGE,
            flying.SPEED,
            replace(flying.RESERVE, default=0, advanced=True),
            replace(flying.WIND, help="Every flight is timed against this wind."),
            replace(
                shared.OBSTACLES,
                help="Flights go around these polygons. Drones ride through them, but do not get "
                "on or off there.",
            ),
            shared.CLEARANCE,
            Text(
                "HOURLY_WEIGHTS",
                "Weight of each hour (24 numbers)",
                "How likely a request is in each hour from midnight on, separated by spaces or "
                "commas. Empty makes all hours alike.",
                advanced=True,
            ),
            Flag(
                "METRO",
                "Ride the metro too",
                "Switch this off where the metro runs in tunnels.",
                advanced=True,
                default=True,
            ),
            Number(
                "SAMPLES",
                "Samples",
                "How many requests to try. More give steadier figures, and take longer.",
                advanced=True,
                default=200,
                integer=True,
            ),
            replace(shared.SEED, help="Equal input and seed give an equal result."),
            Text(
                "ENCODING",
                "Encoding of tables that are not UTF-8",
                "Such as cp1250 or shift_jis. Empty reads them as Windows-1252, with a warning.",
                advanced=True,
            ),
        ]

    def outputs(self) -> Sequence[Output]:
        return [
            Sink("OUTPUT", "Stops", "Every stop, with its times.", "point", styles.stops),
            Figure("REACHED_COUNT", "Stops reached"),
        ]

    def compute(self, values: Values, monitor: Monitor) -> Values:
        from ..algorithms.transit import stop_access
        from ..algorithms.transit.requests import typed_requests

        stops = stop_access(
            values["GTFS"] or "",
            values["DEPOT"],
            shared.drone_of(values),
            requests=typed_requests(
                values["DATE"],
                values["FROM_TIME"],
                values["TO_TIME"],
                values["HOURLY_WEIGHTS"],
                monitor,
            ),
            hop=values["HOP"],
            transfer_time=values["TRANSFER_TIME"],
            delay=values["DELAY"],
            samples=values["SAMPLES"],
            seed=values["SEED"],
            metro=values["METRO"],
            obstacles=values["OBSTACLES"],
            clearance=values["CLEARANCE"],
            encoding=values["ENCODING"] or "",
            monitor=monitor,
        )
        return {"OUTPUT": stops, "REACHED_COUNT": (stops.reached > 0).sum()}
