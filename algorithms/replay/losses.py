"""The part of the replay that adds the time lost in speeding up, turning and circling."""

from __future__ import annotations

import math

import numpy as np

from ..common.arrays import Bools, Floats
from ..drone import Drone
from ..flight import autopilot
from ..flight.autopilot import JERK_TIME

# Metres. A shorter piece has no direction.
_NO_WAY = 1e-6


def speeding_losses(steps: Floats, seconds: Floats, drone: Drone) -> Floats:
    """The further seconds of a multirotor on each of these 3D steps, from rest and to rest."""
    losses, lengths = np.zeros(len(steps)), np.linalg.norm(steps, axis=1)
    counts = lengths >= autopilot.SHORTEST_PIECE
    steps, steady, lengths = steps[counts], seconds[counts], lengths[counts]
    most = autopilot.ATTAINED * drone.acceleration
    jerk = most / JERK_TIME
    # The peak speed on a piece that is too short for the cruise speed.
    peak = np.cbrt(jerk * lengths**2 / 4)
    saturated = most * (np.sqrt(JERK_TIME**2 + 4 * lengths / most) - JERK_TIME) / 2
    speed = np.minimum(np.where(peak > most * JERK_TIME, saturated, peak), lengths / steady)
    ramps = np.where(speed > most * JERK_TIME, speed / most + JERK_TIME, 2 * np.sqrt(speed / jerk))
    bends = np.linalg.norm(np.diff(steps / lengths[:, None], axis=0), axis=1)
    within_corner = 2 * np.cbrt(6 * autopilot.CORNER_RADIUS / (jerk * np.maximum(bends, 1e-12)))
    ramps[1:] -= np.minimum(np.minimum(ramps[1:], ramps[:-1]), within_corner)
    losses[counts] = lengths / speed - steady + ramps
    return losses


def circling_losses(circles: Bools, seconds: Floats, drone: Drone) -> Floats:
    """A wing leaves a circle only when it heads the right way: half a turn later, on average."""
    return circles * np.minimum(seconds, _half_turn(drone))


def turning_loss(path: Floats, ends_on_pad: bool, is_flat: bool, drone: Drone) -> float:
    """The seconds in which a wing turns at the site that it reaches, or goes around to land."""
    if not ends_on_pad:
        moves = np.hypot(*np.diff(path, axis=0).T).sum() >= autopilot.SHORTEST_PIECE
        return _half_turn(drone) if drone.acceleration and moves else 0.0
    if is_flat or not goes_around(path, drone):
        return 0.0
    return _half_turn(drone) + 2 * drone.approach / (drone.speed - drone.wind)


def goes_around(path: Floats, drone: Drone) -> bool:
    """Whether a VTOL's last straight is too short to land from."""
    from_pad = (path[::-1] - path[-1]) @ np.array([1, 1j])
    from_pad = from_pad[np.append(True, np.abs(np.diff(from_pad)) >= _NO_WAY)]
    bends = np.abs(np.angle(np.diff(from_pad[1:]) * from_pad[1:-1].conj()))
    pieces = np.append(bends >= autopilot.STRAIGHT, True).argmax() + 1
    return bool(np.abs(np.diff(from_pad))[:pieces].sum() < drone.approach)


def take_off_loss(drone: Drone) -> float:
    """Seconds on the rotors, besides the climb."""
    if not drone.acceleration:
        return 0.0
    rising = drone.climb_rate / (autopilot.VERTICAL_SHARE * drone.acceleration)
    return autopilot.SPOOL_UP + rising + _transition(drone)


def landing_loss(drone: Drone) -> float:
    """Seconds on the rotors, besides the descent."""
    if not drone.acceleration:
        return drone.landing_time
    slowly = autopilot.FINAL_HEIGHT / min(autopilot.FINAL_RATE, drone.descent_rate)
    settling = slowly - autopilot.FINAL_HEIGHT / drone.descent_rate + autopilot.TOUCHDOWN
    sinking = drone.descent_rate / (autopilot.VERTICAL_SHARE * drone.acceleration)
    return max(drone.landing_time, settling) + sinking + _transition(drone)


def _transition(drone: Drone) -> float:
    return drone.speed / drone.acceleration if drone.vtol else 0.0


def _half_turn(drone: Drone) -> float:
    return math.pi * drone.turn_radius / drone.speed
