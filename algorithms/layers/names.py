"""What people call the stations: by their own names, and new ones Station 1 to n."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from ..flight.itinerary import Leg, Place
from .earlier import Earlier
from .places import Places
from .values import as_text

# A station takes an earlier one's name within this share of the range, and so many metres at most.
_NEAR_SHARE, _NEAR_M = 0.1, 1000.0


def with_own_names(places: Places, field: str | None = None) -> Places:
    """From this field, or else from one called name in any case."""
    if not field and "name" not in (str(name).lower() for name in places.rows.columns):
        return places
    texts = map(as_text, places.column(field or "name"))
    names = {key: text for key, text in zip(places.ids, texts) if text}
    return dataclasses.replace(places, own_names=names, name_field=field or "name")


def free_names(taken: Collection[str]) -> Iterator[str]:
    numbered = (f"Station {number}" for number in itertools.count(1))
    return (name for name in numbered if name not in taken)


class StationNames:
    """A station that is built at or near a free one of the ``earlier`` plan keeps its name."""

    def __init__(self, layers: Sequence[Places], earlier: Earlier | None, range_m: float) -> None:
        self._own: dict[str, dict[str, str]] = {}
        for places in (places for places in layers if places.own_names):
            self._own.setdefault(places.kind, {}).update(places.own_names)
        self._taken = {name for names in self._own.values() for name in names.values()}
        self._earlier_names: list[str] = []
        self._earlier_xy, self._near = np.empty((0, 2)), min(_NEAR_SHARE * range_m, _NEAR_M)
        if earlier is not None:
            self._earlier_names = [
                name if is_free and name not in self._taken else ""
                for name, is_free in zip(earlier.names, earlier.is_free)
            ]
            self._taken.update(earlier.names)
            self._earlier_xy = earlier.xy

    def settle(
        self, legs: Sequence[Leg], others: Sequence[Place] = ()
    ) -> tuple[list[Leg], list[Place]]:
        """Both with their names. New ones without count up as the legs first reach them."""
        ends = (end for leg in legs for end in (leg.source, leg.target))
        names = {(it.kind, it.id): it.own_name for it in (*ends, *others) if it.own_name}
        free = free_names(self._taken | set(names.values()))
        copies: dict[Place, Place] = {}
        inherited = self._inherited([*(leg.target for leg in legs), *others])

        def named(place: Place) -> Place:
            if place.kind != "new" and place.kind not in self._own:
                return place
            if (key := (place.kind, place.id)) not in names:
                names[key] = self._own.get(place.kind, {}).get(place.id, "")
                if place.kind == "new" and not names[key]:
                    names[key] = inherited.get(place.id) or next(free)
            if place.own_name == names[key]:
                return place
            return copies.get(place) or copies.setdefault(
                place, dataclasses.replace(place, own_name=names[key])
            )

        def with_names(leg: Leg) -> Leg:
            source, target = named(leg.source), named(leg.target)
            if source is leg.source and target is leg.target:
                return leg
            return dataclasses.replace(leg, source=source, target=target)

        return list(map(with_names, legs)), list(map(named, others))

    def _inherited(self, places: Sequence[Place]) -> dict[str, str]:
        """By id. A new and an earlier station are the same if near and each other's nearest."""
        new = {place.id: (place.x, place.y) for place in places if place.kind == "new"}
        if not (new and self._earlier_names):
            return {}
        apart = np.linalg.norm(np.array(list(new.values()))[:, None] - self._earlier_xy, axis=2)
        return {
            key: self._earlier_names[nearest]
            for index, (key, nearest) in enumerate(zip(new, apart.argmin(axis=1)))
            if apart[:, nearest].argmin() == index and apart[index, nearest] <= self._near
        }
