"""How much of a new plan is flown without a radio link, as the replay finds it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame, GeoSeries

from ..flight.itinerary import Leg
from ..replay.dark_sorties import dark_sorties
from ..replay.legs import Finding
from ..replay.link import DarkStretch, LinkReplay, link_finding
from ..replay.sorties import Sorties
from ..report.link import MeasuredLink
from ..space.projection import Frame
from .scene import Scene

_COLUMNS = {
    "route": int,
    "name": object,
    "seq": int,
    "last_seq": int,
    "from_id": object,
    "to_id": object,
    "dark_m": float,
    "dark_s": float,
    "too_long": int,
}


def measure_darkness(
    scene: Scene, legs: Sequence[Leg], sorties: Sorties | None, max_dark: float
) -> tuple[MeasuredLink | None, list[Finding]]:
    """None if the link is not modelled, and a finding for each stretch over ``max_dark``.

    The ``sorties`` are all flights of a plan whose legs may be only a sample.
    """
    antennas = scene.surroundings.antennas
    if antennas is None:
        return None, []
    link = LinkReplay(antennas, scene.monitor)
    stretches = link.stretches(legs)
    findings = [link_finding(it, max_dark) for it in link.too_long(stretches, max_dark)]
    lengths, flown = [it.length for it in stretches], sum(leg.length_m for leg in legs)
    share, longest = 100 * sum(lengths) / flown if flown else 0.0, max(lengths, default=0.0)
    if sorties is not None and 2 * len(sorties.drone) > len(legs):
        share, in_bulk, faulty = dark_sorties(sorties, scene.model, link, max_dark)
        longest = max(longest, in_bulk)
        if faulty:
            findings.append(Finding("link", f"{faulty:,} flights are too long without a link."))
    return MeasuredLink(antennas, stretches, min(share, 100.0), longest), findings


def dark_metres(legs: Sequence[Leg], darkness: MeasuredLink) -> list[float]:
    metres = dict.fromkeys(legs, 0.0)
    for stretch in darkness.stretches:
        for leg, from_m, to_m in stretch.parts:
            metres[leg] += to_m - from_m
    return [min(metres[leg], leg.length_m) for leg in legs]


def dark_layer(darkness: MeasuredLink | None, frame: Frame) -> GeoDataFrame:
    """A line for each stretch, with the heights of its legs."""
    stretches = darkness.stretches if darkness else []
    rows = [_row(it, darkness.is_too_long(it.length)) for it in stretches if darkness]
    vertices = [it.line for it in stretches]
    lines = frame.from_metres(np.array([shapely.linestrings(it[:, :2]) for it in vertices], object))
    for index, own in enumerate(vertices):
        lines[index] = shapely.linestrings(np.c_[shapely.get_coordinates(lines[index]), own[:, 2:]])
    table = pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)
    return GeoDataFrame(table, geometry=GeoSeries(lines, crs=frame.output_crs))


def _row(stretch: DarkStretch, is_too_long: bool) -> tuple[object, ...]:
    first, last = stretch.parts[0].leg, stretch.parts[-1].leg
    about = first.route, first.name, first.seq, last.seq, first.source.id, last.target.id
    return *about, stretch.length, stretch.seconds, int(is_too_long)
