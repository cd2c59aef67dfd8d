"""The bundled sample as an algorithm's values, to compile on before a real run needs the code."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ...ui import sample
from .elevation import ElevationModel
from .parameters import Layer, Parameter

SHORT_SEARCH = {"TIME_LIMIT": 0.3}
_HEADER_LINES = 5


def sample_file(name: str) -> Path:
    return sample.FOLDER / f"{name}.{'asc' if name == 'terrain' else 'geojson'}"


def sample_values(
    key: str, inputs: Sequence[Parameter], changes: Mapping[str, Any]
) -> dict[str, Any]:
    """As the dialog opens on the sample, without its hills. Not on a QGIS thread."""
    files = {name: sample_file(name) for name, *_ in sample.LAYERS}
    suggested = {**sample.values_for(f"perch:{key}", files), **changes}
    values = {}
    for parameter in inputs:
        usual = getattr(parameter, "default", None)
        usual = usual if parameter.opens_with is None else parameter.opens_with
        value = suggested.get(parameter.name, usual)
        if isinstance(value, Path) and isinstance(parameter, ElevationModel):
            value = _read_dem(value)
        elif isinstance(value, Path):
            value = _read_layer(value) if isinstance(parameter, Layer) else None
        values[parameter.name] = value
    return values


def _read_layer(path: Path) -> Any:
    from geopandas import GeoDataFrame

    content = json.loads(path.read_bytes())
    return GeoDataFrame.from_features(content, crs=content["crs"]["properties"]["name"])


def _read_dem(path: Path) -> Any:
    """An Esri ASCII grid."""
    import numpy as np

    from ...algorithms.space.dem import Dem

    lines = path.read_text().splitlines()
    columns, rows, west, south, cell = (float(line.split()[1]) for line in lines[:_HEADER_LINES])
    bounds = (west, south, west + columns * cell, south + rows * cell)
    return Dem.of(np.loadtxt(lines[_HEADER_LINES:]), bounds, path.with_suffix(".prj").read_text())
