"""A climate year of weight 2 counts in every search as that year given twice."""

from dataclasses import replace

import numpy as np
import pytest

from nraa.analysis import Changes, Valuation, derate, increments, minimum_efc, representative_surplus, surpluses
from nraa.analysis.search.surplus import risk_in
from tests.support.studies import busy_tables, demand, link, unit, write_study

TOLERANCE_MW = 0.01


def changes_of(folder, settings=None, **tables):
    return Changes.load(write_study(folder, settings, **tables), "median", 2027)


@pytest.fixture(scope="module")
def weighted(tmp_path_factory):
    tables = busy_tables(days=3)
    tables["regions"][0]["eens_standard_ppm"] = 2000
    settings = {"outage_patterns": 2, "climate_year_weights.2002": 2}
    return changes_of(tmp_path_factory.mktemp("weighted"), settings, **tables)


def given_twice(ensemble):
    """Return the ensemble with no weights, and its last year's samples a second time."""
    systems, drawn_from = ((*each, each[-1]) for each in (ensemble.systems, ensemble.drawn_from))
    return replace(ensemble, systems=systems, drawn_from=drawn_from, climate_year_weights={})


def both_given_twice(change):
    return replace(change, before=given_twice(change.before), after=given_twice(change.after))


def test_surplus(weighted):
    ensembles = (weighted.base, given_twice(weighted.base), replace(weighted.base, climate_year_weights={}))
    found, twice, unweighted = (surpluses(ensemble, ["A"], TOLERANCE_MW)["A"] for ensemble in ensembles)
    assert found.surplus_mw == pytest.approx(twice.surplus_mw)
    assert found.surplus_mw != pytest.approx(unweighted.surplus_mw, abs=0.1)
    for measure in ("lole", "eens"):
        assert found.by_standard[measure].value_mw == pytest.approx(twice.by_standard[measure].value_mw, abs=0.01)


def test_the_error_of_a_step_squares_the_weights(weighted):
    lolh = risk_in(weighted.base, weighted.base.regions_of("A")).by_sample("lole", 0.0)
    step = next(step for step in surpluses(weighted.base, ["A"])["A"].steps if step.perfect_plant_mw == 0)
    first, second = lolh.var(axis=1, ddof=1) / 2
    assert step.lole_se_h == pytest.approx(np.sqrt(first + 4 * second) / 3)
    assert step.lole_se_h > 0


@pytest.mark.parametrize("name", ["short", *(pytest.param(name, marks=pytest.mark.slow) for name in ("A:wind", "ab"))])
def test_credits(weighted, name):
    change = weighted.existing(name)
    found, twice = (Valuation.of(each).credits(TOLERANCE_MW) for each in (change, both_given_twice(change)))
    values_mw = [{method: answer.value_mw for method, answer in each.items()} for each in (found, twice)]
    assert values_mw[0] == pytest.approx(values_mw[1], abs=TOLERANCE_MW)


def test_derating(weighted):
    added = increments(weighted, "A", 10, [1])
    found = derate(weighted.base, "A", added, tolerance_mw=TOLERANCE_MW)
    doubled = [one._replace(change=both_given_twice(one.change)) for one in added]
    twice = derate(given_twice(weighted.base), "A", doubled, tolerance_mw=TOLERANCE_MW)
    assert found.perfect_plant_mw == pytest.approx(twice.perfect_plant_mw, abs=TOLERANCE_MW)
    assert [a.value_mw for a in found.firm_mw] == pytest.approx([a.value_mw for a in twice.firm_mw], abs=0.02)


@pytest.mark.parametrize(("heavy_year", "region"), [(2001, "A"), (2002, "B")])
def test_a_links_plant_stands_where_the_heavier_year_is_short(tmp_path, heavy_year, region):
    """A lacks 500 MW for an hour of 2001, and B for an hour of 2002. The link saves 100 MWh of each."""
    loads_mw = {("A", 2001): 1000, ("B", 2001): 0, ("A", 2002): 0, ("B", 2002): 1000}
    changes = changes_of(
        tmp_path,
        {f"climate_year_weights.{heavy_year}": 2},
        units=[unit("a", 500), unit("b", 500, "B")],
        links=[link("A", "B", 100, -100)],
        demand=[row for (name, year), mw in loads_mw.items() for row in demand([mw, 0], name, climate_year=year)],
    )
    valuation = Valuation.of(changes.existing("A_B"))
    found = minimum_efc(valuation)
    there = [float(name == region) for name in "AB"]
    assert found.answer.value_mw == pytest.approx(100 * 3 / 2, abs=0.1)
    assert found.trials[0].shares.tolist() == valuation.without.shares.tolist() == there


@pytest.mark.slow
@pytest.mark.parametrize("count", [1, 2, 3])
def test_representative_years(tmp_path, count):
    """The years are short for 9, 5, 0 and 2 hours. Their mean is 4 h, and 5 h once the first counts twice."""
    peaks_mw = {2001: [150] * 9, 2002: [130] * 5, 2003: [], 2004: [250] * 2}

    def ensemble_of(name, years, settings=None):
        load = [row for year, mw in years.items() for row in demand(mw + [50] * (24 - len(mw)), climate_year=year)]
        return changes_of(tmp_path / name, settings, regions=[{"region": "A", "lole_standard_h": 1}], demand=load).base

    for year in (2001, 2002):
        weighted = ensemble_of(f"weighted {year}", peaks_mw, {f"climate_year_weights.{year}": 2})
        twice = ensemble_of(f"twice {year}", peaks_mw | {2005: peaks_mw[year]})
        found, expected = (representative_surplus(ensemble, "A", count) for ensemble in (weighted, twice))
        assert found.surplus_mw == pytest.approx(expected.surplus_mw)
        assert found.exact.value_mw == pytest.approx(expected.exact.value_mw, abs=0.1)
    assert representative_surplus(weighted, "A", [2001, 2002]).exact.value_mw == pytest.approx(-107 / 3, abs=0.1)
