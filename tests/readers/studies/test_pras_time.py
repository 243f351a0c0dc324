"""PRAS's time steps as climate years of hours."""

import numpy as np
import pytest

from nraa.readers.studies.pras.study import read_pras
from tests.support.library import simulate
from tests.support.pras import FAILS, generator, imported, storage, write_pras

LEAP_DAY = 59 * 24


def read(tmp_path, load, start="2020-01-01T00:00:00-07:00", step=(1, "h"), **groups):
    attributes = {"start_timestamp": start, "timestep_length": step[0], "timestep_unit": step[1]}
    groups = {"generators": [generator("g", 100_000)]} | groups
    return read_pras(write_pras(tmp_path / "system.pras", {"A": load}, attributes, **groups))


@pytest.mark.parametrize(
    ("start", "hours", "years", "dropped", "is_loss"),
    [
        ("2020-01-01T00:00:00-07:00", 8784, [2020], range(LEAP_DAY, LEAP_DAY + 24), False),
        ("2020-02-28T00:00:00+00:00", 72, [2020], [], False),
        ("2019-07-01T00:00:00+10:00", 8784 + 8760, [2019, 2020], range(243 * 24, 244 * 24), False),
        ("2007-01-01T00:00:00-05:00", 3 * 8760, [2007, 2008, 2009], [], False),
        ("2021-01-01T00:00:00+00:00", 8761, [2021], [8760], False),
        ("2021-01-01T00:00:00+00:00", 9000, [2021], range(8760, 9000), True),
    ],
)
def test_hours_keep_their_order(tmp_path, start, hours, years, dropped, is_loss):
    study = read(tmp_path, np.arange(hours), start)
    demand = study.tables["demand"].sort("climate_year", "hour")
    assert np.array_equal(demand["demand_mw"], np.setdiff1d(np.arange(hours), dropped))
    assert demand["climate_year"].unique().sort().to_list() == years
    assert bool(study.account.losses) == is_loss


def test_a_leap_day_that_holds_the_risk_is_a_loss(tmp_path):
    load = np.full(8784, 50)
    load[LEAP_DAY + 18] = 120
    (loss,) = read(tmp_path, load, generators=[generator("g", 100)]).account.losses
    assert (loss.what, loss.mw) == ("the 24 hours of 29 February", 120)


@pytest.mark.parametrize(("short_hour", "is_loss"), [(8760 + 2, True), (8760 + 4, False), (2, False)])
def test_stores_that_restart_matter_only_before_they_fill(tmp_path, short_hour, is_loss):
    load = np.full(2 * 8760, 50)
    load[short_hour] = 120
    study = read(tmp_path, load, generators=[generator("g", 100)], storages=[storage("s", 10, 10, 40)])
    assert bool(study.account.losses) == is_loss


def test_short_steps_are_averaged_at_a_loss(tmp_path):
    study = read(tmp_path, [10, 20, 60, 80], step=(30, "min"), generators=[generator("g", 100, **FAILS)])
    assert study.tables["demand"]["demand_mw"].to_list() == [15, 70]
    assert study.tables["units"]["mttr_h"].item() == pytest.approx(0.5 / 0.9)
    assert [loss.what for loss in study.account.losses] == ["4 steps of 30 minutes"]


@pytest.mark.parametrize(("step", "hours"), [((60, "min"), 1), ((2, "h"), 2), ((1, "d"), 24)])
def test_long_steps_are_repeated(tmp_path, step, hours):
    study = read(tmp_path, [10, 20], step=step, generators=[generator("g", 100, **FAILS)])
    assert study.tables["demand"]["demand_mw"].to_list() == [10] * hours + [20] * hours
    assert study.tables["units"]["mttr_h"].item() == pytest.approx(hours / 0.9)
    assert not study.account.losses


@pytest.mark.slow
def test_each_year_has_its_own_capacities(tmp_path):
    firm = np.repeat([60, 55], 8760)
    firm[100] = 40
    wind = np.tile([0, 50], 8760)
    # A chance this small makes a unit of it, with a profile, and never comes up.
    generators = [generator("firm", firm, failureprobability=1e-15), generator("wind", wind)]
    study, _ = imported(tmp_path, {"A": np.full(2 * 8760, 58)}, generators=generators)
    samples, _ = simulate(study, outage_patterns=1)
    assert samples.sort("climate_year")["ens_mwh"].to_list() == pytest.approx([18, 3 * 4380])
