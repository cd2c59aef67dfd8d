"""The names that saved models and scripts rely on. Add to these lists; never remove."""

import json
import re
from pathlib import Path

import pytest

from perch.algorithms.field import check_routes
from perch.distribution import ROOT
from support import interface
from support.jobs import PLANNERS, job

RELEASED = json.loads(Path(__file__).with_name("released_1_1.json").read_text("utf-8"))
DRONE = "RANGE SPEED RESERVE CHARGE_TIME SWAP_TIME HOVER_FACTOR WORK_FACTOR WIND PROFILE"
ZONES = "OBSTACLES MORE_OBSTACLES CLEARANCE"
SITES = "SITES ID_FIELD WORK_TIME WORK_FIELD BASES"
BUILD = "EXISTING CANDIDATES CELL_SIZE"
FLIGHT = """ALTITUDE DEM DEM_UNIT TOLERANCE CLIMB_RATE DESCENT_RATE CLIMB_FACTOR LANDING_TIME
    WIND_FROM FLIGHT_TIME ACCELERATION MAX_GROUND_SPEED"""
PLAN = f"""{FLIGHT}
    {DRONE} {ZONES} METHOD SEED TIME_LIMIT WHAT_IF WHAT_IF_VALUES WHAT_IF_2 WHAT_IF_2_VALUES
    ROUTES STATIONS COVERAGE SERVED UNSERVED REPORT
    COST LOWER_BOUND DISTANCE DRONE_COUNT STATION_COUNT UNSERVED_COUNT PROVEN"""
NAMES = {
    "network": f"{PLAN} {SITES} {BUILD} WEIGHT_FIELD COUNT STOPS ACCESS_FIELD",
    "patrol": f"{PLAN} {SITES} {BUILD} DRONES RETURN STATION_WORTH",
    "corridors": f"""{PLAN} {BUILD} MISSIONS ID_FIELD RANGE_FIELD SPEED_FIELD DEADLINE_FIELD
        STATION_COST CAPACITY COST_FIELD CAPACITY_FIELD CHARGE_FIELD TIME_COST""",
    "fleet": f"""{PLAN} {SITES} DRONES ROUNDS MAX_TRIPS DEADLINE BATTERY ENERGY_COST DRONE_COST
        LATE_COST RECHARGE_BELOW COST_ENERGY COST_DRONES COST_LATE""",
    "schedule": f"""{PLAN} {SITES} EXISTING OPEN_FIELD CLOSE_FIELD START HORIZON LOAD_FIELD PAYLOAD
        DRONES RECHARGE DRONE_COST TIME_COST DISTANCE_COST""",
    "docks": f"""{PLAN} {BUILD} SITES ID_FIELD WEIGHT_FIELD WORK_TIME WORK_FIELD TIME_FIELD
        RESPONSE_FIELD OBJECTIVE TARGET_TIME LAUNCH_TIME COUNT TARGET_SHARE DRONES SHARE
        BUSY_SHARE""",
    "grid": f"AREA CELL_SIZE {ZONES} EXCLUDE OUTPUT",
    "distances": f"FROM TO FROM_FIELD TO_FIELD {ZONES} OUTPUT",
    "transit": """GTFS DEPOT DATE FROM_TIME TO_TIME HOP TRANSFER_TIME DELAY SAMPLES SEED RANGE SPEED
        OUTPUT""",
    "zones": "FILE ALTITUDE OUTPUT",
    "check": f"ROUTES {ZONES} {DRONE} {FLIGHT} FINDINGS FAULT_COUNT",
    "fieldmaps": "ROUTES STATIONS COVERAGE OBSTACLES DEM BACKGROUND PAPER OUTPUT",
    "export": f"ROUTES FORMAT {FLIGHT} PROFILE VEHICLE AUTOPILOT ALLOW_EMPTY OUTPUT",
    "profile": "NAME RANGE SPEED RESERVE CHARGE_TIME SWAP_TIME HOVER_FACTOR WORK_FACTOR",
}
FIELDS = {
    "ROUTES": """route name seq round from_id from_kind to_id to_kind length_m depart_s arrive_s
        start_s end_s batt_out batt_in batt_end own_range own_speed own_charge""",
    "STATIONS": "id kind visits name",
    "SERVED": "id route arrive_s",
    "COVERAGE": "kind from_id to_id",
    "UNSERVED": "id reason",
}


@pytest.mark.parametrize("name", NAMES)
def test_parameters_and_outputs_keep_their_names(provider, name):
    algorithm = provider.algorithm(name)
    offered = {
        d.name() for d in (*algorithm.parameterDefinitions(), *algorithm.outputDefinitions())
    }
    assert set(NAMES[name].split()) - offered == set()


@pytest.mark.parametrize("name", RELEASED["algorithms"])
def test_every_released_parameter_keeps_its_type_default_and_choices(provider, name):
    released, today = RELEASED["algorithms"][name], interface.algorithms(provider)[name]
    assert released["outputs"].items() <= today["outputs"].items()
    for key, (kind, default, *choices) in released["parameters"].items():
        assert today["parameters"][key][:2] == [kind, default], key
        for options in choices:
            # A label may say more than it did.
            offered = today["parameters"][key][2]
            assert [now[: len(then)] for now, then in zip(offered, options)] == options, key
    for key in today["parameters"].keys() - released["parameters"].keys():
        definition = provider.algorithm(name).parameterDefinition(key)
        assert definition.flags() & type(definition).Flag.FlagOptional, f"{key} breaks saved models"


@pytest.mark.parametrize("path", RELEASED["python"])
def test_every_released_function_and_class_keeps_its_arguments(path):
    released, today = RELEASED["python"][path], interface.signature(path)
    in_order = [name for name in released if not name.startswith("*")]
    assert today[: len(in_order)] == in_order and set(released) <= set(today)


@pytest.mark.parametrize(
    ("name", "parameter", "order"),
    [
        ("network", "METHOD", "best;published;exact"),
        ("schedule", "RECHARGE", "as needed;full;never"),
        ("docks", "OBJECTIVE", "most calls;mean;worst"),
        ("export", "FORMAT", "qgroundcontrol;mission planner;dji;gpx"),
        ("fieldmaps", "PAPER", "a4;a3;letter"),
    ],
)
def test_choices_keep_their_order(provider, name, parameter, order):
    options = provider.algorithm(name).parameterDefinition(parameter).options()
    for position, pattern in enumerate(order.split(";")):
        assert re.search(pattern, options[position].lower())


def test_dialogs_and_models_open_with_a_clearance_that_scripts_do_not_get(provider):
    offered = {each.name(): each.parameterDefinition("CLEARANCE") for each in provider.algorithms()}
    models = [each.name() for each in provider.algorithms() if each.group() == "Models"]
    assert len(models) == 3 and all(offered[name] for name in (*models, *PLANNERS))
    for clearance in filter(None, offered.values()):
        assert clearance.defaultValueForGui() > 0 and not clearance.defaultValue()


@pytest.mark.parametrize("planner", PLANNERS)
def test_layers_keep_their_fields_even_when_nothing_can_be_served(run, planner):
    result = run(planner, **{**job(planner), "RANGE": 10})
    assert result["UNSERVED_COUNT"] == 6 and result["ROUTES"].empty
    for name, fields in FIELDS.items():
        assert set(fields.split()) <= set(result[name].columns)


def run_example(page):
    (example,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.S)
    names = {}
    exec(example, names)
    return names


def test_the_manuals_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = run_example("api.md")
    assert list(names["plan"].unserved.id) == ["Range feeder"]
    assert "fault" not in set(names["findings"].severity)
    weaker = run_example("field.md")
    assert "battery" in set(weaker["findings"].cause) and weaker["files"]
    assert run_example("distances.md")["lines"].length_m.isna().sum() == 1


@pytest.mark.parametrize("planner", PLANNERS)
def test_the_manuals_example_of_each_planner_can_be_flown(planner):
    names = run_example(f"{planner}.md")
    plan, given = names["plan"], names["job"]
    assert len(plan.served) > len(given.sites) / 4
    assert len(plan.served) + len(plan.unserved) == len(given.sites)
    assert "fault" not in set(check_routes(plan.routes, obstacles=given.obstacles).severity)


@pytest.mark.parametrize("planner", PLANNERS)
def test_the_manuals_planner_pages_have_the_same_headings(planner):
    headings = re.findall(r"^## (.*)", (ROOT / "docs" / f"{planner}.md").read_text("utf-8"), re.M)
    assert headings == [
        *("Model", "Parameters and outputs", "In Python", "Methods", "Limits", "Citation")
    ]


def test_the_manuals_links_lead_somewhere():
    pages = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
    targets = [
        page.parent / link
        for page in pages
        for link in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8"))
    ]
    assert len(targets) > 20
    assert [target for target in targets if not target.exists()] == []
