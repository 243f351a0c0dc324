"""Jobs that idle workers take up before their step."""

import time

import pytest

from nraa.analysis.jobs import AnalysisRequest, Job, offer_jobs, run_jobs
from nraa.simulation.workers import Parallelism

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("offers")]

TABLE = "mart.economic_standard"


def wait_for(path):
    while not path.exists():
        time.sleep(0.01)


def named_row(folder, name, after=None):
    """Leave a file that says that the job has started. It fails if there is one already."""
    (folder / name).mkdir()
    if after:
        wait_for(folder / after)
    if name == "faulty":
        raise ValueError("a faulty job")
    return [(TABLE, {"entrant": name})]


@pytest.fixture(scope="module")
def request_():
    parallelism = Parallelism(2)
    with parallelism.keeping_workers():
        parallelism.start_workers()
        yield AnalysisRequest({}, None, [2027], parallelism)


def test_each_job_runs_once_whether_it_had_ended_started_or_neither(tmp_path, request_):
    # One core is left to this process, so "third" cannot start until its step takes it back.
    jobs = [Job(2027, named_row, (tmp_path, *each)) for each in (["first"], ["second", "third"], ["third"])]
    offer_jobs(lambda _: jobs, request_, tmp_path / "tasks", "code")
    wait_for(tmp_path / "second")
    for _ in range(2):  # the second time, all are found saved
        found = run_jobs(lambda _: jobs, request_, tmp_path / "tasks", "code")
        assert found[TABLE]["entrant"].to_list() == ["first", "second", "third"]


def test_the_error_of_a_job_that_was_taken_up_is_raised_by_its_step(tmp_path, request_):
    jobs = [Job(2027, named_row, (tmp_path, "faulty"))]
    offer_jobs(lambda _: jobs, request_, tmp_path / "tasks", "code")
    wait_for(tmp_path / "faulty")
    with pytest.raises(ValueError, match="a faulty job"):
        run_jobs(lambda _: jobs, request_, tmp_path / "tasks", "code")
