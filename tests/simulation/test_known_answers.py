"""Studies with published or independently computed answers."""

import polars as pl
import pytest

from tests.support import rts79
from tests.support.library import short_hours, simulate
from tests.support.pipeline import query, run
from tests.support.studies import shared
from tests.support.worked_studies import write_sharing, write_storage_event


@pytest.mark.slow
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


@pytest.mark.parametrize("own_copy", [True, False])
def test_storage_event(tmp_path, own_copy):
    study = write_storage_event(tmp_path) if own_copy else shared("studies", "storage_event")
    assert list(short_hours(study).values()) == pytest.approx([100, 500 / 3, 500 / 3, 500 / 3, 100])


@pytest.mark.parametrize("own_copy", [True, False])
@pytest.mark.parametrize(("rule", "short_mw"), [("local_first", [0, 100, 100]), ("pro_rata", [40, 40, 120])])
def test_sharing(tmp_path, own_copy, rule, short_mw):
    study = write_sharing(tmp_path) if own_copy else shared("studies", "sharing")
    assert simulate(study, shortfall_sharing=rule)[0]["ens_mwh"].to_list() == pytest.approx(short_mw)
