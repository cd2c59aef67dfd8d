"""perch:profile"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ..algorithms.errors import Cancelled
from ..algorithms.weather.limits import WeatherLimits
from ..ui import profiles
from .core import flying, shared
from .core.algorithm import PerchAlgorithm, filled
from .core.outputs import Output, Sentence
from .core.parameters import Call, Flag, Parameter, Text


class ProfileAlgorithm(PerchAlgorithm):
    key = "profile"
    title = "Save a drone profile"
    help = """Saves a drone's range, speed, charging, climbing, power, size and weather limits
    under a name.

    Every planner then offers it as “Drone profile”. Saving under the same name replaces it. The
    log shows the file, which you can pass to colleagues or delete."""

    def inputs(self) -> Sequence[Parameter]:
        name = Text("NAME", "Name", "What the planners list this drone as.", optional=False)
        about = (
            "It takes off vertically and cruises on wings. Plans and mission files differ for it."
        )
        vtol = Flag("VTOL", "Fixed-wing VTOL", about, added=True)
        return [name, *flying.AIRFRAME, vtol, *flying.WEATHER_LIMITS]

    def outputs(self) -> Sequence[Output]:
        return [Sentence("FILE", "The profile's file")]

    def execute(self, call: Call) -> dict[str, Any]:
        values = {parameter.name: parameter.read(call) for parameter in self.inputs()}
        if call.feedback.isCanceled():
            raise Cancelled
        drone, limits = shared.drone_of(flying.changed(values, {})), filled(WeatherLimits, values)
        path = profiles.save(values["NAME"] or "", drone, limits)
        call.feedback.pushInfo(f"Saved as {path}")
        return {"FILE": str(path)}
