"""Samples and searches on a real Dask cluster."""

import socket

import pytest
from distributed import Future
from polars.testing import assert_frame_equal

from nraa.simulation import cluster, cluster_client
from nraa.simulation.task_cache import TaskCache
from nraa.simulation.workers import Parallelism
from tests.support.cluster import started
from tests.support.library import simulate
from tests.support.pipeline import figures, run
from tests.support.searches import searched, spread_however_small, study_to_search
from tests.support.studies import busy_tables, write_study

pytestmark = [
    pytest.mark.xdist_group("cluster"),
    # Dask leaves a failed connection's socket to the garbage collector.
    pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning"),
]


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    with started(tmp_path_factory.mktemp("dask"), workers=2) as running:
        yield running


@pytest.fixture
def study(tmp_path):
    return write_study(tmp_path / "study", {"outage_patterns": 12}, **busy_tables())


def after_the_third_batch(monkeypatch, action):
    real, batches = TaskCache.put, []

    def put(*arguments):
        real(*arguments)
        batches.append(None)
        if len(batches) == 3:
            action()

    monkeypatch.setattr(TaskCache, "put", put)


@pytest.mark.slow
def test_a_cluster_gives_the_local_results_though_a_worker_is_killed(dask, study, monkeypatch):
    local, sent, real = simulate(study), [], cluster.pack_input
    monkeypatch.setattr(cluster, "pack_input", lambda shared: sent.append(shared.digest) or real(shared))
    after_the_third_batch(monkeypatch, dask.workers[0].kill)
    remote = simulate(study, Parallelism(batch_size=1, scheduler=dask.address))
    assert dask.workers[0].wait(10) != 0
    assert 2 < len(sent) == len(set(sent)) < 12  # once each, for 24 batches
    for ours, theirs in zip(local, remote, strict=True):
        assert_frame_equal(ours, theirs, check_exact=True)


@pytest.mark.slow
def test_the_command_line_runs_its_samples_on_the_cluster(dask, busy_run, busy_copy, monkeypatch):
    for path in [
        *(busy_copy.out / "work/tasks/dispatch").rglob("*.npz"),
        *busy_copy.out.glob("work/tables/results/*/*"),
    ]:
        path.unlink()
    monkeypatch.setattr("nraa.simulation.batch.SampleDispatcher", None)  # so that no sample can run here
    assert run(*busy_copy, "--scheduler", dask.address) == 0
    assert figures(busy_copy.out) == figures(busy_run.out)


@pytest.mark.slow
def test_searches_that_are_spread_give_the_local_results_though_a_worker_is_killed(tmp_path, monkeypatch):
    tables = study_to_search(tmp_path)
    local = searched(tables, tmp_path / "local", Parallelism())
    with started(tmp_path, workers=2) as running:
        asked = spread_however_small(monkeypatch, running.workers[0].kill)
        remote = searched(tables, tmp_path / "remote", Parallelism(scheduler=running.address))
    assert asked[:10] == [2] * 10
    for name, rows in local.items():
        assert_frame_equal(remote[name], rows, check_exact=True)


def test_a_worker_with_other_code_is_refused(dask, study, monkeypatch):
    monkeypatch.setattr(cluster, "program_digest", lambda: "another version")
    with pytest.raises(cluster.ClusterError, match="other versions"):
        simulate(study, Parallelism(scheduler=dask.address))


def test_an_unreachable_scheduler_is_named(study, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(cluster_client, "CONNECT_S", 1)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        assert run(study, tmp_path / "out", "--scheduler", address) == 1
    assert f"no Dask scheduler answers at {address}" in capsys.readouterr().err


def before_the_third_fetch(monkeypatch, action):
    real, fetches = Future.result, []

    def result(future, **options):
        fetches.append(None)
        if len(fetches) == 3:
            action()
        return real(future, **options)

    monkeypatch.setattr(Future, "result", result)


@pytest.mark.slow
@pytest.mark.parametrize("when", [after_the_third_batch, before_the_third_fetch])
@pytest.mark.parametrize(("lost", "words"), [("scheduler", "was lost"), ("worker", "no worker")])
def test_a_cluster_that_vanishes_is_reported(study, tmp_path, monkeypatch, lost, words, when):
    monkeypatch.setattr(cluster_client, "WORKERLESS_S", 1)
    with started(tmp_path, workers=1) as running:
        process = running.scheduler if lost == "scheduler" else running.workers[0]
        when(monkeypatch, lambda: (process.kill(), process.wait()))
        with pytest.raises(cluster.ClusterError, match=words):
            simulate(study, Parallelism(batch_size=1, scheduler=running.address))
