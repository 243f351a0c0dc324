"""The closing table of a run: LOLE against the standard, and the surplus or deficit."""

from collections.abc import Callable, Iterator, Sequence

import polars as pl
from rich import box
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from nraa.core.contracts import CASE, contracts
from nraa.core.formats import signed, with_error
from nraa.core.hours import HOURS_A_YEAR
from nraa.report.blocks import Row

_RISING = {"low": 0, "median": 1, "high": 2}
_COLUMNS_ACROSS = 3

_Column = tuple[str, str, Callable[[Row], Text]]  # heading, scenario and cell


def in_rising_order(scenarios: Sequence[str]) -> list[str]:
    """Return the distinct scenarios: low, median and high first, and then any others by name."""
    return sorted(set(scenarios), key=lambda name: (_RISING.get(name.lower(), len(_RISING)), name))


def period_words(horizon_h: int) -> str:
    """Return the words that follow "hours" or "GWh": "a year", or the length of a shorter horizon."""
    return "a year" if horizon_h == HOURS_A_YEAR else f"in a horizon of {horizon_h:,} hours"


def _lole(row: Row) -> Text:
    verdict, colour = {True: ("met", "green"), False: ("over", "red"), None: ("", "")}[row["meets_standard"]]
    if row["standard_within_ci"]:
        verdict, colour = f"{verdict}?", "yellow"
    return Text.assemble(with_error(row["lole_h"], row["lole_se_h"]), (f" {verdict:>4}" if verdict else "", colour))


def _eens(row: Row) -> Text:
    return Text(with_error(row["eens_gwh"], row["eens_se_gwh"]))


def _surplus(row: Row) -> Text:
    if row["surplus_mw"] is None:
        return Text(row["status"] or "", "yellow")
    return Text(signed(row["surplus_mw"], row["surplus_se_mw"]), "red" if row["surplus_mw"] < 0 else "")


def _tables(cases: pl.DataFrame, columns: Sequence[_Column]) -> Iterator[RenderableType]:
    """Yield as many tables as the columns need, with a row for each region and study year."""
    ordered = cases.sort(pl.col("lole_standard_h").is_null(), "region", "study_year")
    for first in range(0, len(columns), _COLUMNS_ACROSS):
        shown = columns[first : first + _COLUMNS_ACROSS]
        table = Table("Region", "Standard", "Year", box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, padding=0)
        for heading, _, _ in shown:
            table.add_column(Text(heading), justify="right", overflow="fold")
        for (region, standard_h), rows in ordered.group_by("region", "lole_standard_h", maintain_order=True):
            labels = [Text(str(region)), Text("none" if standard_h is None else f"{standard_h:g} h")]
            for (year,), of_year in rows.group_by("study_year", maintain_order=True):
                by_scenario = {row["scenario"]: row for row in of_year.iter_rows(named=True)}
                table.add_row(*labels, str(year), *(cell(by_scenario[scenario]) for _, scenario, cell in shown))
                labels = [Text(""), Text("")]
            table.add_section()
        yield from (table, "")


def summary(
    name: str, adequacy: pl.DataFrame, horizon_h: int, surplus: pl.DataFrame | None = None
) -> Iterator[RenderableType]:
    """Yield what Rich is to print at the end of a run, under the heading `name`.

    `adequacy` has the rows of mart.adequacy or mart.controlled_adequacy, and `surplus` those of mart.surplus_deficit.
    """
    surplus = contracts()["mart.surplus_deficit"].dtypes.to_frame() if surplus is None else surplus
    label = " (synthetic data)" if adequacy["synthetic"].any() else ""
    yield Text(f"\n{name}{label}: loss of load expectation, hours {period_words(horizon_h)}\n", "bold")
    scenarios = in_rising_order(adequacy["scenario"].to_list())
    key = [*CASE, "region"]
    cases = adequacy.join(surplus.select(*key, "surplus_mw", "surplus_se_mw", "status"), on=key, how="left")
    columns: list[_Column] = [(f"LOLE, {scenario}", scenario, _lole) for scenario in scenarios]
    if len(scenarios) == 1:
        columns.append(("EENS, GWh", scenarios[0], _eens))
        if len(surplus):
            columns.append(("Surplus, MW", scenarios[0], _surplus))
    yield from _tables(cases, columns)
    if len(scenarios) > 1 and len(surplus):
        yield Text("Surplus (+) or deficit (−) against the standard, MW\n", "bold")
        yield from _tables(cases.drop_nulls("status"), [(scenario, scenario, _surplus) for scenario in scenarios])
    if surplus["climate_years"].count():
        yield "The surplus is the mean over representative climate years, which mart.surplus_deficit names."
    if adequacy["lole_se_h"].null_count():
        yield "One outage pattern gives no standard errors."
    else:
        fewest, most = adequacy["samples"].sort().gather([0, -1])
        samples = f"{fewest:,} to {most:,}" if fewest < most else f"{most:,}"
        yield f"± is one standard error, from {samples} samples each."
    if adequacy["standard_within_ci"].any():
        yield "? marks a standard inside the 95% confidence interval."
