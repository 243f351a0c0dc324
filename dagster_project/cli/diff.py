"""`nraa diff`: what changed between two runs or editions, and why."""

import json
from argparse import ArgumentParser
from pathlib import Path
from typing import TYPE_CHECKING

from nraa.core import progress
from nraa.core.faults import quoted, refusal
from nraa.dagster_project.cli.arguments import add_workers
from nraa.dagster_project.cli.streams import print_data_as_utf8

if TYPE_CHECKING:
    import polars as pl

SUMMARY = "show what changed between two runs or editions"

_FILTERS = {"study_year": "year", "scenario": "scenario", "region": "region"}  # column: the option that filters it


def add_arguments(parser: ArgumentParser) -> None:
    """Add the arguments that `handle` takes."""
    parser.epilog = (
        "The table shows the indicators that moved, and up to twelve changes in each input table, while JSON has "
        "everything. Hourly rows are counted and averaged. A file that was only sorted, or saved in another form, has"
        " not changed. Surpluses are exact_surplus_mw, so 10 MW more flat demand shows as 10 MW less surplus. "
        "--attribute is refused if the regions or horizons differ, or if no climate year is shared."
    )
    for side in ("before", "after"):
        parser.add_argument(side, type=Path, metavar=side.upper(), help="an output folder or an edition")
    parser.add_argument("--attribute", action="store_true", help="split each change by cause, which runs samples")
    for column, name in _FILTERS.items():
        meaning = f"only this {name}; give it again for more"
        parser.add_argument(f"--{name}", dest=column, action="append", default=[], metavar=name.upper(), help=meaning)
    parser.add_argument("--format", dest="form", choices=("table", "json"), default="table", help="default: table")
    parser.add_argument("--html", type=Path, metavar="FILE", help="also write it as a page, with charts")
    add_workers(parser)


def handle(
    before: Path, after: Path, attribute: bool, form: str, html: Path | None, workers: int | None, **wanted: list[str]
) -> None:
    """Print the inputs and indicators that differ. `wanted` holds the years, scenarios and regions to show, by column.

    Raises StudyError if a side has no warehouse, a wanted name is not in both, or `html` cannot be replaced.
    """
    from nraa.analysis.diff import attribution
    from nraa.analysis.diff.indicators import moved_indicators, unmatched
    from nraa.analysis.diff.inputs import changed_inputs
    from nraa.assets.runtime.warehouse_reader import tables_of
    from nraa.core.cases import Case
    from nraa.core.contracts import CASE
    from nraa.core.files import write_text
    from nraa.dagster_project.cli.console import messages, results
    from nraa.publication.pages import check_page_destination
    from nraa.report.difference import sections
    from nraa.report.page import page
    from nraa.report.terminal import for_terminal
    from nraa.simulation.workers import Parallelism, available_cores

    if html:
        check_page_destination("--html", html)
    progress.stage("Comparing the two runs")
    with tables_of(before) as old, tables_of(after) as new:
        indicators = moved_indicators(old, new)
        is_wanted = _row_filter(indicators, wanted)
        parts = {
            "inputs": changed_inputs(old, new),
            "indicators": indicators.filter(is_wanted),
            "unmatched": unmatched(old, new).filter(is_wanted),
        }
        if attribute:
            cases = [Case(*row) for row in parts["indicators"].select(CASE).unique().sort(CASE).rows()]
            if not cases:
                raise refusal("--attribute", "they have no case and region in common", "Compare them without it")
            parallelism = Parallelism(workers or available_cores())
            with parallelism.keeping_workers():
                steps = attribution.attribute(old, new, cases, parallelism, _announce)
            parts["attribution"] = steps.filter(is_wanted)
        synthetic = any(side["meta.warehouse"].collect()["synthetic"][0] for side in (old, new))
        study = new["meta.warehouse"].collect()["study"][0]
    if form == "json":
        print_data_as_utf8()
        print(json.dumps({"synthetic": synthetic} | {name: rows.to_dicts() for name, rows in parts.items()}, indent=1))
    else:
        results.print(f"From {before} to {after}{' (synthetic data)' if synthetic else ''}", soft_wrap=True)
        for part in for_terminal(sections(parts, drawn=False)):
            results.print(part)
    if html:
        progress.stage("Writing the page")
        facts = {"Before": before.resolve().name, "After": after.resolve().name}
        write_text(html, page("Changes in resource adequacy", study, facts, sections(parts, drawn=True), synthetic))
        messages.print(f"Wrote {html}")


def _announce(cause: str) -> None:
    from nraa.dagster_project.cli.console import messages

    messages.print(f"Sampling: {cause}")
    progress.stage(f"Sampling: {cause}")


def _row_filter(in_both: "pl.DataFrame", wanted: dict[str, list[str]]) -> "pl.Expr":
    import polars as pl

    from nraa.core.names import normalise_name, suggestion

    is_wanted = pl.lit(True)
    for column, names in wanted.items():
        known = {normalise_name(value): value for value in in_both[column].cast(pl.String)}
        for name in names:
            if normalise_name(name) not in known:
                raise refusal(
                    f"--{_FILTERS[column]}", f"{quoted(name)} is not in both", suggestion(name, known.values())
                )
        if names:
            is_wanted &= pl.col(column).cast(pl.String).is_in([known[normalise_name(name)] for name in names])
    return is_wanted
