"""The replay of the calls, on cases worked by hand.

At 10 m/s a call 1,000 m away is reached 120 s after it comes. With 100 s on scene the drone lands
at 320 s, having used 3,000 m of its 10,000. Charging takes 30 s and 30% of 1,000 s: free at 650 s.
"""

import numpy as np
import pytest

from support.geo import boxes, frame

TERMS = {"SPEED": 10, "RANGE": 10_000, "CHARGE_TIME": 1000, "SWAP_TIME": 30, "WORK_TIME": 100}
TERMS.update(LAUNCH_TIME=20, TARGET_TIME=200, TIME_FIELD="at", COUNT=1)
NO_CANDIDATES = frame([(0, 40_000)])


@pytest.fixture
def replay(run):
    def plan(places, times, docks=((0, 0),), columns=None, **given):
        sites = frame(places, at=times, **columns or {})
        layers = {"SITES": sites, "EXISTING": frame(docks), "CANDIDATES": NO_CANDIDATES}
        return run("docks", **{**TERMS, **layers, **given})

    return plan


def test_a_drone_is_free_once_it_has_landed_and_charged(replay):
    result = replay([(1000, 0)] * 5, [0, 649, 650, 1299.5, 1300])
    assert list(result["SERVED"].id) == ["1", "3", "5"]
    assert list(result["SERVED"].arrive_s) == pytest.approx([120] * 3)
    assert all("busy" in reason for reason in result["UNSERVED"].reason)
    assert (result["SHARE"], result["BUSY_SHARE"], result["COST"]) == (100, 60, 40)
    legs = result["ROUTES"]
    assert list(legs.depart_s[:4]) == pytest.approx([20, 220, 670, 870])
    assert list(legs.end_s[:2]) == pytest.approx([220, 650])
    dock = result["STATIONS"].iloc[0]
    assert (dock.drones, dock.calls, dock.busy_pct) == (1, 3, pytest.approx(100))


def test_a_call_goes_to_the_soonest_free_drone_that_is_in_time(replay):
    docks = [(0, 0), (2500, 0), (3000, 0)]
    result = replay([(1000, 0)] * 3, [30, 10, 20], docks)
    served = result["SERVED"].set_index("id")
    assert served.dock.to_dict() == {"2": "Existing 1", "3": "Existing 2"}
    assert list(served.arrive_s) == pytest.approx([120, 170])
    assert list(result["UNSERVED"].id) == ["1"]
    assert list(result["STATIONS"].calls) == [1, 1, 0]
    assert result["DRONE_COUNT"] == 3


def test_a_missed_call_occupies_no_drone_and_has_its_reason(replay):
    places = [(1801, 0), (0, 900), (-1500, 0), (1800, 0), (1000, 0), (1000, 0), None]
    columns = {"work": [100, 100, 501, 100, 100, 100, 100], "weight": [1, 2, 3, 4, 5, 6, 19]}
    result = replay(
        *(places, [0, 1, 2, 3, 4, None, 5]),
        columns=columns,
        **{"WORK_FIELD": "work", "WEIGHT_FIELD": "weight", "OBSTACLES": boxes((-9, 800, 9, 950))},
    )
    reasons = result["UNSERVED"].set_index("id").reason
    words = {"1": "too far", "2": "zone", "3": "battery", "5": "busy", "6": "no time", "7": "geom"}
    assert [key for key in reasons.index if words[key] not in reasons[key]] == []
    assert list(result["SERVED"].id) == ["4"]
    assert (result["SHARE"], result["BUSY_SHARE"]) == (37.5, 10)


def test_further_drones_go_where_they_answer_most(replay):
    places, times = [(0, 500)] * 3 + [(9000, 500)] * 4, [0, 1, 2, 0, 1000, 2000, 3000]
    result = replay(places, times, [(0, 0), (9000, 0)], DRONES=4)
    assert list(result["STATIONS"].drones) == [3, 1]
    assert result["BUSY_SHARE"] == 100 and result["PROVEN"]
    assert result["ROUTES"].route.nunique() == 4


def test_docks_are_chosen_for_the_replay_not_for_the_cover(run):
    sites = frame([(0, 0)] * 4 + [(9000, 0)] * 3, at=[0, 1, 2, 3, 0, 1000, 2000])
    given = {**TERMS, "SITES": sites, "CANDIDATES": frame([(0, 99), (9000, 99)], name=["a", "b"])}
    assert list(run("docks", **given)["STATIONS"].name) == ["b"]
    assert list(run("docks", **{**given, "TIME_FIELD": None})["STATIONS"].name) == ["a"]


def test_dates_order_the_calls_and_times_without_dates_are_doubted(replay):
    times = ["2026-03-02T00:04:00", "2026-03-01T23:59:00", "2026-03-02T08:00:00"]
    assert list(replay([(1000, 0)] * 3, times)["SERVED"].id) == ["2", "3"]
    for part, words in ((np.s_[11:], "no dates"), (np.s_[:10], "no times of day")):
        result = replay([(1000, 0)] * 3, [time[part] for time in times])
        assert any(words in warning for warning in result.warnings)
