"""`mart.greedy_adequacy` against a whole run under greedy."""

import numpy as np
import pytest

from nraa.analysis.what_if.estimates import estimates
from nraa.simulation import planned_batch
from nraa.simulation.batch import run_batch
from tests.support.library import simulate
from tests.support.marts import sampled, with_greedy
from tests.support.studies import demand, link, store, unit, write_study

PATTERNS = 60


def test_only_samples_at_risk_are_dispatched_again_and_only_once(tmp_path, monkeypatch):
    load_mw = 150 + 60 * np.sin(np.arange(48) * np.pi / 12)
    study = write_study(
        tmp_path / "study",
        {"outage_patterns": PATTERNS},
        units=[unit(f"g{n}", 50, "AAAAB"[n], forced_outage_rate=0.04, mttr_h=8) for n in range(5)],
        storage=[store("short", 40, 50), store("long", 15, 90, "B", charge_efficiency=0.9)],
        links=[link("A", "B", 40, -40)],
        demand=demand(load_mw) + demand([25] * 48, "B"),
    )
    expected = estimates(simulate(study, storage_strategy="greedy")[0].lazy())
    tables = sampled(study, tmp_path)
    dispatched = []

    def counting(batch):
        dispatched.extend(batch.patterns)
        return run_batch(batch)

    monkeypatch.setattr(planned_batch, "run_batch", counting)
    for _ in range(2):
        found = with_greedy(tables, tmp_path)["mart.greedy_adequacy"].collect()
        for column in ("samples", "lole_h", "lole_se_h", "eens_gwh"):
            assert found[column].to_list() == pytest.approx(expected[column].to_list())
    assert 0 < found["lole_h"][0] < estimates(tables["results.samples"])["lole_h"][0]
    assert len(dispatched) == len(set(dispatched)) < 0.8 * PATTERNS
