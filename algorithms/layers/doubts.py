"""Warnings about layers that can be planned, but are probably not what the user meant."""

from __future__ import annotations

import shapely
from scipy.spatial import cKDTree

from ..common.wording import counted, length, listed
from ..space.projection import FAR
from ..space.units import AS_DEGREES, AS_METRES
from .places import Places

LARGE_POLYGON_M = 500.0
_SAME_PLACE_M = 0.5


def doubt_zeros(places: Places) -> None:
    """Where 0, 0 is near the job it may be meant, so such a place is planned, with a word."""
    zero = shapely.equals_exact(places.originals, shapely.Point(0, 0))
    if zero.any():
        places.monitor.warn(
            f"In the {places.label}, {listed(places.take(zero).ids)} lies at exactly 0, 0. It "
            "is planned; remove it if it is a failed geocode."
        )


def doubt_wide_shapes(sites: Places, takes_spacing: bool) -> None:
    """A line, or a polygon far larger than a building, is hardly visited by flying to a point."""
    dimensions = shapely.get_dimensions(sites.shapes)
    lines, polygons = sites.take(dimensions == 1), sites.take(dimensions == 2)
    if len(lines) and not takes_spacing:
        sites.monitor.warn(
            f"The {sites.label} has {counted(len(lines), 'line')}, "
            f"{length(shapely.length(lines.shapes).sum())} in all: {listed(lines.ids)}. Only one "
            "point of each is visited. To fly all of them, use “Plan a patrol” (perch:patrol). "
            "To visit more points, use “Points along geometry” first."
        )
    across = 2 * shapely.minimum_bounding_radius(polygons.shapes)
    if len(large := polygons.take(across > LARGE_POLYGON_M)):
        remedy = "To visit more, fill them with points first, as “Create grid” does."
        sites.monitor.warn(
            f"The {sites.label} has {counted(len(large), 'large polygon')}, up to "
            f"{length(across.max())} across: {listed(large.ids)}. Only one point of each is "
            f"visited. {'To serve all of them, set SPACING.' if takes_spacing else remedy}"
        )


def doubt_sites_on_bases(sites: Places, bases: Places) -> None:
    if len(sites) and len(bases) and cKDTree(bases.xy).query(sites.xy)[0].max() <= _SAME_PLACE_M:
        sites.monitor.warn(
            f"Every place of the {sites.label} is also in the {bases.label}, so the plan says "
            "little. Are SITES and BASES the same layer? Choose the drones' homes as BASES."
        )


def lies_apart(places: Places) -> bool:
    """Whether a whole layer is far from the job. Then the first layer may as well be at fault."""
    return not len(places) and any(lost.reason.startswith(FAR) for lost in places.unusable)


def blaming_both(places: Places, first: Places) -> str:
    """What to say of a layer that :func:`lies_apart`."""
    reason = next(lost.reason for lost in places.unusable if lost.reason.startswith(FAR))
    both = f"The {places.label} and the {first.label} lie far apart"
    if "swapped" in reason:
        return (
            f"{both}: x and y are probably swapped in one of them. See on a map which, and mend "
            "it with “Swap X and Y coordinates”."
        )
    for finding in (AS_DEGREES, AS_METRES):
        if finding in reason:
            return (
                f"{both}: the coordinates of the former {finding}. Give it the right CRS with "
                "“Assign projection”."
            )
    return (
        f"{both}. See on a map which is misplaced, and check its CRS and whether its x and y are "
        "swapped."
    )
