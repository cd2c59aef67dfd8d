"""A job may have parts an ocean apart, each with its own base."""

import numpy as np
import pytest
import shapely
from geopandas import GeoDataFrame
from pyproj import Geod

from perch.algorithms.job import Job
from perch.algorithms.layers.candidates import candidate_places
from perch.algorithms.layers.scene import Scene
from support.geo import frame
from support.terrain import dem_of

LISBON, AZORES, MADEIRA = (-9.14, 38.72), (-25.67, 37.74), (-16.92, 32.67)
AROUND = np.array([(0.05, 0.0), (0.0, 0.05), (-0.03, 0.04), (0.1, 0.1)])


def points(xy):
    return GeoDataFrame(geometry=shapely.points(xy), crs=4326)


def sites_at(homes):
    """Most are around the first home."""
    return np.vstack([AROUND + homes[0], *(AROUND[:1] + home for home in homes[1:])])


@pytest.mark.parametrize(
    ("homes", "error"),
    [
        ([LISBON, AZORES], 1e-5),
        ([LISBON, AZORES, MADEIRA], 2e-3),
        ([(2.35, 48.85), (55.45, -20.88)], 1e-3),
        ([(10, 0.5), (40, 0.5)], 1e-5),
        ([(10, 60), (10, 30)], 1e-4),
        ([(174.76, -36.85), (-171.77, -13.83)], 1e-4),
    ],
)
def test_each_region_has_true_lengths_and_a_fine_grid(homes, error):
    sites = sites_at(homes)
    scene = Scene(Job(points(sites), points(homes)))
    assert (len(scene.sites), len(scene.bases)) == (len(sites), len(homes))
    home = [0] * len(AROUND) + list(range(1, len(homes)))
    true = Geod(ellps="WGS84").inv(*np.array(homes)[home].T, *sites.T)[2]
    scale = np.hypot(*(scene.sites.xy - scene.bases.xy[home]).T) / true
    assert scale.min() > 1 - 1e-6 and scale.max() < 1 + error
    cells = candidate_places(scene).xy
    assert scene.cell_size <= 500 and len(cells) < 5000
    assert all(np.hypot(*(cells - xy).T).min() < scene.cell_size for xy in scene.sites.xy)
    assert not scene.monitor.warnings


def test_a_far_site_without_a_base_is_still_astray():
    scene = Scene(Job(points(sites_at([LISBON, AZORES, (-23.5, 14.9)])), points([LISBON, AZORES])))
    assert list(scene.left_out) == ["5"]


def test_a_site_and_a_base_that_are_both_swapped_make_no_region():
    homes = [LISBON, LISBON[::-1]]
    assert list(Scene(Job(points(sites_at(homes)), points(homes))).left_out) == ["4"]


def test_a_far_mission_needs_no_base():
    starts = sites_at([LISBON, AZORES])
    lines = shapely.linestrings(np.stack([starts, starts + 0.1], axis=1))
    scene = Scene(Job(GeoDataFrame(geometry=lines, crs=4326)), role="missions")
    assert len(scene.first) == 5 and len(candidate_places(scene)) < 5000


def test_a_job_around_the_world_says_how_far_its_lengths_are_off():
    homes = [LISBON, (-43.2, -22.9), (32.6, -25.9)]
    assert "overstated" in Scene(Job(points(sites_at(homes)), points(homes))).monitor.warnings[0]


def test_no_station_is_offered_on_steep_ground():
    # Level west of x = 2000, and rising at 45° from there.
    heights = np.tile(np.maximum(np.arange(-3950, 8000, 100) - 2000, 0), (120, 1))
    ground = {"dem": dem_of(heights, (-4000, -6000, 8000, 6000)), "altitude": 50}
    layers = frame([(4000, 500)]), frame([(0, 0)])
    scene = Scene(Job(*layers, **ground))
    assert 1800 < (candidate_places(scene).xy - scene.bases.xy)[:, 0].max() < 2100
    scene = Scene(Job(*layers, candidates=frame([(1000, 0), (3000, 0)]), **ground))
    assert candidate_places(scene).ids == ["Station 1"]
    assert "Station 2 (45°)" in scene.monitor.warnings[-1]
