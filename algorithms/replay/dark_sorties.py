"""The radio link in bulk, for more flights out and back than are worth drawing."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Ints
from ..flight.model import FlightModel
from .link import ROUNDING, LinkReplay, Span
from .sight import Leeway
from .sorties import Sorties, sortie_paths
from .tracks import Track

# Of more different flights than this, an even sample is measured.
MOST_MEASURED = 20_000
_AT_ONCE = 2000


class DarkSorties(NamedTuple):
    """The percent of their metres that is dark, and the longest stretch.

    ``faulty`` counts the flights with a stretch that is too long.
    """

    share: float
    longest: float
    faulty: int


def dark_sorties(
    sorties: Sorties, model: FlightModel, link: LinkReplay, max_dark: float
) -> DarkSorties:
    ends = np.c_[sorties.pad, sorties.site]
    rows = _evenly(len(ends), 10 * MOST_MEASURED)
    _, first, repeats = np.unique(ends[rows], axis=0, return_index=True, return_counts=True)
    kept = _evenly(len(first), MOST_MEASURED)
    rows, repeats = rows[first[kept]], repeats[kept]
    dark, longest, metres = _measured(sorties, rows, model, link, Leeway())
    doubted = longest > max_dark
    certain = _measured(sorties, rows[doubted], model, link, ROUNDING)[1]
    flown = metres @ repeats
    return DarkSorties(
        float(100 * dark @ repeats / flown) if flown else 0.0,
        float(longest.max(initial=0)),
        int(repeats[doubted] @ (certain > ROUNDING.allowed(max_dark))),
    )


def _evenly(count: int, most: int) -> Ints:
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


def _measured(
    sorties: Sorties, rows: Ints, model: FlightModel, link: LinkReplay, leeway: Leeway
) -> Floats:
    """Rows with each flight's dark metres, its longest stretch, and its length."""
    figures: list[tuple[float, float]] = []
    metres = np.zeros(len(rows))
    usual = link.antennas.radio.mast_height
    for first in range(0, len(rows), _AT_ONCE):
        some = rows[first : first + _AT_ONCE]
        pads = sorties.pad[some]
        masts = usual if sorties.mast_m is None else sorties.mast_m[some]
        tops = link.antennas.tops(pads, np.nan_to_num(masts, nan=usual))
        out, home = sortie_paths(pads, sorties.site[some], sorties.length_m[some], model)
        metres[first : first + _AT_ONCE] = np.nan_to_num(out.length + home.length, posinf=0.0)
        there, back = [], []
        antennas = np.c_[pads, tops][:, None].repeat(2, axis=1)
        for path, homeward, antenna in zip(out.arrays(), home.arrays(), antennas):
            link.monitor.check()
            # The replay of sorties reports a flight that has no way.
            if path is None or homeward is None:
                path = homeward = antenna[:, :2]
            there.append(Track(*model.line(path, True, False), antenna))
            if model.on_wings or model.bends:
                way, heights = model.line(homeward[::-1], False, True)
                back.append(Track(way[::-1], None if heights is None else heights[::-1], antenna))
        outward = link.spans(there, leeway)
        # On the same way, a multirotor comes back at the heights at which it went.
        figures += map(_round_trip, outward, link.spans(back, leeway) or outward)
    return np.vstack([np.reshape(figures, (-1, 2)).T, metres])


def _round_trip(there: list[Span], back: list[Span]) -> tuple[float, float]:
    """Both count from the pad, so those that run on meet at the site."""
    lengths = [(span.to_m - span.from_m, span.runs_on) for span in (*there, *back)]
    at_site = sum(metres for metres, runs_on in lengths if runs_on)
    return sum(metres for metres, _ in lengths), max([at_site, *(metres for metres, _ in lengths)])
