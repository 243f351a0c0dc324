"""A linear programme as arrays, and HiGHS to solve it."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray

from nraa.core.arrays import Floats, Ints, Ints32
from nraa.engine.dispatch.interrupts import run_interruptibly
from nraa.engine.problem import TINY, SolverError

# Presolve and exact edge weights cost more than they save on smaller programmes.
_PRESOLVE_FROM_COLUMNS = 20_000
# A smaller LP is solved within a second or so.
_INTERRUPTIBLE_FROM_COLUMNS = 20_000
_DUAL, _PRIMAL = 1, 4
_CHOOSE, _DEVEX = -1, 1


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
    """An LP's optimum: the value and reduced cost of each column, and the dual of each row."""

    values: Floats
    reduced_costs: Floats
    duals: Floats


class Solver:
    """One HiGHS instance. Each programme starts cold, so no answer depends on an earlier one."""

    def __init__(self, by_flow: bool = True) -> None:
        """Without `by_flow`, every window is an LP. Shortfalls are the same, but the resources may run otherwise."""
        self.by_flow = by_flow
        self.windows = 0  # how many it has been asked to solve, by either method
        self.counted_s = 0.0  # spent within `counting_time` since the dispatch last reset this
        self._limit_s = self._deadline_s = math.inf

    @cached_property
    def _highs(self) -> highspy.Highs:
        """Most batches never need it."""
        return new_highs(dual_feasibility_tolerance=1e-9, mip_feasibility_tolerance=1e-8)

    @contextmanager
    def counting_time(self, limit_s: float) -> Iterator[None]:
        """Add the time of the solves within to `counted_s`. They raise SolverError once that reaches `limit_s`."""
        started_s = time.monotonic()
        self._limit_s, self._deadline_s = limit_s, started_s + limit_s - self.counted_s
        try:
            yield
        finally:
            self.counted_s += time.monotonic() - started_s
            self._deadline_s = math.inf
            self._highs.setOptionValue("time_limit", math.inf)

    def _run_in_time(self, is_mixed: bool = False) -> None:
        highs, left_s = self._highs, self._deadline_s - time.monotonic()
        if 0 < left_s < math.inf:
            # HiGHS times a mixed-integer programme from its start, and an LP from the instance's first.
            highs.setOptionValue("time_limit", left_s if is_mixed else highs.getRunTime() + left_s)
        if left_s > 0:
            run_highs(highs, is_mixed)
        if left_s <= 0 or highs.getModelStatus() == highspy.HighsModelStatus.kTimeLimit:
            raise SolverError(
                f"the search for the fewest or the most loss-of-load hours reached its limit of {self._limit_s:g} s. "
                "Raise loss_hours_time_limit_s, or use a storage_strategy other than min_lol and max_lol"
            )

    def _run(self, lp: Lp, whole: Ints32, presolve: bool) -> None:
        highs = self._highs
        highs.setOptionValue("presolve", "on" if presolve else "off")
        highs.setOptionValue("simplex_dual_edge_weight_strategy", _CHOOSE if presolve else _DEVEX)
        load_lp(highs, lp, whole)
        self._run_in_time(is_mixed=bool(whole.any()))

    def solve(self, lp: Lp) -> Solution:
        """Return the optimum of `lp`. Raises SolverError if HiGHS finds none."""
        self._run(lp, np.zeros(len(lp.cost), np.int32), len(lp.cost) >= _PRESOLVE_FROM_COLUMNS)
        require_optimum(self._highs)
        return self._solution()

    def solve_again(self, held: Ints, at: Floats, tight: Ints, limits: Floats, dropped: Ints) -> Solution | None:
        """Solve the last programme again from its basis, and return the optimum, or None if HiGHS finds none.

        The columns `held` are fixed `at` these values, the rows `tight` at `limits`. Rows `dropped` are freed.
        """
        highs, no_limit = self._highs, np.full(len(dropped), np.inf)
        highs.changeColsBounds(len(held), held, at, at)
        bound_rows(highs, tight, limits, limits)
        bound_rows(highs, dropped, -no_limit, no_limit)
        self._run_on()
        return self._solution() if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal else None

    def highest(self, lp: Lp, columns: Ints) -> Floats:
        """Return the most that each of these `columns` can be in `lp`. Raises SolverError if HiGHS finds no optimum."""
        highs, most = self._highs, np.empty(len(columns))
        self.solve(lp._replace(cost=np.zeros(len(lp.cost))))
        for index, column in enumerate(columns):
            highs.changeColCost(column, -1.0)
            self._run_on()
            require_optimum(highs)
            most[index] = -highs.getObjectiveValue()
            highs.changeColCost(column, 0.0)
        return most

    def _run_on(self) -> None:
        """From the last optimum, which is still feasible."""
        self._highs.setOptionValue("simplex_strategy", _PRIMAL)
        try:
            self._run_in_time()
        finally:
            self._highs.setOptionValue("simplex_strategy", _DUAL)

    def _solution(self) -> Solution:
        solution = self._highs.getSolution()
        return Solution(np.array(solution.col_value), np.array(solution.col_dual), np.array(solution.row_dual))

    def solve_whole(self, lp: Lp, whole: Ints) -> Floats:
        """Return the columns' values at the optimum where those in `whole` are whole numbers.

        Raises SolverError if HiGHS finds none.
        """
        marks = np.zeros(len(lp.cost), np.int32)
        marks[whole] = 1
        self._run(lp, marks, presolve=True)
        require_optimum(self._highs)
        return np.array(self._highs.getSolution().col_value)


def new_highs(**options: float | str) -> highspy.Highs:
    """Return a HiGHS instance that runs the simplex method silently and serially, with these further `options`."""
    highs = highspy.Highs()
    for option, value in {"output_flag": False, "parallel": "off", "solver": "simplex", **options}.items():
        highs.setOptionValue(option, value)
    return highs


def run_highs(highs: highspy.Highs, is_mixed: bool = False) -> None:
    """Solve the loaded programme. Ctrl-C stops one that is large or, by `is_mixed`, has integer columns."""
    if is_mixed or highs.getNumCol() >= _INTERRUPTIBLE_FROM_COLUMNS:
        run_interruptibly(highs)
    else:
        highs.run()


def load_lp(highs: highspy.Highs, lp: Lp, whole: Ints32) -> None:
    """Hand `lp` to HiGHS. `whole` is 1 for each integer column. Raises SolverError if HiGHS refuses it."""
    columnwise, minimise = int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize)
    passed = highs.passModel(len(lp.cost), len(lp.row_lower), len(lp.values), columnwise, minimise, 0.0, *lp, whole)
    if passed == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the programme")


def bound_rows(highs: highspy.Highs, rows: Ints, lower: Floats, upper: Floats) -> None:
    """Give these `rows` of the loaded programme new bounds."""
    highs.changeRowsBounds(len(rows), rows, lower, upper)  # type: ignore[attr-defined]


def require_optimum(highs: highspy.Highs) -> None:
    """Raise SolverError, with HiGHS's status, unless its last run found an optimum."""
    status = highs.getModelStatus()
    if status != highspy.HighsModelStatus.kOptimal:
        raise SolverError(f"HiGHS ended with status '{highs.modelStatusToString(status)}'")


class Extension:
    """More columns and rows for an LP. New columns start at zero, and new rows are upper limits."""

    def __init__(self, lp: Lp) -> None:
        self._lp, self._upper, self._row_upper = lp, lp.upper, lp.row_upper
        self._entries: list[list[NDArray[Any]]] = []

    def columns(self, upper: Floats) -> Ints:
        """Add columns with these upper bounds, and return their numbers in the same shape.

        A column that would be held at zero is left out, and numbered -1.
        """
        kept = upper > TINY
        numbers = np.where(kept, len(self._upper) + np.cumsum(kept).reshape(kept.shape) - 1, -1)
        self._upper = np.append(self._upper, upper[kept])
        return numbers

    def rows(self, upper: Floats) -> Ints:
        """Add rows with these upper limits, and return their numbers in the same shape."""
        numbers = len(self._row_upper) + np.arange(upper.size).reshape(upper.shape)
        self._row_upper = np.append(self._row_upper, upper)
        return numbers

    def put(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike) -> None:
        """Enter `values` in the matrix. The three arguments are broadcast together, and column -1 is passed over."""
        shape = np.broadcast(rows, columns, values).shape
        row, column, value = np.empty(shape, np.int64), np.empty(shape, np.int64), np.empty(shape)
        row[...], column[...], value[...] = rows, columns, values  # several times as fast as np.broadcast_arrays
        kept = (column >= 0) & (value != 0)
        self._entries.append([row[kept], column[kept], value[kept]])

    def lp(self) -> Lp:
        """Return the LP with all that has been added. New columns cost nothing."""
        old, width, height = self._lp, len(self._upper), len(self._row_upper)
        if not self._entries:
            return old
        own = [old.rows, np.repeat(np.arange(len(old.cost)), np.diff(old.starts)), old.values]
        rows, columns, values = (np.concatenate(parts) for parts in zip(own, *self._entries, strict=True))
        order = np.argsort(columns, kind="stable")
        starts = np.searchsorted(columns[order], np.arange(width + 1)).astype(np.int32)
        row_lower = np.append(old.row_lower, np.full(height - len(old.row_lower), -np.inf))
        cost, lower = (np.append(part, np.zeros(width - len(part))) for part in (old.cost, old.lower))
        return Lp(
            cost, lower, self._upper, row_lower, self._row_upper, starts, rows[order].astype(np.int32), values[order]
        )


def by_column(lp: Lp, columns: Ints, values: ArrayLike = 1.0) -> Floats:
    """Return a figure for every column of `lp`: `values` at `columns` (-1 is none), and zero elsewhere."""
    figures = np.zeros(len(lp.cost) + 1)
    figures[columns] = values
    return figures[:-1]


def values_at(values: Floats, columns: Ints) -> Floats:
    """Return the `values` of these `columns`, in their shape, with zero for column -1."""
    return np.append(values, 0.0)[columns]


def use_one_thread() -> None:
    """Keep HiGHS to one thread. Call it before any solve, as HiGHS sizes its process-wide pool at its first run."""
    new_highs(threads=1).run()
