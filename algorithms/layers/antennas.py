"""Reads the radio's inputs: the masts' heights, the relays, the surface and the link area."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..common.arrays import Floats
from ..common.boxes import box_around, widened
from ..common.geometries import shapes_of
from ..common.wording import length, listed
from ..errors import PerchError
from ..flight.antennas import Antennas
from ..flight.model import FlightModel
from ..flight.radio import RadioModel
from ..monitor import Monitor
from ..radio import Radio
from ..space.dem import Dem
from ..space.ground import Ground
from ..space.projection import Frame, layer_label
from .names import with_own_names
from .obstacles import read_obstacles
from .places import Places
from .reading import read_optional
from .station_fields import PLANNED, StationPlaces, has_station_field

# Sited relays have this field where a mast is not MAST_HEIGHT high.
OWN_MAST = "own_mast"
# No mast is higher, so such a figure is an elevation, or in another unit.
_HIGHEST_MAST_M = 700.0
# Metres by which most of a surface model may lie below the ground, and above it, in good faith.
_MOST_BELOW, _MOST_ABOVE = 15.0, 45.0
_PROBES = 150


def read_antennas(
    radio: Radio, frame: Frame, ground: Ground | None, monitor: Monitor
) -> Antennas | None:
    """None while the link is not modelled. The ``ground`` should cover the relays in range."""
    if not radio.radio_range:
        _name_unused(radio, monitor)
        return None
    surface = ground
    if ground is None:
        if radio.surface is not None:
            monitor.warn(
                "SURFACE is not used without an elevation model (DEM). Give one, or give the "
                "surface as DEM too."
            )
        monitor.info("Without an elevation model (DEM), only the radio's range counts.")
    elif radio.surface is None:
        monitor.info(
            "The radio link is judged over the elevation model (DEM). A bare-earth model knows no "
            "buildings or trees: give one that has them as SURFACE."
        )
    else:
        surface = _read_surface(radio.surface, frame, ground, monitor)
    antennas = Antennas(radio, ground, surface, link_area=_link_area(radio, frame, monitor))
    relays = _usable(read_relays(radio, frame, monitor), antennas)
    masts = relays.mast_heights(radio.mast_height)
    return dataclasses.replace(antennas, relay_xy=relays.xy, relay_mast=masts)


def radio_model(
    antennas: Antennas | None, model: FlightModel, pads: Sequence[Places], extent: Floats
) -> RadioModel | None:
    """For a job whose ``extent`` is these points."""
    if antennas is None:
        return None
    usual = antennas.radio.mast_height
    masts = [np.c_[it.xy, it.mast_heights(usual)] for it in pads if it.mast_m is not None]
    box = widened(box_around(extent), model.drone.range / 4) if len(extent) else np.zeros(4)
    return RadioModel(antennas, model, box, np.vstack([np.empty((0, 3)), *masts]))


def read_relays(radio: Radio, frame: Frame, monitor: Monitor) -> Places:
    layer = radio.relays if radio.radio_range else None
    relays = read_optional(layer, "relays", "relay", frame, monitor, "Relay ")
    if not len(relays):
        return relays
    if not has_station_field(relays, radio.mast_field):
        radio = dataclasses.replace(radio, mast_field=OWN_MAST)
    return with_masts(with_own_names(relays), radio)


def with_masts(places: Places, radio: Radio) -> Places:
    """With the heights of MAST_FIELD, if the layer has that field."""
    if not (radio.radio_range and len(places) and has_station_field(places, radio.mast_field)):
        return places
    masts = places.numbers(
        radio.mast_field, radio.mast_height, warn_blank=radio.mast_field != OWN_MAST
    )
    if len(tall := np.flatnonzero(masts > _HIGHEST_MAST_M)):
        raise PerchError(
            f"In the {places.label}, “{radio.mast_field}” of {listed(places.take(tall).names)} is "
            f"{length(masts[tall].min())} or more, which no mast is. Give its height above the "
            "ground in metres, not its elevation."
        )
    blank = places.cells(str(radio.mast_field)).blank
    return dataclasses.replace(places, mast_m=np.where(blank, np.nan, masts))


def require_mast_field(radio: Radio, layers: Sequence[Places]) -> None:
    """Any of the layers may have MAST_FIELD, and one must."""
    if not (radio.radio_range and radio.mast_field):
        return
    given = [places for places in layers if places.label and len(places)]
    if all(places.mast_m is None for places in given):
        names = (str(name).removeprefix(PLANNED) for it in given for name in it.rows)
        fields = listed(list(dict.fromkeys(names)), 20) or "none"
        raise PerchError(
            f"MAST_FIELD is “{radio.mast_field}”, but no layer of bases, stations, candidates or "
            f"relays has that field. Their fields are: {fields}."
        )
    for places in given:
        if places.mast_m is None and not isinstance(places, StationPlaces):
            places.monitor.info(
                f"The {places.label} has no field “{radio.mast_field}”, so MAST_HEIGHT holds there."
            )


def _name_unused(radio: Radio, monitor: Monitor) -> None:
    given = {
        "MAST_FIELD": bool(radio.mast_field),
        "SURFACE": radio.surface is not None,
        "RELAYS": radio.relays is not None,
        "LINK_AREA": radio.link_area is not None,
        "MAX_DARK": bool(radio.max_dark),
        "MAST_HEIGHT": radio.mast_height != Radio.mast_height,
    }
    if names := [name for name, is_given in given.items() if is_given]:
        monitor.warn(
            f"{listed(names, len(names))} {'is' if len(names) == 1 else 'are'} not used, since the "
            "radio link is not modelled while RADIO_RANGE is 0. Set the radio's range."
        )


def _usable(relays: Places, antennas: Antennas) -> Places:
    monitor = relays.monitor
    if relays.label and not (len(relays) or relays.unusable):
        monitor.warn(f"The {relays.label} is empty.")
    for unusable in relays.unusable:
        monitor.warn(f"Skipped in the {relays.label}: {unusable.id}. {unusable.reason}")
    unknown = np.isnan(antennas.elevations(relays.xy))
    if antennas.ground is not None and unknown.any():
        apart = shapely.distance(antennas.ground.extent, shapely.points(relays.xy))
        if (missed := unknown & (apart <= antennas.radio.radio_range)).any():
            monitor.warn(
                f"Skipped in the {relays.label}: {listed(relays.take(missed).names)}. It lies on "
                "ground for which the elevation model (DEM) has no data, or out of the radio's "
                "range of any flight."
            )
    return relays.take(~unknown)


def _link_area(radio: Radio, frame: Frame, monitor: Monitor) -> BaseGeometry | None:
    if radio.link_area is None:
        return None
    shapes, label = shapes_of(radio.link_area), layer_label(radio.link_area, "link area")
    is_there = shapely.is_geometry(shapes) & ~shapely.is_empty(shapes)
    if len(thin := np.flatnonzero(is_there & (shapely.get_dimensions(shapes) < 2))):
        raise PerchError(
            f"The {label} holds points or lines (feature "
            f"{listed([str(fid) for fid in radio.link_area.index[thin]])}). LINK_AREA takes the "
            "polygons over which a mobile network links the drone; give antennas as RELAYS."
        )
    if not is_there.any():
        monitor.warn(f"The {label} is empty, so a mobile network links no flight.")
        return None
    parts = read_obstacles(radio.link_area[is_there], frame, monitor, "link area")
    area = shapely.union_all(shapely.make_valid(parts))
    shapely.prepare(area)
    return None if area.is_empty else area


def _read_surface(dem: Dem, frame: Frame, ground: Ground, monitor: Monitor) -> Ground:
    def renamed(text: str) -> str:
        return text.replace("elevation model (DEM)", "surface model (SURFACE)")

    aside = monitor.muted()
    try:
        surface = ground.beside(dem, aside)
    except PerchError as error:
        raise PerchError(renamed(str(error))) from None
    for warning in aside.warnings:
        monitor.warn(renamed(warning))
    _compare(surface, ground, monitor)
    return surface


def _compare(surface: Ground, ground: Ground, monitor: Monitor) -> None:
    """A model of heights above the ground, or in another unit, would hide the hills."""
    above = surface.elevations(xy := _probes(surface)) - ground.elevations(xy)
    if np.isnan(above).all():
        return
    usual = float(np.nanmedian(above))
    if usual < -_MOST_BELOW:
        raise PerchError(
            f"Most of the surface model (SURFACE) lies {length(-usual)} below the elevation model "
            "(DEM). It must hold elevations in the same unit and datum. If it holds heights above "
            "the ground, add the DEM to it with the raster calculator."
        )
    if usual > _MOST_ABOVE:
        monitor.warn(
            f"Most of the surface model (SURFACE) lies {length(usual)} above the elevation model "
            "(DEM). Check that both have the same unit and vertical datum."
        )


def _probes(ground: Ground) -> Floats:
    west, south, east, north = ground.extent.bounds
    x, y = np.meshgrid(np.linspace(west, east, _PROBES), np.linspace(south, north, _PROBES))
    return np.column_stack([x.ravel(), y.ravel()])
