"""The radio link: sight beside GDAL's viewshed, docks at scale, and docks against an optimum."""

from __future__ import annotations

import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from geopandas import GeoDataFrame
from scipy.ndimage import map_coordinates
from scipy.optimize import LinearConstraint, milp

from ...algorithms.common.arrays import Bools, Floats
from ...algorithms.docks import plan_docks
from ...algorithms.job import Job
from ...algorithms.layers.scene import Scene
from ...algorithms.radio import Radio
from ...algorithms.space.dem import Dem
from ..harness import has_data, in_child, table, timed, verdict
from . import viewsheds
from .jobs import DRONE, MAST, RANGE, andorra, hills, scattered

_TARGET_S = 1200.0


def run() -> None:
    viewsheds.run()
    table(
        "Docks for the link, beside a covering model with its own test of sight (target: equal)",
        ("Ground", "Calls", "GHz", "Docks", "Perch serves", "Optimum", "Proven", "Target"),
        _optima(),
    )
    table(
        "Docks for 10,000 calls and 2,000 candidates on 4,000 × 4,000 cells, with a 5 km radio "
        "(target: 60 s and 2 GB)",
        ("Cell (m)", "MAX_DARK", "Relays", "Reached (%)", "Seconds", "CPU (s)", "GB", "Target"),
        (_large_row(*case) for case in ((30, 0, 0), (10, 0, 0), (10, 500, 20), (5, 0, 0))),
    )


def _optima() -> Iterator[tuple[Any, ...]]:
    grounds = {"Andorra": andorra()} if has_data("andorra") else {}
    for seed, (name, dem) in enumerate({**grounds, "Generated": hills(500, 30, 700)}.items()):
        inset = (dem.bounds[3] - dem.bounds[1] - 12_000) / 2
        calls, candidates = scattered(dem, 300, seed, inset), scattered(dem, 40, seed + 9, inset)
        for frequency in (0.0, 2.4):
            radio = Radio(RANGE, MAST, frequency=frequency)
            job = Job(calls, candidates=candidates, dem=dem, max_slope=90, radio=radio)
            covers = _covers(dem, candidates, calls, frequency)
            for count in (3, 8):
                plan = plan_docks(job, DRONE, count=count, target_time=_TARGET_S)
                served, best = len(plan.served), _most_covered(covers, count)
                yield (
                    name,
                    len(calls),
                    frequency,
                    count,
                    served,
                    best,
                    plan.proven,
                    verdict(served == best),
                )


def _covers(dem: Dem, docks: GeoDataFrame, calls: GeoDataFrame, frequency: float) -> Bools:
    """Whether each dock sees all of the flight to each call, by brute force over every ray."""
    (west, _, east, north), heights = dem.bounds, dem.read(0, 0, dem.width, dem.height)
    cell, wavelength = (east - west) / dem.width, 0.2998 / frequency if frequency else 0.0
    model = Scene(Job(calls, candidates=docks, dem=dem), DRONE).model

    def ground(xy: Floats) -> Floats:
        at = (north - xy[:, 1]) / cell - 0.5, (xy[:, 0] - west) / cell - 0.5
        return map_coordinates(heights, at, float, order=1)

    def sees_flight(dock: Floats, call: Floats) -> bool:
        metres = float(np.hypot(*(call - dock)))
        if not cell < metres <= RANGE:
            return metres <= cell
        xy, z = model.line(np.array([dock, call]), False, False)
        assert z is not None
        along = np.hypot(*(xy - dock).T)
        d = np.union1d(along, np.arange(0, metres, cell / 2))[:, None]
        # Crests lie on the lines through the cells' centres.
        centres = (np.arange(max(heights.shape)) + 0.5) * cell
        crests = (np.c_[west + centres, north - centres] - dock) / (call - dock) * metres
        d1 = np.union1d(
            np.geomspace(cell, metres, 400), crests[(cell < crests) & (crests < metres)]
        )
        top, d2 = ground(dock[None]) + MAST, np.maximum(d - d1, 0)
        ray = top + (np.interp(d, along, z) - top) * d1 / (d1 + d2)
        room = ray - ground(dock + np.outer(d1 / metres, call - dock)) - d1 * d2 / (8 / 3 * 6.371e6)
        return bool((room >= 0.6 * np.sqrt(wavelength * d1 * d2 / (d1 + d2)))[d2 > 0].all())

    pads, sites = (layer.get_coordinates().to_numpy() for layer in (docks, calls))
    return np.array([[sees_flight(pad, site) for site in sites] for pad in pads])


def _most_covered(covers: Bools, count: int) -> int:
    docks, calls = covers.shape
    is_dock = np.arange(docks + calls) < docks
    covered = LinearConstraint(np.hstack([-1.0 * covers.T, np.eye(calls)]), ub=0)
    rules = [covered, LinearConstraint(is_dock, ub=count)]
    return round(-milp(is_dock - 1.0, constraints=rules, integrality=is_dock, bounds=(0, 1)).fun)


def _large_row(cell: float, max_dark: float, relays: int) -> tuple[Any, ...]:
    (share, seconds, cpu), memory = in_child(_large, cell, max_dark, relays)
    return cell, max_dark, relays, share, seconds, cpu, memory, verdict(seconds < 60 and memory < 2)


def _large(cell: float, max_dark: float, relays: int) -> tuple[float, float, float]:
    dem, masts = hills(4000, cell), None
    if relays:
        masts = scattered(dem, relays, 3)
    radio = Radio(RANGE, MAST, frequency=2.4, max_dark=max_dark, relays=masts)
    job = Job(
        scattered(dem, 10_000, 1),
        candidates=scattered(dem, 2000, 2),
        dem=dem,
        max_slope=90,
        radio=radio,
    )
    started = time.process_time()
    plan, seconds = timed(plan_docks, job, DRONE, count=30, target_time=300.0)
    return plan.figures["SHARE"], seconds, time.process_time() - started
