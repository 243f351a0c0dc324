"""Units that a title or a note states, as in "Capacities in GW". Prose is too loose to convert figures by."""

import re
from collections.abc import Iterable

import polars as pl

from nraa.core.contracts import Column, Contract
from nraa.readers.files.dated_hours import is_hourly
from nraa.readers.files.grid import ROW, Grid
from nraa.readers.files.raw import RawTable, factor_of, header_of
from nraa.readers.files.trade_words import factor_for, series_factor

# After a figure or a slash a unit is part of a quantity or a price, as in "the 5 GW target" and "EUR/kW".
_POWER_OR_ENERGY = re.compile(r"(?i)(\d ?|/ ?|per )?(?<![^\W\d_])([kmgt]wh?)(?![^\W_]|/(?!y|a\b))")
_DURATION = re.compile(r"(?i)\bin (hours|days|weeks)\b(?! \d)")
_PROSE = ("title", "comment", "footnote")


def stated_units(texts: Iterable[str]) -> list[str]:
    """Return the units of power, energy and duration that some texts say their figures are in, as they are spelt."""
    text = "\n".join(texts)
    units = [unit for before, unit in _POWER_OR_ENERGY.findall(text) if not before]
    return list(dict.fromkeys([*units, *_DURATION.findall(text)]))


def _factors_used(raw: RawTable, column: Column) -> set[float]:
    """Return the factors that the column's figures are read with."""
    if factor_of(column.name) not in raw.frame.collect_schema():
        return {1}
    return set(raw.frame.select(pl.col(factor_of(column.name)).fill_null(1).unique()).collect().to_series())


def check_title_units(raw: RawTable, grid: Grid, contract: Contract) -> None:
    """Report a title, comment or footnote that states a unit in which no column is read.

    It is a warning where the header states the unit, and an error in a wide table, whose headers need not.
    """
    present = raw.frame.collect_schema().names()
    columns = [column for column in contract.columns.values() if column.name in present]
    prose_rows = [skipped.row for skipped in raw.account.skipped if skipped.reason in _PROSE]
    if not prose_rows:
        return
    factor_of_unit = series_factor if is_hourly(contract) else factor_for
    for row, cells in grid.lines.filter(pl.col(ROW).is_in(prose_rows)).iter_rows():
        doubts: dict[str | None, tuple[str, Column]] = {}  # by the contract's unit
        agreed: set[str | None] = set()
        for unit in stated_units(cells):
            for column in columns:
                factor = factor_of_unit(column, unit.lower())
                if factor is not None and factor in _factors_used(raw, column):
                    agreed.add(column.unit)
                elif factor is not None:
                    doubts.setdefault(column.unit, (unit, column))
        for unit, column in (doubt for read_as, doubt in doubts.items() if read_as not in agreed):
            problem = f"this row says {unit}, but {column.name} is not read in {unit}: only a header gives a unit"
            remedy = f"If its figures are in {unit}, give them in {column.unit}. Then take {unit} out of this row"
            report = raw.findings.error if header_of(column.name) in present else raw.findings.warn
            report(raw.file, problem, remedy, row)
