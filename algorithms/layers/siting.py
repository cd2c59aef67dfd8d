"""What a planner that builds stations has to choose from, and what is settled beforehand."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats
from ..common.wording import counted, listed
from ..errors import PerchError
from ..flight.itinerary import Place
from .earlier import is_near
from .places import Places, place_at
from .scene import Scene


class CannotHold(PerchError):
    """The stations that are held are too many for COUNT, or one is of no use."""


class Siting(NamedTuple):
    """Solvers number stations through ``layers``, and take the first ``fixed`` as built.

    Of those, the pinned ones are new all the same: a planner adds them to its count and its cost.
    They are the user's ``pins``, and the candidates ``held`` to try whether they need to move.
    """

    built: Sequence[Places]
    pins: Places
    held: Places
    candidates: Places

    @classmethod
    def of(cls, scene: Scene, candidates: Places | None = None) -> Siting:
        """Without ``candidates``, nothing but what is pinned can be built."""
        if candidates is None:
            candidates = Places.at("new", [], np.empty((0, 2)), scene.monitor)
        stations, is_held = scene.stations, np.zeros(len(candidates), bool)
        if stations.earlier is not None:
            is_held = is_near(candidates.xy, stations.earlier.xy[stations.earlier.is_held])
        built = [scene.existing, scene.usable(stations.moved)]
        pins = scene.usable(stations.pinned)
        return cls(built, pins, candidates.take(is_held), candidates.take(~is_held))

    @property
    def layers(self) -> list[Places]:
        return [*self.built, self.pins, self.held, self.candidates]

    @property
    def xy(self) -> Floats:
        return np.vstack([layer.xy for layer in self.layers])

    @property
    def pinned_count(self) -> int:
        return len(self.pins) + len(self.held)

    @property
    def fixed(self) -> int:
        return sum(map(len, self.built)) + self.pinned_count

    @property
    def pinned_places(self) -> list[Place]:
        return [layer.place(row) for layer in (self.pins, self.held) for row in range(len(layer))]

    def place(self, number: int) -> Place:
        return place_at(number, self.layers)

    def allowed(self, count: int) -> int:
        """The most new stations, pinned ones included, for a COUNT. 0 stays 0, for any number."""
        if 0 < count < self.pinned_count:
            if len(self.held):
                raise CannotHold
            self.candidates.monitor.warn(
                f"COUNT is {count:g}, but {counted(self.pinned_count, 'station')} are pinned. All "
                "of them are built, and no other."
            )
        return int(count and max(count, self.pinned_count))

    def idle(self, used: Iterable[Place]) -> list[Place]:
        """The pinned stations that are not among those ``used``, with a warning."""
        ids = {place.id for place in used if place.kind == "new"}
        if not ids.issuperset(self.held.ids):
            raise CannotHold
        idle = [place for place in self.pinned_places if place.id not in ids]
        if idle:
            self.candidates.monitor.warn(
                f"No drone lands at {listed([place.name for place in idle])}. A pinned station is "
                "built and counted all the same: unpin it if it is not needed."
            )
        return idle
