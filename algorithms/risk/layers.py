"""An assessment as layers, in the CRS of its routes."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame, GeoSeries

from ..common.arrays import Floats, Geometries
from .areas import NAMES
from .assessment import Assessment, FlightRisk

# Metres. A longer edge would bow in another CRS.
_LONGEST_EDGE = 1000.0


def footprint_layer(assessment: Assessment) -> GeoDataFrame:
    """A row for each area, the outermost first. Its widths are those of the widest footprint."""
    widest = assessment.widest
    table = {
        "area": list(NAMES),
        "name": list(NAMES.values()),
        "width_m": [widest.corridor, widest.contingency, widest.buffer],
        "height_m": [widest.height, widest.top, 0.0],
        "area_m2": [assessment.areas[key].area for key in NAMES],
        "density": assessment.worst.exposure.density,
        "igrc": pd.array([assessment.igrc] * len(NAMES), "Int64"),
    }
    return _layer(table, outlines(assessment), assessment).iloc[::-1].reset_index(drop=True)


def densest_layer(assessment: Assessment) -> GeoDataFrame:
    """A point for each flight: where its footprint is densest, or else its start."""
    risks, keys = assessment.flights, assessment.plan.keys
    table = {
        "route": [keys[it.flight.legs[0].route] for it in risks],
        "name": [it.flight.title for it in risks],
        "from_name": [it.flight.legs[0].source.name for it in risks],
        "to_name": [it.flight.legs[-1].target.name for it in risks],
        "density": [it.exposure.density for it in risks],
        "igrc": pd.array([it.igrc for it in risks], "Int64"),
        "verdict": [it.verdict for it in risks],
        "no_data": [it.exposure.leaves_data for it in risks],
        "reach_m": [it.exposure.footprint.reach for it in risks],
    }
    return _layer(table, shapely.points([densest_place(it) for it in risks]), assessment)


def densest_place(risk: FlightRisk) -> Floats:
    return risk.flight.legs[0].path[0] if risk.row is None else risk.exposure.xy


def outlines(assessment: Assessment) -> Geometries:
    """In metres, with edges short enough for any CRS."""
    return shapely.segmentize(np.array(list(assessment.areas.values()), object), _LONGEST_EDGE)


def _layer(table: dict[str, Any], shapes: Geometries, assessment: Assessment) -> GeoDataFrame:
    frame = assessment.plan.frame
    return GeoDataFrame(table, geometry=GeoSeries(frame.from_metres(shapes), crs=frame.output_crs))
