"""From a saved plan to the field: its check, and its mission files."""

from ..formats.missions.dji_models import DjiModel
from ..space.terrain import Dem
from .export import MissionFormat, export_missions
from .findings import check_routes

__all__ = ["Dem", "DjiModel", "MissionFormat", "check_routes", "export_missions"]
