"""The figures in ERAA's files of capacities, row by row: the PEMMDB workbook, and the CSV of later editions."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import polars as pl

from nraa.core.faults import listed, refusal
from nraa.core.names import identifier, normalise_name
from nraa.readers.files.grid import ROW, Grid, has_text_from
from nraa.readers.files.numbers import LARGEST
from nraa.readers.publishers.block_files import block_of, read_grids
from nraa.readers.publishers.blocks import Block, names_among
from nraa.readers.publishers.other_rows import data_rows
from nraa.readers.publishers.request import Request

_CSV = ("MARKET_NODE", "TARGET_YEAR", "CAPACITY_MW", "TECHNOLOGY")
_CHARGING = r"(?i)\((pumping|offtake)\)"
DIRECTION = r"(?i)\((turbine|pumping|injection|offtake)\)"
_TITLES = {"capacity_mw": r"capacit.*\(mw\)", "energy_mwh": r"storage.*\(mwh\)"}
_RATE = "Weighted Average Forced outage rate"
_RESERVES = ("FCR (MW)", "FRR (MW)")


def _amounts(block: Block, at: int, label: pl.Series, quantity: str, **keys: object) -> pl.DataFrame:
    """Return the figures in the column `at`, each with its technology's `label`, its `quantity` and the `keys`."""
    amount = block.required_numbers(at)
    if quantity == "energy_mwh":
        block.require_within(amount, at, 0, LARGEST)
    charging = label.str.contains(_CHARGING)
    names = label.str.replace(DIRECTION, "")
    names = names.replace({name: identifier(name) for name in names.unique()})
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
                yield _amounts(block, position, label, quantity, zone=zone, target_year=year)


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
    (rate,) = block.numbers([block.position(_RATE)], fraction=True)
    block.require_within(rate, block.position(_RATE), 0, 1)
    classes = [identifier(name or "") for name in block.text(block.position("Technology"))]
    return _by_node(block, request, forced_outage_rate=rate, outage_class=pl.Series(classes, dtype=pl.String))


def read_workbooks(request: Request) -> tuple[list[pl.DataFrame], list[pl.DataFrame], list[pl.DataFrame]]:
    """Return what the PEMMDB workbooks give of amounts, of forced outage rates and of reserves."""
    amounts: list[pl.DataFrame] = []
    rates, reserves = [], []
    score = names_among(_RATE, *_RESERVES)
    for path in request.paths:
        for sheet, grid in read_grids(path, score, request.findings):
            if year := re.fullmatch(r"(?:ty)?_?(20\d\d)", identifier(sheet or "")):
                amounts += _read_year_sheet(grid, int(year[1]), request)
            elif (block := block_of(sheet, grid, score, request.findings)) and block.find(_RATE) is not None:
                rates.append(_read_rates(block, request))
            elif block:
                fcr_mw, frr_mw = block.numbers([block.position(name) for name in _RESERVES])
                reserves.append(_by_node(block, request, fcr_mw=fcr_mw, frr_mw=frr_mw))
    if not request.zones_seen:
        raise request.refusal("no sheet is named after a target year, like TY2030", "Check the format and path")
    return amounts, rates, reserves


def _chosen_rows(block: Block, column: str, wanted: Sequence[str], option: str, request: Request) -> pl.Series:
    """Return which rows have a `wanted` version or status. If the file mixes several, `option` must choose."""
    if not wanted and block.find(column) is None:
        return pl.repeat(True, len(block.body), eager=True)
    at = block.position(column)
    cells = block.required_text(at) if wanted else block.text(at).fill_null("")
    present = cells.unique(maintain_order=True).to_list()
    if not wanted and len(set(map(normalise_name, present))) > 1:
        choice = "List every one whose capacity counts" if option == "status" else "Choose one"
        raise block.refusal(f"it mixes {listed(present)}", f"{choice} with {option} in {request.place}", position=at)
    for name in wanted:
        if normalise_name(name) not in map(normalise_name, present):
            raise block.refusal(f"no row is of '{name}'", f"Choose {option} among {listed(present)}", position=at)
    chosen = [name for name in present if not wanted or normalise_name(name) in map(normalise_name, wanted)]
    for name in present:
        if name not in chosen:
            block.skip(f"{column} {name}", cells == name)
    return cells.is_in(chosen)


def read_csvs(request: Request) -> Iterator[pl.DataFrame]:
    """Yield the amounts in each CSV file, of the wanted zones, version and statuses. Raises StudyError on a flaw."""
    versions = [request.options.data_version] if request.options.data_version else []
    for table in request.blocks(names_among(*_CSV), listed(_CSV)):
        node_at, year_at, amount_at, label_at = map(table.position, _CSV)
        has_data = table.text(year_at).is_not_null() | table.text(amount_at).is_not_null()
        table.skip("footnote", ~has_data)
        whole = table.rows(has_data.arg_true())
        kept = _chosen_rows(whole, "DATA_VERSION", versions, "data_version", request)
        kept &= _chosen_rows(whole, "STATUS", request.options.status, "status", request)
        rows = whole.body.select(ROW, zone=whole.required_text(node_at, whole.text(amount_at).is_not_null()))
        rows = request.of_zones(rows.with_row_index().filter(kept), whole.file)
        block = whole.rows(rows["index"])
        years = block.require(block.numbers([year_at])[0].cast(pl.Int32, strict=False), year_at)
        block.require_within(years, year_at, 1900, 2200)
        label = block.required_text(label_at)
        status = "" if (at := block.find("STATUS")) is None else block.text(at)
        yield _amounts(block, amount_at, label, "capacity_mw", zone=rows["zone"], target_year=years, status=status)
