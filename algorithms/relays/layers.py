"""The layers of a plan of relays: all its masts, and what stays dark."""

from __future__ import annotations

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame, GeoSeries

from ..layers.antennas import OWN_MAST
from ..layers.darkness import dark_layer
from ..layers.places import Places
from ..layers.station_fields import FORMAT_FIELDS
from ..report.link import MeasuredLink
from .result import Cause, RelayPlan

MAST = "mast_m"
_METRES = ("adds_m", "only_m", "sees_m")
_PLACE = ("ground_m", "slope_deg", "lat", "lon")
_WRITTEN = ("name", "kind", "order", "via", *_METRES, MAST, OWN_MAST, *_PLACE, *FORMAT_FIELDS)


def mast_layer(found: RelayPlan) -> GeoDataFrame:
    """The new masts and then the existing relays, so that it can take the place of RELAYS."""
    new, old, radio = found.places, found.existing, found.antennas.radio
    xy, blank = np.vstack([new.xy, old.xy]), [np.nan] * len(old)
    masts = np.concatenate([it.mast_heights(radio.mast_height) for it in (new, old)])
    own = np.concatenate([it.mast_heights(np.nan) for it in (new, old)])
    columns = {
        "name": pd.Series([*(it.name for it in found.masts), *old.names], dtype=object),
        "kind": pd.Series(["new"] * len(new) + ["existing"] * len(old), dtype=object),
        "order": pd.Series([*range(1, len(new) + 1), *[0] * len(old)], dtype=int),
        "via": pd.Series([it.via or None for it in found.masts] + [None] * len(old), dtype=object),
        **{
            name: pd.Series([*(getattr(it, name) for it in found.masts), *blank], dtype=float)
            for name in _METRES
        },
        MAST: masts,
    }
    if not np.isnan(own).all():
        columns[OWN_MAST] = own
    if (ground := found.antennas.ground) is not None:
        columns.update(ground_m=ground.elevations(xy), slope_deg=ground.slopes(xy))
    columns["lon"], columns["lat"] = found.plan.converter("EPSG:4326")(xy).T
    taken = (*_WRITTEN, str(radio.mast_field).lower())
    table = pd.concat([pd.DataFrame(columns), _attributes([new, old], taken)], axis=1)
    if radio.mast_field and radio.mast_field.lower() not in table:
        table[radio.mast_field] = masts
    frame = found.plan.frame
    points = GeoSeries(frame.from_metres(shapely.points(xy)), crs=frame.output_crs)
    return GeoDataFrame(table, geometry=points)


def unlinked_layer(found: RelayPlan) -> GeoDataFrame:
    """As a planner's DARK, with the reason why each stretch stays dark."""
    layer = dark_layer(MeasuredLink(found.antennas, found.after, 0.0, 0.0), found.plan.frame)
    reasons = [
        "; ".join(list(Cause)[it].value for it in np.argsort(-metres) if metres[it])
        for metres in found.causes
    ]
    layer.insert(len(layer.columns) - 1, "cause", pd.Series(reasons, dtype=object))
    return layer


def _attributes(layers: list[Places], taken: tuple[str, ...]) -> pd.DataFrame:
    """The places' own fields, each once whatever its case."""
    names: dict[str, str] = {}
    rows = [
        {
            names.setdefault(str(name).lower(), str(name)): cell
            for name, cell in places.rows.iloc[row].items()
            if str(name).lower() not in taken
        }
        for places in layers
        for row in range(len(places))
    ]
    return pd.DataFrame(rows, index=range(len(rows)))
