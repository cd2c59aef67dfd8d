"""Random jobs through all planners, each plan replayed from its layer alone."""

import numpy as np
import pytest
import shapely

from perch.algorithms.drone import Drone
from support.geo import frame
from support.jobs import PLANNERS, served
from support.terrain import assert_flown_as_written, hills, write_tiff


def random_job(planner, rng):
    count = int(rng.integers(1, 14))
    centres = rng.uniform(0, 12_000, (4, 2))
    zones = [shapely.MultiPoint(c + rng.normal(0, 900, (5, 2))).convex_hull for c in centres]
    clearance = float(rng.choice([0, 120]))
    spots = rng.uniform(0, 12_000, (60, 2))
    free = spots[shapely.distance(shapely.union_all(zones), shapely.points(spots)) > 130]
    drone = {
        "RANGE": rng.uniform(7000, 16_000) * (2 if planner == "fleet" else 1),
        "RESERVE": float(rng.choice([0, 15, 30])),
        "WIND": float(rng.choice([0, 4])),
        "CHARGE_TIME": float(rng.choice([0, 1200])),
        "SWAP_TIME": float(rng.choice([0, 60])),
        "HOVER_FACTOR": rng.uniform(0, 1.5),
        "WORK_FACTOR": rng.uniform(0, 2),
    }
    shared = {**drone, "OBSTACLES": frame(zones), "CLEARANCE": clearance}
    places = rng.uniform(0, 12_000, (count, 2))
    own = (
        {}
        if planner == "fleet"
        else {"EXISTING": frame(free[2 : 8 if planner == "schedule" else 4])}
    )
    if planner not in ("fleet", "schedule"):
        own["CELL_SIZE"] = 1500
    if planner == "corridors":
        lines = shapely.linestrings(np.stack([places, rng.uniform(0, 12_000, (count, 2))], axis=1))
        return shared, {**own, "MISSIONS": frame(lines), "CAPACITY": int(rng.integers(0, 3))}, count
    opens = rng.uniform(0, 4000, count)
    sites = frame(places, work=rng.uniform(0, 90, count), opens=opens, closes=opens + 1500)
    bases = frame(free[: 1 if planner == "fleet" else rng.integers(1, 3)])
    own.update(SITES=sites, WORK_FIELD="work", **{} if planner == "docks" else {"BASES": bases})
    own.update(
        {
            "network": {"COUNT": int(rng.integers(0, 4))},
            "patrol": {"DRONES": int(rng.integers(1, 4)), "RETURN": bool(rng.integers(2))},
            "fleet": {"ROUNDS": int(rng.integers(1, 3)), "DEADLINE": 3000},
            "schedule": {
                "OPEN_FIELD": "opens",
                "CLOSE_FIELD": "closes",
                "RECHARGE": int(rng.integers(3)),
            },
            "docks": {
                "OBJECTIVE": int(rng.integers(3)),
                "COUNT": int(rng.integers(3)),
                "TIME_FIELD": rng.choice(["opens", ""]).item(),
            },
        }[planner]
    )
    return shared, own, count


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("planner", PLANNERS)
def test_every_plan_can_be_flown_and_accounts_for_every_site(run, planner, seed):
    shared, own, count = random_job(planner, np.random.default_rng([seed, len(planner)]))
    result = run(planner, **shared, **own, METHOD=int(seed == 3))
    routes, left_out = result["ROUTES"], list(result["UNSERVED"].id)
    flown = served(result)
    assert sorted([*set(flown), *left_out], key=int) == [str(n + 1) for n in range(count)]
    assert len(flown) == len(set(flown)) * own.get("ROUNDS", 1)
    assert result["LOWER_BOUND"] <= result["COST"]
    if flown:
        assert routes.batt_in.min() >= shared["RESERVE"] - 1e-3
        core = shapely.union_all(shared["OBSTACLES"].geometry).buffer(shared["CLEARANCE"] - 0.01)
        assert not routes.intersects(core).any()
        assert run("check", ROUTES=result.layers["ROUTES"], **shared)["FAULT_COUNT"] == 0


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("planner", PLANNERS)
def test_plans_over_hills_and_in_wind_fly_as_their_lines_say(run, planner, seed, tmp_path):
    rng = np.random.default_rng([seed, len(planner), 1])
    shared, own, count = random_job(planner, rng)
    shared.update(
        WIND=5,
        WIND_FROM=None if seed % 3 == 1 else rng.uniform(0, 360),
        CLIMB_RATE=rng.uniform(2, 6),
        DESCENT_RATE=rng.uniform(2, 4),
        LANDING_TIME=float(rng.choice([0, 25])),
    )
    drone = Drone(**{k.lower(): v for k, v in shared.items() if hasattr(Drone, k.lower())})
    dem = hills(seed, (-8000, -8000, 20_000, 20_000), rng.uniform(500, 2000), width=700)
    shared.update(DEM=write_tiff(dem, tmp_path / "hills.tif"), ALTITUDE=70)
    result = run(planner, **shared, **own, METHOD=int(seed % 3 == 2))
    assert len(set(served(result))) + result["UNSERVED_COUNT"] == count
    if served(result):
        routes = result["ROUTES"].set_geometry(lines_in_3d(result.layers["ROUTES"]), crs=dem.crs)
        assert routes.has_z.all()
        assert_flown_as_written(routes, drone, dem, 70)
        assert run("check", ROUTES=result.layers["ROUTES"])["FAULT_COUNT"] == 0
        if routes.groupby("route").to_kind.last().ne("site").all():
            exported = run("export", ROUTES=result.layers["ROUTES"], FORMAT=1)
            assert not [warning for warning in exported.warnings if "reserve" in warning]


def lines_in_3d(layer):
    return [shapely.from_wkb(bytes(feature.geometry().asWkb())) for feature in layer.getFeatures()]
