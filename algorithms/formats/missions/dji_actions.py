"""What a DJI drone does at its waypoints: its holds, its camera, and where its nose points."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from .aircraft import DjiModel
from .markup import Element
from .mission import Action, Aim, Photo, PhotoEvery, Video, Waypoint

# Degrees by which a line may bend before the drone beside it turns to face it again.
_HEADING_STEP = 5.0

_Step = tuple[str, list[Element]]


class Actions(NamedTuple):
    """A waypoint's action groups, and whether the drone flies on without turning its nose."""

    groups: list[Element]
    keeps_heading: bool


def wpml(**contents: list[Element] | str | float) -> list[Element]:
    return [Element(f"wpml:{tag}", content) for tag, content in contents.items()]


def waypoint_actions(points: Sequence[Waypoint], model: DjiModel) -> Iterator[Actions]:
    """To look sideways the whole drone turns, since the smaller models' gimbals cannot."""
    numbers, yaw = itertools.count(), 0.0
    facing: float | None = None
    for index, point in enumerate(points):
        hover = [("hover", wpml(hoverTime=point.hold))] if point.hold else []
        steps = [*_steps(point.on_arrival, index, model), *hover]
        series = 0.0
        for action in point.on_leaving:
            yaw = action.yaw if isinstance(action, Aim) else yaw
            series = action.metres if isinstance(action, PhotoEvery) else series
        steps += _steps(point.on_leaving, index, model)
        if not yaw or index + 1 == len(points):
            facing = None
        else:
            wanted = math.remainder(_bearing(point, points[index + 1]) + yaw, 360)
            turn = yaw if facing is None else math.remainder(wanted - facing, 360)
            if abs(turn) > _HEADING_STEP:
                facing, way = wanted, "clockwise" if turn > 0 else "counterClockwise"
                heading = wpml(aircraftHeading=round(wanted, 1), aircraftPathMode=way)
                steps.append(("rotateYaw", heading))
        groups = []
        if steps:
            groups += _group(next(numbers), index, index, steps, actionTriggerType="reachPoint")
        if series:
            photos = list(_steps([Photo()], index, model))
            trigger: dict[str, str | float] = {
                "actionTriggerType": "multipleDistance",
                "actionTriggerParam": series,
            }
            groups += _group(next(numbers), index, _series_end(points, index), photos, **trigger)
        yield Actions(groups, facing is not None)


def _series_end(points: Sequence[Waypoint], first: int) -> int:
    for index in range(first + 1, len(points)):
        if any(isinstance(action, PhotoEvery) for action in points[index].on_leaving):
            return index
    return len(points) - 1


def _steps(actions: Sequence[Action], index: int, model: DjiModel) -> Iterator[_Step]:
    camera = wpml(payloadPositionIndex=0, payloadLensIndex=model.lenses)
    media = camera + wpml(fileSuffix=f"point{index + 1}", useGlobalPayloadLensIndex=0)
    for action in actions:
        if isinstance(action, Aim):
            yield "gimbalRotate", _pitch(action.pitch)
        elif isinstance(action, Video):
            yield ("startRecord", media) if action.records else ("stopRecord", camera)
        elif isinstance(action, Photo):
            yield "takePhoto", media


def _pitch(degrees: float) -> list[Element]:
    return wpml(
        payloadPositionIndex=0,
        gimbalHeadingYawBase="north",
        gimbalRotateMode="absoluteAngle",
        gimbalPitchRotateEnable=1,
        gimbalPitchRotateAngle=degrees,
        gimbalRollRotateEnable=0,
        gimbalRollRotateAngle=0,
        gimbalYawRotateEnable=0,
        gimbalYawRotateAngle=0,
        gimbalRotateTimeEnable=0,
        gimbalRotateTime=0,
    )


def _group(
    number: int, first: int, last: int, steps: Sequence[_Step], **trigger: str | float
) -> list[Element]:
    content = wpml(
        actionGroupId=number,
        actionGroupStartIndex=first,
        actionGroupEndIndex=last,
        actionGroupMode="sequence",
        actionTrigger=wpml(**trigger),
    )
    for order, (function, parameters) in enumerate(steps):
        action = wpml(actionId=order, actionActuatorFunc=function)
        content += wpml(action=action + wpml(actionActuatorFuncParam=parameters))
    return wpml(actionGroup=content)


def _bearing(start: Waypoint, end: Waypoint) -> float:
    east = math.remainder(end.lon - start.lon, 360) * math.cos(math.radians(start.lat))
    return math.degrees(math.atan2(east, end.lat - start.lat))
