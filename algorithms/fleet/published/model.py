"""The paper's mixed-integer model: an arc variable for each drone, round and trip."""

from __future__ import annotations

import itertools
from collections import defaultdict

import numpy as np

from ...common.arrays import Floats
from ...errors import PerchError
from ...monitor import Monitor
from ...solving.mip import Model
from ..problem import Problem, Trip

MOST_ARCS = 30_000

Arc = tuple[int, int]
Linear = list[tuple[int, float]]


def refuse_too_large(problem: Problem, trips: int) -> int:
    """The number of arc variables in the model, where it is small enough to solve."""
    copies = problem.drones * problem.rounds * trips
    return require_few_arcs(problem.site_count, len(problem.bases), copies)


def require_few_arcs(sites: int, bases: int, copies: int) -> int:
    arcs = sites * (sites - 1 + 2 * bases) * copies
    if arcs > MOST_ARCS:
        raise PerchError(
            f"The published model would have {arcs:,} or more arc variables here, and it is solved "
            f"with at most {MOST_ARCS:,}. Use METHOD 0 (best), or fewer sites, drones or rounds."
        )
    return arcs


class Program:
    """With at most ``trips`` for a drone in a round."""

    def __init__(self, problem: Problem, trips: int, monitor: Monitor) -> None:
        self.model, self._problem, self._trips = Model(), problem, trips
        self._skippable = min(problem.rates.skippable, problem.rates.usable_energy)
        self._arcs = self._possible_arcs()
        self._flown: dict[tuple[int, int, int], dict[Arc, int]] = {}
        earlier: Linear = []
        for drone in range(problem.drones):
            monitor.check()
            used = self._add_drone(drone)
            if earlier:
                self.model.constrain(earlier + _times(used, -1), 0)
            earlier = used
        for round_ in range(problem.rounds):
            self._visit_each_site_once(round_)

    def trips(self, values: Floats) -> list[Trip]:
        found = []
        for (drone, round_, _), arcs in self._flown.items():
            following = dict(arc for arc, variable in arcs.items() if values[variable] > 0.5)
            if following:
                base = max(following)
                sites = [following[base]]
                while following[sites[-1]] != base:
                    sites.append(following[sites[-1]])
                found.append(self._problem.trip(drone, round_, base, sites))
        return found

    def _possible_arcs(self) -> list[Arc]:
        problem = self._problem
        at_bases = np.zeros(len(problem.bases))
        outward, homeward = (np.append(it.min(axis=0), at_bases) for it in problem.least_energies)
        fits = outward[:, None] + problem.energy + homeward <= problem.rates.usable_energy + 1e-9
        fits[problem.site_count :, problem.site_count :] = False
        np.fill_diagonal(fits, False)
        return [(source, target) for source, target in np.argwhere(fits).tolist()]

    def _add_drone(self, drone: int) -> Linear:
        """Its trips and lateness. Returns the sum that is 1 where the drone is used."""
        model, problem, rates = self.model, self._problem, self._problem.rates
        homes = {base: model.binary(rates.drone_price) for base in problem.bases}
        used = [(home, 1.0) for home in homes.values()]
        model.constrain(used, high=1)
        time = [
            term
            for round_ in range(problem.rounds)
            for term in self._add_duty(drone, round_, homes)
        ]
        if rates.late_price:
            late = model.variable(rates.late_price)
            model.constrain([*time, (late, -1), *_times(used, -rates.deadline)], high=0)
        return used

    def _add_duty(self, drone: int, round_: int, homes: dict[int, int]) -> Linear:
        """A drone's trips in one round, and its battery between them. Returns their time."""
        model, usable = self.model, self._problem.rates.usable_energy
        time: Linear = []
        carried: Linear = []
        take_offs = []
        for number in range(self._trips):
            take_off, energy, seconds = self._add_trip((drone, round_, number), homes)
            recharge = model.binary()
            spent = model.variable(high=usable)
            model.constrain([*carried, *energy, (spent, -1)], 0, 0)
            # What is not charged back is carried into the next trip: all of it, or nothing.
            left = model.variable(high=self._skippable if number + 1 < self._trips else 0.0)
            model.constrain([(left, 1), (spent, -1)], high=0)
            model.constrain([(left, 1), (spent, -1), (recharge, usable)], 0)
            model.constrain([(left, 1), (recharge, self._skippable)], high=self._skippable)
            carried = [(left, 1.0)]
            time += [*seconds, (recharge, self._problem.rates.swap_time)]
            take_offs.append((take_off, recharge))
        for (earlier, _), (later, _) in zip(take_offs, take_offs[1:]):
            model.constrain(earlier + _times(later, -1), 0)
        stops = [(recharge, 1.0) for _, recharge in take_offs]
        model.constrain(stops + _times(take_offs[0][0], -1), 0)
        return time

    def _add_trip(
        self, key: tuple[int, int, int], homes: dict[int, int]
    ) -> tuple[Linear, Linear, Linear]:
        """One loop from the drone's base. Returns its take-off, energy and time."""
        model, problem = self.model, self._problem
        sources, targets = np.array(self._arcs).T
        energies = problem.energy[sources, targets].tolist()
        variables = [model.binary(problem.rates.energy_price * energy) for energy in energies]
        self._flown[key] = dict(zip(self._arcs, variables))
        leaving: dict[int, Linear] = defaultdict(list)
        arriving: dict[int, Linear] = defaultdict(list)
        for (source, target), variable in self._flown[key].items():
            leaving[source].append((variable, 1.0))
            arriving[target].append((variable, -1.0))
        for place in range(len(problem.places)):
            model.constrain(leaving[place] + arriving[place], 0, 0)
        for base, home in homes.items():
            model.constrain([*leaving[base], (home, -1)], high=0)
        take_off = [term for base in homes for term in leaving[base]]
        energy = list(zip(variables, energies))
        model.constrain(energy + _times(take_off, -problem.rates.usable_energy), high=0)
        # The fixed time of a stop is paid only where the drone recharges.
        times = problem.time[sources, targets] - problem.rates.swap_time * (
            sources >= problem.site_count
        )
        return take_off, energy, list(zip(variables, times.tolist()))

    def _visit_each_site_once(self, round_: int) -> None:
        """With Miller, Tucker and Zemlin's order of visits, against loops that miss the base."""
        model, count = self.model, self._problem.site_count
        trips = [arcs for key, arcs in self._flown.items() if key[1] == round_]
        flown: dict[Arc, Linear] = defaultdict(list)
        flown.update({arc: [(arcs[arc], 1.0) for arcs in trips] for arc in self._arcs})
        order = [model.variable(low=1, high=count) for _ in range(count)]
        for site in range(count):
            places = range(len(self._problem.places))
            model.constrain([term for source in places for term in flown[source, site]], 1, 1)
        for one, other in itertools.permutations(range(count), 2):
            arcs = _times(flown[one, other], count) + _times(flown[other, one], count - 2)
            model.constrain([(order[one], 1), (order[other], -1), *arcs], high=count - 1)


def _times(terms: Linear, factor: float) -> Linear:
    return [(variable, weight * factor) for variable, weight in terms]
