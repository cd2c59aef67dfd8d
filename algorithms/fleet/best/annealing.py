"""One run of simulated annealing: from trips to linked tours, through the cooling, and back."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Ints
from ...monitor import Monitor
from ...routing.neighbours import nearest
from ...routing.tours import ABSENT, Tours, best_orders, lay_out, new_tours
from ...solving.budget import Budget
from ...solving.cooling import Cooling, Stage, cool
from ...solving.counters import new_counters
from ..problem import Problem, Rates, Solution, Trip
from .ledger import DRONE, NOBODY, SITE, TRIP, Ledger, Legs
from .steps import BATCH, advance

STEPS_A_SECOND = 220_000
# Temperatures, as shares of the usual leg.
HOT, _COLD = 3.0, 0.1
_QUENCH = 0.1
# With fewer steps a visit than this, a search could not mend what the full heat undoes.
_STEPS_FOR_FULL_HEAT = 600
_NEIGHBOURS = 64
# In batteries: more than serving a site can add.
_OMISSION = 5.0
# The penalty on energy overdrawn, in its price.
_FIRST_PENALTY, _HIGHEST_PENALTY = 3.0, 1e7


class Run(NamedTuple):
    """``start`` may leave visits out. A lenient run overdraws until late, for fewer trips."""

    start: Sequence[Trip]
    heat: float = 0.0  # 0 for as much as the steps can mend.
    is_lenient: bool = False


class Annealer:
    """For any number of drones and rounds over one set of places.

    With ``may_omit``, which needs an energy price of 1, sites that need a detour may be left out.
    """

    def __init__(self, problem: Problem, monitor: Monitor, may_omit: bool = False) -> None:
        count = problem.site_count
        neighbours = nearest(problem.energy[:count, :count], _NEIGHBOURS, monitor)
        sites = np.zeros(count, SITE)
        sites["round_trip"] = problem.round_trips.min(axis=0)
        sites["nearest_base"] = count + problem.round_trips.argmin(axis=0)
        omission = _OMISSION * problem.rates.usable_energy
        sites["omission"] = np.where(problem.needs_detour & may_omit, omission, math.inf)
        self._legs = Legs(problem.energy, problem.time, neighbours, sites)
        near = problem.energy[np.arange(count)[:, None], neighbours[:, :5]]
        flights = (sites["round_trip"] - near[:, 0]).mean() / 2
        # The second term keeps the scale where sites stand in heaps.
        self._spacing = float((near - near[:, :1]).mean() + flights / count + 1e-4)
        # The farthest first, but last those that need others to lead to them.
        self._ranks = np.lexsort((-sites["round_trip"], problem.needs_detour)).argsort()

    def anneal(self, problem: Problem, run: Run, budget: Budget, rng: Ints) -> Solution | None:
        """The best solution met that can be flown by ``problem.drones`` drones, if any."""
        rates = _search_rates(problem.rates)
        tours, ledger = self._lay_out(problem, rates, run.start)
        totals, keys = ledger.totals, np.zeros(problem.site_count)
        dearest = rates.energy_price + rates.late_price * rates.time_per_energy
        if tours.counts["removed"]:
            totals["penalty"] = dearest * (_FIRST_PENALTY if run.is_lenient else _HIGHEST_PENALTY)
            advance(tours, ledger, self._legs, keys, rng, 1, 0.0)
        elif not totals["overdrawn"]:
            totals["best_cost"] = 0.0
        totals["penalty"] = dearest * _FIRST_PENALTY

        def step(stage: Stage) -> int:
            price = totals["marginal_price"] = _marginal_price(ledger, rates, stage.progress)
            sternness = 1 / max(1 - stage.progress / 0.85, 1e-9) if run.is_lenient else math.inf
            totals["highest_penalty"] = min(price * sternness, dearest * _HIGHEST_PENALTY)
            steps = BATCH * math.ceil(
                max(stage.steps, min(budget.expected_steps / 40, 500)) / BATCH
            )
            advance(tours, ledger, self._legs, keys, rng, steps, stage.temperature)
            return steps

        ease = min(budget.expected_steps / tours.visits / _STEPS_FOR_FULL_HEAT, 1.0)
        hot = run.heat or max(HOT * ease**1.5, 0.03)
        cool(
            step, Cooling(self._spacing * hot, self._spacing * min(_COLD, hot / 3), _QUENCH), budget
        )
        return None if totals["best_cost"] == math.inf else _best(problem, tours, ledger)

    def _lay_out(
        self, problem: Problem, rates: Rates, start: Sequence[Trip]
    ) -> tuple[Tours, Ledger]:
        sites, rounds = problem.site_count, problem.rounds
        count = rounds * min(sites, problem.drones * problem.trips_each)
        bases, trips, drones = (
            np.full(count, sites),
            np.zeros(count, TRIP),
            np.zeros(problem.drones, DRONE),
        )
        duties, slots = np.zeros((rounds, problem.drones), np.int64), [0] * rounds
        trips["drone"] = NOBODY
        orders: dict[int, Any] = {}
        for trip in start:
            tour = slots[trip.round] * rounds + trip.round
            slots[trip.round] += 1
            orders[tour], bases[tour] = trip.round * sites + trip.sites, trip.base
            row, drone = trips[tour], drones[trip.drone]
            row["energy"], row["time"], row["drone"] = trip.energy, trip.time, trip.drone
            drone["time"] += trip.time
            drone["trips"] += 1
            drone["base"] = trip.base
            duties[trip.round, trip.drone] += 1
        trips["kept_energy"], trips["kept_time"] = trips["energy"], trips["time"]
        trips["kept_drone"] = trips["best_drone"] = trips["drone"]
        tours = new_tours(np.tile(np.arange(sites), rounds), bases, bases)
        lay_out(tours, [orders.get(tour, []) for tour in range(max(slots) * rounds)])
        missing = np.flatnonzero(tours.nodes["tour"][: tours.visits] == ABSENT)
        tours.counts["removed"] = len(missing)
        tours.removed[: len(missing)] = missing[self._ranks[missing % sites].argsort(kind="stable")]
        totals = new_counters(
            **rates._asdict(),
            trips_each=problem.trips_each,
            is_metric=int(problem.is_metric),
            may_omit=int(np.isfinite(self._legs.sites["omission"]).any()),
            spacing=self._spacing,
            slots=max(slots),  # The trips of a round that have ever been in use.
            overdrawn=int(np.count_nonzero(trips["energy"] > rates.usable_energy)),
            best_cost=math.inf,
            **dict.fromkeys(("cost", "added_cost", "added_excess"), 0.0),
            **dict.fromkeys(("penalty", "highest_penalty", "marginal_price"), 0.0),
        )
        return tours, Ledger(trips, drones, duties, totals)


def _search_rates(rates: Rates) -> Rates:
    """Where energy is free, the shorter of two equal plans is still the better."""
    tie_break = 1e-5 * rates.late_price * rates.time_per_energy or 1.0
    return rates._replace(energy_price=rates.energy_price or tie_break)


def _marginal_price(ledger: Ledger, rates: Rates, progress: float) -> float:
    """What energy costs at the margin, which is far more for a late drone than for another.

    With both kinds in the plan, the search starts on the dear scale and ends nearer the cheap.
    """
    if not rates.late_price:
        return rates.energy_price
    late = np.count_nonzero(ledger.drones["time"] > rates.deadline)
    flying = max(np.count_nonzero(ledger.drones["trips"]), 1)
    dear = rates.energy_price + rates.late_price * rates.time_per_energy * late / flying
    cheap = dear if late == flying else max(rates.energy_price, dear / 20)
    return dear * (cheap / dear) ** progress


def _best(problem: Problem, tours: Tours, ledger: Ledger) -> Solution:
    places, drones = tours.nodes["best_place"].astype(np.int64), ledger.trips["best_drone"].tolist()
    trips = [
        problem.trip(drone, tour % problem.rounds, int(places[order[0]]), places[order[1:-1]])
        for tour, (drone, order) in enumerate(zip(drones, best_orders(tours)))
        if drone != NOBODY
    ]
    return problem.solution(sorted(trips, key=lambda trip: -trip.energy))
