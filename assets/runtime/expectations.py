"""A table's contract as a Great Expectations suite."""

import math
import os
from collections.abc import Sequence
from functools import cache
from typing import Any

import polars as pl

from nraa.assets.runtime.store import Outcome
from nraa.core.contracts import Contract
from nraa.core.faults import listed

CHECK = "contract"

_GRAIN = "(grain)"
_BLANK = "(required column left blank)"
_AT = "(position)"
_NUMERIC = ("integer", "long", "number")
_WHOLE_UP_TO_ROWS = 10_000
_FINITE = 1e300


class CheckCrashedError(RuntimeError):
    """A check could not be evaluated, which says nothing about the data."""


@cache
def _batch_definition() -> Any:
    # The import takes seconds, and reads this variable.
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    import great_expectations as gx
    from great_expectations.data_context.types.base import ProgressBarsConfig

    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    return (
        context.data_sources.add_pandas("nraa")
        .add_dataframe_asset("table")
        .add_batch_definition_whole_dataframe("rows")
    )


def _expectations(contract: Contract, rows: pl.DataFrame) -> list[Any]:
    from great_expectations import expectations as gxe

    suite: list[Any] = [
        gxe.ExpectTableColumnsToMatchOrderedList(column_list=[*contract.columns, _GRAIN, _BLANK]),
        gxe.ExpectColumnValuesToBeNull(column=_BLANK),
        gxe.ExpectColumnValuesToBeUnique(column=_GRAIN),
    ]
    for name, column in contract.columns.items():
        if rows[name].null_count() == len(rows):
            continue  # blanks pass both of these, and each expectation costs milliseconds
        if column.choices:
            suite.append(gxe.ExpectColumnValuesToBeInSet(column=name, value_set=list(column.choices)))
        if column.type in _NUMERIC:
            low = next(bound for bound in (column.above, column.min, -_FINITE) if bound is not None)
            high = _FINITE if column.max is None else column.max
            strict = column.above is not None
            suite.append(
                gxe.ExpectColumnValuesToBeBetween(column=name, min_value=low, max_value=high, strict_min=strict)
            )
    return suite


def _repeated_keys(frame: pl.LazyFrame, contract: Contract) -> list[int]:
    """Return the positions of some rows whose keys hash alike."""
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
    wanted = [position for position in positions if position is not None] + _repeated_keys(frame, contract)
    return frame.with_row_index(_AT).filter(pl.col(_AT).is_in(wanted)).drop(_AT).collect()


def _failures(frame: pl.DataFrame, contract: Contract) -> list[str]:
    definition = _batch_definition()
    from great_expectations import ExpectationSuite

    key = pl.struct(contract.grain).struct.json_encode().alias(_GRAIN)
    # One expectation for all the required columns, as each costs milliseconds however few the rows.
    required = [name for name, column in contract.columns.items() if not column.nullable]
    blank = pl.coalesce(*(pl.when(pl.col(n).is_null()).then(pl.lit(n)) for n in required), pl.lit(None, pl.String))
    # To pandas a NaN is a blank. As infinity it breaks its range, in an optional column too.
    rows = frame.with_columns(pl.col(pl.Float64).fill_nan(math.inf), key, blank.alias(_BLANK))
    batch = definition.get_batch({"dataframe": rows.to_pandas()})
    suite = ExpectationSuite(contract.name, _expectations(contract, rows))
    failures = []
    for result in batch.validate(suite, result_format="BASIC").results:
        if result.success:
            continue
        expectation, column = result.expectation_config.type, result.expectation_config.kwargs.get("column")
        if not result.result:
            raise CheckCrashedError(f"{expectation} crashed on {contract.name}.{column}: {result.exception_info}")
        found = result.result.get("partial_unexpected_list") or result.result.get("observed_value", [])
        failures.append(f"{column or 'the table'} fails {expectation}, as in {listed(found[:3])}")
    return failures


def passed_contract(rows: int) -> Outcome:
    """Return the outcome for a table of this many rows that keeps its contract."""
    return Outcome(check=CHECK, passed=True, detail=f"{rows:,} rows keep the contract's columns, grain and ranges")


def check_contract(parts: Sequence[pl.LazyFrame], contract: Contract) -> list[Outcome]:
    """Check a table against its contract, and return an outcome for each of its `parts`: the whole, or some years.

    Raises CheckCrashedError if Great Expectations cannot evaluate an expectation.
    """
    counts = [part.select(pl.len()).collect().item() for part in parts]
    small = sum(counts) <= _WHOLE_UP_TO_ROWS
    filled = [part for part, count in zip(parts, counts, strict=True) if count]
    frames = [part.collect() if small else _deciding_rows(part, contract) for part in filled]
    # A suite takes as long for a few rows as for many, so the parts are checked apart only to place a failure.
    failures = _failures(pl.concat(frames), contract) if frames else []
    if contract.never_empty and not all(counts):
        failures.append("it has no rows")
    if not failures:
        return [passed_contract(count) for count in counts]
    if len(parts) > 1:
        return [check_contract([part], contract)[0] for part in parts]
    return [Outcome(check=CHECK, passed=False, detail="; ".join(failures))]
