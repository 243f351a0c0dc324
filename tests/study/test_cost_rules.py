"""Bad costs, bands, reservoirs and limits are refused, each in its place."""

import pytest

from nraa.core.faults import StudyError
from nraa.study.load import load_study
from tests.support.least_cost import FUELS, engine_of
from tests.support.studies import demand, unit, write_study


def faults(folder, settings=None, **tables):
    with pytest.raises(StudyError) as refused:
        load_study(write_study(folder, settings, **tables))
    return {(fault.file, fault.row, fault.column): fault.problem for fault in refused.value.faults}


def test_faults_in_fuels_and_bands_come_in_one_pass(tmp_path):
    units = [
        unit("a", 100, fuel="gas", efficiency=0.5, heat_rate_gj_per_mwh=9),
        unit("b", 100, fuel="gas", efficiency=0.5, secondary_fuel="oill"),
        unit("dsu", 50, offer_price_eur_per_mwh=100),
    ]
    bands = [{"unit": "DSU", "band": 1, "quantity_mw": 40, "offer_price_eur_per_mwh": 100}]
    assert faults(tmp_path, units=units, fuels=FUELS, offer_bands=bands) == {
        ("units.csv", 2, "heat_rate_gj_per_mwh"): "9 GJ/MWh does not agree with the efficiency, 0.5",
        ("units.csv", 3, "secondary_fuel"): "unknown fuel 'oill'",
        ("units.csv", 4, "offer_price_eur_per_mwh"): "unit 'dsu' also has bands in offer_bands.csv",
        ("offer_bands.csv", 2, "quantity_mw"): "the bands of 'dsu' add up to 40 MW, and its capacity is 50 MW",
    }


def test_an_unknown_cost_is_never_taken_as_zero(tmp_path):
    tables = {
        "units": [unit("a", 100, fuel="gas"), unit("b", 100, fuel="oil", efficiency=0.4)],
        "fuels": [FUELS[0], FUELS[1] | {"study_year": 2027}],
    }
    settings = {"study_years": [2027, 2028]}
    assert faults(tmp_path / "economic", settings | {"dispatch": "economic"}, **tables) == {
        ("units.csv", 2, "efficiency"): "unit 'a' burns 'gas' at no stated efficiency",
        ("units.csv", 3, "fuel"): "'oil' has no price in study year 2028",
    }
    warnings = load_study(write_study(tmp_path / "adequacy", settings, **tables)).warnings
    assert sum("no economic dispatch" in warning.problem for warning in warnings) == 2
    assert len(load_study(tmp_path / "adequacy", {"economic_samples": 0}).warnings) == len(warnings) - 2


def test_faults_in_limits_come_in_one_pass(tmp_path):
    limits = [
        {"name": "two", "units": "g", "max_run_h": 10, "max_energy_mwh": 10},
        {"name": "none", "max_run_h": 10},
        {"name": "slip", "units": "g + hh", "max_run_h": 10},
        {"name": "winter", "units": "g", "max_run_h": 10, "first_day": 300, "last_day": 60},
        {"name": "idle", "technology": "coal", "max_run_h": 10},
        {"name": "unrated", "fuel": "gas", "max_fuel_gj": 10},
    ]
    assert faults(tmp_path, units=[unit("g", 100, fuel="gas")], energy_limits=limits) == {
        ("energy_limits.csv", 2, "max_run_h"): "limit 'two' must have just one maximum",
        ("energy_limits.csv", 3, "units"): "limit 'none' does not say what it covers",
        ("energy_limits.csv", 4, "units"): "unknown unit 'hh'",
        ("energy_limits.csv", 5, "last_day"): "60 is before day 300",
        ("energy_limits.csv", 6, "units"): "limit 'idle' covers no unit",
        ("energy_limits.csv", 7, "max_fuel_gj"): "the fuel of g cannot be counted",
    }


def test_faults_in_reservoirs_come_in_one_pass(tmp_path):
    found = faults(
        tmp_path,
        demand=demand([50] * 200) + demand([50] * 200, climate_year=2002),
        hydro_reservoirs=[
            {"reservoir": "lake", "units": "g", "energy_mwh": 100, "min_level": 0.6},
            {"reservoir": "pond", "units": "G", "energy_mwh": 100, "max_level": 0.8, "final_level": 0.9},
        ],
        hydro_inflows=[
            {"reservoir": name, "climate_year": year, "week": week, "inflow_mwh": 1}
            for name, year, week in (
                ("Lake", None, 1),
                ("lake", 2001, 2),
                *(("pond", None, w) for w in (1, 2)),
                ("pond", 2002, 2),
            )
        ],
        hydro_limits=[{"reservoir": "lak", "week": 1, "min_level": 0.5, "max_level": 0.4}],
    )
    assert found == {
        ("hydro_reservoirs.csv", 2, "initial_level"): "0.5 is outside 0.6 to 1",
        ("hydro_reservoirs.csv", 3, "final_level"): "0.9 is above max_level, 0.8",
        ("hydro_reservoirs.csv", 3, "units"): "unit 'g' already draws on the reservoir of row 2",
        ("hydro_inflows.csv", None, "week"): "'Lake' has no inflow in week 2 of climate year 2002",
        ("hydro_inflows.csv", 6, "week"): "duplicate of row 5",
        ("hydro_limits.csv", 2, "reservoir"): "unknown reservoir 'lak'",
        ("hydro_limits.csv", 2, "min_level"): "0.5 is above max_level, 0.4",
    }


@pytest.mark.parametrize("weeks", [52, 53])
def test_a_year_gets_all_its_inflow_whether_it_has_52_weeks_or_53(tmp_path, weeks):
    tables = {
        "demand": demand([50] * 8760),
        "hydro_reservoirs": [{"reservoir": "lake", "units": "g", "energy_mwh": 1000}],
        "hydro_inflows": [{"reservoir": "lake", "week": week, "inflow_mwh": week} for week in range(1, weeks + 1)],
    }
    inflow_mwh = engine_of(write_study(tmp_path, **tables)).system.energy_limits.inflow[0]
    assert inflow_mwh.sum() == pytest.approx(weeks * (weeks + 1) / 2)
    assert inflow_mwh[-1] == (53 if weeks == 53 else 52 / 8)
