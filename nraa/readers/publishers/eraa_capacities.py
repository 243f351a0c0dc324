"""ERAA's capacities by zone, target year and technology: the PEMMDB workbook, and the CSV of later editions."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import polars as pl

from nraa.core.faults import listed, refusal
from nraa.core.names import identifier, normalise_name, suggestion
from nraa.readers.files.grid import ROW, Grid, has_text_from
from nraa.readers.files.numbers import LARGEST
from nraa.readers.publishers.blocks import Block, block_of, names_among, read_grids
from nraa.readers.publishers.request import Request

_CSV = ("MARKET_NODE", "TARGET_YEAR", "CAPACITY_MW", "TECHNOLOGY")
_CHARGING = r"(?i)\((pumping|offtake)\)"
_DIRECTION = r"(?i)\((turbine|pumping|injection|offtake)\)"
_TITLES = {"capacity_mw": r"capacit.*\(mw\)", "energy_mwh": r"storage.*\(mwh\)"}
_QUANTITIES = ("capacity_mw", "charge_mw", "energy_mwh")
# The sheet of outage rates groups the technologies of the capacity sheets.
_OUTAGE_CLASSES = {"lignite": "coal", "hard_coal": "coal", "biofuel": "coal"}
_OUTAGE_CLASSES |= {"oil": "other_non_res", "others_non_renewable": "other_non_res"}
_RATE = "Weighted Average Forced outage rate"
_RESERVES = ("FCR (MW)", "FRR (MW)")


def _amounts(block: Block, at: int, label: pl.Series, quantity: str, **keys: object) -> pl.DataFrame:
    """Return the figures in the column `at`, each with its technology's `label`, its `quantity` and the `keys`."""
    amount = block.required_numbers(at)
    if quantity == "energy_mwh":
        block.require_within(amount, at, 0, LARGEST)
    charging = label.str.contains(_CHARGING)
    names = label.str.replace(_DIRECTION, "")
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
    stops = [index for index, *_ in titled[1:]] + [len(lines)]
    for (index, at, quantity), stop in zip(titled, stops, strict=True):
        row, header = lines[index]
        body = grid.lines[index + 1 : stop].filter(has_text_from(at + 1))  # a footnote has nothing beside it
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
    rows = replace(request, zones_seen=[]).of_zones(rows)  # messages list only the zones that have capacities
    key = pl.struct(pl.exclude(ROW, "forced_outage_rate", "fcr_mw", "frr_mw"))
    if len(twice := rows.filter(~key.is_first_distinct())):
        raise block.refusal(f"the row repeats an earlier one of {twice['zone'][0]}", "Delete one", twice[ROW][0])
    return rows


def _read_rates(block: Block, request: Request) -> pl.DataFrame:
    (rate,) = block.numbers([block.position(_RATE)], fraction=True)
    block.require_within(rate, block.position(_RATE), 0, 1)
    classes = [identifier(name or "") for name in block.text(block.position("Technology"))]
    return _by_node(block, request, forced_outage_rate=rate, outage_class=pl.Series(classes, dtype=pl.String))


def _read_workbooks(request: Request) -> tuple[list[pl.DataFrame], list[pl.DataFrame], list[pl.DataFrame]]:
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
    cells = block.text(at).fill_null("")
    present = cells.unique(maintain_order=True).to_list()
    if not wanted and len(set(map(normalise_name, present))) > 1:
        raise block.refusal(f"it mixes {listed(present)}", f"Choose with {option} in {request.place}", position=at)
    for name in wanted:
        if normalise_name(name) not in map(normalise_name, present):
            raise block.refusal(f"no row is of '{name}'", f"{suggestion(name, present)}, in {option}", position=at)
    return cells.is_in([name for name in present if not wanted or normalise_name(name) in map(normalise_name, wanted)])


def _read_csvs(request: Request) -> Iterator[pl.DataFrame]:
    versions = [request.options.data_version] if request.options.data_version else []
    for whole in request.blocks(names_among(*_CSV), listed(_CSV)):
        kept = _chosen_rows(whole, "DATA_VERSION", versions, "data_version", request)
        kept &= _chosen_rows(whole, "STATUS", request.options.status, "status", request)
        node_at, year_at, amount_at, label_at = map(whole.position, _CSV)
        zone = whole.required_text(node_at, whole.text(amount_at).is_not_null())
        rows = request.of_zones(pl.DataFrame({"zone": zone}).with_row_index().filter(kept))
        block = whole.rows(rows["index"])
        years = block.require(block.numbers([year_at])[0].cast(pl.Int32, strict=False), year_at)
        block.require_within(years, year_at, 1900, 2200)
        label = block.required_text(label_at)
        status = "" if (at := block.find("STATUS")) is None else block.text(at)
        yield _amounts(block, amount_at, label, "capacity_mw", zone=rows["zone"], target_year=years, status=status)


def _technologies(amounts: pl.DataFrame, request: Request) -> pl.Expr:
    """Return each row's technology: its label, unless the option `technologies` maps that to another name."""
    labels = amounts["label"].unique(maintain_order=True).to_list()
    names: dict[str, str] = {}
    for technology, given in request.options.technologies.items():
        for label in (identifier(re.sub(_DIRECTION, "", text)) for text in given):
            if label not in labels:
                raise request.refusal(f"the files have no technology '{label}'", suggestion(label, labels))
            if label in names:
                raise request.refusal(f"'{label}' is in both {names[label]} and {technology}", "Keep it in one")
            names[label] = technology
    return pl.col("label").replace(names)


def _checked_amounts(amounts: pl.DataFrame, request: Request) -> pl.DataFrame:
    """Return the amounts of the wanted target years. Refuse one given twice, and a zone that lacks a year."""
    key = pl.struct(pl.exclude("file", ROW, "amount"))
    if len(twice := amounts.filter(~key.is_first_distinct())):
        row = twice.row(0, named=True)
        problem = f"{row['zone']} {row['label']} is given twice for {row['target_year']}"
        raise refusal(row["file"], problem, f"Delete one, or narrow the path of {request.place}", row[ROW])
    years = request.options.years or amounts["target_year"].unique().sort().to_list()
    for (zone,), rows in amounts.group_by("zone", maintain_order=True):
        if lacking := [year for year in years if year not in rows["target_year"]]:
            raise request.refusal(f"zone {zone} has nothing for {listed(lacking)}", "List the target years in years")
    return amounts.filter(pl.col("target_year").is_in(list(years)))


def read_capacities(request: Request) -> tuple[pl.DataFrame, pl.DataFrame | None]:
    """Return the rows of `eraa_capacities`, and FCR and FRR by region and target year if the files have them.

    Raises StudyError if the files are flawed, or lack a zone or a target year.
    """
    if request.options.format == "pemmdb":
        parts, rates, reserves = _read_workbooks(request)
    else:
        parts, rates, reserves = list(_read_csvs(request)), [], []
    regions = request.regions_found({zone for part in parts for zone in part["zone"]})
    shares = [(region, zone, weight) for region, zones in regions.items() for zone, weight in zones.items()]
    weights = pl.DataFrame(shares, ["region", "zone", "weight"], orient="row")
    amounts = _checked_amounts(pl.concat(parts), request)
    outage_class = pl.col("label").replace(_OUTAGE_CLASSES)
    amounts = amounts.with_columns(technology=_technologies(amounts, request), outage_class=outage_class)
    key = ["zone", "target_year", "outage_class"]
    if rates:
        amounts = amounts.join(pl.concat(rates).unique(key).select(*key, "forced_outage_rate"), on=key, how="left")
    else:
        amounts = amounts.with_columns(forced_outage_rate=pl.lit(None, pl.Float64))

    amount, rate = pl.col("amount") * pl.col("weight"), pl.col("forced_outage_rate")
    rated_mw = amount.filter(pl.col("quantity") == "capacity_mw", rate.is_not_null())
    failing_mw = (amount * rate).filter(pl.col("quantity") == "capacity_mw")
    by_quantity = {name: amount.filter(pl.col("quantity") == name) for name in _QUANTITIES}
    groups = amounts.join(weights, on="zone").sort("zone", "label", ROW).group_by("region", "technology", "target_year")
    capacities = groups.agg(
        **{name: pl.when(values.len() > 0).then(values.sum()) for name, values in by_quantity.items()},
        forced_outage_rate=(failing_mw.sum() / rated_mw.sum()).fill_nan(None),
    ).drop_nulls("capacity_mw")
    scenario = pl.lit(request.options.scenario, pl.String)
    capacities = capacities.with_columns(scenario=scenario).sort("region", "technology", "target_year")
    if not reserves:
        return capacities, None
    held = pl.concat(reserves).join(amounts, on=["zone", "target_year"], how="semi").join(weights, on="zone")
    held_mw = pl.col("fcr_mw", "frr_mw")
    if len(bad := held.filter(pl.any_horizontal(held_mw.fill_null(-1) < 0))):
        raise refusal(bad["file"][0], "a reserve is blank or negative", "Give FCR and FRR, 0 or more", bad[ROW][0])
    totals = held.group_by("region", "target_year").agg((held_mw * pl.col("weight")).sum(), pl.col("file", ROW).min())
    return capacities, totals.with_columns(scenario=scenario).sort("region", "target_year")
