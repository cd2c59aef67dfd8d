"""The bundled models, on the sample."""

from pathlib import Path

import geopandas
import pytest
from qgis.core import QgsProcessingModelAlgorithm, QgsProject

from perch.ui import sample
from perch.ui.compat import RESOURCES
from support.jobs import sample_job

AREA = {"AREA": str(sample.FOLDER / "land.geojson"), "CELL_SIZE": 1500}


@pytest.fixture
def run_model(run, provider):
    """The results are keyed by the outputs' labels, since QGIS releases name them differently."""

    def run_one(stem, **given):
        model = QgsProcessingModelAlgorithm()
        assert model.fromFile(str(RESOURCES / "models" / f"{stem}.model3"))
        assert model.validate() == (True, [])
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
