"""The closing table of a run: LOLE against the standard."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import polars as pl
from rich import box
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from nraa.calendar import HOURS_A_YEAR
from nraa.report.figures import with_error

_RISING = {"low": 0, "median": 1, "high": 2}
_SCENARIOS_ACROSS = 3


def in_rising_order(scenarios: Sequence[str]) -> list[str]:
    return sorted(set(scenarios), key=lambda name: (_RISING.get(name.lower(), len(_RISING)), name))


def _lole(row: Mapping[str, Any]) -> Text:
    verdict, colour = {True: ("met", "green"), False: ("over", "red"), None: ("", "")}[row["meets_standard"]]
    if row["standard_within_ci"]:
        verdict, colour = f"{verdict}?", "yellow"
    return Text.assemble(with_error(row["lole_h"], row["lole_se_h"]), (f" {verdict:>4}" if verdict else "", colour))


def _table(adequacy: pl.DataFrame, scenarios: Sequence[str], with_eens: bool) -> Table:
    table = Table("Region", "Standard", "Year", box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, padding=0)
    for scenario in scenarios:
        table.add_column(Text(f"LOLE, {scenario}"), justify="right", overflow="fold")
    if with_eens:
        table.add_column("EENS, GWh", justify="right")
    ordered = adequacy.sort(pl.col("lole_standard_h").is_null(), "region", "study_year")
    for (region, standard_h), rows in ordered.group_by("region", "lole_standard_h", maintain_order=True):
        labels = [Text(str(region)), Text("none" if standard_h is None else f"{standard_h:g} h")]
        for (year,), cases in rows.group_by("study_year", maintain_order=True):
            by_scenario = {row["scenario"]: row for row in cases.iter_rows(named=True)}
            eens = [with_error(cases["eens_gwh"][0], cases["eens_se_gwh"][0])] if with_eens else []
            table.add_row(*labels, str(year), *(_lole(by_scenario[name]) for name in scenarios), *eens)
            labels = [Text(""), Text("")]
        table.add_section()
    return table


def summary(name: str, adequacy: pl.DataFrame, horizon_h: int) -> Iterator[RenderableType]:
    period = "a year" if horizon_h == HOURS_A_YEAR else f"in a horizon of {horizon_h:,} hours"
    label = " (synthetic data)" if adequacy["synthetic"].any() else ""
    yield Text(f"\n{name}{label}: loss of load expectation, hours {period}\n", "bold")
    scenarios = in_rising_order(adequacy["scenario"].to_list())
    for first in range(0, len(scenarios), _SCENARIOS_ACROSS):
        yield _table(adequacy, scenarios[first : first + _SCENARIOS_ACROSS], with_eens=len(scenarios) == 1)
        yield ""
    if adequacy["lole_se_h"].null_count():
        yield "One outage pattern gives no standard errors."
    else:
        yield f"± is one standard error, from {adequacy['samples'][0]:,} samples each."
    if adequacy["standard_within_ci"].any():
        yield "? marks a standard inside the 95% confidence interval."
