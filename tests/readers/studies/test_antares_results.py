"""Antares' own results: as figures to compare with, and as the availability and hydro of one year."""

import shutil
from pathlib import Path

import pytest

from nraa.core.faults import StudyError
from tests.support.antares import AntaresStudy, entry, table

OLD = "output/20300101-0900eco"
NEW = "output/20300202-0900eco"
ALL_YEARS = "economy/mc-all/areas/a/values-annual.txt"


@pytest.fixture
def study(tmp_path):
    study = AntaresStudy(tmp_path, nbyears=2)
    study.load("a", 100)
    study.results(f"{OLD}/{ALL_YEARS}", {"UNSP. ENRG": [1000], "LOLD": [1]})
    study.results(f"{NEW}/{ALL_YEARS}", {"LOAD": [16_800], "UNSP. ENRG": [2500], "LOLD": [2.5]})
    return study


def figures(imported):
    return table(imported, "antares_adequacy").select("monte_carlo_years", "lole_h", "eens_gwh").row(0)


def test_the_latest_run_is_taken_unless_one_is_named(study):
    assert figures(study.read()) == (2, 2.5, 2.5)
    assert figures(study.read(results=Path("20300101-0900eco"))) == (2, 1, 1)
    shutil.make_archive(study.folder / NEW, "zip", study.folder / NEW)
    shutil.rmtree(study.folder / NEW)
    assert figures(study.read()) == (2, 2.5, 2.5)


def test_chosen_years_have_their_own_results(study):
    assert "other Monte Carlo years" in entry(study.read(years={2}), "Antares' results for 1 area").note
    study.results(f"{NEW}/economy/mc-ind/00002/areas/a/values-daily.txt", {"UNSP. ENRG": [100] * 7})
    assert figures(study.read(years={2})) == (1, None, 0.7)


def test_results_of_something_else_are_not_passed_off(study):
    study.load("a", 110)
    assert "other inputs" in entry(study.read(), "Antares' results for 1 area").note
    study.ini(f"{NEW}/about-the-study/parameters.ini", "general", {"simulation.end": 365})
    imported = study.read()
    assert figures(imported)[1:] == (1, 1)
    assert "other weeks" in entry(imported, "the results of 1 run").note


def test_damaged_results_are_left_out(study):
    study.results(f"{NEW}/{ALL_YEARS}", {"UNSP. ENRG": ["N/A"]})
    imported = study.read()
    assert "antares_adequacy" not in imported.tables
    assert entry(imported, "damaged results").note == "'N/A' is not a number"


@pytest.mark.slow
def test_a_year_as_antares_ran_it(study):
    study.cluster("a", "Gas", 100)
    study.hydro("a", 1000, 500)
    with pytest.raises(StudyError, match=r"00002/areas/a/values-hourly\.txt: the file is missing"):
        study.read(as_run=2)
    hourly = {"AVL DTG": [60, 90] * 84, "H. STOR": [15, 0] * 84, "H. PUMP": [0, 3] * 84}
    study.results(f"{NEW}/economy/mc-ind/00002/areas/a/values-hourly.txt", hourly)
    assert study.short_mwh(as_run=2) == {"A": [pytest.approx(84 * (25 + 13))]}
