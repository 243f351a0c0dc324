"""Files as their publishers issued them, against totals worked out apart from this project."""

from pathlib import Path

import numpy as np
import polars as pl
import pytest

from benchmarks.backtest import MOST_ERROR, MOST_PEAK_ERROR, backtest
from nraa.model.derivations import derive
from nraa.study.load import load_study
from tests.support.publishers import read, values
from tests.support.studies import shared

EXAMPLE = Path(__file__).parents[2] / "examples" / "all-island"
SERIES = {"format": "series", "time_zone": "UTC"}


@pytest.fixture
def data():
    return shared("data")


def test_eraa_climate_and_demand(data):
    folder = data / "eraa_ws_layout_NL00"
    solar, _ = read(folder, ["NL00"], format="pecd", path="*CapacityFactors*", technology="solar")
    demand, _ = read(folder, ["NL00"], format="eraa_demand", path="*Demand*")
    assert values(solar, climate_year=1).mean() == pytest.approx(0.113683, abs=5e-7)
    assert values(demand, climate_year=1, target_year=2030).sum() / 1e6 == pytest.approx(177.763, abs=5e-4)
    assert len(values(solar)) == len(values(demand)) == 36 * 8760


def test_pemmdb(data):
    sourced, _ = read(data, format="pemmdb", path="eraa2023/*.xlsx", zones={"IE": "IE00"})
    rows = sourced.rows.collect()
    assert rows.filter(technology="gas", target_year=2025)["capacity_mw"].item() == pytest.approx(3888.16, abs=5e-3)
    pumped = rows.filter(technology="hydro_pump_storage_closed_loop", target_year=2030)
    assert pumped.select("capacity_mw", "charge_mw", "energy_mwh").row(0) == (592, 592, 3520)
    assert sourced.reserves.filter(target_year=2033).select("fcr_mw", "frr_mw").row(0) == (0, 0)


def test_eirgrid_system_data_agrees_hour_by_hour_with_the_dashboard(data):
    workbook, _ = read(data, ["IE", "NI"], format="eirgrid_system_data", path="eirgrid_system_data_2017/*")
    totals_twh = [values(workbook, region=region).sum() / 1e6 for region in ("IE", "NI")]
    assert totals_twh == pytest.approx([27.742, 8.120], abs=5e-4)
    dashboard, _ = read(data, ["ROI"], format="eirgrid_dashboard", path="eirgrid_dashboard/ROI_demandactual_17*")
    for season in (slice(0, 2000), slice(2500, 7000)):
        slips = [abs(np.roll(values(dashboard), h) - values(workbook, region="IE"))[season].mean() for h in (0, -1, 1)]
        assert 5 * slips[0] < min(slips[1:])


def test_neso(data):
    sourced, _ = read(data, ["GB"], format="neso_demand", path="neso_demand/*")
    raw = pl.read_csv(data / "neso_demand" / "demanddata_2019.csv.gz", columns=["ND"], truncate_ragged_lines=True)
    assert values(sourced, year=2019).sum() == pytest.approx(raw["ND"].sum() / 2)
    assert len(values(sourced, year=2020)) == 8760


@pytest.mark.slow
def test_every_year_of_the_dashboard(data):
    options = {"format": "eirgrid_dashboard", "regions": ["ROI", "NI"]}
    demand, _ = read(data, path="eirgrid_dashboard/*demand*", **options)
    farms = {"table": "capacity_factors", "technology": "wind", "installed": "eirgrid_farm_capacity/cap_wind*"}
    wind, _ = read(data, path="eirgrid_dashboard/*wind*", **farms, **options)
    assert len(values(demand)) == len(values(wind)) == 2 * 9 * 8760
    growth = values(demand, region="ROI", year=2022).sum() / values(demand, region="ROI", year=2014).sum()
    assert growth == pytest.approx(1.25, abs=0.03)
    assert values(wind).min() == 0 and 0.24 < values(wind).mean() < 0.3


@pytest.mark.slow
def test_every_plain_series(data):
    demand, warnings = read(data, ["UK", "FR"], path="eoles_entsoe/demand*", table="demand", unit="gw", **SERIES)
    assert values(demand, region="FR", climate_year=2015)[0] == pytest.approx(70929)
    assert values(demand, region="UK").min() > 14_000  # the bad hours go down to about 4,000
    assert "UK changes by -7% from 2016 to 2017" in warnings
    shares = {"table": "capacity_factors", "technology": "any", "unit": "fraction", **SERIES}
    for path in (*data.glob("eoles_ninja/*"), data / "eoles_entsoe/river.csv.gz"):
        raw = pl.read_csv(path, infer_schema_length=None).filter(~pl.col("hour").str.contains("-02-29"))
        assert values(read(data, ["FR"], path=str(path), **shares)[0]) == pytest.approx(raw["FR"].clip(0, 1).to_numpy())
    assert len(values(read(data, ["OBS"], path="eirgrid_farm_capacity/cf_solar*", **shares)[0])) == 6 * 8760
    columns = {"zone_column": "region", "value_column": "t2m", "zones": {"IE": "IE", "GB": "UK", "FR": "FR"}}
    air, _ = read(data, ["IE", "GB", "FR"], path="era5_nuts/*", table="temperature", unit="c", **columns, **SERIES)
    assert len(values(air)) == 3 * 4 * 8760 and values(air, region="IE")[0] == pytest.approx(9.43)


@pytest.mark.slow
def test_the_example_covers_ten_years(data):
    study = load_study(EXAMPLE, {"source_folder": str(data)})
    assert study.settings.years == tuple(range(2025, 2035))
    assert any("held for 2034" in warning.problem for warning in study.warnings)
    tables = derive(study)
    gas = tables["model.units"].filter(region="IE", technology="gas", scenario="median", study_year=2025).collect()
    assert gas["capacity_mw"].sum() == pytest.approx(3888.16, abs=5e-3)
    assert len(tables["model.demand_summary"].collect()) == 3 * 10 * 5 * 4


@pytest.mark.slow
def test_the_backtest_meets_its_targets(data):
    errors = backtest(data)["IE", "the model"]
    assert errors.mean <= MOST_ERROR and abs(errors.peak) <= MOST_PEAK_ERROR


def test_hydro_inflows_and_sizes(data):
    files = ["pecd_hydro/*", "eraa_ws_layout_NL00/*Hydro*"]
    sourced, _ = read(data, ["NL00", "FR00", "PT00"], format="eraa_hydro", path=files)
    inflows = sourced.rows.collect()
    assert inflows.filter(zone="NL00", climate_year=36)["inflow_mwh"].to_list() == [122_556]
    raw = pl.read_csv(
        data / "pecd_hydro" / "PECD-hydro-weekly-inflows.csv.gz", null_values="NA", infer_schema_length=None
    )
    weekly_gwh = raw.filter(zone="FR00", year=1985).sort("week").to_series(3)
    french = inflows.filter(zone="FR00", plant="reservoir", climate_year=1985)
    assert french["inflow_mwh"].item() == pytest.approx(1000 * (weekly_gwh[:52].sum() + weekly_gwh[52] / 7))
    assert sourced.hydro.sizes["FR00", "open_loop_pumping"] == (1850, 1850, 90_000)
    assert sourced.hydro.sizes["PT00", "open_loop_pumping"].charge_mw == 2698  # the one zone whose pumping is positive
