"""The count of searches, from which the terminal works out the time left."""

from types import SimpleNamespace

from nraa.analysis.jobs import AnalysisRequest, Job, run_jobs
from nraa.core import progress
from nraa.simulation.workers import Parallelism


def no_rows(_):
    return []


def counts_of(inputs, folder):
    """Run a search for each of `inputs`, and return the (done, total, kept) of each count."""
    counts = []
    watcher = SimpleNamespace(count=lambda done, total, _, kept: counts.append((done, total, kept)))
    jobs = [Job(2027, no_rows, (each,), len(inputs)) for each in inputs]
    with progress.watched_by(watcher):
        run_jobs(lambda _: jobs, AnalysisRequest({}, None, [2027], Parallelism()), folder, "code")
    return counts


def test_searches_are_counted_from_the_start_and_those_that_are_kept_do_not_set_the_pace(tmp_path):
    assert counts_of("ac", tmp_path) == [(0, 2, 0), (1, 2, 0), (2, 2, 0)]
    assert counts_of("abcd", tmp_path) == [(1, 4, 1), (2, 4, 1), (4, 4, 2)]
