"""Small elevation files as users bring them, and one flight east over them."""

from typing import NamedTuple

import numpy as np
import shapely
from geopandas import GeoDataFrame
from osgeo import gdal, osr
from qgis.core import QgsFeatureRequest

UTM = "EPSG:32633"
# 60 by 20 cells of 100 m. The base is at the corner of column 10 and row 10.
PLACE = (499_000, 100, 0, 5_001_000, 0, -100)
BASE, SITE = (500_000, 5_000_000), (503_000, 5_000_000)


def slope():
    """From 838 m in the west down to 602 m: 800 m at the base, and 680 m at the site."""
    return np.tile(838.0 - 4 * np.arange(60), (20, 1))


def write(path, bands, crs=UTM, place=PLACE, kind=gdal.GDT_Float32, options=(), **settings):
    """``settings`` go to the first band: ``Scale=0.1`` calls ``SetScale(0.1)``."""
    bands = np.asarray(bands, float).reshape(-1, *np.shape(bands)[-2:])
    count, height, width = bands.shape
    file = gdal.GetDriverByName("GTiff").Create(
        str(path), width, height, count, kind, list(options)
    )
    system = osr.SpatialReference()
    system.SetFromUserInput(crs)
    file.SetSpatialRef(system)
    file.SetGeoTransform(place)
    file.WriteRaster(0, 0, width, height, bands.tobytes(), buf_type=gdal.GDT_Float64)
    for name, value in settings.items():
        getattr(file.GetRasterBand(1), f"Set{name}")(value)
    file.FlushCache()
    return str(path)


def mosaic(folder, heights, tiles=(0, 1, 2), **settings):
    """A VRT of some of three tiles side by side, tile0.tif to tile2.tif."""
    paths = [
        write(
            folder / f"tile{tile}.tif",
            heights[:, 20 * tile :][:, :20],
            place=(PLACE[0] + 2000 * tile, *PLACE[1:]),
            **settings,
        )
        for tile in tiles
    ]
    gdal.BuildVRT(str(folder / "dem.vrt"), paths).FlushCache()
    return str(folder / "dem.vrt")


def points(xy, crs=UTM):
    return GeoDataFrame(geometry=shapely.points(np.reshape(xy, (-1, 2))), crs=crs)


class Flown(NamedTuple):
    result: dict
    xyz: np.ndarray
    said: str

    @property
    def ground(self):
        """At the base."""
        return self.xyz[0, 2]

    @property
    def cruise(self):
        return self.xyz[1:-1, 2]

    @property
    def routes(self):
        """A copy, which outlives the run."""
        return self.result.layers["ROUTES"].materialize(QgsFeatureRequest())


def fly(run, dem, base=BASE, site=SITE, crs=UTM, **given):
    # No station is needed, and a search for one would take most of the time.
    given = {"ALTITUDE": 100, "RANGE": 20_000, "CANDIDATES": points(base, crs), **given}
    result = run("patrol", SITES=points(site, crs), BASES=points(base, crs), DEM=dem, **given)
    lines = (leg.geometry() for leg in result.layers["ROUTES"].getFeatures())
    xyz = [(at.x(), at.y(), at.z()) for line in lines for at in line.vertices()]
    return Flown(result, np.reshape(xyz, (-1, 3)), " ".join(result.warnings))
