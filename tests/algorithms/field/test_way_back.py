"""Holds in the air, the straight way back after a lost link, and what DJI's docks need."""

import dataclasses

import numpy as np
import pytest
from field.files import DJI, GPX, MISSION_PLANNER, QGC, write_dem
from field.plans import BASE, DRONE, MAST, PAD, TOUR, WALL, itinerary, local, place, routes_of
from qgis.core import QgsProcessingException

from perch.algorithms.drone import Drone
from perch.algorithms.field import MissionFormat, check_routes, export_missions, relief
from perch.algorithms.flight.memory import Memory
from perch.algorithms.layers.plan_layers import remembering
from support.autopilot import pilots_page, read_dji, read_mission
from support.geo import boxes
from support.terrain import dem_of, write_tiff

RETURN, LAND, HOVER = 1, 2, 3
# Around a peak at (2000, 1000), which lies on the straight way back from the far corner.
AROUND = [BASE, *(place("Tower", "site", *xy) for xy in ((4000, 0), (4000, 2000), (0, 2000))), BASE]
STRONG = dataclasses.replace(DRONE, range=30_000)


def plan(*stops, drone=DRONE, **more):
    memory = Memory(drone, altitude=more.get("altitude", 0))
    return remembering(routes_of(*stops, drone=drone, **more), memory)


def peak(metres, cell=50):
    x, y = np.meshgrid(np.arange(-2000, 10_000, cell), np.arange(6000, -2000, -cell))
    heights = 500 + metres * np.clip(1.2 - np.hypot(x - 2000, y - 1000) / 400, 0, 1)
    return dem_of(heights, (-2000, -2000, 10_000, 6000))


def messages(findings):
    assert set(findings["cause"]) <= {"return"} and set(findings["severity"]) <= {"warning"}
    return " ".join(findings["message"])


@pytest.mark.parametrize(
    ("factors", "site"),
    [
        ({"work_factor": 0}, {"work_s": 1800}),
        ({"work_factor": 0.01}, {"work_s": 1800}),
        ({"hover_factor": 0}, {"open_s": 1800}),
        ({"hover_factor": 0, "work_factor": 0, "vtol": True}, {"work_s": 1800}),
    ],
)
def test_a_hold_longer_than_the_battery_is_a_fault_and_refused(run, export, factors, site):
    routes = plan([BASE, place("Mast", "site", 900, 0, **site), BASE], drone=Drone(**factors))
    findings = run("check", ROUTES=routes)["FINDINGS"]
    assert set(zip(findings["severity"], findings["cause"])) == {("fault", "battery")}
    with pytest.raises(QgsProcessingException, match=r"runs empty.*WORK_FACTOR"):
        export(routes, MISSION_PLANNER)


@pytest.mark.parametrize(("work_s", "causes"), [(60, []), (580, ["hold"])])
def test_a_free_hold_is_a_warning_only_where_it_takes_the_reserve(run, export, work_s, causes):
    stops = [BASE, place("Mast", "site", 900, 0, work_s=work_s), BASE]
    routes = plan(stops, drone=Drone(work_factor=0))
    result = run("check", ROUTES=routes)
    assert list(result["FINDINGS"]["cause"]) == causes and not result["FAULT_COUNT"]
    assert export(routes, GPX) and ("under the 20% reserve" in export.warnings) == bool(causes)


def test_names_keep_their_alphabet_and_fit_a_file_system(export):
    names = ["Дрон й", "Αθήνα", "دبي", "दिल्ली", "서울", "ガス_管.1", "東" * 99]
    pads = [place("北" * 99 + end, "base", x, 0) for end, x in (("一", 0), ("二", 900))]
    pads = [dataclasses.replace(pad, id=str(number)) for number, pad in enumerate(pads)]
    files = export(routes_of(*(itinerary(pads, name) for name in names)), DJI)
    kept = ["Дрон-й", *names[1:5], "ガス-管-1", "東" * 21]
    assert all(f"-01-{name}-from-北" in file.name for name, file in zip(kept, files))
    assert all("一-to-" in it.name and len(it.name.encode()) < 220 for it in files)


def test_a_way_back_through_a_zone_is_marked_where_it_starts(run):
    routes = plan([BASE, MAST, BASE], zones=WALL)
    findings = run("check", ROUTES=routes, OBSTACLES=WALL)["FINDINGS"]
    assert "back to “Depot” crosses a no-fly zone" in messages(findings) and len(findings) == 1
    assert local(findings)[0].x >= 1499 and "fly on" in messages(findings)
    small = boxes((1995, 400, 2000, 405))
    assert "zone" in messages(check_routes(plan(AROUND, drone=STRONG), obstacles=small))


def test_all_is_quiet_where_the_nearest_pad_is_in_plain_reach():
    beside = boxes((1000, 0, 1500, 600))
    assert check_routes(plan(TOUR, zones=beside, altitude=100), obstacles=beside).empty
    tight = dataclasses.replace(DRONE, range=6600, reserve=0)
    assert check_routes(plan([BASE, MAST, BASE], drone=tight)).empty
    low = peak(60)
    assert check_routes(plan(AROUND, drone=STRONG, altitude=100, dem=low), dem=low).empty


def test_a_peak_on_the_way_back_needs_too_great_a_height_or_too_much_battery(run, tmp_path):
    routes = plan(AROUND, drone=STRONG, altitude=60, dem=peak(300))
    given = {"ROUTES": routes, "DEM": write_tiff(peak(300), tmp_path / "dem.tif")}
    said = messages(run("check", **given)["FINDINGS"])
    assert "at least 330 m" in said and "legal limit of 120 m" in said and "battery" not in said
    for change in ({"LEGAL_HEIGHT": 0}, {"LEGAL_HEIGHT": 400}, {"WAY_BACK": False}):
        assert run("check", **given, **change)["FINDINGS"].empty
    said = messages(check_routes(routes, {"range": 16_000}, dem=peak(1200), legal_height=0))
    assert "outlasts the battery" in said


@pytest.mark.parametrize("most_samples", [10_000_000, 2000])
def test_a_mast_one_cell_wide_sets_the_return_height(export, tmp_path, monkeypatch, most_samples):
    monkeypatch.setattr(relief, "_MOST_SAMPLES", most_samples)
    grid = {"cell": 5, "corner": (-100, 2100), "shape": (440, 840)}
    dem = write_dem(
        tmp_path / "dem.tif", lambda x, y: 9 + 150.0 * (np.hypot(x - 2503, y - 708) < 2), **grid
    )
    (file,) = export(plan(AROUND, drone=STRONG), DJI, DEM=dem)
    assert read_dji(file)[1]("wpml:globalRTHHeight") == ["230"]


def test_a_return_that_cannot_be_flown_is_refused_only_if_it_is_chosen(export, tmp_path):
    given = {"DEM": write_tiff(peak(1600), tmp_path / "dem.tif")}
    routes = plan(AROUND, drone=STRONG)
    (file,) = export(routes, DJI, **given)
    assert "1,680 m" in export.warnings and read_dji(file)[1]("wpml:globalRTHHeight") == ["1500"]
    with pytest.raises(QgsProcessingException, match="allows 1,500 m"):
        export(routes, DJI, LOST_LINK=RETURN, **given)
    with pytest.raises(QgsProcessingException, match="rises faster than a wing climbs"):
        export(routes, QGC, LOST_LINK=RETURN, VEHICLE=2, **given)
    with pytest.raises(QgsProcessingException, match="fly on or return"):
        export(routes, QGC, LOST_LINK=HOVER, VEHICLE=2)


@pytest.mark.parametrize(
    ("action", "dji", "ardupilot", "px4"),
    [
        (0, ["goContinue", "hover"], (1, 27), (0, 1)),
        (RETURN, ["executeLostAction", "goBack"], (1, 24), (2, 0)),
        (LAND, ["executeLostAction", "landing"], (3, 24), (3, 0)),
        (HOVER, ["executeLostAction", "hover"], (7, 24), (1, 0)),
    ],
)
def test_the_lost_link_action_is_in_the_file_or_on_the_page(export, action, dji, ardupilot, px4):
    routes = plan([BASE, MAST, BASE])
    texts = read_dji(export(routes, DJI, LOST_LINK=action)[0])[1]
    assert texts("wpml:exitOnRCLost") + texts("wpml:executeRCLostAction") == dji
    page = pilots_page(export(routes, QGC, LOST_LINK=action)[1])
    assert (page["FS_THR_ENABLE"], page["FS_OPTIONS"]) == ardupilot
    assert (page["NAV_DLL_ACT"], page["COM_RCL_EXCEPT"]) == px4


def test_the_page_gives_what_differs_by_flight(export):
    files = export(routes_of(TOUR, zones=WALL, clearance=30), QGC, OBSTACLES=WALL)
    assert [pilots_page(file)["FENCE_ENABLE"] for file in files] == [1, 0, 1]
    assert len(export_missions(routes_of(TOUR), MissionFormat.MISSION_PLANNER)) == 3


def test_rally_points_are_the_pads_near_a_flight_and_no_more_than_px4_stores(export):
    others = [
        [place("S", "new", x, 200), place("T", "new", x, 9000)] for x in range(500, 6000, 500)
    ]
    rally = read_mission(export(plan([BASE, PAD], *others), MISSION_PLANNER)[0]).rally
    assert rally[:2] == pytest.approx(np.array([(0, 0, 80), (6000, 0, 80)]), abs=0.01)
    assert rally[2:, 1] == pytest.approx([200] * 5, abs=0.01)


@pytest.mark.parametrize(("autopilot", "warns"), [(1, True), (2, False)])
def test_more_items_than_a_board_holds_give_a_warning(export, autopilot, warns):
    sites = [place("S", "site", 5 * number, number % 2) for number in range(1, 510)]
    export(plan([BASE, *sites, BASE]), QGC, AUTOPILOT=autopilot)
    assert ("500 mission items" in export.warnings) == warns == bool(export.warnings)


@pytest.mark.parametrize(
    ("stops", "paired", "finish", "turns_back"),
    [
        ([BASE, MAST, BASE], False, "goHome", False),
        ([BASE, place("Near", "new", 3000, 0)], False, "autoLand", False),
        ([BASE, PAD], False, "autoLand", True),
        ([BASE, PAD], True, "goHome", False),
    ],
)
def test_a_dji_flight_ends_in_its_dock_or_is_warned_of(export, stops, paired, finish, turns_back):
    (file,) = export(plan(stops), DJI, PAIRED_DOCKS=paired, ALTITUDE=5)
    texts = read_dji(file)[1]
    assert texts("wpml:finishAction") == [finish]
    assert texts("wpml:takeOffSecurityHeight") + texts("wpml:globalRTHHeight") == ["8.0", "20"]
    assert ("low-battery" in export.warnings) == turns_back


def test_the_current_dji_aircraft_have_their_numbers(export):
    expected = ["100 0 98 0", "100 1 99 0", "99 0 88 0", "99 1 89 0", "103 0 82 0"]
    for model, numbers in enumerate(expected, 9):
        texts = read_dji(export(plan([BASE, PAD]), DJI, DJI_MODEL=model)[0], "template.kml")[1]
        tags = ("droneEnum", "droneSubEnum", "payloadEnum", "payloadSubEnum")
        assert [texts(f"wpml:{tag}Value")[0] for tag in tags] == numbers.split()


def test_the_advice_on_djis_top_speed_helps(export):
    fast = Drone(range=8800, speed=20)
    with pytest.raises(QgsProcessingException, match="MAX_GROUND_SPEED 15"):
        export(plan([BASE, MAST, BASE], drone=fast), DJI)
    limited = dataclasses.replace(fast, max_ground_speed=15)
    assert export(plan([BASE, place("Near", "site", 1500, 0), BASE], drone=limited), DJI)
    assert not export.warnings


def test_an_unlikely_power_is_taken_at_its_word_and_named(run):
    routes = plan(
        [BASE, place("Mast", "site", 900, 0, work_s=1500), BASE], drone=Drone(work_factor=0.3)
    )
    checked = run("check", ROUTES=routes)
    assert checked["FAULT_COUNT"] == 0 and any(
        "hardly an aircraft" in it for it in checked.warnings
    )
