"""A method refuses a job that is far too large for it before any flight is measured."""

import pytest
from qgis.core import QgsProcessingException

from perch.algorithms.flight.costs import CostTable
from support.geo import frame

BASE = frame([(0, 0)])


class Measured(Exception):
    pass


def grid(count, step=20):
    return frame([(step * (1 + at % 40), step * (at // 40)) for at in range(count)])


@pytest.fixture(autouse=True)
def no_measuring(monkeypatch):
    def measure(*arguments, **keywords):
        raise Measured("measuring")

    monkeypatch.setattr(CostTable, "__init__", measure)


@pytest.mark.parametrize(
    ("planner", "method", "said"),
    [
        ("schedule", 1, "at most 1,200 sites, and this job has 1,300"),
        ("schedule", 2, "too large for the exact method.*1,300 sites"),
        ("patrol", 2, "too large for the exact method.*1,300 sites"),
        ("fleet", 1, "published model would have"),
        ("fleet", 2, "too large for the exact method.*1,300 sites"),
    ],
)
def test_too_many_sites_are_refused_at_once(run, planner, method, said):
    with pytest.raises(QgsProcessingException, match=said):
        run(planner, SITES=grid(1300), BASES=BASE, METHOD=method)


@pytest.mark.parametrize(("planner", "method"), [("schedule", 1), ("schedule", 2), ("fleet", 2)])
def test_sites_out_of_range_do_not_count(run, planner, method):
    with pytest.raises(QgsProcessingException, match="measuring"):
        run(planner, SITES=grid(1300, step=2000), BASES=BASE, METHOD=method, RANGE=15_000)
