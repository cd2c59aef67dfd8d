"""perch:fieldmaps: the PDF as poppler reads it, and the layout left in the project."""

import re
import shutil
import subprocess

import numpy as np
import pytest
from field.plans import BASE, PAD, TOUR, WALL, at_the_antimeridian, itinerary, place, routes_of
from qgis.core import (
    QgsApplication,
    QgsLayoutExporter,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelParameter,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterString,
    QgsProject,
)
from qgis.PyQt.QtCore import QEventLoop, QThread
from qgis.PyQt.QtGui import QColor

from perch.distribution import install_plugin
from perch.scripts.headless import qgis_process
from support.geo import boxes, frame
from support.processing import Feedback, arguments, layer
from support.terrain import dem_of, write_tiff

pytestmark = pytest.mark.skipif(not shutil.which("pdftotext"), reason="Needs poppler-utils.")

FAR_TOUR = itinerary([BASE, place("Quarry", "site", -2000, -3000), BASE], "Drone 2")


@pytest.fixture(autouse=True)
def project(qgis_app):
    QgsProject.instance().clear()
    yield QgsProject.instance()
    QgsProject.instance().clear()


def poppler(tool, *options):
    return subprocess.run([tool, *map(str, options)], capture_output=True, check=True).stdout


def pages(pdf):
    return poppler("pdftotext", "-layout", pdf, "-").decode().split("\f")[:-1]


def map_pixels(pdf, page):
    """Grey levels of a part of an A4 page that lies inside the frame of either kind of map."""
    window = ("-r", 50, "-x", 26, "-y", 70, "-W", 360, "-H", 230)
    image = poppler("pdftoppm", "-gray", "-f", page, "-l", page, *window, pdf)
    return np.frombuffer(image[-360 * 230 :], np.uint8)


def test_an_overview_comes_once_and_then_a_page_for_each_route(run):
    stations = frame([(0, 0), (6000, 0)], id=["Depot", "Pad"], kind=["base", "new"], visits=[4, 2])
    pdf = run(
        "fieldmaps",
        ROUTES=routes_of(TOUR, FAR_TOUR, zones=WALL),
        STATIONS=stations,
        COVERAGE=boxes((0, -1000, 5000, 1000)),
        OBSTACLES=WALL,
    )["OUTPUT"]
    overview, first, second = pages(pdf)
    lon, lat = stations.to_crs(4326).geometry[2].coords[0]
    assert re.search(rf"Pad +new +2 +{lat:.6f} +{lon:.6f}", overview)
    for words in ("Flight plan", "New station", "No-fly zone", "Within reach", "23.4 km"):
        assert words in overview
    assert re.search(r"3 +Silo +site +2.00 +0:2\d:\d\d +80% +0:00:30", first)
    assert re.search(r"4 +Pad +station +2.00 +0:2\d:\d\d +57% +0:07:10", first)
    assert "2, 4" in first
    assert re.search(r"Battery over time.*100%.*0:40:00", first, re.DOTALL)
    assert ("Quarry" in first, "Quarry" in second, "Silo" in second) == (False, True, False)
    for page in (1, 2, 3):
        assert (map_pixels(pdf, page) < 160).sum() > 100


@pytest.mark.parametrize(("paper", "size"), enumerate(["595 x 842", "842 x 1191", "612 x 792"]))
def test_long_tables_run_on_over_pages_and_lose_nothing(run, paper, size):
    def stop(n):
        name = f"N{n}N " + "Harbour Authority Annex " * (n % 4) + "W" * 50 * (n == 7) + f" E{n}E"
        return place(name, "site" if n % 3 else "new", 150 * (n % 10), 150 * (n // 10))

    tour = itinerary([BASE, *map(stop, range(1, 61)), BASE], "Long " * 60)
    pdf = run("fieldmaps", ROUTES=routes_of(tour, FAR_TOUR), PAPER=paper)["OUTPUT"]
    assert size in poppler("pdfinfo", pdf).decode()
    sheets = pages(pdf)
    stations = "".join(sheet for sheet in sheets if "Visits" in sheet)
    legs = "".join(sheet for sheet in sheets if "Leg km" in sheet)
    assert (
        re.findall(r"N(\d+)N", legs) == re.findall(r"E(\d+)E", legs) == list(map(str, range(1, 61)))
    )
    assert re.search(r"E60E.* station +1 ", stations, re.DOTALL)
    assert legs.count("W") - legs.count("WGS") - legs.count("Wind") == 50
    assert all(re.search(r"\d\.\d{6}|Close-up \d", sheet) for sheet in sheets)
    assert re.findall(r"stops (\d+) to (\d+)", "".join(sheets))[-1][1] == "61"
    assert "Quarry" in sheets[-1]


@pytest.mark.parametrize("has_dem", [True, False])
def test_a_3d_plan_has_a_height_profile_with_the_ground(run, tmp_path, has_dem):
    ramp = dem_of(np.tile(np.linspace(1000, 2000, 100), (100, 1)), (-2000, -5000, 8000, 5000))
    dem = {"DEM": write_tiff(ramp, tmp_path / "dem.tif")} if has_dem else {}
    sheet = pages(run("fieldmaps", ROUTES=routes_of(TOUR, altitude=80, dem=ramp), **dem)["OUTPUT"])[
        1
    ]
    assert re.search(r"Height over.*2,000 m.*1,000 m.*10 km.*Battery over time", sheet, re.DOTALL)
    assert ("plan implies" in sheet) != has_dem


def test_a_plan_with_clock_times_prints_the_time_of_day(run):
    routes = routes_of([BASE, PAD, BASE]).assign(depart_at=["23:45:00", "00:05:00 (day 2)"])
    sheet = pages(run("fieldmaps", ROUTES=routes.iloc[::-1])["OUTPUT"])[1]
    assert re.search(r"Pad .* 23:55:00 +40% +0:10:00 +24:05:00", sheet)
    assert "Times are of the day" in sheet


def test_users_text_is_printed_and_never_evaluated(run):
    odd = "[% 6*7 %] <b>'\"x $CURRENT_DATE"
    routes = routes_of(itinerary([BASE, place(odd, "new", 900, 0)], odd))
    overview, route = pages(run("fieldmaps", ROUTES=routes, TITLE=odd)["OUTPUT"])
    assert (overview.count(odd), route.count(odd)) == (2, 2)


def test_the_layout_is_saved_with_the_project_and_exports_the_same_pages(run, project, tmp_path):
    routes = at_the_antimeridian(routes_of(TOUR, FAR_TOUR))
    result = run("fieldmaps", ROUTES=routes)
    assert project.write(str(tmp_path / "plan.qgz"))
    project.clear()
    assert project.read(str(tmp_path / "plan.qgz"))
    atlas = project.layoutManager().layoutByName(result["LAYOUT"]).atlas()
    assert (atlas.enabled(), atlas.updateFeatures()) == (True, 2)
    again = tmp_path / "again.pdf"
    QgsLayoutExporter.exportToPdf(atlas, str(again), QgsLayoutExporter.PdfExportSettings())
    assert "Pages:           3" in poppler("pdfinfo", again).decode()
    for page in (1, 2, 3):
        before, after = (map_pixels(pdf, page) < 160 for pdf in (result["OUTPUT"], again))
        assert (before & after).sum() > 0.7 * before.sum() > 70
    assert re.search(r"Pad .* -179.96", pages(result["OUTPUT"])[1])


def test_a_background_is_drawn_under_the_plan_and_kept_with_the_layout(run, project):
    land = layer(boxes((-20_000, -20_000, 20_000, 20_000)).to_crs(3857), "Land")
    land.renderer().symbol().setColor(QColor(200, 200, 200))
    pdf = run("fieldmaps", ROUTES=routes_of(TOUR), BACKGROUND=[land])["OUTPUT"]
    assert np.median(map_pixels(pdf, 2)) == pytest.approx(200, abs=3)
    assert (map_pixels(pdf, 2) < 160).sum() > 100
    assert len(project.mapLayersByName("Land")) == 1


def test_a_plan_drawn_by_hand_prints_and_a_second_run_spares_the_first_layout(run, project):
    drawn = frame(["LINESTRING (0 0, 700 0)"], route=[4], seq=1, to_kind="destination")
    run("fieldmaps", ROUTES=drawn)
    assert "0.70" in pages(run("fieldmaps", ROUTES=drawn)["OUTPUT"])[1]
    names = [layout.name() for layout in project.layoutManager().layouts()]
    assert names == ["Perch field maps", "Perch field maps 2"]


def as_model():
    model = QgsProcessingModelAlgorithm("Print", "Tests")
    model.addModelParameter(
        QgsProcessingParameterFeatureSource("ROUTES"), QgsProcessingModelParameter("ROUTES")
    )
    model.addModelParameter(
        QgsProcessingParameterString("OUTPUT"), QgsProcessingModelParameter("OUTPUT")
    )
    step = QgsProcessingModelChildAlgorithm("perch:fieldmaps")
    for name in ("ROUTES", "OUTPUT"):
        step.addParameterSources(
            name, [QgsProcessingModelChildParameterSource.fromModelParameter(name)]
        )
    model.addChildAlgorithm(step)
    return model


def as_tool():
    return QgsApplication.processingRegistry().algorithmById("perch:fieldmaps")


def run_as_task(algorithm, project, feedback, **given):
    context, loop, parameters = QgsProcessingContext(), QEventLoop(), arguments(algorithm, given)
    context.setProject(project)
    task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, feedback)
    task.executed.connect(loop.quit)
    QgsApplication.taskManager().addTask(task)
    loop.exec()
    QgsApplication.processEvents()


@pytest.mark.parametrize("wrapped", [as_tool, as_model])
def test_a_background_task_leaves_a_layout_that_the_main_thread_owns(
    provider, project, tmp_path, wrapped
):
    run_as_task(
        wrapped(), project, Feedback(), ROUTES=routes_of(TOUR), OUTPUT=tmp_path / "maps.pdf"
    )
    (layout,) = project.layoutManager().layouts()
    assert layout.thread() == layout.atlas().coverageLayer().thread() == QThread.currentThread()
    assert len(pages(tmp_path / "maps.pdf")) == 2


def test_qgis_process_prints_without_a_window_or_a_project(tmp_path):
    if not (shutil.which("qgis_process.bin") or shutil.which("qgis_process")):
        pytest.skip("Needs qgis_process.")
    install_plugin(tmp_path / "profiles" / "default")
    for name, shapes in (("routes", routes_of(TOUR)), ("land", WALL)):
        (tmp_path / f"{name}.geojson").write_text(shapes.to_json(to_wgs84=True))
    files = {"ROUTES": "routes.geojson", "BACKGROUND": "land.geojson", "OUTPUT": "maps.pdf"}
    finished = qgis_process(
        tmp_path, "perch:fieldmaps", {k: tmp_path / v for k, v in files.items()}
    )
    assert finished.returncode == 0, finished.stderr
    assert "Silo" in pages(tmp_path / "maps.pdf")[1]


def test_cancel_between_pages_leaves_nothing_behind(provider, project, tmp_path):
    feedback, attached = Feedback(), project.attachedFiles()
    feedback.progressChanged.connect(lambda percent: percent > 20 and feedback.cancel())
    run_as_task(
        as_tool(), project, feedback, ROUTES=routes_of(*[TOUR] * 5), OUTPUT=tmp_path / "maps.pdf"
    )
    assert feedback.isCanceled()
    assert not (project.layoutManager().layouts() or project.mapLayers() or [*tmp_path.iterdir()])
    assert project.attachedFiles() == attached


def test_a_pdf_that_cannot_be_written_leaves_no_layout(run, project, tmp_path):
    (tmp_path / "maps.pdf").mkdir()
    with pytest.raises(QgsProcessingException, match="cannot be written"):
        run("fieldmaps", ROUTES=routes_of([BASE, PAD]), OUTPUT=tmp_path / "maps.pdf")
    assert not project.layoutManager().layouts()


def test_too_many_routes_are_refused_with_a_remedy(run):
    many = frame(["LINESTRING (0 0, 700 0)"] * 2001, route=range(2001), seq=1, to_kind="base")
    with pytest.raises(QgsProcessingException, match=r"2,001 routes.*Selected features only"):
        run("fieldmaps", ROUTES=many)
