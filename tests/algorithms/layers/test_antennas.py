"""The radio's inputs, as the scene reads them."""

import numpy as np
import pytest

from perch.algorithms.drone import Drone
from perch.algorithms.errors import PerchError
from perch.algorithms.job import Job
from perch.algorithms.layers.scene import Scene
from perch.algorithms.radio import Radio
from perch.algorithms.space.dem import Dem
from support.geo import ORIGIN, boxes, frame
from support.terrain import dem_of

PLAIN = dem_of(np.full((100, 400), 500), (-5000, -5000, 35_000, 5000))


def scene_of(dem=PLAIN, layers=None, **radio):
    job = Job(frame([(0, 0), (900, 0)]), dem=dem, radio=Radio(**radio), **(layers or {}))
    return Scene(job, Drone(range=4000))


def test_each_layer_has_its_own_masts_and_a_pin_keeps_that_of_its_candidate():
    layers = {
        "bases": frame([(0, 100)], Mast=["7,5"]),
        "existing": frame([(0, 300)]),
        "candidates": frame([(0, 500), (0, 700)], mast=[12, None]),
        "earlier": frame([(0, 500)], kind=["new"], state=["pinned"]),
    }
    relays = frame([(500, 500)], mast=[30])
    scene = scene_of(layers=layers, radio_range=3000, mast_field="mast", relays=relays)
    masts = [scene.mast_heights(places).tolist() for places in scene.station_layers]
    assert masts == [[7.5], [3], [], [12], [12, 3]]
    assert scene.offered.take([0]).place(0).mast_m == 12
    assert scene.surroundings.antennas.relay_mast.tolist() == [30]


@pytest.mark.parametrize(
    ("field", "value", "words"),
    [("mast", -2, "negative"), ("mast", "tall", "“tall”"), ("mast", 1840, "not its elevation"),
     ("height", 5, "Their fields are: mast")],
)  # fmt: skip
def test_a_bad_mast_is_named(field, value, words):
    with pytest.raises(PerchError, match=words):
        scene_of(layers={"bases": frame([(0, 9)], mast=[value])}, radio_range=1, mast_field=field)


def test_the_ground_reaches_a_far_relay_and_one_off_the_model_is_named():
    relays = frame([(20_000, 0), (0, 6000)], name=["Peak", "Abroad"])
    scene = scene_of(radio_range=25_000, relays=relays)
    assert np.allclose(scene.surroundings.antennas.relay_xy - ORIGIN, [(20_000, 0)])
    assert any("Abroad" in text and "no data" in text for text in scene.monitor.warnings)


def test_a_surface_in_another_crs_counts_where_it_has_data_and_masts_stand_on_it():
    lon, lat = frame([(0, 0)]).to_crs(4326).get_coordinates().iloc[0]
    roof = Dem.of(np.full((20, 20), 520.0), (lon - 2e-3, lat - 2e-3, lon + 2e-3, lat + 2e-3), 4326)
    antennas = scene_of(radio_range=3000, surface=roof).surroundings.antennas
    xy = np.add(ORIGIN, [(0, 0), (0, 0), (900, 0)])
    assert np.allclose(antennas.elevations(xy), [520, 520, 500])
    assert np.allclose(antennas.tops(xy, [3, 30, 3]), [523, 550, 503])


def test_a_surface_of_heights_above_the_ground_or_of_another_place_is_refused():
    with pytest.raises(PerchError, match="heights above the ground"):
        scene_of(radio_range=3000, surface=dem_of(np.full((9, 9), 12), (0, 0, 900, 900)))
    with pytest.raises(PerchError, match=r"\(SURFACE\) has no data anywhere"):
        scene_of(radio_range=3000, surface=dem_of(np.ones((9, 9)), (9e4, 0, 1e5, 900)))


def test_a_link_area_takes_only_polygons():
    with pytest.raises(PerchError, match="give antennas as RELAYS"):
        scene_of(radio_range=3000, link_area=frame([(0, 0)]))


def test_inputs_that_are_not_used_are_named():
    scene = scene_of(relays=frame([(0, 0)]), link_area=boxes((0, 0, 9, 9)))
    assert scene.surroundings.antennas is None
    assert "RELAYS, LINK_AREA are not used" in scene.monitor.warnings[0]
    scene = scene_of(dem=None, radio_range=3000, surface=PLAIN)
    assert scene.surroundings.antennas.surface is None
    assert "SURFACE is not used" in scene.monitor.warnings[0]
