"""Contracts are checked alike in this process and in another, and whatever becomes of the other."""

import pickle
import subprocess
import sys

import polars as pl
import psutil
import pytest

from nraa.assets.runtime import checker as checker_module
from nraa.assets.runtime import expectations, suite_runner
from nraa.assets.runtime.checker import Checker
from nraa.assets.runtime.expectations import CheckCrashedError, confirm, judge
from nraa.assets.runtime.store import Part
from nraa.assets.runtime.workspace import store_of
from nraa.core.contracts import contracts

CONTRACT = contracts()["results.samples"]
SAME = {"scenario": "s", "study_year": 2027, "region": "A", "climate_year": 2001, "lolh": 1, "ens_mwh": 2.0}
SAME |= {"reserve_short_h": 0, "reserve_shortfall_mwh": 0.0}


def verdict_of(checker, contract=CONTRACT, **last_row):
    rows = [SAME | {"outage_pattern": 1}, SAME | {"outage_pattern": 2} | last_row]
    return judge([Part(contract.conform(pl.DataFrame(rows)), 2)], contract, checker)


class SeemsStarted(Checker):
    """It runs its suites in this process, but is treated as one that does not."""

    is_started = True


@pytest.mark.parametrize("checker", [Checker, SeemsStarted])
@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"lolh": -1}, "lolh fails expect_column_values_to_be_between, as in -1"),
        ({"reserve_shortfall_mwh": -0.5}, "reserve_shortfall_mwh fails expect_column_values_to_be_between"),
        ({"ens_mwh": float("nan")}, "ens_mwh fails expect_column_values_to_be_between"),
        ({"ens_mwh": float("inf")}, "ens_mwh fails expect_column_values_to_be_between"),
        ({"region": None}, "(required column left blank) fails"),
        ({"outage_pattern": 1}, "(grain) fails"),
    ],
)
def test_a_bad_cell_is_found_at_once_and_named_among_columns_that_share_a_range(checker, cells, words):
    (outcome,), unconfirmed = verdict_of(checker(), **cells)
    assert (outcome.passed, outcome.detail.startswith(words), ";" in outcome.detail) == (False, True, False)
    assert unconfirmed is None


@pytest.mark.parametrize(("name", "limit"), [("region", {"choices": ("B",)}), ("ens_mwh", {"above": 2.0})])
def test_a_choice_and_a_strict_bound_are_found_at_once_too(name, limit):
    columns = CONTRACT.columns | {name: CONTRACT.columns[name].model_copy(update=limit)}
    (outcome,), _ = verdict_of(SeemsStarted(), CONTRACT.model_copy(update={"columns": columns}))
    assert (outcome.passed, outcome.detail.startswith(f"{name} fails")) == (False, True)


def test_a_table_that_only_looks_sound_is_never_confirmed(monkeypatch):
    monkeypatch.setattr(expectations, "_will_pass", lambda *_: True)
    checker = SeemsStarted()
    verdict = verdict_of(checker, lolh=-1)
    with pytest.raises(CheckCrashedError, match="looked sound, but fails expect_column_values_to_be_between"):
        confirm(verdict, checker, lambda: pytest.fail("it was confirmed"))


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
    confirmed = []
    confirm(verdict_of(checker), checker, lambda: confirmed.append(True))
    assert not verdict_of(checker, lolh=-1).outcomes[0].passed
    assert confirmed == [True]
    monkeypatch.setattr(expectations, "_will_pass", lambda *_: True)
    confirm(verdict_of(checker, lolh=-1), checker, lambda: confirmed.append(False))
    with pytest.raises(CheckCrashedError):
        checker.finish()
    assert confirmed == [True]


@pytest.mark.slow
def test_the_other_process_ends_without_a_crash_after_an_error():
    with subprocess.Popen([sys.executable, "-P", suite_runner.__file__], stdin=subprocess.PIPE) as process:
        pickle.dump(pickle.dumps("not a suite"), process.stdin)
        process.stdin.flush()
        assert process.wait() == 1


def test_no_check_is_lost_with_the_other_process(started):
    checker, process = started
    process.suspend()
    confirmed = []
    confirm(verdict_of(checker), checker, lambda: confirmed.append(True))
    assert confirmed == []
    process.kill()
    assert not verdict_of(checker, lolh=-1).outcomes[0].passed
    assert confirmed == [True]


def test_a_stamp_that_is_held_counts_for_this_run_alone(busy_copy):
    store = store_of(busy_copy.out)
    stamp = store.stamp("staging.units")
    store.write("staging.units", store.scan("staging.units").head(1))
    stamp = stamp.model_copy(update={"sha256": store.checksum("staging.units", None)})
    store.hold("staging.units", None, stamp)
    assert (store.stamp("staging.units"), store_of(busy_copy.out).stamp("staging.units")) == (stamp, None)
    store.seal("staging.units", None, stamp)
    assert store_of(busy_copy.out).stamp("staging.units") == stamp
