"""What a plan remembers of the radio, the people and the buildable ground, and who recalls it."""

import dataclasses
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from qgis.core import (
    QgsProcessingException,
    QgsProcessingUtils,
    QgsProject,
    QgsRasterLayer,
    QgsRasterRange,
)

from perch.algorithms.drone import Drone
from perch.algorithms.field.remembered import recall, recall_for_all
from perch.algorithms.flight.memory import Memory, memory_fields, read_memory
from perch.algorithms.layers.settings import SETTINGS, SURROUNDINGS
from perch.algorithms.radio import Radio
from perch.algorithms.space.dem import Dem
from perch.processing_provider.core import flying
from perch.processing_provider.core.building import BUILDING
from perch.processing_provider.core.field import ROUTES, FieldAlgorithm, as_planned, given_settings
from perch.processing_provider.core.parameters import Call
from perch.processing_provider.core.people import PEOPLE
from perch.processing_provider.core.radio import RADIO
from perch.processing_provider.core.recording import dialog_of
from perch.ui.dialogs.starting import values_of_routes
from perch.ui.plans import storage
from perch.ui.plans.compare import rows_of
from perch.ui.plans.inputs import dialog_values
from perch.ui.plans.kept import KeptPlan
from support.geo import CRS, ORIGIN, boxes, frame
from support.processing import layer
from support.stored import ground, sent, written
from support.terrain import write_tiff

# Why the field tools need not recall a planner's parameter. The run's record has them all.
NOT_NEEDED = {
    "the routes hold the places, with their names, work, windows, loads and own drones": """
        SITES MISSIONS BASES EXISTING STOPS ID_FIELD BASE_NAME_FIELD EXISTING_NAME_FIELD
        CANDIDATE_NAME_FIELD WORK_TIME WORK_FIELD WORK_SPEED SPACING OFFSET OPEN_FIELD CLOSE_FIELD
        START LOAD_FIELD ACCESS_FIELD RANGE_FIELD SPEED_FIELD DEADLINE_FIELD CHARGE_FIELD
        TIME_FIELD TIME_ZONE LAUNCH_TIME DESTINATIONS DESTINATION_FIELD MATCH_FIELD""",
    "it only chooses among plans that can be flown": """
        CANDIDATES CELL_SIZE MAX_SLOPE LEVEL_SPOTS LINE_SETBACK EARLIER COUNT DRONES BACKUP RETURN
        OBJECTIVE ROUNDS MAX_TRIPS RECHARGE RECHARGE_BELOW CAPACITY CAPACITY_FIELD WEIGHT_FIELD
        TARGET_TIME TARGET_SHARE RESPONSE_FIELD RESPONSE_UNIT""",
    "it is a price": """
        STATION_WORTH STATION_COST COST_FIELD TIME_COST DISTANCE_COST DRONE_COST ENERGY_COST
        LATE_COST BATTERY""",
    "it steers the search": """
        METHOD SEED TIME_LIMIT WHAT_IF WHAT_IF_VALUES WHAT_IF_2 WHAT_IF_2_VALUES GENERATIONS
        MUTATION PATHS""",
    "the drone that it makes is remembered": "PROFILE FLIGHT_TIME",
}
JOB = {
    "SITES": frame([(3000, 0)]),
    "BASES": frame([(0, 0)]),
    "CANDIDATES": frame([(1500, 500)]),
    "RANGE": 40_000,
}
FIGURES = {
    "RADIO_RANGE": 9000,
    "MAST_HEIGHT": 12.5,
    "MAST_FIELD": "mast",
    "FREQUENCY": 0.868,
    "MAX_DARK": 4000,
    "POPULATION_FIELD": "people",
    "POPULATION_UNIT": 1,
    "CORRIDOR": 25,
    "MAX_DENSITY": 5000,
    "SETBACK": 10,
}
TOWN = boxes((-2000, -2000, 5000, 2000)).assign(people=40)
FEATURES = {
    "RELAYS": frame([(1500, 0)], mast=["8"]),
    "LINK_AREA": boxes((2500, -500, 3500, 500)),
    "POPULATION": TOWN,
    "BUILD_AREA": boxes((0, 0, 2000, 900)),
    "KEEP_OFF": boxes((0, 700, 100, 800)),
}
TAKEN = (*RADIO, *PEOPLE, *BUILDING)


class Recall(FieldAlgorithm):
    """A field tool that does no more than declare its parameters."""

    key = title = help = "recall"
    seen = None

    def inputs(self):
        return [ROUTES, as_planned(flying.DEM), *map(as_planned, TAKEN)]

    def outputs(self):
        return []

    def compute(self, values, monitor):
        Recall.seen = recall_for_all(self.memories, given_settings(values, TAKEN), monitor)
        return {}


@pytest.fixture
def project(provider):
    QgsProject.instance().clear()
    yield QgsProject.instance()
    QgsProject.instance().clear()


@pytest.fixture
def recalled(run):
    def recalled(routes, **given):
        warnings = run(Recall().create(), ROUTES=routes, **given).warnings
        return Recall.seen, " ".join(warnings)

    return recalled


@pytest.fixture
def folder(run, tmp_path):
    """A plan and all of its layers as files, moved since."""
    old = tmp_path / "old"
    files = {name: written(it, old / "data" / f"{name}.gpkg") for name, it in FEATURES.items()}
    files.update(SURFACE=ground(old / "SURFACE.tif"), DEM=ground(old / "DEM.tif", 20))
    run("network", **JOB, **FIGURES, **files, SURFACE_UNIT=1, ROUTES=old / "routes.shp")
    return shutil.move(old, tmp_path / "new")


def memory_in(routes):
    return read_memory(routes.iloc[0][memory_fields(routes.columns)])


def corner(raster):
    return raster.read(0, 0, 1, 1).item()


def kept(result, project):
    record = dialog_of(Call(result.algorithm, result.inputs, result.context, None))
    plan = KeptPlan(project, dataclasses.replace(record, algorithm="perch:network"), {})
    plan.add("ROUTES", project.addMapLayer(layer(result["ROUTES"]), False))
    plan.layers["ROUTES"].setCustomProperty(storage.OUTPUT_PROPERTY, "ROUTES")
    storage.keep_in_project(plan)
    return KeptPlan(project, plan.record.stored_on(plan.layers["ROUTES"]), plan.layers)


def test_every_parameter_of_a_planner_is_remembered_or_said_not_to_be_needed(provider):
    own = {each.name.upper() for kind in (Drone, Memory) for each in dataclasses.fields(kind)}
    remembered = {*own, *SETTINGS, *SURROUNDINGS}
    remembered |= {f"{name}_UNIT" for name in (*SETTINGS, *SURROUNDINGS)}
    not_needed = set(" ".join(NOT_NEEDED.values()).split())
    taken = {
        each.name()
        for planner in provider.algorithms()
        if planner.groupId() == "plan"
        for each in planner.parameterDefinitions()
        if not each.isDestination()
    }
    forgotten = taken - remembered - not_needed
    assert not forgotten, "Mark its field in Job, or list it in NOT_NEEDED."
    assert not remembered & not_needed and not SETTINGS.keys() - taken


def test_a_plan_without_them_is_stored_as_it_was_released(run):
    routes = run("network", **JOB, CLEARANCE=30)["ROUTES"]
    assert set(routes["plan"]) == {
        'perch/1:{"drone":{"range":40000},"planner":"network","clearance":30}'
    }


def test_figures_and_layers_come_back_after_a_move_and_what_is_given_goes_first(folder, recalled):
    seen, warnings = recalled(folder / "routes.shp")
    assert {name: seen[name.lower()] for name in FIGURES} == FIGURES and not warnings
    assert list(seen["relays"]["mast"]) == ["8"] and list(seen["population"]["people"]) == [40]
    assert len(seen["link_area"]) == len(seen["build_area"]) == len(seen["keep_off"]) == 1
    assert corner(seen["surface"]) == pytest.approx(30.48)
    other = {"SURFACE": ground(folder / "other.tif", 70), "POPULATION": ground(folder / "n.tif")}
    seen, warnings = recalled(folder / "routes.shp", **other, MAX_DARK=0, MAST_HEIGHT=3)
    assert (seen["max_dark"], seen["mast_height"], seen["radio_range"]) == (0, 3, 9000)
    # The plan's units were those of its own layers.
    assert corner(seen["surface"]) == 70 and seen["population_unit"] == 0
    assert "SURFACE has changed" in warnings and "POPULATION has changed" in warnings


def test_each_layer_that_has_changed_or_gone_is_named(folder, recalled):
    moved = {name: it.set_geometry(it.translate(1)) for name, it in FEATURES.items()}
    moved.update(POPULATION=TOWN.assign(people=41), RELAYS=FEATURES["RELAYS"].assign(mast="9"))
    files = [written(it, folder / "data" / f"{name}.gpkg") for name, it in moved.items()]
    files.append(ground(folder / "SURFACE.tif", 101))
    seen, warnings = recalled(folder / "routes.shp")
    assert all(f"{file.stem} has changed" in warnings for file in files)
    assert seen["population_unit"] == 1
    for file in files:
        file.unlink()
    seen, warnings = recalled(folder / "routes.shp")
    for name in (file.stem for file in files):
        assert f"layer for {name} cannot be found" in warnings and name.lower() not in seen


def test_a_copy_in_another_order_or_format_has_not_changed(run, recalled, tmp_path):
    towns = pd.concat([TOWN, boxes((6000, 0, 7000, 900)).assign(people=3)], ignore_index=True)
    routes = run("network", **JOB, POPULATION=towns, POPULATION_FIELD="people")["ROUTES"]
    copy = written(towns[::-1].assign(note="new"), tmp_path / "copy.gpkg")
    assert not recalled(routes, POPULATION=copy)[1]
    swapped = towns.assign(people=[3, 40])
    assert "POPULATION has changed" in recalled(routes, POPULATION=swapped)[1]
    renamed = towns.rename(columns={"people": "n"})
    assert "population_field" not in recalled(routes, POPULATION=renamed)[0]


def test_merged_plans_keep_their_own_figures_or_must_agree(run, recalled):
    near, far = (run("network", **JOB, RADIO_RANGE=metres)["ROUTES"] for metres in (5000, 8000))
    assert recall(Radio, memory_in(far), {"mast_height": 9}).radio_range == 8000
    both = pd.concat([near, far.assign(route=2)], ignore_index=True)
    with pytest.raises(QgsProcessingException, match="plans that differ in RADIO_RANGE"):
        recalled(both)
    assert recalled(both, RADIO_RANGE=6000)[0]["radio_range"] == 6000


def test_temporary_layers_are_kept_with_the_plan(run, recalled, project, provider, tmp_path):
    x, y = ORIGIN
    path = Path(QgsProcessingUtils.generateTempFilename("clipped.tif"))
    values = np.full((40, 70), 12.25)
    values[0, :2] = 20_000, 7
    write_tiff(Dem.of(values, (x - 2000, y - 2000, x + 5000, y + 2000), CRS), path)
    people = project.addMapLayer(QgsRasterLayer(str(path), "Clipped"))
    people.dataProvider().setUserNoDataValue(1, [QgsRasterRange(7, 7)])
    relays = project.addMapLayer(layer(FEATURES["RELAYS"], "Masts"))
    given = {"POPULATION": people.id(), "RELAYS": relays.id(), "RADIO_RANGE": 9000}
    places = {name: project.addMapLayer(layer(JOB[name], name)).id() for name in [*JOB][:3]}
    plan = kept(run("network", **{**JOB, **places}, **given), project)
    dialog, missing = values_of_routes(provider.algorithm("check"), plan.layers["ROUTES"])
    assert {name: dialog[name] for name in given} == given and not missing
    assert dialog["FREQUENCY"] == dialog["CORRIDOR"] == 0
    project.removeMapLayer(relays.id())
    assert len(recalled(plan.layers["ROUTES"])[0]["relays"]) == 1

    saved = sent(plan, tmp_path / "first" / "plan.gpkg")
    path.unlink()
    namesake = ground(Path(QgsProcessingUtils.generateTempFilename("clipped.tif")))
    project.addMapLayer(QgsRasterLayer(str(namesake), "Another"))
    saved = sent(storage.open_plan(project, saved), tmp_path / "second" / "plan.gpkg")
    shutil.rmtree(tmp_path / "first")
    project.addMapLayer(QgsRasterLayer(str(namesake), "Another"))
    seen, warnings = recalled(f"{saved}|layername=routes")
    assert not warnings and len(seen["relays"]) == 1
    first_cells = seen["population"].read(0, 0, 3, 1)[0]
    assert first_cells == pytest.approx([20_000, np.nan, 12.25], nan_ok=True)
    again, missing = dialog_values(storage.open_plan(project, saved))
    assert not missing and project.mapLayer(again["POPULATION"]).name() == "Clipped"
    assert again["RADIO_RANGE"] == 9000 and "input_relays_1" in again["RELAYS"]


def test_a_comparison_shows_them_and_takes_an_older_plan_for_one_without(run, project, provider):
    plain, linked = (kept(run("network", **JOB, **it), project) for it in ({}, {"MAST_HEIGHT": 9}))
    values = {name: it for name, it in plain.record.values.items() if name not in SETTINGS}
    older = KeptPlan(project, dataclasses.replace(plain.record, values=values), plain.layers)
    settings = [row for row in rows_of([older, linked]) if row[0].startswith("Setting")]
    assert settings == [["Setting: Mast height (m)", "3", "9"]]
    assert provider.algorithm("check").opening_values(plain.layers["ROUTES"])["FREQUENCY"] == 2.4
