"""Why no drone serves a site, found by lifting one limit after another."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import cached_property

import numpy as np

from ..common.wording import counted, duration
from ..flight.itinerary import Place
from ..flight.model import FlightModel
from ..reach.pads import components
from ..reach.reasons import Unserved, why_unserved
from ..reach.ways import shortest_ways
from ..replay.limits import Limits
from ..routing.instance import Instance
from ..routing.labels.placement import Placer
from ..routing.problem import NEVER, TIME_SLACK


class Reasons:
    def __init__(
        self,
        model: FlightModel,
        instance: Instance,
        places: Sequence[Place],
        limits: Limits,
    ) -> None:
        self._model, self._instance, self._problem = model, instance, instance.problem
        self._places, self._limits, self._monitor = places, limits, model.monitor
        self._xy = np.array([(place.x, place.y) for place in places])

    def of(self, sites: Collection[int]) -> dict[str, str]:
        """A sentence or two for each of these sites, by its id."""
        reasons = {
            site: self._fleet_reason() for site in sites if site in self._instance.reach.alone
        }
        reasons.update((site, self._own_limit(site)) for site in sorted(set(sites) - set(reasons)))
        if beyond := [site for site, reason in reasons.items() if not reason]:
            reasons.update(zip(beyond, why_unserved(self._unserved(beyond))))
        return {self._places[site].id: reason for site, reason in reasons.items()}

    def _fleet_reason(self) -> str:
        return (
            f"The fleet limit of {counted(int(self._limits.drones), 'drone')} (DRONES) leaves none "
            "free for it. A further drone could serve it."
        )

    def _own_limit(self, site: int) -> str:
        """What keeps a drone of its own from a site; empty if it is not its load or a time."""
        self._monitor.check()
        place, rules = self._places[site], self._problem.rules
        if place.load > rules.payload:
            return f"Its load of {place.load:g} is over the payload of {self._limits.payload:g}."
        if rules.is_timed and self._any_return.alone(site):
            return _horizon_reason(place, self._limits.horizon)
        if rules.is_timed and self._any_time.alone(site):
            bases = self._problem.bases
            seconds = self._problem.flights.seconds[bases, site].min()
            ways = shortest_ways(self._model, self._xy[[site, *bases]])
            metres = ways.matrix([0], 1 + np.arange(len(bases))).min()
            return _window_reason(place.close_s, max(seconds, metres * rules.least_pace))
        return ""

    @cached_property
    def _any_return(self) -> Placer:
        return self._lifted([place.close_s for place in self._places[: self._problem.site_count]])

    @cached_property
    def _any_time(self) -> Placer:
        return self._lifted([NEVER] * self._problem.site_count)

    def _lifted(self, closes: Sequence[float]) -> Placer:
        """Without a horizon, and with these closing times."""
        problem, tasks = self._problem, self._problem.tasks.copy()
        tasks["closes"] = NEVER
        tasks["closes"][: len(closes)] = np.minimum(np.add(closes, TIME_SLACK), NEVER)
        tasks["opens"] = np.minimum(tasks["opens"], NEVER / 2)
        lifted = problem._replace(tasks=tasks, rules=problem.rules._replace(horizon=NEVER))
        return Placer(lifted, self._instance.placers[0].chains, self._monitor)

    def _unserved(self, sites: list[int]) -> Unserved:
        problem, first = self._problem, self._problem.site_count
        group = components(problem.flights.energy[first:, first:] <= problem.rules.usable_energy)
        pads, is_connected = self._xy[first:], np.isin(group, group[: problem.base_count])
        recharges = problem.rules.recharges
        return Unserved(
            self._model,
            self._xy[sites],
            np.array([self._places[site].work_s for site in sites]),
            bases=pads[: problem.base_count],
            pads=pads[is_connected],
            remedy=f"Add a {'station' if recharges else 'base'} near it, or raise the range.",
            pad_noun="base or station" if recharges else "base",
            stranded=pads[~is_connected],
            bridging="Add a station between them.",
        )


def _horizon_reason(site: Place, horizon_s: float) -> str:
    horizon = f"the horizon of {duration(horizon_s)} (HORIZON)"
    if site.open_s > horizon_s:
        return (
            f"Its window opens {duration(site.open_s)} after the start, past {horizon}. "
            "Raise HORIZON, or check START."
        )
    return f"No drone can serve it in its time window and be back within {horizon}."


def _window_reason(closes: float, flight_s: float) -> str:
    if closes < 0:
        return f"Its window closes {duration(-closes)} before the start (START)."
    window = f"Its window closes {duration(closes)} after the start"
    if flight_s > closes:
        return f"{window}, and the flight there takes {duration(flight_s)}."
    return f"{window}, too soon for a drone that has to charge on the way."
