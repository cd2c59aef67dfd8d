"""Tells what the rules for building took: of all places, and of those near an unserved site."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import shapely
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ...common.arrays import Floats
from ...common.geometries import single_parts
from ...common.wording import counted
from ..earlier import distances
from ..lack import Lack
from ..places import LeftOut
from .rules import Barred

if TYPE_CHECKING:
    from ..scene import Scene

# Pads are merged in squares of this share of the range, to see which ones a chain may reach.
_SQUARE_SHARE = 1 / 8
# A candidate within this share of the range could as a rule fly to a site and back.
_NEAR_SHARE = 0.4


def nothing_left(barred: Barred, noun: str) -> str:
    taken = "; ".join(f"{count:,} {rule.words}" for rule, count in barred.counts())
    return (
        f"Nothing is left to build on. The rules took {counted(len(barred.xy), noun)}: {taken}. "
        "Relax a rule, or offer other ground."
    )


def name_rules(scene: Scene) -> None:
    """Where a site lacks a station, add to its reason the rules that took places nearer to it."""
    if scene.choice is None or not len(scene.choice.barred.xy):
        return
    barred, candidates, reach = scene.choice
    unserved = (*scene.left_out.values(), *scene.parts_left_out)
    wanting = [it for it in unserved if it.lack is not Lack.OTHER and it.geometry is not None]
    if not wanting:
        return
    shapes = np.array([it.geometry for it in wanting], object)
    parts, row = single_parts(scene.frame.to_metres(shapes, scene.frame.output_crs))
    xy, part = shapely.get_coordinates(shapely.segmentize(parts, reach / 2), return_index=True)
    nearest_pad = distances(xy, _pads_in_reach(scene, candidates, reach))
    # The rules are not at fault where a near candidate was left unbuilt.
    may_be_unbuilt = np.array([it.lack is Lack.STATION for it in wanting])[row[part]]
    nearest_pad[may_be_unbuilt & (nearest_pad < _NEAR_SHARE * reach)] = 0.0
    blamed: dict[int, dict[str, None]] = {}
    for number, rule in enumerate(barred.rules):
        is_nearer = distances(xy, barred.xy[barred.broken == number]) < nearest_pad
        for item in np.unique(row[part[is_nearer]]).tolist() if rule.parameter else ():
            blamed.setdefault(id(wanting[item]), {})[rule.parameter] = None

    def told(item: LeftOut) -> LeftOut:
        if id(item) not in blamed:
            return item
        rules = " and ".join(blamed[id(item)])
        return item._replace(reason=f"{item.reason} Places nearer to it are ruled out by {rules}.")

    scene.left_out.update({key: told(it) for key, it in scene.left_out.items()})
    scene.parts_left_out[:] = map(told, scene.parts_left_out)


def _pads_in_reach(scene: Scene, candidates: Floats, reach: float) -> Floats:
    """Those to which straight hops lead from a base. Without bases, all."""
    built = scene.stations
    xy = np.vstack([built.bases.xy, built.existing.xy, built.moved.xy, built.pinned.xy, candidates])
    if not len(built.bases):
        return xy
    _, first, square = np.unique(
        xy // (_SQUARE_SHARE * reach), axis=0, return_index=True, return_inverse=True
    )
    one, other = cKDTree(xy[first]).query_pairs(reach, output_type="ndarray").T
    hops = coo_matrix((np.ones(len(one)), (one, other)), (len(first),) * 2)
    component = connected_components(hops, directed=False)[1][square.ravel()]
    return xy[np.isin(component, component[: len(built.bases)])]
