"""The bundled models on the sample, and those that the first release stored."""

import zipfile
from pathlib import Path

import geopandas
import pytest
from qgis.core import QgsProcessingModelAlgorithm, QgsProject

from perch.ui import sample
from perch.ui.compat import RESOURCES
from support.jobs import job, sample_job

AREA = {"AREA": str(sample.FOLDER / "land.geojson"), "CELL_SIZE": 1500}
STEMS = ["patrol_maps", "transit_network", "zones_missions"]


def opened(path):
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(path))
    assert model.validate() == (True, [])
    return model


def released(stem, folder):
    with zipfile.ZipFile(Path(__file__).with_name("released_models.zip")) as archive:
        return opened(archive.extract(f"{stem}.model3", folder))


@pytest.fixture
def run_model(run, provider):
    """The results are keyed by the outputs' labels, since QGIS releases name them differently."""

    def run_one(stem, **given):
        model = opened(RESOURCES / "models" / f"{stem}.model3")
        offered = provider.algorithm(model.name()).create()
        given = {**sample_job(), **given}
        result = run(offered, **{k: v for k, v in given.items() if model.parameterDefinition(k)})
        outputs = offered.destinationParameterDefinitions()
        return {output.description(): result[output.name()] for output in outputs}

    yield run_one
    QgsProject.instance().clear()


def test_transit_grid_network(run_model):
    result = run_model("transit_network", GTFS=sample.FOLDER / "gtfs", CHARGE_TIME=3600, **AREA)
    assert result["Stops"].access_s.notna().all()
    assert "stop" in set(result["Stations"].kind)
    assert list(result["Unserved"].id) == ["Range feeder"]


def test_grid_patrol_check_field_maps(run_model):
    result = run_model("patrol_maps", DRONES=2, RANGE=20_000, **AREA)
    assert result["Routes"].route.nunique() == 2
    assert "fault" not in set(result["Findings"].severity)
    assert Path(result["Field maps"]).read_bytes().startswith(b"%PDF")


def test_zones_network_export(run_model):
    result = run_model("zones_missions", FILE=sample.FOLDER / "zones.openair", RANGE=30_000)
    assert len(result["Zones"]) == len(geopandas.read_file(sample_job()["OBSTACLES"]))
    assert list(result["Unserved"].id) == ["Range feeder"]
    flights = (result["Routes"].to_kind != "site").sum()
    assert len(list(Path(result["Missions"]).glob("*.plan"))) == flights


@pytest.mark.parametrize("stem", STEMS)
def test_a_released_model_opens_whole_and_todays_keeps_its_defaults(provider, tmp_path, stem):
    old = released(stem, tmp_path)
    for step in old.childAlgorithms().values():
        assert all(map(step.algorithm().parameterDefinition, step.parameterSources()))
        for output in step.modelOutputs().values():
            assert step.algorithm().outputDefinition(output.childOutputName())
    today = provider.algorithm(old.name())
    for definition in old.parameterDefinitions():
        kept = today.parameterDefinition(definition.name())
        assert kept.defaultValue() == definition.defaultValue(), definition.name()


def test_a_released_model_runs(run, tmp_path):
    given = {name: job("network")[name] for name in ("SITES", "BASES")}
    model, file = released("zones_missions", tmp_path), sample.FOLDER / "zones.openair"
    result = run(model, **given, FILE=file, RANGE=30_000)
    (folder,) = (
        d for d in model.destinationParameterDefinitions() if d.description() == "Missions"
    )
    assert len(list(Path(result[folder.name()]).glob("*.plan"))) == len(given["SITES"])


@pytest.mark.parametrize("stem", STEMS)
def test_a_model_opens_with_a_height_and_a_clearance_for_every_step(provider, stem):
    model = opened(RESOURCES / "models" / f"{stem}.model3")
    for name in ("ALTITUDE", "CLEARANCE"):
        assert model.parameterDefinition(name).defaultValueForGui() > 0
    for step in model.childAlgorithms().values():
        for name in filter(step.algorithm().parameterDefinition, ("ALTITUDE", "DEM", "CLEARANCE")):
            assert step.parameterSources()[name][0].parameterName() == name
