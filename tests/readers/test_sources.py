"""Each publisher's layout, in made-up files."""

import gzip
from datetime import datetime

import numpy as np
import polars as pl
import pytest

from nraa.core.faults import StudyError
from nraa.study.load import load_study
from tests.support.publishers import (
    climate_lines,
    daily_cycle,
    factors,
    read,
    stamped,
    values,
    write_lines,
    write_sheets,
)
from tests.support.studies import write_study

CYCLE = daily_cycle(range(8760)).round(2)
PECD = {"format": "pecd", "path": "*.csv", "technology": "wind", "zones": {"IE": "IE00"}}
SERIES = {"format": "series", "path": "s.*", "table": "metered_demand", "unit": "mw", "time_zone": "UTC"}


def test_pecd_csv_with_a_preamble_decimal_years_and_values_just_over_one(tmp_path):
    high = factors(2)
    high[5] = 1.02
    lines = climate_lines({"1982.0": factors(1), "1983.0": high}, [["Wind"], ["PECD Zone", "IE00"], *[[""]] * 9])
    write_lines(tmp_path / "PECD_Wind_Onshore_2030_IE00_edition 2023.2.csv", lines)
    write_lines(tmp_path / "PECD_Wind_Onshore_2030_FR00_edition 2023.2.csv", [["never read"]])
    sourced, _ = read(tmp_path, **PECD)
    assert values(sourced, climate_year=1982) == pytest.approx(factors(1))
    assert values(sourced, climate_year=1983) == pytest.approx(high.clip(0, 1))
    assert [(repair.reason, repair.original) for repair in sourced.repairs] == [("clipped", 1.02)]


def test_pecd_workbook_zones_are_averaged_by_their_weights(tmp_path):
    sheets = {"UK01": {1982: factors(1)}, "UK02": {"1982": factors(2)}}
    write_sheets(
        tmp_path / "p.xlsx", {zone: climate_lines(own, [["Title"], *[[]] * 9]) for zone, own in sheets.items()}
    )
    sourced, _ = read(tmp_path, ["GB"], **PECD | {"path": "p.xlsx", "zones": {"GB": {"UK01": 3, "UK02": 1}}})
    assert values(sourced) == pytest.approx(0.75 * factors(1) + 0.25 * factors(2))


def test_eraa_demand_workbook_adds_zones_and_takes_its_target_year_from_its_name(tmp_path):
    sheets = {"A1": climate_lines({"WS01": CYCLE}, [["x"]], 0), "A2": climate_lines({"WS01": CYCLE}, [["x"]] * 7)}
    write_sheets(tmp_path / "ERAA 2023 Demand_2030.xlsx", sheets)
    sourced, _ = read(tmp_path, format="eraa_demand", path="*.xlsx", zones={"IE": ["A1", "A2"]})
    assert values(sourced, target_year=2030, climate_year=1) == pytest.approx(2 * CYCLE)


def test_pecd4_states_its_unit_and_keeps_the_leap_day(tmp_path):
    rows = stamped(2020).select(
        Date=pl.col("clock").dt.to_string("%Y-%m-%dT%H:%M:%S"), IE00=273.15 + pl.col("hour") / 1e3
    )
    (tmp_path / "t.csv").write_text("# General\n## Unit\n### K\n" + rows.write_csv())
    sourced, _ = read(tmp_path, format="pecd4", path="t.csv", table="temperature", zones={"IE": "IE00"})
    assert values(sourced) == pytest.approx(np.delete(np.arange(8784), np.s_[59 * 24 : 60 * 24]) / 1e3, abs=1e-9)


def test_eirgrid_system_data_uses_its_offset(tmp_path):
    rows = stamped(2017, "1h", "Europe/Dublin").select("clock", "offset_h", pl.col("mw") / 2, other="mw")
    write_sheets(tmp_path / "e.xlsx", {"Data": [["DateTime", "GMT Offset", "NI Demand", "IE Demand"], *rows.rows()]})
    sourced, _ = read(tmp_path, ["IE", "NI"], format="eirgrid_system_data", path="e.xlsx")
    assert values(sourced, region="IE") == pytest.approx(CYCLE)
    assert values(sourced, region="NI") == pytest.approx(CYCLE / 2)


def test_the_dashboard_has_a_blank_spring_hour_and_one_autumn_hour(tmp_path):
    rows = stamped(2017, "15m", "Europe/Dublin").unique("clock", keep="first", maintain_order=True)
    lines = [
        (f"{clock:%d-%b-%Y %H:%M:%S}", "SYSTEM_DEMAND", "ROI", mw) for clock, mw in rows.select("clock", "mw").rows()
    ]
    lines += [("26-Mar-2017 01:00:00", "SYSTEM_DEMAND", "ROI", None), lines[7]]
    write_lines(tmp_path / "d.csv", [*lines, ("01-Jan-2018 00:00:00", "SYSTEM_DEMAND", "ROI", 1000)])
    sourced, warnings = read(tmp_path, format="eirgrid_dashboard", path="d.csv", zones={"IE": "ROI"})
    assert [(r.reason, r.start_utc, r.duration_h) for r in sourced.repairs] == [("gap", "2017-10-29 01:00", 1)]
    assert list(np.flatnonzero(np.abs(values(sourced) - CYCLE) > 1e-6)) == [301 * 24 + 1]
    assert "repaired 1 gap" in warnings


@pytest.mark.parametrize("spelling", ["%d-%b-%y", "%Y-%m-%d"])
def test_neso_periods_follow_the_clock(tmp_path, spelling):
    day = pl.col("clock").dt.to_string(spelling)
    rows = stamped(2019, "30m", "Europe/London")
    rows = rows.select(SETTLEMENT_DATE=day, SETTLEMENT_PERIOD=pl.col("mw").cum_count().over(day), ND="mw")
    assert set(rows["SETTLEMENT_DATE"].value_counts()["count"]) == {46, 48, 50}
    rows.write_csv(tmp_path / "n.csv")
    assert values(read(tmp_path, ["GB"], format="neso_demand", path="n.csv")[0]) == pytest.approx(CYCLE)


@pytest.mark.parametrize("kind", ["parquet", "feather", "csv.gz"])
def test_a_long_series_of_energy_in_local_time_stamped_at_the_end(tmp_path, kind):
    local = pl.col("clock").dt.replace_time_zone("UTC").dt.offset_by("30m").dt.convert_time_zone("Europe/Paris")
    rows = stamped(2019, "30m").select(t=local.dt.replace_time_zone(None), zone=pl.lit("fr"), e=pl.col("mw") / 2000)
    rows = pl.concat([rows, rows.with_columns(zone=pl.lit("other"), e=0.0)])
    if kind == "csv.gz":
        (tmp_path / "s.csv.gz").write_bytes(gzip.compress(rows.write_csv().encode()))
    else:
        (rows.write_parquet if kind == "parquet" else rows.write_ipc)(tmp_path / f"s.{kind}")
    options = {"unit": "GWh", "time_zone": "europe/paris", "stamped": "end", "zone_column": "zone", "value_column": "e"}
    assert values(read(tmp_path, ["FR"], **SERIES | options)[0]) == pytest.approx(CYCLE)


def _metered(folder, change=None, **options):
    rows = stamped(2019).select("clock", IE=pl.col("mw") if change is None else change)
    rows.write_csv(folder / "s.csv")
    return read(folder, **SERIES | options)[0]


HOUR, MW = pl.col("hour"), pl.col("mw")


def test_gaps_and_spikes_are_repaired_and_listed(tmp_path):
    sourced = _metered(tmp_path, pl.when(HOUR == 500).then(5000).when(~HOUR.is_between(1000, 1009)).then(MW))
    assert [(r.reason, r.start_utc, r.duration_h, r.original) for r in sourced.repairs] == [
        ("spike", "2019-01-21 20:00", 1, 5000),
        ("gap", "2019-02-11 16:00", 10, None),
    ]
    expected = CYCLE.copy()
    expected[500] = CYCLE[[499, 501]].mean()
    assert values(sourced) == pytest.approx(expected)


def test_a_cold_week_and_a_slow_morning_are_not_spikes(tmp_path):
    morning = 1 - 0.36 * (-(((HOUR - 5000) / 4) ** 2)).exp()
    assert _metered(tmp_path, MW * morning * pl.when(HOUR.is_between(480, 647)).then(1.35).otherwise(1)).repairs == []


def test_output_becomes_a_share_of_the_capacity_connected_at_the_time(tmp_path):
    farms = [["Capacity (MW)", "Connection date", "ROI/NI"], [2000, "2010-01-01", "ROI"], [2000, "2019-01-02", "ROI"]]
    write_lines(tmp_path / "farms.csv", [*farms, [500, "2010-01-01", "NI"]])
    sourced = _metered(tmp_path, table="capacity_factors", technology="wind", installed="farms.csv")
    assert values(sourced) == pytest.approx(CYCLE / np.where(np.arange(8760) < 24, 2000, 4000))
    assert list(sourced.files) == ["s.csv", "farms.csv"]


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (
            pl.when(~HOUR.is_between(24, 36)).then(MW),
            {},
            "row 39, column IE: IE has no readings for 13 h from 2019-01-02",
        ),
        (pl.when(HOUR < 8000).then(MW), {}, "no readings for 760 h"),
        (pl.when(HOUR % 10 > 0).then(MW), {}, "10% of IE in 2019 is gaps or spikes"),
        (None, {"years": [2018, 2019]}, "IE has no readings for 2018"),
        (None, {"zones": {"IE": "IEE"}}, "zone IEE has no values; the files have IE"),
        (None, {"zones": {"IE00": "IE"}}, "unknown region 'IE00'"),
        (None, {"table": "temperature", "unit": "c"}, "row 2, column IE: 1000 is out of range for temperature"),
        (None, {"table": "capacity_factors", "technology": "wind"}, "output needs `installed`"),
        (None, {"path": "t.csv"}, "no file matches 't.csv'"),
        (
            pl.when(HOUR == 3).then(pl.lit("lots")).otherwise(MW.cast(pl.String)),
            {},
            "row 5, column IE: 'lots' is not a",
        ),
        (pl.lit("1,250"), {}, "ambiguous"),
    ],
)
def test_a_flawed_series_is_refused(tmp_path, change, options, message):
    with pytest.raises(StudyError) as refused:
        _metered(tmp_path, change, **options)
    assert message in str(refused.value)


def test_a_reading_may_not_be_contradicted(tmp_path):
    write_lines(tmp_path / "s.txt", [["time", "IE"], [datetime(2019, 5, 1), 7]])
    with pytest.raises(StudyError, match=r"IE is 7 at 2019-05-01 00:00 UTC, but 1000 in s.csv, row 2882"):
        _metered(tmp_path)


@pytest.mark.parametrize(
    "stamp",
    [
        pl.col("clock").dt.to_string("%Y-%m-%d %I:%M %p"),
        (43466 + HOUR / 24).round(8).cast(pl.String),  # Excel's serial date of 1 January 2019 is 43466
    ],
    ids=["twelve_hour_clock", "serial_dates"],
)
def test_stamps_as_a_spreadsheet_writes_them(tmp_path, stamp):
    stamped(2019).select(time=stamp, IE=MW).write_csv(tmp_path / "s.csv")
    assert values(read(tmp_path, **SERIES)[0]) == pytest.approx(CYCLE)


@pytest.mark.parametrize(
    ("spoil", "options", "message"),
    [
        (lambda lines: lines.pop(30), {}, "row 31, column Hour: hour 6 of 2 January is missing"),
        (lambda lines: lines[9].__setitem__(2, None), {}, "row 10, column 1982: the cell is blank"),
        (lambda lines: lines[9].__setitem__(2, 55), {}, "55 is out of range"),
        (lambda lines: lines.insert(0, ["PECD Zone", "FR00"]), {}, "named after IE00, but says that it is of FR00"),
        (lambda lines: None, {"years": [1983]}, "no column for climate year 1983"),
        (lambda lines: None, {"zones": {"IE": {"IE00": 1, "IE01": 1}}}, "zone IE01 has no values"),
    ],
)
def test_a_flawed_climate_file_is_refused(tmp_path, spoil, options, message):
    lines = climate_lines({1982: factors(1)})
    spoil(lines)
    write_lines(tmp_path / "wind_IE00.csv", lines)
    with pytest.raises(StudyError) as refused:
        read(tmp_path, **PECD | options)
    assert message in str(refused.value)


def test_unserved_energy_is_averaged_over_all_samples_and_isem_is_not_counted_twice(tmp_path):
    lines = [
        ["WS", "FOS", "Date", "Bidding Zone", "ENS (MWh)"],
        *([1, 1, "03/01/2030 17:00", zone, mwh] for zone, mwh in (("IE00", 300), ("UKNI", 100), ("ISEM", 400))),
        [1, 2, "03/01/2030 17:00", "UKNI", 600],
    ]
    write_lines(tmp_path / "u.csv", lines)
    options = {"format": "eraa_unserved_energy", "path": "u.csv", "zones": {"IE": "IE00", "SEM": ["IE00", "UKNI"]}}
    rows = read(tmp_path, groups=["SEM"], samples=10, **options)[0].rows.collect()
    assert rows.select("area", "target_year", "lole_h", "eens_gwh").rows() == [
        ("IE", 2030, 0.1, pytest.approx(0.03)),
        ("SEM", 2030, 0.2, pytest.approx(0.1)),
    ]
    never, warnings = read(tmp_path, samples=10, **options | {"zones": {"IE": "FR00"}})
    assert never.rows.collect()["lole_h"].to_list() == [0]
    assert "FR00 is listed, so it is taken as never short" in warnings
    with pytest.raises(StudyError, match="samples is 1, but 2 pairs"):
        read(tmp_path, groups=["SEM"], samples=1, **options)


def test_every_fault_in_the_settings_of_sources_is_named(tmp_path):
    sources = {"a": {"format": "pecd", "path": "x"}, "b": SERIES | {"time_zone": "Dublin", "uint": "mw"}}
    with pytest.raises(StudyError) as refused:
        load_study(write_study(tmp_path), {"sources": sources})
    first, second, third = map(str, refused.value.faults)
    assert "sources.a: its options do not fit. Add technology" in first
    assert "sources.b.time_zone" in second and "Europe/Dublin" in second
    assert "sources.b.uint: unknown setting. Use the nearest name, 'unit'" in third


def test_a_series_may_not_come_from_both_a_table_and_a_source(tmp_path):
    stamped(2001).select("clock", A="mw").write_csv(tmp_path / "s.csv")
    with pytest.raises(StudyError, match=r"demand\.csv also gives the demand of region"):
        load_study(write_study(tmp_path / "study"), {"source_folder": "..", "sources.x": SERIES | {"table": "demand"}})
