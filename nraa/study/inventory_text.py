"""What was read from a study, in a few lines for each table."""

from collections.abc import Iterator, Sequence

from nraa.core.faults import listed, quoted
from nraa.core.formats import counted
from nraa.readers.files.account import Skipped
from nraa.study.inventory import TableRead, megawatts_read

_MOST_SKIPPED_LINES = 10
_MOST_CASES = 4
_MOST_REGIONS = 12


def _megawatt_lines(read: TableRead) -> Iterator[str]:
    """Yield a line of MW by region for each scenario and year that the table's rows name."""
    cases = (
        megawatts_read([read]).collect().partition_by("measure", "scenario", "study_year", "target_year", as_dict=True)
    )
    for (measure, *scope), rows in list(cases.items())[:_MOST_CASES]:
        case = " ".join(str(part) for part in scope if part is not None)
        figures = [f"{region} {round(mw, 2):,.10g} MW" for region, mw in rows.select("region", "total_mw").rows()]
        yield f"{measure}{f' in {case}' if case else ''}: {listed(figures, _MOST_REGIONS)}"
    if len(cases) > _MOST_CASES:
        yield f"and {counted(len(cases) - _MOST_CASES, 'more case')}, which a run lists in meta.megawatts_read"


def _place(run: Skipped, file: str) -> str:
    """Return where the skipped rows are, with their file's name if it is not `file`."""
    if run.row is not None:
        rows = f"row {run.row}" if run.rows <= 1 else f"{run.rows:,} rows from row {run.row}"
    elif run.rows:
        rows = counted(run.rows, "row")
    else:
        return f"in {run.file}"
    return rows if run.file == file else f"{rows} of {run.file}"


def _skipped_lines(read: TableRead) -> Iterator[str]:
    skipped = sorted(read.account.skipped, key=lambda run: (run.file, run.row or 0))
    for run in skipped[:_MOST_SKIPPED_LINES]:
        yield f"skipped {_place(run, read.file)} ({run.reason}): {quoted(run.text)}"
    if others := skipped[_MOST_SKIPPED_LINES:]:
        places = listed(f"{_place(run, read.file)} ({run.reason})" for run in others)
        yield f"skipped {places}; a run lists them all in meta.skipped_rows"


def describe_inventory(inventory: Sequence[TableRead]) -> str:
    """Return, for each table, the rows read, the MW by region, the headers taken for others, and the rows skipped."""
    lines = []
    for read in inventory:
        lines.append(f"{read.table}: {counted(read.account.rows_read, 'row')} read from {read.file}")
        taken = [f"took {listed(dict.fromkeys(read.account.taken), 12)}"] if read.account.taken else []
        lines += [f"  {line}" for line in (*_megawatt_lines(read), *taken, *_skipped_lines(read))]
    return "\n".join(lines)
