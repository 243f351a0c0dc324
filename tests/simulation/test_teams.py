"""Searches that are spread over local workers."""

import operator
import os
import sys

import pytest
from polars.testing import assert_frame_equal

from nraa.analysis.search import screening
from nraa.simulation.local_pool import WorkerError
from nraa.simulation.teams import run_spread
from nraa.simulation.workers import Parallelism, run_tasks
from tests.support.searches import searched, spread_however_small, study_to_search
from tests.support.studies import busy_tables

pytestmark = pytest.mark.xdist_group("teams")

UNIT = {"capacity_value": ["u0_1"], "conventional_outage_rate": 0.1}
LINK = {"capacity_value": ["ab"], "net_cone_eur_per_mw_year": 50_000, "derate_requirement": False}
PLAIN = {"storage": None, "units": busy_tables()["units"][:-1]}


@pytest.fixture(scope="module")
def three_workers():
    parallelism = Parallelism(3)
    with parallelism.keeping_workers():
        yield parallelism


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "changed", "room_bytes"), [(UNIT, {}, 1e9), (LINK, PLAIN, 1)], ids=["stores", "plain, with no room"]
)
def test_a_team_finds_what_one_process_does_though_a_member_dies(
    tmp_path, monkeypatch, three_workers, settings, changed, room_bytes
):
    tables = study_to_search(tmp_path, settings, **changed)
    alone = searched(tables, tmp_path / "alone", Parallelism())
    monkeypatch.setattr(screening, "_MEMBER_BYTES", room_bytes)
    with three_workers.pool() as pool:
        doomed = pool.run_at(operator.call, {1: os.getpid})[1]
    asked = spread_however_small(monkeypatch, lambda: os.kill(doomed, 9))
    together = searched(tables, tmp_path / "together", three_workers)
    assert len(asked) > 10  # so the search went on after the death
    assert max(asked) == 3
    assert alone["mart.capacity_value"]["value_mw"].max() > 0
    for name, rows in alone.items():
        assert_frame_equal(together[name], rows, check_exact=True)


@pytest.mark.slow
def test_an_error_on_a_worker_is_raised_here_and_a_task_that_kills_workers_ends_the_run(three_workers):
    with pytest.raises(ValueError, match="invalid literal"):
        list(run_spread(int, enumerate(["1", "2", "x"]), three_workers))
    with pytest.raises(WorkerError, match="died 3 times"):
        list(run_tasks(os._exit, [(0, 1)], three_workers))


def test_a_search_that_ends_its_thread_ends_the_run():
    with pytest.raises(SystemExit, match="no Exception"):
        list(run_spread(sys.exit, [(0, "no Exception")], Parallelism(2)))


def test_workers_are_put_off_while_tasks_are_quick():
    parallelism = Parallelism(2, start_after_s=1e9)
    for run in (run_tasks, run_spread):
        # No worker could be sent this function.
        assert dict(run(lambda _: os.getpid(), [("a", 1), ("b", 2)], parallelism)) == dict.fromkeys("ab", os.getpid())
