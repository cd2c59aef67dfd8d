"""When a drone can fly: within its hours, in daylight, and in weather within its limits."""

from .flyable import FlyingTimes, flying_times
from .limits import Cause, WeatherLimits

__all__ = ["Cause", "FlyingTimes", "WeatherLimits", "flying_times"]
