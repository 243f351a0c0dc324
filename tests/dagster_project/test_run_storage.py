"""The quick record of runs keeps each plan under the id that Dagster gives it."""

import dagster as dg
from dagster._core.snap.execution_plan_snapshot import create_execution_plan_snapshot_id

from nraa.dagster_project.instance import open_instance


@dg.asset
def first() -> None:
    pass


@dg.asset
def second() -> None:
    pass


def test_each_run_finds_its_own_plan(tmp_path):
    with open_instance(tmp_path) as instance:
        runs = [dg.materialize([asset], instance=instance).dagster_run for asset in (first, second, first)]
    with dg.DagsterInstance.from_config(str(tmp_path / "dagster")) as own:
        plans = [own.get_execution_plan_snapshot(run.execution_plan_snapshot_id) for run in runs]
    assert [plan.steps[0].key for plan in plans] == ["first", "second", "first"]
    assert list(map(create_execution_plan_snapshot_id, plans)) == [run.execution_plan_snapshot_id for run in runs]
