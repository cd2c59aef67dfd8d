"""From a saved plan to the field: its check, and its mission files."""

from ..formats.missions.aircraft import Autopilot, DjiModel, Vehicle
from ..space.dem import Dem
from .export import MissionFormat, export_missions
from .findings import check_routes

__all__ = [
    "Autopilot",
    "Dem",
    "DjiModel",
    "MissionFormat",
    "Vehicle",
    "check_routes",
    "export_missions",
]
