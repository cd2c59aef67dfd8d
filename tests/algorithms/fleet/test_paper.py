import pytest

from perch.algorithms.fleet import plan_fleet
from perch.benchmarks.fleet import jobs

ROWS = 21


@pytest.mark.parametrize("number", range(ROWS))
def test_a_case_of_the_paper_is_proven_at_its_best_known_cost(shared_data, number):
    rows = jobs.paper_rows(shared_data("fleet-cases.csv"))
    assert len(rows) == ROWS
    job, terms = jobs.paper_case(rows[number])
    plan = plan_fleet(job, jobs.PAPER_DRONE, terms=terms)
    assert plan.cost == pytest.approx(float(rows[number]["best"]), abs=jobs.PAPER_TOLERANCE)
    assert plan.lower_bound == plan.cost
