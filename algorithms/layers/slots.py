"""How many drones each base and station charges at once."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np

from ..common.arrays import Floats
from ..common.wording import listed
from ..errors import PerchError, require_count
from ..flight.itinerary import Itinerary, Leg, Place
from ..report.chargers import MOST_SAVINGS, Saving
from .places import Places
from .station_fields import PLANNED, StationPlaces, has_station_field


@dataclass(frozen=True)
class Slots:
    """0 is any number. ``own`` has those of the ``field_name``, by a place's kind and id."""

    usual: int = 0
    field_name: str = ""
    own: Mapping[tuple[str, str], int] = field(default_factory=dict)

    @classmethod
    def read(cls, usual: float, field_name: str | None, layers: Sequence[Places]) -> Slots:
        """Any of the layers may have the field, and one must."""
        usual = whole_slots(usual)
        if not field_name:
            return cls(usual)
        given = [places for places in layers if places.label and len(places)]
        having = [places for places in given if has_station_field(places, field_name)]
        if not having:
            names = (str(name).removeprefix(PLANNED) for it in given for name in it.rows)
            fields = {name: None for name in names if name != "geometry"}
            raise PerchError(
                f"SLOTS_FIELD is “{field_name}”, but no layer of bases or stations has that field. "
                f"Their fields are: {listed(list(fields), 20) or 'none'}."
            )
        for places in given:
            if places not in having and not isinstance(places, StationPlaces):
                places.monitor.info(
                    f"The {places.label} has no field “{field_name}”, so SLOTS holds there."
                )
        own = {
            (places.kind, key): count
            for places in having
            for key, count in zip(places.ids, slots_in(places, field_name, usual))
        }
        return cls(usual, field_name, own)

    @property
    def are_limited(self) -> bool:
        return bool(self.usual) or any(self.own.values())

    def of(self, place: Place) -> int:
        return self.own.get((place.kind, place.id), self.usual) if place.charges else 0

    def shortage(self, places: Places) -> Floats:
        """For each place, a figure that is the lower the more drones it charges at once."""
        counts = np.array([self.of(places.place(row)) for row in range(len(places))], float)
        return np.where(counts == 0, -np.inf, -counts)

    def on(self, itineraries: Sequence[Itinerary]) -> Sequence[Itinerary]:
        """With the slots on their places, so that the timetable makes drones queue."""
        if not self.are_limited:
            return itineraries
        limited = cache(lambda place: replace(place, slots=self.of(place)))
        return [
            replace(it, visits=[replace(visit, place=limited(visit.place)) for visit in it.visits])
            for it in itineraries
        ]

    def savings(
        self, itineraries: Sequence[Itinerary], fly: Callable[[Sequence[Itinerary]], list[Leg]]
    ) -> list[Saving]:
        """The time that one more slot would save these same itineraries, where drones wait most."""

        def times(legs: Sequence[Leg]) -> Floats:
            waiting = sum(leg.start_s - leg.arrive_s for leg in legs if leg.target.charges)
            return np.array([max(leg.end_s for leg in legs), waiting])

        legs, waits = fly(self.on(itineraries)), defaultdict[Place, float](float)
        for leg in legs:
            if leg.target.slots and leg.start_s > leg.arrive_s:
                waits[leg.target] += leg.start_s - leg.arrive_s
        savings = []
        for place in sorted(waits, key=waits.__getitem__)[-MOST_SAVINGS:]:
            roomier = replace(self, own={**self.own, (place.kind, place.id): place.slots + 1})
            last, waiting = (times(legs) - times(fly(roomier.on(itineraries)))).tolist()
            savings.append(Saving(place, last=last, waiting=waiting))
        return savings


def has_field(names: Iterable[object], name: str) -> bool:
    return name.lower() in (str(other).lower() for other in names)


def whole_slots(count: float) -> int:
    return require_count("The number of slots (SLOTS)", count)


def slots_in(places: Places, field_name: str, usual: int, warn_blank: bool = True) -> list[int]:
    counts = places.numbers(field_name, usual, warn_blank=warn_blank)
    if broken := [places.ids[index] for index in np.flatnonzero(counts % 1)]:
        raise PerchError(
            f"In the {places.label}, “{field_name}” of {listed(broken)} is not a whole number of "
            "slots. Give the drones that it charges at once, or 0 for any number."
        )
    return [int(count) for count in counts]
