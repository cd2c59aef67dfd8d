"""Layers that are mislabelled or mixed up are named, and sound ones are not."""

import numpy as np
import pytest
import shapely
from geopandas import GeoDataFrame

from perch.algorithms.drone import Drone
from perch.algorithms.errors import PerchError
from perch.algorithms.job import Job
from perch.algorithms.layers.scene import Scene
from support.geo import boxes, frame

SITES, BASE, UTM = [(15.04, 45.0), (15.0, 45.03)], [(15.0, 45.0)], 32633


def points(xy, crs=4326, name=None):
    layer = GeoDataFrame(geometry=shapely.points(xy), crs=crs)
    layer.attrs["name"] = name
    return layer


def said(job, **options):
    scene = Scene(job, **options)
    assert len(scene.sites) and len(scene.bases)
    _ = scene.existing
    return " ".join(scene.monitor.warnings)


@pytest.mark.parametrize(
    ("sites", "base", "named"), [(UTM, UTM, "sites"), (3857, 4326, "sites"), (4326, UTM, "bases")]
)
def test_degrees_labelled_as_metres_are_refused(sites, base, named):
    with pytest.raises(PerchError, match=f"{named} layer.*look like degrees.*EPSG:4326"):
        Scene(Job(points(SITES, sites), points(BASE, base)))


def test_metres_labelled_as_degrees_are_refused():
    with pytest.raises(PerchError, match="sites layer.*look like metres.*Assign projection"):
        Scene(Job(points([(503_000, 4_983_000), (0, 0)]), points(BASE)))


def test_mislabelled_stations_are_named():
    job = Job(points(SITES), points(BASE), existing=points(SITES, UTM))
    assert "look like degrees" in said(job)


@pytest.mark.parametrize("sites", [[(37, 52), (49, 49)], [(3000.5, 0), (0, 4000)]])
def test_a_made_up_job_at_the_origin_is_planned(sites):
    assert not said(Job(points(sites, UTM), points([(30, 40)], UTM)))


@pytest.mark.parametrize("crs", [4326, UTM])
def test_swapped_axes_name_both_layers(crs):
    swapped = np.fliplr(points(SITES).to_crs(crs).get_coordinates())
    with pytest.raises(PerchError, match="“depot” and the sites layer “pylons”.*swapped"):
        said(Job(points(swapped, crs, "pylons"), points(BASE, name="depot")))


def test_a_line_or_a_large_polygon_as_a_site_is_named():
    home = frame([(0, 0)])
    lines = Job(frame(["LINESTRING (0 9, 9000 9)", "LINESTRING (0 90, 1000 90)", (5, 5)]), home)
    assert "2 lines, 10.0 km in all" in said(lines)
    assert not said(lines, whole_shapes=True)
    assert "1 large polygon" in said(Job(boxes((0, 0, 900, 900), (0, 0, 80, 80)), home))
    assert not said(Job(boxes((0, 0, 80, 80)), home))


def test_sites_that_are_all_bases_are_named():
    assert "same layer" in said(Job(points(SITES), points(SITES).to_crs(UTM)))
    assert not said(Job(points(SITES), points(SITES[:1])))


@pytest.mark.parametrize(("altitude", "is_named"), [(280, False), (290, True)])
def test_a_climb_that_no_battery_holds_is_named(altitude, is_named):
    # 160 s of battery last for 284 m, up at 5 m/s with 15% more power and down at 3 m/s.
    scene = Scene(Job(frame([(50, 0)]), altitude=altitude), Drone(range=3000))
    assert any("Lower ALTITUDE" in line for line in scene.monitor.warnings) == is_named
