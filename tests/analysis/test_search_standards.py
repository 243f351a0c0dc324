"""The surplus against a standard on EENS, alone or beside one on LOLE."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from nraa.analysis import Answer, Changes, derate, increments, representative_surplus, surpluses
from nraa.analysis.search.ensemble import Samples
from nraa.analysis.search.standards import Surplus, binding_surplus
from nraa.analysis.search_marts import _surplus_rows
from nraa.core.contracts import contracts
from tests.support.studies import busy_tables, demand, unit, write_study

# Against 1,000 MW of plant, three hours lack 250, 150 and 50 MW. The day's demand is 10,000 MWh, so 100 ppm is 1 MWh.
LOAD_MW = [1250, 1150, 1050] + [655] * 10 + [0] * 11


def changes_of(folder, settings=None, load=None, **standards):
    tables = {"regions": [{"region": "A", **standards}], "units": [unit("g", 1000)], "demand": load or demand(LOAD_MW)}
    return Changes.load(write_study(folder, settings, **tables), "median", 2027)


@pytest.mark.parametrize(
    ("ppm", "exact_mw", "interpolated_mw"), [(10_000, -150, -100 - 100 * 100 / 150), (0, -250, -300), (60_000, 50, 50)]
)
def test_a_region_with_only_a_standard_on_eens(tmp_path, ppm, exact_mw, interpolated_mw):
    found = surpluses(changes_of(tmp_path, eens_standard_ppm=ppm).base)["A"]
    assert (found.exact.value_mw, found.surplus_mw) == pytest.approx((exact_mw, interpolated_mw), abs=0.1)
    assert (found.binding_standard, list(found.by_standard)) == ("eens", ["eens"])


@pytest.mark.parametrize(
    ("hours", "binding", "exact_mw", "lole_mw"),
    [(0, "lole", -249, -249), (2, "eens", -150, -49), (24, "eens", -150, None)],
)
def test_the_row_is_for_the_standard_that_binds(tmp_path, hours, binding, exact_mw, lole_mw):
    ensemble = changes_of(tmp_path, lole_standard_h=hours, eens_standard_ppm=10_000).base
    (_, row), *steps = _surplus_rows(ensemble, {"A": np.array([[3.0]])}, (), 0.1, 30)
    assert (row["binding_standard"], row["status"], row["eens_standard_ppm"]) == (binding, "found", 10_000)
    figures_mw = row["exact_surplus_mw"], row["lole_surplus_mw"], row["eens_surplus_mw"]
    assert figures_mw == pytest.approx((exact_mw, lole_mw, -150), abs=0.1)
    assert set(row) == set(contracts()["mart.surplus_deficit"].columns)
    listed = pl.DataFrame([step for _, step in steps], contracts()["mart.surplus_steps"].dtypes)
    assert listed["lole_h"].to_list()[:3] == [3, 2, 1]
    assert listed["eens_gwh"].to_list()[:3] == pytest.approx([0.45, 0.2, 0.05] if binding == "eens" else [None] * 3)


def test_a_groups_standard_is_a_share_of_all_its_demand(tmp_path):
    study = write_study(
        tmp_path,
        {"group_eens_standards_ppm.G": 100_000},
        regions=[{"region": name, "group": "G"} for name in "AB"],
        units=[unit("a", 100), unit("b", 100, "B")],
        demand=demand([300, 0]) + demand([0, 100], "B"),
    )
    # A may lose 40 of the 200 MWh that it lacks, and gets three quarters of the plant.
    found = surpluses(Changes.load(study, "median", 2027).base)
    assert {area: one.exact.value_mw for area, one in found.items()} == pytest.approx({"G": -160 / 0.75}, abs=0.1)


def test_the_representative_year_is_typical_in_what_the_standard_measures(tmp_path):
    short_mw = {2001: [10] * 3, 2002: [100], 2003: [40] * 5}
    load = [
        row
        for year, mw in short_mw.items()
        for row in demand([1000 + each for each in mw] + [0] * (6 - len(mw)), climate_year=year)
    ]
    both = changes_of(tmp_path, load=load, lole_standard_h=0, eens_standard_ppm=0).base
    assert representative_surplus(replace(both, eens_standards_ppm={}), "A").climate_years == (2001,)
    found = representative_surplus(both, "A")
    assert (found.binding_standard, found.climate_years) == ("eens", (2002,))
    assert [answer.value_mw for answer in found.by_standard.values()] == pytest.approx([-9, -100], abs=0.1)


def test_derating_is_at_the_standard_that_binds(tmp_path):
    changes = changes_of(tmp_path, eens_standard_ppm=10_000)
    assert derate(changes.base, "A", increments(changes, "A", 10, [])).perfect_plant_mw == pytest.approx(150, abs=0.1)


@pytest.mark.parametrize(("other_mw", "se_mw", "needed"), [(119.6, 10, 5000), (500, 1, None)])
def test_the_interval_allows_for_a_standard_that_nearly_binds(tmp_path, other_mw, se_mw, needed):
    ensemble = changes_of(tmp_path, lole_standard_h=1, eens_standard_ppm=1).base
    answers = {"lole": Answer("found", 100, 100, 100, 1), "eens": Answer("found", other_mw, 0, 0, 20).needing(5000)}
    found = binding_surplus(ensemble, "A", {name: Surplus(0, answer, ()) for name, answer in answers.items()})
    assert (found.exact.value_mw, found.exact.se_mw, found.exact.samples_needed) == (100, pytest.approx(se_mw), needed)


@pytest.mark.slow
@pytest.mark.parametrize("sharing", ["local_first", "local_matching"])
def test_the_brackets_hold_on_whole_samples_with_a_groups_reserve(tmp_path, sharing):
    tables = busy_tables(days=3) | {"reserves": [{"region": "G", "frr_mw": 40}, {"region": "A", "frr_mw": 10}]}
    tables["regions"][0]["eens_standard_ppm"] = 2000
    study = write_study(tmp_path, {"outage_patterns": 2, "shortfall_sharing": sharing}, **tables)
    ensemble = Changes.load(study, "median", 2027).base
    samples, in_a = Samples(ensemble), ensemble.regions_of("A")

    def risk(measure, surplus_mw):
        problems = [samples.problem(n).with_firm(-surplus_mw * in_a[:, None]) for n in range(samples.count)]
        short_mw = np.array([samples.engine(n).shortfall_mw(problem)[in_a] for n, problem in enumerate(problems)])
        return (short_mw > ensemble.threshold_mw + 1e-6 if measure == "lole" else short_mw).sum() / samples.count

    for measure, answer in surpluses(ensemble, ["A"])["A"].by_standard.items():
        allowed = ensemble.allowed_risk("A")[measure]
        assert risk(measure, answer.low_mw) - 1e-6 <= allowed < risk(measure, answer.high_mw)
