"""The part of the replay that listens: where a flight is dark, for no antenna sees it.

It shares no code with the planners' model of the radio.
"""

from __future__ import annotations

import threading
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ..common.arrays import Bools, Floats
from ..common.wording import length
from ..flight.antennas import Antennas
from ..flight.itinerary import Leg, Place, by_route
from ..monitor import Monitor
from ..solving.slices import SLOWDOWN, in_slices
from ..space.polylines import Polylines
from .legs import Finding
from .sight import Leeway, LineOfSight
from .tracks import Track, Tracks

# Metres between the points at which a flight is tested: a cell, within these limits.
_STEPS = 10.0, 30.0
# Each halves the doubt about where a stretch ends.
_BISECTIONS = 6
_POINTS_PER_SLICE = 20_000 / SLOWDOWN
# What rounding can do to a plan that is not yet written.
ROUNDING = Leeway(height=0.5, ground=0.05)


class DarkPart(NamedTuple):
    """What a leg has of a dark stretch, in metres on the map from the leg's start."""

    leg: Leg
    from_m: float
    to_m: float

    @property
    def line(self) -> Floats:
        """Rows of x and y, and of z unless the leg is flat."""
        path, heights = self.leg.path, self.leg.heights
        vertices = path if heights is None else np.column_stack([path, heights])
        along = np.append(0, np.cumsum(np.hypot(*np.diff(path, axis=0).T)))
        ends = np.array([np.interp([self.from_m, self.to_m], along, it) for it in vertices.T]).T
        return np.vstack([ends[0], vertices[(self.from_m < along) & (along < self.to_m)], ends[1]])


class DarkStretch(NamedTuple):
    """It runs on from leg to leg of one ``flight``."""

    flight: Sequence[Leg]
    parts: list[DarkPart]

    @property
    def length(self) -> float:
        return sum(part.to_m - part.from_m for part in self.parts)

    @property
    def line(self) -> Floats:
        return np.vstack([part.line for part in self.parts])

    @property
    def seconds(self) -> float:
        """At each leg's mean pace, with the time at the sites on the way."""
        first, last = self.parts[0], self.parts[-1]
        return _clock(last.leg, last.to_m) - _clock(first.leg, first.from_m)


class Span(NamedTuple):
    """Dark metres along a track, and whether they reach its end."""

    from_m: float
    to_m: float
    runs_on: bool


class LinkReplay:
    def __init__(self, antennas: Antennas, monitor: Monitor) -> None:
        self.antennas, self.monitor = antennas, monitor
        self._sight = LineOfSight(antennas, monitor)
        tops = antennas.tops(antennas.relay_xy, antennas.relay_mast)
        self._relays, self._tree = np.c_[antennas.relay_xy, tops], cKDTree(antennas.relay_xy)
        self.step = float(np.clip(antennas.surface.cell if antennas.surface else 0, *_STEPS))
        # A prepared geometry builds its index as it is used, which threads must not do at once.
        self._one_at_a_time = threading.Lock()

    def stretches(self, legs: Sequence[Leg], leeway: Leeway = Leeway()) -> list[DarkStretch]:
        """In flying order, route by route."""
        flights = [flight for route in by_route(legs) for flight in _flights(route)]
        ends = [place for flight in flights for place in (flight[0].source, flight[-1].target)]
        pads = self._antennas_at(ends).reshape(-1, 2, 3)
        # In a network, most legs are repeats.
        keys = [
            [(leg.path.tobytes(), _bytes(leg.heights), own.tobytes()) for leg in flight]
            for flight, own in zip(flights, pads)
        ]
        tracks = {
            key: Track(leg.path, leg.heights, own)
            for flight, own, own_keys in zip(flights, pads, keys)
            for leg, key in zip(flight, own_keys)
        }
        spans = dict(zip(tracks, self.spans(list(tracks.values()), leeway)))
        return [
            stretch
            for flight, own_keys in zip(flights, keys)
            for stretch in _joined(flight, [spans[key] for key in own_keys])
        ]

    def too_long(
        self, stretches: Sequence[DarkStretch], max_dark: float, leeway: Leeway = ROUNDING
    ) -> list[DarkStretch]:
        """What is left over ``max_dark`` of these stretches, once they are given the leeway."""
        doubted = {leg: None for it in stretches if it.length > max_dark for leg in it.flight}
        allowed = leeway.allowed(max_dark)
        return [it for it in self.stretches(list(doubted), leeway) if it.length > allowed]

    def spans(self, tracks: Sequence[Track], leeway: Leeway = Leeway()) -> list[list[Span]]:
        """For each track, where it is dark."""
        if not tracks:
            return []
        points = Polylines.of([track.path for track in tracks]).length / self.step + 2
        found = in_slices(
            lambda part: self._spans(tracks[part], leeway), points, _POINTS_PER_SLICE, self.monitor
        )
        return [spans for some in found for spans in some]

    def _antennas_at(self, places: Sequence[Place]) -> Floats:
        """NaN at a site, where a flight that lacks some of its legs may start or end."""
        xy = np.reshape([(place.x, place.y) for place in places], (-1, 2))
        xyz = np.c_[xy, self.antennas.tops(xy, self.antennas.masts(places))]
        xyz[[not place.is_pad for place in places]] = np.nan
        return xyz

    def _spans(self, tracks: Sequence[Track], leeway: Leeway) -> list[list[Span]]:
        lines, pads = Tracks(tracks), np.array([track.pads for track in tracks])
        track, at, points = lines.samples(self.step)
        dark = ~self._is_linked(points, pads[track], leeway)
        is_last = np.append(track[1:] != track[:-1], True)
        turns = np.flatnonzero((dark[1:] != dark[:-1]) & ~is_last[:-1])
        low, high = at[turns], at[turns + 1]
        for _ in range(_BISECTIONS if len(turns) else 0):
            middle = (low + high) / 2
            linked = self._is_linked(lines.at(track[turns], middle), pads[track[turns]], leeway)
            is_like_low = linked != dark[turns]
            low, high = np.where(is_like_low, middle, low), np.where(is_like_low, high, middle)
        starts, ends = at.copy(), at.copy()
        starts[turns + 1] = ends[turns] = (low + high) / 2
        closes = is_last | np.append(dark[1:] != dark[:-1], True)
        firsts, lasts = np.flatnonzero(dark & np.roll(closes, 1)), np.flatnonzero(dark & closes)
        spans: list[list[Span]] = [[] for _ in tracks]
        columns = track[firsts], starts[firsts], ends[lasts], is_last[lasts]
        for index, *span in zip(*(column.tolist() for column in columns)):
            spans[index].append(Span(*span))
        return spans

    def _is_linked(self, points: Floats, pads: Floats, leeway: Leeway) -> Bools:
        linked = np.zeros(len(points), bool)
        if self.antennas.link_area is not None:
            with self._one_at_a_time:
                linked = shapely.intersects_xy(self.antennas.link_area, *points[:, :2].T)
        for end, is_new in enumerate((True, (pads[:, 0] != pads[:, 1]).any(axis=1))):
            asking = np.flatnonzero(~linked & is_new)
            linked[asking] = self._sight.sees(pads[asking, end], points[asking], leeway)
        asking, nearest = np.flatnonzero(~linked), 1
        reach = self.antennas.radio.radio_range * (1 + 2 * leeway.share)
        while len(asking) and nearest <= len(self._relays):
            self.monitor.check()
            relay = self._tree.query(points[asking, :2], [nearest], distance_upper_bound=reach)[1]
            in_range = relay[:, 0] < len(self._relays)
            asking, relay = asking[in_range], relay[in_range, 0]
            linked[asking] = self._sight.sees(self._relays[relay], points[asking], leeway)
            asking, nearest = asking[~linked[asking]], nearest + 1
        return linked


def dark_stretches(
    legs: Sequence[Leg], antennas: Antennas, monitor: Monitor | None = None
) -> list[DarkStretch]:
    """Where neither the pad that a flight left, nor the next, nor a relay or network links it."""
    return LinkReplay(antennas, monitor or Monitor()).stretches(legs)


def link_finding(stretch: DarkStretch, max_dark: float) -> Finding:
    """On the leg where the link is lost, and marked half way along the stretch."""
    first, last = stretch.parts[0].leg, stretch.parts[-1].leg
    allowed = f"over the {length(max_dark)} allowed" if max_dark else "and none is allowed"
    until = f", until leg {last.seq}" * (last is not first)
    message = f"It flies {length(max(stretch.length, 1))} without a radio link{until}, {allowed}"
    line = shapely.linestrings(stretch.line[:, :2])
    where = line.interpolate(0.5, normalized=True) if line.length else shapely.get_point(line, 0)
    return Finding("link", f"{message} (MAX_DARK).", first, where)


def _flights(route: Sequence[Leg]) -> Iterator[Sequence[Leg]]:
    first = 0
    for count, leg in enumerate(route, 1):
        if leg.target.is_pad or count == len(route):
            yield route[first:count]
            first = count


def _joined(flight: Sequence[Leg], spans: Sequence[Sequence[Span]]) -> list[DarkStretch]:
    stretches: list[DarkStretch] = []
    is_dark = False
    for leg, own in zip(flight, spans):
        for span in own:
            if not (is_dark and span is own[0] and span.from_m == 0):
                stretches.append(DarkStretch(flight, []))
            stretches[-1].parts.append(DarkPart(leg, span.from_m, span.to_m))
        is_dark = bool(own) and own[-1].runs_on
    return stretches


def _clock(leg: Leg, metres: float) -> float:
    """When a leg has come so far, between the end of its take-off and the start of its landing."""
    first_s, last_s, heights = leg.depart_s, leg.arrive_s, leg.heights
    if heights is not None and leg.source.is_pad:
        first_s += (heights[1] - heights[0]) / leg.drone.climb_rate
    if heights is not None and leg.target.is_pad:
        last_s -= (heights[-2] - heights[-1]) / leg.drone.descent_rate + leg.drone.landing_time
    share = min(metres / leg.length_m, 1.0) if leg.length_m else 0.0
    return float(first_s + share * (last_s - first_s))


def _bytes(heights: Floats | None) -> bytes:
    return b"" if heights is None else heights.tobytes()
