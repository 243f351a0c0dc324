"""A search that solves only bottlenecks, and draws only the samples that it needs, finds what whole samples give."""

from dataclasses import replace

import numpy as np
import pytest

from nraa.analysis import Changes, surpluses
from nraa.analysis.capacity_value.credits import Conventional
from nraa.analysis.search import part_solver, short_spans
from nraa.analysis.search.drawn_sample import DrawnSample
from nraa.analysis.search.ensemble import Samples
from nraa.analysis.search.risk import Risk
from nraa.engine.dispatch import abridged_year
from tests.support.studies import busy_tables, store, write_study

SHARES = np.array([0.6, 0.4, 0])
STORES = [
    store("short", 50, 60, "A", charge_efficiency=0.9, forced_outage_rate=0.08, mttr_h=12),
    store("long", 20, 200, "C", discharge_efficiency=0.9),
]
GROUP = {"reserves": "region,frr_mw\nG,60\nA,10", "exchange_limits": "region,max_import_mw,max_export_mw\nB,45,20"}
LIMIT = {"energy_limits": [{"name": "fuel", "units": "u0_0", "max_energy_mwh": 3000}]}


def ensemble_of(folder, settings=None, **changed):
    tables = busy_tables(days=7) | {"storage": STORES} | changed
    return Changes.load(write_study(folder, {"outage_patterns": 3} | (settings or {}), **tables), "median", 2027).base


def spans_of(ensemble):
    return short_spans.find_short_spans(Samples(ensemble), SHARES > 0, -25 * SHARES)


def whole_mw(ensemble, mw, available=None):
    """The watched regions' shortfall by [sample, hour], with no shortcut."""
    samples, rows = Samples(ensemble), []
    for number in range(samples.count):
        firm_mw = mw * SHARES[:, None] * (available(ensemble, number) if available else 1.0)
        rows.append(samples.engine(number).shortfall_mw(samples.problem(number).with_firm(firm_mw))[:2].sum(axis=0))
    return np.array(rows)


def assert_as_whole(risk, available=None):
    for mw in (30, -25, 0, 60):
        short_mw = whole_mw(risk.samples.ensemble, mw, available)
        assert short_mw.any()
        assert risk.by_sample("lole", mw).ravel().tolist() == (short_mw > 1 + 1e-6).sum(axis=1).tolist()
        assert risk.by_sample("eens", mw).ravel() == pytest.approx(short_mw.sum(axis=1), abs=1e-4)


@pytest.mark.parametrize(
    ("settings", "changed", "kind"),
    [
        ({}, GROUP, "span"),
        pytest.param({"shortfall_sharing": "pro_rata"}, {}, "span", marks=pytest.mark.slow),
        pytest.param({}, GROUP | LIMIT, "abridged year", marks=pytest.mark.slow),
    ],
)
def test_bottlenecks_change_no_sample_whether_or_not_they_are_kept(tmp_path, monkeypatch, settings, changed, kind):
    monkeypatch.setattr(abridged_year, "_MOST_SHARE", 1.0)
    ensemble = ensemble_of(tmp_path, settings, **changed)
    kept = spans_of(ensemble)
    assert {(piece.kind, piece.bottleneck is None) for piece in kept.pieces} == {(kind, False)}
    assert_as_whole(Risk(kept, SHARES))
    failing = Conventional(0.3, 5).available
    assert_as_whole(Risk(kept, SHARES, failing), failing)

    monkeypatch.setattr(short_spans, "KEPT_BYTES", kept.kept_bytes / 2)
    partly = spans_of(ensemble)
    assert {piece.bottleneck is None for piece in partly.pieces} == {True, False}
    np.testing.assert_array_equal(*(Risk(each, SHARES).by_sample("eens", 10) for each in (kept, partly)))


def test_a_bottleneck_that_the_solver_gives_up_is_dispatched_in_full(tmp_path, monkeypatch):
    real = part_solver.solve_bottlenecks

    def giving_up_the_first(bottlenecks, firm_mw, policy):
        shortfall_mw, _ = real(bottlenecks, firm_mw, policy)
        shortfall_mw[:, : len(bottlenecks[0].hours)] = 0.0
        return shortfall_mw, [0]

    monkeypatch.setattr(part_solver, "solve_bottlenecks", giving_up_the_first)
    assert_as_whole(Risk(spans_of(ensemble_of(tmp_path)), SHARES))


def test_a_sample_that_loses_no_load_is_not_drawn_to_find_a_deficit(tmp_path, monkeypatch):
    ensemble = ensemble_of(tmp_path, {"outage_patterns": 8})
    ensemble = replace(ensemble, standards_h={"A": 0.2}, firm_mw=np.array([100.0, 0, 0]))
    samples, drawn = Samples(ensemble), []
    short_mw = [samples.engine(number).shortfall_mw(samples.problem(number))[0] for number in range(samples.count)]
    lolh = (np.array(short_mw) > 1 + 1e-6).sum(axis=1).reshape(ensemble.shape)
    assert 0 < np.count_nonzero(lolh) < lolh.size
    from_all = surpluses(ensemble)["A"]
    monkeypatch.setattr(short_spans, "DrawnSample", lambda *given: drawn.append(given[1]) or DrawnSample(*given))
    found = surpluses(ensemble, lolh={"A": lolh})["A"]
    assert drawn == np.flatnonzero(lolh).tolist()
    assert found.exact.value_mw < 0
    assert found.surplus_mw == from_all.surplus_mw
    assert found.exact.value_mw == pytest.approx(from_all.exact.value_mw, abs=0.1)
