"""Forced outages that follow the temperature."""

import numpy as np
import pytest

from nraa.core.cases import Case
from nraa.engine.outages.draws import OutageSampler
from nraa.engine.outages.weather import forced_chances
from nraa.model.derivations import derive
from nraa.model.systems import Systems
from nraa.study.load import load_study
from tests.support.library import system_of
from tests.support.outages import FLAT, SUMMER, assert_mean, hours_out, profile, refused, spells_of, warnings_of
from tests.support.studies import demand, hourly, unit, write_study

HOUR = np.arange(8760)
SEASONS_C = 10 - 9 * np.cos(2 * np.pi * HOUR / 8760)
# Synthetic: seasons, spells of some days, and the round of day and night.
MILD_C = (SEASONS_C + 5 * np.sin(2 * np.pi * HOUR / 200) + 3 * np.sin(2 * np.pi * HOUR / 24)).round(1)
POINTS = {-10: 6, 0: 2, 10: 1, 25: 1.5}
FAILING = {"forced_outage_rate": 0.08, "mttr_h": 30}


def curve(points, technology="gas"):
    return [{"technology": technology, "temperature_c": at, "relative_rate": rate} for at, rate in points.items()]


def temperature(values, region="A", **keys):
    return hourly("temperature_c", values, region=region, **keys)


def weather_study(folder, settings=None, **tables):
    usual = {"units": [unit("g", 100, **FAILING)], "temperature": temperature(MILD_C), "demand": FLAT}
    tables = usual | {"temperature_outages": curve(POINTS)} | tables
    return write_study(folder, settings, **{name: rows for name, rows in tables.items() if rows})


def forced_hours(system, patterns, resource=0):
    sampler = OutageSampler(system, 1)
    draws = (sampler.draw(pattern).forced for pattern in range(1, patterns + 1))
    return hours_out([spells[spells[:, 0] == resource, 1:] for spells in draws])


@pytest.mark.parametrize("repair_time", ["random", pytest.param("fixed", marks=pytest.mark.slow)])
def test_realised_rates_follow_the_curve_and_keep_the_annual_rate_over_weighted_years(tmp_path, repair_time):
    years_c = np.array([MILD_C, MILD_C - 7])
    weather_study(
        tmp_path,
        {"repair_time": repair_time},
        temperature=temperature(years_c[0]) + temperature(years_c[1], climate_year=2002),
        demand=FLAT + demand([50] * 8760, climate_year=2002),
    )
    systems = Systems(derive(load_study(tmp_path, {"climate_year_weights": {2001: 3}}))).of(Case("median", 2027))
    out = [forced_hours(system, 500) for system in systems]
    assert_mean(0.75 * out[0].mean(axis=1) + 0.25 * out[1].mean(axis=1), 0.08)
    rates = np.interp(years_c, list(POINTS), list(POINTS.values()))
    expected = 0.08 * rates / (rates.mean(axis=1) @ [0.75, 0.25])
    for year in (0, 1):
        assert_mean(out[year][:, 0], expected[year, 0])
        for band in np.unique(years_c[year] // 5):
            hours = years_c[year] // 5 == band
            assert_mean(out[year][:, hours].mean(axis=1), expected[year, hours].mean())


@pytest.mark.parametrize("repair_time", ["fixed", pytest.param("random", marks=pytest.mark.slow)])
def test_chances_are_met_at_sudden_changes_and_stop_at_one(tmp_path, repair_time):
    # Of every 20 hours, 1 is bitter, 9 are cool and 10 are warm. 0.05 × 1 + 0.45 × 1/3 is the annual 0.2.
    weather_c = np.tile([-20] + [0] * 9 + [20] * 10, 438)
    units = [unit("g", 100, forced_outage_rate=0.2, mttr_h=4.5)]
    tables = {"temperature": temperature(weather_c), "temperature_outages": curve({-20: 100, 0: 1, 20: 0})}
    system = system_of(weather_study(tmp_path, {"repair_time": repair_time}, units=units, **tables))
    out = forced_hours(system, 60)
    assert forced_chances(system)[1][0, :20] == pytest.approx([1] + [1 / 3] * 9 + [0] * 10)
    assert (out[:, weather_c == -20] == 1).all()
    assert not out[:, weather_c == 20].any()
    for hour in range(1, 10):
        assert_mean(out[:, hour::20].mean(axis=1), 1 / 3)


@pytest.mark.slow
@pytest.mark.parametrize("repair_time", ["random", "fixed"])
def test_repairs_keep_their_time_while_the_rate_changes_slowly(tmp_path, repair_time):
    weather_study(tmp_path, {"repair_time": repair_time}, temperature=temperature(SEASONS_C))
    lengths_h = [stop - start for spells in spells_of(tmp_path, 300)[1] for start, stop in spells if 0 < start < 8000]
    assert_mean(lengths_h, 30)


@pytest.mark.slow
@pytest.mark.parametrize("tables", [{"maintenance_profiles": profile(SUMMER)}, {}], ids=["profile", "margin"])
def test_the_annual_rate_is_kept_though_maintenance_takes_the_mild_months(tmp_path, tables):
    units = [unit("g", 100, forced_outage_rate=0.2, mttr_h=5, scheduled_outage_h=1752)]
    weather = {"temperature": temperature(SEASONS_C), "temperature_outages": curve({0: 4, 12: 1})}
    system = system_of(weather_study(tmp_path, units=units, demand=demand(80 - SEASONS_C), **weather, **tables))
    # Scaled over all hours alike, it would be 0.22.
    assert forced_hours(system, 100).mean() == pytest.approx(0.2, rel=0.015)


@pytest.mark.slow
def test_other_technologies_keep_their_draws_and_each_region_has_its_own_weather(tmp_path):
    units = [unit("a", 1, **FAILING), unit("b", 1, technology="coal", **FAILING), unit("c", 1, "B", **FAILING)]
    tables = {"units": units, "demand": FLAT + demand([1] * 8760, "B")}
    weather = temperature(np.where(HOUR < 4380, 0, 9)) + temperature(np.where(HOUR < 4380, 9, 0), "B")
    plain = system_of(write_study(tmp_path / "plain", temperature=weather, **tables))
    system = system_of(weather_study(tmp_path, temperature=weather, temperature_outages=curve({0: 1, 9: 0}), **tables))
    np.testing.assert_array_equal(forced_hours(system, 5, 1), forced_hours(plain, 5, 1))
    halves = [forced_hours(system, 5, resource).reshape(5, 2, -1).any(axis=(0, 2)).tolist() for resource in (0, 2)]
    assert halves == [[True, False], [False, True]]


def test_a_winter_horizon_has_the_winter_rate(tmp_path):
    tables = {"temperature": temperature(np.where(HOUR < 2190, 0, 10)), "demand": FLAT[:48]}
    assert forced_chances(system_of(weather_study(tmp_path, **tables)))[1] == pytest.approx(0.08 * 2 / 1.25)


def test_temperatures_may_stop_with_the_horizon(tmp_path):
    tables = {"temperature": temperature([0] * 12 + [10] * 36), "demand": FLAT[:48]}
    _, chances = forced_chances(system_of(weather_study(tmp_path, **tables)))
    assert chances[0, [0, 47]] == pytest.approx([0.08 * 2 / 1.25, 0.08 / 1.25])


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"temperature": None}, "'gas' has units in A, which has no temperature for climate year 2001"),
        ({"temperature": temperature(MILD_C[:-1])}, "A, 2001 is missing hour 8760"),
        ({"temperature_outages": curve({-30: 1, -20: 0})}, "'gas' can fail in only 0.0% of the hours in A"),
        ({"temperature_outages": curve({0: -1, 5: 1})}, "row 2, column relative_rate"),
        ({"temperature_outages": curve({0: 1, 5: 1}) + curve({0: 2})}, "duplicate of row 2"),
    ],
)
def test_refusals(tmp_path, tables, message):
    assert message in refused(weather_study(tmp_path, **tables))


def test_a_curve_with_no_effect_is_warned_of(tmp_path):
    warnings = warnings_of(weather_study(tmp_path, temperature_outages=curve(POINTS, "gass") + curve({0: 2})))
    assert "no unit has the technology 'gass'" in warnings
    assert "'gas' has only one row" in warnings
