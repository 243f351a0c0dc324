"""Parse and check a table's cells against its contract."""

from collections.abc import Collection, Iterable, Mapping

import polars as pl

from nraa.core.contracts import Column, Contract
from nraa.core.faults import LISTED_ROWS
from nraa.core.hours import HOURS_A_DAY, HOURS_A_YEAR
from nraa.core.names import identifier, suggestion, tidy
from nraa.readers.files.dates import EXCEL_EPOCH, has_short_year, parse_dates
from nraa.readers.files.grid import BROKEN_CELL, ROW
from nraa.readers.files.numbers import LARGEST, decimal_marks, flag_broken_cells, parse_numbers
from nraa.readers.files.raw import RawTable, escape_braces, factor_of
from nraa.readers.files.trade_words import PER_CENT

# Ways of writing that an optional cell is blank, in lower case.
NOTHING = (
    *("-", "--", "---", "\u2010", "\u2011", "–", "—", "−"),
    *("n/a", "n / a", "n.a.", "n.a", "n/a.", "n/d", "k.a.", "n.v.t.", "<na>", "not applicable", "(blank)", "(none)"),
)
# These say so too, but may also be names: NA is Namibia, and North America.
_NOTHING_OR_A_NAME = ("na", "nan", "none", "null", "nil")
_ALWAYS_NAMES = ("region", "from_region", "to_region", "scenario")
# Rows with the same name in one of these columns share something, so a word that only stands in for a name joins them.
_SHARED = ("reservoir", "stack")
_STAND_INS = ("tbc", "tbd", "?", "??", ".", "x", "no", "yes", "false", "true", "unknown", "own")
# A year that is typed into a cell formatted as a date is taken for a count of days, and lands in 1905.
_YEARS_AS_DAYS = range(1950, 2101)


def distinct_values(raw: RawTable, name: str) -> list[str]:
    """Return the different values in the column `name`, in the order that they first appear, without blanks."""
    cell = pl.col(name)
    # Names come in long runs in a large table, and to find those takes half as long as to hash every row.
    once_a_run = cell.filter(cell.ne_missing(cell.shift()))
    return raw.frame.select(once_a_run.drop_nulls().unique(maintain_order=True)).collect().to_series().to_list()


def respell(raw: RawTable, name: str, spelling: dict[str, str]) -> None:
    """Replace each old value in the column `name` of `raw.frame` with its new `spelling`."""
    if changes := {old: new for old, new in spelling.items() if old != new}:
        raw.frame = raw.frame.with_columns(pl.col(name).replace(changes))


def _placeholders(column: Column) -> set[str]:
    """Return the texts, in lower case, that stand for a blank in this column."""
    if not column.optional:
        return set()
    if column.name in _ALWAYS_NAMES:
        return set(NOTHING)
    return {*NOTHING, *_NOTHING_OR_A_NAME} - {*(column.choices or ()), *(["na"] if column.name == "group" else [])}


def _parse_text(raw: RawTable, column: Column, defined: Collection[str]) -> pl.Expr:
    name = column.name
    values = distinct_values(raw, name)
    if pl.Series(values, dtype=pl.String).str.contains(BROKEN_CELL).any():
        flag_broken_cells(raw, name)
    spelling = {value: identifier(value) if column.choices else tidy(value) for value in values}
    blanks = _placeholders(column) - {each.lower() for each in defined}
    spelling |= {value: "" for value in values if tidy(value).lower() in blanks}
    respell(raw, name, spelling)
    if name in _SHARED and column.optional:
        problem = f"{{value}} is read as the name of a {name}, which the rows that have it share"
        remedy = "If they do not, leave it blank"
        is_stand_in = pl.col(name).str.to_lowercase().is_in(_STAND_INS) & (pl.col(name) != "NO")  # which is Norway
        raw.flag(is_stand_in & ~pl.col(name).is_first_distinct(), name, problem, remedy, warning=True)
    if column.choices:
        for unknown in sorted(set(spelling.values()) - {"", *column.choices})[:LISTED_ROWS]:
            raw.flag(pl.col(name) == unknown, name, "{value} is not known", suggestion(unknown, column.choices))
    return pl.col(name).replace("", None) if "" in spelling.values() else pl.col(name)


def _rows_with(raw: RawTable, name: str, texts: list[str]) -> list[int]:
    return raw.frame.filter(pl.col(name).is_in(texts)).select(ROW).collect()[ROW].to_list() if texts else []


def parse_date_cells(raw: RawTable, name: str, beside: Iterable[str] = ()) -> pl.Expr:
    """Return a column of text as dates, with null where a cell is blank or has been reported to `raw.findings`.

    `beside` are the texts of the table's other dates, which may show whether the day or the month comes first.
    """
    dates, reasons = parse_dates(distinct_values(raw, name), raw.style == "typed", beside)
    for text, day in list(dates.items()):
        days = (day - EXCEL_EPOCH).days
        if days in _YEARS_AS_DAYS:
            reasons[text] = f"is probably the year {days}, which a spreadsheet has taken for a count of days"
        elif days in (0, 1):
            reasons[text] = "is how a spreadsheet shows 0 as a date"
    dates = {text: day for text, day in dates.items() if text not in reasons}
    is_broken = flag_broken_cells(raw, name) if reasons else pl.lit(False)
    for text, reason in list(reasons.items())[:LISTED_ROWS]:
        remedy = "Write it as year-month-day, like 2027-04-03"
        raw.flag((pl.col(name) == text) & ~is_broken, name, "{value} " + escape_braces(reason), remedy)
    raw.short_years[name] = _rows_with(raw, name, [text for text in dates if has_short_year(text)])
    old = [text for text, day in dates.items() if day.year < 2000]
    if raw.style != "typed":
        old = [text for text in old if not text.startswith(str(dates[text].year))]
    raw.spreadsheet_dates[name] = _rows_with(raw, name, old)
    return pl.col(name).replace_strict(dates, default=None, return_dtype=pl.Date)


def _convert_unit(raw: RawTable, name: str) -> None:
    """Multiply a column's numbers by the factors that the file's header or its row of units calls for."""
    value, factor = pl.col(name), pl.col(factor_of(name))
    in_per_cent = (factor == PER_CENT) & (value > 0)
    largest = raw.frame.filter(in_per_cent).select(value.max()).collect().item()
    if largest is not None and (largest <= 1 or raw.hides_percentages):
        problem = "{value} is under a header in per cent, but may be a fraction already"
        remedy = f"Write each figure as text with its % sign, or give fractions under the header '{name}' alone"
        raw.flag(in_per_cent & ((value < 1) | (largest <= 1)), name, problem, remedy)
    # Rounding gives exactly the float of 0.07; multiplying 7 by 0.01 need not.
    converted = pl.when(factor < 1).then((value * factor).round(12)).otherwise((value * factor).round(6))
    raw.frame = raw.frame.with_columns(pl.coalesce(converted, value).alias(name))


def _flag_other_calendars(raw: RawTable) -> pl.Expr:
    """Report the two usual ways of numbering hours wrongly, and return the cells that this explains."""
    hour = pl.col("hour")
    raw.flag(hour == 0, "hour", "hours are counted from 0 here", "Count them from 1, in every series")
    last = raw.frame.select(hour.filter(hour <= HOURS_A_YEAR + HOURS_A_DAY).max()).collect().item()
    if last is not None and last > HOURS_A_YEAR:
        problem = "the series runs to hour {value}, and has no dates to show which hours are the extra ones"
        raw.flag(hour == last, "hour", problem, "Number the hours from 1 to 8,760, with 29 February left out")
    return (hour == 0) | hour.is_between(HOURS_A_YEAR + 1, HOURS_A_YEAR + HOURS_A_DAY)


def _check_range(raw: RawTable, column: Column) -> None:
    """Report each number that is outside the column's range, or not whole where it must be, and make it blank."""
    name, value = column.name, pl.col(column.name)
    lowest = column.above if column.above is not None else column.min
    low = -LARGEST if lowest is None else lowest
    high = LARGEST if column.max is None else column.max
    outside = (value <= low if column.above is not None else value < low) | (value > high)
    not_whole = value != value.round() if column.type == "integer" else pl.lit(False)
    if not raw.frame.select((outside | not_whole).any()).collect().item():
        return
    remedy = "Write a number, or leave an optional cell blank"
    raw.flag(~value.is_finite(), name, "{value} is not a finite number", remedy)
    bounds = f"{'above' if column.above is not None else 'at least'} {low:,.0f} and at most {high:,.0f}"
    per_cent = (value > 1) & (value <= 100) if column.unit == "fraction" else pl.lit(False)
    raw.frame = raw.frame.with_columns(fraction=value / 100)
    raw.flag(outside & per_cent, name, "{value} is above 1", "Give a fraction of 1: {value}% is {fraction}")
    explained = per_cent | ~value.is_finite()
    if name == "hour":
        explained |= _flag_other_calendars(raw)
    raw.flag(outside & ~explained, name, "{value} is out of range", f"Give a value {bounds}")
    raw.flag(not_whole & ~outside, name, "{value} is not a whole number", "Give a whole number")
    raw.frame = raw.frame.drop("fraction").with_columns(pl.when(~outside & ~not_whole).then(value).alias(name))


def _as_text_or_native(raw: RawTable, column: Column, dtype: pl.DataType) -> bool:
    """Leave a column of stored numbers or dates as such. Turn any other into text, and return True if so."""
    cell = pl.col(column.name)
    if column.type in ("integer", "number") and dtype.is_numeric():
        # By way of text, so that 0.07 in single precision stays 0.07.
        raw.frame = raw.frame.with_columns((cell.cast(pl.String) if dtype == pl.Float32 else cell).cast(pl.Float64))
        return False
    if column.type == "date" and dtype == pl.Date:
        return False
    if dtype.is_nested() or dtype in (pl.Binary, pl.Duration, pl.Object):
        raw.findings.error(raw.file, f"it is stored as {dtype}", f"Store it as {column.type}", column=column.name)
        raw.damaged.add(column.name)
        cell = pl.lit(None).alias(column.name)
    if isinstance(dtype, pl.Datetime):
        cell = cell.dt.replace_time_zone(None)
    text = cell.cast(pl.String)
    raw.frame = raw.frame.with_columns(text if column.type == "text" else text.str.strip_chars().replace("", None))
    return True


def parse_cells(raw: RawTable, contract: Contract, defined: Mapping[str, Collection[str]] | None = None) -> None:
    """Leave `raw.frame` with ROW and the contract's columns, typed, with defaults in place of blanks.

    `defined` has the names that other tables define, by the kind of name, such as `fuel`. Faults go to `raw.findings`,
    and their columns to `raw.damaged`.
    """
    schema = raw.frame.collect_schema()
    present = [column for column in contract.columns.values() if column.name in schema]
    as_text = [column.name for column in present if _as_text_or_native(raw, column, schema[column.name])]
    numeric = [column.name for column in present if column.type in ("integer", "number")]
    # A file of typed numbers may be huge, and stays on disk. Any other is collected, so that it is parsed only once.
    in_memory = all(name in as_text for name in numeric)
    if in_memory:
        raw.frame = raw.frame.collect().lazy()
    for column in present:
        if column.optional and column.type != "text" and column.name in as_text:
            cell = pl.col(column.name)
            raw.frame = raw.frame.with_columns(
                pl.when(~cell.str.to_lowercase().is_in(_placeholders(column))).then(cell)
            )
    dates = [text for c in present if c.type == "date" and c.name in as_text for text in distinct_values(raw, c.name)]
    marks_in_file = decimal_marks(raw, [name for name in numeric if name in as_text])

    for column in present:
        name = column.name
        names = (defined or {}).get(name.rpartition("_")[2], ())
        parsed = _parse_text(raw, column, names) if column.type == "text" else pl.col(name)
        blank = parsed.is_null()  # before parsing a number or a date, which makes a refused cell null too
        if column.type == "date" and name in as_text:
            parsed = parse_date_cells(raw, name, dates)
        elif name in numeric and name in as_text:
            parsed = parse_numbers(raw, column, marks_in_file)
        if not column.optional:
            raw.flag(blank, name, "the cell is blank", "Give a value; nothing missing is taken as zero")
        raw.frame = raw.frame.with_columns(parsed.alias(name))
        if factor_of(name) in schema:
            _convert_unit(raw, name)
        if in_memory:
            raw.frame = raw.frame.collect().lazy()
        if name in numeric:
            _check_range(raw, column)

    typed = []
    for name, column in contract.columns.items():
        if name not in schema and not column.optional:
            raw.damaged.add(name)
        cell = (pl.col(name) if name in schema else pl.lit(None)).cast(column.dtype)
        if column.default is not None:
            cell = cell.fill_null(column.default).cast(column.dtype)
        typed.append(cell.alias(name))
    raw.frame = raw.frame.with_columns(typed).select(ROW, *contract.columns)
    if in_memory:
        raw.frame = raw.frame.collect().lazy()
