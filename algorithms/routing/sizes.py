"""Lets a method refuse a job that is far too large for it before any flight is measured."""

from __future__ import annotations

from scipy.spatial import cKDTree

from ..common.arrays import Bools, Floats
from ..layers.scene import Scene
from ..solving.proofs import too_large

# Up to here measuring is brief, and tells exactly how many sites can be served and so count.
QUICKLY_MEASURED = 300


def nearest_metres(scene: Scene, xy: Floats) -> Floats:
    """From each site to the nearest of these points, in a straight line."""
    return cKDTree(xy).query(scene.sites.xy)[0]


def in_range(scene: Scene, pads: Floats) -> Bools:
    """Which sites a drone could visit from a pad if nothing stood in its way."""
    drone = scene.drone
    flying = drone.usable_energy - drone.work_factor * scene.sites.work_s
    return 2 * nearest_metres(scene, pads) <= flying * scene.model.top_speed


def require_few_for_exact(sites: Bools, most: int) -> None:
    if (count := int(sites.sum())) > QUICKLY_MEASURED:
        raise too_large(f"it has {count:,} sites", f"plan at most {most} sites")
