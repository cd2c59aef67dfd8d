"""The attributes of users' own features, carried into a plan's layers."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import pandas as pd

from ..flight.itinerary import Place
from .places import Places
from .station_fields import FORMAT_FIELDS, PLANNED, RESERVED_FIELDS, TERM_FIELDS


def own_attributes(rows: pd.DataFrame, beside: Collection[str]) -> dict[str, pd.Series]:
    """Its columns, from row 0. One whose name the plan uses, in any case, gets “own_” before it."""
    used = {name.lower() for name in (*beside, *FORMAT_FIELDS)}
    given = {str(name).lower() for name in rows.columns}
    columns = {}
    for name, cells in rows.reset_index(drop=True).items():
        free = str(name)
        while free.lower() in used or (free != str(name) and free.lower() in given):
            free = f"own_{free}"
        used.add(free.lower())
        columns[free] = cells
    return columns


def station_attributes(
    stations: Sequence[Place], layers: Sequence[Places], beside: Collection[str]
) -> dict[str, pd.Series]:
    """Layers share a column where their fields have one name. It is NULL for the others."""
    spelling: dict[str, str] = {}
    cells: dict[str, list[object]] = {}
    for places in layers:
        index = {key: row for row, key in enumerate(places.ids)}
        rows = [index.get(it.id) if it.kind == places.kind else None for it in stations]
        own_fields = {str(field).lower() for field in places.rows.columns}
        for field, column in places.rows.items():
            if field == "geometry" or str(field).lower() == places.name_field.lower() == "name":
                continue
            name = str(field).removeprefix(PLANNED)
            # An earlier plan's terms are kept where nothing of their name takes their place.
            is_outdated = name not in TERM_FIELDS or name in beside or name in own_fields
            if name != str(field) and is_outdated:
                continue
            name = spelling.setdefault(name.lower(), name)
            known, own = cells.get(name, [None] * len(rows)), column.to_numpy(object)
            cells[name] = [old if row is None else own[row] for old, row in zip(known, rows)]
    table = pd.DataFrame(cells, index=range(len(stations)), dtype=object)
    return own_attributes(table, (*beside, *RESERVED_FIELDS))
