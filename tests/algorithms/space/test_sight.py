"""What an antenna sees, against the formula worked out along each ray."""

import numpy as np
import pytest
import shapely

from perch.algorithms.drone import Drone
from perch.algorithms.job import Job
from perch.algorithms.layers.scene import Scene
from perch.algorithms.radio import Radio
from perch.algorithms.space.areas import AreaIndex
from perch.algorithms.space.dem import Dem
from support.geo import ORIGIN, frame
from support.terrain import dem_of, hills

BOX = (0, 0, 9000, 9000)


def scene_of(dem, reach=4000, **radio):
    return Scene(Job(frame([BOX[:2], BOX[2:]]), dem=dem, radio=Radio(reach, **radio)), Drone())


def least_room(antennas, top, points, frequency):
    far = np.hypot(*(points - top)[:, :2].T)[:, None]
    d1 = antennas.surface.cell * (far / antennas.surface.cell) ** np.linspace(0, 1, 1500)
    ray = top + (d1 / far)[..., None] * (points - top)[:, None]
    ground, product = antennas.elevations(ray[..., :2]).reshape(d1.shape), d1 * np.abs(far - d1)
    fresnel = 0.6 * np.sqrt(0.2998 / frequency * product / far) if frequency else 0
    return np.nanmin(ray[..., 2] - ground - product / (2 * 4 / 3 * 6.371e6) - fresnel, axis=1)


def swept(sight, top, points):
    """However few they are."""
    return sight.sees(top[None], np.array([[0, len(points)]]), points, np.ones(len(points), bool))


def in_degrees(dem):
    bounds = frame([shapely.box(*BOX)]).to_crs(4326).total_bounds
    return Dem.of(dem.read(0, 0, dem.width, dem.height), tuple(bounds), 4326)


def with_void(dem):
    dem.read(100, 100, 40, 40)[:] = np.nan
    return dem


@pytest.mark.parametrize("frequency", [0, 0.9])
@pytest.mark.parametrize(
    "form", [lambda dem: dem, in_degrees, with_void], ids=["utm", "deg", "void"]
)
def test_each_answer_is_that_of_the_formula(form, frequency):
    rng = np.random.default_rng(5)
    scene = scene_of(form(hills(4, BOX, 250, 30, 120)), frequency=frequency)
    antennas, alike = scene.surroundings.antennas, []
    for top in scene.radio.antennas_on(ORIGIN + rng.uniform(2000, 7000, (4, 2)), 8):
        xy = top[:2] + rng.uniform(-2800, 2800, (150, 2))
        points = np.c_[xy, antennas.elevations(xy) + rng.uniform(5, 120, len(xy))]
        points = points[np.isfinite(points[:, 2] + top[2])]
        room, seen = (
            least_room(antennas, top, points, frequency),
            scene.radio.sight.viewshed(top, points),
        )
        # The formula's samples may miss a little of a crest.
        assert (room[seen] > -0.02).all() and (room[~seen] < 0.5).all()
        assert (seen == swept(scene.radio.sight, top, points)).all()
        alike += list(seen == swept(scene.radio.sight.roughly(), top, points))
    assert len(alike) > 300 and np.mean(alike) > 0.95


def test_rays_through_the_corners_of_cells_are_like_those_beside_them():
    """A mast and a drone on a grid send their ray through the very centres of other cells."""
    scene = scene_of(hills(4, BOX, 600, 30, 120))
    radio, cells = scene.radio, np.mgrid[-60:61, -60:61].reshape(2, -1).T
    for pad in ORIGIN + 15 + 30 * np.array([(150, 150), (110, 170), (190, 120)]):
        top, xy = radio.antennas_on(pad, 10)[0], pad + 30 * cells
        points = np.c_[xy, radio.antennas.elevations(xy) + 50]
        beside = radio.sight.viewshed(top, np.add(points, (1e-5, 3e-5, 0)))
        assert 0.05 < beside.mean() < 0.95
        assert (radio.sight.viewshed(top, points) == beside).all()
        asked = np.ones(len(points), bool)
        assert (radio.sight.sees_each(np.tile(top, (len(xy), 1)), points, asked) == beside).all()


def test_the_horizon_of_a_plain_is_that_of_an_earth_a_third_larger():
    plain = dem_of(np.full((30, 300), 200), (-1000, -1000, 59_000, 5000))
    job = Job(frame([(0, 0), (50_000, 0)]), dem=plain, radio=Radio(60_000))
    radio = Scene(job, Drone()).radio
    horizon = np.sqrt(2 * 4 / 3 * 6.371e6) * (np.sqrt(3) + np.sqrt(50))
    points = np.add([(horizon - 50, 0, 250), (horizon + 50, 0, 250)], (*ORIGIN, 0))
    assert radio.sight.viewshed(radio.antennas_on(ORIGIN)[0], points).tolist() == [True, False]


def test_an_area_holds_the_same_points_by_its_index():
    area = shapely.Point(0, 0).buffer(900).difference(shapely.box(-2000, 0, 2000, 0.5))
    xy = np.random.default_rng(1).uniform(-1500, 1500, (20_000, 2)) * [1, 0.01]
    index = AreaIndex(area, np.array([-1000.0, -1000, 500, 1000]))
    assert (index.holds(xy) == shapely.intersects_xy(area, *xy.T)).all()
