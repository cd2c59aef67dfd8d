"""Pinned stations are stations of the plan, with their own attributes, round after round."""

import numpy as np
import pytest
import shapely
from qgis.core import QgsProcessingException

from support.geo import ORIGIN, frame
from support.jobs import job

BASE = frame([(0, 0)], name=["Home"])
# Three sites that each take a drone, and a charge at (5000, 0) on the way out and back.
FAR = {
    "SITES": frame([(7800, 0), (7700, 900), (7700, -900)]),
    "BASES": BASE,
    "RANGE": 8000,
    "DRONES": 3,
    "TIME_LIMIT": 0.05,
}
MISSIONS = frame([f"LINESTRING (0 {y}, 10000 {y})" for y in (0, 100, 200)])
# Calls come three at once in one town, and singly in the other.
CALLS = frame([(0, 0)] * 6 + [(9000, 0)] * 2, at=[0, 1, 2, 9000, 9001, 9002, 0, 9000])
TOWNS = {"SITES": CALLS, "TIME_FIELD": "at", "CANDIDATES": frame([(0, 50), (9000, 50)])}


def built(result):
    """The new stations' names, by place."""
    new = result["STATIONS"][result["STATIONS"].kind == "new"]
    xy = np.round(shapely.get_coordinates(new.geometry) - ORIGIN).astype(int)
    assert len({*map(tuple, xy)}) == len(new) == result["STATION_COUNT"]
    return dict(zip(map(tuple, xy.tolist()), new.name))


def most_at_once(routes):
    stops = routes[(routes.to_kind == "station") & (routes.end_s > routes.start_s)]
    return max(((stops.start_s <= at) & (at < stops.end_s - 1e-3)).sum() for at in stops.start_s)


@pytest.mark.parametrize(
    ("planner", "more"),
    [
        ("network", {"COUNT": 1}),
        ("network", {"BACKUP": True}),
        ("network", {"BACKUP": True, "COUNT": 2}),
        ("patrol", {"OBJECTIVE": 1, "TIME_LIMIT": 0.3}),
        ("patrol", {"SITES": frame(["LINESTRING (4000 0, 6500 0)"], name=["Feeder"])}),
        ("corridors", {}),
        ("corridors", {"COUNT": 1, "RANGE": 5000}),
        ("docks", {"COUNT": 2, "DRONES": 5}),
    ],
)
def test_pinning_every_station_gives_the_same_plan(run, planner, more):
    given = {**job(planner), **more}
    first = run(planner, **given)
    again = run(planner, **given, EARLIER=first.layers["STATIONS"])
    assert built(again) == built(first) != {}
    assert again["ANSWER"] == first["ANSWER"].partition(" With a longest")[0]
    assert again["COST"] == pytest.approx(first["COST"])
    assert again["LOWER_BOUND"] >= 0.999 * first["LOWER_BOUND"]
    assert again["PROVEN"] >= first["PROVEN"]
    assert again["UNSERVED_COUNT"] == first["UNSERVED_COUNT"]
    assert all(
        "COUNT" in reason
        for reason in set(again["UNSERVED"].reason) - set(first["UNSERVED"].reason)
    )
    assert [it for it in again.warnings if "pin" in it.lower()] == []
    assert again["STATIONS"].pinned.sum() == first["STATION_COUNT"]
    for figure in {"COST_STATIONS", "SAVING", "DRONE_COUNT"} & set(first):
        assert again[figure] == pytest.approx(first[figure])


@pytest.mark.parametrize(
    ("suffix", "field", "role"),
    [
        ("gpkg", "slots", "EARLIER"),
        ("shp", "capacity", "EXISTING"),
        ("shp", "charging_slots", "EXISTING"),
    ],
)
def test_slots_last_through_files_and_rounds(run, tmp_path, suffix, field, role):
    roof = frame([(5000, 0)], name=["Roof"], mast=[12.5], **{field: [1]})
    stations, columns = {"CANDIDATES": roof}, set()
    for number in range(3):
        path = tmp_path / f"{number}.{suffix}"
        result = run("patrol", **FAR, **stations, SLOTS_FIELD=field, STATIONS=path)
        assert most_at_once(result["ROUTES"]) == 1 and result["DRONE_COUNT"] == 3
        assert list(result["STATIONS"].name) == ["Home", "Roof"] and result.warnings == []
        columns.add(frozenset(result["STATIONS"].columns) - {"pinned"})
        assert len(columns) == 1 and result["STATIONS"].mast.iloc[1] == 12.5
        stations = {role: path, "CANDIDATES": frame([(0, 900)])}


def test_the_check_reads_slots_from_a_plans_stations(run):
    loose = run("patrol", **FAR, CANDIDATES=frame([(5000, 0)], slots=[1]))
    plan = {name: loose.layers[name] for name in ("ROUTES", "STATIONS")}
    assert most_at_once(loose["ROUTES"]) == 3
    assert "clash" in set(run("check", **plan, SLOTS_FIELD="slots")["FINDINGS"].cause)


def test_a_bare_pin_takes_its_candidates_slots_and_its_own_come_first(run):
    given = {**FAR, "CANDIDATES": frame([(5000, 0)], name=["Roof"], slots=[1])}
    bare = run("patrol", **given, SLOTS_FIELD="slots", EARLIER=frame([(5001, 0)]))
    assert most_at_once(bare["ROUTES"]) == 1 and built(bare) == {(5001, 0): "Roof"}
    moved = frame([(5000, 0), (5000, 200)], name=["", "Roof"], state=["deleted", "pinned"])
    assert most_at_once(run("patrol", **given, SLOTS_FIELD="slots", EARLIER=moved)["ROUTES"]) == 1
    own = run("patrol", **given, SLOTS_FIELD="slots", EARLIER=frame([(5000, 0)], slots=[3]))
    assert most_at_once(own["ROUTES"]) == 3 and "keeps its own" in own.warnings[0]


def test_a_schedule_keeps_a_pinned_stations_slots(run):
    sites = FAR["SITES"].assign(load=1)
    given = {**FAR, "SITES": sites, "LOAD_FIELD": "load", "PAYLOAD": 1, "SLOTS_FIELD": "slots"}
    result = run("schedule", **given, EARLIER=frame([(5000, 0)], name=["Roof"], slots=[1]))
    assert most_at_once(result["ROUTES"]) == 1 and built(result) == {(5000, 0): "Roof"}
    assert "1 new station" in result["ANSWER"]


@pytest.mark.parametrize(
    ("role", "names"),
    [
        ("EXISTING", ("capacity", "charge_s", "cost")),
        ("EARLIER", ("station_cap", "station_capacitor", "cost")),
    ],
)
def test_corridors_keep_capacity_charge_time_and_cost(run, tmp_path, role, names):
    fields = dict(zip(("CAPACITY_FIELD", "CHARGE_FIELD", "COST_FIELD"), names))
    given = {"MISSIONS": MISSIONS, "RANGE": 8000, **fields}
    roofs = frame([(5000, 0), (5000, -9000)], **dict(zip(names, ([2, 0], [600, 9], [700, 9]))))
    first = result = run("corridors", **given, CANDIDATES=roofs, STATIONS=tmp_path / "0.shp")
    for number in (1, 2):
        earlier = {role: tmp_path / f"{number - 1}.shp", "STATIONS": tmp_path / f"{number}.shp"}
        offered = roofs if number == 1 else roofs.iloc[1:]
        result = run("corridors", **given, CANDIDATES=offered, **earlier)
        (station,) = result["STATIONS"].to_dict("records")
        price = 700 * (role == "EARLIER")
        assert (station["capacity"], station["charge_s"], station["cost"]) == (2, 600, price)
        assert result["UNSERVED_COUNT"] == 1 and result["COST_STATIONS"] == price
        assert result["COST"] == pytest.approx(first["COST_TIME"] + price)


@pytest.mark.parametrize(("role", "timed"), [("EXISTING", True), ("EARLIER", False)])
def test_docks_keep_their_drones(run, role, timed):
    given = {**TOWNS, "TIME_FIELD": "at" if timed else None}
    result = first = run("docks", **given, COUNT=2, DRONES=4)
    for _ in range(2):
        result = run("docks", **given, **{role: result.layers["STATIONS"]})
        assert list(result["STATIONS"].drones) == list(first["STATIONS"].drones) == [3, 1]
        assert (result["BUSY_SHARE"], result["DRONE_COUNT"]) == (100, 4)


def test_the_drones_in_all_are_dealt_around_a_docks_own(run):
    hall = frame([(9000, 50)], drones=[2])
    result = run("docks", **TOWNS, EXISTING=hall, COUNT=1, DRONES=4)
    assert list(result["STATIONS"].drones) == [2, 2] and result["BUSY_SHARE"] == 75
    fewer = run("docks", **TOWNS, EXISTING=hall.assign(drones=9), COUNT=1, DRONES=4)
    assert list(fewer["STATIONS"].drones) == [1, 3] and "shared out anew" in fewer.warnings[-1]
    worded = run("docks", **TOWNS, EXISTING=hall.assign(drones="yes"), COUNT=1)
    assert worded["DRONE_COUNT"] == 2 and "number of drones" in " ".join(worded.warnings)


def test_a_plans_bases_and_stops_do_not_become_stations(run):
    stops = frame([(20_000, 0)], access_s=[600])
    sites = frame([(7800, 0), (21_000, 0)])
    given = {"SITES": sites, "BASES": BASE, "RANGE": 8000, "CANDIDATES": frame([(5000, 0)])}
    stations = run("network", **given, STOPS=stops)["STATIONS"]
    again = run("network", **given, STOPS=stops, EXISTING=stations)
    assert sorted(again["STATIONS"].kind) == ["base", "existing", "stop"]
    missions = frame(["LINESTRING (15000 0, 25000 0)", "LINESTRING (-5000 0, 4000 0)"])
    flown = run(
        "corridors", MISSIONS=missions, RANGE=8000, CANDIDATES=BASE.iloc[:0], EXISTING=stations
    )
    assert list(flown["UNSERVED"].id) == ["1"], "A base charges drones, and a stop does not."


@pytest.mark.parametrize(
    "more",
    [
        {"EARLIER": frame([(5000, 0)])},
        {"EXISTING": frame([(5000, 2)])},
        {"CANDIDATES": frame([(5000, 0), (5000, 1)])},
        {"EARLIER": frame([(5000, 0), (5000, 0)])},
        {
            "EARLIER": frame([(4985, 15)]),
            "CANDIDATES": frame([shapely.box(4980, -20, 5020, 20)]),
        },
    ],
)
def test_a_roof_is_no_backup_for_itself(run, more):
    given = {**FAR, "SITES": frame([(7800, 0)]), "CANDIDATES": frame([(5000, 0)]), **more}
    del given["DRONES"]
    result = run("network", **given, BACKUP=True)
    assert len(result["STATIONS"]) == 2 and "cannot be protected" in result["ANSWER"]


def test_docks_choose_between_candidates_that_are_close_together(run):
    given = {"SITES": frame([(3, 0)]), "CANDIDATES": frame([(0, 0), (3, 0)], name=["Off", "On"])}
    assert list(run("docks", **given, OBJECTIVE=1, COUNT=1)["STATIONS"]["name"]) == ["On"]


def test_of_two_candidates_in_one_place_the_cheaper_is_built(run):
    roofs = frame([(5000, 0)] * 2, name=["Dear", "Cheap"], price=[900, 400])
    given = {"MISSIONS": MISSIONS, "RANGE": 8000, "CAPACITY": 2, "COST_FIELD": "price"}
    result = run("corridors", **given, CANDIDATES=roofs)
    assert built(result) == {(5000, 0): "Cheap"} and result["UNSERVED_COUNT"] == 1
    again = run("corridors", **given, CANDIDATES=roofs, EXISTING=result["STATIONS"])
    assert built(again) == {} and again["UNSERVED_COUNT"] == 1


@pytest.mark.parametrize(("planner", "price"), [("corridors", 10_000), ("patrol", 2000)])
def test_an_idle_pin_is_paid_for_and_named(run, tmp_path, planner, price):
    first = run(planner, **job(planner))
    idle = frame([(-3000, -5000)])
    result = run(planner, **job(planner), EARLIER=idle)
    assert result["STATION_COUNT"] == first["STATION_COUNT"] + 1
    assert f"{result['STATION_COUNT']} " in result["ANSWER"]
    for figure in ("COST", "LOWER_BOUND"):
        assert result[figure] == pytest.approx(first[figure] + price)
    assert result["PROVEN"] and "No drone lands at Station 1." in result.warnings[0]
    assert built(result)[-3000, -5000] == "Station 1"


@pytest.mark.parametrize("kinds", [["roof", "mast"], ["new", "mast"]])
def test_pins_with_a_kind_of_their_own_are_built(run, kinds):
    pins = frame([(2500, 1500), (2600, -1200)], name=["Hall", "Hill"], kind=kinds)
    result = run("network", **job("network"), EARLIER=pins)
    assert {"Hall", "Hill"} <= set(built(result).values())
    if "new" not in kinds:
        assert set(result["STATIONS"].own_kind.dropna()) == set(kinds)


def test_replanning_gives_up_early_where_moving_pays(run, monkeypatch):
    """All six docks stand far from their calls, so no try that holds any can do as well."""
    from perch.processing_provider.docks import Docks

    runs, plan = [], Docks.plan
    monkeypatch.setattr(Docks, "plan", lambda *given: runs.append(1) or plan(*given))
    calls, poor = ([(5000 * at, y) for at in range(6)] for y in (0, 1500))
    given = {"SITES": frame(calls), "CANDIDATES": frame(calls + poor), "COUNT": 6, "OBJECTIVE": 1}
    result = run("docks", **given, EARLIER=frame(poor, state=[""] * 6))
    assert set(built(result)) == set(calls) and len(runs) == 3


def test_more_pins_than_count_are_all_built(run):
    pins = frame([(2500, 1500), (2600, -1200)])
    result = run("network", **job("network"), COUNT=1, EARLIER=pins)
    assert len(built(result)) == 2 and "COUNT is 1, but 2 stations" in result.warnings[0]
    assert all("Raise COUNT to 3" in reason for reason in result["UNSERVED"].reason)


@pytest.mark.parametrize("planner", ["network", "patrol", "corridors", "docks"])
def test_a_station_moves_only_where_that_pays(run, planner):
    """East of the base two roofs are as good as each other. In the west, one is deleted."""
    roofs = [(5000, 300), (5000, -300), (-5000, 0), (-5000, 400)]
    given = {"CANDIDATES": frame(roofs), "RANGE": 8000}
    if planner == "corridors":
        given["MISSIONS"] = frame([f"LINESTRING (0 0, {x} 0)" for x in (10_000, -10_000)])
    else:
        given["SITES"] = frame([(7000, 0), (-7000, 0)])
        given.update({"COUNT": 2} if planner == "docks" else {"BASES": BASE})

    def again(east):
        earlier = frame([east, (-5000, 0)], name=["East", "West"], state=["", "deleted"])
        return run(planner, **{**given, "CANDIDATES": frame([*roofs, east])}, EARLIER=earlier)

    for east in roofs[:2]:
        result = again(east)
        assert built(result) == {east: "East", (-5000, 400): "Station 1"}
        assert result["PROVEN"] and not result["STATIONS"].pinned.any()
    if planner == "network":
        worse = (5000, 1800)
        assert worse not in built(better := again(worse)) and "East" not in built(better).values()
        assert better["COST"] == pytest.approx(result["COST"])


def test_fields_that_a_shapefile_cut_alike_are_not_guessed(run, tmp_path):
    roof = frame([(5000, 0)], charging_slope=[4], charging_slots=[1])
    run("patrol", **FAR, CANDIDATES=roof, STATIONS=tmp_path / "cut.shp")
    with pytest.raises(QgsProcessingException, match="may be “charging_s” or “charging_1”"):
        run("patrol", **FAR, EXISTING=tmp_path / "cut.shp", SLOTS_FIELD="charging_slots")
