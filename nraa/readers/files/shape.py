"""How a file's cells lie under their header: merged columns, rows that are too long or too short, and hidden rows."""

import polars as pl

from nraa.core.faults import Findings, listed
from nraa.readers.files.grid import ROW, Grid, has_text_from, text_at
from nraa.readers.files.raw import RawTable
from nraa.readers.files.remarks import is_figure
from nraa.readers.files.sections import Section

_CUT_THOUSANDS = r"(^|,)-?[1-9]\d{0,2},\d{3}(\.\d+)?,"


def unmerge_columns(section: Section) -> None:
    """Make one column of those that a header is merged across, unless their cells differ."""
    cells = section.header.cells
    for position in reversed(range(1, len(cells))):
        if cells[position].strip() and cells[position] == cells[position - 1] and not is_figure(cells[position]):
            is_own = (text_at(position) != "") & (text_at(position) != text_at(position - 1))
            if section.body.filter(is_own).is_empty():
                cells[position] = ""
                blanked = pl.when(pl.int_range(pl.len()) == position).then(pl.lit("")).otherwise(pl.element())
                section.body = section.body.with_columns(pl.col("cells").list.eval(blanked))


def _check_uneven_rows(section: Section, grid: Grid, findings: Findings, last_position: int) -> None:
    """Report the rows that go on past the last named column, or stop before it."""
    header, body = section.header, section.body
    last = header.cells[last_position].strip()
    width = pl.col("cells").list.len()
    rows = body.filter(width != last_position + 1)
    if rows.is_empty():
        return
    uneven = RawTable(grid.file, rows.lazy(), grid.style, findings)
    remedy = "Give the column a header, or put quotation marks round a cell that holds the separator"
    uneven.flag(has_text_from(last_position + 1), last, "there are cells beyond the last column", remedy)
    problem = "the row has fewer cells than the header, so the last ones are read as blank"
    uneven.flag(width <= last_position, last, problem, "Check that no cell is left out", warning=True)
    if grid.style == "point" and (body["cells"].list.len() == len(header.cells)).any():
        # The comma in 1,250 pushes the row's later cells along, which nothing else shows if the last one is blank.
        is_pushed = (width > len(header.cells)) & pl.col("cells").list.join(",").str.contains(_CUT_THOUSANDS)
        problem = "the row has more cells than the header, so a figure such as 1,250 may have been cut in two"
        remedy = "If so, take out its comma; if not, take out the comma at the row's end"
        uneven.flag(is_pushed & ~has_text_from(last_position + 1), last, problem, remedy, warning=True)


def check_shape(section: Section, grid: Grid, findings: Findings) -> None:
    """Report the cells that are under no header, and the rows that are cut short."""
    header, body = section.header, section.body
    named = [position for position, cell in enumerate(header.cells) if cell.strip()] or [0]
    _check_uneven_rows(section, grid, findings, named[-1])
    for position in sorted(set(range(named[-1])) - set(named)):
        if body.select(text_at(position).str.contains(r"\S").any()).item():
            problem = f"column {position + 1} has no header, and is ignored"
            findings.warn(grid.file, problem, "If it is an input, give it its name", header.row)


def warn_of_hidden_rows(raw: RawTable, grid: Grid) -> None:
    """Warn of data that the workbook's author cannot see, and may think is left out."""
    if grid.is_hidden:
        raw.findings.warn(raw.file, "the sheet is hidden, but is read", "Show it, or delete it to have it left out")
    elif grid.hidden_rows:
        rows = raw.frame.select(ROW).filter(pl.col(ROW).is_in(grid.hidden_rows)).unique().sort(ROW).collect()[ROW]
        if len(rows):
            problem = f"the rows that are hidden or filtered out are read like the others: {listed(rows)}"
            raw.findings.warn(raw.file, problem, "Show them; to have one left out, start it with #", rows[0])
