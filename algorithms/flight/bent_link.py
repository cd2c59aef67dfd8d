"""Which bent legs a radio allows: those that make no flight darker, whatever its pads."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Bools, Floats, Ints
from ..space.polylines import Polylines
from .darkness import Darkness
from .model import FlightModel
from .radio import RadioModel

# A leg between two sites is tested against each of the stations, if there are no more.
_MOST_STATIONS = 32
# Dark metres are measured cautiously, so a way must be clearly less dark to be surely no darker.
_CLEARLY_LESS, _CAUTION_M = 0.9, 60.0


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
        keeps[hops] = (bent.total[hops] <= _CLEARLY_LESS * straight.total - _CAUTION_M) & (
            bent.longest[hops] <= _CLEARLY_LESS * straight.longest - _CAUTION_M
        )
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
    return keeps
