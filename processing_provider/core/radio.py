"""The parameters of the radio link."""

from __future__ import annotations

from ...algorithms.radio import Radio
from .algorithm import Values, filled
from .elevation import SurfaceModel
from .parameters import Layer, Number, Text

RADIO_RANGE = Number(
    "RADIO_RANGE",
    "Radio range (m, 0 ignores the link)",
    "How far an antenna reaches a drone that it can see. A flight is linked while the pad that it "
    "left, the pad that it will land on or a relay sees it. Without an elevation or surface model, "
    "only this distance counts.",
    advanced=True,
    added=True,
)
MAST_HEIGHT = Number(
    "MAST_HEIGHT",
    "Mast height (m)",
    "How high the antenna stands above the ground at each base, station and relay.",
    advanced=True,
    added=True,
    default=Radio.mast_height,
)
# Text, since a list of fields can only be of one layer.
MAST_FIELD = Text(
    "MAST_FIELD",
    "Mast height field",
    "The name of a field of the bases, stations, candidates or relays with each one's own mast "
    "height in metres. Where it is empty or missing, the height above is used.",
    advanced=True,
    added=True,
)
FREQUENCY = Number(
    "FREQUENCY",
    "Radio frequency (GHz, 0 for bare line of sight)",
    "A radio wave needs room around the line of sight (the Fresnel zone), and a lower frequency "
    "needs more. Most drones use 2.4 or 5.8. With 0, the line may graze the ground.",
    advanced=True,
    added=True,
    opens_with=2.4,
)
SURFACE = SurfaceModel(
    "SURFACE",
    "Surface model, for the radio",
    "Heights above sea level that include buildings and trees (a DSM), in any CRS. It is used only "
    "for the line of sight. Without it, the elevation model is used, which knows no buildings.",
    advanced=True,
    added=True,
)
RELAYS = Layer(
    "RELAYS",
    "Radio relays",
    "Further antennas, such as masts that you have or that Perch has sited. Each links any flight "
    "that it sees within the radio range.",
    advanced=True,
    added=True,
    optional=True,
)
LINK_AREA = Layer(
    "LINK_AREA",
    "Area with a mobile network",
    "Polygons over which the drone is linked without an antenna of yours.",
    advanced=True,
    added=True,
    kinds=("polygon",),
    optional=True,
)
MAX_DARK = Number(
    "MAX_DARK",
    "Longest stretch without a link (m)",
    "How far a drone may fly in one go while no antenna sees it. Docks, networks and corridors "
    "are planned to keep to it. The other planners warn of a longer stretch.",
    advanced=True,
    added=True,
)
RADIO = (RADIO_RANGE, MAST_HEIGHT, MAST_FIELD, FREQUENCY, SURFACE, RELAYS, LINK_AREA, MAX_DARK)


def radio_of(values: Values) -> Radio:
    return filled(Radio, values)
