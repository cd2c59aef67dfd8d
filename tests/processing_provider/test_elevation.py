"""Elevation models as users bring them: units, masks, gaps, seas and damage."""

import numpy as np
import pytest
import shapely
from geopandas import GeoDataFrame
from osgeo import gdal
from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsProcessingException,
    QgsRasterLayer,
    QgsRasterRange,
)

from perch.algorithms.space import geoid
from support.rasters import BASE, UTM, fly, mosaic, slope, write

FOOT, US_FOOT = 0.3048, 1200 / 3937
IN_US_FEET = f"{UTM}+6360"
HOLE = np.s_[6:, 20:30]


@pytest.fixture
def tif(tmp_path):
    return tmp_path / "dem.tif"


def assert_refused(run, routes, dem, folder):
    findings = run("check", ROUTES=routes, DEM=dem, DEM_UNIT=0)["FINDINGS"]
    assert "ground" in set(findings["cause"][findings["severity"] == "fault"])
    with pytest.raises(QgsProcessingException, match=r"meet the ground|no data under"):
        run("export", ROUTES=routes, DEM=dem, DEM_UNIT=0, OUTPUT=folder / "missions")


@pytest.mark.parametrize(
    ("values", "settings", "unit", "warning"),
    [
        (slope() / US_FOOT, {"crs": IN_US_FEET}, 0, ""),
        (slope() / US_FOOT, {"crs": IN_US_FEET}, 1, ""),
        (slope() / FOOT, {"UnitType": "ft"}, 0, ""),
        (slope() * 100, {"UnitType": "cm", "kind": gdal.GDT_Int32}, 0, ""),
        (slope() * 10 - 5000, {"Scale": 0.1, "Offset": 500, "kind": gdal.GDT_Int16}, 0, ""),
        (slope() / FOOT, {"Scale": FOOT}, 1, ""),
        (slope() / FOOT, {"UnitType": "m"}, 1, "declares heights in metres, but DEM_UNIT"),
        (slope(), {"crs": IN_US_FEET}, 2, "declares heights in US survey feet, but DEM_UNIT"),
        (slope(), {"crs": IN_US_FEET, "UnitType": "metre"}, 0, "contradicts itself"),
        (slope(), {"UnitType": "degrees"}, 0, "no known length"),
    ],
)
def test_heights_come_in_metres_once(run, tif, values, settings, unit, warning):
    flown = fly(run, write(tif, values, **settings), DEM_UNIT=unit)
    assert flown.ground == pytest.approx(800, abs=0.01)
    assert warning in flown.said and bool(warning) == bool(flown.said)


def test_a_mosaic_has_the_unit_of_its_tiles(run, tmp_path):
    assert fly(run, mosaic(tmp_path, slope() / FOOT, UnitType="ft")).ground == pytest.approx(800)


@pytest.mark.skipif(Qgis.QGIS_VERSION_INT < 33800, reason="A layer's CRS has no vertical part.")
def test_a_crs_that_is_set_on_the_layer_goes_before_the_file(run, tif):
    layer = QgsRasterLayer(write(tif, slope() / US_FOOT, UnitType="m"))
    crs = QgsCoordinateReferenceSystem()
    crs.createFromUserInput(IN_US_FEET)
    layer.setCrs(crs)
    assert fly(run, layer).ground == pytest.approx(800)


@pytest.mark.skipif(Qgis.QGIS_VERSION_INT < 32600, reason="Rasters have no elevation properties.")
@pytest.mark.parametrize("settings", [{}, {"UnitType": "ft"}])
def test_a_layers_elevation_properties_count(run, tif, settings):
    feet = (slope() - 50) / FOOT
    layer = QgsRasterLayer(write(tif, feet if settings else [0 * feet, feet], **settings))
    marked = layer.elevationProperties()
    marked.setEnabled(True)
    marked.setBandNumber(layer.bandCount())
    marked.setZScale(FOOT)
    marked.setZOffset(50)
    assert fly(run, layer).ground == pytest.approx(800)


def test_a_plan_made_on_feet_as_metres_is_refused(run, tif, tmp_path):
    dem = write(tif, slope() / US_FOOT, crs=IN_US_FEET)
    assert_refused(run, fly(run, dem, DEM_UNIT=2).routes, dem, tmp_path)
    assert run("check", ROUTES=fly(run, dem).routes)["FAULT_COUNT"] == 0


def holed(value):
    heights = slope()
    heights[HOLE] = value
    return heights


def with_alpha(path):
    return write(path, [holed(700), 255.0 * (holed(0) > 0)], options=["ALPHA=YES"])


def with_mask(path):
    file = gdal.Open(write(path, holed(700)), gdal.GA_Update)
    file.CreateMaskBand(gdal.GMF_PER_DATASET)
    mask = np.uint8(255 * (holed(0) > 0))
    file.GetRasterBand(1).GetMaskBand().WriteRaster(0, 0, 60, 20, mask.tobytes())
    file.FlushCache()
    return str(path)


def with_range(path):
    layer = QgsRasterLayer(write(path, holed(333.3)))
    layer.dataProvider().setUserNoDataValue(1, [QgsRasterRange(300, 333.3)])
    return layer


def scaled(path):
    stored = np.where(holed(0) > 0, slope() * 10, 65535)
    return write(path, stored, kind=gdal.GDT_UInt16, Scale=0.1)


FILLS = [0, -100, -999, -5000, -9999, -32768, 32767, -3.4e38, 3.4e38, np.nan]


@pytest.mark.parametrize("form", [with_alpha, with_mask, with_range, scaled, *FILLS])
def test_a_hole_is_flown_around(run, tif, form):
    flown = fly(run, form(tif) if callable(form) else write(tif, holed(form)))
    assert flown.cruise.min() >= 779.9 and flown.xyz[:, 1].max() > 5_000_400
    assert "no data in 1 area" in flown.said


def test_a_plan_through_a_hole_is_refused(run, tif, tmp_path):
    routes = fly(run, write(tmp_path / "old.tif", holed(0.5)), RANGE=40_000).routes
    assert_refused(run, routes, with_alpha(tif), tmp_path)


def test_a_gap_in_a_mosaic_is_closed_however_low_the_land_but_not_amid_the_sea(run, tmp_path):
    flown = fly(run, mosaic(tmp_path, slope() / 100, tiles=(0, 2)))
    assert len(flown.result["UNSERVED"]) == 1 and "no data in 1 area" in flown.said
    (sea := tmp_path / "sea").mkdir()
    islands = np.zeros((20, 60))
    islands[8:12, 8:12] = islands[8:12, 42:46] = 5
    flown = fly(run, mosaic(sea, islands, tiles=(0, 2)))
    assert flown.result["UNSERVED"].empty and "amid the sea" in flown.said


def sound(depth, land=20.0):
    heights = np.full((20, 60), land)
    heights[:, 16:36] = depth
    return heights


@pytest.mark.parametrize("heights", [sound(0), np.zeros((20, 60)), sound(-5, land=-2)])
def test_a_sea_a_plain_and_a_polder_are_flown_as_they_are(run, tif, heights):
    flown = fly(run, write(tif, heights))
    assert not flown.said and flown.ground == pytest.approx(heights[0, 0])
    assert flown.cruise.min() == pytest.approx(heights.min() + 100, abs=3)


@pytest.mark.parametrize("sea", [np.s_[:, :16], np.s_[:, 14:39]], ids=["base", "most"])
def test_0_beside_a_cliff_is_ground_if_the_job_stands_on_it_or_it_is_most(run, tif, sea):
    heights = np.full((20, 45), 300.0)
    heights[sea] = 0
    flown = fly(run, write(tif, heights), RANGE=40_000)
    assert flown.cruise.min() == pytest.approx(100, abs=3) and "steep edge" in flown.said
    assert flown.result["UNSERVED"].empty


@pytest.mark.parametrize(("depth", "altitude"), [(-150, 100), (-3000, 100), (-9, 8)])
def test_flights_keep_their_height_above_the_water(run, tif, depth, altitude):
    flown = fly(run, write(tif, sound(depth)), ALTITUDE=altitude)
    assert flown.cruise.min() == pytest.approx(altitude, rel=0.1) and "sea floor" in flown.said
    assert run("check", ROUTES=flown.routes)["FAULT_COUNT"] == 0


def test_a_plan_under_water_is_refused(run, tif, tmp_path):
    routes = fly(run, write(tmp_path / "high.tif", sound(-150) + 500)).routes
    for leg in routes.getFeatures():
        line = leg.geometry()
        line.translate(0, 0, -500)
        routes.dataProvider().changeGeometryValues({leg.id(): line})
    assert_refused(run, routes, write(tif, sound(-150)), tmp_path)
    said = " ".join(run("check", ROUTES=routes, DEM=str(tif))["FINDINGS"]["message"])
    assert "under water, by 5" in said


@pytest.mark.parametrize(
    ("lon", "lat", "floor", "ground", "warning"),
    [
        (35.45, 31.85, -390, -390, ""),  # Beside the Dead Sea.
        (14.6, 51.6, -40, -40, "dry land"),  # An opencast mine.
        (2.5, 56.5, -70, 0, "sea floor"),  # A platform in the North Sea.
    ],
)
def test_a_base_below_sea_level_stands_on_land_or_on_water(
    run, tif, lon, lat, floor, ground, warning
):
    heights = np.tile(np.clip(floor + 20.0 * (np.arange(60) - 15), floor, 30), (20, 1))
    dem = write(tif, heights, "EPSG:4326", (lon - 0.01, 0.001, 0, lat + 0.01, 0, -0.001))
    flown = fly(run, dem, (lon, lat), (lon + 0.04, lat), 4326)
    assert flown.ground == pytest.approx(ground) and flown.cruise[0] == pytest.approx(ground + 100)
    assert warning in flown.said and bool(warning) == bool(flown.said)
    assert run("check", ROUTES=flown.routes)["FAULT_COUNT"] == 0


@pytest.mark.parametrize("content", [None, b"not a raster"])
def test_an_unreadable_tile_is_named_and_stops_only_what_needs_it(run, tmp_path, content):
    dem, tile = mosaic(tmp_path, slope(), NoDataValue=-9999), tmp_path / "tile2.tif"
    tile.write_bytes(content) if content else tile.unlink()
    flown = fly(run, dem, site=[(502_800, 5e6), (504_000, 5e6)])
    assert flown.xyz[:, 0].max() == pytest.approx(502_800) and flown.ground == pytest.approx(800)
    assert "tile2.tif" in flown.said and "tile1.tif" not in flown.said
    assert "tile2.tif" in flown.result["UNSERVED"]["reason"].item()
    with pytest.raises(QgsProcessingException, match=r"tile2\.tif"):
        fly(run, dem, base=(504_000, 5e6), site=BASE)


def test_a_file_that_is_cut_short_is_read_as_far_as_it_goes(run, tif):
    write(tif, slope(), options=["BLOCKYSIZE=1"])
    tif.write_bytes(tif.read_bytes()[: -4 * 60 * 4])
    flown = fly(run, str(tif))
    assert flown.ground == pytest.approx(800) and "damaged" in flown.said


def test_pictures_are_refused_or_doubted(run, tmp_path):
    grey, byte = slope() / 4, {"kind": gdal.GDT_Byte}
    palette = gdal.ColorTable()
    palette.CreateColorRamp(0, (0, 90, 0), 255, (250, 250, 250))
    for picture in (
        write(tmp_path / "a.tif", [grey] * 3, **byte),
        write(tmp_path / "b.tif", [grey] * 3, kind=gdal.GDT_UInt16, options=["PHOTOMETRIC=RGB"]),
        write(tmp_path / "hillshade.tif", grey, **byte),
        gdal.Translate(str(tmp_path / "c.vrt"), write(tmp_path / "c.tif", grey, **byte)),
    ):
        if not isinstance(picture, str):
            picture.GetRasterBand(1).SetColorTable(palette)
            picture.FlushCache()
            picture = picture.GetDescription()
        with pytest.raises(QgsProcessingException, match="picture, not heights"):
            fly(run, picture)
    assert "grey picture" in fly(run, str(tmp_path / "c.tif")).said


@pytest.mark.parametrize(("west", "seam"), [(-180, 180), (0, 0)])
def test_a_mosaic_around_the_world_is_read_across_its_seam(run, tmp_path, west, seam):
    tiles = [
        write(tmp_path / f"{x}.tif", part, "EPSG:4326", (x, 0.001, 0, -16.79, 0, -0.001))
        for x, part in ((west + 359.97, slope()[:, :30]), (west, slope()[:, 30:]))
    ]
    gdal.BuildVRT(dem := str(tmp_path / "dem.vrt"), tiles).FlushCache()
    site = (seam + 0.01 + 180) % 360 - 180
    flown = fly(run, dem, (seam - 0.02, -16.8), (site, -16.8), 4326, RANGE=15_000)
    assert flown.ground == pytest.approx(800, abs=0.1)
    assert flown.cruise.min() == pytest.approx(780, abs=0.1)
    result = run("check", ROUTES=flown.routes)
    assert result["FAULT_COUNT"] == 0 and not any("changed" in it for it in result.warnings)


def write_geoid(folder, metres):
    grid = write(folder / "g.tif", np.full((4, 4), metres), "EPSG:4326", (13, 1, 0, 47, 0, -1))
    gdal.Translate(str(folder / "geoid.gtx"), grid, format="GTX")
    return [folder / "geoid.gtx"]


@pytest.mark.parametrize(
    ("has_geoid", "top", "blocks"), [(True, 870, True), (True, 840, False), (False, 840, True)]
)
def test_heights_on_the_ellipsoid_meet_zones_above_sea_level(
    run, tif, tmp_path, monkeypatch, has_geoid, top, blocks
):
    grids = write_geoid(tmp_path, 45) if has_geoid else []
    monkeypatch.setattr(geoid, "_installed_grids", lambda: grids)
    # Flights are 900 m above the ellipsoid, and 855 m above the sea.
    dem = write(tif, np.full((40, 80), 800), "EPSG:4979", (14.98, 0.001, 0, 45.173, 0, -0.001))
    limits = {"lower_m": [0], "lower_ref": "AGL", "upper_m": top, "upper_ref": "AMSL"}
    zone = shapely.box(501_000, 4_999_700, 502_000, 5_000_300)
    flown = fly(run, dem, OBSTACLES=GeoDataFrame(limits, geometry=[zone], crs=UTM))
    assert shapely.LineString(flown.xyz[:, :2]).intersects(zone.buffer(-1)) != blocks
    assert ("No geoid" in flown.said) != has_geoid


def test_resampling_for_the_map_does_not_blend_a_fill_value_into_the_ground(run, tif):
    layer = QgsRasterLayer(write(tif, holed(-9999)))
    provider = layer.dataProvider()
    provider.enableProviderResampling(True)
    provider.setZoomedInResamplingMethod(provider.ResamplingMethod.Bilinear)
    flown = fly(run, layer)
    assert flown.cruise.min() >= 779.9 and "no data in 1 area" in flown.said
