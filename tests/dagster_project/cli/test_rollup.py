"""Hourly unavailability, rolled up by the command line."""

import csv
import gzip
from datetime import datetime, timedelta

import numpy as np
import polars as pl
import pytest

from nraa.dagster_project.cli.main import main
from tests.support.outages import rates
from tests.support.studies import shared, write_study

UNITS = "unit,technology,capacity_mw,region\nGas 1,gas,200,A\nidle,oil,5,A\n"
JANUARY = 744


def hourly(path, values, column="GAS_1", minutes=60):
    times = [datetime(2024, 1, 1) + timedelta(minutes=minutes * step) for step in range(len(values))]
    pl.DataFrame({"time": times, column: values}, strict=False).write_csv(path, datetime_format="%Y-%m-%d %H:%M")
    return str(path)


def rolled(folder, *arguments):
    (folder / "list.txt").write_text(UNITS)
    return main(["rollup", "--units", str(folder / "list.txt"), "--to", str(folder / "out.csv"), *arguments])


def test_half_hourly_mw_become_reports_that_a_study_reads(tmp_path, capsys):
    # January, a February of 29 days, and one day of March.
    forced = hourly(tmp_path / "f.csv", [200, 0] * JANUARY + [0] * 48 * 28 + [58] * 96, minutes=30)
    scheduled = hourly(tmp_path / "s.csv", [0] * JANUARY + [100] * 24 * 30)
    ambient = hourly(tmp_path / "a.csv", [4] * JANUARY)
    assert rolled(tmp_path, "--forced", forced, "--scheduled", scheduled, "--ambient", ambient, "--mw") == 0
    assert "left out: Gas 1 2024-03" in " ".join(capsys.readouterr().err.split())
    assert pl.read_csv(tmp_path / "out.csv").rows() == [
        ("Gas 1", "gas", "A", "2024-01", 200, 0.5, 0, 0.02),
        ("Gas 1", "gas", "A", "2024-02", 200, 0.01, 0.5, None),
    ]
    study = write_study(tmp_path / "study", availability_reports=(tmp_path / "out.csv").read_text())
    assert rates(study) == pytest.approx((0.255, 0.25 * 8760))


def test_a_lasting_loss_is_scheduled_and_a_trip_within_it_forced(tmp_path):
    loss = np.zeros(JANUARY)
    loss[:47], loss[100:148], loss[300:400], loss[320:330], loss[-5:] = 1, 1, 0.25, 1, 1
    assert rolled(tmp_path, "--outages", hourly(tmp_path / "o.csv", loss), "--scheduled-from-h", "48") == 0
    found = pl.read_csv(tmp_path / "out.csv").select("forced_rate", "scheduled_rate").row(0)
    assert found == pytest.approx(((47 + 7.5 + 5) / JANUARY, (48 + 25) / JANUARY))


@pytest.mark.parametrize(
    ("values", "column", "more", "message"),
    [
        ([0, 0, 40], "Gas 1", [], "row 4, column Gas 1: the loss is below zero or above the capacity"),
        ([0] * JANUARY, "Gas 2", [], "The nearest names are Gas 1"),
        ([0] * JANUARY, "Gas 1", ["--alias", "Gas 1="], "no month is covered"),
        ([0] * 24, "Gas 1", [], "no month is covered"),
        ([0], "Gas 1", ["--forced", "f.csv"], "Give --forced and --scheduled, or --outages"),
        ([0], "Gas 1", ["--time-zone", "Dublin"], "is not a time zone"),
        ([0], "Gas 1", ["--ambient", "none.csv"], "there is no such file"),
    ],
)
def test_refusals(tmp_path, capsys, values, column, more, message):
    outages = hourly(tmp_path / "o.csv", values, column)
    assert rolled(tmp_path, "--outages", outages, "--scheduled-from-h", "48", *more) == 2
    assert message in " ".join(capsys.readouterr().err.split())
    assert not (tmp_path / "out.csv").exists()


def test_the_sem_units_of_2015(tmp_path):
    outages, units = (shared("data", "dispaset", name) for name in ("unavailability_2015.csv.gz", "units_2015.csv"))
    arguments = ["--units", str(units), "--outages", str(outages), "--scheduled-from-h", "168"]
    alias = ["--alias", "Great Island Unit 4=Great Island CCGT"]
    assert main(["rollup", *arguments, *alias, "--to", str(tmp_path / "out.csv")]) == 0
    reports = pl.read_csv(tmp_path / "out.csv", infer_schema_length=None)
    assert len(reports) == 68 * 12
    with gzip.open(outages, "rt") as file:
        january = [max(float(cell), 0) for row in csv.reader(file) if row[0][:7] == "2015-01" for cell in row[1:]]
    found = reports.filter(month="2015-01").select(pl.sum("forced_rate") + pl.sum("scheduled_rate")).item()
    assert found == pytest.approx(sum(january) / JANUARY)
