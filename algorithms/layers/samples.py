"""Lines and areas as sample points for the planners that cover them, and put together again.

Each point stands for a small piece. Its *margin* is the flight on to any point of that piece and
back, so a planner that allows for it reaches all of the piece or none of it.
"""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from ..common.arrays import Floats, Geometries, Ints
from ..common.geometries import single_parts
from ..common.rows import Rows, least_by_group
from ..common.wording import counted, length
from ..errors import PerchError
from ..flight.linked import probes
from ..flight.margins import Margins, margins
from ..space.pieces import cut, joined, middles
from .places import Places
from .reach import Reach
from .scene import Scene

MOST_SAMPLES = 100_000
# Pieces are this share of a drone's reach across, unless that makes too many; never coarser than
# the second, unless SPACING says so.
_FINE, _COARSE = 1 / 50, 1 / 10
_FIGURE = re.compile(r"\d[\d.,]* ?\w*")


@dataclass(frozen=True, eq=False)
class Samples:
    """``places`` has a point site as it is, and a piece under the id of its feature.

    Without pieces, ``step`` is 0 and ``places`` are the ``features``.
    """

    scene: Scene
    features: Places
    places: Places
    feature: Ints
    margins: Margins
    step: float

    @classmethod
    def of(cls, scene: Scene, reach: float, enough: int) -> Samples:
        """``reach`` is how far a drone serves from a pad. More than ``enough`` slow the search."""
        sites, nothing = scene.sites, np.zeros(len(scene.sites))
        if not scene.has_shapes:
            return cls(scene, sites, sites, np.arange(len(sites)), Margins(nothing, nothing), 0.0)
        step = _step(sites.shapes, scene.job.spacing, reach, enough)
        pieces, feature = cut(sites.shapes, step, scene.monitor)
        xy = middles(pieces)
        scene.monitor.info(
            f"Lines and areas count in full: {counted(len(xy), 'sample point')}, each for a piece "
            f"up to {length(step)} across."
        )
        places = replace(sites.take(feature), xy=xy, shapes=pieces)
        return cls(scene, sites, places, feature, margins(scene.model, pieces, xy, step), step)

    @cached_property
    def probes(self) -> Floats:
        """For each place, the points at which the radio link is tested."""
        has_corners = self.step and self.scene.job.radio.radio_range
        return probes(self.places.xy, self.places.shapes if has_corners else None)

    def weights(self, by_feature: Floats) -> Floats:
        if not self.step:
            return by_feature
        return by_feature[self.feature] * sizes(self.places.shapes)

    def leave_out(self, samples: Iterable[int], reasons: Iterable[str]) -> None:
        """A feature's pieces become one row for each reason, whatever figures that gives."""
        is_point = shapely.get_dimensions(self.features.shapes) == 0
        is_point = is_point[self.feature] | (not self.step)
        groups: dict[tuple[str, str], list[tuple[int, str]]] = {}
        for sample, reason in zip(samples, reasons):
            self.scene.monitor.check()
            name = self.places.ids[sample]
            if is_point[sample]:
                self.scene.leave_out(name, reason)
            else:
                groups.setdefault((name, _FIGURE.sub("", reason)), []).append((sample, reason))
        for (name, _), members in groups.items():
            part = joined(self.places.shapes[[sample for sample, _ in members]])
            self.scene.leave_out_part(name, members[len(members) // 2][1], part)

    def drawn(self, samples: Ints, pad: Ints, seconds: Floats) -> Ints:
        """Positions in ``samples`` of those that get a route: a feature's slowest from each pad."""
        if not self.step:
            return np.arange(len(samples))
        pairs = np.column_stack([self.feature[samples], pad])
        kinds, group = np.unique(pairs, axis=0, return_inverse=True)
        return np.sort(least_by_group(group.ravel(), -seconds, len(kinds))[1])

    def route_names(self, samples: Ints) -> list[str]:
        """Their ids, numbered where a feature has several."""
        ids = [self.places.ids[sample] for sample in samples]
        routes, seen = Counter(ids), Counter[str]()
        names = []
        for key in ids:
            seen[key] += 1
            names.append(f"{key}, part {seen[key]}" if routes[key] > 1 else key)
        return names

    def reach(
        self, samples: Ints, columns: Mapping[str, Any], pads: Floats, radius: float
    ) -> Reach | None:
        """The features as far as ``samples`` cover them; None without pieces.

        ``columns`` have a value for each sample, and a feature gets those of its latest arrive_s.
        """
        if not self.step:
            return None
        feature, count = self.feature[samples], len(self.features)
        latest = least_by_group(feature, -columns["arrive_s"], count)[1]
        kept, reached = np.flatnonzero(latest >= 0), Rows.of(feature, samples, count)
        shapes = np.array([joined(self.places.shapes[reached.row(it)]) for it in kept], object)
        sites = self.features.take(kept)
        partial = np.diff(reached.start)[kept] < np.bincount(self.feature, minlength=count)[kept]
        originals = sites.originals.copy()
        originals[partial] = self.scene.frame.from_metres(shapes[partial])
        return Reach(
            sites=replace(sites, shapes=shapes, originals=originals),
            columns={name: cells[latest[kept]] for name, cells in columns.items()},
            served_xy=self.places.xy[samples],
            missed_xy=np.delete(self.places.xy, samples, axis=0),
            pads=pads,
            radius=radius,
        )


def sizes(shapes: Geometries) -> Floats:
    """A point counts as much as a kilometre of line, or a square kilometre."""
    parts, owner = single_parts(shapes)
    measures = [np.ones(len(parts)), shapely.length(parts) / 1e3, shapely.area(parts) / 1e6]
    size = np.choose(shapely.get_dimensions(parts), measures)
    return np.bincount(owner, size, len(shapes)).astype(float)


def _step(shapes: Geometries, spacing: float, reach: float, enough: int) -> float:
    """The pieces' size. It is finer than SPACING where that takes no more than ``enough``."""
    dimensions = shapely.get_dimensions(shapes)
    metres, area = shapely.length(shapes[dimensions == 1]).sum(), shapely.area(shapes).sum()
    affordable = (metres + math.sqrt(metres**2 + 4 * enough * area)) / (2 * enough)
    step = min(max(reach * _FINE, affordable, 1.0), spacing or max(reach * _COARSE, 1.0))
    if (count := metres / step + area / step**2) > MOST_SAMPLES:
        raise PerchError(
            f"Sample points {length(step)} apart would be about {count:,.0f}; the limit is "
            f"{MOST_SAMPLES:,}. Set a larger SPACING, or split the job by area."
        )
    return step
