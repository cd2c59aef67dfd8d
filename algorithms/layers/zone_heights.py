"""The height limits of zones, and the heights for which a layer from perch:zones is complete."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

import pandas as pd
from geopandas import GeoDataFrame

# How far a limit may lie from its figure: a share of it, then metres down and up. The geoid is
# from 107 m below the ellipsoid to 86 m above it. A flight level sinks by 550 m at 950 hPa, and
# by 15% in very cold air; high pressure and heat raise it by less.
_DOUBT = {"AMSL": (0.0, 0.0, 0.0), "WGS84": (0.0, 90.0, 110.0), "STD": (0.15, 550.0, 550.0)}
# The most centimetres that fit in the name of a Shapefile's field.
_LONGEST_FIGURE = 999_999
# A height limit allows a flight at that very height, so its zone starts this much higher.
ABOVE_LIMIT_M = 0.01
# Tops that stand for the usual legal limit: 120 m or 400 ft, also rounded in the other unit.
LEGAL_LIMIT_M = (118.5, 122.5)


class Limit(NamedTuple):
    """Metres above a reference: AGL, AMSL, WGS84 or STD; UNL and "" come without a height."""

    metres: float | None = None
    reference: str = ""

    @property
    def above_ground(self) -> float | None:
        return self.metres if self.reference == "AGL" else None

    @property
    def is_legal_limit(self) -> bool:
        return LEGAL_LIMIT_M[0] <= (self.above_ground or 0.0) <= LEGAL_LIMIT_M[1]

    @property
    def above_sea(self) -> tuple[float, float] | None:
        """The least and the most that it can be above sea level, if it counts from there."""
        if self.metres is None or self.reference not in _DOUBT:
            return None
        share, down, up = _DOUBT[self.reference]
        return self.metres * (1 - share) - down, self.metres * (1 + share) + up


def upside_down(lower: Limit, upper: Limit) -> bool:
    if lower.metres is None or upper.metres is None:
        return False
    return lower.reference == upper.reference and upper.metres <= lower.metres


def limits_of(layer: GeoDataFrame) -> list[tuple[Limit, Limit]]:
    """Each feature's floor and top, from the fields of perch:zones. Unknown where it has none."""
    fields = {str(name).lower(): layer[name] for name in layer.columns}

    def limits(end: str) -> list[Limit]:
        if f"{end}_m" not in fields or f"{end}_ref" not in fields:
            return [Limit()] * len(layer)
        metres = pd.to_numeric(fields[f"{end}_m"], errors="coerce").astype(float)
        if end == "lower" and "max_m" in fields:
            allowed = pd.to_numeric(fields["max_m"], errors="coerce").astype(float)
            metres = metres + ABOVE_LIMIT_M * (metres == allowed)
        return [
            Limit(height, str(reference).strip().upper()) if math.isfinite(height) else Limit()
            for height, reference in zip(metres, fields[f"{end}_ref"])
        ]

    pairs = zip(limits("lower"), limits("upper"))
    return [(Limit(), Limit()) if upside_down(*pair) else pair for pair in pairs]


class Validity(NamedTuple):
    """The height that a layer was ``read`` for, and where the zones that it left out begin.

    It is complete for flights ``over`` one height above the ground and ``upto`` another, that stay
    under ``sea`` metres above sea level.
    """

    read: float = math.nan
    over: float = -math.inf
    upto: float = math.inf
    sea: float = math.inf

    def fields(self) -> dict[str, float]:
        """Those that :meth:`stamp` fills."""
        return {f"{name}_m": it for name, it in self._asdict().items() if math.isfinite(it)}

    def stamp(self, layer: GeoDataFrame) -> None:
        """Write the figures into fields; without a feature to hold them, into fields' names."""
        for name, metres in self._asdict().items():
            layer[f"{name}_m"] = round(metres, 4) if math.isfinite(metres) else math.nan
        for name, metres in self._asdict().items():
            if math.isfinite(metres) and not len(layer):
                centimetres = min(round(100 * metres), _LONGEST_FIGURE)
                layer[f"{name}{centimetres}".replace("-", "_")] = math.nan

    @classmethod
    def of(cls, layer: pd.DataFrame) -> Validity:
        """Of layers that were merged into one, the strictest figures."""
        found: dict[str, list[float]] = {name: [] for name in cls._fields}
        for column in layer.columns:
            match = re.fullmatch(r"(read|over|upto|sea)(_m|_?\d+)", str(column).lower())
            if match and match[2] == "_m":
                found[match[1]] += list(pd.to_numeric(layer[column], errors="coerce").dropna())
            elif match:
                found[match[1]].append(int(match[2].replace("_", "-")) / 100)
        if not found["read"]:
            return cls()
        return cls(
            found["read"][0],
            max(found["over"], default=-math.inf),
            min(found["upto"], default=math.inf),
            min(found["sea"], default=math.inf),
        )
