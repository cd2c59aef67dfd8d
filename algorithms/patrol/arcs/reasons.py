"""Puts what the drones cannot reach in UNSERVED, as parts of the user's own features."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry
from shapely.ops import substring

from ...common.arrays import Bools, Geometries, Ints
from ...common.geometries import single_parts
from ...layers.parts import SLIVER, collected
from ...layers.scene import Scene
from ...reach.reasons import Unserved, why_unserved
from ...replay.inspection import uncovered
from ..reasons import PAD_NOUN, REMEDY
from .beside.track import Closed, Track
from .noding import SNAP
from .passes import OVERLAP
from .pieces import Pieces
from .problem import Problem
from .reach import NO_HOME


def leave_out_closed(scene: Scene, closed: Sequence[Closed], track: Track) -> None:
    """The stretches of lines that can be flown on neither side."""
    parts, site = single_parts(scene.sites.shapes)
    is_line = shapely.get_dimensions(parts) == 1
    for reason in dict.fromkeys(it.reason for it in closed):
        own = np.array([it.line for it in closed if it.reason == reason], object)
        paths = np.concatenate([own, track.inspected])
        lost = _lost_lines(parts[is_line], paths, np.arange(len(paths)) < len(own), "flat")
        found: dict[int, list[Geometries]] = {}
        for row, lines in zip(site[is_line].tolist(), lost):
            found.setdefault(row, []).extend(lines)
        for row in filter(found.get, found):
            scene.leave_out_part(scene.sites.ids[row], reason, collected(np.array(found[row])))


def leave_out_unreached(scene: Scene, problem: Problem, track: Track | None) -> None:
    pieces, is_missed = problem.pieces, problem.reach.homes == NO_HOME
    if not (shapes := _lost_shapes(scene, pieces, is_missed, track)):
        return
    missed, middles = np.flatnonzero(is_missed), shapely.point_on_surface(list(shapes.values()))
    boxes = shapely.envelope(pieces.paths.lines()[missed])
    typical = missed[shapely.STRtree(boxes).nearest(middles)]
    for (row, shape), reason in zip(shapes.items(), _reasons(scene, problem, typical)):
        _leave_out(scene, row, reason, shape)


def leave_out_beyond_count(
    scene: Scene, whole: Problem, limited: Problem, track: Track | None, reason: str
) -> None:
    """What the ``limited`` problem misses, but for what is out of reach with any stations."""
    unreached, missed = (
        _lost_shapes(scene, whole.pieces, it.reach.homes == NO_HOME, track)
        for it in (whole, limited)
    )
    for row, shape in missed.items():
        parts = single_parts(shape)[0]
        if row in unreached:
            others = shapely.buffer(single_parts(unreached[row])[0], SLIVER)
            parts = single_parts(uncovered(parts, others, scene.monitor))[0]
        if len(parts):
            _leave_out(scene, row, reason, collected(parts))


def _leave_out(scene: Scene, row: int, reason: str, shape: BaseGeometry) -> None:
    if scene.sites.shapes[row].geom_type == "Point":
        scene.leave_out(scene.sites.ids[row], reason)
    else:
        scene.leave_out_part(scene.sites.ids[row], reason, shape)


def _lost_shapes(
    scene: Scene, pieces: Pieces, is_missed: Bools, track: Track | None
) -> dict[int, BaseGeometry]:
    """By row. A doubled line is one piece, and each feature that is drawn there has its row."""
    if not is_missed.any():
        return {}
    sites = scene.sites
    missed, paths = np.flatnonzero(is_missed), pieces.paths.lines()
    found: dict[int, list[Geometries]] = {}
    is_line = (pieces.length > 0) & ~pieces.is_pass
    parts, site = single_parts(sites.shapes)
    lines = np.flatnonzero(shapely.get_dimensions(parts) == 1)
    if (is_missed & is_line).any():
        if track is None:
            stretches = _lost_lines(parts[lines], paths[is_line], is_missed[is_line], "round")
        else:
            stretches = _lost_lines(parts[lines], *_inspected(track, pieces, is_missed), "flat")
        for row, lost in zip(site[lines].tolist(), stretches):
            found.setdefault(row, []).append(lost)
    for row in np.unique(pieces.site[is_missed & pieces.is_pass]).tolist():
        flown = paths[(pieces.site == row) & pieces.is_pass & ~is_missed]
        seen = shapely.buffer(flown, scene.job.spacing / 2 + OVERLAP)
        areas = parts[(site == row) & (shapely.get_dimensions(parts) == 2)]
        lost = single_parts(uncovered(areas, seen, scene.monitor))[0]
        found.setdefault(row, []).append(lost[shapely.area(lost) > SLIVER * shapely.length(lost)])
    for piece in missed[pieces.length[missed] == 0]:
        point = shapely.points(pieces.xy[pieces.entry[[2 * piece]]])
        found.setdefault(int(pieces.site[piece]), []).append(point)
    lost_parts = {row: np.concatenate(its) for row, its in sorted(found.items())}
    return {row: collected(its) for row, its in lost_parts.items() if len(its)}


def _inspected(track: Track, pieces: Pieces, is_missed: Bools) -> tuple[Geometries, Bools]:
    """The stretches of line that a track inspects, and whether each is missed."""
    own = np.flatnonzero((pieces.offset != 0) & is_missed)
    spans = pieces.along.reshape(-1, 2)[own]
    missed = shapely.STRtree(pieces.paths.lines()[own])
    flights = shapely.linestrings(track.segments.xy)
    stretches, is_lost = [], []
    for row, (line, along) in enumerate(zip(track.inspected, track.segments.along)):
        near = missed.query(flights[row], "dwithin", SLIVER)
        is_unturned = len(missed.query(track.corner[row], "dwithin", SLIVER)) > 0
        if is_unturned or not len(near):
            stretches.append(line)
            is_lost.append(is_unturned)
            continue
        lost = spans[near[pieces.site[own[near]] == track.segments.site[row]]]
        cuts = np.unique(np.r_[along, lost.ravel()].clip(*along))
        for ends in zip(cuts, cuts[1:]):
            shares = (ends - along[0]) / (along[1] - along[0])
            stretches.append(substring(line, *shares, normalized=True))
            is_lost.append(((lost[:, 0] < np.mean(ends)) & (np.mean(ends) < lost[:, 1])).any())
    return np.array(stretches, object), np.array(is_lost, bool)


def _lost_lines(
    lines: Geometries, paths: Geometries, is_missed: Bools, caps: str
) -> list[Geometries]:
    """Of each line, the stretches along the paths that are missed, and along no other."""
    strips = shapely.buffer(paths, 1.5 * SNAP, quad_segs=2, cap_style=caps)
    line, strip = shapely.STRtree(strips).query(lines, predicate="intersects")
    lost = [lines[:0]] * len(lines)
    for index in np.unique(line[is_missed[strip]]):
        near = strip[line == index]
        missed, flown = (
            shapely.union_all(strips[near[is_missed[near] == it]]) for it in (True, False)
        )
        left = lines[index].intersection(missed)
        left = left if flown.is_empty else left.difference(flown)
        parts, _ = single_parts(np.array([left], object))
        lost[index] = parts[shapely.length(parts) > SLIVER]
    return lost


def _reasons(scene: Scene, problem: Problem, missed: Ints) -> list[str]:
    table, pieces = problem.table, problem.pieces
    work_s = np.where(pieces.length[missed] > 0, 0.0, scene.sites.work_s[pieces.site[missed]])
    unserved = Unserved(
        table.model,
        table.xy[pieces.entry[2 * missed]],
        work_s,
        bases=table.xy[problem.bases],
        pads=table.xy[problem.reach.linked],
        remedy=REMEDY,
        pad_noun=PAD_NOUN,
        held_back=pieces.energy[2 * missed] - table.model.drone.work_factor * work_s,
    )
    too_long = "Its work alone takes more than the battery holds. Raise the range."
    is_too_long = (unserved.spare < 0) & (work_s == 0)
    return [too_long if it else why for it, why in zip(is_too_long, why_unserved(unserved))]
