"""`nraa run`: assess a study, and print its indicators."""

import time
from argparse import ArgumentParser
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

from nraa.core.faults import listed, refusal
from nraa.core.formats import counted
from nraa.dagster_project.cli.arguments import add_run_options, add_study

if TYPE_CHECKING:
    from nraa.assets.runtime.store import Store
    from nraa.study.load import LoadedStudy

SUMMARY = "assess a study and write DIR/warehouse.duckdb"


def add_arguments(parser: ArgumentParser) -> None:
    """Add the arguments that `handle` takes."""
    add_study(parser)
    add_run_options(parser)
    parser.add_argument("--year", type=int, help="dispatch this study year alone; the others must be up to date")


def handle(
    study: Path,
    out: Path,
    assignments: Sequence[str],
    workers: int | None,
    batch_size: int | None,
    scheduler: str | None,
    year: int | None = None,
) -> None:
    """Bring the warehouse in `out` up to date with the study, once any other run on that folder has ended.

    Raises StudyError for bad input, before anything is sampled, and RunFailedError if a step fails.
    """
    from filelock import Timeout

    from nraa.assets.runtime.run_cache import RunCache
    from nraa.assets.runtime.staging import warnings_from
    from nraa.assets.runtime.workspace import Workspace
    from nraa.dagster_project.cli.console import messages, results
    from nraa.dagster_project.cli.progress import ProgressBar
    from nraa.simulation.cluster import cluster_threads
    from nraa.simulation.workers import Parallelism, available_cores
    from nraa.study.settings_file import parse_overrides

    started_s = time.monotonic()
    parallelism = Parallelism(workers or available_cores(), batch_size, scheduler)
    workspace = Workspace(study, out, parse_overrides(assignments), parallelism)
    loaded = workspace.loading.study()
    settings = loaded.settings
    check_out(study, out)
    if year is not None and year not in settings.years:
        raise refusal("--year", f"{year} is not a study year", f"Use one of: {listed(settings.years, 12)}")
    progress = ProgressBar(messages)
    progress.warnings(loaded.warnings)
    messages.print(describe_size(loaded))
    if scheduler:
        messages.print(f"The cluster at {scheduler} has {counted(cluster_threads(scheduler), 'worker thread')}.")

    with ExitStack() as stack:
        try:
            stack.enter_context(workspace.locked(wait_s=0))
        except Timeout:
            messages.print(f"Waiting for another run on {out} to end.")
            stack.enter_context(workspace.locked())
        run_cache = RunCache(workspace)
        if run_cache.holds():
            workspace.remember()
            progress.warnings(warnings_from(workspace.store.scan("meta.warnings")))
            messages.print("Nothing has changed since the last run.")
        else:
            with progress.display:
                # Dagster takes seconds to import, so it waits until there is work for it.
                from nraa.dagster_project.launch import materialise

                workspace.observer = progress
                materialise(workspace, year)
            if year is None:
                run_cache.record()
        _show_indicators(workspace.store, loaded)
    kept = f" and kept {loaded.samples - progress.samples_run:,}" if progress.samples_run < loaded.samples else ""
    results.print(f"Ran {counted(progress.samples_run, 'sample')}{kept} in {time.monotonic() - started_s:.0f} s.")
    results.print(f"Warehouse: {out / workspace.warehouse.name}", soft_wrap=True)


def check_out(study: Path, out: Path) -> None:
    """Raise StudyError if `out` cannot be the study's output folder, or a run would harm a file in it."""
    from nraa.assets.runtime.output_folder import check_output_folder
    from nraa.publication.archive import check_destination

    if out.resolve() == study.resolve():
        raise refusal("--out", "it is the study's own folder", "Name another: a run never writes into its study")
    check_destination("--out", out)
    check_output_folder(out)


def describe_size(study: "LoadedStudy") -> str:
    """Return one line with the study's name, and the counts that multiply to its number of samples."""
    settings = study.settings
    factors = [
        counted(len(settings.years), "study year"),
        counted(len(settings.scenarios), "scenario"),
        counted(len(settings.climate_years), "climate year"),
        counted(settings.outage_patterns, "outage pattern"),
    ]
    name = f"{settings.name} (synthetic)" if settings.synthetic else settings.name
    return f"{name}: {' x '.join(factors)} = {counted(study.samples, 'sample')} of {study.horizon_h:,} hours"


def _show_indicators(store: "Store", study: "LoadedStudy") -> None:
    from nraa.dagster_project.cli.console import results, show_faults
    from nraa.report.summary import greedy_words, summary

    adequacy = store.scan("mart.adequacy").collect()
    for part in summary(study.settings.name, adequacy, study.horizon_h, store.scan("mart.surplus_deficit").collect()):
        results.print(part)
    for part in greedy_words(store.scan("mart.greedy_adequacy").collect()):
        results.print(part)
    controlled = store.scan("mart.controlled_adequacy").collect()
    if len(controlled):
        method = controlled["variance_reduction"][0].replace("_", " ")
        results.print(*summary(f"{study.settings.name}, by {method}", controlled, study.horizon_h), sep="\n")
    failed = store.scan("meta.checks").filter(passed=False).select("table_name", "detail").collect()
    show_faults(f"{table}: {detail.removeprefix('Warning: ')}" for table, detail in failed.rows())
