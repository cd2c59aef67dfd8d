"""The replay in bulk, over hills."""

import numpy as np
import pytest
from field.plans import BASE, MAST, legs_of

from perch.algorithms.drone import Drone
from perch.algorithms.flight.model import FlightModel
from perch.algorithms.replay.sorties import Sorties, sortie_findings
from support.terrain import hills

DRONE = Drone(range=20_000, wind=4, wind_from=250, hover_factor=1.3, landing_time=20)


@pytest.mark.parametrize(("spare", "causes"), [(0.1, []), (-0.1, ["battery"])])
def test_a_flight_model_that_is_too_cheap_hides_no_shortfall(monkeypatch, spare, causes):
    (there, back), scene = legs_of([BASE, MAST, BASE], drone=DRONE, dem=hills(2), altitude=80)
    work_s = MAST.work_s + (back.batt_in - DRONE.reserve) / 100 * DRONE.endurance - spare
    cells = ((BASE.x, BASE.y), (MAST.x, MAST.y), -1, there.length_m, 0, 0, there.arrive_s, work_s)
    cruises = FlightModel.cruises
    monkeypatch.setattr(FlightModel, "cruises", lambda *given: 0.9 * cruises(*given))
    findings = sortie_findings(Sorties(*(np.array([cell]) for cell in cells)), scene.model)
    assert [finding.cause for finding in findings] == causes
