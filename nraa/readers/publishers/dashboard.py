"""Dumps of EirGrid's Smart Grid Dashboard. There is no header: a row is a clock time, a field, a zone and a value."""

import re
from collections.abc import Iterator, Sequence

import polars as pl

from nraa.core.faults import listed, refusal
from nraa.readers.files.grid import ROW
from nraa.readers.publishers.block_files import ROWS_SEARCHED, read_grids
from nraa.readers.publishers.blocks import Block
from nraa.readers.publishers.clocks import Readings, in_utc
from nraa.readers.publishers.other_rows import data_rows
from nraa.readers.publishers.repeats import without_repeats
from nraa.readers.publishers.request import Request
from nraa.readers.publishers.system_operators import IRISH_TIME, is_solar
from nraa.readers.publishers.timestamps import clock_times

_COLUMNS = ["time", "field", "zone", "value"]
_FIELD = "[A-Za-z]+_[A-Za-z_0-9]+"
_LINK, _NET = "INTER_", "INTER_NET"
# The links to Great Britain, by the zone that they land in. The dashboard counts imports as positive, as nraa does.
_LINKS_TO_BRITAIN = {"ROI": {"INTER_EWIC", "INTER_GRNLK"}, "NI": {"INTER_MOYLE"}}
_LINKS_TO_BRITAIN["ALL"] = _LINKS_TO_BRITAIN["ROI"] | _LINKS_TO_BRITAIN["NI"]


def _is_dashboard_row(cells: Sequence[str]) -> bool:
    return len(cells) >= 3 and bool(re.match(r"\s*\d", cells[0]) and re.fullmatch(_FIELD, cells[1].strip()))


def _blocks(request: Request) -> Iterator[Block]:
    for path in request.paths:
        for sheet, grid in read_grids(path, _is_dashboard_row, request.findings):
            top = grid.lines.head(ROWS_SEARCHED).rows()
            first = next((row for row, cells in top if _is_dashboard_row(cells)), None)
            if first is None:
                problem = "no row is like 01-Jan-2017 00:00:00,SYSTEM_DEMAND,ROI,2922"
                raise refusal(grid.file, problem, "Check the source's format and path")
            request.findings.skip_lines(grid.file, "title", grid.lines.filter(pl.col(ROW) < first))
            body = data_rows(grid.file, _COLUMNS, grid.lines.filter(pl.col(ROW) >= first), request.findings)
            block = Block(grid.file, sheet, [], _COLUMNS, None, body, grid.style, request.findings)
            if (beyond := block.column(len(_COLUMNS)).is_not_null()).any():
                remedy = "Put quotation marks round a cell that holds the separator"
                raise block.refusal("there are cells beyond the value", remedy, body[ROW].filter(beyond)[0])
            yield block


def _wanted_fields(request: Request) -> list[str]:
    """Return the fields to read. For fixed flows it is just `INTER_`, which all the interconnectors' start with."""
    options = request.options
    if options.value_column:
        return [name.upper() for name in options.value_column]
    if options.feeds == "capacity_factors":
        return ["SOLAR_ACTUAL" if is_solar(options.technology) else "WIND_ACTUAL"]
    return [_LINK if options.feeds == "fixed_flows" else "SYSTEM_DEMAND"]


def _flows_to_add(zone: str, fields: list[str], request: Request) -> list[str]:
    """Return which of a zone's interconnector `fields` make up its imports: its links, or else their net sum."""
    chosen = [field for field in fields if not field.startswith(_NET)] or fields
    if len(chosen) > 1 and not _LINKS_TO_BRITAIN.get(zone.upper(), set()).issuperset(chosen):
        problem = f"{zone} has {listed(fields)}, which may not all be its own links to one neighbour"
        remedy = f"List in value_column its links to {request.options.neighbour}, or their net sum, but not both"
        raise request.refusal(problem, remedy)
    return chosen


def _added_up(readings: Readings, request: Request) -> Readings:
    """Return the sum of one zone's fields at each time that has all of them. `column` is the field.

    Unless the fields were named, a link counts only in the years in which it has a reading, as it may be new.
    """
    zone, named = readings["zone"][0], request.options.value_column
    fields = readings.drop_nulls("value")["column"].unique(maintain_order=True).to_list()
    if not named:
        fields = _flows_to_add(zone, fields, request)
        is_added = pl.col("column").is_in(fields)
        request.findings.skip_readings("net sum of links, or a link with no values", readings.filter(~is_added))
        readings = readings.filter(is_added)
    if len(named or fields) <= 1:
        return readings
    # A repeated reading would otherwise count twice.
    each = pl.concat(without_repeats(rows, request) for rows in readings.partition_by("column"))
    needed = pl.lit(len(named)) if named else pl.col("column").n_unique().over(pl.col("time").dt.year())
    sums = each.with_columns(needed=needed).group_by("time", maintain_order=True)
    total = pl.when(pl.len() == pl.first("needed")).then(pl.sum("value"))
    return sums.agg(pl.exclude("value").first(), value=total).select(readings.columns)


def _check_fields(wanted: list[str], seen: set[str], request: Request) -> None:
    """Raise StudyError unless the files have each `wanted` field."""
    has_a_link = any(name.startswith(_LINK) for name in seen)
    if lacking := [name for name in wanted if name not in seen and not (name == _LINK and has_a_link)]:
        needs = "an interconnector, as INTER_EWIC" if lacking == [_LINK] else listed(lacking)
        problem = f"the files hold {listed(sorted(seen))}, but {request.options.feeds} needs {needs}"
        raise request.refusal(problem, "Check that the path names the files of that quantity")


def read_dashboard(request: Request) -> Iterator[Readings]:
    """Yield the readings of EirGrid's dashboard files. Raises StudyError on a flaw."""
    wanted = _wanted_fields(request)
    stamping = request.stamping(IRISH_TIME)
    seen: set[str] = set()
    parts = []
    for whole in _blocks(request):
        field = whole.required_text(1, whole.column(3).is_not_null()).str.to_uppercase()
        seen |= set(field.drop_nulls().unique())
        is_wanted = (field.str.starts_with(_LINK) if wanted == [_LINK] else field.is_in(wanted)).fill_null(False)
        whole.skip("another field, or a footnote", ~is_wanted)
        block = whole.rows(is_wanted.arg_true())
        (value,) = block.numbers([3])
        rows = clock_times(block, 0, value.is_not_null(), stamping.time_zone)
        zone = block.required_text(2, value.is_not_null())
        rows = rows.with_columns(zone=zone, column=field.filter(is_wanted), value=value)
        rows = request.of_zones(rows, block.file)
        # Each field has its own repeated hour when clocks go back.
        parts += [in_utc(block, of_field, stamping) for of_field in rows.partition_by("column")]
    _check_fields(wanted, seen, request)
    if len(wanted) == 1 and wanted != [_LINK]:
        yield from parts
    elif parts:
        yield from (_added_up(of_zone, request) for of_zone in pl.concat(parts).partition_by("zone"))
