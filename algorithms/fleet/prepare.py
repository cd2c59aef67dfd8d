"""From the scene's places to the solvers' arrays, without the sites that no trip can serve."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Floats, Ints
from ..drone import ENERGY_SLACK, FULL, Drone
from ..errors import require_at_most
from ..flight.costs import CostTable
from ..layers.scene import Scene
from ..reach.matrices import fill_matrices, pricing_radii
from .options import Terms
from .problem import Problem, Rates

MAX_PLACES = 10_000
MAX_VISITS = 100_000
MAX_DUTIES = 200_000
# Of a time limit, for pricing flights.
_PRICING_SHARE = 0.25


def prepare(scene: Scene, terms: Terms, time_limit: float = 0.0) -> Problem:
    """Under a time limit, a large job has only the flights between near sites priced."""
    sites, bases, model = scene.sites, scene.bases, scene.model
    _refuse_too_large(len(sites), len(bases), terms)
    rates, count = _rates(scene.drone, terms), len(sites)
    xy, work_s = np.vstack((sites.xy, bases.xy)), np.append(sites.work_s, np.zeros(len(bases)))
    table = CostTable(model, xy, np.arange(len(xy)) >= count, rates.usable_energy)
    site_rows, base_rows = np.arange(count), np.arange(count, len(xy))[:, None]
    least_flight = table.pairs if model.is_level else table.floor
    least = least_flight(base_rows, site_rows).energy + least_flight(site_rows, base_rows).energy
    in_reach = least + scene.drone.work_factor * sites.work_s <= rates.usable_energy
    near, useful = np.flatnonzero(in_reach.any(axis=0)), np.flatnonzero(in_reach.any(axis=1))
    # The search is much faster where sites with near numbers lie near each other.
    near = near[cKDTree(sites.xy[near], leafsize=4).indices]
    rows = np.concatenate((near, count + useful))
    radii = pricing_radii(table, near, _PRICING_SHARE * time_limit or np.inf, joins_clusters=True)
    problem = Problem(
        *_legs(table, rows, work_s[rows], rates, radii),
        places=[*map(sites.place, near), *map(bases.place, useful)],
        site_count=len(near),
        rates=rates,
        drones=terms.drones,
        rounds=terms.rounds,
        max_trips=terms.max_trips,
        is_metric=model.is_level,
        orders_agree=model.ground is None or not rates.late_price,
        monitor=scene.monitor,
        unpriced_pace=0.0 if radii is None else 1 / model.top_speed,
    )
    may_serve = problem.may_serve
    return problem.only(
        np.flatnonzero(may_serve.any(axis=0)), len(near) + np.flatnonzero(may_serve.any(axis=1))
    )


def _legs(
    table: CostTable, rows: Ints, work_s: Floats, rates: Rates, radii: Floats | None
) -> tuple[Floats, Floats]:
    """The problem's energy and time."""
    drone, is_base = table.model.drone, table.pads[rows]
    energy = np.empty((len(rows), len(rows)))
    time = np.empty_like(energy) if rates.late_price else energy
    fill_matrices(table, rows, energy=energy, seconds=None if time is energy else time, radii=radii)
    for row in range(len(rows)):
        energy[row] += drone.work_factor * work_s[row]
        if time is not energy:
            time[row] += drone.charge_ratio * energy[row]
            time[row] += rates.swap_time if is_base[row] else work_s[row]
    # A trip to nowhere takes nothing.
    energy[np.ix_(is_base, is_base)] = time[np.ix_(is_base, is_base)] = 0.0
    return energy, time


def _rates(drone: Drone, terms: Terms) -> Rates:
    rates = Rates(
        usable_energy=drone.usable_energy + ENERGY_SLACK,
        skippable=drone.endurance * (FULL - terms.recharge_below) / FULL,
        swap_time=drone.swap_time,
        time_per_energy=1 + drone.charge_ratio,
        deadline=terms.deadline,
        energy_price=terms.energy_cost * terms.battery / drone.endurance,
        late_price=terms.late_cost if terms.deadline else 0.0,
        drone_price=terms.drone_cost,
    )
    return Rates(*map(float, rates))


def _refuse_too_large(sites: int, bases: int, terms: Terms) -> None:
    visits = sites * terms.rounds
    duties = min(terms.drones, visits) * terms.rounds
    for most, noun, count, remedy in (
        (MAX_PLACES, "sites and bases", sites + bases, "Split the sites into areas and plan each."),
        (MAX_VISITS, "visits (sites × ROUNDS)", visits, "Plan fewer rounds, and fly them again."),
        (MAX_DUTIES, "duties (DRONES × ROUNDS)", duties, "Lower either."),
    ):
        require_at_most("A fleet", most, noun, count, remedy)
