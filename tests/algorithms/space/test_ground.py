"""Voids, fill values and shores, on arrays."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from perch.algorithms.monitor import Monitor
from perch.algorithms.space import voids
from perch.algorithms.space.fills import Zero, clear_zeros


def cleared(heights, cell=30.0):
    heights, monitor = np.array(heights, np.float32), Monitor()
    clear_zeros(heights, cell, 100, lambda: Zero(False, False), monitor)
    return np.isnan(heights), " ".join(monitor.warnings)


def test_many_voids_are_filled_a_batch_at_a_time(monkeypatch):
    sizes, solve = [], voids.spsolve
    monkeypatch.setattr(voids, "spsolve", lambda a, b: sizes.append(len(b)) or solve(a, b))
    plane = np.add.outer(np.arange(900.0), 2 * np.arange(900.0))
    heights = plane.copy()
    heights[1:-1, 1:-1][np.random.default_rng(0).random((898, 898)) < 0.15] = np.nan
    assert voids.fill_small_voids(heights, 100.0) > 50_000
    assert np.allclose(heights, plane) and max(sizes) < 51_000 < sum(sizes) / 2


def test_a_warped_border_is_closed_but_not_the_sea_that_it_joins():
    row, column = np.mgrid[:200, :300]
    heights = np.clip(8.0 * (column - 60 + 5 * np.sin(row / 7)), 0, None)
    border = row < 0.2 * column
    void, said = cleared(np.where(border, 0, heights))
    assert void[border & (column > 130)].all() and "fill value" in said
    assert not void[~border & (row > 40)].any()


def test_a_ragged_coast_of_cliffs_is_sea():
    row, column = np.mgrid[:200, :300]
    noise = gaussian_filter(np.random.default_rng(1).normal(size=row.shape), 3)
    heights = np.clip(150 * (column - 150 + 150 * noise), 0, 300)
    void, said = cleared(heights)
    assert void.sum() < 0.01 * (heights == 0).sum() and "steep edge" not in said


def test_a_low_step_down_to_0_is_named():
    heights = np.full((50, 50), 50.0)
    heights[:, :10] = 0
    void, said = cleared(heights)
    assert not void.any() and "no-data value to 0" in said


@pytest.mark.parametrize("name", ["sao-miguel-dem.tif", "porto-alegre-dem.tif"])
def test_real_coasts_are_left_alone(shared_data, name):
    from osgeo import gdal

    file = gdal.Open(str(shared_data(f"population/{name}")))
    heights = np.frombuffer(file.ReadRaster(buf_type=gdal.GDT_Float32), np.float32)
    at_sea = ~(heights > 0) | (heights == file.GetRasterBand(1).GetNoDataValue())
    void, said = cleared(np.where(at_sea, 0, heights).reshape(file.RasterYSize, -1))
    assert at_sea.any() and not void.any() and not said
