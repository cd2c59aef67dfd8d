import itertools

import numpy as np
import pytest

from perch.algorithms.errors import Cancelled
from perch.algorithms.monitor import Monitor
from perch.algorithms.solving import mip


@pytest.fixture(params=["highspy", "scipy"])
def model(request, monkeypatch):
    if request.param == "scipy":
        monkeypatch.setattr(mip, "highspy", None)
    return mip.Model()


def test_a_knapsack_is_solved_to_its_optimum(model):
    worth, weight = np.random.default_rng(3).random((2, 9))
    model.constrain([(model.binary(-a), b) for a, b in zip(worth, weight)], high=2)
    best = max(worth @ x for x in itertools.product((0, 1), repeat=9) if weight @ x <= 2)
    solution = model.solve(Monitor())
    assert solution.proven
    assert (solution.cost, solution.bound) == pytest.approx((-best, -best), abs=1e-5)


def test_an_infeasible_program_is_proven_so(model):
    model.constrain([(model.binary(), 1)], low=2)
    solution = model.solve(Monitor())
    assert solution.values is None and solution.proven


def test_a_cancelled_solve_gives_no_solution(model):
    monitor = Monitor()
    monitor.cancel()
    model.binary(1)
    with pytest.raises(Cancelled):
        model.solve(monitor)
