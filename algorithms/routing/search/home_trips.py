"""One run of the search for vehicles that fly home trips, with a fleet of a given size."""

from __future__ import annotations

import math
from typing import Any, NamedTuple, cast

import numpy as np

from ...common.arrays import Floats, Ints
from ...monitor import Monitor
from ...solving.budget import Budget
from ...solving.cooling import Cooling, Stage, cool
from ..arrays import problem_of
from ..features import Feature, require_supported
from ..model import HomeTrips, Model
from ..neighbours import nearest_tasks
from ..problem import Solution, Tour
from .annealing import Parameters, anneal, construct
from .roster import Roster, new_roster
from .state import ALONE, State, best_solution, new_state

SUPPORTED = {Feature.HOME_TRIPS, Feature.LINES, Feature.LOADS, Feature.DEPOT_LIMITS}
# A step is a unit of effort: about half a ruin and its repair.
STEPS_A_SECOND = 500_000
# A fixed search grows with the square of a small job and then in proportion, up to about 12 s.
_LEAST_STEPS, _STEPS_A_PAIR, _STEPS_A_VISIT, _MOST_STEPS = 7000, 70, 8000, 6_000_000

# Temperatures, in usual legs. The last share of a run is a plain descent.
HOT, _COLD, _QUENCH = 3.0, 0.1, 0.1
# With fewer steps a visit than this, a search could not mend what the full heat undoes. It then
# starts cooler, by this power of the shortfall, but not below the least, and cools by this factor.
_STEPS_FOR_FULL_HEAT, _HEAT_POWER, _LEAST_HEAT, _LEAST_COOLING = 1400, 1.5, 0.03, 3
# A short run still cools in so many slices, and a call from Python pays for so many steps.
_FEWEST_SLICES, _STEPS_A_CALL = 30, 1500
# Strings are removed among so many neighbours, and the usual leg leads to one of so many.
_NEIGHBOURS, _USUAL_NEIGHBOURS = 64, 5
# In trips of a whole battery: more than serving a task can add.
_OMISSION_PENALTY = 5.0
# The penalty on energy overdrawn, in its price.
_LEAST_PENALTY, _FIRST_PENALTY, _MOST_PENALTY = 0.05, 3.0, 1e7
# Up to this share of a lenient run the penalty is capped, by a limit that rises without bound.
_LENIENT_SHARE = 0.85
# Where some vehicles are late, the scale of costs falls by no more than this factor in a run.
_MOST_RESCALING = 20
# From here a first plan grows area by area, since only flights between near tasks may be priced.
_LARGE_JOB = 500
_TINY = 1e-9


class Run(NamedTuple):
    """``start`` may leave visits out. A lenient run overdraws until late, for fewer trips."""

    start: Solution
    vehicles: int
    heat: float = 0.0  # 0 for as much as the steps can mend.
    is_lenient: bool = False


def default_steps(visits: int) -> float:
    """On each stream."""
    return min(_LEAST_STEPS + _STEPS_A_PAIR * visits**2, _STEPS_A_VISIT * visits, _MOST_STEPS)


class TripAnnealer:
    """``anneal`` is safe to call from several threads."""

    def __init__(self, model: Model, monitor: Monitor) -> None:
        require_supported(model, SUPPORTED, "The search for trips from one base")
        problem, self.model = problem_of(model), model
        self.trips = cast(HomeTrips, model.home_trips)
        # The roster prices vehicles, since a tour is only a trip.
        self.problem = problem._replace(rules=problem.rules._replace(drone_cost=0.0))
        rules, tasks, count = problem.rules, problem.tasks, len(model.tasks)
        self._near = nearest_tasks(problem, count, _NEIGHBOURS, monitor)
        self._wanted = np.flatnonzero(tasks["load"][:count] <= rules.payload)

        length, seconds, energy = map(
            self._round_trips, problem.flights, ("length", "work", "energy")
        )
        self._alone = self._cheapest(length * rules.metre_cost, energy <= rules.usable_energy)
        # Roughly, what a unit of length takes of the other two.
        busy, whole = seconds + rules.charge_ratio * energy, length.sum() + _TINY
        self._pace, self._drain = float(busy.sum() / whole), float(energy.sum() / whole) or 1.0
        near = problem.flights.length[np.arange(count)[:, None], self._near[:, :_USUAL_NEIGHBOURS]]
        usual = (near - near.min(axis=1, keepdims=True)).mean()
        # The second term keeps the scale where sites stand in heaps.
        self._leg = float(usual + length.min(axis=0).mean() / 2 / count + _TINY)

    def anneal(self, run: Run, budget: Budget, rng: Ints) -> Solution | None:
        """The best solution met that can be flown, if any. It may leave visits out."""
        problem, state = self.problem, self._lay_out(run, rng)
        figures, tours = state.roster.figures, state.totals.shape[1]
        dearest = (problem.rules.metre_cost + self.trips.late_cost * self._pace) / self._drain
        state.visits["penalty"] = figures["price"] + _OMISSION_PENALTY * (
            dearest * problem.rules.usable_energy + self.trips.late_cost * problem.rules.swap_time
        )
        figures["least_penalty"] = _LEAST_PENALTY * problem.rules.metre_cost / self._drain
        first = dearest * (_FIRST_PENALTY if run.is_lenient else _MOST_PENALTY)
        figures["penalty"] = figures["most_penalty"] = first
        for is_in_order in (len(self._near) >= _LARGE_JOB, False):
            parameters = Parameters(0.0, 0.0, tours, 0.0, is_in_order=is_in_order)
            construct(problem, state, None, None, parameters, budget.monitor)
        figures["penalty"] = dearest * _FIRST_PENALTY

        def advance(stage: Stage) -> float:
            price = self._marginal_price(state.roster, stage.progress)
            cap = (
                1 / max(1 - stage.progress / _LENIENT_SHARE, _TINY) if run.is_lenient else math.inf
            )
            figures["most_penalty"] = min(cap * price / self._drain, dearest * _MOST_PENALTY)
            steps = max(stage.steps, min(budget.expected_steps / _FEWEST_SLICES, _STEPS_A_CALL))
            unit = price * self._leg
            parameters = Parameters(float(steps), stage.temperature * unit, tours, self._leg, unit)
            anneal(problem, state, None, None, parameters)
            return float(state.counts["effort"])

        ease = min(budget.expected_steps / len(state.visits) / _STEPS_FOR_FULL_HEAT, 1.0)
        hot = run.heat or max(HOT * ease**_HEAT_POWER, _LEAST_HEAT)
        if len(self._wanted):
            cool(advance, Cooling(hot, min(_COLD, hot / _LEAST_COOLING), _QUENCH), budget)
        return best_solution(state) if state.counts["best_missing"] <= len(state.visits) else None

    def score(self, solution: Solution) -> tuple[int, float]:
        """Visits, negated, and then the cost."""
        busy: dict[int, float] = {}
        for trip in solution:
            busy[trip.vehicle] = busy.get(trip.vehicle, 0.0) + self._busy(trip)
        late = sum(max(seconds - self.trips.deadline, 0.0) for seconds in busy.values())
        cost = sum(trip.cost for trip in solution) + self.trips.late_cost * late
        cost += self.model.vehicle_types[0].price * len(busy)
        return -sum(len(trip.places) for trip in solution), float(cost)

    def _busy(self, trip: Tour) -> float:
        if not self.trips.late_cost:
            return 0.0
        (rules, _, _, flights, tasks), sites = self.problem, list(trip.places)
        legs = [trip.base, *sites], [*sites, trip.base]
        energy = flights.energy[legs].sum() + tasks["energy"][sites].sum()
        seconds = flights.seconds[legs].sum() + tasks["work"][sites].sum()
        return float(seconds + rules.charge_ratio * energy + rules.swap_time)

    def _round_trips(self, costs: Floats, field: str) -> Floats:
        """By base and site."""
        sites = self.problem.site_count
        return costs[sites:, :sites] + costs[:sites, sites:].T + self.problem.tasks[field][:sites]

    def _cheapest(self, costs: Floats, fits: Any) -> Any:
        """For each task, the base and direction of least cost, among those that fit if any do."""
        count, tasks = len(self.model.tasks), self.problem.tasks
        ranks = costs + ~fits * (costs.max() + 1)
        numbers, reverse, least = np.arange(count), tasks["reverse"][:count], ranks.min(axis=0)
        sites = np.where(least[reverse] < least[numbers], reverse, numbers)
        bases, alone = ranks.argmin(axis=0)[sites], np.zeros(count, ALONE)
        alone["cost"], alone["site"] = costs[bases, sites], sites
        alone["base"] = self.problem.site_count + bases
        return alone

    def _lay_out(self, run: Run, rng: Ints) -> State:
        rounds, near = self.trips.rounds, self._near
        tours = rounds * int(min(len(near), run.vehicles * self.trips.max_trips))
        state = new_state(
            self.problem, near, self._alone, run.start, self._wanted, tours, rng, rounds=rounds
        )
        return state._replace(roster=new_roster(self.model, run.vehicles))

    def _marginal_price(self, roster: Roster, progress: float) -> float:
        """What length costs at the margin, which is far more for a late vehicle than for another.

        With both kinds in the plan, the search starts on the dear scale and ends nearer the cheap.
        """
        plain, trips = self.problem.rules.metre_cost, self.trips
        if not trips.late_cost:
            return plain
        late = np.count_nonzero(roster.vehicles["busy"] > trips.deadline)
        flying = max(np.count_nonzero(roster.vehicles["trips"]), 1)
        dear = plain + trips.late_cost * self._pace * late / flying
        cheap = dear if late >= flying else max(plain, dear / _MOST_RESCALING)
        return float(dear * (cheap / dear) ** progress)
