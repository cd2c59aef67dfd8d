"""Heights from tiles and services, all of them on this computer."""

import math
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException, QgsRasterLayer

from support.rasters import fly, slope, write

WORLD = 2 * math.pi * 6_378_137
BASE, SITE = (1_669_000, 5_645_000), (1_673_000, 5_645_000)
ENCODINGS = {"terrariumterrain": (256, 32_768), "maptilerterrain": (10, 10_000)}


def ground(x):
    return 800 - 0.03 * (x - BASE[0])


def write_tiles(folder, encoding, zoom, pixels=256):
    side, (steps, zero) = WORLD / 2**zoom, ENCODINGS[encoding]
    (west, east), (north, south) = (
        [int((WORLD / 2 + at) // side) for at in ends]
        for ends in ((BASE[0] - 500, SITE[0] + 500), (-BASE[1] - 500, -BASE[1] + 500))
    )
    for column in range(west, east + 1):
        x = (column + (np.arange(pixels) + 0.5) / pixels) * side - WORLD / 2
        codes = np.tile(np.round((ground(x) + zero) * steps).astype(int), (pixels, 1))
        colours = np.stack([codes >> 16, codes >> 8 & 255, codes & 255]).astype(np.uint8)
        image = gdal.GetDriverByName("MEM").Create("", pixels, pixels, 3)
        image.WriteRaster(0, 0, pixels, pixels, colours.tobytes())
        (own := folder / str(zoom) / str(column)).mkdir(parents=True)
        for row in range(north, south + 1):
            gdal.GetDriverByName("PNG").CreateCopy(str(own / f"{row}.png"), image)
    return folder.as_uri()


def tile_layer(address, settings):
    return QgsRasterLayer(
        f"type=xyz&url={address}/{{z}}/{{x}}/{{y}}.png&{settings}", "tiles", "wms"
    )


def assert_follows_the_ground(flown):
    assert flown.ground == pytest.approx(800, abs=1)
    assert np.abs(flown.cruise - ground(flown.xyz[1:-1, 0]) - 100).max() < 3


@pytest.mark.parametrize(
    ("encoding", "zoom", "pixels", "settings"),
    [
        ("terrariumterrain", 13, 256, "zmin=0&zmax=15"),
        ("terrariumterrain", 12, 512, "zmin=0&zmax=18"),
        ("maptilerterrain", 12, 512, "zmax=12&tilePixelRatio=2"),
        ("maptilerterrain", 15, 256, "zmin=0&zmax=18"),
    ],
)
def test_terrain_tiles_are_read_at_a_level_that_they_have(
    run, tmp_path, encoding, zoom, pixels, settings
):
    address = write_tiles(tmp_path, encoding, zoom, pixels)
    layer = tile_layer(address, f"{settings}&interpretation={encoding}")
    flown = fly(run, layer, BASE, SITE, 3857, RANGE=10_000)
    assert_follows_the_ground(flown)
    result = run("check", ROUTES=flown.routes, DEM=layer)
    assert result["FAULT_COUNT"] == 0 and not flown.said and not result.warnings


def test_other_tiles_are_refused(run, tmp_path_factory):
    address = write_tiles(tmp_path_factory.mktemp("tiles"), "terrariumterrain", 13)
    for settings, words in (
        ("", "colour picture"),
        ("&interpretation=maptilerterrain", "no heights"),
    ):
        with pytest.raises(QgsProcessingException, match=words):
            fly(run, tile_layer(address, f"zmax=13{settings}"), BASE, SITE, 3857, RANGE=10_000)


CAPABILITIES = """<WCS_Capabilities version="1.0.0" xmlns="http://www.opengis.net/wcs"
 xmlns:gml="http://www.opengis.net/gml"><Service><name>dem</name></Service><ContentMetadata>
<CoverageOfferingBrief><name>dem</name><label>dem</label></CoverageOfferingBrief>
</ContentMetadata></WCS_Capabilities>"""
COVERAGE = """<CoverageDescription version="1.0.0" xmlns="http://www.opengis.net/wcs"
 xmlns:gml="http://www.opengis.net/gml"><CoverageOffering><name>dem</name><domainSet>
<spatialDomain><gml:Envelope srsName="EPSG:32633"><gml:pos>499000 4999000</gml:pos>
<gml:pos>505000 5001000</gml:pos></gml:Envelope>{grid}</spatialDomain></domainSet>
<supportedCRSs><requestResponseCRSs>EPSG:32633</requestResponseCRSs></supportedCRSs>
<supportedFormats><formats>GeoTIFF</formats></supportedFormats>
</CoverageOffering></CoverageDescription>"""
GRID = """<gml:RectifiedGrid><gml:limits><gml:GridEnvelope><gml:low>0 0</gml:low>
<gml:high>60 20</gml:high></gml:GridEnvelope></gml:limits></gml:RectifiedGrid>"""


@pytest.fixture(params=["", GRID], ids=["without a size", "with a size"])
def coverage_service(request, tmp_path):
    dem = write(tmp_path / "dem.tif", slope())

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked = {key.upper(): value for key, value in parse_qsl(urlsplit(self.path).query)}
            kind, body = "text/xml", CAPABILITIES.encode()
            if asked["REQUEST"] == "DescribeCoverage":
                body = COVERAGE.format(grid=request.param).encode()
            elif asked["REQUEST"] == "GetCoverage":
                size = {name.lower(): int(asked[name]) for name in ("WIDTH", "HEIGHT")}
                box = list(map(float, asked["BBOX"].split(",")))
                gdal.Warp(str(part := tmp_path / "part.tif"), dem, outputBounds=box, **size)
                kind, body = "image/tiff", part.read_bytes()
                part.unlink()
            self.send_response(200)
            self.send_header("Content-Type", kind)
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


def test_a_coverage_service_is_read(run, coverage_service):
    settings = "identifier=dem&crs=EPSG:32633&format=GeoTIFF&version=1.0.0&cache=AlwaysNetwork"
    layer = QgsRasterLayer(f"{settings}&url={coverage_service}", "service", "wcs")
    flown = fly(run, layer)
    assert flown.ground == pytest.approx(800, abs=2) and not flown.said
    assert flown.cruise.min() == pytest.approx(780, abs=2)
