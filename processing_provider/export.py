"""perch:export: a mission file for each flight."""

from __future__ import annotations

import dataclasses
import re
import unicodedata
from collections.abc import Mapping, Sequence
from pathlib import Path

from qgis.core import QgsVectorLayer

from ..algorithms.common.wording import listed
from ..algorithms.formats.missions.aircraft import Autopilot, Capture, DjiModel, LostLink, Vehicle
from ..algorithms.monitor import Monitor
from .check import ALTITUDE
from .core import flying, shared
from .core.algorithm import Values
from .core.field import (
    PLANNED_RADIO,
    ROUTES,
    TOLERANCE,
    FieldAlgorithm,
    as_planned,
    given_figures,
    given_settings,
)
from .core.outputs import Figure, FolderOut, Output
from .core.parameters import Call, Choice, Flag, Number, Parameter
from .core.radio import RADIO
from .core.transaction import Transaction

_FORMATS = ("QGroundControl (.plan)", "Mission Planner (.waypoints)", "DJI WPML (.kmz)", "GPX")
_VEHICLES = (None, *Vehicle)
# The figures that decide a flight's battery. One that is left unset is taken from the plan.
_FIGURES = [
    as_planned(each, advanced=True)
    for each in (*flying.AIRFRAME, flying.WIND, flying.WIND_FROM)
    if each not in (flying.CHARGE_TIME, flying.SWAP_TIME, flying.SIZE, flying.TOP_SPEED)
]
_AT_SITES = {
    "Nothing": Capture.NOTHING,
    "A photo": Capture.PHOTO,
    "Video of the hold": Capture.VIDEO,
}
_ALONG_LINES = {"Video": Capture.VIDEO, "Photos": Capture.PHOTO, "Nothing": Capture.NOTHING}
_CAMERA = (
    Choice(
        "AT_SITES",
        "Camera at each site",
        "A site without a hold gets a photo in place of video.",
        options=list(_AT_SITES),
        added=True,
        opens_with=1,
    ),
    Choice(
        "ALONG_LINES",
        "Camera along lines and passes",
        "Photos are a set distance apart, or overlap by a set share.",
        options=list(_ALONG_LINES),
        added=True,
    ),
    Number(
        "GIMBAL_PITCH",
        "Gimbal pitch (degrees)",
        "−90 looks straight down, and 0 at the horizon. Beside a line, the camera is aimed at the "
        "line instead. Unset, it looks down for photos and sites, and is otherwise left alone.",
        advanced=True,
        added=True,
        default=None,
        opens_with=-90,
    ),
    Number(
        "PHOTO_DISTANCE",
        "Distance between photos (m, 0 uses the overlap)",
        "Along lines and passes.",
        advanced=True,
        added=True,
    ),
    Number(
        "OVERLAP",
        "Overlap of photos (%)",
        "How much of each photo the next one shows again.",
        advanced=True,
        added=True,
        default=70,
    ),
    Number(
        "FIELD_OF_VIEW",
        "Camera's field of view (degrees)",
        "In the direction of flight. With the height, it turns the overlap into a distance.",
        advanced=True,
        added=True,
        default=55,
    ),
)


class Export(FieldAlgorithm):
    key = "export"
    title = "Export mission files"
    help = """Writes a mission file for each flight of a plan, from take-off to landing, with its
        turns around the zones and a hold at each site.

        A 3D plan is written at its own heights. A flat plan keeps its height above the elevation
        model or, without one, above its take-off point, whatever hills lie ahead. Each flight is
        replayed at those heights, and one that would empty the battery is refused. QGroundControl
        plans carry the nearby no-fly zones as a fence. What you leave unset is the plan's own.

        A page beside the missions lists all that the pilot must set: rates, fence, return height
        and lost-link action. Only version 1.1's ArduPilot files have been flown, in a simulator.
        Review each file in the ground station: the pilot stays responsible."""

    def inputs(self) -> Sequence[Parameter]:
        fence = "Fenced off in QGroundControl plans. A flight that enters one gives a warning."
        return [
            ROUTES,
            Choice("FORMAT", "Format", "What your ground station reads.", options=_FORMATS),
            dataclasses.replace(
                ALTITUDE,
                help="Above the ground. Without it, a 3D plan keeps its own heights, and a flat "
                "one is flown at 100 m.",
            ),
            dataclasses.replace(
                flying.DEM,
                help="The ground that a flat plan follows, and that a 3D plan is checked against. "
                "It must cover every route.",
            ),
            dataclasses.replace(shared.OBSTACLES, help=fence),
            Choice(
                "VEHICLE",
                "Aircraft",
                "A VTOL rises on its rotors, flies on its wings and circles at each site. Where "
                "nothing says which it is, a multirotor.",
                options=[
                    each.value if each else "As the plan or profile says" for each in _VEHICLES
                ],
                added=True,
            ),
            Choice(
                "AUTOPILOT",
                "Autopilot (QGroundControl plans)",
                "The firmware that flies the plan. Mission Planner's files are for ArduPilot.",
                options=[autopilot.label for autopilot in Autopilot],
                added=True,
                opens_with=list(Autopilot).index(Autopilot.PX4),
            ),
            Choice(
                "DJI_MODEL",
                "DJI aircraft",
                "DJI Pilot 2 and FlightHub 2 want a file made for the aircraft that flies it. "
                "DJI Fly does not import these files.",
                options=[model.label for model in DjiModel],
            ),
            Flag(
                "PAIRED_DOCKS",
                "DJI: one-way flights are tasks between two docks",
                "They then end with a return, which such a task directs to its landing dock. "
                "Flown as an ordinary task, they would return to where they took off.",
                advanced=True,
                added=True,
            ),
            Choice(
                "LOST_LINK",
                "When the link is lost",
                "The route is clear of zones and ground, and a straight return may not be. DJI's "
                "files hold the choice; for others, the pilot's page says how to set it.",
                options=[action.value for action in LostLink],
                added=True,
            ),
            *_CAMERA,
            dataclasses.replace(flying.drone_inputs()[0], advanced=True),
            *_FIGURES,
            Flag(
                "ALLOW_EMPTY",
                "Export flights that would empty the battery",
                "They are then named in a warning. Do not fly them as they are.",
                advanced=True,
                added=True,
            ),
            TOLERANCE,
            Number(
                "FENCE_REACH",
                "Fence the zones within (m)",
                "Zones further than this from a flight are left out of its fence.",
                advanced=True,
                default=2000,
            ),
            *PLANNED_RADIO,
        ]

    def outputs(self) -> Sequence[Output]:
        about = "Files are named by route and flight, so that they sort in flying order."
        return [_Missions("OUTPUT", "Mission folder", about), Figure("FLIGHT_COUNT", "Flights")]

    def opening_values(self, routes: QgsVectorLayer) -> Values:
        """A SPEED would also replace the speeds that missions have of their own."""
        values, own = dict(super().opening_values(routes)), routes.fields().lookupField("own_speed")
        return {**values, "SPEED": None} if own >= 0 and routes.maximumValue(own) else values

    def compute(self, values: Values, monitor: Monitor) -> Values:
        from ..algorithms.field import Camera, MissionFormat, export_missions

        values = self.unrounded(values)
        file_format = MissionFormat(values["FORMAT"])
        camera = Camera(
            list(_AT_SITES.values())[values["AT_SITES"]],
            list(_ALONG_LINES.values())[values["ALONG_LINES"]],
            values["GIMBAL_PITCH"],
            values["PHOTO_DISTANCE"],
            values["OVERLAP"],
            values["FIELD_OF_VIEW"],
        )
        files = export_missions(
            values["ROUTES"],
            file_format,
            values["ALTITUDE"],
            dem=values["DEM"],
            tolerance=values["TOLERANCE"],
            obstacles=values["OBSTACLES"],
            fence_reach=values["FENCE_REACH"],
            speed=None if values["PROFILE"] else values["SPEED"],
            drone=given_figures(values, monitor),
            allow_empty=values["ALLOW_EMPTY"],
            dji_model=list(DjiModel)[values["DJI_MODEL"]],
            vehicle=_VEHICLES[values["VEHICLE"]],
            autopilot=list(Autopilot)[values["AUTOPILOT"]],
            lost_link=list(LostLink)[values["LOST_LINK"]],
            paired_docks=values["PAIRED_DOCKS"],
            camera=camera,
            extras=True,
            radio=given_settings(values, RADIO),
            monitor=monitor,
        )
        flights = sum(name.endswith(file_format.suffix) for name in files)
        return {"OUTPUT": files, "FLIGHT_COUNT": flights}


class _Missions(FolderOut):
    def write(self, value: Mapping[str, str | bytes], call: Call, transaction: Transaction) -> str:
        """An older flight in the folder could be flown by mistake, but is not ours to delete."""
        folder = super().write(value, call, transaction)
        suffixes = {Path(name).suffix for name in value}
        stale = sorted(
            path.name
            for path in Path(folder).glob("route-*")
            if re.match(r"route-\d+-flight-\d", path.name)
            and path.suffix in suffixes
            and unicodedata.normalize("NFC", path.name) not in value
        )
        if stale:
            call.feedback.pushWarning(
                f"The folder also holds flights that are not of this plan: {listed(stale)}. "
                "Remove them before the crew takes it."
            )
        return folder
