"""All that is to be flown, in pieces so short that a drone may as well break off only between two.

An *arc* is a piece in one direction: arc 2p flies piece p as it is drawn, and 2p + 1 backwards.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from ...common.arrays import Bools, Floats, Geometries, Ints
from ...common.geometries import single_parts
from ...common.wording import length
from ...errors import PerchError
from ...flight.cruise import ENERGY, ENERGY_BACK
from ...flight.model import FlightModel
from ...layers.scene import Scene
from ...reach.ways import closed_area
from ...space.outline import cross, dot, ragged
from ...space.polylines import Polylines
from .beside.track import Track
from .noding import SNAP, Segments, distances_before, noded
from .passes import passes_over

MAX_PIECES = 200_000
_USUAL_PIECES = 800
_PIECES_A_BATTERY = 40
_SHORTEST_STEP = 2.0
_STRAIGHT = 1e-8
_ROUNDING_M = 1e-6


@dataclass(frozen=True, eq=False)
class Pieces:
    """A point site is a piece without length. ``site`` is a row of the scene's sites."""

    xy: Floats  # Of the nodes.
    entry: Ints  # The node at which each arc starts. It ends at that of the opposite arc.
    along: Floats  # The distance along its site at which each arc starts.
    energy: Floats  # Of each arc.
    site: Ints
    is_pass: Bools
    offset: Floats  # To the right of its line, as that is drawn.
    paths: Polylines

    def __len__(self) -> int:
        return len(self.site)

    @property
    def length(self) -> Floats:
        return self.paths.length

    def path(self, arc: int) -> Floats:
        xy = self.paths.xy[self.paths.start[arc // 2] : self.paths.start[arc // 2 + 1]]
        return xy[::-1] if arc % 2 else xy

    def joins(self, arcs: Ints) -> Bools:
        """Whether each arc but the first follows one feature on from the arc before it."""
        before, after = arcs[:-1] ^ 1, arcs[1:]
        goes_on = (self.entry[before] == self.entry[after]) & (arcs[:-1] % 2 == after % 2)
        goes_on &= self.site[before // 2] == self.site[after // 2]
        goes_on &= self.offset[before // 2] == self.offset[after // 2]
        goes_on &= np.abs(self.along[before] - self.along[after]) <= 2 * SNAP
        return goes_on & (self.length[before // 2] * self.length[after // 2] > 0)

    def path_along(self, arcs: Ints) -> tuple[Floats, Floats]:
        """With the vertices that only divide a straight, and without them."""
        path = np.vstack([self.path(arcs[0])[:1], *(self.path(arc)[1:] for arc in arcs)])
        if self.offset[arcs[0] // 2]:
            return path, _simplified(path)
        steps = np.diff(path, axis=0)
        turns = np.abs(cross(steps[:-1], steps[1:])) >= _STRAIGHT * dot(steps[:-1], steps[1:])
        return path, path[np.r_[True, turns, True]]

    def energies_along(self, stretches: Sequence[Ints], working: FlightModel) -> Floats:
        """Of each stretch of arcs flown in one go: a row forwards, and a row backwards."""
        if not stretches:
            return np.empty((2, 0))
        paths = Polylines.of([self.path_along(arcs)[1] for arcs in stretches])
        return working.cruises(paths)[[ENERGY, ENERGY_BACK]]


def additive(model: FlightModel) -> FlightModel:
    """The model without what makes a line cost other than the sum of its pieces."""
    drone = model.drone
    if not (drone.acceleration or (drone.vtol and model.ground)):
        return model
    limit = 0.0 if drone.vtol else drone.max_ground_speed
    plain = replace(drone, vtol=False, acceleration=0.0, max_ground_speed=limit)
    return replace(model, drone=plain)


def pieces_of(scene: Scene, working: FlightModel, track: Track | None = None) -> Pieces:
    """``working`` is the flight model along lines and passes. There is something to fly.

    A ``track`` is flown in place of the lines.
    """
    parts, site = single_parts(scene.sites.shapes)
    dimension = shapely.get_dimensions(parts)
    is_point, is_line, is_area = (dimension == size for size in range(3))
    area_metres = shapely.area(parts).sum() / (scene.job.spacing or 1.0)
    metres = shapely.length(parts[is_line]).sum() + area_metres
    longest = working.drone.usable_range / _PIECES_A_BATTERY
    step = max(min(metres / _USUAL_PIECES, longest), _SHORTEST_STEP)
    _require_few(metres / step + len(parts), metres)
    lines = line_segments(scene) if track is None else track.segments
    passes = _pass_segments(scene, parts[is_area], site[is_area])
    xy = np.repeat(shapely.get_coordinates(parts[is_point])[:, None], 2, axis=1)
    points = Segments(xy, np.zeros((len(xy), 2)), site[is_point])
    segments = Segments._make(map(np.concatenate, zip(lines, passes, points)))
    kind = np.repeat([1, 2, 0], [len(it.site) for it in (lines, passes, points)])
    offset, turns = np.zeros(len(kind)), np.zeros(len(kind), bool)
    if track is not None:
        # No piece starts within a corner, or on an arc around a bend unless that is vast.
        is_arc = (lines.along[:, 0] == lines.along[:, 1]) & (np.abs(track.offset) < longest)
        offset[kind == 1], turns[kind == 1] = (
            track.offset,
            is_arc | shapely.is_geometry(track.corner),
        )

    cuts = np.maximum(np.ceil(segments.lengths / step).astype(int) - 1, 0)
    segment, rank = ragged(cuts)
    segments, parent = segments.split(segment, (rank + 1) / (cuts[segment] + 1))
    kind, offset = kind[parent], offset[parent]
    # Cutting a point's segment must not move it by rounding.
    segments.xy[kind == 0] = xy
    nodes, node = np.unique(segments.xy.reshape(-1, 2), axis=0, return_inverse=True)
    node = node.reshape(-1, 2)
    first = _first_segments(segments, node, kind, turns[parent], step)
    last = np.append(first[1:], len(kind)) - 1
    vertices = np.insert(segments.xy[:, 1], first, segments.xy[first, 0], axis=0)
    paths = Polylines(
        np.zeros(len(first)), np.r_[first + np.arange(len(first)), len(vertices)], vertices
    )
    paths = paths._replace(length=paths.drawn_lengths())
    if track is not None:
        own = np.split(paths.xy, paths.start[1:-1])
        paths = Polylines.of([_simplified(it) if len(it) > 2 else it for it in own])
    work = scene.sites.work_s[segments.site[first]] * scene.drone.work_factor * (kind[first] == 0)
    pieces = Pieces(
        xy=nodes,
        entry=np.column_stack([node[first, 0], node[last, 1]]).ravel(),
        along=np.column_stack([segments.along[first, 0], segments.along[last, 1]]).ravel(),
        energy=(additive(working).cruises(paths)[[ENERGY, ENERGY_BACK]] + work).T.ravel(),
        site=segments.site[first],
        is_pass=kind[first] == 2,
        offset=offset[first],
        paths=paths,
    )
    return pieces if additive(working) is working else _with_shares(pieces, working)


def _with_shares(pieces: Pieces, working: FlightModel) -> Pieces:
    """Each piece's energy becomes its share of what its whole line or pass takes."""
    arcs, energy = 2 * np.arange(len(pieces)), pieces.energy.copy()
    lines = np.split(arcs, 1 + np.flatnonzero(~pieces.joins(arcs)))
    lines = [line for line in lines if pieces.length[line[0] // 2]]
    for way, wholes in enumerate(pieces.energies_along(lines, working)):
        for line, whole in zip(lines, wholes.tolist()):
            if np.isfinite(whole):
                energy[line + way] *= whole / energy[line + way].sum()
    return replace(pieces, energy=energy)


def _simplified(path: Floats) -> Floats:
    """By distance and not by angle, as some edges of a track are too short to have a heading."""
    # In two halves, since some releases of GEOS move the ends of a closed line.
    far = int(np.linalg.norm(path - path[0], axis=1).argmax())
    halves = [shapely.linestrings(it) for it in (path[: far + 1], path[far:]) if len(it) > 1]
    xy = shapely.get_coordinates(shapely.simplify(halves, _ROUNDING_M, preserve_topology=False))
    return xy[np.r_[True, np.diff(xy, axis=0).any(axis=1)]]


def line_segments(scene: Scene) -> Segments:
    """Distances run through a feature's parts in their order, and count what zones took out."""
    parts, site = single_parts(scene.sites.shapes)
    is_line = shapely.get_dimensions(parts) == 1
    lines, site = parts[is_line], site[is_line]
    starts = distances_before(shapely.length(lines), site)
    drawn, cut = dict(zip(scene.first.ids, scene.whole)), scene.partly_left_out
    for index, row in enumerate(site.tolist()):
        if (name := scene.sites.ids[row]) in cut:
            parts, _ = single_parts(np.array([drawn[name]], object))
            whole = shapely.multilinestrings(parts[shapely.get_dimensions(parts) == 1])
            half = lines[index].length / 2
            starts[index] = max(whole.project(lines[index].interpolate(half)) - half, 0.0)
    return noded(Segments.of(lines, site, starts), closed_area(scene.model))


def _pass_segments(scene: Scene, areas: Geometries, site: Ints) -> Segments:
    """Distances run through an area's passes, side by side."""
    found = [passes_over(area, scene.job.spacing, scene.model) for area in areas]
    site = np.repeat(site, [len(passes) for passes in found])
    lines = np.concatenate([np.empty(0, object), *found])
    return Segments.of(lines, site, distances_before(shapely.length(lines), site))


def _first_segments(segments: Segments, node: Ints, kind: Ints, turns: Bools, step: float) -> Ints:
    """A piece ends with its feature, at a junction, and once it is about ``step`` long."""
    degree = np.bincount(node.ravel())
    goes_on = (node[1:, 0] == node[:-1, 1]) & (degree[node[1:, 0]] == 2) & (kind[1:] == 1)
    goes_on &= segments.site[1:] == segments.site[:-1]
    goes_on &= np.abs(segments.along[1:, 0] - segments.along[:-1, 1]) <= 2 * SNAP
    run = np.cumsum(np.r_[0, ~goes_on])
    stretch = (distances_before(segments.lengths, run) + segments.lengths / 2) // step
    stretch = stretch[np.maximum.accumulate(np.where(turns, 0, np.arange(len(kind))))]
    return np.flatnonzero(np.r_[True, ~goes_on | (stretch[1:] != stretch[:-1])])


def _require_few(count: float, metres: float) -> None:
    if count > MAX_PIECES:
        raise PerchError(
            f"The lines and passes are {length(metres)} long, which with this range makes about "
            f"{count:,.0f} pieces; the limit is {MAX_PIECES:,}. Split the job by area, or set a "
            "larger SPACING."
        )
