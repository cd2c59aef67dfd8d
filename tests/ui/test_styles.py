"""Styles, judged by the pixels that they draw."""

import pytest
from qgis.core import (
    QgsApplication,
    QgsDateTimeRange,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsRectangle,
)
from qgis.PyQt.QtCore import QDateTime, QSize, Qt

from perch.ui.maps import fields, styles
from support.geo import ORIGIN, boxes, frame
from support.processing import layer

WHITE = "#ffffff"


def drawn(*layers, second=None):
    """The colour at a place, on a map with a metre to the pixel."""
    x, y = ORIGIN
    settings = QgsMapSettings()
    settings.setLayers(layers)
    settings.setDestinationCrs(layers[0].crs())
    settings.setOutputSize(QSize(400, 400))
    settings.setOutputDpi(100)
    settings.setExtent(QgsRectangle(x, y, x + 400, y + 400))
    settings.setFlag(QgsMapSettings.Flag.DrawLabeling, False)
    if second is not None:
        now = QDateTime.fromString("2000-01-01T00:00:00Z", Qt.DateFormat.ISODate).addSecs(second)
        settings.setIsTemporal(True)
        settings.setTemporalRange(QgsDateTimeRange(now, now.addSecs(1)))
        context = QgsExpressionContext()
        context.appendScope(QgsExpressionContextUtils.mapSettingsScope(settings))
        settings.setExpressionContext(context)
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image = job.renderedImage()
    return lambda x, y: image.pixelColor(x, 400 - y).name()


def styled(style, rows):
    made = layer(rows)
    style(made)
    return made


def legs(ends, **columns):
    count = len(ends)
    usual = {"route": range(count), "name": ["r"] * count, "to_kind": ["site"] * count}
    usual.update(to_id=list(map(str, range(count))), depart_s=[0.0] * count)
    usual.update(arrive_s=[100.0] * count, end_s=[900.0] * count)
    return frame([f"LINESTRING (20 {a}, {x} {b})" for a, x, b in ends], **{**usual, **columns})


def test_overlapping_coverage_is_one_even_shape():
    at = drawn(styled(styles.coverage, boxes((0, 0, 200, 200), *[(100, 0, 300, 200)] * 5)))
    assert at(50, 100) == at(100, 100) == at(150, 100) == at(250, 100) != WHITE


def test_bands_of_response_time_differ_in_colour():
    bands = boxes((0, 0, 200, 200), (200, 0, 400, 200)).assign(within_s=[50.0, 100.0])
    at = drawn(styled(styles.coverage, bands))
    assert len({at(100, 100), at(300, 100), WHITE}) == 3


def test_a_hop_is_wider_the_more_it_is_flown():
    ends = [(100, 380, 100), *[(300, 380, 300)] * 30]
    at = drawn(styled(styles.routes, legs(ends, uses=[1, *[30] * 30])))
    once, often = (sum(at(60, y + dy) != WHITE for dy in range(-20, 20)) for y in (100, 300))
    assert 0 < 3 * once <= often


def test_a_charging_drone_shows_from_under_its_station():
    stations = styled(styles.stations, frame([(200, 200)], id=["a"], kind=["base"]))
    routes = styled(styles.routes, legs([(200, 200, 200)], to_kind=["station"]))
    colours = [drawn(stations, routes, second=time)(212, 200) for time in (None, 50, 500)]
    assert colours == [WHITE, WHITE, styles.BLUE]


def test_many_sites_are_labelled_only_once_there_is_room():
    few, many = (
        styled(styles.routes, legs([(0, 100 * n, 150 * n) for n in range(count)]))
        for count in (6, 120)
    )
    assert not few.labeling().settings().scaleVisibility
    assert many.labeling().settings().scaleVisibility
    assert 10_000 < many.labeling().settings().minimumScale < 100_000


@pytest.mark.parametrize("times", [[0.0], [30, 500, 1900], [29_000, 31_000], [60, 90_000], []])
def test_every_served_site_falls_in_a_class_of_round_times(times):
    sites = frame([(n, n) for n in range(len(times) or 1)], arrive_s=times or [0.0])[: len(times)]
    served = styled(styles.served, sites)
    ranges = served.renderer().ranges()
    assert len(ranges) <= 5 and all(each.upperValue() % 15 == 0 for each in ranges)
    assert all(served.renderer().symbolForValue(time) for time in times)


def test_tables_show_words_and_round_numbers_but_keep_their_digits():
    routes = styled(
        fields.describe, legs([(0, 9, 9)], batt_in=[41.26789], length_m=[987.654], plan=["x"])
    )
    assert [it.name for it in routes.attributeTableConfig().columns() if it.hidden and it.name] == [
        "plan"
    ]
    shown = {}
    for name in ("batt_in", "length_m"):
        index = routes.fields().lookupField(name)
        setup = routes.editorWidgetSetup(index)
        formatter = QgsApplication.fieldFormatterRegistry().fieldFormatter(setup.type())
        value = next(routes.getFeatures())[name]
        text = formatter.representValue(routes, index, setup.config(), None, value)
        shown[routes.attributeDisplayName(index)] = text, value
    assert shown == {"Battery arriving (%)": ("41.3", 41.26789), "Length (m)": ("988", 987.654)}
