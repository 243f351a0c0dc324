"""A linear programme as arrays, and HiGHS to solve it."""

from typing import NamedTuple

import highspy
import numpy as np

from nraa.arrays import Floats, Ints32
from nraa.dispatch.problem import SolverError

# Presolve costs more than it saves on smaller programmes.
_PRESOLVE_FROM_COLUMNS = 20_000


class Lp(NamedTuple):
    """Minimise `cost` within bounds on columns and rows. The matrix is stored by column."""

    cost: Floats
    lower: Floats
    upper: Floats
    row_lower: Floats
    row_upper: Floats
    starts: Ints32
    rows: Ints32
    values: Floats


class Solution(NamedTuple):
    values: Floats
    reduced_costs: Floats
    duals: Floats


class Solver:
    """One HiGHS instance. Each solve starts cold, so no answer depends on an earlier one."""

    def __init__(self) -> None:
        self._highs = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("parallel", "off")
        self._highs.setOptionValue("solver", "simplex")
        self._highs.setOptionValue("dual_feasibility_tolerance", 1e-9)

    def solve(self, lp: Lp) -> Solution:
        highs, columns = self._highs, len(lp.cost)
        highs.setOptionValue("presolve", "on" if columns >= _PRESOLVE_FROM_COLUMNS else "off")
        by_column, minimise = int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize)
        continuous = np.zeros(columns, np.int32)
        passed = highs.passModel(columns, len(lp.row_lower), len(lp.values), by_column, minimise, 0.0, *lp, continuous)
        if passed == highspy.HighsStatus.kError:
            raise SolverError("HiGHS refused the programme")
        highs.run()
        status = highs.getModelStatus()
        if status != highspy.HighsModelStatus.kOptimal:
            raise SolverError(f"HiGHS ended with status '{highs.modelStatusToString(status)}'")
        solution = highs.getSolution()
        return Solution(np.array(solution.col_value), np.array(solution.col_dual), np.array(solution.row_dual))


def use_one_thread() -> None:
    """Call before any solve. HiGHS sizes its process-wide thread pool at its first run."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.run()
