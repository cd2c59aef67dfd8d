"""perch:weather: how much of the time a drone can fly."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

from ..algorithms.errors import PerchError
from ..algorithms.monitor import Monitor
from ..algorithms.weather.limits import WeatherLimits
from ..ui.dialogs.answer import Answer
from .core import flying, weather
from .core.algorithm import PerchAlgorithm, Values, filled
from .core.outputs import Figure, FileOut, Output, Sentence
from .core.parameters import Parameter

_ALTITUDE = dataclasses.replace(
    flying.ALTITUDE,
    help="Above the ground. The wind grows with height. 0 means 100.",
    default=100,
    added=False,
)
# A usual multirotor's, for the dialog to open with.
_USUAL_LIMITS = {"MAX_WIND": 12, "MAX_RAIN": 1, "MIN_TEMPERATURE": -10, "MAX_TEMPERATURE": 40}


class Weather(PerchAlgorithm):
    key = "weather"
    title = "See when the weather allows flying"
    help = """Says what share of the hours a drone can fly, from a file of hourly weather.

        The report shows that share by month and hour of day, which limit stops the drone, the
        longest spell on the ground, and which wind to plan for. Working hours and daylight can
        count too.

        Use several years, and a file with gusts: they often ground a drone when the mean wind
        does not. Open-Meteo's historical weather has them for any place, as a CSV file."""

    def inputs(self) -> Sequence[Parameter]:
        profile = dataclasses.replace(
            flying.drone_inputs()[0],
            label="Drone profile (replaces the limits that it has)",
            help="A saved drone, or a profile's file. Save one with “Save a drone profile”.",
        )
        limits = (
            dataclasses.replace(each, advanced=False, opens_with=_USUAL_LIMITS[each.name])
            for each in flying.WEATHER_LIMITS
        )
        when = (weather.HOURS, weather.DAYLIGHT, weather.LOCATION, weather.TIME_ZONE)
        return [weather.WEATHER, profile, *limits, _ALTITUDE, *when]

    def outputs(self) -> Sequence[Output]:
        report = "The share by month and hour of day, its causes, and what was read."
        return [
            FileOut("REPORT", "Report", report, "HTML files (*.html)", optional=True),
            Figure("FLYABLE", "Can be flown (% of the hours that have data)"),
            Figure("WIND", "Wind to plan for (m/s)"),
            Figure("LONGEST_SPELL", "Longest spell of bad weather (hours)"),
            Sentence("ANSWER", "Answer"),
        ]

    def answer(self, results: Values) -> Answer:
        is_good = results["FLYABLE"] > 0 and "expect less" not in results["ANSWER"]
        return Answer(results["ANSWER"], "Open report", results.get("REPORT") or "", is_good)

    def compute(self, values: Values, monitor: Monitor) -> Values:
        from ..algorithms.weather.flyable import flying_times
        from ..algorithms.weather.outlook import Outlook
        from ..algorithms.weather.report import headline
        from ..ui.report.weather import render_weather

        if not values["WEATHER"]:
            raise PerchError("There is no weather file (WEATHER). Choose one.")
        limits = filled(WeatherLimits, flying.with_profile(values, monitor))
        times = flying_times(
            values["WEATHER"],
            limits,
            altitude=values["ALTITUDE"],
            hours=values["HOURS"],
            daylight=values["DAYLIGHT"],
            location=values["LOCATION"],
            time_zone=values["TIME_ZONE"],
            monitor=monitor,
        )
        outlook = Outlook(times)
        monitor.info(answer := headline(outlook))
        return {
            "REPORT": lambda: render_weather(outlook, monitor),
            "FLYABLE": outlook.flyable,
            "WIND": outlook.wind_for(),
            "LONGEST_SPELL": outlook.weather_spell.hours,
            "ANSWER": answer,
        }
