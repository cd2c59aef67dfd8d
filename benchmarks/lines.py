"""Patrols of lines: against the postman's exact optimum, against points, and at scale."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from typing import Any

import geopandas
import numpy as np
import shapely
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csc_matrix
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import Delaunay

from ..algorithms.common.arrays import Floats, Geometries, Ints
from ..algorithms.drone import Drone
from ..algorithms.job import Job
from ..algorithms.patrol import plan_patrol
from .harness import DATA, has_data, in_child, table, timed, verdict
from .patrol.jobs import drone_with_range, layer, points

_POINT_SPACING = 200.0


def network(nodes: int, edges: int, side: float, seed: int) -> tuple[Floats, Ints]:
    """Random points, their minimum spanning tree, and further short Delaunay edges."""
    rng = np.random.default_rng(seed)
    xy = rng.uniform(0, side, (nodes, 2))
    sides = Delaunay(xy).simplices[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
    sides = np.unique(np.sort(sides, axis=1), axis=0)
    lengths = np.linalg.norm(xy[sides[:, 0]] - xy[sides[:, 1]], axis=1)
    tree = minimum_spanning_tree(csc_matrix((lengths, sides.T), (nodes, nodes))).toarray() > 0
    is_extra = ~(tree | tree.T)[sides[:, 0], sides[:, 1]]
    return xy, sides[np.argsort(is_extra * lengths * rng.uniform(1, 3, len(sides)))[:edges]]


def postman_optimum(xy: Floats, edges: Ints) -> float:
    """The length, plus a minimum matching over all pairs of odd junctions, proven by HiGHS."""
    odd = xy[np.bincount(edges.ravel()) % 2 == 1]
    pairs = np.array(list(combinations(range(len(odd)), 2)))
    ends = csc_matrix((np.ones(pairs.size), (pairs.ravel(), np.arange(pairs.size) // 2)))
    matching = milp(
        np.linalg.norm(odd[pairs[:, 0]] - odd[pairs[:, 1]], axis=1),
        constraints=LinearConstraint(ends, 1, 1),
        integrality=np.ones(len(pairs)),
        bounds=Bounds(0, 1),
        options={"mip_rel_gap": 0.0},
    )
    return float(shapely.length(shapely.linestrings(xy[edges])).sum() + matching.fun)


def _against_the_optimum() -> Iterator[list[Any]]:
    for seed, count in enumerate((100, 200, 300, 500)):
        xy, edges = network(count * 3 // 4, count, 20_000.0, seed)
        job = Job(layer(shapely.linestrings(xy[edges])), points(xy[:1]))
        plan, seconds = timed(plan_patrol, job, drone_with_range(1e7))
        optimum = postman_optimum(xy, edges)
        over = 100 * (plan.cost / optimum - 1)
        yield [
            count,
            optimum / 1000,
            plan.cost / 1000,
            over,
            seconds,
            verdict(over <= 1 and seconds <= 10),
        ]


def _jobs_with_a_battery() -> Iterator[tuple[str, Job]]:
    for seed, (nodes, side) in enumerate(((30, 12_000.0), (80, 20_000.0))):
        xy, edges = network(nodes, nodes + 5, side, seed)
        yield f"{len(edges)} edges", Job(layer(shapely.linestrings(xy[edges])), points(xy[:1]))
    if has_data("andorra"):
        lines = geopandas.read_file(DATA / "andorra" / "power-lines.geojson").to_crs(32631)
        base = geopandas.GeoDataFrame(geometry=lines.representative_point().iloc[:1])
        yield "Andorra, flat", Job(lines, base)


def _against_points() -> Iterator[list[Any]]:
    for name, job in _jobs_with_a_battery():
        lines = shapely.get_parts(np.asarray(job.sites.geometry, object))
        spots = [
            line.interpolate(share, normalized=True)
            for line in lines
            for share in np.linspace(0, 1, int(np.ceil(line.length / _POINT_SPACING)) + 1)
        ]
        sites = geopandas.GeoDataFrame(geometry=list(dict.fromkeys(spots)), crs=job.sites.crs)
        as_lines, seconds = timed(plan_patrol, job, Drone(), drones=2)
        as_points = plan_patrol(replace(job, sites=sites), Drone(), drones=2)
        flown = shapely.union_all(shapely.buffer(np.asarray(as_points.routes.geometry), 10.0))
        whole = shapely.union_all(lines)
        yield [
            name,
            whole.length / 1000,
            as_lines.cost / 1000,
            as_points.cost / 1000,
            100 * (1 - as_lines.cost / as_points.cost),
            100 * whole.difference(flown).length / whole.length,
            seconds,
        ]


def large_job(metres: float = 2e6, count: int = 20_000) -> Job:
    """A network of this length in so many bent pieces, in no order, among 60 round zones."""
    rng = np.random.default_rng(0)
    xy, edges = network(1000, 1100, 1.0, 0)
    side = metres / shapely.length(shapely.linestrings(xy[edges])).sum()
    ends = side * xy[edges]
    lengths = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
    shares = np.diff(np.round(np.r_[0, lengths.cumsum()] / metres * (count - len(edges)))) + 1
    pieces: list[Geometries] = []
    for (start, end), share in zip(ends, shares.astype(int)):
        towers = np.linspace(start, end, share + 1)
        towers[1:-1] += rng.normal(0, 4, (share - 1, 2))
        pieces.append(shapely.linestrings(np.stack([towers[:-1], towers[1:]], axis=1)))
    centres = shapely.points(rng.uniform(0, side, (60, 2)))
    zones = shapely.buffer(centres, rng.uniform(300, 1500, 60), quad_segs=8)
    free = side * xy[~shapely.intersects_xy(shapely.union_all(zones), *(side * xy).T)]
    base = free[[np.hypot(*(free - side / 2).T).argmin()]]
    return Job(layer(rng.permutation(np.concatenate(pieces))), points(base), layer(zones))


def at_scale() -> list[Any]:
    plan, seconds = timed(plan_patrol, large_job(), Drone(), drones=10)
    longest, left_out = plan.figures["LONGEST_TOUR"], plan.unserved["length_m"].sum()
    return [longest / 1000, plan.lower_bound / 1000, plan.station_count, left_out / 1000, seconds]


def run() -> None:
    # Compiles the kernels, so that no row is timed with that.
    xy, edges = network(5, 5, 3000.0, 0)
    plan_patrol(Job(layer(shapely.linestrings(xy[edges])), points(xy[:1])), Drone())
    table(
        "One drone of ample range on connected networks",
        ["edges", "optimum (km)", "tour (km)", "over (%)", "time (s)", "within 1% and 10 s"],
        _against_the_optimum(),
    )
    columns = ["job", "line (km)", "cost as lines (km)", "cost as points (km)", "saving (%)"]
    table(
        f"Two drones of 12 km range: lines, against points every {_POINT_SPACING:g} m",
        [*columns, "line that the points' plan misses by over 10 m (%)", "time (s)"],
        _against_points(),
    )
    figures, gigabytes = in_child(at_scale)
    columns = ["longest tour (km)", "bound (km)", "stations", "left out (km)", "time (s)"]
    table(
        "2,000 km of line in 20,000 pieces, 10 drones, 60 zones",
        [*columns, "memory (GB)", "under 90 s and 2 GB"],
        [[*figures, gigabytes, verdict(figures[-1] < 90 and gigabytes < 2)]],
    )
