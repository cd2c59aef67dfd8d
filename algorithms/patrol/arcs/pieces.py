"""All that is to be flown, in pieces so short that a drone may as well break off only between two.

An *arc* is a piece in one direction: arc 2p flies piece p as it is drawn, and 2p + 1 backwards.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from ...common.arrays import Bools, Floats, Geometries, Ints
from ...common.geometries import single_parts
from ...common.wording import length
from ...errors import PerchError
from ...flight.cruise import ENERGY, ENERGY_BACK
from ...flight.model import FlightModel
from ...layers.scene import Scene
from ...space.outline import ragged
from ...space.polylines import Polylines
from .noding import SNAP, Segments, distances_before, noded
from .passes import passes_over

MAX_PIECES = 200_000
_USUAL_PIECES = 800
_PIECES_A_BATTERY = 40
_SHORTEST_STEP = 2.0


@dataclass(frozen=True, eq=False)
class Pieces:
    """A point site is a piece without length. ``site`` is a row of the scene's sites."""

    xy: Floats  # Of the nodes.
    entry: Ints  # The node at which each arc starts. It ends at that of the opposite arc.
    along: Floats  # The distance along its site at which each arc starts.
    energy: Floats  # Of each arc.
    site: Ints
    is_pass: Bools
    paths: Polylines

    def __len__(self) -> int:
        return len(self.site)

    @property
    def length(self) -> Floats:
        return self.paths.length

    def path(self, arc: int) -> Floats:
        xy = self.paths.xy[self.paths.start[arc // 2] : self.paths.start[arc // 2 + 1]]
        return xy[::-1] if arc % 2 else xy


def pieces_of(scene: Scene, working: FlightModel) -> Pieces:
    """``working`` is the flight model along lines and passes. The scene has one site or more."""
    parts, site = single_parts(scene.sites.shapes)
    dimension = shapely.get_dimensions(parts)
    is_point, is_line, is_area = (dimension == size for size in range(3))
    area_metres = shapely.area(parts).sum() / (scene.job.spacing or 1.0)
    metres = shapely.length(parts[is_line]).sum() + area_metres
    longest = working.drone.usable_range / _PIECES_A_BATTERY
    step = max(min(metres / _USUAL_PIECES, longest), _SHORTEST_STEP)
    _require_few(metres / step + len(parts), metres)
    lines = _line_segments(scene, parts[is_line], site[is_line])
    passes = _pass_segments(scene, parts[is_area], site[is_area])
    xy = np.repeat(shapely.get_coordinates(parts[is_point])[:, None], 2, axis=1)
    points = Segments(xy, np.zeros((len(xy), 2)), site[is_point])
    segments = Segments._make(map(np.concatenate, zip(lines, passes, points)))
    kind = np.repeat([1, 2, 0], [len(it.site) for it in (lines, passes, points)])

    cuts = np.maximum(np.ceil(segments.lengths / step).astype(int) - 1, 0)
    segment, rank = ragged(cuts)
    segments, parent = segments.split(segment, (rank + 1) / (cuts[segment] + 1))
    kind = kind[parent]
    # Cutting a point's segment must not move it by rounding.
    segments.xy[kind == 0] = xy
    nodes, node = np.unique(segments.xy.reshape(-1, 2), axis=0, return_inverse=True)
    node = node.reshape(-1, 2)
    first = _first_segments(segments, node, kind, step)
    last = np.append(first[1:], len(kind)) - 1
    vertices = np.insert(segments.xy[:, 1], first, segments.xy[first, 0], axis=0)
    paths = Polylines(
        np.zeros(len(first)), np.r_[first + np.arange(len(first)), len(vertices)], vertices
    )
    paths = paths._replace(length=paths.drawn_lengths())
    work = scene.sites.work_s[segments.site[first]] * scene.drone.work_factor * (kind[first] == 0)
    return Pieces(
        xy=nodes,
        entry=np.column_stack([node[first, 0], node[last, 1]]).ravel(),
        along=np.column_stack([segments.along[first, 0], segments.along[last, 1]]).ravel(),
        energy=(working.cruises(paths)[[ENERGY, ENERGY_BACK]] + work).T.ravel(),
        site=segments.site[first],
        is_pass=kind[first] == 2,
        paths=paths,
    )


def _line_segments(scene: Scene, lines: Geometries, site: Ints) -> Segments:
    """Distances run through a feature's parts in their order, and count what zones took out."""
    starts = distances_before(shapely.length(lines), site)
    drawn, cut = dict(zip(scene.first.ids, scene.whole)), scene.partly_left_out
    for index, row in enumerate(site.tolist()):
        if (name := scene.sites.ids[row]) in cut:
            parts, _ = single_parts(np.array([drawn[name]], object))
            whole = shapely.multilinestrings(parts[shapely.get_dimensions(parts) == 1])
            half = lines[index].length / 2
            starts[index] = max(whole.project(lines[index].interpolate(half)) - half, 0.0)
    return noded(Segments.of(lines, site, starts), scene.airspace.blocked)


def _pass_segments(scene: Scene, areas: Geometries, site: Ints) -> Segments:
    """Distances run through an area's passes, side by side."""
    found = [passes_over(area, scene.job.spacing, scene.model) for area in areas]
    site = np.repeat(site, [len(passes) for passes in found])
    lines = np.concatenate([np.empty(0, object), *found])
    return Segments.of(lines, site, distances_before(shapely.length(lines), site))


def _first_segments(segments: Segments, node: Ints, kind: Ints, step: float) -> Ints:
    """A piece ends with its feature, at a junction, and once it is about ``step`` long."""
    degree = np.bincount(node.ravel())
    goes_on = (node[1:, 0] == node[:-1, 1]) & (degree[node[1:, 0]] == 2) & (kind[1:] == 1)
    goes_on &= segments.site[1:] == segments.site[:-1]
    goes_on &= np.abs(segments.along[1:, 0] - segments.along[:-1, 1]) <= 2 * SNAP
    run = np.cumsum(np.r_[0, ~goes_on])
    stretch = (distances_before(segments.lengths, run) + segments.lengths / 2) // step
    return np.flatnonzero(np.r_[True, ~goes_on | (stretch[1:] != stretch[:-1])])


def _require_few(count: float, metres: float) -> None:
    if count > MAX_PIECES:
        raise PerchError(
            f"The lines and passes are {length(metres)} long, which with this range makes about "
            f"{count:,.0f} pieces; the limit is {MAX_PIECES:,}. Split the job by area, or set a "
            "larger SPACING."
        )
