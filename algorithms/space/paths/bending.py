"""How a job's legs bend: what for, with what effort, and on which lattices."""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ...common.arrays import Bools, Floats
from ...common.boxes import box_around
from ...monitor import Monitor
from ..polylines import Polylines
from .census import Census
from .effort import Effort
from .lattice import Lattice
from .rationing import Rationing
from .surface import RIM, Motion, Surface, tally
from .ways import is_promising

if TYPE_CHECKING:
    from ..airspace import Airspace
    from ..ground import Ground

_POINTS_AT_ONCE = 500_000
_PROBED_LEGS = 400
# For a straight leg of so many batteries, the search seldom finds a way to smooth and fly.
_HOPELESS = 1.3


class Aim:
    """The lattices on which legs bend to spare the people of a ``census``, or else energy."""

    def __init__(self, rationing: Rationing, census: Census | None, monitor: Monitor) -> None:
        self.rationing, self.census, self._monitor = rationing, census, monitor
        self._built: dict[Any, Any] = {}
        self._lock = threading.RLock()

    def surface(self, effort: Effort, motion: Motion, ground: Ground | None) -> Surface:
        box = self.rationing.box if effort == self.rationing.bulk else self.rationing.own_box
        spacing = float(effort.spacing)
        rim = (RIM + 1) * spacing
        x, y = (np.arange(box[axis] - rim, box[axis + 2] + 2 * rim, spacing) for axis in (0, 1))
        heights, people = self._once((spacing, *box, ground), lambda: self._rasters(x, y, ground))
        return Surface(float(x[0]), float(y[0]), spacing, heights, people, motion)

    def lattice(self, surface: Surface, airspace: Airspace) -> Lattice:
        key = id(surface.heights), surface.motion, airspace
        return self._once(key, lambda: Lattice(surface, airspace.walls(), self._monitor))

    def searched_share(self, motion: Motion, ground: Ground | None) -> float:
        """Of legs in bulk. Over gentle or empty ground, a glance settles most."""

        def probe() -> float:
            generator, effort = np.random.default_rng(0), self.rationing.bulk
            box, span = box_around(self.rationing.places), self.rationing.span
            a = generator.uniform(box[:2], box[2:], (_PROBED_LEGS, 2))
            # Evenly over the disc in reach, as the pairs of a table are.
            area, turn = generator.uniform(size=(2, _PROBED_LEGS))
            step = span * np.sqrt(area) * np.exp(2j * np.pi * turn)
            b = a + np.column_stack([step.real, step.imag])
            legs = tally(self.surface(effort, motion, ground), Polylines.of(np.stack([a, b], 1)))
            is_searched = legs.people > 0 if self.census else is_promising(legs, effort)
            is_searched &= legs.energy <= _HOPELESS * self.rationing.reach / motion.top_speed
            is_known = np.isfinite(legs.energy)
            return float(is_searched[is_known].mean()) if is_known.any() else 1.0

        return self.rationing.bent_share * self._once((motion, ground), probe)

    def _once(self, key: Any, build: Callable[[], Any]) -> Any:
        with self._lock:
            if key not in self._built:
                self._built[key] = build()
            return self._built[key]

    def _rasters(self, x: Floats, y: Floats, ground: Ground | None) -> tuple[Floats, Floats]:
        def sampled(read: Callable[[Floats], Floats]) -> Floats:
            raster = np.empty((len(y), len(x)), np.float32)
            for first in range(0, len(y), rows := _POINTS_AT_ONCE // len(x) + 1):
                self._monitor.check()
                points = np.stack(np.meshgrid(x, y[first : first + rows]), axis=-1)
                raster[first : first + rows] = read(points.reshape(-1, 2)).reshape(-1, len(x))
            return raster

        heights = sampled(ground.elevations) if ground else np.zeros((len(y), len(x)), np.float32)
        if self.census is None:
            return heights, np.empty((0, 0), np.float32)
        people = sampled(self.census.density)
        # Unknown ground counts as the densest, so that no way seeks it out.
        is_unknown = np.isnan(people)
        people[is_unknown] = people.max(where=~is_unknown, initial=0.0)
        return heights, people


@dataclass(frozen=True, eq=False)
class Bending:
    """A leg first bends for ``energy``, and may then spend the share ``detour`` more on ``people``.

    The first takes no notice of the second, so that a detour counts from the leg as it would be.
    ``work_at`` gives the energy spent at sites. ``usable`` is the share of a battery above its
    reserve, and ``speed`` that of the job's drone. Given a flight model, ways, the shortest ones
    and their pads, ``keeps_link`` says which ways the radio allows.
    """

    energy: Aim | None
    people: Aim | None
    detour: float
    work_at: Callable[[Floats], Floats]
    usable: float
    speed: float
    keeps_link: Callable[..., Bools] | None = None

    @property
    def aims(self) -> list[Aim]:
        return [aim for aim in (self.energy, self.people) if aim]

    @property
    def is_partial(self) -> bool:
        """Whether some leg was priced straight only to save time."""
        return any(aim.rationing.is_partial for aim in self.aims)

    @property
    def was_quick(self) -> bool:
        """Whether some leg might be cheaper once the user pins its station."""
        return any(aim.rationing.was_quick for aim in self.aims)
