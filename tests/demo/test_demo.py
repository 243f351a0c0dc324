"""The synthetic demo: its weather, and the range of its results."""

import hashlib
import re
import tomllib

import numpy as np
import polars as pl
import pytest

from nraa.assets.runtime.queries import checks_of
from nraa.dagster_project.cli.main import main
from nraa.demo.weather import WINTER, weather
from nraa.demo.write import CLIMATE_YEARS, WEATHER_SEED, write_demo
from nraa.settings.sources import SourceSettings
from nraa.study.load import load_study
from tests.support.library import simulate
from tests.support.pipeline import query


@pytest.fixture(scope="module")
def years():
    return [weather(WEATHER_SEED, year) for year in CLIMATE_YEARS]


def test_wind_correlates_as_measured(years):
    wind = np.concatenate([year.capacity_factors["wind_onshore"] for year in years], axis=1)
    assert np.corrcoef(wind)[0, 1:] == pytest.approx([0.84, 0.65, 0.29], abs=0.015)


def test_weather_has_seasons_persistence_and_calm_cold_spells(years):
    wind = np.array([year.capacity_factors["wind_onshore"][0] for year in years])
    temperature_c = np.array([year.temperature_c[0] for year in years])
    winter = WINTER > 0.8
    assert wind[:, winter].mean() > 1.3 * wind[:, WINTER < -0.8].mean()
    assert np.corrcoef(wind[:, 12:].ravel(), wind[:, :-12].ravel())[0, 1] > 0.6
    cold = temperature_c[:, winter] < np.percentile(temperature_c[:, winter], 5)
    assert wind[:, winter][cold].mean() < 0.7 * wind[:, winter].mean()
    assert not years[0].capacity_factors["solar"][:, ::24].any()


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """Run a few years of the demo, and return its output folder. The command must keep the edit that narrows it."""
    out = tmp_path_factory.mktemp("demo")
    assert write_demo(out / "study")
    with (out / "study" / "study.toml").open("a") as settings:
        settings.write("study_years = [2027, 2032]\nclimate_years = [1991, 1992, 1993, 1994, 1995, 1996]\n")
    options = ["--set", "outage_patterns=2", "--set", "economic_samples=0", "--workers", "1"]
    assert main(["demo", "--out", str(out), *options]) == 0
    return out


@pytest.mark.slow
def test_the_full_demo_is_a_valid_study(tmp_path):
    write_demo(tmp_path / "study")
    loaded = load_study(tmp_path / "study", {"outage_patterns": 20})
    assert (loaded.samples, loaded.warnings) == (21_000, ())


@pytest.mark.slow
@pytest.mark.xdist_group("demo")
def test_lole_runs_from_tens_of_hours_to_near_zero(demo):
    adequacy = query(demo, "FROM mart.adequacy WHERE region = 'IE'")
    assert adequacy["synthetic"].to_list() == [True] * 6
    assert 10 < adequacy.filter(scenario="high", study_year=2027)["lole_h"].item() < 100
    assert adequacy.filter(study_year=2032, scenario="low")["lole_h"].item() < 1
    assert query(demo, "FROM mart.adequacy WHERE region = 'SEM'")["lole_standard_h"].to_list() == [3] * 6


@pytest.mark.slow
def test_most_of_irelands_risk_is_between_november_and_march(tmp_path):
    write_demo(tmp_path / "study")
    short = simulate(tmp_path / "study", study_years=2027, scenarios="median", outage_patterns=10)[1]
    hours = short.filter(pl.col("ens_mwh") > 1, region="IE")["hour"]
    assert (~hours.is_between(24 * 90 + 1, 24 * 304)).mean() > 0.55


@pytest.mark.slow
@pytest.mark.xdist_group("demo")
def test_the_demo_goes_through_the_derivations(demo):
    derived = "class_outage_statistics ambient_factors corrected_demand conventional_demand vehicle_demand "
    derived += "heat_pump_demand data_centre_demand loss_factors hourly_demand eraa_fleet target_year_weights"
    assert [name for name in derived.split() if query(demo, f"FROM model.{name} LIMIT 1").is_empty()] == []
    assert query(demo, "FROM meta.checks WHERE blocking AND NOT passed").is_empty()
    checksum = query(demo, "FROM meta.sources WHERE file = 'sources/synthetic_capacities.csv'")["sha256"].item()
    assert checksum == hashlib.sha256((demo / "study/sources/synthetic_capacities.csv").read_bytes()).hexdigest()


@pytest.mark.slow
@pytest.mark.xdist_group("demo")
def test_the_requirement_and_the_comparison(demo):
    sectors = query(demo, "FROM mart.electricity_requirement WHERE region = 'IE' AND study_year = 2027")
    totals = sectors.filter(sector="total")
    for column in ("energy_gwh", "at_peak_mw"):
        assert sectors[column].sum() == pytest.approx(2 * totals[column].sum())
    assert totals.sort("energy_gwh")["scenario"].to_list() == ["low", "median", "high"]
    # Half of the made-up samples are short for three hours on six days.
    beside = query(demo, "FROM mart.eraa_comparison JOIN mart.adequacy USING (scenario, study_year, region, lole_h)")
    assert beside["eraa_lole_h"].to_list() == [9] * 3
    assert beside["lole_difference_h"].to_list() == pytest.approx(beside["lole_h"] - 9)


@pytest.mark.slow
@pytest.mark.xdist_group("demo")
@pytest.mark.parametrize(
    ("checked", "check", "spoilt", "change"),
    [
        ("mart.electricity_requirement", "profiles_add_up", "model.sector_totals", "energy_gwh * 1.0001 AS energy_gwh"),
        ("model.hourly_demand", "hours_add_up", "model.hourly_demand", "demand_mw + 0.1 AS demand_mw"),
        ("meta.warnings", "resources_add_up", "staging.units", "capacity_mw + 1 AS capacity_mw"),
        ("results.shortfalls", "no_shortfall_above_demand", "model.hourly_demand", "0 AS demand_mw"),
    ],
)
def test_each_check_can_fail(demo, checked, check, spoilt, change):
    (text,) = (each.text for each in checks_of(checked) if each.name == check)
    assert query(demo, text).is_empty()
    text = re.sub(rf"FROM {spoilt}\b", f"FROM (SELECT * REPLACE ({change}) FROM {spoilt})", text)
    assert len(query(demo, text))


def test_init_writes_a_valid_study_whose_commented_settings_are_the_defaults(tmp_path, capsys):
    folder = tmp_path / "Seán's study"
    assert main(["init", str(folder)]) == 0
    study = load_study(folder)
    assert (study.warnings, study.settings.name, study.settings.synthetic) == ((), folder.name, True)

    head, rest = (folder / "study.toml").read_text(encoding="utf-8").split("# Publishers' files")
    uncommented = re.sub(r"(?m)^# (\w+ = )", r"\1", head)
    assert "\nseed = 1" in uncommented
    (folder / "study.toml").write_text(uncommented, encoding="utf-8")
    assert load_study(folder).settings == study.settings
    sections = tomllib.loads("\n".join(re.findall(r"(?m)^# (\[.*|\w+ = .*)", rest)))
    assert len(SourceSettings(**sections).sources) == 2

    assert main(["init", str(folder)]) == 2
    assert "nothing is overwritten" in capsys.readouterr().err
