import re
import sys
from unittest import mock

import pytest
from qgis.core import (
    QgsDateTimeRange,
    QgsFeatureRequest,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsVectorLayerTemporalContext,
)
from qgis.PyQt.QtCore import QDateTime, Qt

from perch.ui.dialogs.starting import starting_values
from support.geo import boxes
from support.jobs import NAMES, PLANNERS, SITES, job

LAYERS = ["ROUTES", "STATIONS", "COVERAGE", "UNSERVED"]
HOSTILE = "<script>$x^{</script> & 'Žižkov' 北"


def with_a_site_in_the_zone(planner):
    return job(planner, [*SITES, (3600, 0)], [*NAMES[:-1], HOSTILE, f"{HOSTILE}!"])


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson"])
def test_layers_survive_each_format_under_any_path(run, tmp_path, suffix):
    folder = tmp_path / "Überflug 北"
    folder.mkdir()
    given = with_a_site_in_the_zone("network")
    expected = run("network", **given)
    result = run("network", **given, **{name: folder / f"{name}ž.{suffix}" for name in LAYERS})
    for name in LAYERS:
        assert result[name].crs == expected[name].crs
        assert result[name].length.sum() == pytest.approx(expected[name].length.sum())
        for column in expected[name].columns.drop("geometry"):
            assert list(result[name][column]) == pytest.approx(list(expected[name][column]))


def test_an_unserved_polygon_keeps_its_shape(run):
    sites = boxes((3500, 0, 3600, 100), (900, 0, 950, 50))
    result = run("network", **{**job("network"), "SITES": sites, "ID_FIELD": None})
    assert result["UNSERVED"].geometry.iloc[0].equals(sites.geometry.iloc[0])


def test_geojson_is_refused_where_it_would_lose_the_crs(run, tmp_path):
    given = job("network")
    given["SITES"] = given["SITES"].to_crs("+proj=tmerc +lon_0=-75.3 +datum=WGS84")
    assert run("network", **given)["ROUTES"].crs.equals(given["SITES"].crs)
    with pytest.raises(QgsProcessingException, match="custom CRS"):
        run("network", **given, ROUTES=tmp_path / "routes.geojson")


@pytest.mark.parametrize("other", ["a.gpkg", "a", "b/../a.gpkg"])
def test_two_outputs_never_overwrite_one_file(run, tmp_path, other):
    with pytest.raises(QgsProcessingException, match="both overwrite"):
        run("network", **job("network"), ROUTES=tmp_path / "a.gpkg", STATIONS=tmp_path / other)


def test_a_failed_run_leaves_no_output(run, tmp_path):
    (tmp_path / "report.html").mkdir()
    package = tmp_path / "shared.gpkg"
    outputs = {"ROUTES": tmp_path / "routes.shp", "REPORT": tmp_path / "report.html"}
    outputs["STATIONS"] = f"ogr:dbname='{package}' table=\"stations\" (geom)"
    with pytest.raises(QgsProcessingException, match="report.html cannot be written"):
        run("network", **job("network"), **outputs)
    assert [path.name for path in tmp_path.iterdir()] == ["report.html"]


@pytest.mark.parametrize("planner", PLANNERS)
def test_the_report_stands_alone_and_keeps_text_as_text(run, planner, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "stderr", None)
    monkeypatch.setattr(sys, "stdout", None)
    run(planner, **with_a_site_in_the_zone(planner), REPORT=tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "&lt;script&gt;$x^{&lt;/script&gt; &amp; &#x27;Žižkov&#x27; 北!" in page
    assert "<svg" in page and "Gap to the bound" in page
    assert not re.search(r"<script|https?://", page)


def loaded(run, planner):
    """Runs as the dialog does: layers go into the project, through their post-processors."""
    from processing.gui.Postprocessing import handleAlgorithmResults

    project = QgsProject.instance()
    sinks = {
        name: QgsProcessingOutputLayerDefinition("TEMPORARY_OUTPUT", project) for name in LAYERS
    }
    result = run(planner, **with_a_site_in_the_zone(planner), **sinks)
    # Later releases of QGIS load through the layer tree of a window, if there is one.
    with mock.patch("processing.gui.Postprocessing.iface", None, create=True):
        handleAlgorithmResults(result.algorithm, result.context, result.feedback, parameters=sinks)
    return {layer.name(): layer for layer in project.mapLayers().values()}


@pytest.mark.parametrize("planner", PLANNERS)
def test_outputs_load_named_styled_and_labelled(run, planner, qgis_new_project):
    layers = loaded(run, planner)
    assert sorted(layers) == ["Coverage", "Routes", "Stations", "Unserved"]
    assert layers["Stations"].renderer().classAttribute() == "kind"
    assert layers["Routes"].renderer().classAttribute() == "route"
    assert all(layers[name].labelsEnabled() for name in ("Routes", "Stations", "Unserved"))


def test_the_menu_offers_the_plan_to_the_field_tools(run, provider, qgis_new_project):
    layers = loaded(run, "network")
    expected = {name.upper(): layers[name].id() for name in ("Routes", "Stations", "Coverage")}
    assert starting_values(provider.algorithm("fieldmaps")) == expected
    assert starting_values(provider.algorithm("network")) == {}


def test_routes_play_on_the_temporal_controller(run, qgis_new_project):
    routes = loaded(run, "network")["Routes"]
    start = QDateTime.fromString("2000-01-01T00:00:00Z", Qt.DateFormat.ISODate)
    context = QgsVectorLayerTemporalContext()
    context.setLayer(routes)
    moment = QgsDateTimeRange(start.addSecs(150), start.addSecs(151))
    request = QgsFeatureRequest().setFilterExpression(
        routes.temporalProperties().createFilterString(context, moment)
    )
    playing = [f.id() for f in routes.getFeatures() if f["depart_s"] < 151 and f["end_s"] > 150]
    assert 0 < len(playing) < routes.featureCount()
    assert [feature.id() for feature in routes.getFeatures(request)] == playing
