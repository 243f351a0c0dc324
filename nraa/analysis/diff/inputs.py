"""Which inputs differ between two warehouses: settings, and rows of the staged tables."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import polars as pl

from nraa.analysis.what_if.basis import fingerprint
from nraa.core.contracts import CASE, Contract, Tables, layer_contracts
from nraa.core.faults import quoted

# Rows that differ only in these are reported together.
_TIMES = ("climate_year", "year", "month", "hour", "hour_of_year", "clock_hour", "from_hour", "day", "week")


class InputChange(NamedTuple):
    """One difference between two warehouses' inputs: in a setting, or in the `rows` of one `item` of a table."""

    table: str
    item: str
    change: str  # added, removed or changed
    rows: int = 1
    column: str | None = None
    before: str | None = None
    after: str | None = None


def _flat(name: str, value: object) -> Iterator[tuple[str, object]]:
    """Yield a setting's values with their dotted names, without those that are not set."""
    if isinstance(value, dict):
        for key, part in value.items():
            yield from _flat(f"{name}.{key}", part)
    elif value not in (None, []):
        yield name, value


def _settings(tables: Tables) -> dict[str, str]:
    flat: dict[str, object] = {}
    for name, value in tables["meta.settings"].collect().rows():
        flat.update(_flat(name, json.loads(value)))
    flat["nraa_version"] = tables["meta.warehouse"].collect()["nraa_version"][0]
    return {name: json.dumps(value, ensure_ascii=False) for name, value in flat.items()}


def _changed_settings(before: Tables, after: Tables) -> Iterator[InputChange]:
    old, new = _settings(before), _settings(after)
    for name in old | new:
        if name not in old:
            yield InputChange("settings", name, "added", after=new[name])
        elif name not in new:
            yield InputChange("settings", name, "removed", before=old[name])
        elif old[name] != new[name]:
            yield InputChange("settings", name, "changed", before=old[name], after=new[name])


def _rows(tables: Tables, contract: Contract) -> pl.LazyFrame:
    """A table or a column that an older warehouse lacks is taken as empty, or blank."""
    rows = tables[contract.name] if contract.name in tables else contract.dtypes.to_frame().lazy()
    absent = [column for name, column in contract.columns.items() if name not in rows.collect_schema()]
    return contract.conform(rows.with_columns(pl.lit(column.default).alias(column.name) for column in absent))


def _item(row: Mapping[str, Any], key: Sequence[str]) -> str:
    """Name a row by its key, with any scenario and study year in brackets."""
    given = [name for name in key if row[name] is not None]
    item = " ".join(str(row[name]) for name in given if name not in CASE) or "all"
    scope = " ".join(str(row[name]) for name in given if name in CASE)
    return f"{item} ({scope})" if scope else item


def _shown(value: object, averaged: bool) -> str:
    if value is None:
        return "blank"
    return f"mean {value:.6g}" if averaged else quoted(value)


def _changed_rows(old: pl.LazyFrame, new: pl.LazyFrame, contract: Contract) -> Iterator[InputChange]:
    key = [name for name in contract.grain if name not in _TIMES]
    order = sorted(key, key=lambda name: name in CASE)
    for change, ours, theirs in (("removed", old, new), ("added", new, old)):
        alone = ours.join(theirs, on=contract.grain, how="anti", nulls_equal=True)
        for row in alone.group_by(key).len().sort(order).collect().iter_rows(named=True):
            yield InputChange(contract.table, _item(row, key), change, row["len"])
    both = old.join(new, on=contract.grain, nulls_equal=True, suffix="_after")
    for name, column in contract.columns.items():
        if name not in contract.grain:
            pick = pl.Expr.mean if column.type == "number" else pl.Expr.min
            moved = both.filter(pl.col(name).ne_missing(pl.col(f"{name}_after"))).group_by(key)
            values = moved.agg(pl.len(), before=pick(pl.col(name)), after=pick(pl.col(f"{name}_after")))
            for row in values.sort(order).collect().iter_rows(named=True):
                shown = (_shown(row[side], row["len"] > 1 and column.type == "number") for side in ("before", "after"))
                yield InputChange(contract.table, _item(row, key), "changed", row["len"], name, *shown)


def changed_inputs(before: Tables, after: Tables) -> pl.DataFrame:
    """Return the settings and staged rows that differ between two warehouses, with the columns of InputChange.

    Values are compared, so a file that was only sorted or saved in another form has not changed.
    """
    changes = list(_changed_settings(before, after))
    for contract in layer_contracts("staging"):
        old, new = _rows(before, contract), _rows(after, contract)
        if fingerprint(old) != fingerprint(new):
            changes += _changed_rows(old, new, contract)
    schema = {name: pl.Int64 if name == "rows" else pl.String for name in InputChange._fields}
    return pl.DataFrame(changes, schema, orient="row")
