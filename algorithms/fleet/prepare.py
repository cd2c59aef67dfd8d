"""From the scene's places to the solvers' arrays, leaving out the sites that no trip can serve."""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial import cKDTree

from ..common.wording import counted, duration, length
from ..drone import RANGE_SLACK, Drone
from ..errors import PerchError
from ..flight.itinerary import Place
from ..layers.places import Places
from ..layers.scene import Scene
from .problem import Problem, Rates
from .terms import Terms

MOST_PLACES = 10_000
MOST_VISITS = 100_000
MOST_DUTIES = 200_000
_NETWORK_HINT = "Use perch:network to site charging stations that reach it."


def prepare(scene: Scene, terms: Terms) -> tuple[Problem, list[Place]]:
    """The problem, and the place of each row of its distances."""
    sites, bases, rates = scene.sites, scene.bases, _rates(scene.drone, terms)
    _refuse_too_large(len(sites), len(bases), terms)
    flights = scene.airspace.flights(np.vstack((sites.xy, bases.xy)), rates.reach)
    outward = flights.matrix(len(sites) + np.arange(len(bases)), np.arange(len(sites)))
    serves = 2 * outward + rates.work_drain * sites.work_s <= rates.reach
    for site in np.flatnonzero(~serves.any(axis=0)):
        scene.leave_out(sites.ids[site], _why_not(scene, sites, site, outward[:, site].min()))
    served, useful = np.flatnonzero(serves.any(axis=0)), np.flatnonzero(serves.any(axis=1))
    # The search is much faster where sites with near numbers lie near each other.
    served = served[cKDTree(sites.xy[served], leafsize=4).indices]
    rows = np.concatenate((served, len(sites) + useful))
    distances = flights.matrix(rows, rows)
    # No trip has a leg this long, and the search needs finite lengths.
    np.minimum(distances, rates.reach, out=distances)
    work = np.array(sites.work_s[served], float)
    problem = Problem(distances, work, rates, terms.drones, terms.rounds, terms.max_trips)
    return problem, [*map(sites.place, served), *map(bases.place, useful)]


def _rates(drone: Drone, terms: Terms) -> Rates:
    rates = Rates(
        reach=drone.usable_range + RANGE_SLACK,
        work_drain=drone.work_drain,
        metre_time=1 / drone.ground_speed + drone.charge_pace,
        work_time=1 + drone.work_drain * drone.charge_pace,
        stop_time=drone.swap_time,
        deadline=terms.deadline,
        energy_price=terms.energy_cost * terms.battery / drone.full_range,
        late_price=terms.late_cost if terms.deadline else 0.0,
        drone_price=terms.drone_cost,
    )
    return Rates(*map(float, rates))


def _refuse_too_large(sites: int, bases: int, terms: Terms) -> None:
    places, visits = sites + bases, sites * terms.rounds
    if places > MOST_PLACES:
        raise PerchError(
            f"The job has {places:,} sites and bases, and a fleet is planned for at most "
            f"{MOST_PLACES:,}. Split the sites into areas and plan each."
        )
    if visits > MOST_VISITS:
        raise PerchError(
            f"The sites × ROUNDS make {counted(visits, 'visit')}, and a fleet is planned for at "
            f"most {MOST_VISITS:,}. Plan fewer rounds and fly the plan again."
        )
    if min(terms.drones, visits) * terms.rounds > MOST_DUTIES:
        raise PerchError(
            f"DRONES × ROUNDS is {terms.drones * terms.rounds:,}, and a fleet is planned for at "
            f"most {MOST_DUTIES:,}. Lower either."
        )


def _why_not(scene: Scene, sites: Places, site: int, flight: float) -> str:
    drone, work_s = scene.drone, sites.work_s[site]
    spare = drone.usable_range - drone.work_drain * work_s
    if spare <= 0:
        return (
            f"Its work of {duration(work_s)} alone takes more than a battery. "
            "Shorten the work, or use a drone with more range."
        )
    base = "the base" if len(scene.bases) == 1 else "the nearest base"
    straight = np.hypot(*(scene.bases.xy - sites.xy[site]).T).min()
    limit = f"a round trip{' with its work' if work_s else ''} reaches {length(spare / 2)}"
    if math.isfinite(flight):
        where = f"It is a flight of {length(flight)} from {base}, and {limit}."
    elif straight > spare / 2:
        where = f"It lies {length(straight)} from {base}, and {limit}."
    else:
        where = f"No-fly zones close every way from {base} that is short enough for a round trip."
    return f"{where} {_NETWORK_HINT}"
