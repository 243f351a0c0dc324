"""The errors of the searches, and what they say of too few samples."""

import math
from dataclasses import replace

import numpy as np
import pytest

from nraa.analysis import Answer, Changes, OutageTable, Plant, Valuation, capacity_credits, surpluses
from nraa.analysis.capacity_value.matching import _bracket
from nraa.analysis.search.intervals import paired_error
from nraa.analysis.search.root_finding import Search
from nraa.analysis.search_marts import _value_rows
from tests.support import rts79
from tests.support.studies import demand, unit, write_study

SMALL_UNIT = {"candidate": "new", "kind": "unit", "region": "A", "capacity_mw": 20}
SMALL_UNIT |= {"forced_outage_rate": 0.1, "mttr_h": 50}


@pytest.fixture(scope="module")
def small_unit(tmp_path_factory):
    study = rts79.write_rts79(tmp_path_factory.mktemp("rts79"), 20)
    return Changes.load(study, "median", 2027).candidate(SMALL_UNIT)


def redrawn(change, seed, patterns):
    before, after = (
        replace(side, patterns=patterns, rules=replace(side.rules, seed=seed)) for side in (change.before, change.after)
    )
    return replace(change, before=before, after=after)


def small_units_efc_mw():
    table = OutageTable.stack(Plant(mw, rate) for count, mw, rate, _ in rts79.UNITS for _ in range(count))
    load_mw = rts79.load_mw()
    target_mwh = table.add(Plant(20, 0.1)).expected_shortfall_mw(load_mw).sum()
    search = Search(lambda mw: table.expected_shortfall_mw(load_mw - mw).sum(), target_mwh)
    return search.answer((0, 20), 0.001).value_mw


def test_a_unit_that_no_sample_saw_fail_is_not_called_perfect(small_unit):
    exact_mw = small_units_efc_mw()
    assert exact_mw == pytest.approx(17.87, abs=0.01)
    answers = [Valuation.of(redrawn(small_unit, seed, 20)).efc() for seed in range(10, 18)]
    assert any(answer.value_mw > 19.9 for answer in answers)
    for answer in answers:
        assert abs(answer.value_mw - exact_mw) < 1.96 * answer.se_mw
        assert answer.status == f"too few samples: about {answer.samples_needed:,} are needed"


def test_the_samples_that_are_asked_for_are_enough(small_unit):
    rows = {row["method"]: row for _, row in _value_rows(redrawn(small_unit, 1, 60), [], 0.1, None)}
    assert all(row["samples_needed"] > 60 for row in rows.values())
    answer = Valuation.of(redrawn(small_unit, 1, rows["efc_eens"]["samples_needed"])).efc()
    assert (answer.status, answer.samples_needed) == ("found", None)
    assert abs(answer.value_mw - small_units_efc_mw()) < 1.96 * answer.se_mw < 20 / 4


@pytest.mark.slow
def test_a_small_units_intervals_cover_over_seeds(small_unit):
    exact_mw = small_units_efc_mw()
    answers = [Valuation.of(redrawn(small_unit, seed, 300)).efc() for seed in range(30)]
    unmarked = [answer for answer in answers if answer.status == "found"]
    assert len(unmarked) > 25
    assert np.mean([abs(answer.value_mw - exact_mw) < 1.96 * answer.se_mw for answer in unmarked]) >= 0.9
    assert np.mean([answer.se_mw for answer in answers]) < 2.5 * np.std([answer.value_mw for answer in answers])


def test_unseen_samples_widen_the_error_of_rare_differences():
    """Forty of 1,000 samples have 5 MWh at stake, and none differs."""
    stakes = np.array([[5.0] * 40 + [0.0] * 960])
    assert paired_error(0 * stakes, stakes, np.ones(1), True, True) == (pytest.approx(math.sqrt(2) * 5 / 1000), None)
    assert paired_error(0 * stakes, stakes, np.ones(1), False, False) == (0, None)
    assert paired_error(0 * stakes[:, 30:], stakes[:, 30:], np.ones(1), True, True).samples_needed > 3 * 970


def test_the_error_of_a_surplus_is_the_longer_side_of_its_interval(tmp_path):
    """With the 1,000 MW unit out, load of 1, 2, ... 100 MW is lost. LOLE thus falls in a straight line with plant."""
    study = write_study(
        tmp_path,
        {"outage_patterns": 300, "shortfall_threshold_mw": 0},
        regions=[{"region": "A", "lole_standard_h": 10}],
        units=[unit("g", 1000, delivery_probability=0.75, start_date="2027-01-01")],
        demand=demand(range(1, 101)),
    )
    found = surpluses(Changes.load(study, "median", 2027).base)["A"]
    out = found.steps[0].lole_h / 100
    error_h = 10 / out * math.sqrt(out * (1 - out) / 299)
    assert found.exact.status == "found"
    assert found.exact.value_mw == pytest.approx(10 / out - 100, abs=1)
    assert found.exact.se_mw == pytest.approx(error_h / out, abs=0.7)
    assert found.interpolated_se_mw == pytest.approx(error_h / out, abs=0.7)


def test_a_standard_of_zero_never_has_samples_enough(tmp_path):
    ensemble = Changes.load(rts79.write_rts79(tmp_path, 200), "median", 2027).base
    exact = surpluses(replace(ensemble, standards_h={"A": 0}))["A"].exact
    assert exact.value_mw < 0 < exact.se_mw
    assert exact.samples_needed > 200


def test_nothing_random_needs_no_more_samples(tmp_path):
    study = write_study(
        tmp_path,
        {"outage_patterns": 3},
        regions=[{"region": "A", "lole_standard_h": 1, "eens_standard_ppm": 0}],
        units=[unit("g", 100), unit("daily", 50.1, max_daily_capacity_factor=0.5)],
        demand=demand([130.1, 120.7] + [50] * 22),
    )
    changes = Changes.load(study, "median", 2027)
    answers = [*capacity_credits(changes.existing("daily")).values(), surpluses(changes.base)["A"].exact]
    assert {answer.samples_needed for answer in answers} == {None}
    assert {answer.se_mw for answer in answers} <= {0, None}
    assert answers[0].status == "lower bound: no shortfall is left"


def test_a_status_keeps_its_reason_and_the_larger_need():
    bound = Answer("lower bound: no shortfall is left", 1, 1, 1).needing(2000).needing(500)
    assert bound.status == "lower bound: no shortfall is left; too few samples: about 2,000 are needed"
    assert Answer("out of reach").needing(10) == Answer("out of reach")


@pytest.mark.parametrize("guess_mw", [-50, 50])
def test_a_risk_that_rises_with_plant_still_gives_a_true_bracket(guess_mw):
    def risk(mw):
        return float(np.interp(mw, [-200, -60, -40, -10, 10, 40, 60, 200], [9, 1, 1, 9, 9, 1, 1, 0]))

    for curve in (risk, lambda mw: risk(mw - 50)):
        search = Search(curve, 5)
        answer = search.answer(_bracket(search, guess_mw, (-1000, 1000), 0.1), 0.1)
        assert curve(answer.low_mw) > 5 >= curve(answer.high_mw) - 1e-8
        assert 0 < answer.high_mw - answer.low_mw <= 0.1001
