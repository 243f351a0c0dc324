"""ERAA's CSV files from 2024 on: the capacities, and the further files that describe them, known by their headers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import polars as pl

from nraa.core.faults import listed
from nraa.core.names import identifier, normalise_name
from nraa.readers.files.grid import ROW
from nraa.readers.files.numbers import LARGEST
from nraa.readers.publishers.blocks import Block, names_among
from nraa.readers.publishers.eraa_amounts import RATE, amounts_in
from nraa.readers.publishers.request import Request

_COLUMNS = ("MARKET_NODE", "TARGET_YEAR", "CAPACITY_MW", "TECHNOLOGY")
_VERSION = ("DATA_VERSION",)
_STATUS = ("STATUS", "Operational_Status", "OP_STAT")
_CLASS = ("TECHNOLOGY", "PEMMDB_PLANT_TYPE", "PEMMDB_FUEL_TYPE")
_PUMPING = "MAX PUMPING CAP (MW)"
_CHARGE = (_PUMPING, "MAX LOAD CAP (MW)")
_MWH_IN = {"STORAGE CAPACITY (MWh)": 1.0, "STORAGE CAPACITY (GWh)": 1e3, "STORAGE CAPACITY (TWh)": 1e6}
_DERATING = "Weighted Average Derating Ratio"
_BAND_HOURS = "Max hours dispatched per day [h]"
_FURTHER = (*_MWH_IN, RATE, _DERATING, _BAND_HOURS)  # each marks a kind of further file


@dataclass
class CsvRows:
    """The wanted rows of each kind of file. Every frame has `zone`, `target_year`, `status`, `file` and ROW."""

    capacities: list[pl.DataFrame] = field(default_factory=list)  # with `label`, `group`, `quantity` and `amount`
    stores: list[pl.DataFrame] = field(default_factory=list)  # `label` (null for batteries), `quantity`, `amount`
    rates: list[pl.DataFrame] = field(default_factory=list)  # `fuel_class`, `value`
    deratings: list[pl.DataFrame] = field(default_factory=list)  # `fuel_class`, `value`, `derated_mw`
    bands: list[pl.DataFrame] = field(default_factory=list)  # `amount`, `hours`, `offer_price_eur_per_mwh`


def _plain(name: str) -> str:
    """Return a version or status as it is compared. The files write one status with several kinds of dash."""
    return re.sub(r"[\u2010-\u2015]", "-", normalise_name(name))


def _require_named(block: Block, columns: Sequence[str], wanted: Sequence[str], option: str) -> None:
    """Raise StudyError unless each `wanted` version or status is in some row."""
    if not wanted:
        return
    at = block.position(*columns)
    present = block.text(at).drop_nulls().unique(maintain_order=True).to_list()
    for name in wanted:
        if _plain(name) not in map(_plain, present):
            raise block.refusal(
                f"no row is of '{name}'", f"Choose {option} among {listed(present, 20) or 'none'}", position=at
            )


def _chosen(block: Block, columns: Sequence[str], wanted: Sequence[str], option: str, request: Request) -> Block:
    """Return the rows that have a `wanted` version or status. If they mix several, `option` must choose."""
    if (at := block.find(*columns)) is None:
        return block
    cells = block.required_text(at) if wanted else block.text(at).fill_null("")
    present = cells.unique(maintain_order=True).to_list()
    if not wanted and len(set(map(_plain, present))) > 1:
        choice = "List every one whose capacity counts" if option == "status" else "Choose one"
        problem = f"it mixes {listed(present, 20)}"
        raise block.refusal(problem, f"{choice} with {option} in {request.place}", position=at)
    chosen = [name for name in present if not wanted or _plain(name) in map(_plain, wanted)]
    for name in present:
        if name not in chosen:
            block.skip(f"{columns[0]} {name}", cells == name)
    return block.rows(cells.is_in(chosen).arg_true())


def _wanted_rows(table: Block, amount_at: int, request: Request) -> tuple[Block, pl.DataFrame]:
    """Return the rows of the wanted version, zones and statuses, and the columns that every kind of file has."""
    node_at, year_at = table.position("MARKET_NODE"), table.position("TARGET_YEAR")
    versions = [request.options.data_version] if request.options.data_version else []
    has_data = table.text(year_at).is_not_null() | table.text(amount_at).is_not_null()
    table.skip("footnote", ~has_data)
    block = table.rows(has_data.arg_true())
    if block.find(*_VERSION) is not None:
        _require_named(block, _VERSION, versions, "data_version")
    block = _chosen(block, _VERSION, versions, "data_version", request)
    rows = block.body.select(ROW, zone=block.required_text(node_at, block.text(amount_at).is_not_null()))
    rows = request.of_zones(rows.with_row_index(), block.file)
    block = _chosen(block.rows(rows["index"]), _STATUS, request.options.status, "status", request)
    years = block.require(block.numbers([year_at])[0].cast(pl.Int32, strict=False), year_at)
    block.require_within(years, year_at, 1900, 2200)
    status_at = block.find(*_STATUS)
    statuses = [""] * len(years) if status_at is None else [_plain(cell or "") for cell in block.text(status_at)]
    keys = rows.filter(pl.col(ROW).is_in(block.body[ROW].implode())).select(ROW, "zone")
    return block, keys.with_columns(
        target_year=years, status=pl.Series(statuses, dtype=pl.String), file=pl.lit(block.file)
    )


def _identifiers(names: pl.Series) -> pl.Series:
    return pl.Series([identifier(name) if name else None for name in names], dtype=pl.String)


def _optional_numbers(block: Block, at: int | None, low: float = 0, high: float = LARGEST) -> pl.Series:
    """Return a column that may have blanks, or be absent if `at` is None."""
    if at is None:
        return pl.Series([None] * len(block.body), dtype=pl.Float64)
    (values,) = block.numbers([at], fraction=high == 1)
    block.require_within(values, at, low, high)
    return values


def _capacities(table: Block, request: Request) -> pl.DataFrame:
    options = request.options
    table.position("MARKET_NODE")  # a foreign file is best told by this column
    amount_at = table.position("CAPACITY_MW", "Value")
    _require_named(table, _VERSION, [options.data_version] if options.data_version else [], "data_version")
    _require_named(table, _STATUS, options.status, "status")
    block, keys = _wanted_rows(table, amount_at, request)
    label = block.required_text(block.position("TECHNOLOGY"))
    group_at = block.find("Technology_Simplified")
    group = _identifiers(label if group_at is None else block.text(group_at))
    return amounts_in(block, amount_at, label, "capacity_mw", group=group, **keys.drop(ROW, "file").to_dict())


def _refuse_copies(block: Block) -> None:
    """Raise StudyError if a row is the same as an earlier one in every cell. Other rows of one key add up."""
    cells = block.body.select(pl.struct(pl.exclude(ROW))).to_series()
    if len(copies := block.body[ROW].filter(~cells.is_first_distinct())):
        remedy = "If both count, add them up in one row; if one is a copy, delete it"
        raise block.refusal("the row repeats an earlier one", remedy, copies[0])


def _stores(table: Block, energy_column: str, request: Request) -> pl.DataFrame:
    energy_at = table.position(energy_column)
    block, keys = _wanted_rows(table, energy_at, request)
    _refuse_copies(block)
    charge_at = block.position(*_CHARGE)
    is_batteries = block.find(_PUMPING) is None  # only their file may leave out the technology
    label_at = block.find(*_CLASS) if is_batteries else block.position("PEMMDB_PLANT_TYPE", "TECHNOLOGY")
    rows = keys.with_columns(
        label=pl.lit(None, pl.String) if label_at is None else _identifiers(block.required_text(label_at)),
        energy_mwh=_optional_numbers(block, energy_at) * _MWH_IN[energy_column],
        charge_mw=_optional_numbers(block, charge_at, low=-LARGEST).abs(),
    )
    rows = rows.unpivot(["energy_mwh", "charge_mw"], index=[*keys.columns, "label"], variable_name="quantity")
    return rows.rename({"value": "amount"}).drop_nulls("amount")


def _by_class(table: Block, column: str, request: Request) -> pl.DataFrame:
    """Return a share that the file gives for each class of fuel: a forced outage rate, or a derating ratio."""
    value_at = table.position(column)
    block, keys = _wanted_rows(table, value_at, request)
    return keys.with_columns(
        fuel_class=_identifiers(block.required_text(block.position(*_CLASS))),
        value=_optional_numbers(block, value_at, high=1),
        derated_mw=_optional_numbers(block, block.find("Sum of Derated Capacity (MW)")),
    ).drop_nulls("value")


def _bands(table: Block, request: Request) -> pl.DataFrame:
    amount_at = table.position("MAX CAP (MW)")
    block, keys = _wanted_rows(table, amount_at, request)
    return keys.with_columns(
        amount=block.require(_optional_numbers(block, amount_at), amount_at),
        hours=_optional_numbers(block, block.position(_BAND_HOURS), high=24),
        offer_price_eur_per_mwh=_optional_numbers(block, block.find("DA activation price (EUR/MWh)"), low=-LARGEST),
    )


def read_csvs(request: Request) -> CsvRows:
    """Return the rows of the wanted zones, version and statuses in each file. Raises StudyError on a flaw."""
    found = CsvRows()
    further = replace(request, zones_seen=[])  # messages list only zones with capacities
    for table in request.blocks(names_among(*_COLUMNS, "Value", *_FURTHER), listed(_COLUMNS)):
        kind = next((name for name in _FURTHER if table.find(name) is not None), None)
        if kind is None or table.find("CAPACITY_MW") is not None:
            found.capacities.append(_capacities(table, request))
        elif kind == RATE:
            found.rates.append(_by_class(table, RATE, further))
        elif kind == _DERATING:
            found.deratings.append(_by_class(table, _DERATING, further))
        elif kind == _BAND_HOURS:
            found.bands.append(_bands(table, further))
        else:
            found.stores.append(_stores(table, kind, further))
    if not found.capacities:
        raise request.refusal("its files describe capacities, but give none", "Add GenerationCapacities.csv to path")
    return found
