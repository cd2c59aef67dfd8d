from dataclasses import asdict
from pathlib import Path

import pytest
from qgis.core import QgsApplication

from perch.algorithms.fleet import Terms
from support.geo import frame


def test_the_cost_counts_wind_work_swaps_and_the_last_charge(run):
    result = run(
        "fleet",
        SITES=frame([(2000, 0)]),
        BASES=frame([(0, 0)]),
        **{"RANGE": 10_000, "SPEED": 10, "WIND": 2, "CHARGE_TIME": 1000, "SWAP_TIME": 30},
        **{"WORK_TIME": 50, "WORK_FACTOR": 2, "BATTERY": 200, "ENERGY_COST": 0.5},
        **{"DEADLINE": 1000, "LATE_COST": 2, "DRONE_COST": 7},
    )
    # 500 s of flight and 50 s of work take 60% of the battery, and 630 s to put back.
    costs = [result[f"COST_{part}"] for part in ("ENERGY", "DRONES", "LATE")]
    assert costs == pytest.approx([60, 7, 2 * 180])
    assert result["COST"] == result["LOWER_BOUND"] == pytest.approx(427)
    assert result["ROUTES"].end_s.max() == pytest.approx(1180)
    assert any("past the deadline" in warning for warning in result.warnings)


def test_the_dialog_and_the_engine_have_the_same_defaults(provider):
    algorithm = QgsApplication.processingRegistry().algorithmById("perch:fleet")
    defaults = asdict(Terms())
    assert defaults == {
        n: algorithm.parameterDefinition(n.upper()).defaultValue() for n in defaults
    }


def test_the_hospitals_of_washington_are_planned_and_proven(run, shared_data):
    folder = shared_data("washington")
    result = run(
        "fleet",
        SITES=folder / "hospitals.geojson",
        OBSTACLES=folder / "no-fly-zones.geojson",
        BASES=frame([(-176_000, 9000)]).to_crs(4326),
        **{"RANGE": 25_000, "DEADLINE": 7200, "ROUNDS": 2, "REPORT": "TEMPORARY_OUTPUT"},
    )
    visits = (result["ROUTES"].to_kind == "site").sum()
    assert visits == 2 * (18 - result["UNSERVED_COUNT"]) > 20
    assert result["LOWER_BOUND"] == result["COST"]
    report = Path(result["REPORT"]).read_text(encoding="utf-8")
    assert all(title in report for title in ("Cost split", "Fleet sizes", "What each drone does"))
