import itertools

import pytest
import shapely

from perch.algorithms.layers.lines import line_ends

CORNERS = [(0, 0), (8000, 0), (8000, 6000), (500, 3000)]


@pytest.mark.parametrize("gap", [0, 0.01, 30])
def test_parts_in_any_order_and_direction_end_at_the_outer_ends(gap):
    parts = [[a, (b[0] + gap, b[1])] for a, b in zip(CORNERS, CORNERS[1:])]
    outer = [list(parts[0][0]), list(parts[-1][1])]
    for order in itertools.permutations(parts):
        for steps in itertools.product((1, -1), repeat=3):
            ends = line_ends(shapely.MultiLineString([p[::s] for p, s in zip(order, steps)]))
            assert ends.xy.tolist() == (outer if sum(steps) > 0 else outer[::-1])
            assert ends.guessed or len(set(steps)) == 1


@pytest.mark.parametrize(
    ("wkt", "ends", "guessed"),
    [
        ("MULTILINESTRING ((0 0, 8 0), (16 0, 8 0))", [[0, 0], [16, 0]], True),
        ("MULTILINESTRING ((8 0, 0 0), (8 0, 16 0))", [[0, 0], [16, 0]], True),
        ("MULTILINESTRING ((0 0, 5 0), (9 0, 16 0))", [[0, 0], [16, 0]], False),
        ("MULTILINESTRING ((0 0, 8 0), (8 0, 4 4, 0 0))", [[0, 0], [0, 0]], False),
    ],
)
def test_two_parts_run_in_their_order(wkt, ends, guessed):
    found = line_ends(shapely.from_wkt(wkt))
    assert (found.xy.tolist(), found.guessed) == (ends, guessed)
