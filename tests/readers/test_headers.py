"""A header that is the trade's word for a column is taken, or refused with that column's name."""

from datetime import date

import polars as pl
import pytest

from nraa.core.contracts import layer_contracts
from nraa.readers.files.trade_words import meaning_of, vocabulary
from tests.support.tables import read_file, read_sheet, read_text
from tests.support.workbooks import Percent

BASE = {
    "units": ("unit,region,technology,capacity_mw", "Ash,IE,gas,100"),
    "storage": ("unit,region,technology,capacity_mw,energy_mwh", "Ash,IE,battery,100,400"),
    "links": ("link,from_region,to_region,max_flow_mw,min_flow_mw", "Tie,IE,NI,100,-100"),
    "regions": ("region", "IE"),
    "reserves": ("region", "IE"),
    "fuels": ("fuel,price_eur_per_gj", "gas,9"),
}


def with_column(folder, table, header, cell):
    names, cells = BASE[table]
    return read_text(folder, f"{names},{header}\n{cells},{cell}", table)


@pytest.mark.parametrize(
    ("table", "header", "cell", "column", "value"),
    [
        ("links", "FOR %", "2", "forced_outage_rate", 0.02),
        ("links", "Forced outage rate (%)", "0.5%", "forced_outage_rate", 0.005),
        ("units", "forced_outage_rate_pct", "7", "forced_outage_rate", 0.07),
        ("units", "EFOR", "0.07", "forced_outage_rate", 0.07),
        ("units", "Retirement date", "2030-12-31", "end_date", date(2030, 12, 31)),
        ("units", "COD", "2030-01-01", "start_date", date(2030, 1, 1)),
        ("units", "Mean time to repair [days]", "2", "mttr_h", 48),
        ("units", "Planned outage (weeks/year)", "3", "scheduled_outage_h", 504),
        ("units", "VO&M (€/MWh)", "3.5", "vom_eur_per_mwh", 3.5),
        ("storage", "Pumping capacity (MW)", "80", "charge_mw", 80),
        ("regions", "Reliability standard (h/yr)", "3", "lole_standard_h", 3),
        ("reserves", "Replacement reserve MW", "300", "rr_mw", 300),
        ("fuels", "Emission factor (kg/GJ)", "56.1", "co2_t_per_gj", 0.0561),
    ],
)
def test_taken(tmp_path, table, header, cell, column, value):
    read = with_column(tmp_path, table, header, cell)
    assert read.sound(column) == [(value,)]
    assert read.account.taken[0].startswith(f"'{header}' as {column}")


@pytest.mark.parametrize(
    ("table", "header", "column"),
    [
        ("storage", "Round-trip efficiency", "charge_efficiency"),
        ("storage", "RTE (%)", "charge_efficiency"),
        ("units", "EFORd", "forced_outage_rate"),
        ("links", "Availability %", "forced_outage_rate"),
        ("links", "Winter FOR", "forced_outage_rate"),
        ("units", "Retirement year", "end_date"),
        ("units", "Expected closure", "end_date"),
        ("units", "Retirment date", "end_date"),
        ("units", "Repair time", "mttr_h"),
        ("units", "Planned outage rate (%)", "scheduled_outage_h"),
        ("units", "De-rating factor", "rating_factor"),
        ("units", "Offer price (£/MWh)", "offer_price_eur_per_mwh"),
        ("regions", "LOLE", "lole_standard_h"),
    ],
)
def test_refused_with_the_column_s_name(tmp_path, table, header, column):
    (fault,) = with_column(tmp_path, table, header, "").findings.errors
    assert fault.column == header
    assert f"'{column}'" in fault.remedy


@pytest.mark.parametrize("header", ["Owner", "Reason for retirement", "Start-up cost", "Name", "Notes on FOR"])
def test_a_column_that_is_no_input_is_still_ignored_with_a_warning(tmp_path, header):
    read = with_column(tmp_path, "units", header, "x")
    assert read.sound("unit") == [("Ash",)]
    assert f"column {header}: unknown column, ignored" in read.warnings()


def test_two_headers_for_one_figure_are_refused(tmp_path):
    read = with_column(tmp_path, "units", "forced_outage_rate,EFOR", ",0.1")
    assert "both this column and 'forced_outage_rate' could be forced_outage_rate" in read.errors()


def test_figures_in_per_cent_that_could_all_be_fractions_are_refused(tmp_path):
    assert "0.07 is under a header in per cent, but may be" in with_column(tmp_path, "units", "FOR %", "0.07").errors()


@pytest.mark.parametrize(("kind", "is_known"), [("xlsx", True), ("ods", True), ("xls", False), ("xlsb", False)])
def test_a_cell_shown_as_a_percentage_is_not_divided_again(tmp_path, kind, is_known):
    rows = [[*BASE["units"][0].split(","), "FOR %"], ["Ash", "IE", "gas", 1, Percent(0.07)], ["Elm", "IE", "gas", 1, 5]]
    read = read_sheet(tmp_path, [[None, *row] for row in rows], kind=kind)
    if is_known:
        assert read.sound("forced_outage_rate") == [(0.07,), (0.05,)]
    else:
        assert "row 2, column forced_outage_rate: 0.07 is under a header in per cent" in read.errors()


def test_parquet_takes_the_same_words(tmp_path):
    rows = {"Plant": ["Ash"], "Zone": ["IE"], "Type": ["gas"], "Capacity (GW)": [0.25], "FOR %": [7]}
    pl.DataFrame(rows).write_parquet(tmp_path / "units.parquet")
    read = read_file(tmp_path / "units.parquet", "units")
    assert read.sound("unit", "capacity_mw", "forced_outage_rate") == [("Ash", 250, 0.07)]


def test_each_word_is_taken_for_its_own_column_in_every_table():
    for contract in layer_contracts("staging"):
        for name, column in contract.columns.items():
            words = vocabulary().columns.get(name)
            for word in (name.replace("_", " "), *(words.taken if words else ())):
                if (contract.table, word) in (("links", "from"), ("links", "to")) and column.type == "date":
                    continue  # there they are regions
                unit = f" ({column.unit})" if column.unit and word != name.replace("_", " ") else ""
                assert meaning_of(word + unit, contract) == (name, 1), (contract.table, word)
