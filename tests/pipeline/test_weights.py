"""Weights on climate years: a weight of 2 must give what that year gives if it is there twice."""

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import nraa
from nraa.core.faults import StudyError
from nraa.dagster_project.cli.sql_shell import examples
from nraa.model.cases import weighted_years
from nraa.simulation.convergence import precision, relative_change
from nraa.study.load import load_study
from nraa.study.settings_file import parse_overrides
from tests.support.least_cost import FUELS
from tests.support.marts import SQL_MARTS, ask, sampled, with_marts
from tests.support.studies import demand, hourly, link, store, unit, write_study

pytestmark = [pytest.mark.xdist_group("weights"), pytest.mark.slow]

PATTERNS = 7
# Counts of what was run, and the errors that follow from them, differ when a year is really run twice.
OF_SAMPLING = "^(samples|events|short_hours|.*_se_.*|.*_ci.*|.*_needed|sampling_status|short_year_chance_high)$"
BY_SAMPLE = {"adequacy_by_climate_year", "convergence", "convergence_trace", "events", "reconciliation"}
WITHOUT_INPUT = {"antares_comparison", "electricity_requirement", "eraa_comparison"}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    rng = np.random.default_rng(4)
    years = {2001: 170, 2002: 120, 2003: 140}
    flaky = {"forced_outage_rate": 0.25, "mttr_h": 4, "fuel": "gas"}
    wind = {"region": "A", "technology": "wind"}
    return write_study(
        tmp_path_factory.mktemp("weights"),
        {"outage_patterns": PATTERNS, "dispatch": "economic", "climate_year_weights.2001": 2},
        regions=[{"region": "A", "lole_standard_h": 3}, {"region": "B"}],
        units=[unit(f"g{n}", 50, "AAAB"[n], efficiency=0.35 + n / 20, **flaky) for n in range(4)],
        fuels=FUELS,
        storage=[store("s", 20, 40, charge_efficiency=0.9)],
        links=[link("A", "B", 15, -15)],
        reserves=[{"region": "A", "rr_mw": 5}],
        renewables=[wind | {"capacity_mw": 200}],
        capacity_factors=[
            row for year in years for row in hourly("capacity_factor", rng.random(12) ** 3, climate_year=year, **wind)
        ],
        demand=[
            row
            for year, peak_mw in years.items()
            for region, share in (("A", 1), ("B", 0.25))
            for row in demand(share * peak_mw * rng.uniform(0.5, 1, 12), region, climate_year=year)
        ],
    )


@pytest.fixture(scope="module")
def weighted(study, tmp_path_factory):
    return with_marts(sampled(study, tmp_path_factory.mktemp("scratch")))


@pytest.fixture(scope="module")
def twice(weighted):
    """The same results with those of 2001 given again as 2004, and equal weights."""
    tables = weighted | {"model.climate_years": weighted_years(dict.fromkeys(range(2001, 2005), 1))}
    for name in (name for name in tables if name.startswith("results.") or name == "model.demand_summary"):
        again = tables[name].filter(climate_year=2001).with_columns(pl.col("climate_year") + 3)
        tables[name] = pl.concat([tables[name], again])
    return with_marts(tables)


@pytest.mark.parametrize("name", sorted({name[5:] for name in SQL_MARTS} - BY_SAMPLE - WITHOUT_INPUT))
def test_a_mart_is_as_with_the_year_twice(weighted, twice, name):
    found, expected = (tables[f"mart.{name}"].select(pl.exclude(OF_SAMPLING)).collect() for tables in (weighted, twice))
    assert len(found)
    assert_frame_equal(found, expected, rel_tol=1e-9)


@pytest.mark.parametrize("name", ["bad_years", "event_durations", "short_together", "shortfall_depth"])
def test_an_example_is_as_with_the_year_twice_and_runs_without_weights(weighted, twice, name):
    unweighted = twice | {"model.climate_years": twice["model.climate_years"].select("climate_year")}
    found, expected = (ask(tables, examples()[name]).drop(OF_SAMPLING) for tables in (weighted, unweighted))
    assert_frame_equal(found, expected, check_row_order=False)


def test_percentiles_and_errors_against_numpy(weighted):
    row = weighted["mart.adequacy"].filter(region="A").collect().row(0, named=True)
    by_year = weighted["results.samples"].filter(region="A").collect()["ens_mwh"].to_numpy().reshape(3, -1) / 1000
    pooled = np.sort(by_year[[0, 0, 1, 2]].ravel())
    assert (row["ens_median_gwh"], row["ens_p95_gwh"]) == pytest.approx(np.percentile(pooled, [50, 95]))
    # 5% of 28 samples is 1.4 of them.
    assert row["ens_cvar95_gwh"] == pytest.approx((pooled[-1] + 0.4 * pooled[-2]) / 1.4)
    variances = by_year.var(axis=1, ddof=1) / PATTERNS
    assert row["eens_se_gwh"] == pytest.approx(np.sqrt(variances @ [4, 1, 1]) / 4)
    assert row["eens_climate_sd_gwh"] == pytest.approx(by_year[[0, 0, 1, 2]].mean(axis=1).std(ddof=1))


def test_the_mart_of_convergence_has_the_figures_that_stop_a_run(weighted):
    total = weighted["results.samples"].group_by("outage_pattern", "climate_year").agg(pl.sum("ens_mwh"))
    ens_mwh = total.sort("outage_pattern", "climate_year").collect()["ens_mwh"].to_numpy().reshape(-1, 3)
    weights = np.array([0.5, 0.25, 0.25])
    row = weighted["mart.convergence"].collect().row(0, named=True)
    assert row["eens_gwh"] == pytest.approx(ens_mwh.mean(axis=0) @ weights / 1000)
    assert row["relative_change"] == pytest.approx(relative_change(ens_mwh, weights))
    assert row["relative_error"] == pytest.approx(precision(ens_mwh, weights))


@pytest.mark.filterwarnings("ignore::UserWarning")  # of the short horizon
def test_the_notebook_gives_the_marts_figures(study, weighted):
    found = nraa.load(study).assess().adequacy
    assert_frame_equal(found, weighted["mart.adequacy"].select(found.columns).collect(), check_dtypes=False)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("1985=2", "has no climate year 1985. Weight only its own, which are 2001–2003"),
        ("2002=0", "above 0. To drop a year, leave it out of climate_years"),
        ("2002=-1", "above 0"),
        ("2002=inf", "finite"),
        ("2002=1e300", "between 1e-9 and 1e9"),
        ("2002=heavy", "valid number"),
    ],
)
def test_bad_weights_are_refused(study, given, message):
    with pytest.raises(StudyError, match=f"--set: climate_year_weights: .*{message}"):
        load_study(study, parse_overrides([f"climate_year_weights.{given}"]))
