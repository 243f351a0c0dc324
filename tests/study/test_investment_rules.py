"""What is refused of investments, before any sampling."""

import pytest

import nraa
from nraa.core.faults import StudyError
from nraa.study.load import load_study
from tests.support.studies import store, unit, write_study

TABLES = {
    "units": [unit("Old", 100, offer_price_eur_per_mwh=90), unit("other", 10, offer_price_eur_per_mwh=400)],
    "storage": [store("lake", 10, 40)],
    "candidates": "candidate,kind,region,capacity_mw,forced_outage_rate,energy_mwh,study_year\n"
    "new,unit,A,50,0,,\ncells,store,A,10,,20,\nlate,unit,A,10,0,,2028\n",
}
NEW = {"resource": "new", "fixed_eur_per_mw_year": 10, "variable_eur_per_mwh": 50}


def study_with(folder, rows, settings=None, **tables):
    return write_study(folder, {"study_years": [2027, 2028]} | (settings or {}), investments=rows, **TABLES | tables)


@pytest.mark.parametrize(
    ("row", "column", "words"),
    [
        (NEW | {"resource": "neu"}, "resource", "unknown unit, store or candidate 'neu'"),
        (NEW | {"resource": "late", "study_year": 2027}, "resource", "in none of the scenarios and study years"),
        (NEW | {"fixed_eur_per_mw_year": None}, "fixed_eur_per_mw_year", ""),
        (NEW | {"variable_eur_per_mwh": None}, "variable_eur_per_mwh", "'new' has none"),
        (NEW | {"capex_eur_per_mw": 5, "life_years": 20}, "hurdle_rate", "annuity needs this"),
        (NEW | {"life_years": 20, "hurdle_rate": 0.1}, "capex_eur_per_mw", "no capital cost"),
        (NEW | {"resource": "cells"}, "variable_eur_per_mwh", "no variable cost"),
    ],
)
def test_a_faulty_row_is_refused_at_its_cell(tmp_path, row, column, words):
    with pytest.raises(StudyError) as refused:
        load_study(study_with(tmp_path, [row]))
    (fault,) = refused.value.faults
    assert (fault.file, fault.row, fault.column) == ("investments.csv", 2, column)
    assert words in fault.problem


@pytest.mark.parametrize(
    ("settings", "variable", "named"),
    [({"price_cap_eur_per_mwh": 300}, 50, "other"), ({"voll_eur_per_mwh": 500}, 600, "new")],
)
def test_a_cap_below_an_offer_is_refused(tmp_path, settings, variable, named):
    with pytest.raises(StudyError, match=f"is below the offer of '{named}'"):
        load_study(study_with(tmp_path, [NEW | {"variable_eur_per_mwh": variable}], settings))


def test_an_unknown_running_cost_is_refused(tmp_path):
    units = [*TABLES["units"], unit("unpriced", 10, fuel="gas")]
    with pytest.raises(StudyError, match="'unpriced' has no known running cost"):
        load_study(study_with(tmp_path, [NEW], units=units))


def test_names_take_any_case_and_a_removed_resource_loses_its_row(tmp_path):
    rows = [{"resource": "OLD", "fixed_eur_per_mw_year": 1, "max_mw": 5}, NEW | {"resource": "New"}]
    with pytest.warns(UserWarning, match="'Old' is no candidate, so this is not used"):
        study = nraa.load(study_with(tmp_path, rows))
    assert sorted(study.table("investments")["resource"]) == ["Old", "new"]
    assert study.change(remove=["old"]).table("investments")["resource"].to_list() == ["new"]
