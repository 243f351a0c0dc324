"""Hourly tables may be wide, and may give dates in place of hours of the year."""

from datetime import date

import polars as pl
import pytest

from nraa.study.load import load_study
from tests.support.studies import write_study
from tests.support.tables import read_file, read_sheet, read_text

DEMAND = ("region", "climate_year", "hour", "demand_mw")
FOUR = [("IE", 2010, 1, 10), ("IE", 2011, 1, 11), ("NI", 2010, 1, 20), ("NI", 2011, 1, 21)]


@pytest.mark.parametrize(
    "text",
    [
        "region,hour,2010,2011\nIE,1,10,11\nNI,1,20,21",
        "Zone;Hour;CY2010;CY 2011\nIE;1;10,0;11\nNI;1;20;21\nTotal;;30;32",
        "climate_year,hour,IE,NI (MW),Total,notes\n2010,1,10,20,30,\n2011,1,11,21,32,cold",
        "hour,IE_2010,IE_2011,2010 NI,2011 NI\n1,10,11,20,21\nMax,10,11,20,21",
        ",IE,IE,NI,NI\nhour,2010,2011,2010,2011\n1,10,11,20,21",
        "Weather year,hour,IE,NI\n,,GW,GW\n2010,1,0.01,0.02\n2011,1,0.011,0.021",
        "region,hour,2010\nIE,1,10\nNI,1,20\n\nregion,hour,2011\nIE,1,11\nNI,1,21",
        "IE\nhour,2010,2011\n1,10,11\n\nNI\nhour,2010,2011\n1,20,21",
        "region,hour,2010,2011\nIE,1,10,11\nNI,1,20,21\nTotal,2,30,32",
        ",IE (GW),IE (GW),NI kW,NI kW\nhour,2010,2011,2010,2011\n1,0.01,0.011,20000,21000",
        "date,hour,IE,NI\n2010-01-01,1,10,20\n2011-01-01,1,11,21",
        "Timestamp,IE,NI\n2010-01-01T00:00Z,10,20\n2011-01-01 00:00:00,11,21",
        "region,date,time,2010,2011\nIE,2027-01-01,00:00,10,11\nNI,2027-01-01,00:00,20,21",
    ],
)
def test_wide_demand(tmp_path, text):
    assert sorted(read_text(tmp_path, text, "demand").sound(*DEMAND)) == FOUR


@pytest.mark.parametrize(
    "text",
    [
        "region,climate_year,hour,wind_onshore,solar\nIE,2010,1,0.25,0.5",
        "climate_year,hour,IE wind_onshore (%),IE solar (%)\n2010,1,25,50",
        "region,technology,hour,2010\nIE,wind_onshore,1,25%\nIE,solar,1,50%",
        "technology,climate_year,hour,IE\nwind_onshore,2010,1,0.25\nsolar,2010,1,0.5",
    ],
)
def test_wide_capacity_factors(tmp_path, text):
    found = read_text(tmp_path, text, "capacity_factors").sound(
        "region", "technology", "climate_year", "capacity_factor"
    )
    assert found == [("IE", "wind_onshore", 2010, 0.25), ("IE", "solar", 2010, 0.5)]


def test_a_workbook_or_parquet_may_be_wide(tmp_path):
    rows = [[None, "IE", None, "NI"], ["hour", 2010, 2011, 2010, 2011], [1, 10, 11, 20, 21]]
    assert read_sheet(tmp_path, rows, "demand", merged=[(0, 0, 1, 2), (0, 0, 3, 4)]).sound(*DEMAND) == FOUR
    columns = {"date": [date(2010, 1, 1), date(2011, 1, 1)], "hour": [0, 0], "IE": [10, 11], "NI": [20.0, 21.0]}
    pl.DataFrame(columns).write_parquet(tmp_path / "demand.parquet")
    assert read_file(tmp_path / "demand.parquet", "demand").sound(*DEMAND) == FOUR


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "climate_year,hour,IE,NO\n2010,1,10,20",
            "row 1, column NO: in this wide table each header must give the region",
        ),
        ("region,hour,2010,2O11\nIE,1,10,11", "column 2O11: in this wide table each header must give the climate_year"),
        ("region,hour,2010,2010\nIE,1,10,11", "column 2010: the column appears twice"),
        ("region,hour,2010,2011\nIE,1,10,", "row 2, column 2011: the cell is blank"),
        ("hour,IE,NI\n1,10,20", "column climate_year: a required column is missing"),
        ("hour,2010,2011\n1,10,20", "column region: a required column is missing"),
        ("date,hour,IE\n2010-01-01,25,1", "'25' gives no whole hour of a day"),
        ("time,IE\n2010-01-01 00:30,1", "gives no whole hour of a day"),
        ("time,IE\n2010-01-01 00:00+01:00,1", "gives no whole hour of a day in UTC"),
        ("date,hour,IE\n2010-01-01,01:00,1\n2010-01-01,00:00,1", "could be the start of a day or its end"),
    ],
)
def test_refused(tmp_path, text, message):
    (fault,) = read_text(tmp_path, text, "demand").findings.errors
    assert message in str(fault)


@pytest.mark.parametrize("hours", [range(24), range(1, 25), [f"{hour:02}:00" for hour in range(24)]])
def test_dates_and_hours_become_hours_of_a_year_with_no_leap_day(tmp_path, hours):
    lines = [f"IE,{day},{hour},5" for day in ("28/02/2012", "29/02/2012", "01/03/2012") for hour in hours]
    read = read_text(tmp_path, "\n".join(["region,date,hour,demand_mw", *lines]), "demand")
    assert read.sound("climate_year", "hour") == [(2012, hour) for hour in range(58 * 24 + 1, 60 * 24 + 1)]
    assert [(each.row, each.reason, each.rows) for each in read.account.skipped] == [(26, "29 February", 24)]
    assert read.account.rows_read == 48


def test_dates_beside_hours_of_the_year_are_only_labels(tmp_path):
    lines = [f"IE,2010,2027-03-0{1 + hour // 24},{hour + 1},5" for hour in range(48)]
    read = read_text(tmp_path, "\n".join(["region,climate_year,date,hour,demand_mw", *lines]), "demand")
    assert read.sound("climate_year", "hour") == [(2010, hour) for hour in range(1, 49)]


def test_a_study_of_one_region_needs_only_a_column_for_each_climate_year(tmp_path):
    text = "\n".join(["hour,2010,2011", *(f"{hour},50,60" for hour in range(1, 25))])
    study = load_study(write_study(tmp_path, demand=text))
    assert (study.settings.climate_years, study.horizon_h, study.warnings) == ((2010, 2011), 24, ())


def test_columns_that_look_like_study_years_are_flagged(tmp_path):
    text = "\n".join(["hour,2027,2028", *(f"{hour},50,60" for hour in range(1, 25))])
    (warning,) = load_study(write_study(tmp_path, demand=text)).warnings
    assert "2027, 2028 are read as climate years, but look like study years" in warning.problem


def test_the_year_of_a_title_is_not_taken_for_the_climate_year(tmp_path):
    read = read_text(tmp_path, "Demand 2027\ndate,hour,IE\n2010-01-01,1,5", "demand")
    assert read.sound("climate_year") == [(2010,)]
