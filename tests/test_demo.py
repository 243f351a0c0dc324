"""The synthetic demo: its weather, and the range of its results."""

import numpy as np
import polars as pl
import pytest

from dagster_project.cli import main
from nraa.demo.weather import WINTER, weather
from nraa.demo.write import CLIMATE_YEARS, WEATHER_SEED, write_demo
from nraa.study.load import load_study
from tests.pipeline import query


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


def test_the_demo_is_a_valid_study_that_is_never_overwritten(tmp_path, capsys):
    study = tmp_path / "study"
    assert write_demo(study)
    loaded = load_study(study, {"outage_patterns": 20})
    assert (loaded.samples, loaded.warnings) == (21_000, ())

    with (study / "study.toml").open("a") as settings:
        settings.write("study_years = [2027, 2032]\n")
    climate = "climate_years=1985,1986,1987,1988,1989,1990"
    assert main(["demo", "--out", str(tmp_path), "--set", climate, "--set", "outage_patterns=4", "--workers", "1"]) == 0
    assert "synthetic" in capsys.readouterr().out
    adequacy = query(tmp_path, "FROM mart.adequacy WHERE region = 'IE'")
    assert adequacy["synthetic"].to_list() == [True] * 6
    assert 10 < adequacy.filter(scenario="high", study_year=2027)["lole_h"].item() < 100
    assert adequacy.filter(pl.col("study_year") == 2032, scenario="low")["lole_h"].item() < 0.5
