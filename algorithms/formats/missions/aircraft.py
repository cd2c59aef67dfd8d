"""What a mission is written for. The export dialog lists these, so nothing heavy is imported."""

import enum


class Vehicle(enum.Enum):
    MULTIROTOR = "Multirotor"
    VTOL = "Fixed-wing VTOL"


class Autopilot(enum.Enum):
    """A label, MAVLink's number for the firmware, and the fence corners that it stores."""

    GENERIC = ("Any MAVLink autopilot", 0, 64)
    PX4 = ("PX4", 12, 64)
    ARDUPILOT = ("ArduPilot", 3, 70)

    def __init__(self, label: str, firmware: int, fence_corners: int) -> None:
        self.label, self.firmware, self.fence_corners = label, firmware, fence_corners


class DjiModel(enum.Enum):
    """A label, and DJI's numbers for the aircraft's type, its subtype and its camera."""

    M30 = ("Matrice 30", 67, 0, 52)
    M30T = ("Matrice 30T", 67, 1, 53)
    M3E = ("Mavic 3E", 77, 0, 66)
    M3T = ("Mavic 3T", 77, 1, 67)
    M3M = ("Mavic 3M", 77, 2, 68)
    M3D = ("Matrice 3D", 91, 0, 80)
    M3TD = ("Matrice 3TD", 91, 1, 81)
    M300 = ("Matrice 300 RTK with H20", 60, 0, 42)
    M350 = ("Matrice 350 RTK with H20", 89, 0, 42)

    def __init__(self, label: str, aircraft: int, subtype: int, camera: int) -> None:
        self.label, self.aircraft, self.subtype, self.camera = label, aircraft, subtype, camera
