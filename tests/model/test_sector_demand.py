"""Demand by sector, from a made-up past whose every part is known."""

import shutil

import numpy as np
import polars as pl
import pytest

from nraa.core.calendar import local_clock
from nraa.core.faults import StudyError
from nraa.model.demand.conventional_shape import scaled_and_shifted
from nraa.model.demand.flexibility import shaved
from nraa.model.demand.history import average_losses
from nraa.model.derivations import derive
from nraa.study.load import load_study
from tests.support.studies import demand, write_study

HOUR, DAY = np.arange(8760), np.arange(8760) // 24
ACTIVITY = {2015: 100, 2016: 104, 2017: 110, 2018: 112}
SLUMP, MW_PER_C, SELF_MW, CENTRES_MW = 2018, 10, 50, 100
SETTINGS = {"study_years": [2030], "sector_demand.A.holidays": "IE", "sector_demand.A.load_factor_trend": 0}
A = {"region": "A"}
CARS = A | {"vehicle_class": "car", "vehicles": 1e5, "distance_km": 1e4, "consumption_kwh_per_km": 0.2}
PUMPS = A | {
    "building": "home",
    "pump_type": "air",
    "installations": 1e5,
    "cop": 3,
    "cop_per_c": 0.1,
    "profile": "flat",
}
TABLES = {
    "regions": [A | {"time_zone": "Europe/Dublin"}],
    "units": [{"unit": "g", "technology": "gas", "capacity_mw": 2000, "forced_outage_rate": 0} | A],
    "economy": [
        A | {"year": year, "activity": activity, "period": "turbulent" if year == SLUMP else None}
        for year, activity in (ACTIVITY | {2030: 120}).items()
    ],
    "network_losses": [
        A | {"year": y, "transmission_loss": 0.02, "distribution_loss": 0.05} for y in range(2005, 2019)
    ],
    "demand_history": [
        A | {"year": year, "self_consumption_gwh": SELF_MW * 8.76, "data_centres_gwh": CENTRES_MW * 8.76}
        for year in ACTIVITY
    ],
    "daily_profiles": [
        {"profile": name, "clock_hour": hour, "weight": int(name == "flat" or hour == 3)}
        for name in ("flat", "night")
        for hour in range(24)
    ],
}


def temperature_c(year):
    """Always below the heating threshold. Each year is as much colder or milder all through."""
    return 7 + {2015: -2, 2016: 1, 2017: 0, 2018: 1}[year] + 2 * np.sin(2 * np.pi * (DAY + 4 * year) / 16)


def conventional_mw(year):
    clock = local_clock(year, "Europe/Dublin")
    mean_mw = 10 * ACTIVITY[year] * (0.7 if year == SLUMP else 1)
    shape = (1 + 0.2 * (clock.hour == 18)) * (1 - 0.1 * (clock.weekday == 6))
    felt_c = np.roll(temperature_c(year), 2)  # people answer the cold after a while
    return mean_mw * (shape / shape.mean() + MW_PER_C / 1000 * (7 - felt_c))


@pytest.fixture(scope="module")
def past(tmp_path_factory):
    folder = write_study(tmp_path_factory.mktemp("past"), SETTINGS, **TABLES)
    (folder / "demand.csv").unlink()
    metered = {year: ((conventional_mw(year) - SELF_MW) / 0.95 + CENTRES_MW) / 0.98 for year in ACTIVITY}
    for table, year_column, column, of_year in (
        ("metered_demand", "year", "demand_mw", metered.get),
        ("temperature", "climate_year", "temperature_c", temperature_c),
    ):
        years = [pl.DataFrame(A | {year_column: y, "hour": HOUR + 1, column: of_year(y)}) for y in ACTIVITY]
        pl.concat(years).write_parquet(folder / f"{table}.parquet")
    return folder


@pytest.fixture
def load(past, tmp_path):
    def with_tables(overrides=None, **tables):
        shutil.copytree(past, tmp_path, dirs_exist_ok=True)
        for name, rows in tables.items():
            for path in tmp_path.glob(f"{name}.*"):
                path.unlink()
            if rows:
                pl.DataFrame(rows, infer_schema_length=None).write_csv(tmp_path / f"{name}.csv")
        return load_study(tmp_path, overrides)

    return with_tables


def hourly_mw(tables, climate_year=2017):
    return tables["model.hourly_demand"].filter(climate_year=climate_year).collect()["demand_mw"].to_numpy()


@pytest.fixture(scope="module")
def base(past):
    study = load_study(past)
    assert study.warnings == () and study.settings.climate_years == tuple(ACTIVITY)
    return derive(study)


def added_mw(tables, base, climate_year=2017, delivered=0.98 * 0.95):
    """What a sector adds, before its losses, as [day, hour]."""
    return ((hourly_mw(tables, climate_year) - hourly_mw(base, climate_year)) * delivered).reshape(365, 24)


def test_the_history_is_stripped_and_corrected_and_the_slump_left_out_of_the_regression(base):
    corrected = base["model.corrected_demand"].filter(~pl.col("turbulent")).collect()
    assert corrected["energy_gwh"].to_list() == pytest.approx([8760, 8760 * 1.04, 8760 * 1.1], rel=1e-3)
    assert corrected["weather_gwh"][0] == pytest.approx(2 * MW_PER_C * 8.76, rel=0.03)
    assert base["model.conventional_demand"].collect()["energy_gwh"].item() == pytest.approx(8760 * 1.2, rel=1e-3)


def test_the_hours_have_the_study_year_s_calendar_and_the_climate_year_s_weather(base):
    clock = local_clock(2030, "Europe/Dublin")
    shape = (1 + 0.2 * (clock.hour == 18)) * (1 - 0.1 * (clock.weekday == 6))
    for year in (2015, 2018):
        used_mw = 1200 * (shape / shape.mean() + MW_PER_C / 1000 * (7 - temperature_c(year)))
        expected_mw = (used_mw - SELF_MW) / 0.95 / 0.98 + SELF_MW
        assert np.abs(hourly_mw(base, year) / expected_mw - 1).mean() < 0.004


def test_choosing_one_climate_year_does_not_make_it_normal(load, base):
    assert np.array_equal(hourly_mw(derive(load({"climate_years": [2015]})), 2015), hourly_mw(base, 2015))


def test_adjustments_and_the_load_factor_trend(load, base):
    adjustments = [
        A | {"target_year": 2025, "adjustment": "efficiency", "energy_share": 0},
        A | {"target_year": 2035, "adjustment": "efficiency", "energy_share": -0.2},
        A | {"adjustment": "industrial heat", "energy_gwh": 300},
    ]
    study = load({"sector_demand.A.load_factor_trend": -0.002}, demand_adjustments=adjustments)
    before, after = (t["model.conventional_demand"].collect().row(0, named=True) for t in (base, derive(study)))
    assert after["energy_gwh"] == pytest.approx(0.9 * before["energy_gwh"] + 300)
    assert after["load_factor"] == pytest.approx(before["load_factor"] - 0.002 * (2030 - 2016))
    assert after["peak_mw"] == pytest.approx(after["energy_gwh"] / 8.76 / after["load_factor"])


def test_a_calibrated_energy_and_peak_are_met_in_normal_weather(load):
    tables = derive(load(economy=None, demand_calibration=[A | {"energy_gwh": 8760, "peak_mw": 1400}]))
    totals = tables["model.sector_totals"].filter(sector="conventional").collect()
    assert totals["energy_gwh"].mean() == pytest.approx(8760)
    normal_mw = np.mean([hourly_mw(tables, year) for year in ACTIVITY], axis=0)
    assert (normal_mw.max() - SELF_MW) * 0.98 * 0.95 + SELF_MW == pytest.approx(1400, rel=0.01)


def test_flexibility_cuts_each_day_s_peak_and_keeps_its_energy(load, base):
    tables = derive(load(demand_adjustments=[A | {"adjustment": "smart meters", "flexible_share": 0.05}]))
    before, after = ((hourly_mw(t).reshape(365, 24) - SELF_MW) * 0.98 * 0.95 + SELF_MW for t in (base, tables))
    assert after.sum(axis=1) == pytest.approx(before.sum(axis=1), abs=0.25)
    assert after.max(axis=1) == pytest.approx(0.95 * before.max(axis=1), abs=0.02)


def test_shapes_by_hand():
    assert scaled_and_shifted(np.array([1.0, 2, 3]), 100, 130) == pytest.approx([70, 100, 130])
    assert shaved(np.array([40.0, 60, 100]), 0.2) == pytest.approx([40 + 40 / 3, 60 + 20 / 3, 80])
    assert shaved(np.array([90.0, 100]), 0.5) == pytest.approx([95, 95])


def test_losses_average_the_latest_14_years():
    rows = {"region": "A", "year": range(2000, 2020), "transmission_loss": np.arange(20) / 1000, "distribution_loss": 0}
    assert average_losses(pl.LazyFrame(rows)).collect().row(0) == ("A", pytest.approx(0.0125), 0, 14)


def test_vehicles(load, base):
    fleet = [CARS | {"drive": "BEV"}, CARS | {"drive": "PHEV", "electric_share": 0.5}]
    effects = {"weekend_factor": 0.5, "cold_rise_per_c": 0.02, "winter_factor": 1.2}
    mix = [A | {"drive": "phev", "profile": "flat", "share": 1}] + [
        A | {"target_year": year, "profile": profile, "share": share}
        for year, shares in ((2025, (1, 0)), (2035, (0, 1)))
        for profile, share in zip(("flat", "night"), shares, strict=True)
    ]
    tables = derive(load(electric_vehicles=[row | effects for row in fleet], charging_mix=mix))
    years_mw = {year: added_mw(tables, base, year) for year in ACTIVITY}
    assert np.mean([mw.sum() for mw in years_mw.values()]) == pytest.approx(300_000, rel=1e-4)
    # Half of the BEVs' 200 GWh is charged at 03:00, which is 02:00 UTC in summer.
    winter, summer = years_mw[2017][14], years_mw[2017][196]
    assert (winter[3] / winter.sum(), summer[2] / summer.sum()) == pytest.approx([1 / 3 + 2 / 3 / 24] * 2, rel=1e-3)
    use = years_mw[2017].sum(axis=1) / (1 + 0.02 * (15.5 - temperature_c(2017)[::24]))
    assert use[14] / use[196] == pytest.approx(1.2, rel=1e-3)
    # In 2030, 12 January is a Saturday and 22 April is a holiday.
    assert (use[11] / use[10], use[111] / use[112]) == pytest.approx([0.5, 0.5], rel=0.005)


def test_the_forecast_can_take_the_weekdays_of_a_neighbour(load, tmp_path):
    # B has the calendar of 2018, which starts on a Monday. 2030 starts on a Tuesday.
    neighbour = pl.DataFrame(
        {"region": "B", "climate_year": 2017, "hour": HOUR + 1, "demand_mw": 900 - 99 * (DAY % 7 > 4)}
    )
    tables = {"regions": [*TABLES["regions"], {"region": "B"}], "demand": neighbour.to_dicts()}
    (warning,) = load({"climate_years": [2017]}, **tables).warnings
    assert "on 5 January in A, but on 6 January in B. If the other regions keep" in str(warning)
    study = load({"climate_years": [2017], "sector_demand.A.calendar_year": 2018}, **tables)
    assert study.warnings == ()
    by_weekday_mw = hourly_mw(derive(study))[: 364 * 24].reshape(52, 7, 24).mean(axis=(0, 2))
    assert by_weekday_mw.argmin() == 6  # the first Sunday of 2018 is its seventh day


def test_heat_pumps(load, base):
    pumps = [PUMPS | {"space_heat_kwh": 8000, "water_heat_kwh": 3650, "water_cop": 2, "flexible_share": 0.5}]
    cold_mw, day_c = added_mw(derive(load(heat_pumps=pumps)), base, 2015), temperature_c(2015)[::24]
    normal_degree_days = np.mean([(15.5 - temperature_c(year)[::24]).sum() for year in ACTIVITY])
    space_mwh = 800_000 * (15.5 - day_c) / normal_degree_days
    assert cold_mw.sum(axis=1) == pytest.approx(space_mwh / (2.3 + day_c / 10) + 1000 / (1.3 + day_c / 10), rel=2e-4)
    assert cold_mw[0, [17, 18, 19]] / cold_mw[0].mean() == pytest.approx([0.5, 0.5, 1 + 1 / 22], rel=1e-3)


def test_data_centres_ramp_from_the_year_before_and_answer_the_tariff(load, base):
    sites = [
        A | {"study_year": 2029, "site": "old", "peak_mw": 100},
        A | {"study_year": 2030, "site": "old", "peak_mw": 173},
        A | {"study_year": 2030, "site": "new", "peak_mw": 365, "flexible_share": 0.2},
    ]
    tables = derive(load(data_centres=sites))
    mw = added_mw(tables, base, delivered=0.98)
    assert mw[[0, 364]][:, [0, 12, 17]].ravel() == pytest.approx([101.2, 101.2, 101, 538, 538, 465], abs=0.02)
    assert tables["model.data_centre_demand"].collect()["energy_gwh"].sum() == pytest.approx(mw.sum() / 1000, rel=1e-6)


NIGHT = [A | {"profile": "night", "share": 1}]
BEVS = [CARS | {"drive": "bev"}]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"overrides": {"climate_years": [1999]}}, "A has no temperatures for climate year 1999"),
        ({"overrides": {"study_years": [2030, 2031]}}, "A has no forecast in study year 2031"),
        ({"overrides": {"sector_demand.B.holidays": "IE"}}, "unknown region 'B'"),
        ({"overrides": {"sector_demand.A.load_factor_trend": 0.03}}, "load factor outside 0 to 1"),
        ({"regions": [A]}, "row 2, column time_zone"),
        ({"regions": [*TABLES["regions"], {"region": "B"}]}, "there is no demand for B"),
        ({"demand": demand([1] * 24, climate_year=2015)}, "A is forecast by sector too"),
        ({"metered_demand": None}, "A has no metered demand"),
        ({"metered_demand": [A | {"year": 2015, "hour": 1, "demand_mw": 1}]}, "A, 2015 is missing hour 2-8760"),
        ({"network_losses": None}, "A has no losses"),
        ({"demand_history": TABLES["demand_history"][1:]}, "A has no row for 2015"),
        ({"demand_history": [r | {"heat_pumps_gwh": 1e6} for r in TABLES["demand_history"]]}, "nothing is left"),
        ({"economy": [row | {"activity": 1} for row in TABLES["economy"]]}, "the regression needs 3"),
        ({"demand_calibration": [A | {"peak_mw": 500}]}, "load factor outside 0 to 1"),
        ({"electric_vehicles": BEVS}, "the shares of A car bev add up to 0"),
        ({"electric_vehicles": BEVS * 2, "charging_mix": NIGHT}, "duplicate of row 2"),
        ({"electric_vehicles": [CARS | {"drive": "phev"}], "charging_mix": NIGHT}, "no electric share"),
        ({"electric_vehicles": BEVS, "charging_mix": [NIGHT[0] | {"profile": "nigt"}]}, "nearest name, 'night'"),
        ({"daily_profiles": TABLES["daily_profiles"][1:]}, "'flat' has 23 hours"),
        ({"data_centres": [A | {"study_year": 2030, "site": "s", "peak_mw": 1}]}, "no rows in study year 2029"),
        ({"data_centres": [A | {"target_year": 2031, "site": "s", "peak_mw": 1}]}, "leaves 2029, 2030 without"),
    ],
)
def test_flawed_inputs_are_refused(load, changes, message):
    with pytest.raises(StudyError, match=message):
        load(**changes)
