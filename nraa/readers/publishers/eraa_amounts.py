"""The figures in ERAA's PEMMDB workbook, row by row."""

import re
from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from nraa.core.faults import refusal
from nraa.core.names import identifier, normalise_name
from nraa.readers.files.grid import ROW, Grid, has_text_from
from nraa.readers.files.numbers import LARGEST
from nraa.readers.publishers.block_files import block_of, read_grids
from nraa.readers.publishers.blocks import Block, names_among
from nraa.readers.publishers.other_rows import data_rows
from nraa.readers.publishers.request import Request

_CHARGING = r"(?i)\((pumping|offtake)\)"
DIRECTION = r"(?i)\((turbine|pumping|injection|offtake)\)"
_TITLES = {"capacity_mw": r"capacit.*\(mw\)", "energy_mwh": r"storage.*\(mwh\)"}
RATE = "Weighted Average Forced outage rate"
_RESERVES = ("FCR (MW)", "FRR (MW)")


def amounts_in(block: Block, at: int, label: pl.Series, quantity: str, **keys: object) -> pl.DataFrame:
    """Return the figures in the column `at`, each with its technology's `label`, its `quantity` and the `keys`."""
    amount = block.required_numbers(at)
    if quantity == "energy_mwh":
        block.require_within(amount, at, 0, LARGEST)
    charging = label.str.contains(_CHARGING)
    names = label.str.replace(DIRECTION, "")
    names = pl.Series([identifier(name) for name in names], dtype=pl.String)
    rows = pl.DataFrame({**keys, "file": block.file, ROW: block.body[ROW], "label": names, "amount": amount})
    return rows.with_columns(
        pl.col("target_year").cast(pl.Int32),
        quantity=pl.when(charging).then(pl.lit("charge_mw")).otherwise(pl.lit(quantity)),
        amount=pl.when(charging).then(amount.abs()).otherwise(amount),
    )


def _read_year_sheet(grid: Grid, year: int, request: Request) -> Iterator[pl.DataFrame]:
    """Yield each zone's amounts. The sheet has tables of technologies by zones, each with its title in the corner."""
    lines = grid.lines.rows()
    titled = [
        (index, at, quantity)
        for index, (_, cells) in enumerate(lines)
        for at, cell in enumerate(cells[:5])
        for quantity, title in _TITLES.items()
        if re.search(title, normalise_name(cell)) and any(map(str.strip, cells[at + 1 :]))
    ]
    if not titled:
        raise refusal(grid.file, "it has no header like 'Resource Capacities (MW)'", "Check the source's format")
    request.findings.skip_lines(grid.file, "title", grid.lines[: titled[0][0]])
    stops = [index for index, *_ in titled[1:]] + [len(lines)]
    for (index, at, quantity), stop in zip(titled, stops, strict=True):
        row, header = lines[index]
        under = grid.lines[index + 1 : stop]
        request.findings.skip_lines(grid.file, "footnote", under.filter(~has_text_from(at + 1)))  # nothing is beside it
        body = data_rows(grid.file, header, under.filter(has_text_from(at + 1)), request.findings)
        block = Block(grid.file, None, [], header, row, body, grid.style, request.findings)
        label = block.required_text(at)
        request.zones_seen.extend(cell.strip() for cell in header[at + 1 :])
        for zone in request.zones:
            if (position := block.find(zone)) is not None:
                yield amounts_in(block, position, label, quantity, zone=zone, target_year=year)


def _by_node(block: Block, request: Request, **columns: pl.Series) -> pl.DataFrame:
    """Return `columns` of the sheet of outage rates or of reserves, by zone and target year."""
    (year,) = block.numbers([block.position("TY")])
    rows = pl.DataFrame({"zone": block.text(block.position("Node")), "target_year": year.cast(pl.Int32, strict=False)})
    rows = rows.with_columns(block.body[ROW], file=pl.lit(block.file), **columns)
    rows = replace(request, zones_seen=[]).of_zones(rows, block.file)  # messages list only zones with capacities
    key = pl.struct(pl.exclude(ROW, "forced_outage_rate", "fcr_mw", "frr_mw"))
    if len(twice := rows.filter(~key.is_first_distinct())):
        raise block.refusal(
            f"the row repeats an earlier one of {twice['zone'][0]}", "Keep the one that is right", twice[ROW][0]
        )
    return rows


def _read_rates(block: Block, request: Request) -> pl.DataFrame:
    (rate,) = block.numbers([block.position(RATE)], fraction=True)
    block.require_within(rate, block.position(RATE), 0, 1)
    classes = [identifier(name or "") for name in block.text(block.position("Technology"))]
    return _by_node(block, request, forced_outage_rate=rate, outage_class=pl.Series(classes, dtype=pl.String))


def read_workbooks(request: Request) -> tuple[list[pl.DataFrame], list[pl.DataFrame], list[pl.DataFrame]]:
    """Return what the PEMMDB workbooks give of amounts, of forced outage rates and of reserves."""
    amounts: list[pl.DataFrame] = []
    rates, reserves = [], []
    score = names_among(RATE, *_RESERVES)
    for path in request.paths:
        for sheet, grid in read_grids(path, score, request.findings):
            if year := re.fullmatch(r"(?:ty)?_?(20\d\d)", identifier(sheet or "")):
                amounts += _read_year_sheet(grid, int(year[1]), request)
            elif (block := block_of(sheet, grid, score, request.findings)) and block.find(RATE) is not None:
                rates.append(_read_rates(block, request))
            elif block:
                fcr_mw, frr_mw = block.numbers([block.position(name) for name in _RESERVES])
                reserves.append(_by_node(block, request, fcr_mw=fcr_mw, frr_mw=frr_mw))
    if not request.zones_seen:
        raise request.refusal("no sheet is named after a target year, like TY2030", "Check the format and path")
    return amounts, rates, reserves
