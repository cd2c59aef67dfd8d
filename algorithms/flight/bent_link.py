"""Which bent legs a radio allows: all but those that may cost a flight its link."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Bools, Floats, Ints
from ..solving.slices import SLOWDOWN, in_slices
from ..space.polylines import Polylines
from .darkness import Darkness, measure
from .lines import trace
from .model import FlightModel
from .radio import RadioModel

# A leg between two sites is tested against each of the stations, if there are no more.
_MOST_STATIONS = 32
# Dark metres are measured cautiously, so a way must be clearly less dark to be surely no darker.
_CLEARLY_LESS, _CAUTION_M = 0.9, 60.0
_TESTS_PER_SLICE = 300_000 / SLOWDOWN


def keeps_link(
    radio: RadioModel,
    stations: Floats,
    model: FlightModel,
    ways: Polylines,
    shortest: Polylines,
    pads: Bools,
) -> Bools:
    """A leg from pad to pad has both its antennas, so it is compared with the ``shortest`` way.

    Any other belongs to a flight whose pads are not all known. It must be linked throughout by its
    own pad or, if it has none, by each of the ``stations`` that the flight could start or end at.
    Nor is there a link to keep where the shortest way loses it whichever of those are used.
    """
    antennas = np.full((2, len(pads), 3), np.nan)
    for end, xy in enumerate(ways.ends):
        antennas[end, pads[:, end]] = radio.antennas_on(xy[pads[:, end]])

    def dark(paths: Polylines, rows: Ints, left: Floats, reached: Floats) -> Darkness:
        return radio.legs(paths.take(rows), pads[rows], left, reached, model)

    # Only the first antenna has the short cut for a radio without terrain.
    antennas[0, ~pads[:, 0]] = antennas[1, ~pads[:, 0]]
    bent = dark(ways, np.arange(len(pads)), *antennas)
    keeps = bent.total == 0
    if len(hops := np.flatnonzero(~keeps & pads.all(axis=1))):
        straight = dark(shortest, hops, *antennas[:, hops])
        total, longest = _surely(straight.total), _surely(straight.longest)
        is_lighter = (bent.total[hops] <= total) & (bent.longest[hops] <= longest)
        keeps[hops] = is_lighter | (longest > radio.max_dark)
    rows, reach = np.flatnonzero(~keeps & ~pads.any(axis=1)), model.reach(model.drone.endurance)
    if radio.antennas.surface is None and radio.sight.reach >= reach:
        keeps[rows] = True
    elif len(stations) <= _MOST_STATIONS:
        keeps[rows], (a, b) = True, ways.ends
        for antenna in radio.antennas_on(stations):
            gaps = np.maximum(*(np.hypot(*(end[rows] - antenna[:2]).T) for end in (a, b)))
            if len(near := rows[keeps[rows] & (gaps <= reach)]):
                own = np.tile(antenna, (len(near), 1))
                keeps[near] = dark(ways, near, own, own).total == 0
    if len(stations) <= _MOST_STATIONS and len(rows := np.flatnonzero(~keeps & ~pads.all(axis=1))):
        own, others = antennas[0, rows], radio.antennas_on(stations)
        longest = _longest_dark(radio, model, shortest.take(rows), pads[rows], own, others)
        keeps[rows] = _surely(longest) > radio.max_dark
    return keeps


def _surely(dark_metres: Floats) -> Floats:
    return _CLEARLY_LESS * dark_metres - _CAUTION_M


def _longest_dark(
    radio: RadioModel,
    model: FlightModel,
    paths: Polylines,
    pads: Bools,
    own: Floats,
    others: Floats,
) -> Floats:
    """With each path's ``own`` antenna and all ``others`` at once."""

    def longest(part: slice) -> Floats:
        def are_linked(flight: Ints, sizes: Ints, points: Floats) -> Bools:
            shared = (np.broadcast_to(antenna, (len(points), 3)) for antenna in others)
            return radio.is_linked(points, own[part][np.repeat(flight, sizes)], *shared)

        lines = trace(model, paths, np.arange(len(own))[part], pads[part])
        return measure(lines, radio.step, are_linked, 0.0).longest

    tests = (paths.length / radio.step + 2) * (1 + len(others))
    return np.concatenate(in_slices(longest, tests, _TESTS_PER_SLICE, model.monitor))
