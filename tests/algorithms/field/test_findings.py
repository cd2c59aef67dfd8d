"""perch:check on sound plans, and on each thing that can go wrong with one."""

import dataclasses

import numpy as np
import pytest
import shapely
from field.plans import (
    BASE,
    DRONE,
    MAST,
    PAD,
    SETTINGS,
    TOUR,
    WALL,
    at_the_antimeridian,
    itinerary,
    local,
    place,
    routes_of,
)
from qgis.core import QgsProcessingException

from perch.algorithms.field import check_routes
from perch.algorithms.flight.itinerary import Itinerary, Visit
from perch.processing_provider.check import style_findings
from support.geo import boxes, frame

FAR_PAD = place("Far", "new", 8000, 0)


@pytest.fixture
def check(run):
    return lambda routes, **changes: run("check", ROUTES=routes, **{**SETTINGS, **changes})


def found(findings, severity="fault"):
    findings = findings["FINDINGS"] if isinstance(findings, dict) else findings
    rows = findings[findings["severity"] == severity]
    return list(zip(rows["cause"], rows["route"], rows["seq"]))


def test_a_fresh_plan_has_no_findings(check):
    routes = routes_of(TOUR, zones=WALL, clearance=30)
    result = check(routes, OBSTACLES=WALL, CLEARANCE=30, WAY_BACK=False)
    assert (result["FAULT_COUNT"], result["WARNING_COUNT"], len(result["FINDINGS"])) == (0, 0, 0)


def test_a_new_zone_is_marked_where_each_leg_crosses_it(check):
    result = check(routes_of(TOUR), OBSTACLES=WALL.to_crs(4326))
    assert found(result) == [("zone", 1, 1), ("zone", 1, 5)]
    assert result["FAULT_COUNT"] == 2
    assert shapely.contains(local(WALL)[0], local(result["FINDINGS"])).all()
    assert "500 m" in result["FINDINGS"]["message"].iloc[0]
    style_findings(result.layers["FINDINGS"])
    assert result.layers["FINDINGS"].renderer().classAttribute() == "severity"


def test_a_wider_clearance_is_a_fault(check):
    result = check(routes_of(TOUR, zones=WALL, clearance=30), OBSTACLES=WALL, CLEARANCE=31)
    assert found(result) == [("zone", 1, 1), ("zone", 1, 5)]


def test_no_leg_slips_between_zones_that_share_an_edge():
    pair = boxes((1000, 0, 1500, 500), (1000, -500, 1500, 0))
    assert found(check_routes(routes_of([BASE, PAD]), DRONE, obstacles=pair)) == [("zone", 1, 1)]


@pytest.mark.parametrize("aged", [{"RANGE": 9000}, {"HEALTH": 90}])
def test_an_aged_battery_is_marked_where_it_reaches_the_reserve(check, aged):
    result = check(routes_of([BASE, FAR_PAD]), **aged)
    assert found(result) == [("battery", 1, 1)]
    assert local(result["FINDINGS"])[0].x == pytest.approx(7200)


def test_one_metre_too_far_is_a_fault_and_exactly_the_range_is_not():
    routes = routes_of([BASE, FAR_PAD], [BASE, place("Too far", "new", 8001, 0)])
    assert found(check_routes(routes, DRONE)) == [("battery", 2, 1)]


def test_lengths_and_battery_figures_are_not_trusted():
    figures = ["length_m", "batt_out", "batt_in", "batt_end"]
    sound = routes_of([BASE, FAR_PAD, BASE])
    sound[figures] = 0.0
    assert not found(check_routes(sound, DRONE))
    edited = routes_of([BASE, PAD])
    edited.geometry = frame(["LINESTRING (0 0, 3000 3000, 6000 0)"]).geometry.to_numpy()
    findings = check_routes(edited, DRONE)
    assert found(findings) == [("battery", 1, 1)]
    assert {cause for cause, *_ in found(findings, "warning")} == {"late", "length"}


def test_a_stop_charges_only_as_long_as_it_lasts():
    routes = routes_of([BASE, PAD, BASE])
    routes.loc[0, "end_s"] = routes.loc[0, "start_s"] + 390
    assert found(check_routes(routes, DRONE)) == [("battery", 1, 2)]
    routes.loc[0, "end_s"] += 10
    assert not found(check_routes(routes, DRONE))


def test_an_instant_swap_fills_the_battery():
    swapping = dataclasses.replace(DRONE, charge_time=0)
    routes = routes_of([BASE, PAD, BASE], drone=swapping)
    assert not found(check_routes(routes, swapping))
    assert found(check_routes(routes, dataclasses.replace(swapping, swap_time=60)))


def test_hovering_and_work_use_battery():
    late = dataclasses.replace(MAST, open_s=400)
    routes = routes_of([BASE, late, BASE])
    assert not found(check_routes(routes, DRONE))
    for power in ({"hover_factor": 1.5}, {"work_factor": 1.8}):
        assert found(check_routes(routes, dataclasses.replace(DRONE, **power)))


def test_a_mission_and_a_station_keep_their_own_figures():
    quick = place("Quick", "new", 15_000, 0, charge_time=100)
    long_range = dataclasses.replace(DRONE, range=20_000, speed=20)
    routes = routes_of(itinerary([BASE, quick, BASE], drone=long_range))
    assert check_routes(routes, DRONE).empty
    assert found(check_routes(routes, DRONE, health=90))


@pytest.mark.parametrize(("wind_from", "faults"), [(270, 0), (0, 0), (90, 1), (None, 1)])
def test_the_wind_counts_by_its_direction(check, wind_from, faults):
    assert check(routes_of([BASE, PAD]), WIND=3, WIND_FROM=wind_from)["FAULT_COUNT"] == faults


def test_the_wind_is_from_true_north_where_the_grid_is_turned():
    turned = "+proj=stere +lat_0=90 +lat_ts=39 +lon_0=15 +datum=WGS84"
    routes, windy = routes_of([BASE, PAD]).to_crs(turned), dataclasses.replace(DRONE, wind=3)
    assert found(check_routes(routes, windy, wind_from=90))
    assert not found(check_routes(routes, windy, wind_from=0))


def test_a_deleted_leg_breaks_the_route():
    assert found(check_routes(routes_of(TOUR).drop(index=2), DRONE))[0] == ("gap", 1, 4)


def test_a_route_that_lost_an_end_gives_a_warning():
    findings = check_routes(routes_of(TOUR).iloc[1:3], DRONE)
    assert found(findings, "warning") == [("start", 1, 2), ("end", 1, 3)]


@pytest.mark.parametrize(("delay", "warnings"), [(0, 1), (599, 1), (600, 0)])
def test_two_drones_at_one_station_give_a_warning_and_no_fault(check, delay, warnings):
    tours = itinerary([BASE, PAD, BASE]), itinerary([BASE, PAD, BASE], "Drone 2", depart_s=delay)
    result = check(routes_of(*tours))
    assert result["FAULT_COUNT"] == 0
    assert found(result, "warning") == [("conflict", 2, 1)] * warnings


def test_a_drone_that_waits_on_the_pad_still_takes_it():
    waiting = Itinerary("Slow", BASE, [Visit(PAD, charge_to=100, leave_s=5000), Visit(BASE)])
    routes = routes_of(waiting, itinerary([BASE, PAD], "Later", depart_s=3000))
    assert "Slow, Later" in check_routes(routes, DRONE)["message"].item()


def test_a_plan_drawn_by_hand_needs_only_route_seq_and_kind(check):
    lines = ["LINESTRING (0 0, 7000 0)", "LINESTRING (7000 0, 0 0)", "LINESTRING (0 0, 9000 0)"]
    result = check(frame(lines, ROUTE=["a", "a", "b"], SEQ=["1", "2", "1"], TO_KIND="Station"))
    assert found(result) == [("battery", "b", 1)]
    assert any("blank" in warning for warning in result.warnings)


def test_an_inserted_leg_may_have_a_fractional_number():
    routes = routes_of(TOUR).assign(seq=[1, 1.5, 2, 3, 4]).iloc[::-1]
    assert check_routes(routes, DRONE).empty


def test_a_zone_across_the_antimeridian_is_seen():
    zone = at_the_antimeridian(boxes((1900, -100, 2100, 100)))
    findings = check_routes(at_the_antimeridian(routes_of([BASE, PAD])), DRONE, obstacles=zone)
    assert found(findings) == [("zone", 1, 1)]
    assert abs(findings.geometry.x.item()) == pytest.approx(180, abs=1e-3)


def test_an_empty_plan_has_no_faults_and_says_so(check):
    result = check(frame(["LINESTRING (0 0, 1 1)"]).iloc[:0])
    assert result["FAULT_COUNT"] == 0
    assert "empty" in result.warnings[0]


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda routes: routes.drop(columns="seq"), "has no field seq"),
        (lambda routes: routes.assign(seq=[1, np.nan]), "feature 2 has no “route” or no “seq”"),
        (lambda routes: routes.assign(end_s=["soon", "1"]), "“soon” in the field “end_s”"),
        (lambda routes: routes.set_geometry([routes.geometry[0], None], crs=routes.crs), "no line"),
    ],
)
def test_a_layer_that_cannot_be_read_names_the_cause(check, spoil, words):
    with pytest.raises(QgsProcessingException, match=words):
        check(spoil(routes_of([BASE, PAD, BASE])))


def test_battery_faults_agree_with_a_simulation_in_small_steps():
    rng = np.random.default_rng(5)
    verdicts = []
    for _ in range(25):
        corners = rng.uniform(-2500, 2500, (4, 2))
        wind, wind_from = rng.uniform(0, 6), rng.uniform(0, 360)
        blowing = -wind * np.array([np.sin(np.radians(wind_from)), np.cos(np.radians(wind_from))])
        seconds = 0.0
        for step in np.diff(corners, axis=0):
            speeds = np.linspace(0.1, 20, 20_000)[:, None]
            airspeeds = np.hypot(*(speeds * step / np.hypot(*step) - blowing).T)
            seconds += np.hypot(*step) / speeds[airspeeds <= 10].max()
        routes = frame([shapely.linestrings(corners)], route=[1], seq=1, to_kind="base")
        windy = dataclasses.replace(DRONE, wind=wind)
        if abs(seconds - 800) > 5:
            faulty = bool(found(check_routes(routes, windy, wind_from=wind_from)))
            verdicts.append((faulty, seconds > 800))
    assert set(verdicts) == {(True, True), (False, False)}


def test_zeros_that_stand_for_blanks_leave_the_drone_as_given(run):
    """As a MapInfo file has them. A free swap would hide that these stops are too short."""
    routes = routes_of(TOUR).fillna({"own_range": 0, "own_speed": 0, "own_charge": 0})
    assert run("check", ROUTES=routes, **SETTINGS)["FAULT_COUNT"] == 0
    assert run("check", ROUTES=routes, **{**SETTINGS, "CHARGE_TIME": 9000})["FAULT_COUNT"] > 0
