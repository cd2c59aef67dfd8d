"""GPX 1.1: https://www.topografix.com/GPX/1/1/"""

from __future__ import annotations

from .markup import Element, document
from .mission import Action, Aim, LookAt, Mission, PhotoEvery, Video, Waypoint

NAMESPACE = "http://www.topografix.com/GPX/1/1"


def gpx_route(mission: Mission) -> bytes:
    """A route through every turn, and a waypoint at each named place."""
    datum = "the take-off point" if mission.elevation is None else "sea level"
    route = [
        Element("name", mission.name),
        Element("desc", f"Elevations are metres above {datum}."),
        *(_point("rtept", point, mission) for point in mission.waypoints),
    ]
    content = [
        Element("metadata", [Element("name", mission.name)]),
        *(_point("wpt", point, mission) for point in mission.waypoints if point.name),
        Element("rte", route),
    ]
    header = {"version": "1.1", "creator": "Perch", "xmlns": NAMESPACE}
    return document(Element("gpx", content, header))


def _point(tag: str, point: Waypoint, mission: Mission) -> Element:
    content = [Element("ele", f"{(mission.elevation or 0) + point.height:.2f}")]
    if point.name:
        content.append(Element("name", point.name))
    hold = [f"Hold {point.hold:g} s"] if point.hold else []
    if steps := [*map(_described, point.on_arrival), *hold, *map(_described, point.on_leaving)]:
        content.append(Element("desc", "; ".join(steps)))
    # The schema stops short of 180 degrees east.
    lon = -180.0 if point.lon >= 180 else point.lon
    return Element(tag, content, {"lat": f"{point.lat:.8f}", "lon": f"{lon:.8f}"})


def _described(action: Action) -> str:
    if isinstance(action, Aim):
        side = f", {abs(action.yaw):g}° to the {'right' if action.yaw > 0 else 'left'}"
        return f"Gimbal to {action.pitch:g}°" + side * bool(action.yaw)
    if isinstance(action, LookAt):
        return "Aim at the next site" if action.subject else "Stop aiming at the site"
    if isinstance(action, Video):
        return "Start video" if action.records else "Stop video"
    if isinstance(action, PhotoEvery):
        return f"Photo every {action.metres:g} m" if action.metres else "Stop photos"
    return "Photo"
