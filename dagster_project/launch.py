"""Materialise the assets from the command line, in one Dagster run."""

from contextlib import nullcontext, suppress
from functools import partial

import dagster as dg

from nraa.assets.runtime.expectations import CHECK, CheckCrashedError
from nraa.assets.runtime.observations import new_observations
from nraa.assets.runtime.store import Store
from nraa.assets.runtime.ui_metadata import only_for_display
from nraa.assets.runtime.workspace import Workspace, last_run, record_last_run
from nraa.dagster_project.event_log import PooledEventLog
from nraa.dagster_project.instance import (
    COMMAND_LINE,
    FOLDER_TAG,
    ORIGIN_TAG,
    THIS_FOLDER,
    close_abandoned_runs,
    folder_tag,
    open_instance,
)
from nraa.dagster_project.jobs import JOB, build_definitions


class RunFailedError(RuntimeError):
    """A step failed. Its traceback is in the run's log."""


def _reason(result: dg.ExecuteInProcessResult) -> str:
    """Return why a run failed, in words. Raises KeyboardInterrupt if it was interrupted."""
    checks = result.get_asset_check_evaluations()
    failed = [check for check in checks if not check.passed and check.severity == dg.AssetCheckSeverity.ERROR]
    if failed:
        return "\n".join(
            f"{'.'.join(check.asset_key.path)} failed its check {check.check_name}: {check.description}"
            for check in failed
        )
    for event in result.all_events:
        if error := getattr(event.event_specific_data, "error", None):
            if error.cls_name in ("DagsterExecutionInterruptedError", "KeyboardInterrupt"):
                raise KeyboardInterrupt
            return f"{event.step_key or 'the run'} failed: {(error.cause or error).message.strip()}"
    if result.dagster_run.status == dg.DagsterRunStatus.CANCELED:
        raise KeyboardInterrupt
    return "the run failed"


def _awaits_verdict(store: Store, check: dg.AssetCheckKey) -> bool:
    """Return whether this is the check of a contract, and Great Expectations has yet to bear its result out."""
    return check.name == CHECK and store.is_held(".".join(check.asset_key.path))


def materialise(workspace: Workspace, year: int | None = None, into: dg.DagsterInstance | None = None) -> None:
    """Bring every asset up to date. With a `year`, only that study year is dispatched.

    The caller holds the workspace's lock. The run is recorded in `into`, or else in the output folder's own instance.
    Raises StudyError for bad input, before anything is sampled, RunFailedError if a step or a blocking check fails, and
    KeyboardInterrupt if the run is interrupted.
    """
    loading = workspace.loading
    settings = loading.study().settings
    years = settings.years if year is None else [year]
    earlier = last_run(workspace.out)
    workspace.remember()
    tags = {
        "dagster/asset_partition_range_start": str(years[0]),
        "dagster/asset_partition_range_end": str(years[-1]),
        ORIGIN_TAG: COMMAND_LINE,
        FOLDER_TAG: folder_tag(workspace.out) if into else THIS_FOLDER,
        "nraa/study": settings.name + (" (synthetic)" if settings.synthetic else ""),
    }
    job = build_definitions(workspace, settings).resolve_job_def(JOB)
    with nullcontext(into) if into else open_instance(workspace.out) as instance:
        if isinstance(log := instance.event_log_storage, PooledEventLog):
            log.is_provisional = partial(_awaits_verdict, workspace.store)
        close_abandoned_runs(instance, [folder_tag(workspace.out), tags[FOLDER_TAG]])
        with only_for_display("which files have changed"):
            for observation in new_observations(workspace, instance):
                instance.report_runless_asset_event(observation)
        quiet = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}
        with workspace.working_ahead(settings.synthetic):
            result = job.execute_in_process(quiet, instance, raise_on_error=False, tags=tags)
        if earlier and loading.draft.findings.errors:  # a refused study has made nothing in this folder
            record_last_run(workspace.out, *earlier)
        loading.raise_errors()
        if not result.success:
            reason = _reason(result)
            # Only the checks that have ended go on record, and the next run keeps only their tables.
            with suppress(OSError, CheckCrashedError):
                workspace.checker.finish()
            raise RunFailedError(reason)
