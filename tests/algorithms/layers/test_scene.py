import numpy as np
import pytest
import shapely
from geopandas import GeoDataFrame
from pyproj import Geod

from perch.algorithms.drone import Drone
from perch.algorithms.errors import PerchError
from perch.algorithms.flight.itinerary import Itinerary, Visit
from perch.algorithms.job import Job
from perch.algorithms.layers.candidates import candidate_places
from perch.algorithms.layers.finish import finish_plan
from perch.algorithms.layers.scene import Scene
from perch.algorithms.report.summary import Summary
from perch.algorithms.space.candidates import candidate_grid
from support.geo import boxes, frame

SQUARE = [(0, 0), (3000, 0), (3000, 4000), (0, 4000), (1500, 2000), (500, 700)]


def lonlat(shapes):
    shapes = [shapely.Point(s) if isinstance(s, tuple) else s for s in shapes]
    return GeoDataFrame(geometry=shapes, crs=4326)


def finish(scene, visits):
    legs = scene.fly([Itinerary("A", scene.bases.place(0), visits)])
    return finish_plan(scene, legs, cost=1, lower_bound=0, summary=Summary("", ""))


def flight(scene, a=0, b=1):
    return scene.airspace.flights(scene.first.xy).pairs(np.array([a]), np.array([b]))[0]


@pytest.mark.parametrize("crs", [4326, 3857, 2248, 32617, 32619, 4269, "+proj=sinu +R=6371000"])
def test_lengths_are_metres_in_any_crs(crs):
    assert flight(Scene(Job(frame(SQUARE).to_crs(crs))), 0, 2) == pytest.approx(5000, rel=1e-3)


def test_a_crs_that_is_true_to_scale_is_measured_in():
    assert flight(Scene(Job(frame(SQUARE))), 0, 2) == pytest.approx(5000, abs=1e-9)


@pytest.mark.parametrize("crs", [4326, 3857])
def test_a_job_across_the_antimeridian_stays_in_one_piece(crs):
    ends = [(179.98, -17.0), (-179.98, -17.0)]
    zone = shapely.box(-179.995, -17.005, 179.995, -16.995)
    job = Job(*(lonlat(s).to_crs(crs) for s in (ends[1:], ends[:1], [zone])))
    scene = Scene(job)
    plan = finish(scene, [Visit(scene.sites.place(0))])
    straight = Geod(ellps="WGS84").inv(*ends[0], *ends[1])[2]
    assert straight + 100 < plan.distance < straight + 500
    assert plan.routes.geometry.iloc[0].length < (0.1 if crs == 4326 else 10_000)


@pytest.mark.parametrize("crs", [4326, 32618, 3857, 2248])
def test_failed_geocodes_move_neither_the_projection_nor_the_grid(crs):
    clean = frame(SQUARE).to_crs(crs)
    first = clean.geometry.iloc[0]
    bad = [shapely.Point(0, 0), shapely.Point(first.y, first.x), shapely.Point(0, 0)]
    scene = Scene(Job(GeoDataFrame(geometry=[*bad, *clean.geometry], crs=crs)))
    assert np.array_equal(candidate_places(scene).xy, candidate_places(Scene(Job(clean))).xy)
    reasons = [item.reason for item in scene.left_out.values()]
    assert ["0, 0" in why for why in reasons] == [True, False, True]
    assert "swapped" in reasons[1]


def test_a_zone_with_swapped_axes_is_refused():
    zone = shapely.transform(boxes((0, 0, 99, 99)).to_crs(4326).geometry.iloc[0], np.fliplr)
    with pytest.raises(PerchError, match="feature 0 .*swapped"):
        Scene(Job(frame(SQUARE), obstacles=lonlat([zone])))


def test_a_zone_that_only_happens_to_mirror_the_job_is_a_warning():
    zone = shapely.box(29.95, 31.15, 30.05, 31.25)
    scene = Scene(Job(lonlat([(31.2, 30.0), (31.25, 30.0)]), obstacles=lonlat([zone])))
    assert "swapped" in scene.monitor.warnings[0]


def test_a_ring_without_area_is_refused():
    ring = frame(["POLYGON ((1000 -300, 1000 300, 1500 300, 1000 300, 1000 -300))"])
    with pytest.raises(PerchError, match="no area"):
        Scene(Job(frame(SQUARE), obstacles=ring))


HERE, NEARBY, ZERO = (-77.0, 38.9), (-77.01, 38.9), (0.0, 0.0)


@pytest.mark.parametrize(
    ("sites", "bases", "kept"),
    [
        ([ZERO, HERE], [ZERO, NEARBY], (["1"], ["Base 1"])),
        ([ZERO], [NEARBY], ([], ["Base 0"])),
        ([HERE[::-1], HERE], [NEARBY], (["1"], ["Base 0"])),
        ([HERE, NEARBY], [*[(-120.0, 37.0)] * 4, NEARBY], (["0", "1"], ["Base 4"])),
    ],
)
def test_the_sound_sites_say_where_the_job_is(sites, bases, kept):
    scene = Scene(Job(lonlat(sites), lonlat(bases)))
    assert (scene.sites.ids, scene.bases.ids) == kept


def test_what_a_drone_can_reach_is_never_astray():
    sites = lonlat([(31.2, 30.0), (31.21, 30.0), (31.2, 30.01), (30.3, 31.0)])
    assert len(Scene(Job(sites), Drone(range=400_000)).sites) == 4


@pytest.mark.parametrize("wkt", ["LINESTRING (-90 42, -74 42)", shapely.box(-90, 42, -76, 52).wkt])
def test_a_large_feature_is_not_astray_from_itself(wkt):
    assert Scene(Job(lonlat([shapely.from_wkt(wkt)]))).first.ids == ["0"]


def test_a_sea_that_reaches_far_beyond_the_job_is_still_excluded():
    area = lonlat([shapely.box(10, 50, 10.2, 50.1)])
    cells = candidate_grid(area, cell_size=1000, exclude=lonlat([shapely.box(-40, 20, 10.1, 70)]))
    assert len(cells) > 50 and shapely.bounds(cells.geometry.to_numpy())[:, 2].min() > 10.1


def test_a_zone_around_the_world_keeps_drones_in_its_hole():
    hole = boxes((-9, -9, 2000, 2500)).to_crs(4326).geometry.iloc[0]
    scene = Scene(Job(frame(SQUARE), obstacles=lonlat([shapely.box(-180, -90, 180, 90) - hole])))
    assert scene.sites.ids == ["1", "5", "6"]


def test_a_long_edge_is_avoided_where_its_own_crs_draws_it():
    # The parallel runs some 900 m south of the straight line between the corners.
    sites = lonlat([(10.0, 60.003), (10.0, 59.99)])
    assert Scene(Job(sites, obstacles=lonlat([shapely.box(8.5, 60, 11.5, 61)]))).sites.ids == ["1"]


def test_zones_that_meet_at_a_t_stay_closed_when_reprojected():
    zones = [shapely.box(10, 60, 10.1, 60.01), shapely.box(10.02, 59.99, 10.08, 60)]
    scene = Scene(Job(lonlat([(10.01, 59.9999), (10.09, 59.9999)]), obstacles=lonlat(zones)))
    assert flight(scene) > 5500


def test_the_grid_reaches_around_a_zone_that_crosses_the_job():
    job = Job(frame([(9000, 0)]), frame([(0, 0)]), boxes((4000, -8000, 5000, 8000)))
    y = candidate_places(Scene(job)).xy[:, 1] - 4_300_000
    assert y.min() < -8000 and y.max() > 8000


def test_legs_are_timed_and_charged_by_the_drone():
    drone = Drone(10_000, 20, 10, 1000, 30, hover_factor=0.5, work_factor=2, wind=10)
    scene = Scene(Job(frame([(1000, 0)]), frame([(0, 0)]), work_time=25), drone)
    visits = [Visit(scene.sites.place(0, open_s=200)), Visit(scene.bases.place(0), charge_to=90)]
    columns = ["depart_s", "arrive_s", "start_s", "end_s", "batt_out", "batt_in", "batt_end"]
    expected = [[0, 100, 200, 225, 100, 80, 60], [225, 325, 325, 855, 60, 40, 90]]
    assert np.allclose(finish(scene, visits).routes[columns], expected)


def test_a_plan_that_cannot_be_flown_or_forgets_a_site_is_never_made():
    scene = Scene(Job(frame([(9700, 0), (10, 0)]), frame([(0, 0)])))
    with pytest.raises(RuntimeError, match="reserve"):
        finish(scene, [Visit(scene.sites.place(1)), Visit(scene.sites.place(0))])
    with pytest.raises(RuntimeError, match="“1” is flown 0 times"):
        finish(scene, [Visit(scene.sites.place(1))])


def test_a_base_in_a_zone_is_skipped_and_no_base_is_an_error():
    sites, zone = frame([(900, 0)]), boxes((-10, -10, 10, 10))
    scene = Scene(Job(sites, frame([(0, 0), (500, 0)]), zone))
    assert scene.bases.ids == ["Base 2"]
    assert "Base 1" in scene.monitor.warnings[0]
    with pytest.raises(PerchError, match="no usable base.*inside a no-fly zone.*Move"):
        _ = Scene(Job(sites, frame([(0, 0)]), zone)).bases


@pytest.mark.parametrize(
    "wrong",
    [{"range": 0}, {"speed": np.nan}, {"reserve": 100}, {"wind": 15}, {"charge_time": -1}],
)
def test_an_impossible_drone_names_the_parameter(wrong):
    with pytest.raises(PerchError, match=next(iter(wrong)).upper()):
        Drone(**wrong)


def test_a_bound_over_the_cost_is_a_fault_and_a_proof_needs_the_most_served():
    scene = Scene(Job(frame([(900, 0)]), frame([(0, 0)])))
    legs = scene.fly([Itinerary("A", scene.bases.place(0), [Visit(scene.sites.place(0))])])

    def plan(bound, serves_most):
        options = {"lower_bound": bound, "serves_most": serves_most, "summary": Summary("", "")}
        return finish_plan(scene, legs, cost=100, **options)

    assert plan(100 + 1e-9, True).proven and plan(100 + 1e-9, True).lower_bound == 100
    assert not plan(100, False).proven and not plan(99.9, True).proven
    with pytest.raises(RuntimeError, match="bound"):
        plan(100.01, True)
