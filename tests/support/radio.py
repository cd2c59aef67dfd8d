"""A ridge, what a plan says of the radio link, and the replay's own verdict on flights."""

import re

import numpy as np
import shapely

from perch.algorithms.flight import coverage, shadows
from perch.algorithms.flight.itinerary import Itinerary, Visit
from perch.algorithms.flight.timetable import time_legs
from perch.algorithms.replay.link import dark_stretches

from .geo import ORIGIN
from .terrain import dem_of

BOX = (-3000, -3000, 7000, 3000)


def ridge(height=100.0, cell=50):
    """A plain, with a ridge from north to south at x = 2,000."""
    x = np.arange(BOX[0] + cell / 2, BOX[2], cell)
    profile = 500 + height * np.clip(1.05 - np.abs(x - 2000) / 500, 0, 1)
    return dem_of(np.tile(profile, ((BOX[3] - BOX[1]) // cell, 1)), BOX)


def draw_roughly(monkeypatch):
    """Coverage from few samples, which otherwise takes longer than planning a small job."""
    for module in (coverage, shadows):
        monkeypatch.setattr(module, "_MEASURING_S", 0.02)


def keep_link(scene, flights, drone=None):
    """For flights, each a sequence of places from a pad to a pad."""
    routes = [
        Itinerary(str(number), start, [Visit(place) for place in others], drone=drone)
        for number, (start, *others) in enumerate(flights)
    ]
    kept = np.ones(len(routes), bool)
    for stretch in dark_stretches(time_legs(routes, scene.model), scene.surroundings.antennas):
        kept[int(stretch.flight[0].name)] &= stretch.length <= scene.job.radio.max_dark
    return kept


def reasons(result):
    return dict(zip(result["UNSERVED"]["id"], result["UNSERVED"]["reason"]))


def mast_in(reason):
    return int(re.search(r"a mast of (\d+) m", reason)[1])


def covers(result, x, y):
    return result["COVERAGE"].intersects(shapely.Point(np.add(ORIGIN, (x, y)))).any()
