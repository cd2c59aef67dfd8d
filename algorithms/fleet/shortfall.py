"""Says why the drones and trips allowed cannot cover the sites, and what would."""

from __future__ import annotations

import math

from ..common.wording import counted
from ..errors import PerchError
from .deal import drones_needed
from .sizing import Sizing


def shortfall(sizing: Sizing, proven: bool, fewest_trips: int) -> PerchError:
    """``fewest_trips`` is exact, or 0 where only the search's own round is known."""
    problem, trips = sizing.problem, sizing.shortest
    drones, most = problem.drones, problem.max_trips
    bases = len(sizing.essential_bases)
    if not most:
        return PerchError(
            f"The sites are spread so that drones must start from {bases} bases, and DRONES is "
            f"{drones}. Raise DRONES to {bases}, or plan the sites of each base apart."
        )
    if fewest_trips and len(problem.bases) == 1:
        needed = fewest_trips
        more_drones, more_trips = math.ceil(needed / most), math.ceil(needed / drones)
    else:
        needed = len(trips)
        more_drones = sum(drones_needed(trips, most).values())
        limits = range(most + 1, needed + 1)
        fitting = (n for n in limits if sum(drones_needed(trips, n).values()) <= drones)
        more_trips = next(fitting, 0)
    remedy = f"Raise DRONES to {more_drones}"
    if more_trips:
        remedy += f" or MAX_TRIPS to {more_trips}"
    elif drones >= bases:
        remedy += " or set MAX_TRIPS to 0"
    return PerchError(
        f"DRONES × MAX_TRIPS allows {drones} × {most} = {counted(drones * most, 'trip')} a round, "
        f"which {'cannot' if proven else 'in no plan found could'} cover the sites; "
        f"{counted(needed, 'trip')}{' from their several bases' if bases > 1 else ''} would. "
        f"{remedy}."
    )
