"""What a crew needs besides the route: its height, the wind planned for, and its mission files."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

from ...common.wording import listed
from ...flight.itinerary import Leg
from ...replay.heights import highest_above_ground
from ...space.ground import Ground
from ..airborne import USUAL_ALTITUDE
from ..flights import named_flights, wind
from ..routes import Routes


def with_file_names(plan: Routes) -> Routes:
    """The first leg of each flight gets the field ``file``, which is blank on the others."""
    stems = {flight.legs[0]: flight.stem for flight in named_flights(plan)}
    return plan.with_legs(lambda leg: dataclasses.replace(leg, fields={"file": stems.get(leg, "")}))


def conditions(routes: Sequence[Sequence[Leg]], plan: Routes, ground: Ground | None) -> str:
    memories = [plan.memories.get(route[0].route) for route in routes]
    heights = {(memory.altitude if memory else 0.0) or plan.altitude for memory in memories}
    if 0 in heights:
        height = f"No height was planned; missions fly at {USUAL_ALTITUDE:g} m unless told another"
    else:
        height = f"Height {listed([f'{it:g} m' for it in sorted(heights)])} above the ground"
    winged = [leg for route in routes for leg in route if leg.drone.vtol]
    if ground and winged:
        height += f", and up to {highest_above_ground(winged, ground):,.0f} m on the wings"
    winds = dict.fromkeys(wind(memory.drone) if memory else "not recorded" for memory in memories)
    return f"{height} · Wind planned for: {listed(list(winds), 2)}"
