"""The publication job, with its annual schedule and its sensor for changed input files."""

import json
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import dagster as dg

from nraa.assets.runtime.editions import publish_edition
from nraa.assets.runtime.workspace import Workspace
from nraa.core.digests import digest, file_digest
from nraa.core.faults import StudyError
from nraa.dagster_project.launch import RunFailedError, materialise
from nraa.publication.archive import editions_in
from nraa.publication.inputs import input_files
from nraa.publication.manifest import REPORT, AlteredError, read_manifest
from nraa.study.load import load_settings

ANNUALLY = "0 6 1 3 *"


def _files(study: Path) -> list[Path]:
    return input_files(study, load_settings(study))


def _signature(paths: Iterable[Path]) -> str:
    return digest([(str(path), path.stat().st_size, path.stat().st_mtime_ns) for path in paths])


def _latest_edition_of(study: Path, archive: Path) -> Path | None:
    """Return the study's last edition, if it was made from the files as they are now."""
    name = load_settings(study).name
    manifests = {}
    for edition in editions_in(archive):
        with suppress(AlteredError):
            manifests[edition] = read_manifest(edition)
    of_study = [edition for edition in manifests if manifests[edition].study == name]
    if not of_study:
        return None
    latest = max(reversed(of_study), key=lambda edition: manifests[edition].published_at)
    checksums = {source["sha256"] for source in manifests[latest].sources}
    return latest if checksums == set(map(file_digest, _files(study))) else None


def publication_definitions(workspace: Workspace, archive: Path, cron: str, every_s: int) -> dg.Definitions:
    """Return the job that publishes the workspace's study into `archive`, with its schedule and its sensor.

    `cron` is the schedule, in UTC. The sensor looks at the study's files every `every_s` seconds.
    """
    study = workspace.study_path

    # The assets' partitions are fixed when the definitions load, and the study years move on each year.
    # So this step reads the study afresh and starts the assessment itself, as the command line does.
    @dg.op(description="Assess the study as its files give it, and publish if every blocking check passes.")
    def assess_and_publish(context: dg.OpExecutionContext) -> None:
        afresh = Workspace(study, workspace.out, {}, workspace.parallelism)
        try:
            with afresh.locked():
                materialise(afresh, into=context.instance)
                edition = publish_edition(afresh.out, archive)
        except (StudyError, RunFailedError) as error:
            raise dg.Failure(f"Nothing was published.\n{error}") from None
        context.log.info(f"Published {edition}")
        facts = {"edition": edition.name, "checksum": read_manifest(edition).checksum}
        context.add_output_metadata({**facts, "report": dg.MetadataValue.path(edition / REPORT)})

    @dg.job(description=f"From the study's files to a new edition in {archive}.", executor_def=dg.in_process_executor)
    def publication() -> None:
        assess_and_publish()

    @dg.schedule(job=publication, cron_schedule=cron, execution_timezone="UTC")
    def annual_publication() -> dg.RunRequest:
        """Publish the study's years: by default, the ten after its publication year."""
        return dg.RunRequest()

    @dg.sensor(job=publication, minimum_interval_seconds=every_s)
    def changed_inputs(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
        """Publish when the study's files differ from its last edition's, once they have stopped changing."""
        # The signatures of the files at the last tick, and when a change was last acted on.
        seen, handled = json.loads(context.cursor or "[null, null]")
        try:
            now = _signature(_files(study))
        except (StudyError, OSError) as error:
            return dg.SkipReason(f"The study cannot be read: {error}")
        if now != seen:
            context.update_cursor(json.dumps([now, handled]))
            return dg.SkipReason("Waiting to see that the files have stopped changing.")
        if now == handled:
            return dg.SkipReason("No file has changed.")
        active = [dg.DagsterRunStatus[name] for name in ("QUEUED", "NOT_STARTED", "STARTING", "STARTED")]
        if context.instance.get_runs(dg.RunsFilter(job_name=publication.name, statuses=active), limit=1):
            return dg.SkipReason("Waiting for the publication in progress to end.")
        edition = _latest_edition_of(study, archive)
        context.update_cursor(json.dumps([now, now]))
        return dg.SkipReason(f"{edition.name} was made from these files.") if edition else dg.RunRequest()

    return dg.Definitions(jobs=[publication], schedules=[annual_publication], sensors=[changed_inputs])
