"""SORA's arithmetic against EASA's worked examples (Annex A.5.2) and its table of classes."""

import pytest

from perch.algorithms.drone import Drone
from perch.algorithms.flight import sora


def test_easas_multirotor():
    it = sora.Footprint(speed=10, height=100, size=1.5)
    found = it.contingency, it.top, it.buffer, it.ballistic_buffer
    assert found == pytest.approx((22.1, 113.1, 113.85, 48.77), abs=0.005)


def test_easas_wing():
    it = sora.Footprint(speed=30, height=100, size=3, corridor=20, is_wing=True)
    assert (it.contingency, it.top, it.buffer) == pytest.approx((195.9, 149.52, 151.02), abs=0.005)
    assert it.reach == pytest.approx(20 + 195.9 + 151.02, abs=0.01)


@pytest.mark.parametrize(
    ("size", "speed", "classes"),
    [
        (1, 25, [2, 3, 4, 5, 6, 7]),
        (1.01, 10, [3, 4, 5, 6, 7, 8]),
        (0.5, 36, [4, 5, 6, 7, 8, None]),
        (20, 120, [5, 6, 7, 8, 9, None]),
        (40, 200, [6, 7, 8, 9, 10, None]),
        (41, 10, [None] * 6),
        (1, 201, [None] * 6),
    ],
)
def test_a_density_at_a_limit_is_in_the_class_above(size, speed, classes):
    column = sora.column_of(size, speed)
    for densities in ((0, 5, 50, 500, 5000, 50_000), (4.9, 49.9, 499.9, 4999, 49_999, 1e6)):
        assert [sora.ground_risk_class(sora.row_of(it), column) for it in densities] == classes


def test_the_square_grows_with_the_contingency_volume():
    squares = [sora.Footprint(10, height, 1).square for height in (138, 140, 291, 293, 750)]
    assert squares == [200, 400, 400, 1000, 2000]


def test_the_adjacent_area_is_three_minutes_wide_within_limits():
    assert [sora.adjacent_width(speed) for speed in (10, 50, 200)] == [5000, 9000, 35_000]


def test_the_highest_speed_is_downwind_unless_a_multirotor_holds_back():
    drones = [
        Drone(wind=5, max_ground_speed=it, vtol=vtol) for it, vtol in ((0, 0), (17, 0), (17, 1))
    ]
    assert list(map(sora.highest_speed, drones)) == [20, 17, 20]


def test_a_density_just_under_a_limit_never_reads_as_the_limit():
    assert [sora.density_words(it) for it in (499.96, 4.99, 5000)] == ["499", "4.9", "5,000"]
