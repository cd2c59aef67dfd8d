"""A route seen from the side, in the report."""

import numpy as np
import pytest
from field.plans import BASE, MAST, PAD, legs_of, place

from perch.algorithms.layers.finish import finish_plan
from perch.algorithms.report.heights import height_profile, height_profiles
from perch.algorithms.report.summary import Summary
from perch.ui.report import render_report
from support.geo import ORIGIN
from support.terrain import ground_at, hills

HILLS = hills(2, relief=300)


@pytest.mark.parametrize(("is_read", "error"), [(True, 0.05), (False, 3)])
def test_the_ground_is_that_under_the_route(is_read, error):
    legs, scene = legs_of([BASE, MAST, PAD, BASE], altitude=80, dem=HILLS)
    profile = height_profile(legs, scene.ground.elevations if is_read else None)
    along, ground = profile.ground.T
    xy = np.c_[6000 - np.abs(along - 6000), 0 * along] + ORIGIN
    assert ground == pytest.approx(ground_at(HILLS, xy), abs=error)
    above = profile.stops[:, 1] - np.interp(profile.stops[:, 0], along, ground)
    assert np.c_[profile.stops[:, 0], above] == pytest.approx(
        np.array([(3000, 80), (6000, 0), (12_000, 0)]), abs=0.05
    )


def test_of_many_routes_those_with_least_battery_left_are_shown():
    legs, _ = legs_of(*([BASE, place("P", "new", 100 * n, 0)] for n in range(1, 21)), altitude=50)
    (section,) = height_profiles(legs, None)
    assert [each.legs[0].route for each in section.profiles] == list(range(20, 8, -1))
    assert "Of 20 routes" in section.note


@pytest.mark.parametrize("altitude", [0, 80])
def test_only_a_3d_plans_report_has_the_profile(altitude):
    legs, scene = legs_of([BASE, PAD], altitude=altitude)
    scene.leave_out(scene.first.ids[0], "Not flown.")
    plan = finish_plan(scene, legs, cost=1, lower_bound=0, summary=Summary("Flown.", "Cost"))
    assert ("Kilometres along the route" in render_report("Plan", plan)) == bool(altitude)
