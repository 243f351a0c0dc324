"""Surplus and deficit, and the shortcuts that every search takes."""

import numpy as np
import pytest

from nraa.analysis import Changes, OutageTable, Plant, representative_surplus, surpluses
from nraa.analysis.search import short_spans
from nraa.analysis.search.ensemble import Samples
from nraa.analysis.search.risk import Risk
from nraa.analysis.search.root_finding import Search, interpolate_mw
from tests.support import rts79
from tests.support.library import simulate
from tests.support.studies import busy_tables, demand, unit, write_study


def ensemble_of(folder, settings=None, **tables):
    return Changes.load(write_study(folder, settings, **tables), "median", 2027).base


def standard(hours):
    return [{"region": "A", "lole_standard_h": hours}]


def whole_years(ensemble, watched, firm_mw):
    """Loss-of-load hours and unserved energy by sample, with no shortcut."""
    samples = Samples(ensemble)
    short_mw = np.array(
        [
            samples.engine(n).shortfall_mw(samples.problem(n).with_firm(firm_mw[:, None]))[watched].sum(axis=0)
            for n in range(samples.count)
        ]
    )
    return (short_mw > ensemble.threshold_mw + 1e-6).sum(axis=1), short_mw.sum(axis=1)


RESERVE = {"reserves": [{"region": "A", "fcr_mw": 10, "rr_mw": 30}]}
SLOW = pytest.mark.slow


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "changed"),
    [
        ({}, {}),
        ({"shortfall_sharing": "pro_rata"}, {}),
        ({"storage_strategy": "greedy"}, {}),
        ({"storage_strategy": "min_peak"}, {}),
        ({"storage_strategy": "min_cost"}, {}),
        ({}, RESERVE),
        ({"replacement_reserve": "released"}, RESERVE),
        ({}, {"storage": None, "units": busy_tables()["units"][:-1], **RESERVE}),
        ({"forget": True}, {}),
        ({"forget": True}, {"storage": None, "units": busy_tables()["units"][:-1]}),
    ],
)
def test_shortcuts_change_no_sample(tmp_path, monkeypatch, settings, changed):
    if "forget" in settings:
        monkeypatch.setattr(short_spans, "KEPT_BYTES", 10_000)
        settings = {}
    tables = {name: rows for name, rows in (busy_tables(days=7) | changed).items() if rows}
    ensemble = ensemble_of(tmp_path, {"outage_patterns": 3} | settings, **tables)
    for shares in (np.array([1.0, 0, 0]), np.array([0.6, 0.4, 0])):
        risk = Risk(short_spans.find_short_spans(Samples(ensemble), shares > 0, 0 * shares), shares)
        for mw in (0, 60, 30, 31, 30.5, -25):
            lolh, ens_mwh = whole_years(ensemble, shares > 0, mw * shares)
            assert lolh.any()
            assert risk.by_sample("lole", mw).ravel().tolist() == lolh.tolist()
            assert risk.by_sample("eens", mw).ravel() == pytest.approx(ens_mwh, abs=1e-4)


def test_only_what_can_change_is_solved_again(tmp_path):
    ensemble, shares = ensemble_of(tmp_path, {"outage_patterns": 10}, **busy_tables()), np.array([1.0, 0, 0])
    risk, solves = Risk(short_spans.find_short_spans(Samples(ensemble), shares > 0, 0 * shares), shares), []
    for mw in (20, 21, 20.5):
        risk.mean("lole", mw)
        solves.append(risk.solves)
    assert solves[2] - solves[1] < solves[0] / 3


def test_table_9():
    assert interpolate_mw((200, 7.5), (300, 5), 6) == 260


def test_table_9_as_a_study(tmp_path):
    """Two climate years whose mean LOLE is 10, 9, 7.5 and 5 hours at 0 to 300 MW."""
    deficits = {2001: [50, 150, 250, 260, 270] + [400] * 5, 2002: [50, 150, 150, 240, 280] + [400] * 5}
    load = [
        row for year, mw in deficits.items() for row in demand(1000 + np.array(mw + [-500] * 14), climate_year=year)
    ]
    found = surpluses(ensemble_of(tmp_path, regions=standard(6), units=[unit("g", 1000)], demand=load))["A"]
    assert [(step.perfect_plant_mw, step.lole_h) for step in found.steps] == [(0, 10), (100, 9), (200, 7.5), (300, 5)]
    assert found.surplus_mw == pytest.approx(-260)
    # Twelve hours are left once the one at 260 MW is within the 1 MW threshold.
    assert found.exact.low_mw <= -259 + 1e-6 <= found.exact.high_mw + 2e-6 <= found.exact.low_mw + 0.1001
    assert found.exact.se_mw is None


def test_a_surplus_is_perfect_demand_and_a_long_way_is_thinned(tmp_path):
    load = demand([1000, 950, 930, 850] + [0] * 20)
    ensemble = ensemble_of(tmp_path, regions=standard(2), units=[unit("g", 5020)], demand=load)
    found = surpluses(ensemble, most_steps=4)["A"]
    assert found.surplus_mw == pytest.approx(4000 + 100 * 2 / 3)
    assert found.exact.value_mw == pytest.approx(5020 - 930 + 1, abs=0.1)
    assert len(found.steps) <= 12
    assert [step.perfect_plant_mw for step in surpluses(ensemble, most_steps=50)["A"].steps] == list(
        range(-4100, 1, 100)
    )


@pytest.mark.parametrize(("hours", "exact_mw"), [(0, -49), (1, -19), (2, 51), (24, None), (100, None)])
def test_standards_at_the_edges(tmp_path, hours, exact_mw):
    found = surpluses(ensemble_of(tmp_path, regions=standard(hours), demand=demand([150, 120] + [50] * 22)))["A"]
    if exact_mw is None:
        assert (found.surplus_mw, found.exact.value_mw, found.exact.status) == (None, None, "out of reach")
    else:
        assert found.exact.value_mw == pytest.approx(exact_mw, abs=0.1)
        assert found.surplus_mw == pytest.approx({0: -100, 1: -50, 2: 0}[hours])


def test_a_groups_plant_is_split_by_peak_demand(tmp_path):
    ensemble = ensemble_of(
        tmp_path,
        {"group_standards_h.G": 0, "shortfall_threshold_mw": 0},
        regions=[{"region": name, "group": "G"} for name in "AB"],
        units=[unit("a", 290), unit("b", 60, "B")],
        demand=demand([300, 0]) + demand([0, 100], "B"),
    )
    assert surpluses(ensemble)["G"].exact.value_mw == pytest.approx(-40 * 4, abs=0.1)


def test_representative_climate_years(tmp_path):
    peaks = {2001: [150] * 9, 2002: [130] * 5, 2003: [], 2004: [250] * 4 + [50] * 2, 2005: [400] * 7}
    load = [row for year, mw in peaks.items() for row in demand(mw + [50] * (24 - len(mw)), climate_year=year)]
    ensemble = ensemble_of(tmp_path, regions=standard(3), demand=load)
    one, two = (representative_surplus(ensemble, "A", count) for count in (1, 2))
    assert (one.climate_years, one.surplus_mw) == ((2002,), pytest.approx(-40))
    assert (two.climate_years, two.surplus_mw) == ((2002, 2004), pytest.approx(-(40 + 125) / 2))
    assert two.exact.value_mw == pytest.approx(-(29 + 149) / 2, abs=0.1)
    assert {step.climate_year for step in two.steps} == {2002, 2004}
    assert representative_surplus(ensemble, "A", [2004]).surplus_mw == pytest.approx(-125)


def test_the_bracket_holds_when_the_study_is_run_again_with_that_plant(tmp_path):
    tables = busy_tables(days=7)
    exact = surpluses(ensemble_of(tmp_path, {"outage_patterns": 4}, **tables), ["A"])["A"].exact
    assert exact.high_mw < 0
    for mw, meets in ((-exact.low_mw, True), (-exact.high_mw, False)):
        # A fixed import is perfect plant that moves no maintenance.
        flows = [row | {"neighbour": "X", "import_mw": mw} for row in tables["demand"] if row["region"] == "A"]
        flows = [{name: cell for name, cell in row.items() if name != "demand_mw"} for row in flows]
        samples, _ = simulate(write_study(tmp_path, {"outage_patterns": 4}, **tables, fixed_flows=flows))
        assert (samples.filter(region="A")["lolh"].mean() <= 3) == meets


def test_rts79_deficits(tmp_path):
    found = surpluses(Changes.load(rts79.write_rts79(tmp_path, 4000), "median", 2027).base)["A"]
    assert found.exact.se_mw < 6
    assert abs(found.surplus_mw + 156.6) < 3 * found.exact.se_mw
    assert abs(found.exact.value_mw + 147.2) < 3 * found.exact.se_mw


def test_rts79_deficits_by_convolution():
    table = OutageTable.stack(Plant(mw, rate) for count, mw, rate, _ in rts79.UNITS for _ in range(count))
    load_mw = rts79.load_mw()
    search = Search(lambda mw: table.lolp(load_mw - mw).sum(), 3)
    assert interpolate_mw((100, search.at(100)), (200, search.at(200)), 3) == pytest.approx(156.6, abs=0.05)
    assert search.answer((100, 200), 0.01).value_mw == pytest.approx(147.2, abs=0.05)


@SLOW
def test_the_standard_error_is_the_spread_between_seeds(tmp_path):
    study = rts79.write_rts79(tmp_path, 400)
    answers = [surpluses(Changes.load(study, "median", 2027, seed=seed).base)["A"].exact for seed in range(30)]
    spread_mw = np.std([answer.value_mw for answer in answers], ddof=1)
    assert 0.7 < np.mean([answer.se_mw for answer in answers]) / spread_mw < 1.4
