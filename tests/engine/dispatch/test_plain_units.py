"""The kernel for plain units gives what the general engine does."""

import numpy as np
import pytest

from nraa.engine.dispatch import plain_units
from nraa.simulation.batch import Batch, Rules, run_batch
from tests.support.library import system_of
from tests.support.studies import demand, link, store, unit, write_study

RULES = Rules(1, "ddvoll", "local_first")


def random_tables(rng):
    hours = int(rng.choice([1, 30, 24 * 9, 24 * 20 + 7]))
    dates = [{}, {}, {"start_date": "2027-01-04"}, {"end_date": "2027-01-06"}]
    return {
        "units": [
            unit(f"u{n}", rng.uniform(1, 100), "AB"[n % 2], forced_outage_rate=rng.choice([0, 0.05, 0.3, 1]), **when)
            | {"mttr_h": rng.uniform(1, 60)}
            for n, when in enumerate(rng.choice(dates, 14))
        ],
        "demand": [row for region in "ABC" for row in demand(rng.uniform(0, rng.uniform(20, 300), hours), region)],
        "reserves": [{"region": "A", "fcr_mw": rng.uniform(0, 150)}],
    }


@pytest.mark.parametrize("seed", range(6))
def test_it_equals_the_general_engine(tmp_path, monkeypatch, seed):
    system = system_of(write_study(tmp_path, **random_tables(np.random.default_rng(seed))))
    assert plain_units.applies(system)
    monkeypatch.setattr(plain_units, "_CHUNK_WORK", 7 * 14 * system.hours)
    quick = run_batch(Batch("", system, RULES, range(3, 33)))
    monkeypatch.setattr(plain_units, "applies", lambda _: False)
    general = run_batch(Batch("", system, RULES, range(3, 33)))
    assert len(general.hour)
    for ours, theirs in zip(quick, general, strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-9)


@pytest.mark.parametrize(
    "tables",
    [
        {"storage": [store("s", 1, 1)]},
        {"links": [link("A", "B", 1, 0)]},
        {"reserves": [{"region": "A", "rr_mw": 1}]},
        {"units": [unit("g", 9, scheduled_outage_h=100)]},
        {"units": [unit("g", 9, max_daily_capacity_factor=0.5)]},
    ],
)
def test_it_leaves_other_systems_alone(tmp_path, tables):
    folder = write_study(tmp_path, demand=demand([5] * 24) + demand([5] * 24, "B"), **tables)
    assert not plain_units.applies(system_of(folder))
