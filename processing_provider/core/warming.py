"""A planner compiles on the bundled sample while its dialog is being filled in."""

from __future__ import annotations

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ...ui import sample
from .parameters import Layer, Parameter

_SEARCH_S = 0.3


def sample_values(algorithm_id: str, inputs: Sequence[Parameter]) -> dict[str, Any]:
    """As the dialog opens on the sample, but for a short search. Not on a QGIS thread."""
    files = {key: sample.FOLDER / f"{key}.geojson" for key, *_ in sample.LAYERS}
    suggested = {**sample.values_for(algorithm_id, files), "TIME_LIMIT": _SEARCH_S}
    values = {}
    for parameter in inputs:
        usual = getattr(parameter, "default", None)
        usual = usual if parameter.opens_with is None else parameter.opens_with
        value = suggested.get(parameter.name, usual)
        if isinstance(value, Path):
            value = _read(value) if isinstance(parameter, Layer) else None
        values[parameter.name] = value
    return values


def _read(path: Path) -> Any:
    from geopandas import GeoDataFrame

    content = json.loads(path.read_bytes())
    return GeoDataFrame.from_features(content, crs=content["crs"]["properties"]["name"])
