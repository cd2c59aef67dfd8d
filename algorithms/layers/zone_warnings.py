"""Warnings for zones that block less, or more, than their publisher may have meant."""

from __future__ import annotations

import math
from collections.abc import Callable

from geopandas import GeoDataFrame

from ..common.wording import counted, listed
from ..monitor import Monitor
from .zone_heights import LEGAL_LIMIT_M, Validity, limits_of
from .zone_kinds import advisory_code, advisory_words, is_unrestricted

# Whether any of a layer's rows lies near the flights.
IsNear = Callable[[list[int]], bool]


def legal_limit_warning(altitude: float, zones: str) -> str:
    return (
        f"A flight at {altitude:g} m is above the usual legal limit of 120 m (400 ft in some "
        f"countries), and is NOT kept out of zones that end at that limit: {zones}. Such a top "
        "seldom means that you may fly over the zone. Lower ALTITUDE, or get permission."
    )


def warn_of_legal_limit(
    layer: GeoDataFrame,
    label: str,
    altitude: float,
    lowest: float,
    is_near: IsNear,
    monitor: Monitor,
) -> None:
    """``lowest`` is the least height of a cruise at ``altitude``, which is 0 for flat flights."""
    tops = {
        row: top.metres or 0.0
        for row, (_, top) in enumerate(limits_of(layer))
        if top.is_legal_limit
    }
    rows = [row for row, top in tops.items() if top < lowest]
    grazed = [row for row, top in tops.items() if lowest <= top < altitude]
    valid = Validity.of(layer)
    if rows and is_near(rows):
        monitor.warn(legal_limit_warning(altitude, f"{len(rows):,} in the {label}"))
    elif valid.over >= LEGAL_LIMIT_M[0]:
        zones = f"any that perch:zones left out of the {label}"
        monitor.warn(legal_limit_warning(altitude or valid.read, zones))
    elif grazed and is_near(grazed):
        monitor.warn(
            f"A flight at {altitude:g} m is above the usual legal limit of 120 m (400 ft in some "
            f"countries). Zones of the {label} that end there are still avoided, since the flight "
            f"may sink to {lowest:g} m (TOLERANCE). Lower ALTITUDE, or get permission."
        )


def warn_of_left_out(
    valid: Validity, label: str, heights: tuple[float, float], leeway: float, monitor: Monitor
) -> None:
    """``heights`` are the least and the greatest that are planned, or 0 for flat flights."""
    altitude, top = heights
    if not altitude:
        if math.isfinite(valid.over) or math.isfinite(valid.upto):
            monitor.warn(
                f"The {label} holds only the zones that apply {valid.read:g} m above the ground, "
                "so fly at that height."
            )
        return
    if math.isfinite(valid.over):
        monitor.warn(
            f"The {label} left out zones that end below the flight, so take-offs and landings are "
            "NOT kept out of them. Run perch:zones again with KEEP_BELOW."
        )
    room = min(valid.upto - top, altitude - valid.over)
    if leeway and room <= leeway:
        monitor.warn(
            f"The {label} left out a zone only {room:.1f} m from the height of flight, which is "
            f"held to within {leeway:g} m. Choose an ALTITUDE further from it."
        )


def warn_of_advisory(
    layer: GeoDataFrame, label: str, blocking: list[int], is_near: IsNear, monitor: Monitor
) -> None:
    """``blocking`` are the rows that flights avoid."""
    fields = {str(name).lower(): layer[name] for name in layer.columns}
    # The rows of a KML file are known by their names.
    names = fields.get("name", layer.index).to_numpy()[blocking]
    kinds = {row: kind for row, name in zip(blocking, names) if (kind := advisory_words(str(name)))}
    for field in fields.keys() & {"kind", "type", "restriction", "restrictio"}:
        for row, cell in zip(blocking, map(str, fields[field].to_numpy()[blocking])):
            # In a user's own layer, “G” or “sport” need not be a code of airspace.
            is_code = len(cell) > 1 and cell.isupper() and advisory_code(cell)
            if is_code or advisory_words(cell) or is_unrestricted(cell):
                kinds[row] = cell
    if kinds and is_near(list(kinds)):
        monitor.warn(
            f"The {label} has {counted(len(kinds), 'zone')} of a kind that is no ban in itself "
            f"({listed(sorted(set(kinds.values())))}), avoided like the others. To fly there, "
            "filter the layer, or read its file with perch:zones and SKIP_ADVISORY."
        )
