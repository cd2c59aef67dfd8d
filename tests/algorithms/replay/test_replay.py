"""The replay that every plan passes: each way of spoiling a sound plan is caught."""

import dataclasses
import math

import numpy as np
import pytest
import shapely

from perch.algorithms.drone import Drone
from perch.algorithms.flight.itinerary import Leg, Place
from perch.algorithms.replay.legs import Slack, replay
from perch.algorithms.replay.limits import Limits, account, limit_findings

DRONE = Drone(range=10_000, speed=10, reserve=20, charge_time=1000, swap_time=30, work_factor=2)
BASE, SITE = Place("base", "base", 0, 0), Place("site", "site", 3000, 0, work_s=50, load=2)
PAD = Place("pad", "new", 7000, 0)


def leg(seq, source, target, times, battery, drone=DRONE):
    path = np.array([(source.x, source.y), (target.x, target.y)], float)
    return Leg(1, "One", seq, 1, source, target, path, drone, math.dist(*path), *times, *battery)


def sound():
    """Worked out by hand. It reaches the pad with exactly the reserve."""
    return [
        leg(1, BASE, SITE, (0, 300, 300, 350), (100, 70, 60)),
        leg(2, SITE, PAD, (350, 750, 750, 1480), (60, 20, 90)),
        leg(3, PAD, BASE, (1480, 2180, 2180, 2180), (90, 20, 20)),
    ]


def spoilt(index, **changes):
    legs = sound()
    legs[index] = dataclasses.replace(legs[index], **changes)
    return legs


def causes(legs, zones=None, clearance=0, **options):
    return {(each.cause, each.leg.seq) for each in replay(legs, zones, clearance, **options)}


def test_a_plan_that_uses_exactly_the_usable_range_passes():
    assert causes(sound(), horizon=2180, payload=2) == set()


@pytest.mark.parametrize(
    ("legs", "finding"),
    [
        (spoilt(1, drone=dataclasses.replace(DRONE, range=9999)), ("battery", 2)),
        (spoilt(1, end_s=1479), ("battery", 3)),
        (spoilt(1, target=dataclasses.replace(PAD, kind="stop")), ("battery", 3)),
        (spoilt(1, target=dataclasses.replace(PAD, charge_time=1001)), ("battery", 3)),
        (spoilt(1, depart_s=351, arrive_s=751, start_s=751), ("battery", 2)),
        (spoilt(1, depart_s=351, arrive_s=751, start_s=751), ("wait", 2)),
        (spoilt(0, arrive_s=299), ("late", 1)),
        (spoilt(2, arrive_s=2181, start_s=2181, end_s=2181), ("early", 3)),
        (spoilt(2, depart_s=1400), ("time", 3)),
        (spoilt(0, end_s=340), ("time", 1)),
        (spoilt(0, target=dataclasses.replace(SITE, close_s=299)), ("window", 1)),
        (spoilt(0, target=dataclasses.replace(SITE, open_s=301)), ("window", 1)),
        (spoilt(0, length_m=2999), ("length", 1)),
        (spoilt(0, batt_in=70.1), ("figures", 1)),
        (spoilt(0, batt_in=math.nan), ("figures", 1)),
        (spoilt(1, path=np.array([(3000.01, 0), (7000, 0)])), ("gap", 2)),
    ],
)
def test_a_spoilt_plan_fails_on_the_leg_that_suffers(legs, finding):
    assert finding in causes(legs)


def test_the_horizon_and_the_payload_hold():
    assert causes(sound(), horizon=2179, payload=1.9) == {("window", 3), ("load", 1)}


@pytest.mark.parametrize(
    ("south", "clearance", "entered"),
    [(0, 0, False), (-0.01, 0, True), (50, 50, False), (49.99, 50, True)],
)
def test_a_path_may_touch_a_zone_or_its_clearance_but_not_enter(south, clearance, entered):
    zone = shapely.box(1000, south, 2000, 500)
    assert causes(sound(), zone, clearance) == ({("zone", 1), ("zone", 3)} if entered else set())


def test_slack_forgives_a_graze_but_not_a_thin_wall():
    slack = Slack(depth=0.5)
    assert not causes(sound(), shapely.box(1000, -0.4, 2000, 500), slack=slack)
    assert causes(sound(), shapely.box(1000, -0.6, 2000, 500), slack=slack)
    assert causes(sound(), shapely.box(1000, -100, 1000.05, 100), slack=slack)


@pytest.mark.parametrize(("wind_from", "ground_speed"), [(90, 4), (270, 16), (0, 8), (None, 4)])
def test_the_wind_sets_the_speed_over_the_ground(wind_from, ground_speed):
    seconds, end = 3000 / ground_speed, Place("end", "destination", 3000, 0)
    left = 100 - seconds / 10
    windy = dataclasses.replace(DRONE, wind=6, wind_from=wind_from)
    east = leg(1, BASE, end, (0, seconds, seconds, seconds), (100, left, left), windy)
    assert causes([east]) == set()


def test_every_site_is_flown_once_a_round_or_left_out():
    assert not account(sound(), ["site", "far"], ["far"])
    assert account(sound(), ["site", "far"], [])
    assert account(sound(), ["site"], ["site"])
    assert account(sound(), ["site"], [], rounds=2)
    assert account(sound() + sound(), ["site"], [])


def test_a_plan_at_its_limits_passes():
    limits = Limits(drones=1, stations=1, trips=1, returns=True, capacity={("new", "pad"): 1})
    assert not list(limit_findings(sound(), limits))


@pytest.mark.parametrize(
    ("limits", "words"),
    [
        (Limits(drones=1), "flies 2 drones"),
        (Limits(stations=0), "builds 1 stations"),
        (Limits(returns=True), "not at its base"),
        (Limits(trips=1), "flies 2 trips"),
        (Limits(capacity={("new", "pad"): 1}), "serves 2 routes"),
    ],
)
def test_each_limit_is_counted(limits, words):
    second = [
        dataclasses.replace(leg, route=2, seq=seq)
        for seq, leg in enumerate(sound() + sound()[:2], 1)
    ]
    (finding,) = limit_findings(sound() + second, limits)
    assert words in finding.message
