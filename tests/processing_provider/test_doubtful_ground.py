"""Ground at or below 0: what is sound stays quiet, and a plan and its check read it alike."""

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsFeatureRequest

from support.rasters import BASE, SITE, fly, points, slope, write

ROW, COLUMN = np.mgrid[:20, :60]
HOLE = (ROW >= 6) & (COLUMN >= 20) & (COLUMN < 30)


@pytest.fixture
def tif(tmp_path):
    return tmp_path / "dem.tif"


@pytest.mark.parametrize(
    "heights",
    [
        300 * (COLUMN // 3 == 7),
        np.clip(500 - 100 * np.hypot(COLUMN - 25, ROW - 10), 0, None),
        100 * np.clip(COLUMN - 2, 0, 5),
    ],
    ids=["wall", "cone", "ramp"],
)
def test_simple_shapes_on_a_plain_at_0_are_quiet(run, tif, heights):
    flown = fly(run, write(tif, heights))
    assert not flown.said and flown.result["UNSERVED"].empty
    assert not run("check", ROUTES=flown.routes).warnings


def test_a_base_in_a_gap_that_is_most_of_the_model_is_named(run, tif):
    heights = np.where(COLUMN < 45, 0, 800 + 7 * ROW)
    assert "no-data value to 0" in fly(run, write(tif, heights)).said


def test_8_bit_heights_are_quiet_whatever_their_name(run, tmp_path):
    flown = fly(run, write(tmp_path / "relief.tif", slope() / 8, kind=gdal.GDT_Byte))
    assert not flown.said and flown.ground == pytest.approx(100)


@pytest.mark.parametrize(
    ("name", "base", "site"),
    [
        ("porto-alegre", (-51.22, -30.04), (-51.21, -30.05)),
        ("sao-miguel", (-25.67, 37.75), (-25.66, 37.76)),
    ],
)
def test_real_models_get_no_warning_but_of_their_own_voids(run, shared_data, name, base, site):
    dem = str(shared_data(f"population/{name}-dem.tif"))
    warnings = fly(run, dem, base, site, 4326, RANGE=40_000).result.warnings
    assert [it for it in warnings if "has no data in" not in it] == []


def with_offset(path):
    stored = np.where(HOLE, 0, (slope() - 200) * 10)
    return write(path, stored, kind=gdal.GDT_UInt16, Scale=0.1, Offset=200)


def in_feet(path):
    file = gdal.Open(write(path, np.where(HOLE, -999, slope() / 0.3048)), gdal.GA_Update)
    file.SetMetadataItem("VERTICAL_UNITS", "feet")
    file.FlushCache()
    return str(path)


def with_two_fills(path):
    return write(path, np.select([HOLE, COLUMN > 55], [-999, -5000], slope()))


def resampled(fill):
    def form(path):
        source = write(path.with_name("source.tif"), np.where(HOLE, fill, slope()))
        gdal.Warp(str(path), source, xRes=70, yRes=70, resampleAlg="bilinear").FlushCache()
        return str(path)

    return form


@pytest.mark.parametrize(
    "form", [with_offset, in_feet, with_two_fills, resampled(0), resampled(-9999)]
)
def test_a_fill_value_in_disguise_is_flown_around(run, tif, form):
    flown = fly(run, form(tif))
    assert flown.ground == pytest.approx(800, abs=0.1) and flown.cruise.min() > 779
    assert flown.xyz[:, 1].max() > 5_000_400


def test_a_gap_from_the_mountains_down_to_the_coast_is_closed(run, tif):
    flown = fly(run, write(tif, np.where(COLUMN // 10 == 2, 0, 5 + 40 * ROW)))
    assert len(flown.result["UNSERVED"]) == 1 and "fill value" in flown.said


def test_a_low_step_is_named_under_a_lower_flight(run, tif):
    assert "steep edge" in fly(run, write(tif, np.where(HOLE, 0, 28)), ALTITUDE=20).said


@pytest.mark.parametrize("floor", [0, -40])
def test_check_reads_a_selection_as_the_planner_read_the_job(run, tif, floor):
    # The station stands in the north of the trench, and the only flight crosses it in the south.
    dem = write(tif, np.where(COLUMN // 10 == 2, floor, 90))
    flown = fly(run, dem, EXISTING=points((501_500, 5_000_900)), ALTITUDE=30)
    assert flown.cruise.min() == pytest.approx(floor + 30, abs=3)
    assert {tuple(it) for it in flown.xyz[:, :2].round()} >= {BASE, SITE}
    routes = flown.routes.materialize(QgsFeatureRequest().setLimit(1))
    findings = run("check", ROUTES=routes)["FINDINGS"]
    assert "ground" not in set(findings["cause"])


def test_a_level_sea_floor_between_cliffs_is_flown_over(run, tif):
    flown = fly(run, write(tif, np.where(COLUMN // 10 == 2, -150, 100 + 3 * ROW)))
    assert flown.cruise.min() == pytest.approx(100, abs=3) and "sea floor" in flown.said
