"""A table's contract as a Great Expectations suite."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, cast

import polars as pl

from nraa.assets.runtime.checker import Checker
from nraa.assets.runtime.store import Outcome, Part
from nraa.assets.runtime.suite_runner import Suite, Unmet
from nraa.core.contracts import Column, Contract
from nraa.core.faults import listed

CHECK = "contract"

_GRAIN = "(grain)"
_BLANK = "(required column left blank)"
_AT = "(position)"
_NUMERIC = ("integer", "long", "number")
_WHOLE_UP_TO_ROWS = 10_000
_MOST_RUNS = 100_000
_FINITE = 1e300


class CheckCrashedError(RuntimeError):
    """A check could not be evaluated, which says nothing about the data."""


def _range_of(column: Column) -> tuple[float, float, bool]:
    """Return a numeric column's least and greatest values, and whether it must be over the least."""
    low = next(bound for bound in (column.above, column.min, -_FINITE) if bound is not None)
    return low, _FINITE if column.max is None else column.max, column.above is not None


def _suite(frame: pl.DataFrame, contract: Contract, quick: bool) -> Suite:
    """Return a contract's expectations, with the rows to try them on.

    Each expectation costs milliseconds, however few the rows. So there is one for all the required columns. A `quick`
    suite also has one for all the columns that share a range, which are put end to end, and says only what passes.
    """
    key = pl.struct(contract.grain).struct.json_encode().alias(_GRAIN)
    required = [name for name, column in contract.columns.items() if not column.nullable]
    blank = pl.coalesce(*(pl.when(pl.col(n).is_null()).then(pl.lit(n)) for n in required), pl.lit(None, pl.String))
    # To pandas a NaN is a blank. As infinity it breaks its range, in an optional column too.
    rows = frame.with_columns(pl.col(pl.Float64).fill_nan(math.inf), key, blank.alias(_BLANK))

    expectations: list[tuple[str, dict[str, Any]]] = [
        ("ExpectColumnValuesToBeNull", {"column": _BLANK}),
        ("ExpectColumnValuesToBeUnique", {"column": _GRAIN}),
    ]
    by_range = defaultdict(list)
    for name, column in contract.columns.items():
        if rows[name].null_count() == len(rows):
            continue  # blanks pass both kinds of expectation
        if column.choices:
            expectations.append(("ExpectColumnValuesToBeInSet", {"column": name, "value_set": list(column.choices)}))
        if column.type in _NUMERIC:
            by_range[_range_of(column)].append(name)
    stacks = []
    for (low, high, strict), names in by_range.items():
        if quick and len(names) > 1:
            stacks.append(pl.concat([rows[name].cast(pl.Float64) for name in names]).alias(", ".join(names)))
            names = [stacks[-1].name]
        bounds = {"min_value": low, "max_value": high, "strict_min": strict}
        expectations += [("ExpectColumnValuesToBeBetween", {"column": name, **bounds}) for name in names]

    names = [*contract.columns, _GRAIN, _BLANK, *(stack.name for stack in stacks)]
    expectations.insert(0, ("ExpectTableColumnsToMatchOrderedList", {"column_list": names}))
    # Shorter columns are filled with blanks, which pass every expectation.
    filled = pl.concat([rows, *(stack.to_frame() for stack in stacks)], how="horizontal_extend")
    return contract.name, filled.to_arrow(), expectations, "BOOLEAN_ONLY" if quick else "BASIC"


def _is_in_distinct_runs(frame: pl.LazyFrame, contract: Contract) -> bool:
    """Return whether the last column of the key rises through one run of rows for each value of the others.

    Hourly series usually lie so. It shows that no key is repeated, with no need to hold a hash of every row.
    """
    *others, last = map(pl.col, contract.grain)
    if not others:
        return False
    starts_run = pl.any_horizontal(*(each.ne_missing(each.shift()) for each in others), (last > last.shift()).not_())
    starts = frame.filter(starts_run.fill_null(True)).select(others).head(_MOST_RUNS).collect()
    return len(starts) < _MOST_RUNS and not starts.is_duplicated().any()


def _repeated_keys(frame: pl.LazyFrame, contract: Contract) -> list[int]:
    """Return the positions of some rows whose keys hash alike."""
    if _is_in_distinct_runs(frame, contract):
        return []
    key = pl.struct(contract.grain).hash()
    hashes = frame.select(key).collect().to_series().to_numpy(writable=True)
    hashes.sort()
    repeated = pl.Series(hashes[1:][hashes[1:] == hashes[:-1]][:1000])
    if repeated.is_empty():
        return []
    return frame.with_row_index(_AT).filter(key.is_in(repeated.implode())).head(10_000).collect()[_AT].to_list()


def _deciding_rows(frame: pl.LazyFrame, contract: Contract) -> pl.DataFrame:
    """The rows that decide every expectation: each column's extremes, a blank, a NaN, and repeated keys.

    The suite passes on these exactly when it passes on all rows, and millions of rows in pandas are slow.
    """
    picks = []
    for name, column in contract.columns.items():
        cell = pl.col(name)
        picks.append(cell.is_null().arg_max())
        if column.type in _NUMERIC:
            picks += [cell.arg_min(), cell.arg_max(), cell.is_nan().arg_max()]
        if column.choices:
            picks.append((~cell.is_in(column.choices)).arg_max())
    positions = frame.select(pick.alias(str(n)) for n, pick in enumerate(picks)).collect().row(0)
    wanted = sorted({position for position in positions if position is not None})
    repeated = _repeated_keys(frame, contract)
    if not repeated:
        return pl.concat(frame.slice(position, 1).collect() for position in wanted)  # which reads little of a file
    return frame.with_row_index(_AT).filter(pl.col(_AT).is_in(wanted + repeated)).drop(_AT).collect()


def _rows_to_try(parts: Sequence[Part], contract: Contract) -> pl.DataFrame:
    small = sum(part.height for part in parts) <= _WHOLE_UP_TO_ROWS
    return pl.concat(rows.collect() if small else _deciding_rows(rows, contract) for rows, height in parts if height)


def _in_words(unmet: Unmet, contract: Contract) -> str:
    expectation, column, found, error = unmet
    if error:
        raise CheckCrashedError(f"{expectation} crashed on {contract.name}.{column}: {error}")
    return f"{column or 'the table'} fails {expectation}, as in {listed(found[:3])}"


def passed_contract(rows: int) -> Outcome:
    """Return the outcome for a table of this many rows that keeps its contract."""
    return Outcome(check=CHECK, passed=True, detail=f"{rows:,} rows keep the contract's columns, grain and ranges")


def check_contract(parts: Sequence[pl.LazyFrame], contract: Contract, checker: Checker | None = None) -> list[Outcome]:
    """Check a table against its contract, and return an outcome for each of its `parts`: the whole, or some years.

    Each part and each column is checked apart, so that a failure is placed. Raises CheckCrashedError if Great
    Expectations cannot evaluate an expectation.
    """
    checker = checker or Checker()
    outcomes = []
    for part in parts:
        count = part.select(pl.len()).collect().item()
        if count:
            suite = _suite(_rows_to_try([Part(part, count)], contract), contract, quick=False)
            failures = [_in_words(unmet, contract) for unmet in checker.run(suite)]
        else:
            failures = ["it has no rows"] if contract.never_empty else []
        failed = Outcome(check=CHECK, passed=False, detail="; ".join(failures))
        outcomes.append(failed if failures else passed_contract(count))
    return outcomes


def _is_within_range(cells: pl.Series, column: Column) -> bool:
    low, high, strict = _range_of(column)
    least, greatest = cast(float | None, cells.min()), cast(float, cells.max())
    if least is None:
        return True
    has_nan = math.isnan(cells.sum())  # which the least and the greatest pass over
    return not has_nan and (least > low if strict else least >= low) and greatest <= high


def _will_pass(frame: pl.DataFrame, contract: Contract) -> bool:
    """Return whether these rows will meet their suite. It takes a small part of the time that the suite does."""
    if frame.columns != list(contract.columns) or frame.n_unique(contract.grain) < len(frame):
        return False
    for cells, column in zip(frame, contract.columns.values(), strict=True):
        if cells.has_nulls() and not column.nullable:
            return False
        if column.choices and not set(cells) <= {None, *column.choices}:
            return False
        if column.type in _NUMERIC and not _is_within_range(cells, column):
            return False
    return True


class Verdict(NamedTuple):
    """How the parts of a table keep their contract."""

    outcomes: list[Outcome]  # one for each part
    unconfirmed: Suite | None = None  # the suite that has yet to bear them out, if they are only foreseen


def judge(parts: Sequence[Part], contract: Contract, checker: Checker) -> Verdict:
    """Do as `check_contract` does, but do not wait for another process to pass a table that is sure to pass.

    A suite takes as long for a few rows as for many, so all the parts are tried in one, and apart only if that fails.
    """
    counts = [part.height for part in parts]
    passes = [passed_contract(count) for count in counts]
    is_sound = all(counts) or not contract.never_empty
    if is_sound and any(counts):
        rows = _rows_to_try(parts, contract)
        suite = _suite(rows, contract, quick=True)
        if checker.is_started and _will_pass(rows, contract):
            return Verdict(passes, suite)
        is_sound = not checker.run(suite)
    return Verdict(passes if is_sound else check_contract([part.rows for part in parts], contract, checker))


def confirm(verdict: Verdict, checker: Checker, then: Callable[[], None]) -> None:
    """Call `then` once Great Expectations has given this verdict, which may be later and in another thread.

    If it gives another, `then` is never called, and `checker.finish` raises CheckCrashedError.
    """
    suite = verdict.unconfirmed
    if suite is None:
        then()
        return

    def handle(unmet: list[Unmet]) -> None:
        if unmet:
            expectation, column, _, error = unmet[0]
            problem = f"{suite[0]}.{column} looked sound, but fails {expectation}" + (f": {error}" if error else "")
            raise CheckCrashedError(f"{problem}. Run again with --workers 1, which waits for each check")
        then()

    checker.submit(suite, handle)
