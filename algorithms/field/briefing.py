"""What the pilot's page says: the plan's assumptions, the settings, and the cost of defaults."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from ..common.wording import duration, listed
from ..flight.autopilot import FINAL_HEIGHT
from ..flight.itinerary import Leg
from ..formats.missions.aircraft import Autopilot, Capture, LostLink
from ..formats.missions.mission import Mission, PhotoEvery
from ..formats.missions.pilot_page import Sheet, pilot_page
from ..formats.missions.settings import DEFAULTS, Setting, autopilot_settings, dji_settings
from ..monitor import Monitor
from ..report.wings import LEGAL_HEIGHT
from .airborne import Airborne
from .battery import UNSURE, short_of_reserve
from .camera import Camera
from .charge import Charges
from .flights import Flight, wind
from .link import Links
from .link_briefing import dark_cautions, dark_distance, radio_setting
from .returns import dji_turns_back, hazards
from .routes import Routes
from .way_back import WayBack

_PLAN, _DJI = "What the plan assumes", "DJI Pilot 2, FlightHub 2 or the dock's task"
_NAMES = {
    Autopilot.PX4: "MPC_Z_V_AUTO_UP, MPC_Z_V_AUTO_DN and MPC_XY_VEL_MAX",
    Autopilot.ARDUPILOT: "WPNAV_SPEED_UP and WPNAV_SPEED_DN (Q_WP_SPEED_UP and _DN on a VTOL)",
}
# Seconds. Few cameras take full photos faster.
_SHORTEST_INTERVAL = 0.7


@dataclass(frozen=True)
class Briefing:
    """``autopilot`` is None but for MAVLink. Routes that are ``unjudged`` have no known range."""

    flown: Airborne
    charges: Charges
    at_defaults: Mapping[Autopilot, Charges]
    autopilot: Autopilot | None
    is_dji: bool
    camera: Camera
    unjudged: set[int]
    links: Links

    def sheet(self, file: str, flight: Flight, mission: Mission, way: WayBack, items: int) -> Sheet:
        settings = {_PLAN: list(self._assumptions(mission))}
        if self.is_dji:
            settings[_DJI] = list(dji_settings(mission))
        for each in self.at_defaults:
            settings[each.label] = autopilot_settings(mission, each, self.autopilot is each)
        figures = {
            "Time": duration(self.charges.seconds(flight.legs)),
            "Battery left": self._left(self.charges, flight),
            **{
                f"With {each.label}'s defaults": self._left(charges, flight)
                for each, charges in self.at_defaults.items()
            },
            "Lands at": f"{mission.landing.height:+,.0f} m",
            "Return height": f"{mission.return_height:,} m",
            "Return above the ground": f"up to {way.above_ground:,.0f} m",
            "Items" if self.autopilot else "Waypoints": f"{items:,}",
        }
        if self.links.routes:
            settings[_PLAN].append(radio_setting(self.links, flight.legs))
            figures["Without a radio link"] = dark_distance(self.links, flight.legs)
        cautions = [*dark_cautions(self.links, flight.legs, mission.lost_link)]
        cautions += self._cautions(mission, way)
        return Sheet(file, settings, figures, cautions)

    def page(self, sheets: Sequence[Sheet], has_rally_files: bool) -> bytes:
        lead = (
            "A mission file cannot carry all that its plan assumed. Make these settings before "
            "each flight, within what the aircraft's maker allows, and review the mission in the "
            "ground station. The pilot stays responsible for every flight."
        )
        flights = [
            "“Lands at” and “Return height” count from the take-off point. A return at that "
            f"height stays {self.flown.model.altitude:g} m above the ground on the straight way "
            "from any point of the flight to the take-off point"
            + ("." if self.is_dji else ", and to the nearest rally point. Keep those pads clear.")
        ]
        if self.flown.model.ground is None:
            flights.append("No elevation model was given, so these heights know of no hills.")
        remarks = {"": [lead], "Flights": flights}
        for each in self.at_defaults:
            remarks[each.label] = [self._on_defaults(each)]
        if has_rally_files:
            remarks[Autopilot.ARDUPILOT.label].append(
                "Each mission's rally points are in its file that ends in “-rally.txt”. In Mission "
                "Planner's Plan screen choose RALLY, load that file and write it. These missions "
                "hold no fence: export QGroundControl plans for one."
            )
        return pilot_page(sheets, remarks)

    def warn_of_defaults(self, flights: Sequence[Flight], page: str, monitor: Monitor) -> None:
        """Where they take the reserve, or where a file with its own rates runs empty with them."""
        planned = {flight.stem for _, flight in short_of_reserve(self.charges, flights)}
        for each, charges in self.at_defaults.items():
            has_rates = self.autopilot is Autopilot.ARDUPILOT
            short = [
                f"“{flight.title}” ({self._left(charges, flight)})"
                for level, flight in short_of_reserve(charges, flights)
                if level < -UNSURE or not (has_rates or flight.stem in planned)
            ]
            if short:
                is_carried = each is Autopilot.ARDUPILOT and not (has_rates or self._is_vtol)
                other = ", or choose ArduPilot as AUTOPILOT: its files carry the rates" * is_carried
                monitor.warn(
                    f"With {each.label}'s default parameters, the drone is slower than planned and "
                    f"has too little battery left on {listed(short)}. Set {_NAMES[each]} as "
                    f"{page} says{other}."
                )

    @property
    def _is_vtol(self) -> bool:
        return self.flown.plan.legs[0].drone.vtol

    def _assumptions(self, mission: Mission) -> Iterator[Setting]:
        drone, height, camera = mission.drone, self.flown.height, self.camera
        highest = f", and up to {height.span[1]:,.0f} m" * (height.top > height.altitude)
        rate = "The aircraft must reach this, or the flight takes more of the battery."
        yield Setting("Height", f"{height.altitude:g} m{highest}", "Above the ground.")
        yield Setting("Wind", wind(drone), "Check the plan again for any other.")
        yield Setting("Airspeed", f"{drone.speed:.3g} m/s", "In cruise.")
        if not drone.vtol:
            top = mission.top_speed
            yield Setting("Top speed", f"{top:.1f} m/s", "Over the ground. No limit may be lower.")
        yield Setting("Climb", f"{drone.climb_rate:.3g} m/s", rate)
        yield Setting("Descent", f"{drone.descent_rate:.3g} m/s", rate)
        if drone.vtol:
            yield Setting(
                "Climb on the wings",
                f"{mission.on_wings(drone.climb_rate):.1f} m/s",
                "The aircraft must really reach this, or it may meet the ground. In thin air it "
                "flies faster and meets each slope sooner, and after a turn it must catch up.",
            )
            yield Setting(
                "Heading on the pad",
                "Towards the first waypoint",
                "A turn while it changes to its wings may take it close to a hillside.",
            )
        else:
            counted = f"{drone.acceleration:g} m/s²" if drone.acceleration else "not counted"
            yield Setting("Acceleration", counted, "Speeding up and turning take time.")
        yield Setting("Reserve", f"{drone.reserve:g}%", "A low-battery action must start below it.")
        yield Setting("Lost link", mission.lost_link.value, _on_lost_link(mission))
        along = "Photos" if camera.along_lines is Capture.PHOTO else camera.along_lines.value
        yield Setting("At sites", camera.at_sites.value, "What the camera takes.")
        yield Setting("Along lines", along, "The same, on lines and passes.")

    def _cautions(self, mission: Mission, way: WayBack) -> Iterator[str]:
        for _, spot, text in hazards(way, LEGAL_HEIGHT):
            yield f"The straight way back to “{spot.pad}” {text}."
        if self.is_dji and dji_turns_back(way, mission.lands_at_home):
            yield "DJI's low-battery return would turn it back before it arrives."
        is_copter = Autopilot.ARDUPILOT in self.at_defaults and not mission.drone.vtol
        if is_copter and abs(mission.landing.height) > FINAL_HEIGHT:
            fate = "hit the pad hard" if mission.landing.height > 0 else "sink slowly all the way"
            yield f"ArduPilot needs terrain data or a rangefinder here, or it will {fate}."
        if interval := photo_interval(mission):
            yield f"The camera must take a photo every {interval:.1f} s."

    def _left(self, charges: Charges, flight: Flight) -> str:
        if flight.legs[0].route in self.unjudged:
            return "unknown"
        level = charges.lowest(flight.legs)
        return f"{max(level, 0):.0f}%" if level >= -UNSURE else "empty"

    def _on_defaults(self, autopilot: Autopilot) -> str:
        climb, descent, top = DEFAULTS[autopilot]
        own = f"{autopilot.label} climbs at {climb:g} m/s and descends at {descent:g} m/s"
        if self._is_vtol or self.autopilot is Autopilot.ARDUPILOT:
            own += " when it takes off and lands"
        elif autopilot is Autopilot.PX4:
            own += f", and flies {top:g} m/s at most"
        return (
            f"Left at its defaults, {own}, whatever the mission says. The table of flights shows "
            "what battery is then left."
        )


def photo_interval(mission: Mission) -> float | None:
    """The shortest time between two photos of a series, if that is too short for most cameras."""
    metres, shortest = 0.0, _SHORTEST_INTERVAL
    for point in mission.waypoints:
        for action in point.on_leaving:
            metres = action.metres if isinstance(action, PhotoEvery) else metres
        if metres:
            shortest = min(shortest, metres / point.speed)
    return shortest if shortest < _SHORTEST_INTERVAL else None


def charges_at_defaults(
    plan: Routes, autopilot: Autopilot | None, monitor: Monitor
) -> dict[Autopilot, Charges]:
    """For each autopilot that may fly the files."""
    slowed = functools.partial(_slowed, has_rates=autopilot is Autopilot.ARDUPILOT)
    return {
        each: Charges(plan.with_legs(functools.partial(slowed, autopilot=each)), monitor)
        for each in DEFAULTS
        if autopilot in (each, Autopilot.GENERIC)
    }


def _slowed(leg: Leg, autopilot: Autopilot, has_rates: bool) -> Leg:
    """A file's own rates, and a wing's, hold everywhere but at the take-off and the landing."""
    drone, own = leg.drone, DEFAULTS[autopilot]
    climb, descent = (
        min(drone.climb_rate, own.climb_rate),
        min(drone.descent_rate, own.descent_rate),
    )
    if not (has_rates or drone.vtol):
        top = min(drone.speed_limit, own.top_speed, drone.speed + drone.wind)
        slow = dataclasses.replace(
            drone, climb_rate=climb, descent_rate=descent, max_ground_speed=top
        )
        return dataclasses.replace(leg, drone=slow)
    if leg.heights is None or len(leg.heights) < 2:
        return leg
    # At the plan's rates, a longer rise and fall take as long as the real ones at the defaults.
    heights = leg.heights.copy()
    if leg.source.is_pad:
        heights[0] -= (leg.heights[1] - leg.heights[0]) * (drone.climb_rate / climb - 1)
    if leg.target.is_pad:
        heights[-1] -= (leg.heights[-2] - leg.heights[-1]) * (drone.descent_rate / descent - 1)
    return dataclasses.replace(leg, heights=heights)


def _on_lost_link(mission: Mission) -> str:
    if mission.lost_link is LostLink.CONTINUE:
        return "The route keeps clear of zones and ground, which a straight return may not."
    if mission.lost_link is LostLink.RETURN:
        return "At the return height. A wing climbs on the way, and a multirotor before it starts."
    return "Wherever the drone is. The plan does not know what lies there, or count that time."
