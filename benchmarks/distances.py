"""Flight distances: against extremitypathfinder, among detailed zones, and on large jobs."""

from __future__ import annotations

import importlib.metadata
import importlib.util
from collections.abc import Iterator
from typing import Any

import geopandas
import numpy as np
import shapely
from geopandas import GeoDataFrame

from ..algorithms.common.arrays import Floats
from ..algorithms.space.airspace import Airspace
from ..algorithms.space.coverage import discs
from ..algorithms.space.distances import flight_distances
from ..algorithms.space.outline import polygons_in
from .harness import DATA, has_data, in_child, table, timed, verdict

UTM_18N = 32618
PEER = "extremitypathfinder"
SAMPLED_PAIRS = 200
RANGE_M = 12_000


def run() -> None:
    _warm_up()
    if has_data("washington"):
        schools, stations = _read("public-schools"), _read("fire-stations")
        _against_peer(schools, stations)
        table(
            "The same matrix among the national parks",
            ["Clearance (m)", "Pairs with a way", "Seconds", "Target"],
            _among_parks(schools, stations),
        )
    table(
        f"Lengths within {RANGE_M / 1000:g} km from a fifth of the points to all",
        [
            "Points",
            "Zones",
            "Lengths",
            "Seconds",
            "Paths",
            "Seconds",
            "Discs",
            "Seconds",
            "Peak GB",
        ],
        (_scaling_row(scale) for scale in (1, 10)),
    )


def _warm_up() -> None:
    Airspace([shapely.box(0, 0, 1, 1)]).paths([(-1, 0)], [(2, 1)])


def _read(*names: str) -> GeoDataFrame:
    """In UTM, so that Perch and its peer measure in the same plane."""
    layers = [geopandas.read_file(DATA / "washington" / f"{name}.geojson") for name in names]
    shapes = np.concatenate([np.asarray(layer.to_crs(UTM_18N).geometry) for layer in layers])
    return GeoDataFrame(geometry=shapely.force_2d(shapes), crs=UTM_18N)


def _against_peer(schools: GeoDataFrame, stations: GeoDataFrame) -> None:
    if importlib.util.find_spec(PEER) is None:
        print(f"\nSkipped: {PEER} is not installed.")
        return
    zones = _read("no-fly-zones", "military-bases")
    runs = [timed(flight_distances, schools, stations, obstacles=zones) for _ in range(3)]
    lines, seconds = sorted(runs, key=lambda run: run[1])[1]
    flown = lines.dropna(subset="length_m")
    sample = flown.sample(SAMPLED_PAIRS, random_state=0)
    ends = [(line.coords[0], line.coords[-1]) for line in sample.geometry]
    peer, preparing = timed(_peer_environment, zones, lines.total_bounds)
    lengths, asking = timed(lambda: [peer.find_shortest_path(a, b)[1] for a, b in ends])
    peer_seconds = asking / SAMPLED_PAIRS * len(flown)
    excess = np.array(lengths, dtype=float) - sample.length_m.to_numpy()
    ratio = peer_seconds / seconds
    table(
        f"{len(schools)} schools to {len(stations)} fire stations, around P-56 and the bases",
        ["Measure", "Value", "Target"],
        [
            ["Pairs with a way", f"{len(flown):,}", ""],
            ["Perch, from layers to lines, median of 3 (s)", f"{seconds:.3f}", ""],
            [
                f"{PEER} {importlib.metadata.version(PEER)}, ms a pair",
                1000 * asking / SAMPLED_PAIRS,
                "",
            ],
            [f"The same for all pairs, from a sample of {SAMPLED_PAIRS} (s)", peer_seconds, ""],
            ["Its preparation, not counted (s)", preparing, ""],
            ["Times faster", f"{ratio:,.0f}", f"300: {verdict(ratio >= 300)}"],
            ["Sampled pairs that agree within 1 cm", int((np.abs(excess) < 0.01).sum()), ""],
            ["Sampled pairs on which the peer is shorter", int((excess <= -0.01).sum()), ""],
        ],
    )


def _peer_environment(zones: GeoDataFrame, bounds: Floats) -> Any:
    """The peer wants an anticlockwise boundary and clockwise holes, none of them closed."""
    from extremitypathfinder import PolygonEnvironment

    blocked = Airspace(zones.geometry).blocked
    frame = shapely.envelope(shapely.union(shapely.box(*bounds), blocked).buffer(5000))
    shells = shapely.get_exterior_ring(polygons_in(blocked))
    holes = [list(ring.coords)[:-1][:: -1 if ring.is_ccw else 1] for ring in shells]
    environment = PolygonEnvironment()
    environment.store(list(shapely.box(*frame.bounds).exterior.coords)[:-1], holes)
    return environment


def _among_parks(schools: GeoDataFrame, stations: GeoDataFrame) -> Iterator[list[Any]]:
    parks = _read("national-parks")
    for clearance in (0, 30):
        lines, seconds = timed(
            flight_distances, schools, stations, obstacles=parks, clearance=clearance
        )
        yield [clearance, f"{lines.length_m.count():,}", seconds, f"10 s: {verdict(seconds < 10)}"]


def _scaling_row(scale: int) -> list[Any]:
    row, peak_gb = in_child(_large_job, scale)
    return [*row, peak_gb]


def _large_job(scale: int) -> list[Any]:
    """Ten times the scale is ten times the area, at the same density of points and zones."""
    _warm_up()
    rng = np.random.default_rng(0)
    side = 31_600 * np.sqrt(scale)
    centres = shapely.points(rng.uniform(0, side, (20 * scale, 2)))
    zones = shapely.buffer(centres, rng.uniform(500, 2000, len(centres)), quad_segs=4)
    xy = rng.uniform(0, side, (5000 * scale, 2))
    every = np.arange(len(xy))
    airspace, building = timed(Airspace, zones, 50)
    near, measuring = timed(
        lambda: airspace.flights(xy, RANGE_M).within(every[::5], every, RANGE_M)
    )
    picks = rng.integers(len(near.index), size=3000 * scale)
    sources = 5 * (np.searchsorted(near.start, picks, side="right") - 1)
    paths, tracing = timed(airspace.paths, xy[sources], xy[near.index[picks]])
    shapes, painting = timed(discs, airspace, xy[sources[: 100 * scale]], RANGE_M / 2, 500)
    counts = [f"{len(items):,}" for items in (xy, zones, near.index, paths, shapes)]
    return [*counts[:3], building + measuring, counts[3], tracing, counts[4], painting]
