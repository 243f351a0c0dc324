"""Out-of-market measures against hand calculations."""

import polars as pl
import pytest

from nraa.analysis.what_if.out_of_market import out_of_market
from nraa.core.faults import StudyError
from nraa.model.derivations import derive
from nraa.study.load import load_study
from tests.support.library import simulate
from tests.support.studies import demand, write_study

# Short by 10, 30 and 20 MW on the first day, and by 40 MW on the second.
LOAD = [110, 130, 120, *[50] * 21, 140, *[50] * 23]


def measured(folder, *measures, settings=None, **tables):
    rows = [{"measure": f"m{n}", "region": "A", "capacity_mw": 25} | more for n, more in enumerate(measures)]
    study = write_study(folder, settings, **({"demand": demand(LOAD), "out_of_market": rows} | tables))
    results = dict(zip(("results.samples", "results.shortfalls"), map(pl.DataFrame.lazy, simulate(study)), strict=True))
    return out_of_market(derive(load_study(study)) | results).collect()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("measures", "strategy", "hours", "left_mwh"),
    [
        ([{}], "ddvoll", 2, 5 + 15),
        ([{}, {}], "ddvoll", 0, 0),
        ([{"availability": 0.4}], "ddvoll", 3, 20 + 10 + 30),
        ([{"start_date": "2027-01-02"}], "ddvoll", 4, 60 + 15),
        ([{"end_date": "2027-01-01"}], "ddvoll", 2, 5 + 40),
        ([{"end_date": "2026-12-31"}], "ddvoll", 4, 100),
        ([{"study_year": 2028}], "ddvoll", 4, 100),
        ([{"max_daily_energy_mwh": 30}], "ddvoll", 4, 30 + 15),
        ([{"max_daily_energy_mwh": 30}], "min_lol", 2, 30 + 15),
        ([{"max_annual_energy_mwh": 35}], "ddvoll", 4, 65),
        ([{"max_annual_energy_mwh": 35}], "greedy", 3, 65),
        ([{"forced_outage_rate": 1}], "ddvoll", 4, 100),
    ],
)
def test_by_hand(tmp_path, measures, strategy, hours, left_mwh):
    row = measured(tmp_path, *measures, settings={"storage_strategy": strategy}).row(0, named=True)
    assert (row["lole_before_h"], row["eens_before_gwh"]) == pytest.approx((4, 0.1))
    assert (row["lole_after_h"], 1000 * row["eens_after_gwh"]) == pytest.approx((hours, left_mwh))


def test_a_measure_serves_its_own_region_and_counts_in_its_group(tmp_path):
    regions = [{"region": "A", "group": "G", "lole_standard_h": 3}, {"region": "B", "group": "G"}]
    found = measured(tmp_path, {}, regions=regions, demand=demand(LOAD) + demand([5] + [0] * 47, "B"))
    rows = found.select("region", "capacity_mw", "lole_before_h", "lole_after_h", "meets_standard_after").rows()
    assert rows == [("A", 25, 4, 2, True), ("B", 0, 1, 1, None), ("G", 25, 4, 3, None)]


def test_outages_of_a_measure_are_sampled(tmp_path):
    flaky = {"capacity_mw": 50, "forced_outage_rate": 0.25, "mttr_h": 6}
    row = measured(tmp_path, flaky, settings={"outage_patterns": 600}).row(0, named=True)
    assert 0 < row["eens_after_se_gwh"] < 0.002
    assert abs(row["eens_after_gwh"] - 0.25 * 0.1) < 3 * row["eens_after_se_gwh"]


@pytest.mark.parametrize(
    ("bad", "column"),
    [
        ({"region": "Z"}, "region"),
        ({"availability": 90}, "availability"),
        ({"forced_outage_rate": 0.1}, "mttr_h"),
        ({"start_date": "2027-02-01", "end_date": "2027-01-01"}, "end_date"),
    ],
)
def test_bad_measures_are_refused(tmp_path, bad, column):
    with pytest.raises(StudyError, match=f"out_of_market.csv, row 2, column {column}"):
        measured(tmp_path, bad)
