"""Storage hydro in each of Antares' ways of managing it, against sums done by hand."""

import numpy as np
import pytest

from nraa.core.faults import StudyError
from tests.support.antares import AntaresStudy, entry, table

RESERVOIR = {"reservoir": "true", "reservoir_capacity": 10_000}


def test_with_no_reservoir_a_month_shares_its_inflow_by_the_load(tmp_path):
    study = AntaresStudy(tmp_path, **{"simulation.end": 14})
    study.load("a", [300] * 168 + [100] * 8592)
    study.hydro("a", [4500] + [0] * 364, turbine_mw=500)
    # January's days weigh 7 × 3 + 24 × 1.
    assert table(study.read(), "hydro_inflows")["inflow_mwh"].to_list() == pytest.approx([2100, 700])


def test_what_the_turbines_cannot_take_goes_to_other_days(tmp_path):
    study = AntaresStudy(tmp_path)
    study.load("a", [300] * 168 + [100] * 8592)
    study.hydro("a", [4500] + [0] * 364, turbine_mw=100, daily_h=[24] * 7 + [0] * 358)
    assert table(study.read(), "hydro_inflows")["inflow_mwh"].to_list() == pytest.approx([4500])


@pytest.mark.slow
def test_a_weeks_water_can_be_used_on_its_first_day_and_not_in_the_next_week(tmp_path):
    study = AntaresStudy(tmp_path, **{"simulation.end": 21})
    study.load("a", [50] * 24 + [0] * 312 + [50] * 24 + [0] * 8400)
    study.hydro("a", 100, turbine_mw=500, follow_load="false")
    assert study.short_mwh() == {"A": [pytest.approx(2 * (1200 - 700))]}


@pytest.mark.slow
@pytest.mark.parametrize("pump_mw", [0, 10])
@pytest.mark.parametrize(("heuristic", "drawn_mwh"), [("true", 0), ("false", 5000)])
def test_only_the_heuristic_leaves_a_reservoir_as_full_as_it_was(tmp_path, pump_mw, heuristic, drawn_mwh):
    study = AntaresStudy(tmp_path, **{"simulation.end": 14})
    study.load("a", 100)
    study.hydro("a", 1000, 500, pump_mw, use_heuristic=heuristic, follow_load="false", **RESERVOIR)
    assert study.short_mwh() == {"A": [pytest.approx(14 * (2400 - 1000) - drawn_mwh)]}


def test_water_that_no_inflow_can_stand_in_for_is_a_loss(tmp_path):
    study = AntaresStudy(tmp_path)
    study.hydro("a", 0, 500, pump_mw=10, **RESERVOIR)
    assert entry(study.read(), "starting energy").is_loss
    study.hydro("a", 0, 500, pump_mw=100)
    assert not study.read().account.losses


def test_rule_curves_are_kept_as_far_as_the_inflow_can_reach_them(tmp_path):
    study = AntaresStudy(tmp_path, **{"simulation.end": 365})
    study.hydro("a", 100, 500, daily_h=10, **RESERVOIR)
    study.matrix("input/hydro/common/capacity/reservoir_a.txt", [0.1] * 7 + [0.4] * 358, 0.3, 0.9, rows=365)
    imported = study.read()
    limits = table(imported, "hydro_limits")
    assert limits["min_level"][:2].to_list() == pytest.approx([0.37, 0.4], abs=2e-6)
    assert (limits["max_level"][0], limits["max_energy_mwh"][0]) == (0.9, 7 * 10 * 500)
    assert table(imported, "hydro_reservoirs").select("energy_mwh", "initial_level").row(0) == (10_000, 0.3)
    # Week 52 must end with day 364.
    assert limits["week"].max() == table(imported, "hydro_inflows")["week"].max() == 53


def test_the_scenario_builder_sets_the_level(tmp_path):
    study = AntaresStudy(tmp_path, nbyears=2, **{"custom-scenario": "true"})
    study.hydro("a", 0, 500, use_heuristic="false", **RESERVOIR)
    study.ini("settings/scenariobuilder.dat", "Default Ruleset", {"hl,a,0": 0.2, "hl,a,1": 0.4})
    assert entry(study.read(), "levels that the scenario builder").is_loss
    second = study.read(years={2})
    assert table(second, "hydro_reservoirs")["initial_level"].item() == 0.4
    assert not second.account.losses


def test_minimum_generation_takes_its_power_and_water_from_the_turbines(tmp_path):
    study = AntaresStudy(tmp_path)
    study.hydro("a", 1000, 500, **RESERVOIR)
    study.matrix("input/hydro/series/a/mingen.txt", 10)
    imported = study.read()
    assert table(imported, "renewables").rows() == [("A", "hydro_minimum", 10)]
    assert table(imported, "units")["capacity_mw"].item() == 490
    assert table(imported, "hydro_inflows")["inflow_mwh"].item() == 7000 - 1680


@pytest.mark.parametrize(("version", "setting", "mw"), [("9.1", "", 70), ("9.2", "", 500), ("9.2", "hourly", 70)])
def test_newer_versions_can_give_the_power_by_the_hour(tmp_path, version, setting, mw):
    study = AntaresStudy(tmp_path, version=version)
    study.settings("compatibility", {"hydro-pmax": setting})
    study.hydro("a", 1000, 500, **RESERVOIR)
    study.matrix("input/hydro/series/a/maxHourlyGenPower.txt", [70, 35])
    assert table(study.read(), "units")["capacity_mw"].item() == mw


def test_generated_inflows_have_each_months_expected_energy(tmp_path):
    study = AntaresStudy(tmp_path, generate="hydro")
    study.hydro("a", 1, 500, **RESERVOIR)
    study.matrix("input/hydro/prepro/a/energy.txt", 31 * 960, 100, 0, 1e6, 0.25, rows=12)
    imported = study.read()
    assert np.allclose(table(imported, "renewables")["capacity_mw"], 10)
    assert np.allclose(table(imported, "hydro_inflows")["inflow_mwh"], 7 * 720)
    assert entry(imported, "inflows that Antares generates").is_loss


def test_a_reservoir_with_no_size_is_refused(tmp_path):
    study = AntaresStudy(tmp_path)
    study.hydro("a", 1, 500, reservoir="true")
    with pytest.raises(StudyError, match=r"hydro\.ini: the reservoir of 'a' is managed, but has no capacity"):
        study.read()
