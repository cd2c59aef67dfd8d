"""Says in plain words why a site is not served."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Ints
from ..common.wording import length
from ..space.airspace import Airspace
from .survey import Survey


def why_unserved(survey: Survey, routes: list[Ints], airspace: Airspace) -> dict[int, str]:
    """A reason for each site that is on none of the routes."""
    terrain = survey.terrain
    missed = np.arange(len(terrain.work))
    for route in routes:
        missed = np.setdiff1d(missed, route)
    if not len(missed):
        return {}
    homes = np.unique(terrain.homes)
    flights = airspace.flights(terrain.xy[np.concatenate([homes, missed])])
    from_homes = flights.matrix(np.arange(len(homes)), len(homes) + np.arange(len(missed)))
    walled = np.isinf(from_homes).all(axis=0)
    return {int(site): _reason(survey, site, is_walled) for site, is_walled in zip(missed, walled)}


def _reason(survey: Survey, site: int, is_walled: bool) -> str:
    terrain = survey.terrain
    work, approach, reach = terrain.work[site], survey.approach[site], length(terrain.reach)
    if is_walled:
        return "No-fly zones cut it off from every base that has a drone."
    if work > terrain.reach:
        return (
            f"Its work alone drains as much as {length(work)} of flight, and the usable range is "
            f"{reach}. Shorten the work or raise the range."
        )
    remedy = "Add candidates nearer to it, or raise the range."
    if site in survey.sites:
        return (
            "A drone could reach it but not fly on, so it must end a tour, and no drone was left "
            f"to end there. Add a drone. Or {remedy[0].lower()}{remedy[1:]}"
        )
    if approach > terrain.reach:
        return (
            "No base, station or candidate that the drones can reach lies within the usable "
            f"range of {reach}. {remedy}"
        )
    needed = approach * (2 if terrain.returns else 1) + work
    flight = "there and back" if terrain.returns else "there"
    return (
        f"The nearest place to charge that the drones can reach is {length(approach)} away. Flying "
        f"{flight}{', with the work,' if work else ''} takes {length(needed - terrain.reach)} "
        f"more than the usable range of {reach}. {remedy}"
    )
