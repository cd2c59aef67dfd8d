"""On which side each stretch of a line is flown, and what can be flown on neither."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from ....common.arrays import Floats, Geometries
from ....common.wording import length
from ....layers.parts import closed_areas
from ....layers.scene import Scene
from ..noding import SNAP, Segments
from .chains import Chain, chains_of
from .curves import OffsetCurves
from .edges import Edges

# From one measure to another.
_Span = tuple[float, float]


class Track(NamedTuple):
    """The ``segments`` are what is flown, and their ``along`` what that inspects of each site.

    ``offset`` is to the right of the line as it is drawn.
    """

    segments: Segments
    offset: Floats
    inspected: Geometries  # The stretch of line that each segment inspects.
    corner: Geometries  # The point at which the drone must turn for that; None for most.


class Closed(NamedTuple):
    """A stretch of line with no way on either side."""

    line: shapely.LineString
    reason: str


def track_beside(lines: Segments, scene: Scene) -> tuple[Track, list[Closed]]:
    """``lines`` are noded, so a stretch that is drawn twice takes its side from the first."""
    offset, tracks, closed = scene.offset, [], []
    barriers = closed_areas(shapely.linestrings(lines.xy), scene.model, 2 * abs(offset))
    tree = shapely.STRtree(barriers)
    for chain in chains_of(lines):
        scene.monitor.check()
        curves = OffsetCurves(_opened(chain, offset) if chain.is_ring else chain, abs(offset))
        runs, left = _flown(curves, offset, tree)
        tracks += [_on_sites(runs, curves.chain)] if runs else []
        for span in left:
            line = shapely.linestrings(curves.chain.path(*span))
            closed.append(Closed(line, _reason(curves, span, tree, scene)))
    none = Track(
        lines.take(np.zeros(0, int)), np.empty(0), np.empty(0, object), np.empty(0, object)
    )
    segments, *others = zip(none, *tracks)
    joined = Segments._make(map(np.concatenate, zip(*segments)))
    return Track(joined, *map(np.concatenate, others)), closed


def _opened(ring: Chain, offset: float) -> Chain:
    """A ring starts abeam of its track's longest straight, so that no corner spans its ends."""
    longest = np.diff(ring.measures).argmax()
    ring = ring.starting_at(ring.measures[longest : longest + 2].mean())
    if not (runs := OffsetCurves(ring, abs(offset)).trimmed(offset)):
        return ring
    edges = Edges.joined(runs)
    spans = edges.measures[edges.partner == 0]
    start, end = spans[np.diff(spans).argmax()]
    return ring.starting_at((start + end) / 2) if start < end else ring


def _flown(
    curves: OffsetCurves, offset: float, closed: shapely.STRtree
) -> tuple[list[Edges], list[_Span]]:
    """The chosen side where it is open, or else the other. Also gives what is left."""
    whole, sides = [(0.0, float(curves.chain.measures[-1]))], (offset, -offset)
    trimmed = [curves.trimmed(offset)]
    runs, left = _cover(whole, trimmed[0], closed)
    if not left:
        return runs, left
    trimmed.append(curves.trimmed(-offset))
    # Where a line crosses itself, changing sides would not keep the drone away from it.
    crossings = [span for span in _without(whole, trimmed[0]) if curves.chain.is_crossing(*span)]
    across = [curves.untrimmed(offset).between(*span) for span in crossings]
    more, left = _cover(left, [*across, *trimmed[1]], closed)
    # Where it winds tightly, its other stretches leave room on neither side.
    cramped = _without(whole, [run for side in trimmed for run in side])
    untrimmed = [curves.untrimmed(side).between(*span) for side in sides for span in cramped]
    last, left = _cover(left, untrimmed, closed)
    return sorted([*runs, *more, *last], key=lambda run: run.measures[0, 0]), left


def _cover(
    wanted: list[_Span], curves: Iterable[Edges], closed: shapely.STRtree
) -> tuple[list[Edges], list[_Span]]:
    """The open runs of the curves that inspect what is wanted, each stretch once."""
    runs = []
    for curve in curves:
        first, last = curve.measures[0, 0], curve.measures[-1, 1]
        parts = (curve.between(start, end) for start, end in wanted if start < last and end > first)
        found = [run for part in parts for run in part.outside(closed).runs()]
        runs += found
        wanted = _without(wanted, found)
    return runs, wanted


def _without(spans: list[_Span], runs: Sequence[Edges]) -> list[_Span]:
    for run in runs:
        first, last = float(run.measures[0, 0]), float(run.measures[-1, 1])
        halves = (it for a, b in spans for it in ((a, min(b, first)), (max(a, last), b)))
        spans = [(start, end) for start, end in halves if end - start > SNAP]
    return spans


def _on_sites(runs: Sequence[Edges], chain: Chain) -> Track:
    """Cut where the chain passes from one feature to the next."""
    edges = Edges.joined(runs)
    follows = edges.follows
    edges.xy[follows, 0] = np.roll(edges.xy[:, 1], 1, axis=0)[follows]
    edges = edges.take(edges.lengths > 0)
    corners = shapely.points(np.where(edges.partner[:, None] > 0, edges.xy[:, 1], edges.xy[:, 0]))
    corners[edges.partner == 0] = None
    edges, parent = edges.cut_at(chain.breaks)
    inspected = [shapely.linestrings(chain.path(*pair)) for pair in edges.measures]
    segments = Segments(edges.xy, *chain.on_sites(edges.measures))
    return Track(segments, edges.offset, np.array(inspected, object), corners[parent])


def _reason(curves: OffsetCurves, span: _Span, closed: shapely.STRtree, scene: Scene) -> str:
    sides = []
    for offset in (scene.offset, -scene.offset):
        way = shapely.multilinestrings(curves.untrimmed(offset).between(*span).xy)
        areas = closed.geometries[closed.query(way, predicate="intersects")]
        where = "too near another stretch of the line"
        if len(areas):
            parts = shapely.get_parts(shapely.intersection(way, areas))
            inside = parts[shapely.length(parts).argmax()].centroid
            where = scene.zone_words(shapely.get_coordinates(inside)[0])
        sides.append(("right" if offset > 0 else "left", where))
    (chosen, where), (other, elsewhere) = sides
    start = f"A flight {length(abs(scene.offset))} to its {chosen}"
    if where == elsewhere:
        return f"{start} or its {other} would be {where}."
    return f"{start} would be {where}, and to its {other} {elsewhere}."
