"""LOLE and EENS beside those of Antares, for a study that was imported with its results."""

from nraa.core.formats import rounded, with_error
from nraa.report.assessed import Assessed, case_title
from nraa.report.blocks import Blocks, Columns, Row, Text, table_of, too_few_mark, too_few_note
from nraa.report.indicators import EENS, LOLE


def _eens(row: Row) -> str:
    return f"{with_error(row['eens_gwh'], row['eens_se_gwh'])} {too_few_mark(row, EENS.needed)}".strip()


def _theirs(figure: float | None) -> str:
    return "not in its results" if figure is None else rounded(figure, 4)


def antares(run: Assessed) -> Blocks:
    """Yield the total EENS of both tools, and a table of each region's LOLE and EENS, if the study has Antares'."""
    rows = run.rows("mart.antares_comparison", scenario=run.central)
    for (year,), of_year in rows.drop_nulls("antares_eens_gwh").group_by("study_year", maintain_order=True):
        ours_gwh, theirs_gwh = float(of_year["eens_gwh"].sum()), float(of_year["antares_eens_gwh"].sum())
        yield Text(
            f"In {year} these regions together have {rounded(ours_gwh, 4)} GWh of energy not served, and Antares "
            f"found {rounded(theirs_gwh, 4)} GWh."
        )
    if len(rows):
        yield Text(
            "The total is the figure to compare first. The two tools spread a shortage over regions and hours by "
            "different rules, which moves LOLE and each region's share. The study's import-account.md lists what "
            "else differs."
        )
    columns: Columns = {
        "Case": case_title,
        "LOLE, h": lambda row: f"{LOLE.figure(row)} {too_few_mark(row, LOLE.needed)}".strip(),
        "Antares' LOLE, h": lambda row: _theirs(row["antares_lole_h"]),
        "EENS, GWh": _eens,
        "Antares' EENS, GWh": lambda row: _theirs(row["antares_eens_gwh"]),
    }
    yield from table_of("This assessment beside the results that were imported from Antares", rows, columns)
    yield from too_few_note(rows, LOLE.needed, EENS.needed)
