"""What the commands do. Dagster is imported only once the input is known to be good."""

import os
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path

from filelock import Timeout
from rich.console import Console
from rich.text import Text

from nraa.assets.runtime.run_cache import RunCache
from nraa.assets.runtime.workspace import Workspace, last_run
from nraa.core.faults import Fault, listed, refusal
from nraa.dagster_project.cli.progress import ProgressBar
from nraa.demo.write import FULL_PATTERNS, write_demo
from nraa.publication.archive import check_outside_editions
from nraa.report.summary import summary
from nraa.simulation.cluster import cluster_threads
from nraa.simulation.workers import Parallelism, available_cores
from nraa.study.load import LoadedStudy, load_settings, load_study
from nraa.study.settings_file import parse_overrides

results = Console(markup=False, highlight=False, emoji=False)
messages = Console(markup=False, highlight=False, emoji=False, stderr=True, soft_wrap=True)


def show_faults(label: str, colour: str, faults: Iterable[Fault]) -> None:
    for fault in faults:
        messages.print(Text.assemble((f"{label}: ", colour), str(fault)))


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _outline(study: LoadedStudy) -> str:
    settings = study.settings
    sizes = {
        "study year": len(settings.years),
        "scenario": len(settings.scenarios),
        "climate year": len(settings.climate_years),
        "outage pattern": settings.outage_patterns,
        "sample": study.samples,
    }
    *factors, total = (_counted(count, noun) for noun, count in sizes.items())
    name = settings.name + " (synthetic)" * settings.synthetic
    return f"{name}: {' x '.join(factors)} = {total} of {study.horizon_h:,} hours"


def validate(study: Path, assignments: Sequence[str]) -> None:
    loaded = load_study(study, parse_overrides(assignments))
    show_faults("warning", "yellow", loaded.warnings)
    results.print(f"{_outline(loaded)}\nThe study is valid.", soft_wrap=True)


def _check_out(study: Path, out: Path) -> None:
    if out.resolve() == study.resolve():
        raise refusal("--out", "it is the study's own folder", "Name another: a run never writes into its study")
    if blocker := next((path for path in (out, *out.parents) if path.is_file()), None):
        raise refusal("--out", f"{blocker} is a file", "Name a folder")
    check_outside_editions("--out", out)


def run(
    study: Path,
    out: Path,
    assignments: Sequence[str],
    workers: int | None,
    batch_size: int | None,
    scheduler: str | None = None,
    year: int | None = None,
) -> None:
    started, overrides = time.monotonic(), parse_overrides(assignments)
    loaded = load_study(study, overrides)
    settings = loaded.settings
    _check_out(study, out)
    if year is not None and year not in settings.years:
        raise refusal("--year", f"{year} is not a study year", f"Use one of: {listed(settings.years, 12)}")
    show_faults("warning", "yellow", loaded.warnings)
    messages.print(_outline(loaded))

    if scheduler:
        messages.print(f"The cluster at {scheduler} has {_counted(cluster_threads(scheduler), 'worker thread')}.")

    workspace = Workspace(study, out, overrides, Parallelism(workers or available_cores(), batch_size, scheduler))
    with ExitStack() as stack:
        try:
            stack.enter_context(workspace.locked(wait_s=0))
        except Timeout:
            messages.print(f"Waiting for another run on {out} to end.")
            stack.enter_context(workspace.locked())
        progress, receipt = ProgressBar(messages), RunCache(workspace, loaded)
        if receipt.holds():
            workspace.remember()
            messages.print("Nothing has changed since the last run.")
        else:
            with progress.shown():
                from nraa.dagster_project.launch import materialise

                workspace.loaded, workspace.observer = loaded, progress
                materialise(workspace, settings, settings.years if year is None else [year])
            if year is None:
                receipt.issue()
        adequacy = workspace.store.scan("mart.adequacy").collect()
        controlled = workspace.store.scan("mart.controlled_adequacy").collect()
        surplus = workspace.store.scan("mart.surplus_deficit").collect()
        failed = workspace.store.scan("meta.checks").filter(passed=False).collect()
    for part in summary(settings.name, adequacy, loaded.horizon_h, surplus):
        results.print(part)
    if len(controlled):
        method = controlled["variance_reduction"][0].replace("_", " ")
        results.print(*summary(f"{settings.name}, by {method}", controlled, loaded.horizon_h), sep="\n")
    for table, detail in failed.select("table_name", "detail").rows():
        messages.print(Text.assemble(("warning: ", "yellow"), f"{table}: {detail.removeprefix('Warning: ')}"))
    kept = f" and kept {loaded.samples - progress.run:,}" if progress.run < loaded.samples else ""
    results.print(f"Ran {_counted(progress.run, 'sample')}{kept} in {time.monotonic() - started:.0f} s.")
    results.print(f"Warehouse: {out / workspace.warehouse.name}", soft_wrap=True)


def demo(
    out: Path,
    full: bool,
    assignments: Sequence[str],
    workers: int | None,
    batch_size: int | None,
    scheduler: str | None,
) -> None:
    study = out / "study"
    _check_out(study, out)
    if write_demo(study):
        messages.print(f"Wrote a synthetic study to {study}. Edit it and run again to see what changes.")
    else:
        messages.print(f"Using the study already in {study}. Delete that folder to get the original demo back.")
    run(study, out, [f"outage_patterns={FULL_PATTERNS}"] * full + [*assignments], workers, batch_size, scheduler)


def ui(study: Path | None, out: Path, port: int) -> int:
    """Serve until interrupted, with the daemon that launches runs."""
    if study is not None and last_run(study) and last_run(out) is None:
        return ui(None, study, port)  # the one folder named is an output folder
    last = last_run(out)
    if study is None and last is None:
        raise refusal("--out", f"nothing has been run into {out}", "Name a study too: nraa ui STUDY --out DIR")
    if study is not None:
        load_settings(study)
        _check_out(study, out)
    from nraa.dagster_project.instance import instance_home

    with ExitStack() as stack:
        if not (out / "dagster" / "ready").exists():
            stack.enter_context(Workspace(study or out, out, {}, Parallelism()).locked())
        home = instance_home(out.resolve())
    names = {
        "DAGSTER_HOME": str(home),
        "NRAA_OUT": str(out.resolve()),
        "NRAA_STUDY": str(study.resolve()) if study else "",
    }
    command = [
        sys.executable,
        "-W",
        "ignore:Function `dev_command`",
        "-m",
        "dagster",
        "dev",
        "-m",
        "dagster_project.definitions",
    ]
    command += ["--host", "127.0.0.1", "--port", str(port), "--log-level", "warning"]
    messages.print(f"Starting the Dagster UI at http://127.0.0.1:{port}. Press Ctrl+C to stop it.")
    os.chdir(home)
    if os.name == "posix":
        # Taking this process's place lets Dagster get signals and stop its own children.
        os.execve(sys.executable, command, os.environ | names)
    return subprocess.call(command, env=os.environ | names)
