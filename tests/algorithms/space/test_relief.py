import numpy as np
import pytest
import shapely
from scipy.ndimage import gaussian_filter, map_coordinates

from perch.algorithms.space.relief import ground_between


@pytest.mark.parametrize("corners", [4, 200, 100_000])
@pytest.mark.parametrize(("low", "high"), [(0.05, np.inf), (-np.inf, -0.05), (0.0, 0.001)])
def test_the_squares_cover_all_ground_between_two_heights(corners, low, high):
    rng = np.random.default_rng(1)
    heights = gaussian_filter(rng.normal(size=(61, 83)), 3)
    squares = ground_between(heights, low, high, corners)
    x, y = rng.uniform(0, (82, 60), (20_000, 2)).T
    ground = map_coordinates(heights, (y, x), order=1)
    within, covered = (low <= ground) & (ground <= high), shapely.intersects_xy(squares, x, y)
    assert within.any() and covered[within].all()
    assert shapely.get_num_coordinates(squares) <= 1.5 * corners
    if corners == 100_000:
        step = sum(np.abs(np.diff(heights, axis=axis)).max() for axis in (0, 1))
        assert ((low - step <= ground) & (ground <= high + step))[covered].all()
