"""From a saved plan to the field: its check, and its mission files."""

from ..formats.missions.aircraft import Autopilot, Capture, DjiModel, LostLink, Vehicle
from ..space.dem import Dem
from .camera import Camera
from .export import export_missions
from .findings import check_routes
from .writers import MissionFormat

__all__ = [
    "Autopilot",
    "Camera",
    "Capture",
    "Dem",
    "DjiModel",
    "LostLink",
    "MissionFormat",
    "Vehicle",
    "check_routes",
    "export_missions",
]
