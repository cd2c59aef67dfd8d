"""The candidate grid, and perch:grid through Processing."""

import re

import numpy as np
import pytest
import shapely
from qgis.core import QgsProcessingException

from perch.algorithms.errors import PerchError
from perch.algorithms.space.airspace import Airspace
from perch.algorithms.space.grid import grid_centres, pick_cell_size
from support.geo import ORIGIN, boxes, frame


def centres(cells):
    return {tuple(xy) for xy in np.round(shapely.get_coordinates(cells.centroid) - ORIGIN)}


def test_cells_start_at_the_lower_left_corner_and_cover_the_bounds():
    xy = grid_centres((10, 20, 35, 30), 10, Airspace([]))
    assert xy.tolist() == [[15, 25], [25, 25], [35, 25]]
    assert len(grid_centres((5, 5, 5, 5), 10, Airspace([]))) == 1


def test_too_many_cells_are_refused_with_a_size_that_works():
    bounds = (0, 0, 123_456, 98_765)
    with pytest.raises(PerchError, match="CELL_SIZE") as refusal:
        grid_centres(bounds, 1e-3, Airspace([]))
    size = float(re.search(r"to (\d+) m or more", str(refusal.value))[1])
    assert len(grid_centres(bounds, size, Airspace([]))) > 400_000


@pytest.mark.parametrize(
    ("side", "usable_range", "size"),
    [
        (20_000, None, 400),
        (20_000, 30_000, 400),
        (100_000, 9_000, 1000),
        (1e6, 1000, 5000),
        (0, 9, 1),
    ],
)
def test_the_picked_size_is_round_and_fine_enough_for_the_range(side, usable_range, size):
    assert pick_cell_size((0, 0, side, side), usable_range) == size


def test_no_centre_lies_in_a_zone_its_clearance_or_excluded_land(run):
    cells = run(
        "grid",
        AREA=frame(["POLYGON((0 0,400 0,400 100,200 100,200 200,0 200,0 0))"]),
        CELL_SIZE=100,
        OBSTACLES=boxes((0, 0, 130, 60)),
        CLEARANCE=25,
        EXCLUDE=boxes((320, 0, 400, 400)),
    )["OUTPUT"]
    assert centres(cells) == {(250, 50), (50, 150), (150, 150)}
    assert cells.area.tolist() == pytest.approx([10_000] * 3)


def test_points_stand_for_their_box_and_excluded_lines_remove_cells(run):
    road = frame(["LINESTRING(110 -50,110 90)"])
    cells = run("grid", AREA=frame([(0, 0), (200, 200)]), CELL_SIZE=100, EXCLUDE=road)["OUTPUT"]
    assert centres(cells) == {(50, 50), (50, 150), (150, 150)}


def test_an_area_in_degrees_gets_cells_in_metres(run):
    cells = run("grid", AREA=boxes((0, 0, 9000, 9000)).to_crs(4326))["OUTPUT"]
    assert cells.crs.to_epsg() == 4326
    assert len(cells) == 45 * 45
    assert cells.to_crs(32618).area.to_numpy() == pytest.approx(200**2, rel=2e-3)


def test_an_empty_grid_comes_with_a_warning(run):
    result = run("grid", AREA=boxes((0, 0, 99, 99)), OBSTACLES=boxes((-9, -9, 200, 200)))
    assert not len(result["OUTPUT"])
    assert any("The grid is empty" in warning for warning in result.warnings)


def test_a_negative_cell_size_is_refused(run):
    with pytest.raises(QgsProcessingException, match="CELL_SIZE"):
        run("grid", AREA=boxes((0, 0, 99, 99)), CELL_SIZE=-5)
