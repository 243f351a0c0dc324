"""What may be misread gets a word, and what is sound is not refused."""

from datetime import date, datetime

import polars as pl
import pytest
import xlsxwriter

from nraa.core.faults import StudyError
from nraa.study.centuries import check_centuries
from tests.support.publishers import factors, read, stamped, values
from tests.support.tables import read_file, read_raw, read_text
from tests.support.workbooks import WORKBOOKS, write_sheet

HEADER = "unit,region,technology,capacity_mw"
SERIES = {"format": "series", "path": "s.csv", "table": "demand", "unit": "mw", "time_zone": "UTC"}
WIND = SERIES | {"table": "capacity_factors", "technology": "wind", "unit": "fraction", "time_zone": "Europe/Paris"}


@pytest.mark.parametrize(
    ("table", "unit"),
    [
        (f"Capacities in GW\n{HEADER}\nAsh,IE,gas,0.4", "GW"),
        (f"# Leistung [kW]\n{HEADER}\nAsh,IE,gas,400", "kW"),
        (f"{HEADER},mttr_h\nAsh,IE,gas,400,2\nNote: repair times are in days", "days"),
    ],
)
def test_a_unit_that_only_a_title_or_a_note_states_is_warned_of(tmp_path, table, unit):
    assert f"this row says {unit}, but" in read_text(tmp_path, table).warnings()


@pytest.mark.parametrize("title", ["Towards the 5 GW target", "Converted from GW to MW", "Costs in EUR/kW", "In MW"])
def test_a_title_that_states_no_other_unit_is_just_a_title(tmp_path, title):
    assert not read_text(tmp_path, f"{title}\n{HEADER}\nAsh,IE,gas,400").warnings()


def test_a_title_and_a_header_may_agree_on_another_unit(tmp_path):
    table = read_text(tmp_path, "Capacities in GW\nunit,region,technology,Capacity (GW)\nAsh,IE,gas,0.4")
    assert table.sound("capacity_mw") == [(400,)]
    assert not table.warnings()


def test_a_wide_table_whose_only_unit_is_in_prose_is_refused(tmp_path):
    table = read_text(tmp_path, "Hourly figures, all in GWh\n\nclimate_year,hour,IE,NI\n2001,1,4,1", "demand")
    assert "row 1: this row says GWh, but demand_mw" in table.errors()


@pytest.mark.parametrize(("title", "demand_mw"), [("Demand (GW)", 4000), ("Load [MWh]", 4)])
def test_the_row_above_a_wide_header_may_give_its_unit(tmp_path, title, demand_mw):
    table = read_text(tmp_path, f"{title}\nclimate_year,hour,IE\n2001,1,4", "demand")
    assert table.sound("demand_mw") == [(demand_mw,)]


def test_an_hour_that_ends_at_midnight_is_not_the_first_of_the_day(tmp_path):
    table = read_text(tmp_path, "date,Hour ending,IE\n2010-01-01,00:00,4\n2010-01-01,01:00,5", "demand")
    assert "could be the start of a day or its end (under the header 'Hour ending')" in table.errors()


def test_a_region_s_name_may_start_like_a_note(tmp_path):
    table = read_text(tmp_path, "region\nKey West\nSource\nSource: the register", "regions")
    assert table.sound("region") == [("Key West",), ("Source",)]


def test_a_word_that_stands_in_for_a_reservoir_s_name_is_warned_of(tmp_path):
    table = read_text(tmp_path, f"{HEADER},energy_mwh,reservoir\na,IE,b,1,2,TBC\nb,IE,b,1,2,TBC", "storage")
    assert "row 3, column reservoir: 'TBC' is read as the name of a reservoir" in table.warnings()


def test_a_thousands_comma_that_pushes_a_row_into_a_blank_cell(tmp_path):
    table = read_text(tmp_path, f"{HEADER},mttr_h\nAsh,IE,gas,1,250,\nElm,IE,gas,40,24\nOak,IE,gas,40,24,")
    assert [fault.row for fault in table.findings.warnings if "cut in two" in fault.problem] == [2]


def test_a_short_year_of_hydro_plant_may_be_of_the_1920s(tmp_path):
    path = write_sheet(
        tmp_path / "units.csv", [[*HEADER.split(","), "start_date"], ["a", "IE", "hydro", 1, "22/07/29"]]
    )
    raw = read_raw(path, "units")
    check_centuries(raw, 2035)
    assert "may be a century earlier" in raw.findings.warnings[0].problem


@pytest.mark.parametrize(("every", "is_doubted"), [("30m", True), ("1h", False)])
def test_a_source_whose_header_states_another_unit(tmp_path, every, is_doubted):
    stamped(2019, every).select("clock", pl.col("mw").alias("Load [MWh]")).write_csv(tmp_path / "s.csv")
    _, warnings = read(tmp_path, value_column="Load [MWh]", **SERIES)
    assert ("the file says MWh, but its values are read as mw" in warnings) == is_doubted


@pytest.mark.parametrize("kind", WORKBOOKS)
def test_hidden_rows_are_read_with_a_warning(tmp_path, kind):
    rows = [["The fleet"], HEADER.split(","), *([name, "IE", "gas", 1] for name in ("Ash", "Elm", "Oak"))]
    table = read_file(write_sheet(tmp_path / f"units.{kind}", rows, hidden=[0, 3]), "units")
    assert table.sound("unit") == [("Ash",), ("Elm",), ("Oak",)]
    assert "are read like the others: 4." in table.warnings()


def test_a_hidden_sheet_is_read_with_a_warning(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "units.xlsx") as book:
        book.add_worksheet("Cover")
        sheet = book.add_worksheet("units")
        sheet.write_row(0, 0, HEADER.split(","))
        sheet.write_row(1, 0, ["Ash", "IE", "gas", 1])
        sheet.hide()
    assert "the sheet is hidden, but is read" in read_file(tmp_path / "units.xlsx", "units").warnings()


@pytest.mark.parametrize(
    ("kind", "start", "end", "errors", "warnings"),
    [
        ("csv", None, "1965-12-31", 0, 1),
        ("csv", "1948-01-01", None, 0, 1),
        ("csv", None, "31/12/1935", 1, 0),
        ("csv", "25/10/1931", None, 1, 0),
        ("xlsx", date(1925, 1, 1), date(1965, 1, 1), 0, 0),
    ],
)
def test_an_old_date_is_refused_only_if_a_spreadsheet_may_have_made_it(tmp_path, kind, start, end, errors, warnings):
    rows = [[*HEADER.split(","), "start_date", "end_date"], ["Ash", "IE", "gas", 1, start, end]]
    raw = read_raw(write_sheet(tmp_path / f"units.{kind}", rows), "units")
    check_centuries(raw, 2027)
    assert (len(raw.findings.errors), len(raw.findings.warnings)) == (errors, warnings)


def test_a_second_rate_beside_a_full_column_of_rates_is_ignored_with_a_warning(tmp_path):
    table = read_text(tmp_path, f"{HEADER},EFOR,forced_outage_rate\nAsh,IE,gas,1,0.1,0.08\nElm,IE,gas,1,n/a,")
    assert table.sound("forced_outage_rate") == [(0.08,), (None,)]
    assert "column EFOR: unknown column, ignored, as forced_outage_rate is given" in table.warnings()


def test_wind_in_utc_does_not_pass_for_padded_clock_time(tmp_path):
    stamped(2019).select("clock", IE=factors(1)).write_csv(tmp_path / "s.csv")
    with pytest.raises(StudyError, match="does not look like padding"):
        read(tmp_path, **WIND)


@pytest.mark.parametrize(("padding", "has_both_passes"), [(factors(1)[2136], False), (0.0, False), (0.5, True)])
def test_padded_wind_is_read(tmp_path, padding, has_both_passes):
    rows = stamped(2019, time_zone="Europe/Paris").select("clock", IE=factors(1))
    rows = rows if has_both_passes else rows.unique("clock", keep="first", maintain_order=True)
    rows = pl.concat([rows, pl.DataFrame({"clock": datetime(2019, 3, 31, 2), "IE": padding})])
    rows.sort("clock", maintain_order=True).write_csv(tmp_path / "s.csv")
    sourced, warnings = read(tmp_path, **WIND)
    assert "dropped as padding" in warnings
    assert values(sourced)[:7000] == pytest.approx(factors(1)[:7000])


def test_a_plain_first_column_of_stamps_is_read_unless_another_may_time_the_readings(tmp_path):
    year = stamped(2019)
    later = pl.col("clock") + pl.duration(hours=3)
    year.select(time="clock", logged=later, IE="mw").write_csv(tmp_path / "s.csv")
    sourced, warnings = read(tmp_path, **SERIES)
    assert values(sourced) == pytest.approx(year["mw"].to_numpy())
    assert "the first is read" in warnings
    year.select(time=later, delivery="clock", IE="mw").write_csv(tmp_path / "s.csv")
    with pytest.raises(StudyError, match="several columns hold stamps"):
        read(tmp_path, **SERIES)


@pytest.mark.parametrize(("title", "column", "place"), [("Times in CET\n", "x", "a title"), ("", "tz", "a column")])
def test_a_time_zone_that_is_named_away_from_the_stamps(tmp_path, title, column, place):
    rows = stamped(2019).select("clock", pl.lit("CET").alias(column), IE="mw")
    (tmp_path / "s.csv").write_text(title + rows.write_csv())
    assert f"{place} says CET, but the stamps are read in UTC" in read(tmp_path, **SERIES)[1]


def test_a_step_that_changes_in_the_last_hour_of_a_file(tmp_path):
    rows = stamped(2019, "15m").filter((pl.col("clock").dt.minute() == 0) | (pl.col("hour") == 8759))
    rows.select("clock", IE=pl.when(pl.col("hour") == 8759).then(250).otherwise(1000)).write_csv(tmp_path / "s.csv")
    assert set(values(read(tmp_path, **SERIES | {"unit": "mwh"})[0])) == {1000}
