"""`nraa diff`: what changed between two runs or editions, and why."""

import json
from pathlib import Path

import polars as pl

from nraa.analysis.diff.attribution import attribute as attributed
from nraa.analysis.diff.indicators import moved_indicators, unmatched
from nraa.analysis.diff.inputs import changed_inputs
from nraa.assets.runtime.warehouse_reader import tables_of
from nraa.core.cases import Case
from nraa.core.contracts import CASE
from nraa.core.faults import quoted, refusal
from nraa.core.files import write_text
from nraa.core.names import normalise_name, suggestion
from nraa.dagster_project.cli.commands import messages, results
from nraa.publication.archive import check_outside_editions
from nraa.report.difference import sections
from nraa.report.page import page
from nraa.report.terminal import shown
from nraa.simulation.workers import Parallelism, available_cores


def _selection(shared: pl.DataFrame, wanted: dict[str, list[str]]) -> pl.Expr:
    chosen = pl.lit(True)
    for column, names in wanted.items():
        known = {normalise_name(value): value for value in shared[column].cast(pl.String)}
        for name in names:
            if normalise_name(name) not in known:
                option = f"--{column.removeprefix('study_')}"
                raise refusal(option, f"{quoted(name)} is not in both", suggestion(name, known.values()))
        if names:
            chosen &= pl.col(column).cast(pl.String).is_in([known[normalise_name(name)] for name in names])
    return chosen


def diff(
    before: Path, after: Path, attribute: bool, form: str, html: Path | None, workers: int | None, **wanted: list[str]
) -> None:
    if html:
        check_outside_editions("--html", html)
    with tables_of(before) as old, tables_of(after) as new:
        indicators = moved_indicators(old, new)
        chosen = _selection(indicators, wanted)
        parts = {
            "inputs": changed_inputs(old, new),
            "indicators": indicators.filter(chosen),
            "unmatched": unmatched(old, new).filter(chosen),
        }
        if attribute:
            if not (cases := [Case(*row) for row in parts["indicators"].select(CASE).unique().sort(CASE).rows()]):
                raise refusal("--attribute", "they have no case and region in common", "Compare them without it")
            with (parallelism := Parallelism(workers or available_cores())).keeping_workers():
                steps = attributed(old, new, cases, parallelism, lambda cause: messages.print(f"Sampling: {cause}"))
            parts["attribution"] = steps.filter(chosen)
        synthetic = any(side["meta.warehouse"].collect()["synthetic"][0] for side in (old, new))
        study = new["meta.warehouse"].collect()["study"][0]
    if form == "json":
        print(json.dumps({"synthetic": synthetic} | {name: rows.to_dicts() for name, rows in parts.items()}, indent=1))
    else:
        results.print(f"From {before} to {after}{' (synthetic data)' * synthetic}", soft_wrap=True)
        for part in shown(sections(parts, drawn=False)):
            results.print(part)
    if html:
        facts = {"Before": before.resolve().name, "After": after.resolve().name}
        write_text(html, page("Changes in resource adequacy", study, facts, sections(parts, drawn=True), synthetic))
        messages.print(f"Wrote {html}")
