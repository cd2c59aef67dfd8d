"""Mixed-integer programs on HiGHS: a small model builder, and a call that can be cancelled.

HiGHS comes from highspy where that is installed. scipy's copy serves otherwise, but it cannot be
interrupted, and in older releases it holds the GIL, which stalls the window.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Iterable
from concurrent.futures import Future, wait
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csc_matrix

from ..common.arrays import Floats, Ints
from ..monitor import Monitor

try:
    import highspy
except ImportError:
    highspy = None

_SCIPY_OPTIMAL, _SCIPY_INFEASIBLE = 0, 2


@dataclass(frozen=True)
class Solution:
    """``values`` is None where nothing feasible was found; ``proven`` then means none exists."""

    values: Floats | None
    cost: float
    bound: float
    proven: bool


_INFEASIBLE = Solution(None, math.inf, math.inf, True)


class Model:
    """A minimisation, built a variable and a constraint at a time."""

    def __init__(self) -> None:
        self.costs: list[float] = []
        self._variable_bounds: list[tuple[float, float]] = []
        self._integer: list[bool] = []
        self._entries: list[tuple[int, int, float]] = []
        self._row_bounds: list[tuple[float, float]] = []

    def variable(
        self, cost: float = 0.0, low: float = 0.0, high: float = math.inf, *, integer: bool = False
    ) -> int:
        self.costs.append(cost)
        self._variable_bounds.append((low, high))
        self._integer.append(integer)
        return len(self.costs) - 1

    def binary(self, cost: float = 0.0) -> int:
        return self.variable(cost, 0.0, 1.0, integer=True)

    def constrain(
        self, terms: Iterable[tuple[int, float]], low: float = -math.inf, high: float = math.inf
    ) -> None:
        """Hold the sum of ``(variable, factor)`` terms between ``low`` and ``high``."""
        row = len(self._row_bounds)
        self._entries += [(row, variable, factor) for variable, factor in terms]
        self._row_bounds.append((low, high))

    def solve(self, monitor: Monitor, **limits: Any) -> Solution:
        """Takes the limits of :func:`solve_mip`."""
        entries = np.array(self._entries, float).reshape(-1, 3)
        matrix = csc_matrix(
            (entries[:, 2], (entries[:, 0].astype(int), entries[:, 1].astype(int))),
            shape=(len(self._row_bounds), len(self.costs)),
        )
        return solve_mip(
            np.array(self.costs),
            LinearConstraint(matrix, *np.array(self._row_bounds, float).reshape(-1, 2).T),
            np.array(self._integer),
            Bounds(*np.array(self._variable_bounds, float).reshape(-1, 2).T),
            monitor,
            **limits,
        )


def solve_mip(
    costs: Floats,
    constraint: LinearConstraint,
    integer: Any,
    bounds: Bounds,
    monitor: Monitor,
    *,
    time_limit: float = 0.0,
    node_limit: int = 0,
    gap: float = 1e-7,
    presolve: bool = True,
) -> Solution:
    """Minimise. A limit of 0 is none; a node limit, unlike a time limit, is repeatable."""
    if len(costs) == 0:
        if np.all(constraint.lb <= 0) and np.all(constraint.ub >= 0):
            return Solution(np.zeros(0), 0.0, 0.0, True)
        return _INFEASIBLE
    program = _Program(
        np.asarray(costs, float),
        csc_matrix(constraint.A, dtype=float),
        (constraint.lb, constraint.ub),
        (bounds.lb, bounds.ub),
        np.broadcast_to(integer, len(costs)).astype(np.int32),
        time_limit if time_limit > 0 else math.inf,
        node_limit or np.iinfo(np.int32).max,
        gap,
        presolve,
    )
    outcome: Future[Solution] = Future()

    def solve() -> None:
        try:
            outcome.set_result(_by_highspy(program, monitor) if highspy else _by_scipy(program))
        except Exception as error:
            outcome.set_exception(error)

    # HiGHS can take seconds to notice an interrupt, and the user should not wait for that.
    threading.Thread(target=solve, name="perch-highs", daemon=True).start()
    while not wait([outcome], timeout=0.05).done:
        monitor.check()
    monitor.check()
    return outcome.result()


class _Program(NamedTuple):
    costs: Floats
    matrix: csc_matrix
    row_bounds: tuple[Floats, Floats]
    variable_bounds: tuple[Floats, Floats]
    integer: Ints
    time_limit: float
    node_limit: int
    gap: float
    presolve: bool

    def solution(self, values: Floats | None, bound: float | None, proven: bool) -> Solution:
        cost = math.inf if values is None else float(self.costs @ values)
        if bound is None or not self.integer.any():
            bound = cost if proven else -math.inf
        return Solution(values, cost, min(bound, cost), proven)


def _by_highspy(program: _Program, monitor: Monitor) -> Solution:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", float(program.gap))
    highs.setOptionValue("time_limit", float(program.time_limit))
    highs.setOptionValue("mip_max_nodes", int(program.node_limit))
    highs.setOptionValue("presolve", "choose" if program.presolve else "off")
    matrix, lp = program.matrix, highspy.HighsLp()
    rows, columns = lp.num_row_, lp.num_col_ = matrix.shape
    lp.col_cost_ = program.costs
    lp.col_lower_, lp.col_upper_ = (np.full(columns, b, float) for b in program.variable_bounds)
    lp.row_lower_, lp.row_upper_ = (np.full(rows, b, float) for b in program.row_bounds)
    lp.a_matrix_.start_, lp.a_matrix_.index_ = matrix.indptr, matrix.indices
    lp.a_matrix_.value_ = matrix.data
    if program.integer.any():
        kinds = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
        lp.integrality_ = [kinds[flag] for flag in program.integer]
    highs.passModel(lp)
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(monitor.cancelled))
    highs.run()
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == highspy.HighsModelStatus.kInfeasible:
        return _INFEASIBLE
    feasible = info.primal_solution_status == highspy.kSolutionStatusFeasible
    values = np.array(highs.getSolution().col_value) if feasible else None
    proven = status == highspy.HighsModelStatus.kOptimal
    return program.solution(values, info.mip_dual_bound, proven)


def _by_scipy(program: _Program) -> Solution:
    matrix = program.matrix
    # Some scipy releases take 32-bit indices only.
    matrix.indices, matrix.indptr = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
    result = milp(
        program.costs,
        constraints=LinearConstraint(matrix, *program.row_bounds),
        integrality=program.integer,
        bounds=Bounds(*program.variable_bounds),
        options={
            "mip_rel_gap": program.gap,
            "presolve": program.presolve,
            "time_limit": program.time_limit,
            "node_limit": program.node_limit,
        },
    )
    if result.status == _SCIPY_INFEASIBLE:
        return _INFEASIBLE
    return program.solution(result.x, result.get("mip_dual_bound"), result.status == _SCIPY_OPTIMAL)
