"""What the camera does at each waypoint of a flight."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import PerchError, require_at_least
from ..formats.missions.aircraft import Capture
from ..formats.missions.mission import Action, Aim, LookAt, Photo, PhotoEvery, Video, Waypoint
from ..space.ground import Ground
from .waypoints import Point, apart, between

DOWN = -90.0
# Degrees by which the line's side must rise or fall before the gimbal is aimed again.
_PITCH_STEP = 5.0
# Degrees under the horizon. A flatter view has no footprint to speak of.
_FLATTEST = 10.0

Actions = tuple[tuple[Action, ...], tuple[Action, ...]]


@dataclass(frozen=True)
class Camera:
    """What is taken ``at_sites``, and ``along_lines`` and passes.

    ``pitch`` is in degrees up from the horizon. Without one the camera looks down, but a mission
    that only films lines from above leaves it alone. Photos along a line are ``photo_distance``
    apart or, where that is 0, ``overlap`` by so many percent of a ``field_of_view`` in degrees.
    """

    at_sites: Capture = Capture.NOTHING
    along_lines: Capture = Capture.VIDEO
    pitch: float | None = None
    photo_distance: float = 0.0
    overlap: float = 70.0
    field_of_view: float = 55.0

    def __post_init__(self) -> None:
        require_at_least("The distance between photos (PHOTO_DISTANCE)", self.photo_distance)
        if self.pitch is not None and not DOWN <= self.pitch <= 30:
            raise PerchError(
                f"The gimbal's pitch (GIMBAL_PITCH) is {self.pitch:g}°. Set it from −90, which "
                "looks straight down, to 30; 0 is the horizon."
            )
        if not 0 <= self.overlap < 100:
            raise PerchError(f"The overlap (OVERLAP) is {self.overlap:g}%. Set it from 0 to 99.")
        if not 0 < self.field_of_view < 180:
            raise PerchError(
                f"The field of view (FIELD_OF_VIEW) is {self.field_of_view:g}°. Set it between 0 "
                "and 180."
            )

    @property
    def usual_aim(self) -> Aim:
        return Aim(DOWN if self.pitch is None else self.pitch)

    def spacing(self, altitude: float, offset: float) -> float:
        """Metres between two photos, from this high and this far beside the line."""
        slope = math.radians(max(-self.usual_aim.pitch, _FLATTEST))
        distance = math.hypot(altitude, offset) if offset else altitude / math.sin(slope)
        footprint = 2 * distance * math.tan(math.radians(self.field_of_view / 2))
        return self.photo_distance or max(round(footprint * (1 - self.overlap / 100), 1), 0.1)


@dataclass(frozen=True)
class Shooting:
    """A camera on flights ``altitude`` above the ``ground``. ``placed`` puts a point in a file."""

    camera: Camera
    altitude: float
    ground: Ground | None
    is_vtol: bool
    placed: Callable[[Point], Waypoint]

    def actions(self, points: Sequence[Point]) -> Iterator[Actions]:
        """For each point, those before its hold and those after it."""
        camera, usual = self.camera, self.camera.usual_aim
        aims = camera.pitch is not None or camera.at_sites is not Capture.NOTHING
        aims |= camera.along_lines is Capture.PHOTO or any(point.offset for point in points)
        aimed: Aim | None = None if aims else usual
        running: Action | None = None
        for point, after in zip(points, [*points[1:], None]):
            arrival: list[Action] = []
            leaving: list[Action] = []
            is_shot = point.is_site and camera.at_sites is not Capture.NOTHING
            if is_shot and running:
                arrival.append(_end_of(running))
                running = None
            if aimed is None or (is_shot and aimed != usual):
                arrival.append(aimed := usual)
            if is_shot:
                self._shoot_site(point, arrival, leaving)
            wanted = self._along(after)
            if running and wanted != running:
                leaving.append(_end_of(running))
            aim = self._aim(point, after) if after and after.offset else usual
            is_off = aim.yaw != aimed.yaw or abs(aim.pitch - aimed.pitch) > _PITCH_STEP
            if is_off or LookAt(None) in leaving:
                leaving.append(aimed := aim)
            if wanted and wanted != running:
                leaving.append(wanted)
            running = wanted
            yield tuple(arrival), tuple(leaving)

    def _shoot_site(self, site: Point, arrival: list[Action], leaving: list[Action]) -> None:
        """A photo comes last, when the site's window is open. Without a hold there is no video."""
        is_circled = self.is_vtol and (site.hold > 0 or site.circles)
        if is_circled:
            arrival.append(LookAt(self.placed(site._replace(z=self._ground_under(site)))))
        if self.camera.at_sites is Capture.VIDEO and site.hold:
            arrival.append(Video(True))
            leaving.append(Video(False))
        else:
            leaving.append(Photo())
        if is_circled:
            leaving.append(LookAt(None))

    def _along(self, towards: Point | None) -> Action | None:
        capture = self.camera.along_lines
        if towards is None or not towards.work_speed or capture is Capture.NOTHING:
            return None
        if capture is Capture.VIDEO:
            return Video(True)
        return PhotoEvery(self.camera.spacing(self.altitude, towards.offset))

    def _aim(self, start: Point, end: Point) -> Aim:
        """At the line, from halfway along a straight. A drone to its right looks left."""
        middle, share = between(start, end, 0.5), end.offset / (apart(start, end) or math.inf)
        line = middle._replace(
            x=middle.x - share * (end.y - start.y), y=middle.y + share * (end.x - start.x)
        )
        pitch = -math.degrees(math.atan2(middle.z - self._ground_under(line), abs(end.offset)))
        return Aim(min(round(pitch, 1), 30.0), math.copysign(90.0, -end.offset))

    def _ground_under(self, point: Point) -> float:
        height = self.ground.elevations(np.array(point[:2]))[0] if self.ground else math.nan
        return point.z - self.altitude if math.isnan(height) else float(height)


def _end_of(running: Action) -> Action:
    return Video(False) if isinstance(running, Video) else PhotoEvery(0)
