"""The radio, the people and the buildable ground, from a planner's parameters to its job."""

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from shapely import LineString

from perch.algorithms.errors import PerchError
from perch.algorithms.space.dem import Dem
from perch.processing_provider.core import shared
from support.geo import CRS, ORIGIN, boxes, frame
from support.jobs import PLANNERS, job
from support.processing import layer
from support.terrain import write_tiff


def tiff(path, values):
    x, y = ORIGIN
    write_tiff(Dem.of(np.array(values, float), (x, y, x + 200, y + 200), CRS), path)
    return path


def cells(raster):
    return raster.read(0, 0, raster.width, raster.height).ravel().tolist()


@pytest.fixture
def job_from(run, monkeypatch):
    """Runs a planner as far as its job."""

    def job_from(planner="network", **given):
        jobs, job_of = [], shared.job_of

        def stop(*arguments):
            jobs.append(job_of(*arguments))
            raise PerchError("Far enough.")

        with monkeypatch.context() as patch, pytest.raises(QgsProcessingException) as stopped:
            patch.setattr(shared, "job_of", stop)
            run(planner, **job(planner), **given)
        return jobs[0] if jobs else str(stopped.value)

    return job_from


@pytest.mark.parametrize("planner", PLANNERS)
def test_every_planner_hands_them_on(job_from, planner):
    radio = {"RADIO_RANGE": 5000, "MAST_HEIGHT": 9, "MAST_FIELD": "mast", "MAX_DARK": 50}
    people = {"POPULATION_FIELD": "n", "POPULATION_UNIT": 1, "CORRIDOR": 20, "DETOUR": 15}
    layers = {"RELAYS": frame([(0, 0)]), "POPULATION": boxes((0, 0, 9, 9)).assign(n=7)}
    made = job_from(planner, **radio, **people, **layers, BEND=True)
    assert {name: getattr(made.radio, name.lower()) for name in radio} == radio
    assert {name: getattr(made.people, name.lower()) for name in people} == people
    assert made.bend and len(made.radio.relays) == 1 and list(made.people.population["n"]) == [7]


def test_scripts_get_them_off_and_dialogs_get_a_frequency_and_bent_legs(job_from, provider):
    made = job_from()
    assert not (made.bend or made.radio.radio_range or made.radio.frequency or made.keep_off)
    for planner in map(provider.algorithm, PLANNERS):
        assert planner.parameterDefinition("FREQUENCY").defaultValueForGui() == 2.4
        assert planner.parameterDefinition("BEND").defaultValueForGui() is True
        has = planner.parameterDefinition
        assert bool(has("CANDIDATES")) == bool(has("BUILD_AREA")) == bool(has("KEEP_OFF"))


def test_any_layers_are_kept_off_and_none_is_dropped(job_from):
    line = frame([LineString([(0, 0), (9, 9)])])
    layers = [layer(each) for each in (line, boxes((0, 0, 9, 9)), frame([(1, 1)]))]
    made = job_from(KEEP_OFF=layers, SETBACK=25)
    assert "KEEP_OFF" in job_from(KEEP_OFF=[layers[0], "gone.shp"])
    assert [each.geom_type.iloc[0] for each in made.keep_off] == ["LineString", "Polygon", "Point"]
    assert made.setback == 25 and len(job_from(KEEP_OFF=layers[0]).keep_off) == 1


def test_a_population_raster_is_not_read_as_heights(job_from, tmp_path):
    path = tiff(tmp_path / "shadwell.tif", [[65_535, 12_000.5], [0, -200]])
    read = cells(job_from(POPULATION=path, DEM_UNIT=1).people.population)
    assert read == pytest.approx([65_535, 12_000.5, 0, np.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("units", "metres"),
    [
        ({}, 100),
        ({"DEM_UNIT": 1}, 30.48),
        ({"SURFACE_UNIT": 1}, 30.48),
        ({"DEM_UNIT": 1, "SURFACE_UNIT": 2}, 100),
    ],
)
def test_a_surface_has_its_own_unit_or_that_of_the_ground(job_from, tmp_path, units, metres):
    path = tiff(tmp_path / "surface.tif", [[100, 100], [100, 100]])
    assert cells(job_from(SURFACE=path, **units).radio.surface) == pytest.approx([metres] * 4)


def test_what_ifs_vary_the_new_numbers(run, provider):
    hints = provider.algorithm("network").parameterDefinition("WHAT_IF").metadata()
    numbers = {"RADIO_RANGE", "MAST_HEIGHT", "MAX_DARK", "MAX_DENSITY", "DETOUR", "SETBACK"}
    assert numbers <= set(hints["widget_wrapper"]["value_hints"])
    result = run("network", **job("network"), WHAT_IF="MAST_HEIGHT", WHAT_IF_VALUES="-1; 10")
    assert any("MAST_HEIGHT is -1? The mast height" in each for each in result.infos)
    assert any("changes nothing without RADIO_RANGE" in each for each in result.warnings)
