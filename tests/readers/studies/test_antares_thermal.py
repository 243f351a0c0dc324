"""Thermal clusters whose outages Antares draws."""

import numpy as np
import pytest

from nraa.readers.studies.antares.outage_rates import DailyParameters, expected_outages
from tests.support.antares import AntaresStudy, entry, table


def expected(*columns, units=10):
    return expected_outages(DailyParameters(*(np.resize(np.array(each, float), 365) for each in columns)), units)


def test_each_rate_is_a_share_of_the_time_that_the_other_leaves():
    outages = expected(20, 30, 0.1, 0.2, 0, 10)
    forced, planned = outages.forced.mean(), outages.planned.mean()
    assert (forced / (1 - planned), planned / (1 - forced)) == pytest.approx((0.1, 0.2), rel=0.01)


def test_bounds_move_maintenance_and_keep_its_total():
    free, bounded = expected(1, 5, 0, 0.05, 0, 10), expected(1, 5, 0, 0.05, 0, [0] * 100 + [10] * 265)
    assert not bounded.planned[:100].any()
    assert bounded.planned.mean() == pytest.approx(free.planned.mean(), rel=0.05)
    assert expected(1, 5, 0, 0, 3, 10).planned == pytest.approx(0.3)
    assert not expected(1, 5, 0, 0.5, 0, 0).planned.any()


def test_a_cluster_becomes_its_units(tmp_path):
    study = AntaresStudy(tmp_path, generate="thermal", nbyears=400)
    study.cluster("a", "Gas", 1, unitcount=3, group="Mixed Fuel", spinning=5)
    study.rates("a", "gas", 2, 1, 0.08, 0, 0, 0, modulation=[0.5, 1.1])
    imported = study.read()
    units = table(imported, "units")
    assert units["unit"].to_list() == ["A Gas 1", "A Gas 2", "A Gas 3"]
    columns = ("capacity_mw", "forced_outage_rate", "mttr_h", "scheduled_outage_h", "rating_factor")
    assert units.select(columns).row(0) == pytest.approx((110, 0.08, 48, 0, 0.95))
    assert sorted(set(table(imported, "availability_profiles")["availability"])) == pytest.approx([0.5 / 1.1, 1])
    assert (imported.settings["outage_patterns"], imported.settings["repair_time"]) == (400, "fixed")


def test_planned_outages_keep_their_season(tmp_path):
    study = AntaresStudy(tmp_path, generate="thermal", **{"simulation.end": 365})
    study.cluster("a", "Gas", unitcount=4)
    study.rates("a", "gas", 1, 1, 0, [0] * 181 + [0.25] * 31 + [0] * 153, 0, 4)
    imported = study.read()
    assert table(imported, "units")["scheduled_outage_h"][0] == pytest.approx(31 * 24 / 4)
    assert table(imported, "maintenance_profiles")["weight"].to_list() == [0] * 6 + [100] + [0] * 5


@pytest.mark.slow
def test_a_rate_of_one_closes_the_cluster_on_those_days(tmp_path):
    study = AntaresStudy(tmp_path, generate="thermal")
    study.load("a", 100)
    study.cluster("a", "Gas")
    study.rates("a", "gas", 2, 1, [0, 0, 0, 1] + [0] * 361, 0, 0, 0)
    assert study.short_mwh() == {"A": [2 * 24 * 100]}


@pytest.mark.parametrize(
    ("generate", "behaviour", "draw_outages", "rate"),
    [
        ("", "use global", False, 0),
        ("", "force generation", False, 0.1),
        ("thermal", "force no generation", False, 0),
        ("", "force no generation", True, 0.1),
    ],
)
def test_whether_rates_or_series_are_used(tmp_path, generate, behaviour, draw_outages, rate):
    study = AntaresStudy(tmp_path, generate=generate)
    study.cluster("a", "Gas", 40, **{"gen-ts": behaviour})
    study.rates("a", "gas", 1, 1, 0.1, 0, 0, 0)
    assert table(study.read(draw_outages=draw_outages), "units")["forced_outage_rate"].item() == pytest.approx(rate)


def test_forced_rates_that_go_by_the_season_are_a_loss(tmp_path):
    study = AntaresStudy(tmp_path, generate="thermal", **{"simulation.end": 365})
    study.cluster("a", "Gas")
    study.rates("a", "gas", 1, 1, [0.2] * 91 + [0.04] * 274, 0, 0, 0)
    imported = study.read()
    assert entry(imported, "seasons of forced outages").is_loss
    assert table(imported, "units")["forced_outage_rate"].item() == pytest.approx(0.08)


def test_a_cluster_with_no_rates_keeps_its_series_when_outages_are_drawn(tmp_path):
    study = AntaresStudy(tmp_path)
    study.cluster("a", "Gas", [40] * 4000 + [100] * 4760)
    study.rates("a", "gas", 1, 1, 0, 0, 0, 0)
    drawn, ready_made = study.read(draw_outages=True), study.read()
    assert table(drawn, "availability_profiles")["availability"].min() == 0.4
    assert table(drawn, "units").equals(table(ready_made, "units"))
