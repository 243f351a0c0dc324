"""What changed between two assessments, and why, against a hand calculation."""

import json
import shutil

import polars as pl
import pytest

from nraa.analysis.diff.attribution import CAUSES, attribute
from nraa.analysis.diff.inputs import changed_inputs
from nraa.analysis.jobs import AnalysisRequest, run_jobs
from nraa.analysis.search_marts import surplus_jobs
from nraa.analysis.what_if.sampling import DerivedTables, SampledResults
from nraa.core.cases import Case
from nraa.core.faults import StudyError
from nraa.dagster_project.cli.main import main
from nraa.model.systems import INPUTS
from nraa.simulation.workers import Parallelism
from nraa.study.load import load_study
from tests.support.browser import faults_of, opened
from tests.support.pipeline import query, run
from tests.support.studies import demand, link, store, unit, write_study

CASES = [Case("median", 2027)]
RAMP = [100.5 + hour for hour in range(1, 25)]
REGIONS = [{"region": "A", "lole_standard_h": 3.5}, {"region": "B"}]
OLD = {
    "regions": REGIONS,
    "units": [unit("g", 107), unit("k", 3), unit("b", 100, "B")],
    "demand": demand(RAMP) + demand([1] * 24, "B"),
}
# Each MW moves one hour of the ramp across the threshold.
NEW = {
    "regions": REGIONS,
    "demand": demand([mw + 4 for mw in RAMP]) + demand([1] * 24, "B"),
    "units": [unit("b", 100, "B"), unit("g", 107), unit("k", 3, forced_outage_rate=1), unit("new", 6)],
    "storage": [store("s", 2, 1000)],
    "links": [link("B", "A", 5, 0)],
}


def assessed(folder, settings=None, **tables):
    """The tables of a warehouse that a comparison reads."""
    study = load_study(write_study(folder, settings, **tables))
    derived = DerivedTables(study.tables, study.settings)
    found = {name: derived[name] for name in (*study.tables, *INPUTS, "meta.settings")}
    found["results.samples"] = SampledResults(derived, folder / "batches", Parallelism()).samples()
    request = AnalysisRequest(found, study.settings, study.settings.years, Parallelism())
    searched = run_jobs(surplus_jobs, request, folder / "searches", "")
    about = pl.LazyFrame({"nraa_version": ["1"]})
    return found | {"mart.surplus_deficit": searched["mart.surplus_deficit"].lazy(), "meta.warehouse": about}


@pytest.fixture(scope="module")
def old(tmp_path_factory):
    return assessed(tmp_path_factory.mktemp("old"), **OLD)


@pytest.fixture(scope="module")
def new(tmp_path_factory):
    return assessed(tmp_path_factory.mktemp("new"), **NEW)


def waterfall(before, after):
    return attribute(before, after, CASES, Parallelism(), lambda _: None).filter(region="A")


def test_changed_inputs_are_values_not_files(old, new):
    assert changed_inputs(old, old).is_empty()
    assert changed_inputs(old, new).rows() == [
        ("demand", "A", "changed", 24, "demand_mw", "mean 113", "mean 117"),
        ("links", "B_A", "added", 1, None, None, None),
        ("storage", "s", "added", 1, None, None, None),
        ("units", "new", "added", 1, None, None, None),
        ("units", "k", "changed", 1, "forced_outage_rate", "0", "1"),
    ]


def test_each_cause_gets_its_own_hours_and_mw(old, new):
    steps = waterfall(old, new)
    assert steps["cause"].to_list() == ["before", *CAUSES, "after"]
    assert steps["lole_h"].to_list() == [14, 18, 12, 15, 13, 8, 8]
    assert steps["lole_change_h"].to_list() == [0, 4, -6, 3, -2, -5, -6]
    assert steps["surplus_change_mw"].to_list() == pytest.approx([0, -4, 6, -3, 2, 5, 6], abs=0.2)


def test_weather_and_rules_are_not_laid_on_the_five_causes(old, tmp_path):
    mild = demand([50] * 24, climate_year=2002) + demand([1] * 24, "B", climate_year=2002)
    tables = OLD | {"demand": OLD["demand"] + mild, "reserves": [{"region": "A", "fcr_mw": 2}]}
    later = assessed(tmp_path, {"seed": 9}, **tables)
    steps = waterfall(old, later).filter(pl.col("lole_change_h") != 0)
    expected = [("reserves and rules", 2), ("climate years added", -8), ("after", -6)]
    assert steps.select("cause", "lole_change_h").rows() == expected
    assert ("settings", "seed", "changed", 1, None, "1", "9") in changed_inputs(old, later).rows()


def test_weights_are_a_cause_of_their_own(tmp_path):
    mild = demand([50] * 24, climate_year=2002) + demand([1] * 24, "B", climate_year=2002)
    regions = [{"region": "A", "eens_standard_ppm": 500}, {"region": "B"}]
    tables = OLD | {"demand": OLD["demand"] + mild, "regions": regions}
    earlier = assessed(tmp_path / "earlier", **tables)
    later = assessed(tmp_path / "later", {"climate_year_weights.2002": 6}, **tables)
    steps = waterfall(earlier, later).filter(pl.col("lole_change_h") != 0)
    assert steps["cause", "lole_h"].rows() == [("weights of climate years", 2), ("after", 2)]
    assert steps["lole_change_samples_needed"].to_list() == [None, None]
    assert steps["surplus_change_mw"][0] == pytest.approx(steps["surplus_change_mw"][1])
    assert steps["surplus_change_mw"][0] > 0


@pytest.mark.slow
def test_the_profile_of_a_link_is_laid_on_the_links(tmp_path):
    def with_profile(name, share):
        links = [link("B", "A", 10, 0, forward_profile=name)]
        profiles = [{"profile": name, "availability": share}]
        return assessed(tmp_path / f"{name}{share}", **OLD, links=links, availability_profiles=profiles)

    earlier = with_profile("tie", 0.5)
    for later in (with_profile("tie", 0.2), with_profile("renamed", 0.2)):
        steps = waterfall(earlier, later).filter(pl.col("lole_change_h") != 0)
        assert steps["cause", "lole_change_h"].rows() == [("links", 3), ("after", 3)]


def test_figures_that_the_inputs_do_not_give_are_laid_on_the_program(old):
    other = old | {"results.samples": old["results.samples"].with_columns(pl.col("lolh") + 1)}
    steps = waterfall(other, old).filter(pl.col("lole_change_h") != 0)
    assert steps["cause"].to_list() == ["program, since the earlier run", "after"]


def test_inputs_that_cannot_be_mixed_are_refused(old, tmp_path):
    with pytest.raises(StudyError, match="the regions differ"):
        waterfall(old, assessed(tmp_path, regions=REGIONS[:1]))


def test_an_edition_does_not_differ_from_its_run(published, capsys):
    assert main(["diff", str(published.edition), str(published.out), "--region", "g"]) == 0
    shown = capsys.readouterr().out
    assert "No setting or input differs" in shown
    assert "0 of the 2 results" in shown
    assert main(["diff", str(published.edition), str(published.out), "--year", "2031"]) == 2


@pytest.mark.slow
def test_a_diff_of_runs_agrees_with_the_same_sensitivity(published, tmp_path, capsys):
    study = shutil.copytree(published.study, tmp_path / "study")
    (study / "demand_scaling.csv").write_text("region,factor\n=1+1,1.05\n<b>,1.05\n")
    assert run(study, tmp_path / "out") == 0
    capsys.readouterr()
    options = ["--attribute", "--year=2028", "--region=G", "--workers=1", "--html", str(tmp_path / "diff.html")]
    assert main(["diff", str(published.edition), str(tmp_path / "out"), "--format=json", *options]) == 0
    found = json.loads(capsys.readouterr().out)
    sql = "FROM mart.sensitivities WHERE sensitivity = '{=2*2}' AND region = 'G' AND study_year = 2028"
    expected, names = query(published.out, sql).row(0, named=True), ("lole_change_h", "lole_change_se_h")
    by_cause = {step["cause"]: [step[name] for name in names] for step in found["attribution"]}
    assert list(by_cause) == ["before", *CAUSES, "after"]
    for figures in (by_cause["demand"], by_cause["after"], [found["indicators"][0][name] for name in names]):
        assert figures == pytest.approx([expected[name] for name in names])
    assert found["attribution"][1]["surplus_change_mw"] == pytest.approx(found["indicators"][0]["surplus_change_mw"])
    with opened(tmp_path / "diff.html") as (tab, problems):
        assert tab.locator(".chart").count() == 2
        assert problems + faults_of(tab) == []
