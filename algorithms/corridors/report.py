"""What a corridor plan costs, counted from its legs, and what its report says."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import compress

import numpy as np

from ..common.arrays import Floats
from ..common.wording import counted, duration
from ..flight.itinerary import Leg, Place, by_route
from ..report.summary import Bars, BatteryCurves, Section, Summary, Table
from .problem import UNLIMITED
from .stations import Stations

_MINUTE = 60


class Accounts:
    """``alone`` is what the same missions cost if each pays for stations of its own."""

    def __init__(
        self, legs: Sequence[Leg], stations: Stations, time_cost: float, alone: float
    ) -> None:
        self._legs, self._routes = legs, by_route(legs)
        self._terms = stations.unpinned
        self._time_cost = time_cost
        self._index = {(place.kind, place.id): i for i, place in enumerate(stations.places)}
        self._loads = Counter(leg.target for leg in legs if leg.target.charges)
        idle = [it for it in compress(stations.places, stations.is_pinned) if it not in self._loads]
        self._loads.update(dict.fromkeys(idle, 0))
        self._alone = alone + float(stations.prices[self._rows(idle)].sum())
        used = self._rows(self._loads)
        self._seconds = sum(route[-1].arrive_s for route in self._routes)
        self._building = float(self._terms["cost"][used].sum())
        self.cost = time_cost * self._seconds + self._building

    def figures(self) -> dict[str, float]:
        return {
            "COST_TIME": self._time_cost * self._seconds,
            "COST_STATIONS": self._building,
            "SAVING": self._saving,
        }

    def station_columns(self, places: Sequence[Place]) -> dict[str, Floats]:
        """Each station's terms, for the STATIONS layer; a capacity of 0 is any."""
        terms = self._terms[self._rows(places)]
        capacity = np.where(terms["capacity"] == UNLIMITED, 0, terms["capacity"])
        return {"cost": terms["cost"], "capacity": capacity, "charge_s": terms["charge_time"]}

    def summary(self, unserved: int) -> Summary:
        label = "Cost of mission time and new stations"
        if not self._routes:
            return Summary("No mission can be flown. The unserved list says why.", label)
        built = sum(place.kind == "new" for place in self._loads)
        flown = counted(len(self._routes), "mission")
        if unserved:
            flown += f", with {unserved:,} left out"
        headline = (
            f"Build {counted(built, 'station')} to fly {flown}."
            if built
            else f"No new station is needed to fly {flown}."
        )
        share = self._saving / self._alone if self._alone else 0.0
        figures = [
            ("Mission time in all", duration(self._seconds)),
            ("Cost of that time", f"{self._time_cost * self._seconds:,.0f}"),
            ("Cost of new stations", f"{self._building:,.0f}"),
            ("Saving over planning each mission alone", f"{self._saving:,.0f} ({share:.0%})"),
        ]
        sections = [self._sharing(), *self._stations(), *self._missions()]
        sections.append(BatteryCurves("Battery along each mission", self._legs))
        return Summary(headline, label, figures, sections)

    def _rows(self, places: Iterable[Place]) -> list[int]:
        return [self._index[place.kind, place.id] for place in places]

    @property
    def _saving(self) -> float:
        return 0.0 if math.isclose(self._alone, self.cost) else self._alone - self.cost

    def _sharing(self) -> Bars:
        return Bars(
            "What sharing stations saves",
            "Cost",
            ["Each mission alone", "This plan"],
            [("Time and stations", [self._alone, self.cost])],
            note="Alone, each mission takes its own cheapest route, pays in full for every new "
            "station on it, and never finds a station full.",
        )

    def _stations(self) -> list[Section]:
        if not self._loads:
            return []
        places, loads = zip(*self._loads.most_common())
        rows, limits = [], []
        for place, load in zip(places, loads):
            terms = self._terms[self._index[place.kind, place.id]]
            cost, most = float(terms["cost"]), int(terms["capacity"])
            capacity, charger = "any" if most == UNLIMITED else most, duration(terms["charge_time"])
            each = cost / load if load else None
            rows.append((place.name, place.kind, load, capacity, cost, each, charger))
            limits.append(math.nan if most == UNLIMITED else most)
        columns = ("Station", "Kind", "Missions", "Capacity", "Cost", "Cost a mission", "Charger")
        names, marks = [place.name for place in places], _marks("Capacity", limits)
        return [
            Bars("Load on each station", "Missions", names, [("Missions", loads)], marks),
            Table("Stations", columns, rows, "Charger is the time from empty to full."),
        ]

    def _missions(self) -> list[Section]:
        names = [route[0].name for route in self._routes]
        totals = np.array([route[-1].arrive_s for route in self._routes])
        charging = np.array([sum(leg.end_s - leg.start_s for leg in r) for r in self._routes])
        deadlines = np.array([route[-1].target.close_s for route in self._routes])
        parts = [
            ("Flying", ((totals - charging) / _MINUTE).tolist()),
            ("Charging", (charging / _MINUTE).tolist()),
        ]
        limits = np.where(np.isinf(deadlines), np.nan, deadlines / _MINUTE).tolist()
        rows = [
            (
                *(name, sum(leg.length_m for leg in route) / 1000, duration(total)),
                "none" if math.isinf(deadline) else duration(deadline),
                None if math.isinf(deadline) else duration(max(deadline - total, 0)),
                ", ".join(leg.target.name for leg in route[:-1]) or "none",
            )
            for name, route, total, deadline in zip(names, self._routes, totals, deadlines)
        ]
        columns = ("Mission", "Distance (km)", "Time", "Deadline", "To spare", "Charges at")
        return [
            Bars("Time of each mission", "Minutes", names, parts, _marks("Deadline", limits)),
            Table("Missions", columns, rows),
        ]


def _marks(label: str, limits: Sequence[float]) -> tuple[str, Sequence[float]] | None:
    return None if all(map(math.isnan, limits)) else (label, limits)
