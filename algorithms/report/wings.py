"""How high a VTOL's plan flies, which its ALTITUDE alone does not say."""

from __future__ import annotations

from collections.abc import Sequence

from ..flight.itinerary import Leg
from ..flight.model import FlightModel
from ..monitor import Monitor
from ..replay.heights import highest_above_ground

# Metres above the ground that most countries allow without a permit.
LEGAL_HEIGHT = 120.0
# Metres. An autopilot lags some 15 m behind a slope, and this leaves as much again.
_LEAST_ALTITUDE = 30.0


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
    if highest > max(LEGAL_HEIGHT, model.altitude + model.height_tolerance):
        monitor.warn(f"{message} Most countries ask for a permit above {LEGAL_HEIGHT:g} m.")
    else:
        monitor.info(message)
    if model.altitude < _LEAST_ALTITUDE:
        monitor.warn(
            "On a slope, an autopilot lets a wing sink some 15 m under its line, which leaves "
            f"little of {model.altitude:g} m. Raise ALTITUDE to {_LEAST_ALTITUDE:g} m or more."
        )
    return [("Greatest height above the ground", f"{highest:,.0f} m")]
