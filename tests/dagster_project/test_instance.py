"""On an instance that several studies share, each closes only its own abandoned runs."""

from pathlib import Path

import dagster as dg

from nraa.dagster_project.instance import COMMAND_LINE, FOLDER_TAG, ORIGIN_TAG, close_abandoned_runs, folder_tag


def test_only_the_runs_into_the_locked_folder_are_marked_as_killed():
    ours, theirs = folder_tag(Path("/a/out")), folder_tag(Path("/b/out"))
    tags = [{FOLDER_TAG: ours}, {FOLDER_TAG: theirs}, {}]
    with dg.DagsterInstance.ephemeral() as instance:
        runs = [
            instance.add_run(
                dg.DagsterRun("job", status=dg.DagsterRunStatus.STARTED, tags={ORIGIN_TAG: COMMAND_LINE} | own)
            )
            for own in tags
        ]
        close_abandoned_runs(instance, [ours])
        assert [instance.get_run_by_id(run.run_id).status.value for run in runs] == ["FAILURE", "STARTED", "STARTED"]
