"""A solution with its times: what it comes to, where drones wait, and what they fly."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable

import numpy as np

from ...drone import FULL, Drone
from ...flight.itinerary import Itinerary, Place, Visit
from ...monitor import Monitor
from .annealing import evaluate
from .problem import ROUNDING, Problem, Solution
from .state import QUEUED, new_state


class Timetable:
    """``wanted`` is the number of visits that a solution should serve."""

    def __init__(self, problem: Problem, solution: Solution, wanted: int) -> None:
        self._problem, self._wanted = problem, wanted
        state = self._state = new_state(problem, solution, wanted)
        self.figures = evaluate(problem, state)
        sizes = state.tours["size"][: len(solution)]
        self.solution = [state.nodes[row, :size].copy() for row, size in enumerate(sizes)]
        counts = state.tours["trips"][: len(solution)]
        self._trips = [state.trips[row, :count] for row, count in enumerate(counts)]

    @property
    def is_feasible(self) -> bool:
        return self.figures.violation <= ROUNDING

    def waits(self) -> Counter[int]:
        """By pad, the seconds for which drones find it taken, even if they wait at their bases."""
        waits: Counter[int] = Counter()
        for row, (tour, trips) in enumerate(zip(self.solution, self._trips)):
            seconds = trips["wait"].copy()
            seconds[:1] += self._state.timings[row, QUEUED]["depart"] - trips["leave"][:1]
            for pad, wait in zip(tour["place"][trips["end"]].tolist(), seconds.tolist()):
                waits[pad] += wait * (wait > ROUNDING)
        return +waits

    def made_feasible(self, monitor: Monitor) -> Timetable:
        """Without the sites that the queues make late: a plan to fall back on."""
        timetable = self
        while not timetable.is_feasible:
            monitor.check()
            tours = list(map(timetable._relieved, range(len(self.solution))))
            timetable = Timetable(self._problem, tours, self._wanted)
        return timetable

    def itineraries(self, place_of: Callable[[int], Place], drone: Drone) -> list[Itinerary]:
        """One for each drone, without visits if it stays at its base."""
        rules, found = self._problem.rules, []
        for row, (tour, trips) in enumerate(zip(self.solution, self._trips)):
            base, *places = tour["place"].tolist()
            visits: list[Visit] = []
            for number, trip in enumerate(trips, 1):
                round_, is_last = int(trip["round"]) + 1, number == len(trips)
                *sites, pad = places[len(visits) : trip["end"]]
                visits += [Visit(place_of(site), round=round_) for site in sites]
                if pad == rules.finish:
                    break
                charges = (rules.stays_home or not is_last) and not math.isnan(trip["lacking"])
                level = FULL - drone.percent_of(float(trip["lacking"])) if charges else None
                leave_s = 0.0 if is_last else float(trips[number]["earliest"])
                visits.append(Visit(place_of(pad), level, leave_s, round_, turn=int(trip["turn"])))
            depart_s = float(self._state.timings[row, QUEUED]["depart"]) if visits else 0.0
            found.append(Itinerary(f"Drone {row + 1}", place_of(base), visits, depart_s))
        return found

    def _relieved(self, row: int) -> np.ndarray:
        """The tour without the most pressing site from its first late trip on, if it is late."""
        tour, trips = self.solution[row], self._trips[row]
        violation = self._state.tours[row]["violation"] + trips["warp"].sum()
        if not len(trips) or violation <= ROUNDING / (2 * len(self.solution)):
            return tour
        sites = np.flatnonzero(tour["place"] < self._problem.rules.sites)
        later = sites[sites > np.r_[0, trips["end"]][np.argmax(trips["warp"] > 0)]]
        suspects = later if len(later) else sites[-1:]
        closes = self._problem.places["closes"][tour["place"][suspects]]
        return np.delete(tour, suspects[closes.argmin()])
