"""A saved patrol against the lines, areas and points that it is to inspect."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator

import numpy as np
import shapely
from geopandas import GeoDataFrame

from ..common.geometries import shapes_of, single_parts
from ..common.wording import length
from ..layers.parts import counted_shapes
from ..layers.reading import read_places
from ..monitor import Monitor
from ..replay.inspection import unflown_findings
from ..replay.legs import Finding
from ..space.projection import layer_crs
from .routes import LENGTH_SHARE, Routes, line_length

# Metres by which saving and reprojecting may part a leg from its line.
_TOLERANCE = 1.0


def inspection_findings(
    plan: Routes,
    sites: GeoDataFrame | None,
    unserved: GeoDataFrame | None,
    is_selection: bool,
    monitor: Monitor,
) -> Iterator[Finding]:
    """Without ``sites``, each leg is held to its own distances, and the plan to their sum."""
    inspecting = [(leg, leg.along) for leg in plan.legs if leg.along]
    if sites is not None and len(sites):
        if is_selection:
            monitor.info("Only some routes are selected, so SITES is not used.")
        elif any(memory.planner in ("network", "docks") for memory in plan.plans):
            monitor.warn("SITES is not used: this plan draws only some of its possible flights.")
        else:
            spacing = max((along.spacing_m for _, along in inspecting), default=0.0)
            found = list(_site_findings(plan, sites, unserved, spacing, monitor))
            yield from found
            # From beside a line, a short stretch that is gone may be in view of a corner.
            if found or not any(along.offset_m for _, along in inspecting):
                return
    for leg, along in inspecting:
        # Inside a bend, a flight beside a line is shorter than the line.
        needed = leg.length_m if along.offset_m else along.length
        if line_length(leg) < needed * (1 - LENGTH_SHARE) - _TOLERANCE:
            planned, flown = length(along.length), length(line_length(leg))
            message = f"It is to inspect {planned} of “{leg.target.name}”, and flies {flown}."
            yield Finding("missing", message, leg)
    if not is_selection:
        yield from _shortfalls(plan)


def _shortfalls(plan: Routes) -> Iterator[Finding]:
    """Where legs or whole routes that inspected are gone."""
    for memory in plan.plans:
        legs = [leg for leg in plan.legs if plan.memories.get(leg.route) == memory]
        flown = sum(
            leg.along.length if math.isfinite(leg.along.length) else line_length(leg)
            for leg in legs
            if leg.along
        )
        if flown < memory.inspected_m - _TOLERANCE:
            message = (
                f"{length(memory.inspected_m - flown)} of the {length(memory.inspected_m)} that "
                "the plan inspected is no longer flown. With SITES and UNSERVED, the check shows "
                "where."
            )
            yield Finding("missing", message, legs[0])


def _site_findings(
    plan: Routes,
    layer: GeoDataFrame,
    unserved: GeoDataFrame | None,
    spacing: float,
    monitor: Monitor,
) -> Iterator[Finding]:
    sites = read_places(layer, "sites", "site", plan.frame, monitor, id_prefix="feature ")
    if sites.unusable:
        monitor.warn(f"In the {sites.label}, {len(sites.unusable):,} have no usable position.")
    whole = counted_shapes(sites.shapes, spacing, monitor)
    parts, row = single_parts(np.where(shapely.is_missing(whole), shapely.points(sites.xy), whole))
    listed = np.empty(0, object)
    if unserved is not None and len(unserved):
        shapes = single_parts(shapes_of(unserved))[0]
        listed = shapely.make_valid(plan.frame.to_metres(shapes, layer_crs(unserved, "unserved")))
    names, tolerance = [sites.ids[index] for index in row], _TOLERANCE + plan.slack.depth
    offsets = (abs(leg.along.offset_m) for leg in plan.legs if leg.along)
    tolerance += LENGTH_SHARE * max(offsets, default=0.0)
    legs = shapely.STRtree([shapely.multipoints(leg.path) for leg in plan.legs])
    for finding in unflown_findings(names, parts, plan.legs, listed, spacing, tolerance, monitor):
        yield dataclasses.replace(finding, leg=plan.legs[legs.nearest(finding.where)])
