"""From a raster's values to metres, by what its file, its layer and the user say of them."""

from __future__ import annotations

import enum
import math
import re
from typing import NamedTuple

from pyproj import CRS
from pyproj.exceptions import CRSError

from ..monitor import Monitor

_FOOT = 0.3048
# Patterns for a unit's letters alone, in lower case.
_UNITS = {
    "m(a?m?sl|above.*|nap|aod)?|met(er|re).*": ("metres", 1.0),
    "us(survey)?(ft|foot|feet)|(ft|foot|feet)(us|survey).*|survey(ft|foot|feet)": (
        "US survey feet",
        1200 / 3937,
    ),
    "(intl?|international)?(ft|foot|feet).*": ("feet", _FOOT),
    "dm|decimet(er|re)s?": ("decimetres", 0.1),
    "cm|centimet(er|re)s?": ("centimetres", 0.01),
    "mm|millimet(er|re)s?": ("millimetres", 0.001),
    "km|kilomet(er|re)s?": ("kilometres", 1000.0),
}
_NO_UNIT = ("", "unknown", "unspecified", "undefined", "none", "other")


class GivenUnit(enum.IntEnum):
    """The choices of DEM_UNIT."""

    DECLARED, FEET, METRES = range(3)


class Declared(NamedTuple):
    """``layer_crs`` is the one in use, and ``is_assigned`` where the user has set it on the layer.

    The values come with ``band_scale`` applied, but not with the layer's ``scale`` and ``offset``.
    Messages call the raster by its ``noun`` and its ``parameter``.
    """

    layer_crs: str
    is_assigned: bool = False
    file_crs: str = ""
    band_unit: str = ""
    band_scale: float = 1.0
    scale: float = 1.0
    offset: float = 0.0
    noun: str = "elevation model"
    parameter: str = "DEM"

    @property
    def subject(self) -> str:
        return f"The {self.noun} ({self.parameter})"

    @property
    def setting(self) -> str:
        return f"{self.parameter}_UNIT"

    @property
    def names_a_unit(self) -> bool:
        has_heights = _with_heights(self.layer_crs) or _with_heights(self.file_crs)
        return bool(has_heights or _unit_called(_letters(self.band_unit)))


class Conversion(NamedTuple):
    """A height in metres is ``factor`` times the value, plus ``offset``."""

    factor: float
    offset: float
    ellipsoidal: bool


class _Unit(NamedTuple):
    name: str
    metres: float


def conversion(declared: Declared, given: GivenUnit, monitor: Monitor) -> Conversion:
    """The user's word goes before the file's, and no value is converted twice."""
    own = _with_heights(declared.layer_crs)
    crs = own or _with_heights(declared.file_crs)
    unit = _declared_unit(declared, crs, bool(own) and declared.is_assigned, given, monitor)
    metres = _chosen(declared, unit, given, monitor)
    scale = declared.scale
    if _is_like(scale, metres):
        scale = 1.0
    elif _is_like(declared.band_scale, _FOOT) and _is_like(metres, _FOOT):
        metres = 1.0
        monitor.info("The file's own scale turns feet into metres, so they are not turned again.")
    if scale != 1 or declared.offset:
        # A z scale is also how people exaggerate a view.
        is_unit = any(_is_like(scale, it) for _, it in _UNITS.values())
        (monitor.info if is_unit else monitor.warn)(
            f"{declared.subject} is read with its layer's scale of {scale:g} and offset of "
            f"{declared.offset:g} m. If these serve only a view, reset them under Layer "
            "Properties ▸ Elevation."
        )
    if unit is None and given is GivenUnit.DECLARED and declared.scale == declared.band_scale == 1:
        _doubt_metres(declared, monitor)
    is_depth = crs is not None and crs.axis_info[2].direction == "down"
    return Conversion(metres * scale * (-1 if is_depth else 1), declared.offset, _ellipsoidal(crs))


def _declared_unit(
    declared: Declared, crs: CRS | None, is_assigned: bool, given: GivenUnit, monitor: Monitor
) -> _Unit | None:
    letters = _letters(declared.band_unit)
    band, of_crs = _unit_called(letters), None
    if crs is not None:
        axis = crs.axis_info[2]
        known = _unit_called(_letters(axis.unit_name))
        of_crs = _Unit(known.name if known else axis.unit_name, axis.unit_conversion_factor)
    if of_crs and (is_assigned or band is None):
        return of_crs
    if given is not GivenUnit.DECLARED:
        return band
    if band is None and letters not in _NO_UNIT:
        monitor.warn(
            f"{declared.subject} gives its unit as “{declared.band_unit}”, which is no "
            "known length, and is read as metres. Check that it holds heights, and set "
            f"{declared.setting}."
        )
    scales = (1, declared.band_scale)
    if band and of_crs and not any(_is_like(band.metres * it, of_crs.metres) for it in scales):
        monitor.warn(
            f"{declared.subject} contradicts itself: its band is in {band.name}, and its "
            f"CRS in {of_crs.name}. It is read as {band.name}. If that is wrong, set "
            f"{declared.setting}."
        )
    return band


def _letters(text: str) -> str:
    return re.sub("[^a-z]", "", text.lower())


def _unit_called(letters: str) -> _Unit | None:
    return next((_Unit(*it) for text, it in _UNITS.items() if re.fullmatch(text, letters)), None)


def _chosen(declared: Declared, unit: _Unit | None, given: GivenUnit, monitor: Monitor) -> float:
    """The metres in a unit of the values."""
    said = _Unit("feet", _FOOT) if given is GivenUnit.FEET else _Unit("metres", 1.0)
    if unit is None:
        return said.metres
    if given is GivenUnit.DECLARED or _is_like(unit.metres, said.metres):
        if unit.metres != 1:
            monitor.info(f"The {declared.noun} declares heights in {unit.name}, and is read so.")
        return unit.metres
    monitor.warn(
        f"{declared.subject} declares heights in {unit.name}, but {declared.setting} says "
        f"{said.name}, and it is read as {said.name}. If the file is right, flights can meet the "
        f"ground: set {declared.setting} to its first choice."
    )
    return said.metres


def _doubt_metres(declared: Declared, monitor: Monitor) -> None:
    crs = CRS(declared.layer_crs)
    if crs.is_projected and _is_like(crs.axis_info[0].unit_conversion_factor, _FOOT):
        monitor.warn(
            f"{declared.subject} has its coordinates in feet, but declares no unit for its "
            f"heights, which are read as metres. Say which they are in {declared.setting}."
        )


def _with_heights(text: str) -> CRS | None:
    try:
        crs = CRS(text)
    except CRSError:
        return None
    return crs if len(crs.axis_info) == 3 else None


def _ellipsoidal(crs: CRS | None) -> bool:
    if crs is None:
        return False
    names = [crs.axis_info[2].name, *(part.name for part in crs.sub_crs_list[1:])]
    return any("ellipsoid" in name.lower() for name in names)


def _is_like(one: float, other: float) -> bool:
    """Either foot is like the other, and like 0.305."""
    return math.isclose(one, other, rel_tol=1e-3)
