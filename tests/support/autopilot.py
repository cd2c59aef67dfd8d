"""Mission files read without Perch, and flown by an autopilot that knows only them.

Positions are metres from the tests' origin, and heights are above the take-off point.
"""

import json
import math
import zipfile
from html.parser import HTMLParser
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np
from pymavlink import mavwp
from pyproj import Transformer

from .geo import CRS, ORIGIN

WAYPOINT, LOITER_TIME, LAND, TAKEOFF, LOITER_TO_ALT, VTOL_TAKEOFF, VTOL_LAND = (
    *(16, 19, 21, 22, 31, 84, 85),
)
CHANGE_SPEED = 178
# As ArduPilot 4.6 and PX4 come.
DEFAULTS = {
    **{"WPNAV_SPEED_UP": 250, "WPNAV_SPEED_DN": 150, "RTL_ALT": 1500, "RALLY_LIMIT_KM": 0.3},
    **{"MPC_Z_V_AUTO_UP": 3, "MPC_Z_V_AUTO_DN": 1.5, "MPC_XY_VEL_MAX": 12, "RTL_RETURN_ALT": 60},
    **{"Q_WP_SPEED_UP": 250, "Q_WP_SPEED_DN": 150, "WP_LOITER_RAD": 60, "AIRSPEED_CRUISE": 25},
    **{"TECS_CLMB_MAX": 5, "TECS_SINK_MAX": 5, "GLIDE_SLOPE_MIN": 15},
}
_WPML = {"": "http://www.opengis.net/kml/2.2", "wpml": "http://www.dji.com/wpmz/1.0.2"}
_TO_METRES = Transformer.from_crs(4326, CRS, always_xy=True)
_STEP_S = 0.25


class Item(NamedTuple):
    command: int
    params: tuple
    xyz: np.ndarray


class Mission(NamedTuple):
    """``home`` has its height above the sea."""

    home: np.ndarray
    items: list
    rally: np.ndarray
    is_px4: bool = False


class Flown(NamedTuple):
    """``track`` leaves out the take-off and the landing."""

    track: np.ndarray
    seconds: float
    landing: np.ndarray


def _xyz(lat, lon, height):
    return np.array([*np.subtract(_TO_METRES.transform(lon, lat), ORIGIN), height])


def _rows(path):
    loader = mavwp.MAVWPLoader()
    rows = [loader.wp(index) for index in range(loader.load(str(path)))]
    return [
        Item(it.command, (it.param1, it.param2, it.param3, it.param4), _xyz(it.x, it.y, it.z))
        for it in rows
    ]


def read_mission(path):
    if path.suffix == ".waypoints":
        home, *items = _rows(path)
        rally = _rows(path.with_name(f"{path.stem}-rally.txt"))
        assert {it.command for it in rally} == {5100}
        return Mission(home.xyz, items, np.array([it.xyz for it in rally]))
    plan = json.loads(path.read_text())
    mission = plan["mission"]
    items = [
        Item(it["command"], it["params"][:4], _xyz(*it["params"][4:])) for it in mission["items"]
    ]
    rally = np.array([_xyz(*point) for point in plan["rallyPoints"]["points"]])
    home = _xyz(*mission["plannedHomePosition"])
    return Mission(home, items, rally, mission["firmwareType"] == 12)


def read_dji(path, name="waylines.wpml"):
    """The file's root, a function that gives the texts of a tag, and its waypoints."""
    root = ElementTree.fromstring(zipfile.ZipFile(path).read(f"wpmz/{name}"))

    def texts(tag, under=root):
        return [it.text for it in under.iterfind(".//" + tag, _WPML)]

    heights = texts("wpml:executeHeight") or texts("wpml:height")
    places = [map(float, text.split(",")[::-1]) for text in texts("coordinates")]
    return root, texts, np.array([_xyz(*it, float(z)) for it, z in zip(places, heights)])


class _Tables(HTMLParser):
    def __init__(self):
        super().__init__()
        self.tables, self._in_cell = [], False

    def handle_starttag(self, tag, attributes):
        self._in_cell = tag in ("td", "th")
        if tag == "table":
            self.tables.append([])
        elif tag == "tr":
            self.tables[-1].append([])
        elif self._in_cell:
            self.tables[-1][-1].append("")

    def handle_endtag(self, tag):
        self._in_cell = False

    def handle_data(self, text):
        if self._in_cell:
            self.tables[-1][-1][-1] += text


def pilots_page(mission_file):
    """All that the page beside a mission says of it, by name. Plain numbers are floats."""
    parser, said = _Tables(), {}
    pages = {".plan": "qgroundcontrol", ".waypoints": "mission-planner", ".kmz": "dji"}
    page = mission_file.with_name(f"pilot-{pages.get(mission_file.suffix, 'gpx')}.html")
    parser.feed(page.read_text("utf-8"))
    for head, *rows in parser.tables:
        for row in rows:
            if head[0] == "Setting":
                said[row[0]] = row[1]
            elif row[0] == mission_file.name:
                said.update(zip(head[1:], row[1:]))
    return {name: float(it) if it.replace(".", "").isdigit() else it for name, it in said.items()}


def fly_multirotor(mission, parameters=()):
    """In straight lines, without the time that speeding up takes."""
    given = {**DEFAULTS, **dict(parameters)}
    if mission.is_px4:
        own, limit = (given["MPC_Z_V_AUTO_UP"], given["MPC_Z_V_AUTO_DN"]), given["MPC_XY_VEL_MAX"]
    else:
        own, limit = (given["WPNAV_SPEED_UP"] / 100, given["WPNAV_SPEED_DN"] / 100), math.inf
    rates = {1: 5.0, 2: own[0], 3: own[1]}
    here, seconds, track = mission.home * (1, 1, 0), 0.0, []
    for command, params, xyz in mission.items:
        if command == CHANGE_SPEED:
            rates[1 if mission.is_px4 else int(params[0])] = params[1]
        elif command in (TAKEOFF, WAYPOINT, LAND):
            # ArduCopter's landing goes back to the parameter's rate.
            up, down = own if command == LAND else (rates[2], rates[3])
            metres, rise = math.dist(here[:2], xyz[:2]), xyz[2] - here[2]
            seconds += max(metres / min(rates[1], limit), rise / up, -rise / down) + params[0]
            if command == WAYPOINT:
                track.append(np.linspace(here, xyz, int(metres / 10) + 2))
            here = xyz
    return Flown(np.vstack(track), seconds, here)


def return_ways(mission, track, parameters=()):
    """The level line that a multirotor's return flies from each point of a track."""
    given, home = {**DEFAULTS, **dict(parameters)}, mission.home * (1, 1, 0)
    for point in track:
        pad = min([home, *mission.rally], key=lambda pad: math.dist(pad[:2], point[:2]))
        if mission.is_px4:
            height = pad[2] + given["RTL_RETURN_ALT"]
        else:
            is_far = 0 < 1000 * given["RALLY_LIMIT_KM"] < math.dist(pad[:2], point[:2])
            pad = home if is_far else pad
            height = max(pad[2], given["RTL_ALT"] / 100)
        yield level_way(point, pad, height)


def level_way(point, pad, height):
    height = max(height, point[2])
    count = int(math.dist(point[:2], pad[:2]) / 10) + 2
    return np.linspace([*point[:2], height], [*pad[:2], height], count)


def arms(mission, parameters=()):
    """ArduPlane wants three quarters of its stopping distance before a VTOL's landing."""
    speed = {**DEFAULTS, **dict(parameters)}["AIRSPEED_CRUISE"]
    *_, last, landing = (it for it in mission.items if it.command < 100)
    return math.dist(last.xyz[:2], landing.xyz[:2]) >= 0.75 * speed**2 / (2 * 2.0)


class Wing:
    """A point that banks 45° at most, and cannot slow down. It steers as ArduPlane does."""

    def __init__(self, mission, wind, parameters=()):
        self.mission, self.wind, self.given = mission, wind, {**DEFAULTS, **dict(parameters)}
        self.at, self.z = complex(*mission.home[:2]), 0.0
        self.airspeed, self.heading = self.given["AIRSPEED_CRUISE"], 1 + 0j
        self.seconds, self.track = 0.0, []

    def fly(self):
        navs = [it for it in self.mission.items if it.command < 100]
        onward = iter(navs[1:])
        for command, params, xyz in self.mission.items:
            place = complex(*xyz[:2])
            after = next(onward, None) if command < 100 else None
            if command == CHANGE_SPEED and params[0] == 0:
                self.airspeed = params[1]
            elif command == VTOL_TAKEOFF:
                self.z, self.seconds = xyz[2], 100 * xyz[2] / self.given["Q_WP_SPEED_UP"]
                self.heading = _unit(complex(*after.xyz[:2]) - self.at)
                start = self.at, self.z
            elif command == WAYPOINT:
                turn = abs(np.angle((complex(*after.xyz[:2]) - place) / _unit(place - start[0])))
                self._straight(start, place, xyz[2], 90 * min(turn / (math.pi / 2), 1))
                start = place, xyz[2]
            elif command in (LOITER_TIME, LOITER_TO_ALT):
                own = params[1] if command == LOITER_TO_ALT else self.given["WP_LOITER_RAD"]
                self._straight(start, place, xyz[2], 2 * own)
                self._circle(place, own, xyz[2], params[0], complex(*after.xyz[:2]))
                start = place, xyz[2]
            elif command == VTOL_LAND:
                self._straight((start[0], self.z), place, self.z, 30)
                self.seconds += 100 * (self.z - xyz[2]) / self.given["Q_WP_SPEED_DN"]
        return Flown(np.array(self.track), self.seconds, xyz)

    def _straight(self, start, end, height, radius):
        origin, first = start
        length, along = abs(end - origin), _unit(end - origin)
        while abs(end - self.at) > radius and (done := ((self.at - origin) / along).real) < length:
            has_slope = abs(height - first) >= self.given["GLIDE_SLOPE_MIN"]
            share = min(max(done / length, 0), 1) if has_slope else 1
            self._step(origin + (done + 70) * along - self.at, first + share * (height - first))

    def _circle(self, middle, radius, height, hold_s, onward):
        radius, until = radius * self._thin_air() ** 2, None
        while True:
            away = self.at - middle
            inward = math.atan((abs(away) - radius) / 25)
            self._step(_unit(away) * -1j * np.exp(-1j * inward), height, -1 / radius)
            if until is None and abs(away) < 1.2 * radius and (hold_s or abs(self.z - height) < 5):
                until = self.seconds + hold_s
            is_lined_up = abs(np.angle((onward - self.at) / self._velocity())) < math.radians(10)
            if (
                until
                and self.seconds > until
                and (is_lined_up or abs(onward - middle) < 1.05 * radius)
            ):
                return

    def _thin_air(self):
        return math.exp((self.mission.home[2] + self.z) / 20_400)

    def _velocity(self):
        return self.airspeed * self._thin_air() * self.heading + self.wind

    def _step(self, direction, height, curvature=0.0):
        velocity = self._velocity()
        most = 9.81 / (self.airspeed * self._thin_air())
        rate = 0.6 * np.angle(direction / velocity) + curvature * abs(velocity)
        self.heading *= np.exp(1j * _STEP_S * min(max(rate, -most), most))
        self.at += _STEP_S * velocity
        climb = min(
            max((height - self.z) / 2, -self.given["TECS_SINK_MAX"]), self.given["TECS_CLMB_MAX"]
        )
        self.z, self.seconds = self.z + _STEP_S * climb, self.seconds + _STEP_S
        self.track.append((self.at.real, self.at.imag, self.z))
        assert self.seconds < 10_000, "It never lands."


def _unit(vector):
    return vector / abs(vector) if vector else 1 + 0j
