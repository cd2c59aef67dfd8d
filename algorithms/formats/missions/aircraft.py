"""What a mission is written for. The export dialog lists these, so nothing heavy is imported."""

import enum


class Vehicle(enum.Enum):
    MULTIROTOR = "Multirotor"
    VTOL = "Fixed-wing VTOL"


class LostLink(enum.Enum):
    """What the drone does when its pilot's link is lost."""

    CONTINUE = "Fly on to the end of the mission"
    RETURN = "Return in a straight line"
    LAND = "Land on the spot"
    HOVER = "Hover"


class Capture(enum.Enum):
    NOTHING = "Nothing"
    PHOTO = "Photo"
    VIDEO = "Video"


class Autopilot(enum.Enum):
    """A label, MAVLink's number for the firmware, and what its smaller boards store."""

    GENERIC = ("Any MAVLink autopilot", 0, 64, 500)
    PX4 = ("PX4", 12, 64, 500)
    ARDUPILOT = ("ArduPilot", 3, 70, 650)

    def __init__(self, label: str, firmware: int, fence_corners: int, items: int) -> None:
        self.label, self.firmware = label, firmware
        self.fence_corners, self.items = fence_corners, items


class DjiModel(enum.Enum):
    """A label, DJI's numbers for the aircraft's type, subtype and camera, and the lenses used.

    “visable” is DJI's own spelling.
    """

    M30 = ("Matrice 30", 67, 0, 52, "wide")
    M30T = ("Matrice 30T", 67, 1, 53, "wide,ir")
    M3E = ("Mavic 3E", 77, 0, 66, "wide")
    M3T = ("Mavic 3T", 77, 1, 67, "wide,ir")
    M3M = ("Mavic 3M", 77, 2, 68, "wide,narrow_band")
    M3D = ("Matrice 3D", 91, 0, 80, "wide")
    M3TD = ("Matrice 3TD", 91, 1, 81, "wide,ir")
    M300 = ("Matrice 300 RTK with H20", 60, 0, 42, "wide")
    M350 = ("Matrice 350 RTK with H20", 89, 0, 42, "wide")
    M4D = ("Matrice 4D", 100, 0, 98, "visable")
    M4TD = ("Matrice 4TD", 100, 1, 99, "visable,ir")
    M4E = ("Matrice 4E", 99, 0, 88, "visable")
    M4T = ("Matrice 4T", 99, 1, 89, "visable,ir")
    M400 = ("Matrice 400 with H30", 103, 0, 82, "wide")

    def __init__(self, label: str, aircraft: int, subtype: int, camera: int, lenses: str) -> None:
        self.label, self.aircraft, self.subtype = label, aircraft, subtype
        self.camera, self.lenses = camera, lenses
