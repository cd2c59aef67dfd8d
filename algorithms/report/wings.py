"""How high a VTOL's plan flies, which its ALTITUDE alone does not say."""

from __future__ import annotations

from collections.abc import Sequence

from ..flight.heights import highest_above_ground
from ..flight.itinerary import Leg
from ..flight.model import FlightModel
from ..monitor import Monitor

# Metres above the ground that most countries allow without a permit.
_USUAL_LIMIT = 120.0


def wing_figures(
    legs: Sequence[Leg], model: FlightModel, monitor: Monitor
) -> list[tuple[str, str]]:
    """For the report's key figures; none but for a VTOL over terrain. It also tells the log."""
    if not (legs and model.drone.vtol and model.ground):
        return []
    highest = highest_above_ground(legs, model.ground)
    message = (
        "On its wings the VTOL cannot follow steep ground, so it flies from "
        f"{model.altitude:g} m up to {highest:,.0f} m above the ground."
    )
    if highest > max(_USUAL_LIMIT, model.altitude + model.height_tolerance):
        monitor.warn(f"{message} Most countries ask for a permit above {_USUAL_LIMIT:g} m.")
    else:
        monitor.info(message)
    return [("Greatest height above the ground", f"{highest:,.0f} m")]
