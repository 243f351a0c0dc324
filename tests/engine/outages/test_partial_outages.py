"""Units with a derated state."""

import numpy as np
import pytest

import nraa
from nraa.analysis import Changes
from nraa.engine.sampler import Sampler
from tests.support.library import simulate, system_of
from tests.support.outages import FLAT, assert_mean, hours_out, refused, spells_of
from tests.support.rts79 import THREE_STATE_EENS_MWH, THREE_STATE_LOLE_H, write_rts79
from tests.support.studies import demand, unit, write_study

PARTIAL = {"partial_outage_rate": 0.3, "partial_outage_mw": 40, "mttr_h": 20}
ALWAYS = {"partial_outage_rate": 1, "partial_outage_mw": 40}


def available_mw(system, patterns):
    sampler = Sampler(system, 1)
    return np.array([sampler.available_mw(pattern) for pattern in range(1, patterns + 1)])


@pytest.mark.parametrize("repair_time", ["random", pytest.param("fixed", marks=pytest.mark.slow)])
def test_each_state_has_its_share_of_the_whole_year(tmp_path, repair_time):
    units = [unit("g", 100, forced_outage_rate=0.2, scheduled_outage_h=876, **PARTIAL)]
    system = system_of(write_study(tmp_path, {"repair_time": repair_time}, units=units, demand=FLAT))
    given_mw = available_mw(system, 300)[:, 0]
    assert np.unique(given_mw).tolist() == [0, 60, 100]
    for level_mw, share in ((0, 0.2 + 0.1), (60, 0.3), (100, 0.4)):
        assert_mean((given_mw == level_mw).mean(axis=1), share)


def test_partial_outages_leave_the_forced_ones_as_they_were(tmp_path):
    forced = []
    for name, more in (("without", {"mttr_h": 20}), ("with", PARTIAL)):
        folder = write_study(tmp_path / name, units=[unit("g", 100, forced_outage_rate=0.2, **more)], demand=FLAT)
        forced.append(hours_out(spells_of(folder, 5)[1]))
    np.testing.assert_array_equal(*forced)


def test_ratings_profiles_dates_and_limits_apply_to_what_is_left(tmp_path):
    units = [
        unit("a", 100, rating_factor=0.9, **ALWAYS),
        unit("b", 100, profile="half", start_date="2027-01-02", **ALWAYS),
        unit("c", 100, max_daily_capacity_factor=0.5, **ALWAYS),
        unit("d", 100, delivery_probability=0, **ALWAYS),
    ]
    half = [{"profile": "half", "availability": 0.5}]
    system = system_of(write_study(tmp_path, units=units, availability_profiles=half, demand=demand([50] * 48)))
    assert available_mw(system, 1)[0][:, [0, 47]] == pytest.approx(np.array([[54, 54], [0, 30], [60, 60], [0, 0]]))
    problem = Sampler(system, 1).problem(1)
    assert problem.margin_mw[0, [0, 47]] == pytest.approx([4, 34])
    assert (problem.output_mw == 60).all()
    assert problem.daily_mwh.tolist() == [1200]


@pytest.mark.slow
def test_a_resized_unit_loses_the_same_share(tmp_path):
    write_study(tmp_path, units=[unit("g", 100, **ALWAYS)], demand=demand([150] * 24))
    smaller = nraa.load(tmp_path).change(scale_capacity={"g": 0.25})
    assert smaller.assess().samples["ens_mwh"].to_list() == pytest.approx([24 * (150 - 15)])
    doubled = Changes.load(tmp_path, "median", 2027).existing("g", 200).after.systems[0]
    assert available_mw(doubled, 1) == pytest.approx(120)


@pytest.mark.slow
def test_rts79_with_three_state_units(tmp_path):
    samples, _ = simulate(write_rts79(tmp_path, 30_000, three_state=True))
    assert_mean(samples["lolh"].to_numpy(), THREE_STATE_LOLE_H)
    assert_mean(samples["ens_mwh"].to_numpy(), THREE_STATE_EENS_MWH)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"partial_outage_mw": None}, "row 2, column partial_outage_mw: a partial outage rate of 0.3 has no size"),
        ({"partial_outage_rate": None}, "column partial_outage_rate: a partial outage of 40 MW has no rate"),
        ({"partial_outage_mw": 101}, "101 MW is more than the unit's capacity of 100 MW"),
        ({"forced_outage_rate": 0.5, "scheduled_outage_h": 2000}, "add up to more than a year"),
        ({"mttr_h": None}, "column mttr_h: a partial outage rate of 0.3 has no repair time"),
    ],
)
def test_refusals(tmp_path, cells, message):
    assert message in refused(write_study(tmp_path, units=[unit("g", 100, **PARTIAL | cells)]))
