"""How high sea level lies above the ellipsoid."""

from __future__ import annotations

import os
from pathlib import Path

import numpy as np
from pyproj import Transformer, datadir
from pyproj.exceptions import ProjError

from ..common.arrays import Floats

ANYWHERE = (-107.0, 86.0)
_GRIDS = ("us_nga_egm08_25.tif", "egm08_25.gtx", "us_nga_egm96_15.tif", "egm96_15.gtx")
# Metres by which a global geoid and a country's own sea level may differ.
_DOUBT = 2.0


def sea_level(lonlat: Floats) -> tuple[float, float]:
    """Its least and its most at these points, or ``ANYWHERE`` on Earth without a geoid's grid."""
    for grid in _installed_grids():
        try:
            shift = Transformer.from_pipeline(f'+proj=vgridshift +grids="{grid}" +multiplier=1')
            heights = np.array(shift.transform(*lonlat.T, np.zeros(len(lonlat)))[2])
        except ProjError:
            continue
        if np.isfinite(heights).all():
            return float(heights.min()) - _DOUBT, float(heights.max()) + _DOUBT
    return ANYWHERE


def _installed_grids() -> list[Path]:
    """By their paths, since PROJ may try to download a grid that is only named."""
    # A pyproj from pip has a folder of its own, and QGIS names its own in the environment.
    paths = [datadir.get_data_dir(), datadir.get_user_data_dir()]
    paths += [os.environ.get(name, "") for name in ("PROJ_DATA", "PROJ_LIB")]
    folders = [Path(folder) for path in paths for folder in path.split(os.pathsep) if folder]
    return [folder / name for name in _GRIDS for folder in folders if (folder / name).is_file()]
