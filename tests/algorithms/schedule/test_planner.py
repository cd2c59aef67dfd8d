"""perch:schedule as a user meets it."""

import numpy as np
import pytest
from qgis.core import QgsFeature, QgsGeometry, QgsProcessingException, QgsVectorLayer
from qgis.PyQt.QtCore import QDateTime, QTime

from perch.algorithms.drone import Drone
from perch.algorithms.errors import PerchError
from perch.algorithms.job import Job
from perch.algorithms.schedule import Costs, Recharge, Windows, plan_schedule
from perch.algorithms.search import Search
from support.geo import CRS, boxes, frame
from support.terrain import dem_of

# 100 m and 10 s are each one percent of the battery.
DRONE = {"range": 10_000, "speed": 10, "reserve": 0, "charge_time": 1000}
BASE = frame([(0, 0)])


@pytest.fixture
def schedule(run):
    def schedule(sites, **given):
        given = {**{name.upper(): value for name, value in DRONE.items()}, "BASES": BASE, **given}
        names = sites.fields().names() if isinstance(sites, QgsVectorLayer) else sites.columns
        fields = {"OPEN_FIELD": "opens", "CLOSE_FIELD": "closes", "LOAD_FIELD": "load"}
        given.update({name: field for name, field in fields.items() if field in names})
        return run("schedule", SITES=sites, **{"REPORT": None, **given})

    return schedule


def plan(sites, *, stations=None, zones=None, bases=BASE, drone=None, horizon=0, **options):
    fields = (field if field in sites else None for field in ("opens", "closes"))
    work_field = "work" if "work" in sites else None
    return plan_schedule(
        Job(sites, bases, obstacles=zones, existing=stations, work_field=work_field),
        Drone(**{**DRONE, **(drone or {})}),
        windows=Windows(*fields, horizon=horizon),
        load_field="load" if "load" in sites else None,
        **options,
    )


def random_job(seed, count):
    rng = np.random.default_rng(seed)
    opens = rng.uniform(0, 3000, count)
    sites = frame(
        rng.uniform(-4000, 4000, (count, 2)).tolist(),
        opens=opens,
        closes=opens + rng.choice([100, 800, 3000], count),
        work=rng.uniform(0, 60, count),
        load=rng.integers(1, 4, count),
    )
    return sites, frame(rng.uniform(-4000, 4000, (4, 2)).tolist())


def test_a_drone_charges_only_what_it_needs_to_make_a_window(schedule):
    sites = frame([(4000, 0), (7000, 0)], opens=[0, 0], closes=[400, 750])
    given = {"EXISTING": frame([(5500, 0)]), "RANGE": 8000, "CHARGE_TIME": 800}
    partial = schedule(sites, **given)
    assert (partial["DRONE_COUNT"], partial["UNSERVED_COUNT"]) == (1, 0)
    assert partial["ROUTES"]["to_kind"].tolist() == ["site", "station", "site", "station", "base"]
    assert partial["ROUTES"]["end_s"].iloc[1] == pytest.approx(600)
    assert partial["COST"] == partial["LOWER_BOUND"] == pytest.approx(1_014_000)
    assert schedule(sites, RECHARGE=1, **given)["UNSERVED"]["id"].tolist() == ["2"]


@pytest.mark.parametrize(
    ("kind", "window", "start", "shown"),
    [
        ("double", [1800, 2700], None, None),
        ("string", ["8:30", "8:45"], "8:00", "08:30:00"),
        ("string", ["0:30", None], None, "00:30:00"),
        ("time", [QTime(8, 30), QTime(8, 45)], "8:00", "08:30:00"),
        ("datetime", [QDateTime(2026, 5, 2, 0, 15)] * 2, "2026-05-01 23:45", "00:15:00 (day 2)"),
    ],
)
def test_a_drone_takes_off_just_in_time_for_a_window_in_any_form(
    schedule, kind, window, start, shown
):
    uri = f"Point?crs={CRS}&field=opens:{kind}&field=closes:{kind}"
    sites, site = QgsVectorLayer(uri, "sites", "memory"), QgsFeature()
    site.setAttributes(window)
    site.setGeometry(QgsGeometry.fromWkt(frame([(1000, 0)]).geometry.iloc[0].wkt))
    sites.dataProvider().addFeature(site)
    first = schedule(sites, START=start)["ROUTES"].iloc[0]
    assert first[["depart_s", "arrive_s", "start_s"]].tolist() == pytest.approx([1700, 1800, 1800])
    assert first.get("start_at") == shown


def test_the_report_shows_timeline_battery_and_charging_stops(schedule, tmp_path):
    schedule(frame([(7000, 0)]), EXISTING=frame([(5000, 0)]), REPORT=tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    for words in ("1 drone serves 1 site", "What each drone does", "Battery", "Charging stops"):
        assert words in page


@pytest.mark.parametrize("seed", range(2))
def test_the_best_method_matches_the_exact_one_with_hover_drain(schedule, seed):
    sites, stations = random_job(seed, 11)
    given = {"EXISTING": stations, "WORK_FIELD": "work", "HOVER_FACTOR": 0.8, "PAYLOAD": 12}
    best, published, exact = (schedule(sites, METHOD=method, **given) for method in range(3))
    assert best["COST"] == pytest.approx(exact["COST"], rel=1e-9)
    assert best["LOWER_BOUND"] <= exact["LOWER_BOUND"] <= published["COST"] + 1e-6


def test_the_exact_method_refuses_a_large_job(schedule):
    with pytest.raises(QgsProcessingException, match="METHOD 0"):
        schedule(random_job(0, 80)[0], METHOD=2, RANGE=20_000)


def test_a_wait_too_long_to_hover_is_spent_on_the_ground():
    sites = frame([(2000, 0), (2100, 0)], opens=[200, 2000], closes=[200, 2000])
    stations = frame([(2000, 300)])
    assert plan(sites, stations=stations, drone={"hover_factor": 0.1}).distance == 4200
    legs = plan(sites, stations=stations).legs
    assert [leg.target.kind for leg in legs] == ["site", "existing", "site", "base"]
    assert legs[2].arrive_s == pytest.approx(2000)
    assert plan(sites, stations=stations, recharge=Recharge.NONE).drone_count == 2


@pytest.mark.parametrize("method", range(3))
def test_a_far_site_is_reached_along_a_chain_of_battery_swaps(method):
    stations = frame([(9000, 0), (18_000, 0), (27_000, 0)])
    drone = {"charge_time": 0, "swap_time": 30}
    legs = plan(frame([(31_000, 0)]), stations=stations, drone=drone, search=Search(method)).legs
    assert len(legs) == 8
    assert legs[-1].arrive_s == pytest.approx(6200 + 6 * 30)


@pytest.mark.parametrize("method", range(3))
def test_each_drone_returns_to_the_base_that_it_left(method):
    sites, bases = frame([(1000, 0), (51_000, 0)]), frame([(0, 0), (50_000, 0)])
    legs = plan(sites, bases=bases, search=Search(method)).routes.groupby("route")
    assert sorted(legs["from_id"].first()) == ["Base 1", "Base 2"]
    assert legs["from_id"].first().tolist() == legs["to_id"].last().tolist()


def test_a_price_on_time_buys_a_drone_to_save_waiting():
    sites = frame([(1000, 0), (1000, 10)], opens=[100, 5000], closes=[100, 5000])
    assert plan(sites, costs=Costs(1000, 0, 0)).drone_count == 1
    hurried = plan(sites, costs=Costs(1000, 1, 0))
    assert (hurried.drone_count, hurried.cost) == (2, pytest.approx(2400, abs=0.1))


RING = [
    (900, 900, 1100, 950),
    (900, 1050, 1100, 1100),
    (900, 900, 950, 1100),
    (1050, 900, 1100, 1100),
]


@pytest.mark.parametrize(
    ("site", "columns", "options", "words"),
    [
        ((6000, 0), {}, {}, "out of reach: the nearest base or station is 6.0 km"),
        ((30_000, 0), {}, {"stations": frame([(29_000, 0)])}, "too far from any base"),
        ((1000, 0), {"work": [1001]}, {}, "work alone"),
        ((3000, 0), {"closes": [299]}, {}, "flight there takes 5 min"),
        ((9000, 0), {"closes": [950]}, {"stations": frame([(6000, 0)])}, "charge on the way"),
        ((3000, 0), {}, {"horizon": 599}, "be back within the horizon"),
        ((3000, 0), {"opens": [900]}, {"horizon": 800}, "check START"),
        ((3000, 0), {"load": [3]}, {"payload": 2}, "over the payload"),
        ((4000, 0), {}, {"zones": boxes((1900, -4000, 2100, 4000))}, "the way around them"),
        ((1000, 1000), {}, {"zones": boxes(*RING)}, "cut it off"),
        ((1000, 1000), {}, {"zones": boxes((0, 900, 2000, 1100))}, "inside a no-fly zone"),
    ],
)
def test_an_unserved_site_gets_its_true_reason(site, columns, options, words):
    result = plan(frame([site], **columns), **options)
    assert words in result.unserved["reason"].iloc[0]
    assert (result.drone_count, result.cost) == (0, 0)


@pytest.mark.parametrize(
    ("station", "words"),
    [(None, "is 3.0 km away. The climb of 3,000 m"), ((2900, 0), "each other. The ")],
)
def test_a_climb_is_named_as_the_reason(station, words):
    slope = dem_of(np.tile(np.arange(50, 12_000, 100), (120, 1)), (-6000, -6000, 6000, 6000))
    job = Job(frame([(3000, 0)]), BASE, existing=station and frame([station]), dem=slope)
    result = plan_schedule(job, Drone())
    assert words in result.unserved["reason"].iloc[0]


def test_limits_that_are_met_exactly_are_met():
    sites = frame([(5000, 0)], closes=[500], load=[0.3])
    assert plan(sites, horizon=1000, payload=0.3).unserved_count == 0


@pytest.mark.parametrize("method", range(3))
def test_a_fleet_limit_serves_as_many_sites_as_it_can(method):
    # The drone can be east or west at the one moment that all windows allow.
    sites = frame([(2000, 0)] * 7 + [(-1000, 0)] * 3, opens=[500] * 10, closes=[500] * 10)
    result = plan(sites, drones=1, search=Search(method))
    assert result.unserved["id"].tolist() == ["8", "9", "10"]
    assert result.unserved["reason"].str.contains("fleet limit of 1 drone").all()
    assert result.lower_bound <= result.cost == pytest.approx(1_004_000)


@pytest.mark.parametrize("method", range(3))
@pytest.mark.parametrize("costs", [Costs(), Costs(0, 0, 0)])
def test_sites_on_the_base_need_no_flying(method, costs):
    result = plan(frame([(0, 0)] * 9), costs=costs, search=Search(method))
    assert (result.distance, result.unserved_count) == (0, 0)


@pytest.mark.parametrize("seed", range(12))
def test_random_jobs_with_zones_reserve_and_wind_pass_the_replay(seed):
    sites, stations = random_job(seed, 12)
    result = plan(
        sites,
        stations=stations,
        bases=frame([(0, 0), (2500, -2500)][: 1 + seed % 2]),
        zones=boxes((500, -1000, 900, 2000), (-3000, 800, -600, 1100)),
        drone={
            "reserve": 15,
            "wind": 1,
            "swap_time": 20 * (seed % 5),
            "charge_time": 300 * (seed % 4),
        },
        horizon=5000,
        payload=15,
        drones=3 * (seed % 5 == 0),
        recharge=Recharge(seed % 3),
        costs=Costs(5000, seed % 4, 1),
        search=Search(seed // 6, seed),
    )
    visits = result.routes[result.routes["to_kind"] == "site"]
    assert 0 < len(visits) == 12 - result.unserved_count
    assert result.routes["batt_in"].min() >= 15 - 1e-6
    assert 0 < result.lower_bound <= result.cost
    onward = result.routes[(result.routes["seq"] > 1) & ~result.routes["from_id"].str.isdigit()]
    if seed % 3 == Recharge.FULL:
        assert onward["batt_out"].tolist() == pytest.approx([100] * len(onward))
    if seed % 3 == Recharge.NONE:
        assert onward.empty


@pytest.mark.parametrize("method", range(2))
def test_equal_input_and_seed_give_an_equal_plan(method):
    sites, stations = random_job(5, 12)
    first, second = (plan(sites, stations=stations, search=Search(method, 7)) for _ in range(2))
    assert first.routes.equals(second.routes)


@pytest.mark.parametrize(("name", "value"), [("payload", -1), ("drones", -1), ("recharge", 3)])
def test_a_bad_option_is_named(name, value):
    with pytest.raises(PerchError, match=name.upper()):
        plan(frame([(1, 1)]), **{name: value})


def test_a_job_past_the_size_limit_is_refused_with_a_remedy():
    with pytest.raises(PerchError, match="Split the job"):
        plan(frame([(1, 1)]).iloc[[0] * 5001])
