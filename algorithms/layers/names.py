"""What people call the stations: by their own names, and new ones Station 1 to n."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Sequence

import numpy as np
from geopandas import GeoDataFrame

from ..common.geometries import shapes_of
from ..flight.itinerary import Leg, Place
from ..space.projection import Frame
from .places import Places
from .values import as_text


def with_own_names(places: Places, field: str | None = None) -> Places:
    """From this field, or else from one called name in any case."""
    if not field and "name" not in (str(name).lower() for name in places.rows.columns):
        return places
    texts = map(as_text, places.column(field or "name"))
    names = {key: text for key, text in zip(places.ids, texts) if text}
    return dataclasses.replace(places, own_names=names, name_field=field or "name")


class StationNames:
    """``earlier`` is ``Job.earlier``: a station built in or near the same place keeps its name."""

    def __init__(
        self, layers: Sequence[Places], earlier: GeoDataFrame | None, frame: Frame
    ) -> None:
        self._own = {places.kind: places.own_names for places in layers if places.own_names}
        self._taken = {name for names in self._own.values() for name in names.values()}
        self._earlier_names: list[str] = []
        self._earlier_xy = np.empty((0, 2))
        if earlier is not None and len(earlier):
            is_free = (earlier["state"] == "") & (earlier["kind"] == "new")
            is_free &= ~earlier["name"].isin(self._taken)
            self._taken.update(earlier["name"])
            points = frame.to_metres(shapes_of(earlier), earlier.crs)
            self._earlier_names = list(earlier["name"].where(is_free, ""))
            self._earlier_xy = np.array([(point.x, point.y) for point in points])

    def settle(
        self, legs: Sequence[Leg], others: Sequence[Place] = ()
    ) -> tuple[list[Leg], list[Place]]:
        """Both with their names. New ones without count up as the legs first reach them."""
        ends = (end for leg in legs for end in (leg.source, leg.target))
        names = {(it.kind, it.id): it.own_name for it in (*ends, *others) if it.own_name}
        taken = self._taken | set(names.values())
        numbered = (f"Station {number}" for number in itertools.count(1))
        free = (name for name in numbered if name not in taken)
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
        """By id. A new and an earlier station are the same if each is the other's nearest."""
        new = {place.id: (place.x, place.y) for place in places if place.kind == "new"}
        if not (new and self._earlier_names):
            return {}
        apart = np.linalg.norm(np.array(list(new.values()))[:, None] - self._earlier_xy, axis=2)
        return {
            key: self._earlier_names[nearest]
            for index, (key, nearest) in enumerate(zip(new, apart.argmin(axis=1)))
            if apart[:, nearest].argmin() == index
        }
