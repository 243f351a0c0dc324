"""`nraa run`: assess a study, and print the verdict."""

import time
from argparse import ArgumentParser
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

from nraa.assets.runtime.checker import Checker
from nraa.core import progress
from nraa.core.faults import StudyError, listed, refusal
from nraa.core.formats import counted
from nraa.dagster_project.cli.arguments import add_run_options, add_study
from nraa.dagster_project.cli.compiling_ahead import compile_ahead
from nraa.dagster_project.cli.report import write_report

if TYPE_CHECKING:
    from nraa.assets.runtime.store import Store
    from nraa.assets.runtime.workspace import Workspace
    from nraa.study.load import LoadedStudy

SUMMARY = "assess a study and write DIR/warehouse.duckdb"

_MANY_SAMPLES = 500  # so many are sure to repay the start of other processes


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
    tables: bool = False,
    report: bool = False,
) -> None:
    """Bring the warehouse in `out` up to date with the study, once any other run on that folder has ended.

    With `tables` every indicator is printed before the closing screen, and with `report` the report is written.
    Raises StudyError for bad input, before anything is sampled, and RunFailedError if a step fails.
    """
    started_s = time.monotonic()
    checker = Checker()
    if workers != 1 and not (out / "warehouse.duckdb").exists():
        checker.start()  # before the imports, as a first run is sure to need it
    from filelock import Timeout

    from nraa.assets.runtime.run_cache import RunCache
    from nraa.assets.runtime.staging import warnings_from
    from nraa.assets.runtime.workspace import Workspace
    from nraa.dagster_project.cli import closing
    from nraa.dagster_project.cli.console import messages, results
    from nraa.dagster_project.cli.next_steps import after_run
    from nraa.dagster_project.cli.stages import RunObserver
    from nraa.simulation.cluster import cluster_threads
    from nraa.simulation.workers import Parallelism, available_cores
    from nraa.study.settings_file import parse_overrides

    # Unless workers are asked for, a tiny study does without them: it ends in less time than they take to start.
    parallelism = Parallelism(workers or available_cores(), batch_size, scheduler, start_after_s=0 if workers else 2)
    workspace = Workspace(study, out, parse_overrides(assignments), parallelism)
    progress.stage("Reading and checking the study")
    loaded = workspace.loading.study()
    settings = loaded.settings
    check_out(study, out)
    if year is not None and year not in settings.years:
        raise refusal("--year", f"{year} is not a study year", f"Use one of: {listed(settings.years, 12)}")
    observer = RunObserver()
    observer.warnings(loaded.warnings)
    messages.print(describe_size(loaded))
    if scheduler:
        progress.stage("Reaching the cluster")
        messages.print(f"The cluster at {scheduler} has {counted(cluster_threads(scheduler), 'worker thread')}.")

    with ExitStack() as stack:
        try:
            stack.enter_context(workspace.locked(wait_s=0))
        except Timeout:
            messages.print(f"Waiting for another run on {out} to end.")
            progress.stage("Waiting for the other run")
            stack.enter_context(workspace.locked())
        stack.callback(checker.close)  # before the lock is let go, as its verdicts write stamps
        progress.stage("Looking for changes")
        run_cache = RunCache(workspace)
        if run_cache.holds():
            workspace.remember()
            observer.warnings(warnings_from(workspace.store.scan("meta.warnings")))
            messages.print("Nothing has changed since the last run.")
        else:
            progress.stage("Starting the pipeline")
            workspace.observer = observer
            workspace.checker = checker
            _materialise(workspace, year, loaded.samples)
            if year is None:
                run_cache.record()
        report_file = _try_report(out, workspace.store) if report else None
        progress.stage("Summing up")
        kept = f" and kept {loaded.samples - observer.samples_run:,}" if observer.samples_run < loaded.samples else ""
        facts = [
            f"Ran {counted(observer.samples_run, 'sample')}{kept} in {time.monotonic() - started_s:.0f} s.",
            f"Warehouse: {out / workspace.warehouse.name}",
        ]
        if report_file:
            facts.append(f"Report: {report_file} (open it in a browser)")
        stored = workspace.store.scan_each(closing.INPUTS)
        if tables:
            closing.print_tables(results, settings.name, stored)
        warnings = len(observer.warned) + _warn_of_failed_checks(workspace.store)
        if report and not report_file:
            warnings += 1
        steps = after_run(study, out, assignments, has_report=report_file is not None, has_tables=tables)
        closing.print_closing_screen(results, settings.name, stored, warnings, facts, steps)


def _materialise(workspace: "Workspace", year: int | None, samples: int) -> None:
    """Run the pipeline. Staging takes one core, so the processes that it will need start meanwhile."""
    parallelism = workspace.parallelism
    is_large = samples >= _MANY_SAMPLES
    if parallelism.workers > 1:
        workspace.checker.start()
        if is_large and not parallelism.scheduler:
            compile_ahead()
    # Dagster takes seconds to import, so it waits until there is work for it.
    from nraa.dagster_project.launch import materialise

    if is_large or not parallelism.start_after_s:
        parallelism.start_workers()
    materialise(workspace, year)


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


def _try_report(out: Path, store: "Store") -> Path | None:
    """Write the report and return its path. If a file is in its way, warn and return None: the run itself is sound."""
    from nraa.dagster_project.cli.console import show_faults
    from nraa.model.systems import INPUTS

    try:
        return write_report(out, inputs=store.scan_each(INPUTS))
    except StudyError as error:
        show_faults(f"the report was not written. {fault}" for fault in error.faults)
        return None


def _warn_of_failed_checks(store: "Store") -> int:
    """Print a warning for each check on the tables that failed, and return how many did."""
    from nraa.dagster_project.cli.console import show_faults

    failed = store.scan("meta.checks").filter(passed=False).select("table_name", "detail").collect()
    show_faults(f"{table}: {detail.removeprefix('Warning: ')}" for table, detail in failed.rows())
    return len(failed)
