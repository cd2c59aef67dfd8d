"""perch:profile"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ..algorithms.errors import Cancelled
from ..ui import profiles
from .core import flying, shared
from .core.algorithm import PerchAlgorithm
from .core.outputs import Output, Sentence
from .core.parameters import Call, Flag, Parameter, Text


class ProfileAlgorithm(PerchAlgorithm):
    key = "profile"
    title = "Save a drone profile"
    help = """Saves a drone's range, speed, charging, climbing, power and size under a name.

    Every planner then offers it as “Drone profile”. Saving under the same name replaces it. The
    log shows the file, which you can pass to colleagues or delete."""

    def inputs(self) -> Sequence[Parameter]:
        name = Text("NAME", "Name", "What the planners list this drone as.", optional=False)
        about = (
            "It takes off vertically and cruises on wings. Plans and mission files differ for it."
        )
        return [name, *flying.AIRFRAME, Flag("VTOL", "Fixed-wing VTOL", about, added=True)]

    def outputs(self) -> Sequence[Output]:
        return [Sentence("FILE", "The profile's file")]

    def execute(self, call: Call) -> dict[str, Any]:
        values = {parameter.name: parameter.read(call) for parameter in self.inputs()}
        if call.feedback.isCanceled():
            raise Cancelled
        path = profiles.save(values["NAME"] or "", shared.drone_of(flying.changed(values, {})))
        call.feedback.pushInfo(f"Saved as {path}")
        return {"FILE": str(path)}
