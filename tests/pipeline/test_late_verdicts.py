"""Dagster shows a contract's check as passed only once Great Expectations has passed it."""

from contextlib import nullcontext

import dagster as dg
import pytest

from nraa.assets.runtime.checker import Checker
from nraa.assets.runtime.workspace import Workspace
from nraa.dagster_project.instance import open_instance
from nraa.dagster_project.launch import RunFailedError, materialise
from nraa.simulation.workers import Parallelism


class AnswersLate(Checker):
    """It gives `answer()` for every suite, but only once it is waited for."""

    is_started = True

    def __init__(self, answer):
        super().__init__()
        self._answer, self._handlers = answer, []

    def submit(self, suite, handle):
        self._handlers.append(handle)

    def finish(self):
        while self._handlers:
            self._handlers.pop(0)(self._answer())


def passes():
    return []


def fails():
    return [("expect_column_values_to_be_between", "capacity_mw", [], None)]


def is_interrupted():
    raise KeyboardInterrupt


@pytest.mark.slow
@pytest.mark.parametrize(
    ("answer", "error", "status"),
    [(passes, None, "SUCCEEDED"), (fails, RunFailedError, "PLANNED"), (is_interrupted, KeyboardInterrupt, "PLANNED")],
)
def test_the_record_and_the_stamp_follow_the_verdict(busy_copy, answer, error, status):
    workspace = Workspace(busy_copy.study, busy_copy.out, {}, Parallelism(2))
    workspace.checker = AnswersLate(answer)
    stamp = workspace.store.path("staging.units").with_suffix(".json")
    stamp.unlink()
    with pytest.raises(error) if error else nullcontext(), workspace.locked():
        materialise(workspace)
    units, regions = (dg.AssetCheckKey(dg.AssetKey(["staging", table]), "contract") for table in ("units", "regions"))
    with open_instance(busy_copy.out) as instance:
        latest = instance.event_log_storage.get_latest_asset_check_execution_by_key([units, regions])
    assert (latest[units].status.value, latest[regions].status.value) == (status, "SUCCEEDED")
    assert stamp.exists() == (error is None)
