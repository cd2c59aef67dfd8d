"""Reads the missions: from lines, or from origins and destinations that share a value."""

from __future__ import annotations

import dataclasses
import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import shapely

from ..common.arrays import Floats
from ..common.wording import listed
from ..drone import Drone
from ..errors import PerchError
from ..flight.itinerary import Place
from ..job import Job
from ..layers.lines import line_ends
from ..layers.places import Places
from ..layers.scene import MoreLayer, Scene
from ..layers.values import as_text
from ..monitor import Monitor
from .options import Destinations, MissionFields

_DESTINATIONS = "destinations"


@dataclass(frozen=True)
class Mission:
    origin: Place
    destination: Place
    drone: Drone

    @property
    def id(self) -> str:
        return self.destination.id

    @property
    def deadline(self) -> float:
        return self.destination.close_s

    @property
    def ends(self) -> Floats:
        return np.array([(place.x, place.y) for place in (self.origin, self.destination)])

    @property
    def flat_range(self) -> float:
        """Metres on its usable energy without take-off, hills or a wind's direction."""
        drone = self.drone
        return drone.usable_energy * (drone.speed if drone.knows_wind else drone.ground_speed)


def open_scene(
    job: Job,
    drone: Drone,
    destinations: Destinations | None,
    monitor: Monitor,
    speed_field: str | None = None,
) -> Scene:
    if destinations is None:
        return Scene(job, drone, monitor, role="missions", speed_field=speed_field)
    more = {_DESTINATIONS: MoreLayer(destinations.layer, "destination", None, "Destination ")}
    return Scene(job, drone, monitor, role="origins", more=more, speed_field=speed_field)


def read_missions(
    scene: Scene, fields: MissionFields, destinations: Destinations | None
) -> list[Mission]:
    """The missions that can take off and land. All others are left out of the scene."""
    places, ends = _matched(scene, destinations) if destinations else _lines(scene)
    ranges = _positive(places, fields.range, scene.drone.range)
    speeds = _positive(places, fields.speed, scene.drone.speed)
    deadlines = places.deadlines(fields.deadline)
    inside = scene.bars_landing(ends.reshape(-1, 2)).reshape(-1, 2)
    missions = []
    for index, name in enumerate(places.ids):
        if inside[index].any():
            end = int(inside[index].argmax())
            where = scene.zone_words(ends[index, end])
            scene.leave_out(name, f"Its {('origin', 'destination')[end]} lies {where}.")
        elif speeds[index] <= scene.drone.wind:
            scene.leave_out(
                name,
                f"At {speeds[index]:g} m/s it has no range against a wind of "
                f"{scene.drone.wind:g} m/s.",
            )
        else:
            (x, y), (to_x, to_y) = ends[index].tolist()
            deadline = float(deadlines[index]) or math.inf
            own = dataclasses.replace(
                scene.drone, range=float(ranges[index]), speed=float(speeds[index])
            )
            missions.append(
                Mission(
                    Place(f"{name} origin", "origin", x, y),
                    Place(name, "destination", to_x, to_y, close_s=deadline),
                    own,
                )
            )
    if loops := [mission.id for mission in missions if math.dist(*mission.ends) < 1]:
        scene.monitor.warn(
            f"These missions end where they start, so they fly nowhere: {listed(loops)}. Only a "
            "line's ends count; draw a round trip as two missions."
        )
    return missions


def _positive(places: Places, field: str | None, default: float) -> Floats:
    numbers = places.numbers(field, default)
    for index in np.flatnonzero(numbers == 0)[:1]:
        raise PerchError(
            f"In the {places.label}, feature “{places.ids[index]}” has 0 in the field “{field}”. "
            f"Give it more than 0, or leave it empty to use {default:g}."
        )
    return numbers


def _lines(scene: Scene) -> tuple[Places, Floats]:
    is_line = shapely.get_dimensions(scene.first.shapes) == 1
    if len(is_line) and not is_line.any():
        raise PerchError(
            f"The {scene.first.label} holds no lines. Draw each mission as a line from its origin "
            "to its destination, or give DESTINATIONS and MATCH_FIELD to go with these origins."
        )
    for name in scene.first.take(~is_line).ids:
        scene.leave_out(name, "It is not a line, so it has no origin and destination.")
    lines = scene.first.take(is_line)
    ends = [line_ends(shape) for shape in lines.shapes]
    if guessed := [name for name, end in zip(lines.ids, ends) if end.guessed]:
        scene.monitor.warn(
            "These missions have parts that run against each other or do not meet: "
            f"{listed(guessed)}. Each is flown between its outer ends. To choose its direction, "
            "draw it as one line."
        )
    return lines, np.array([end.xy for end in ends]).reshape(-1, 2, 2)


def _matched(scene: Scene, destinations: Destinations) -> tuple[Places, Floats]:
    """A row of the origins for each mission. These rows become the scene's first layer."""
    origins, targets = scene.first, scene.more[_DESTINATIONS]
    origin_field = destinations.origin_field or destinations.field or ""
    target_field = destinations.field or origin_field
    origin_keys = [as_text(value) for value in origins.column(origin_field)]
    target_keys = [as_text(value) for value in targets.column(target_field)]
    by_key: dict[str, list[int]] = defaultdict(list)
    for target, key in enumerate(target_keys):
        by_key[key].append(target)

    pairs, names, strays = [], [], []
    for origin, (name, key) in enumerate(zip(origins.ids, origin_keys)):
        matches = by_key[key] if key else []
        if not matches:
            reason = _unmatched("destination", origin_field, key)
            strays.append((name, reason, origins.shapes[origin]))
        pairs += [(origin, target) for target in matches]
        names += [name if len(matches) == 1 else f"{name} to {targets.ids[t]}" for t in matches]
    wanted = set(origin_keys) - {""}
    for name, key, shape in zip(targets.ids, target_keys, targets.shapes):
        if key not in wanted:
            reason = _unmatched("origin", target_field, key)
            strays.append((_unused(name, origins), reason, shape))
    strays += [(_unused(lost.id, origins), lost.reason, None) for lost in targets.unusable]

    starts, finishes = np.array(pairs, int).reshape(-1, 2).T
    missions = dataclasses.replace(origins.take(starts), ids=names)
    scene.first = missions
    for stray in strays:
        scene.leave_out(*stray)
    return missions, np.stack([missions.xy, targets.xy[finishes]], axis=1)


def _unmatched(missing: str, field: str, key: str) -> str:
    if not key:
        return f"Its “{field}” is empty, so it matches no {missing}."
    return f"No {missing} matches its “{field}”, “{key}”."


def _unused(name: str, origins: Places) -> str:
    return f"{name} (unmatched)" if name in origins.ids else name
