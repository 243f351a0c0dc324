"""What a spreadsheet has hidden or mangled is read rightly, or refused by name."""

from datetime import date

import pytest

from nraa.core.faults import Findings, StudyError
from nraa.model.derivations import derive
from nraa.study.centuries import check_centuries
from nraa.study.load import load_study
from nraa.study.months import spell_months
from tests.support.studies import store, unit, write_study
from tests.support.tables import read_file, read_raw, read_sheet, read_text
from tests.support.workbooks import ERROR, UNCALCULATED, WORKBOOKS, write_sheet

HEADER = ["unit", "region", "technology", "capacity_mw", "start_date", "end_date"]
END = date(2030, 12, 31)
every_workbook = pytest.mark.parametrize("kind", WORKBOOKS)


@every_workbook
def test_merged_cells_fill_their_range(tmp_path, kind):
    rows = [
        [None, "The fleet"],
        [None, *HEADER],
        [None, None, None, None, "MW", "date", "date"],
        [None, "Ash", "IE", "gas", 100, None, END],
        [None, "Elm", None, "oil", 50],
        [None, "Oak", "NI", "oil", 25],
        [None, "Total", None, None, 175],
    ]
    merged = [(0, 0, 1, 6), (1, 2, 1, 1), (3, 4, 2, 2), (3, 4, 6, 6), (6, 6, 1, 3)]
    read = read_sheet(tmp_path, rows, kind=kind, merged=merged)
    assert read.sound("unit", "region", "end_date") == [("Ash", "IE", END), ("Elm", "IE", END), ("Oak", "NI", None)]
    assert read.skipped() == {1: "title", 3: "units", 7: "total"}


def test_columns_that_are_merged_in_every_row_are_one(tmp_path):
    rows = [["unit", None, *HEADER[1:4]], ["Ash", None, "IE", "gas", 100]]
    read = read_sheet(tmp_path, rows, merged=[(0, 0, 0, 1), (1, 1, 0, 1)])
    assert read.sound("unit", "capacity_mw") == [("Ash", 100)]
    assert not read.warnings()


@every_workbook
@pytest.mark.parametrize(("cell", "message"), [(ERROR, "a spreadsheet error"), (UNCALCULATED, "never calculated")])
def test_an_error_or_an_uncalculated_formula_is_refused(tmp_path, kind, cell, message):
    read = read_sheet(tmp_path, [HEADER, ["Ash", "IE", cell, cell], ["Elm", "IE", "gas", 1, None, cell]], kind=kind)
    places = [(fault.row, fault.column) for fault in read.findings.errors if message in fault.problem]
    assert places == [(2, "technology"), (2, "capacity_mw"), (3, "end_date")]
    assert len(read.findings.errors) == 3


def test_an_uncalculated_total_does_no_harm(tmp_path):
    read = read_sheet(tmp_path, [HEADER, ["Ash", "IE", "gas", 1], ["Total", None, None, UNCALCULATED]])
    assert read.sound("unit") == [("Ash",)]


@every_workbook
@pytest.mark.parametrize("text", ["1.250", "1.255", "1,250"])
def test_text_among_numbers_is_refused_if_it_could_be_thousands(tmp_path, kind, text):
    rows = [HEADER, ["Ash", "IE", "gas", text], ["Elm", "IE", "gas", 464.5], ["Oak", "IE", "gas", 1.255]]
    (fault,) = read_sheet(tmp_path, rows, kind=kind).findings.errors
    assert (fault.row, fault.problem.partition(":")[0]) == (2, f"'{text}' is ambiguous")


@pytest.mark.parametrize(("other", "values"), [("464,5", [1250, 464.5]), ("464.5", [1.25, 464.5])])
def test_other_text_in_the_column_settles_the_decimal_mark(tmp_path, other, values):
    read = read_sheet(tmp_path, [HEADER, ["1.250", "IE", "gas", "1.250"], ["Elm", "IE", "gas", other]])
    assert read.sound("unit", "capacity_mw") == list(zip(["1.250", "Elm"], values, strict=True))


@pytest.mark.parametrize(
    ("start", "end", "message"),
    [
        (None, date(1905, 7, 22), "is probably the year 2030"),
        (None, 2030, "'2030' is not a date"),
        (None, date(1899, 12, 30), "is how a spreadsheet shows 0 as a date"),
        (date(2027, 1, 10), "31/12/2035", "may have its day and month swapped"),
        ("03-Apr-68", None, "is read as 2068-04-03, but may be a century earlier"),
        (None, "31/12/75", "is read as 1975-12-31, but may be a century later"),
        (None, date(1935, 12, 31), "1935-12-31 may be a century early"),
        (date(1931, 10, 1), None, "1931-10-01 may be a century early"),
    ],
)
def test_a_mangled_date_is_refused(tmp_path, start, end, message):
    raw = read_raw(write_sheet(tmp_path / "units.xlsx", [HEADER, ["Ash", "IE", "gas", 1, start, end]]), "units")
    check_centuries(raw, 2027)
    (fault,) = raw.findings.errors
    assert message in fault.problem


def test_old_and_near_dates_are_sound(tmp_path):
    rows = [HEADER, ["Weir", "IE", "hydro", 1, date(1934, 1, 1)], ["Ash", "IE", "gas", 1, "01-Oct-29", "30-Sep-59"]]
    raw = read_raw(write_sheet(tmp_path / "units.xlsx", rows), "units")
    check_centuries(raw, 2027)
    assert raw.findings == Findings()
    assert raw.frame.collect()["end_date"].to_list() == [None, date(2059, 9, 30)]


def test_another_column_settles_the_order_of_day_and_month(tmp_path):
    read = read_text(tmp_path, f"{','.join(HEADER)}\nAsh,IE,gas,1,03/04/2010,12/31/2035")
    assert read.sound("start_date") == [(date(2010, 3, 4),)]


@pytest.mark.parametrize(
    ("cells", "months"),
    [
        ([2024.09, 2024.1, 2024.11], ["2024-09", "2024-10", "2024-11"]),
        (["2024.1", "2024.9", "2024.10"], ["2024-01", "2024-09", "2024-10"]),
        ([2024.1, 2024.2], ["2024-01", "2024-02"]),
        ([2024.1, 2024.11, 2024.12], [None, "2024-11", "2024-12"]),
        ([date(2026, 1, 24), date(2026, 2, 24)], [None, None]),
        ([date(2024, 1, 31), date(2024, 2, 29)], ["2024-01", "2024-02"]),
    ],
)
def test_a_mangled_month_is_read_rightly_or_refused(tmp_path, cells, months):
    rows = [["unit", "technology", "month", "capacity_mw", "availability"], *(["a", "dsu", c, 1, 1] for c in cells)]
    raw = read_raw(write_sheet(tmp_path / "dsu_reports.xlsx", rows), "dsu_reports")
    spell_months(raw)
    assert raw.frame.collect()["month"].to_list() == months
    assert len(raw.findings.errors) == months.count(None)


@pytest.mark.parametrize("nothing", ["-", "–", "n/a", "N/A", "NA", "None"])
def test_a_placeholder_is_blank_in_an_optional_cell_only(tmp_path, nothing):
    header = "unit,region,technology,capacity_mw,energy_mwh,reservoir,charge_efficiency,end_date"
    read = read_text(tmp_path, f"{header}\nAsh,NA,battery,1,2,{nothing},{nothing},{nothing}", "storage")
    assert read.sound("region", "reservoir", "charge_efficiency", "end_date") == [("NA", None, 1, None)]
    assert "is not a number" in read_text(tmp_path, f"{header}\nAsh,NA,battery,{nothing},2,,,", "storage").errors()


def test_na_is_a_region_in_an_optional_cell_too(tmp_path):
    read = read_text(tmp_path, "name,region,max_run_h\na,NA,1\nb,n/a,1", "energy_limits")
    assert read.sound("region") == [("NA",), (None,)]


def test_a_profile_that_is_called_none_is_no_blank(tmp_path):
    units = [unit("a", 60, profile="None"), unit("b", 60, profile="n/a")]
    study = load_study(write_study(tmp_path, units=units, availability_profiles="profile,availability\nNone,0"))
    assert study.tables["staging.units"].collect()["profile"].to_list() == ["None", None]


def test_a_file_is_read_as_what_it_is_whatever_its_name(tmp_path):
    rows = [HEADER, ["Ash", "IE", "gas", 1]]
    for kind, name in (("csv", "text.xls"), ("xlsx", "book.csv")):
        path = write_sheet(tmp_path / f"units.{kind}", rows).rename(tmp_path / name)
        assert read_file(path, "units").sound("unit") == [("Ash",)]
    (tmp_path / "page.xls").write_text("<html><table><tr><td>unit</td></tr></table></html>")
    with pytest.raises(StudyError, match="it is an HTML or XML page"):
        read_file(tmp_path / "page.xls", "units")


def test_a_store_that_starts_at_the_end_of_time_never_serves(tmp_path):
    stores = [store("never", 1, 1, start_date="9999-12-31", delivery_delay_months=6), store("now", 1, 1)]
    assert derive(load_study(write_study(tmp_path, storage=stores)))["model.storage"].collect()["unit"].to_list() == [
        "now"
    ]
