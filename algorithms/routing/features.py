"""What a model uses, and the one place where a method refuses what it does not support."""

from __future__ import annotations

import math
from enum import Enum

from ..common.wording import listed
from ..errors import PerchError
from .model import Model, Recharge


class Feature(Enum):
    """Each value is how a refusal names it."""

    LOADS = "loads"
    WINDOWS = "time windows"
    SEVERAL_WINDOWS = "several time windows at a site"
    HORIZON = "a horizon"
    TIME_COST = "a price on time"
    STATIONS = "charging stations"
    NO_RECHARGING = "flying without recharging"
    LINES = "work along lines"
    LANDINGS = "landing at sites"
    PARTNERS = "pickups and drops"
    RELOADS = "reloading on the way"
    MIXED_FLEET = "several types of drone"
    DEPOT_LIMITS = "a limit on the drones of a base"
    HOME_TRIPS = "trips that all return to one base"


def features_of(model: Model) -> set[Feature]:
    tasks, depots = model.tasks, model.depots
    is_used = {
        Feature.LOADS: any(task.load for task in tasks),
        Feature.WINDOWS: any(task.windows for task in tasks),
        Feature.SEVERAL_WINDOWS: any(len(task.windows) > 1 for task in tasks),
        Feature.HORIZON: model.horizon < math.inf,
        Feature.TIME_COST: any(kind.time_cost for kind in model.vehicle_types),
        Feature.STATIONS: len(model.stations) > 0,
        Feature.NO_RECHARGING: model.recharge == Recharge.NONE,
        Feature.LINES: any(
            task.entry != task.exit or task.work.length or task.work_back is not None
            for task in tasks
        ),
        Feature.LANDINGS: any(task.lands for task in tasks),
        Feature.PARTNERS: any(task.partner is not None for task in tasks),
        Feature.RELOADS: any(depot.reloads for depot in depots),
        Feature.MIXED_FLEET: len(model.vehicle_types) > 1,
        Feature.DEPOT_LIMITS: any(depot.vehicles < math.inf for depot in depots),
        Feature.HOME_TRIPS: model.home_trips is not None,
    }
    return {feature for feature in Feature if is_used[feature]}


def require_supported(model: Model, supported: set[Feature], method: str, remedy: str = "") -> None:
    """``method`` begins the sentence, as in “The exact method”."""
    unsupported = features_of(model) - supported
    if names := [feature.value for feature in Feature if feature in unsupported]:
        raise PerchError(f"{method} cannot plan with {listed(names)}. {remedy}".strip())
