"""Contracts are checked alike in this process and in another, and whatever becomes of the other."""

import pickle
import subprocess
import sys

import polars as pl
import psutil
import pytest

from nraa.assets.runtime import checker as checker_module
from nraa.assets.runtime import suite_runner
from nraa.assets.runtime.checker import Checker
from nraa.assets.runtime.expectations import start_check
from nraa.assets.runtime.store import Part
from nraa.core.contracts import contracts

CONTRACT = contracts()["results.samples"]
SAME = {"scenario": "s", "study_year": 2027, "region": "A", "climate_year": 2001, "lolh": 1, "ens_mwh": 2.0}
SAME |= {"reserve_short_h": 0, "reserve_shortfall_mwh": 0.0}


def start(checker, **last_row):
    rows = [SAME | {"outage_pattern": 1}, SAME | {"outage_pattern": 2} | last_row]
    return start_check([Part(CONTRACT.conform(pl.DataFrame(rows)), 2)], CONTRACT, checker)


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"lolh": -1}, "lolh fails expect_column_values_to_be_between, as in -1"),
        ({"reserve_shortfall_mwh": -0.5}, "reserve_shortfall_mwh fails expect_column_values_to_be_between"),
        ({"ens_mwh": float("nan")}, "ens_mwh fails expect_column_values_to_be_between"),
        ({"region": None}, "(required column left blank) fails"),
        ({"outage_pattern": 1}, "(grain) fails"),
    ],
)
def test_a_bad_cell_is_found_and_named_among_columns_that_share_a_range(cells, words):
    (outcome,) = start(Checker(), **cells)()
    assert (outcome.passed, outcome.detail.startswith(words), ";" in outcome.detail) == (False, True, False)


@pytest.fixture
def started(monkeypatch):
    """A checker and its process. An earlier test may have imported the library, and then none would be started."""
    before = set(psutil.Process().children())
    checker = Checker()
    with monkeypatch.context() as patch:
        patch.delitem(sys.modules, "great_expectations", raising=False)
        checker.start()
    (process,) = set(psutil.Process().children()) - before
    yield checker, process
    checker.close()
    assert not process.is_running()


@pytest.mark.slow
def test_the_other_process_answers_each_suite(started, monkeypatch):
    checker, _ = started
    monkeypatch.setattr(checker_module, "run_suite", lambda _: pytest.fail("it was checked in this process"))
    bad, good = start(checker, lolh=-1), start(checker)
    assert [good()[0].passed, bad()[0].passed] == [True, False]


@pytest.mark.slow
def test_the_other_process_ends_without_a_crash_after_an_error():
    with subprocess.Popen([sys.executable, "-P", suite_runner.__file__], stdin=subprocess.PIPE) as process:
        pickle.dump(pickle.dumps("not a suite"), process.stdin)
        process.stdin.flush()
        assert process.wait() == 1


def test_no_check_is_lost_with_the_other_process(started):
    checker, process = started
    process.suspend()
    bad = start(checker, lolh=-1)
    process.kill()
    assert [bad()[0].passed, start(checker)()[0].passed] == [False, True]
