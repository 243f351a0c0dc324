"""ERAA's capacities by zone, target year and technology: the PEMMDB workbook, and the CSV of later editions."""

import re
from collections.abc import Iterator, Sequence

import polars as pl

from nraa.core.faults import listed, refusal
from nraa.core.names import identifier, normalise_name, suggestion
from nraa.readers.files.grid import ROW, Grid
from nraa.readers.publishers.blocks import Block, block_of, grids, names_among, read_blocks
from nraa.readers.publishers.files import Request
from nraa.readers.publishers.timestamped_series import of_zones
from nraa.readers.publishers.zones import regions_found

_CSV = ("MARKET_NODE", "TARGET_YEAR", "CAPACITY_MW", "TECHNOLOGY")
_CHARGING, _DIRECTION = r"(?i)\((pumping|offtake)\)", r"(?i)\((turbine|pumping|injection|offtake)\)"
_TITLES = {"capacity_mw": r"capacit.*\(mw\)", "energy_mwh": r"storage.*\(mwh\)"}
_QUANTITIES = ("capacity_mw", "charge_mw", "energy_mwh")
# The sheet of outage rates groups the technologies of the capacity sheets.
_OUTAGE_CLASSES = {"lignite": "coal", "hard_coal": "coal", "biofuel": "coal"}
_OUTAGE_CLASSES |= {"oil": "other_non_res", "others_non_renewable": "other_non_res"}
_RATE, _RESERVES = "Weighted Average Forced outage rate", ("FCR (MW)", "FRR (MW)")


def _amounts(block: Block, at: int, label: pl.Series, quantity: str, **keys: object) -> pl.DataFrame:
    (amount,) = block.numbers([at])
    block.require(amount, at)
    if quantity == "energy_mwh":
        block.require_within(amount, at, 0, 2e9)
    charging = label.str.contains(_CHARGING)
    names = label.str.replace(_DIRECTION, "")
    names = names.replace({name: identifier(name) for name in names.unique()})
    rows = pl.DataFrame({**keys, "file": block.file, ROW: block.body[ROW], "label": names, "amount": amount})
    return rows.with_columns(
        pl.col("target_year").cast(pl.Int32),
        quantity=pl.when(charging).then(pl.lit("charge_mw")).otherwise(pl.lit(quantity)),
        amount=pl.when(charging).then(amount.abs()).otherwise(amount),
    )


def _year_sheet(grid: Grid, year: int, request: Request, seen: list[str]) -> Iterator[pl.DataFrame]:
    """Blocks of technologies by zones, one under the other, each with its title in the corner."""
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
    for (index, at, quantity), stop in zip(titled, [*(index for index, *_ in titled[1:]), len(lines)], strict=True):
        row, header = lines[index]
        # A footnote has nothing beside it.
        body = grid.lines[index + 1 : stop].filter(pl.col("cells").list.slice(at + 1).list.join("").str.contains(r"\S"))
        block = Block(grid.file, None, [], header, row, body, grid.style, request.findings)
        block.require(label := block.text(at), at)
        seen += [cell.strip() for cell in header[at + 1 :]]
        for zone in request.zones:
            if (position := block.find(zone)) is not None:
                yield _amounts(block, position, label, quantity, zone=zone, target_year=year)


def _by_node(block: Block, request: Request, columns: Sequence[str], names: Sequence[str]) -> pl.DataFrame:
    positions, is_rate = [block.position(name) for name in columns], _RATE in columns
    (year,), values = block.numbers([block.position("TY")]), block.numbers(positions, fraction=is_rate)
    if is_rate:
        block.require_within(values[0], positions[0], 0, 1)
    rows = pl.DataFrame({"zone": block.text(block.position("Node")), "target_year": year.cast(pl.Int32, strict=False)})
    rows = rows.with_columns(block.body[ROW], file=pl.lit(block.file), **dict(zip(names, values, strict=True)))
    if is_rate:
        classes = [identifier(name or "") for name in block.text(block.position("Technology"))]
        rows = rows.with_columns(outage_class=pl.Series(classes, dtype=pl.String))
    rows = of_zones(rows, request, [])
    if len(twice := rows.filter(~pl.struct(pl.exclude(ROW, *names)).is_first_distinct())):
        raise block.refusal(f"the row repeats an earlier one of {twice['zone'][0]}", "Delete one", twice[ROW][0])
    return rows


def _workbook(request: Request, seen: list[str]) -> tuple[list[pl.DataFrame], list[pl.DataFrame], list[pl.DataFrame]]:
    amounts: list[pl.DataFrame] = []
    rates, reserves = [], []
    score = names_among(_RATE, *_RESERVES)
    for path in request.paths:
        for sheet, grid in grids(path, score, request.findings):
            if year := re.fullmatch(r"(?:ty)?_?(20\d\d)", identifier(sheet or "")):
                amounts += _year_sheet(grid, int(year[1]), request, seen)
            elif (block := block_of(sheet, grid, score, request.findings)) and block.find(_RATE) is not None:
                rates.append(_by_node(block, request, [_RATE], ["forced_outage_rate"]))
            elif block:
                reserves.append(_by_node(block, request, _RESERVES, ["fcr_mw", "frr_mw"]))
    if not seen:
        raise request.refusal("no sheet is named after a target year, like TY2030", "Check the format and path")
    return amounts, rates, reserves


def _chosen(block: Block, column: str, wanted: Sequence[str], option: str, request: Request) -> pl.Series:
    """The rows of one version or status, where the file mixes several that would count twice."""
    if not wanted and block.find(column) is None:
        return pl.repeat(True, len(block.body), eager=True)
    cells = block.text(at := block.position(column)).fill_null("")
    present = cells.unique(maintain_order=True).to_list()
    if not wanted and len(set(map(normalise_name, present))) > 1:
        raise block.refusal(f"it mixes {listed(present)}", f"Choose with {option} in {request.place}", position=at)
    for name in wanted:
        if normalise_name(name) not in map(normalise_name, present):
            raise block.refusal(f"no row is of '{name}'", f"{suggestion(name, present)}, in {option}", position=at)
    return cells.is_in([name for name in present if not wanted or normalise_name(name) in map(normalise_name, wanted)])


def _csv(request: Request, seen: list[str]) -> Iterator[pl.DataFrame]:
    options = request.options
    for path in request.paths:
        for whole in read_blocks(path, names_among(*_CSV), listed(_CSV), request.findings):
            kept = _chosen(whole, "DATA_VERSION", list(filter(None, [options.data_version])), "data_version", request)
            kept &= _chosen(whole, "STATUS", options.status, "status", request)
            node, year, amount, technology = map(whole.position, _CSV)
            whole.require(whole.text(node), node, whole.text(amount).is_not_null())
            indexed = pl.DataFrame({"zone": whole.text(node)}).with_row_index().filter(kept)
            rows = of_zones(indexed, request, seen)
            block = whole.rows(rows["index"])
            (years,), label = block.numbers([year]), block.text(technology)
            block.require(years := years.cast(pl.Int32, strict=False), year)
            block.require_within(years, year, 1900, 2200)
            block.require(label, technology)
            status = "" if (at := block.find("STATUS")) is None else block.text(at)
            yield _amounts(block, amount, label, "capacity_mw", zone=rows["zone"], target_year=years, status=status)


def _technologies(amounts: pl.DataFrame, request: Request) -> pl.Expr:
    """A label that is not mapped is a technology of its own."""
    labels, names = amounts["label"].unique(maintain_order=True).to_list(), dict[str, str]()
    for technology, own in request.options.technologies.items():
        for label in (identifier(re.sub(_DIRECTION, "", label)) for label in own):
            if label not in labels:
                raise request.refusal(f"the files have no technology '{label}'", suggestion(label, labels))
            if label in names:
                raise request.refusal(f"'{label}' is in both {names[label]} and {technology}", "Keep it in one")
            names[label] = technology
    return pl.col("label").replace(names)


def _check_amounts(amounts: pl.DataFrame, request: Request) -> pl.DataFrame:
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
    """Rows of eraa_capacities; and FCR and FRR by region and target year, if the files have them."""
    seen: list[str] = []
    parts, rates, reserves = (
        _workbook(request, seen) if request.options.format == "pemmdb" else ([*_csv(request, seen)], [], [])
    )
    regions = regions_found(request, {zone for part in parts for zone in part["zone"]}, seen)
    shares = [(region, zone, weight) for region, zones in regions.items() for zone, weight in zones.items()]
    weights = pl.DataFrame(shares, ["region", "zone", "weight"], orient="row")
    amounts = _check_amounts(pl.concat(parts), request)
    amounts = amounts.with_columns(
        technology=_technologies(amounts, request), outage_class=pl.col("label").replace(_OUTAGE_CLASSES)
    )
    key = ["zone", "target_year", "outage_class"]
    if rates:
        amounts = amounts.join(pl.concat(rates).unique(key).select(*key, "forced_outage_rate"), on=key, how="left")
    else:
        amounts = amounts.with_columns(forced_outage_rate=pl.lit(None, pl.Float64))

    amount, rate = pl.col("amount") * pl.col("weight"), pl.col("forced_outage_rate")
    rated = amount.filter(pl.col("quantity") == "capacity_mw", rate.is_not_null())
    failing = (amount * rate).filter(pl.col("quantity") == "capacity_mw")
    own = {name: amount.filter(pl.col("quantity") == name) for name in _QUANTITIES}
    groups = amounts.join(weights, on="zone").sort("zone", "label", ROW).group_by("region", "technology", "target_year")
    capacities = groups.agg(
        **{name: pl.when(values.len() > 0).then(values.sum()) for name, values in own.items()},
        forced_outage_rate=(failing.sum() / rated.sum()).fill_nan(None),
    ).drop_nulls("capacity_mw")
    scenario = pl.lit(request.options.scenario, pl.String)
    capacities = capacities.with_columns(scenario=scenario).sort("region", "technology", "target_year")
    if not reserves:
        return capacities, None
    held = pl.concat(reserves).join(amounts, on=["zone", "target_year"], how="semi").join(weights, on="zone")
    for row in (
        held.filter(pl.any_horizontal(pl.col("fcr_mw", "frr_mw").fill_null(-1) < 0)).head(1).iter_rows(named=True)
    ):
        raise refusal(row["file"], "a reserve is blank or negative", "Give FCR and FRR, 0 or more", row[ROW])
    totals = held.group_by("region", "target_year").agg(
        (pl.col("fcr_mw", "frr_mw") * pl.col("weight")).sum(), pl.col("file", ROW).min()
    )
    return capacities, totals.with_columns(scenario=scenario).sort("region", "target_year")
