"""How long the replay takes to find where large plans are without a radio link."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame

from ..algorithms.drone import Drone
from ..algorithms.flight.itinerary import Itinerary, Place, Visit
from ..algorithms.job import Job
from ..algorithms.layers.darkness import measure_darkness
from ..algorithms.layers.scene import Scene
from ..algorithms.monitor import Monitor
from ..algorithms.radio import Radio
from ..algorithms.replay.sorties import Sorties
from .harness import table
from .terrain import generated_dem

_CRS, _WEST, _SOUTH, _SIDE = "EPSG:32633", 480_000, 5_000_000, 40_000
_REACH = 5000.0


class _Watch(Monitor):
    """Notes when the work looks for Cancel."""

    def __init__(self) -> None:
        super().__init__()
        self.looks: list[float] = []

    def check(self) -> None:
        self.looks.append(time.perf_counter())


def run() -> None:
    columns = ("Plan", "Relief (m)", "Dark (%)", "CPU (s)", "Longest wait for Cancel (s)")
    table("The replay of the radio link, on 4,000 × 4,000 cells of 10 m", columns, _rows())


def _rows() -> Iterator[tuple[Any, ...]]:
    random, corner = np.random.default_rng(0), np.array([_WEST, _SOUTH])
    pads = corner + random.uniform(_REACH, _SIDE - _REACH, (10_000, 2))
    metres, angle = (
        _REACH * random.random(len(pads)) ** 0.5,
        random.uniform(0, 2 * np.pi, len(pads)),
    )
    sites = pads + metres[:, None] * np.c_[np.cos(angle), np.sin(angle)]
    count = int(np.searchsorted(np.cumsum(2 * metres), 2e6)) + 1
    layer = GeoDataFrame(geometry=shapely.points(sites[:200]), crs=_CRS)
    for relief in (100, 1200):
        dem = generated_dem((_WEST, _SOUTH, _WEST + _SIDE, _SOUTH + _SIDE), _CRS, relief=relief)
        watch, radio = _Watch(), Radio(_REACH, frequency=2.4)
        scene = Scene(Job(layer, dem=dem, radio=radio), Drone(range=40_000), watch)
        legs = scene.fly([_out_and_back(*ends) for ends in zip(pads[:count], sites)])
        measure = partial(measure_darkness, scene, max_dark=np.inf)
        measure(legs[:2], None)
        yield "2,000 km of legs", relief, *_timed(partial(measure, legs, None), watch)
        sorties = Sorties(pads, sites, np.full(len(pads), -1), *[metres] * 5)
        title = f"10,000 sorties, {2 * metres.sum() / 1000:,.0f} km"
        yield title, relief, *_timed(partial(measure, [], sorties), watch)


def _out_and_back(pad: Any, site: Any) -> Itinerary:
    home = Place("", "base", *pad)
    return Itinerary("", home, [Visit(Place("", "site", *site)), Visit(home)])


def _timed(measure: Callable[[], Any], watch: _Watch) -> tuple[float, float, float]:
    watch.looks[:], started = [time.perf_counter()], time.process_time()
    darkness, _ = measure()
    watch.check()
    return darkness.share, time.process_time() - started, float(np.diff(sorted(watch.looks)).max())
