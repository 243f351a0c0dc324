"""Studies with published or independently computed answers."""

import polars as pl
import pytest

from tests import rts79
from tests.library import short_hours, simulate
from tests.pipeline import query, run
from tests.studies import demand, link, shared, store, unit, write_study


def test_rts79(tmp_path):
    assert run(rts79.write_rts79(tmp_path / "study", patterns=20_000), tmp_path / "out") == 0
    row = query(tmp_path / "out", "FROM mart.adequacy JOIN mart.event_statistics USING (region)").row(0, named=True)
    assert row["lole_se_h"] < 0.13
    assert abs(row["lole_h"] - rts79.LOLE_H) < 3 * row["lole_se_h"]
    assert row["eens_se_gwh"] < 0.025
    assert abs(row["eens_gwh"] - rts79.EENS_MWH / 1000) < 3 * row["eens_se_gwh"]
    assert 1.8 < row["events_per_year"] < 2.2
    assert row["meets_standard"] is False


def test_no_outages():
    expected = pl.read_csv(shared("studies", "no_outages.expected.csv"))
    found = simulate(shared("studies", "no_outages"))[0].group_by("climate_year").agg(pl.col("ens_mwh").sum())
    assert found.sort("climate_year")["ens_mwh"].to_list() == pytest.approx(expected["ens_mwh"].to_list(), abs=1e-3)


def write_storage_event(folder):
    battery = store("s", 500, 600, charge_efficiency=0.9, initial_soc=1)
    load = demand([600] * 15 + [1100, 1300, 1500, 1300, 1100] + [600] * 28)
    return write_study(folder, units=[unit("g", 1000)], storage=[battery], demand=load)


def write_sharing(folder):
    loads = {"A": 1000, "B": 1000, "C": 3000}
    return write_study(
        folder,
        units=[unit("a", 1100, "A"), unit("b", 800, "B"), unit("c", 2900, "C")],
        links=[link("A", "B", 5000, -5000), link("A", "C", 5000, -5000)],
        demand=[row for region, peak_mw in loads.items() for row in demand([500] * 23 + [peak_mw], region)],
    )


@pytest.mark.parametrize("own_copy", [True, False])
def test_storage_event(tmp_path, own_copy):
    study = write_storage_event(tmp_path) if own_copy else shared("studies", "storage_event")
    assert list(short_hours(study).values()) == pytest.approx([100, 500 / 3, 500 / 3, 500 / 3, 100])


@pytest.mark.parametrize("own_copy", [True, False])
@pytest.mark.parametrize(("rule", "short_mw"), [("local_first", [0, 100, 100]), ("pro_rata", [40, 40, 120])])
def test_sharing(tmp_path, own_copy, rule, short_mw):
    study = write_sharing(tmp_path) if own_copy else shared("studies", "sharing")
    assert simulate(study, shortfall_sharing=rule)[0]["ens_mwh"].to_list() == pytest.approx(short_mw)
