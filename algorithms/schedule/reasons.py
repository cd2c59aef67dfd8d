"""Why no drone serves a site, found by lifting one limit after another."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.sparse.csgraph import connected_components

from ..common.arrays import Bools, Floats, Ints
from ..common.wording import counted, duration, length
from ..flight.costs import CostTable
from ..flight.itinerary import Place
from ..flight.model import FlightModel
from ..flight.reasons import barriers, hindrances, too_demanding
from ..replay.limits import Limits
from ..space.airspace import Airspace
from .labelling.chains import Chains
from .labelling.placement import Placer
from .problem import NEVER, TIME_SLACK, Problem
from .reach import Reach


class Reasons:
    def __init__(
        self,
        model: FlightModel,
        problem: Problem,
        chains: Chains,
        places: Sequence[Place],
        limits: Limits,
    ) -> None:
        self._model, self._problem, self._chains = model, problem, chains
        self._places, self._limits, self._monitor = places, limits, model.airspace.monitor
        self._xy = np.array([(place.x, place.y) for place in places])
        self._pads = np.arange(problem.site_count, len(places))

    def of(self, sites: Collection[int], reach: Reach) -> dict[str, str]:
        """A sentence or two for each of these sites, by its id."""
        reasons = {site: self._fleet_reason() for site in sites if site in reach.alone}
        if others := sorted(set(sites) - set(reasons)):
            flights = self._model.airspace.flights(self._xy)
            ways_home = flights.matrix(self._problem.bases, others).min(axis=0)
            reasons.update(zip(others, map(self._reason, others, ways_home)))
        return {self._places[site].id: reason for site, reason in reasons.items()}

    def _fleet_reason(self) -> str:
        return (
            f"The fleet limit of {counted(int(self._limits.drones), 'drone')} (DRONES) leaves none "
            "free for it. A further drone could serve it."
        )

    def _reason(self, site: int, way_home: float) -> str:
        """For a site that a drone of its own cannot serve."""
        self._monitor.check()
        place, rules = self._places[site], self._problem.rules
        if place.load > rules.payload:
            return f"Its load of {place.load:g} is over the payload of {self._limits.payload:g}."
        if not np.isfinite(way_home):
            return f"{barriers(self._model)} cut it off from every base."
        if rules.is_timed and self._any_return.alone(site):
            return _horizon_reason(place, self._limits.horizon)
        if rules.is_timed and self._any_time.alone(site):
            seconds = self._problem.flights["seconds"][self._problem.bases, site].min()
            return _window_reason(place.close_s, max(seconds, way_home * rules.least_pace))
        if not self._model.airspace.is_open and self._is_in_range_without_zones(site):
            return "The way around the no-fly zones puts it out of range. Add a station near it."
        return self._range_reason(site)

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
        return Placer(lifted, self._chains, self._monitor)

    def _is_in_range_without_zones(self, site: int) -> bool:
        table, pads = self._open_sky
        there, back = table.pairs_both_ways(pads, site)
        return bool(there.energy.min() + back.energy.min() <= self._spare(site))

    @cached_property
    def _open_sky(self) -> tuple[CostTable, Ints]:
        """Flights that ignore the zones, and the pads that those link to a base."""
        model = replace(self._model, airspace=Airspace([], monitor=self._monitor))
        is_pad = [place.is_pad for place in self._places]
        table = CostTable(model, self._xy, is_pad, self._problem.rules.usable_energy)
        return table, self._pads[self._linked(table.matrix(self._pads, self._pads).energy)]

    @cached_property
    def _is_linked(self) -> Bools:
        sites = self._problem.site_count
        return self._linked(self._problem.flights["energy"][sites:, sites:])

    def _linked(self, energy: Floats) -> Bools:
        """Which pads a drone can get to from a base, and back from."""
        hops = energy <= self._problem.rules.usable_energy
        _, groups = connected_components(hops, connection="strong")
        return np.isin(groups, groups[: self._problem.base_count])

    def _spare(self, site: int) -> float:
        return float(self._problem.rules.usable_energy - self._problem.tasks[site]["energy"])

    def _range_reason(self, site: int) -> str:
        model, flights, spare = self._model, self._problem.flights, self._spare(site)
        if demanding := too_demanding(model, self._places[site].work_s):
            return demanding
        round_trips = flights["energy"][self._pads, site] + flights["energy"][site, self._pads]
        if round_trips.min() <= spare:
            return self._gap_reason(self._pads[round_trips.argmin()])
        distances = np.hypot(*(self._xy[self._pads] - self._xy[site]).T)
        pad = "base or station" if self._problem.rules.recharges else "base"
        nearest = f"It is out of range: the nearest {pad} is {length(distances.min())} away"
        (hindrance,) = hindrances(
            model, self._xy[self._pads[distances.argmin()]], self._xy[site], spare
        )
        if hindrance:
            return f"{nearest}. {hindrance}"
        radius = model.radius(spare)
        if distances.min() <= radius:
            return f"{nearest}, but the way there and back takes more than the battery holds."
        return f"{nearest}, and a drone can fly {length(radius)} out, work and return."

    def _gap_reason(self, pad: int) -> str:
        """For a site in range of a station that no drone gets to."""
        linked = self._pads[self._is_linked]
        nearest = linked[np.hypot(*(self._xy[linked] - self._xy[pad]).T).argmin()]
        ends, usable = self._xy[[nearest, pad]], self._problem.rules.usable_energy
        both_ways = hindrances(self._model, ends, ends[::-1], usable, returns=False, lands=True)
        far = "the stations near it are too far from any base, or from each other"
        sentences = [f"It is out of range: {far}.", max(both_ways), "Add a station between them."]
        return " ".join(filter(None, sentences))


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
