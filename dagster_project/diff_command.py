"""`nraa diff`: what changed between two runs or editions, and why."""

import json
from pathlib import Path

import polars as pl

from assets.reading import tables_of
from dagster_project.commands import messages, results
from nraa.comparison.attribution import attribute as attributed
from nraa.comparison.indicators import moved_indicators, unmatched
from nraa.comparison.inputs import changed_inputs
from nraa.contracts import CASE
from nraa.faults import quoted, refusal
from nraa.files import write_text
from nraa.publication.archive import check_outside_editions
from nraa.reading.names import fold, suggestion
from nraa.report.difference import sections
from nraa.report.page import page
from nraa.report.terminal import shown
from nraa.simulation.workers import Effort, available_cores
from nraa.study.scope import Case


def _selection(shared: pl.DataFrame, wanted: dict[str, list[str]]) -> pl.Expr:
    chosen = pl.lit(True)
    for column, names in wanted.items():
        known = {fold(value): value for value in shared[column].cast(pl.String)}
        for name in names:
            if fold(name) not in known:
                option = f"--{column.removeprefix('study_')}"
                raise refusal(option, f"{quoted(name)} is not in both", suggestion(name, known.values()))
        if names:
            chosen &= pl.col(column).cast(pl.String).is_in([known[fold(name)] for name in names])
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
            with (effort := Effort(workers or available_cores())).keeping_workers():
                steps = attributed(old, new, cases, effort, lambda cause: messages.print(f"Sampling: {cause}"))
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
