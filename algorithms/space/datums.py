"""Coordinates from one CRS to another, by the datum transformations that the user has chosen."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple

import numpy as np
from pyproj import CRS, Transformer, network
from pyproj.exceptions import ProjError

from ..common.arrays import Floats
from ..errors import PerchError

WGS84 = "EPSG:4326"

Converter = Callable[[Floats], Floats]


class Operation(NamedTuple):
    """A PROJ pipeline from one CRS to another, with x before y. ``inverse`` runs it backwards."""

    source: Any
    target: Any
    pipeline: str
    inverse: bool = False

    def reversed(self) -> Operation:
        return Operation(self.target, self.source, self.pipeline, not self.inverse)


_chosen: ContextVar[tuple[Operation, ...]] = ContextVar("operations", default=())


@contextmanager
def using_operations(operations: Sequence[Operation]) -> Iterator[None]:
    """Reproject by these operations on this thread. The first one's target is the map's CRS."""
    token = _chosen.set(tuple(operations))
    try:
        yield
    finally:
        _chosen.reset(token)


def reprojection(source: Any, target: Any) -> Converter:
    """A function from (n, 2) coordinates to others: infinite where there is no answer."""
    return _reprojection(source, target, _chosen.get())


@functools.lru_cache(32)
def _reprojection(source: Any, target: Any, chosen: tuple[Operation, ...]) -> Converter:
    """Every CRS has one way to the map's, so that layers lie to each other as they are drawn."""
    source, target = CRS(source), CRS(target)
    tree = _tree(chosen)
    up, down = _way_to_map(source, tree), _way_to_map(target, tree)
    while up and down and up[-1] == down[-1]:
        up, down = up[:-1], down[:-1]
    steps, here = [], source
    for operation in (*up, *(each.reversed() for each in reversed(down))):
        steps += [_usual(here, operation.source), _by_pipeline(operation)]
        here = operation.target
    steps.append(_usual(here, target))
    return lambda xy: functools.reduce(lambda moved, step: step(moved), steps, xy)


def _tree(chosen: Sequence[Operation]) -> list[Operation]:
    """The operations turned towards the map's CRS, less any that would give a CRS two ways."""
    left = [each._replace(source=CRS(each.source), target=CRS(each.target)) for each in chosen]
    tree: list[Operation] = []
    reached: list[CRS] = []
    while left:
        joining = (each for each in left if each.source in reached or each.target in reached)
        operation = next(joining, left[0])
        left.remove(operation)
        if operation.source in reached:
            operation = operation.reversed()
        if operation.source not in reached:
            tree.append(operation)
            reached += [operation.source, operation.target]
    return tree


def _way_to_map(crs: CRS, tree: Sequence[Operation]) -> list[Operation]:
    members = [end for operation in tree for end in (operation.target, operation.source)]
    if crs not in members and _is_on_wgs84(crs):
        # GPS positions and a job's own plane have no operation, so they take their datum's.
        crs = next(filter(_is_on_wgs84, members), crs)
    way = []
    while operation := next((each for each in tree if each.source == crs), None):
        way.append(operation)
        crs = operation.target
    return way


def _is_on_wgs84(crs: CRS) -> bool:
    return crs.datum is not None and crs.datum.name.startswith("World Geodetic System 1984")


def _usual(source: CRS, target: CRS) -> Converter:
    if source == target:
        return lambda xy: xy
    try:
        usual = _converter(Transformer.from_crs(source, target, always_xy=True))
    except ProjError as error:
        raise PerchError(
            f"{source.name} cannot be converted to {target.name}. "
            "Check the layers' coordinate reference systems."
        ) from error
    return _or_offline(usual, source, target) if network.is_network_enabled() else usual


def _or_offline(online: Converter, source: CRS, target: CRS) -> Converter:
    """PROJ gives no answer where it may download a grid but cannot. Then it must do without."""
    with _no_downloads():
        offline = _converter(Transformer.from_crs(source, target, always_xy=True))
    is_cut_off = False

    def without_grids(xy: Floats) -> Floats:
        with _no_downloads():
            return offline(xy)

    def convert(xy: Floats) -> Floats:
        nonlocal is_cut_off
        # One point goes first, since each failed download takes its time.
        for points in () if is_cut_off else (xy[:1], xy):
            moved = online(points)
            lost = points[~np.isfinite(moved).all(axis=1)]
            if len(lost) and np.isfinite(without_grids(lost)).all(axis=1).any():
                is_cut_off = True
                break
        return without_grids(xy) if is_cut_off else moved

    return convert


@contextmanager
def _no_downloads() -> Iterator[None]:
    was_enabled = network.is_network_enabled()
    network.set_network_enabled(False)
    try:
        yield
    finally:
        network.set_network_enabled(was_enabled)


def _by_pipeline(operation: Operation) -> Converter:
    try:
        chosen = _converter(Transformer.from_pipeline(operation.pipeline), operation.inverse)
    except ProjError as error:
        raise PerchError(
            f"The project's datum transformation between {operation.source.name} and "
            f"{operation.target.name} cannot be used; its grid file may be missing. Install that, "
            "or choose another under Project ▸ Properties ▸ Transformations."
        ) from error

    def convert(xy: Floats) -> Floats:
        moved = chosen(xy)
        # Beyond the edge of its grid, QGIS too falls back on the usual transformation.
        lost = ~np.isfinite(moved).all(axis=1)
        if lost.any():
            moved[lost] = _usual(operation.source, operation.target)(xy[lost])
        return moved

    return convert


def _converter(transformer: Transformer, inverse: bool = False) -> Converter:
    direction = "INVERSE" if inverse else "FORWARD"

    def convert(xy: Floats) -> Floats:
        # pyproj takes an array of one for a scalar, which numpy deprecates.
        columns = xy.T.tolist() if len(xy) == 1 else xy.T
        return np.column_stack(transformer.transform(*columns, direction=direction))

    return convert
