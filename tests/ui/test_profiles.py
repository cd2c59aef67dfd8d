from pathlib import Path

import pytest
from qgis.core import QgsProcessingException

from perch.algorithms.drone import Drone
from perch.algorithms.monitor import Monitor
from perch.processing_provider.core import flying, shared
from perch.ui import profiles
from support.jobs import job

FORMAT_1 = """{"format": 1, "name": "Kept", "range": 9000, "speed": 11, "reserve": 15,
    "charge_time": 600, "swap_time": 30, "hover_factor": 1.1, "work_factor": 1.2}"""


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(profiles, "folder", lambda: tmp_path / "drones")


def test_a_saved_profile_replaces_the_drones_figures_and_says_so(run):
    saved = run("profile", NAME="../Möwe 2", RANGE=9000, SPEED=11)
    assert Path(saved["FILE"]).parent == profiles.folder()
    result = run("network", **job("network"), PROFILE="../Möwe 2")
    assert result["COST"] == run("network", **{**job("network"), "RANGE": 9000}, SPEED=11)["COST"]
    assert any("sets RANGE to 9000" in warning for warning in result.warnings)


def test_a_profile_keeps_the_climb_and_a_range_from_the_flight_time(run):
    run(
        "profile", NAME="Sheet", FLIGHT_TIME=1500, SPEED=12, CLIMB_RATE=2, LANDING_TIME=9, VTOL=True
    )
    assert profiles.load("Sheet") == Drone(18_000, 12, climb_rate=2, landing_time=9, vtol=True)


def test_a_profile_of_format_1_leaves_the_climb_as_given(tmp_path):
    (tmp_path / "kept.json").write_text(FORMAT_1)
    given = {
        "PROFILE": str(tmp_path / "kept.json"),
        "CLIMB_RATE": 2,
        "FLIGHT_TIME": 60,
        "SPEED": 15,
    }
    drone = shared.drone_of(flying.with_profile(given, Monitor()))
    assert (drone.range, drone.climb_rate) == (9000, 2)


def test_a_profile_keeps_the_acceleration_and_one_of_format_2_leaves_it_as_given(run):
    run("profile", NAME="Brisk", ACCELERATION=4, MAX_GROUND_SPEED=15)
    assert profiles.load("Brisk") == Drone(acceleration=4, max_ground_speed=15)
    given = {"PROFILE": "Generic small quadcopter", "ACCELERATION": 2}
    drone = shared.drone_of(flying.with_profile(given, Monitor()))
    assert (drone.climb_rate, drone.acceleration) == (4, 2)


def test_the_bundled_profiles_load():
    assert len({profiles.load(name) for name in profiles.names()}) >= 3


def test_a_profile_of_format_1_opens_whole(tmp_path):
    (tmp_path / "kept.json").write_text(FORMAT_1, "utf-8-sig")
    assert profiles.load(str(tmp_path / "kept.json")) == Drone(9000, 11, 15, 600, 30, 1.1, 1.2)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "no drone profile .*Generic"),
        ("{", "damaged"),
        (FORMAT_1.replace('"speed"', '"pace"'), "lacks 'speed'"),
        (FORMAT_1.replace('"format": 1', '"format": 4'), "newer Perch"),
    ],
)
def test_a_bad_profile_is_named(run, tmp_path, content, cause):
    if content:
        (tmp_path / "bad.json").write_text(content)
    with pytest.raises(QgsProcessingException, match=cause):
        run("network", **job("network"), PROFILE=tmp_path / "bad.json")
