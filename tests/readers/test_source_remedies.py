"""Nothing in a publisher's file is taken for something else or lost without a word, even on a message's advice."""

import polars as pl
import pytest
from pydantic import ValidationError

from nraa.core.faults import StudyError
from nraa.settings.sources import SourceFiles
from tests.support.publishers import climate_lines, factors, read, stamped, values, write_lines

SERIES = {"format": "series", "path": "s.csv", "table": "demand", "unit": "mw", "time_zone": "UTC"}
FLOWS = {"format": "eirgrid_dashboard", "path": "d.csv", "table": "fixed_flows", "neighbour": "GB"}
PECD = {"format": "pecd", "path": "*.csv", "technology": "wind"}
CAPACITIES = ["MARKET_NODE", "TARGET_YEAR", "CAPACITY_MW", "TECHNOLOGY"]


def _write_dump(folder, *series):
    """Write a dashboard dump with a constant value for each field and zone."""
    year = stamped(2019, time_zone="Europe/Dublin")
    rows = [year.select("clock", a=pl.lit(field), b=pl.lit(zone), c=mw) for field, zone, mw in series]
    pl.concat(rows).sort("clock", maintain_order=True).write_csv(folder / "d.csv", include_header=False)


def test_interconnectors_are_added_up_and_their_net_sum_is_not_counted_again(tmp_path):
    links = [("INTER_EWIC", "ROI", 250), ("INTER_GRNLK", "ROI", -100), ("INTER_MOYLE", "NI", 80)]
    _write_dump(tmp_path, *links, ("INTER_NET_ROI", "ROI", 150), ("INTER_NET", "ALL", 230))
    sourced, warnings = read(tmp_path, ["ROI", "NI", "ALL"], **FLOWS)
    assert [set(values(sourced, region=zone)) for zone in ("ROI", "NI", "ALL")] == [{150}, {80}, {230}]
    assert not warnings


def test_links_that_may_go_to_different_neighbours_need_naming(tmp_path):
    _write_dump(tmp_path, ("INTER_EWIC", "ROI", 250), ("INTER_CELTIC", "ROI", 700))
    with pytest.raises(StudyError, match="List in value_column its links to GB"):
        read(tmp_path, ["ROI"], **FLOWS)
    assert set(values(read(tmp_path, ["ROI"], value_column="INTER_EWIC", **FLOWS)[0])) == {250}


def test_wind_does_not_pass_for_solar_nor_demand_for_flows(tmp_path):
    _write_dump(tmp_path, ("WIND_ACTUAL", "IE", 250))
    solar = {"table": "capacity_factors", "technology": "solar", "installed": {"IE": 1000}}
    with pytest.raises(StudyError, match="the files hold WIND_ACTUAL, but capacity_factors needs SOLAR_ACTUAL"):
        read(tmp_path, format="eirgrid_dashboard", path="d.csv", **solar)
    for name in ("neso_demand", "eirgrid_system_data"):
        with pytest.raises(ValidationError, match="add value_column"):
            SourceFiles(**FLOWS | {"format": name})


def test_a_weighted_zone_that_is_all_zero(tmp_path):
    write_lines(tmp_path / "Z1.csv", climate_lines({1982: factors(1), 1983: factors(2)}))
    write_lines(tmp_path / "Z2.csv", climate_lines({1982: factors(3), 1983: 0 * factors(3)}))
    _, warnings = read(tmp_path, zones={"IE": {"Z1": 3, "Z2": 1}}, **PECD)
    assert "the wind of zone Z2 is all zero in 1983, yet has 25% of the weight of IE" in warnings


def test_another_country_is_not_recommended_for_a_missing_zone(tmp_path):
    stamped(2019).select("clock", DE00="mw").write_csv(tmp_path / "s.csv")
    with pytest.raises(StudyError, match="name another only if that is the same thing; there are DE00"):
        read(tmp_path, zones={"IE": "IE00"}, **SERIES)


def test_one_wild_factor_is_not_blamed_on_the_unit_and_fractions_do_not_pass_for_percentages(tmp_path):
    lines = climate_lines({1982: factors(1)})
    write_lines(tmp_path / "IE.csv", lines)
    assert "the values seem to be fractions" in read(tmp_path, unit="percent", **PECD)[1]
    lines[9][2] = 55
    write_lines(tmp_path / "IE.csv", lines)
    with pytest.raises(StudyError, match="the unit is probably right"):
        read(tmp_path, **PECD)
    assert "the values seem to be fractions" in read(tmp_path, unit="percent", **PECD)[1]


def test_clock_time_declared_as_utc_is_noticed_even_once_its_repeated_hour_is_deleted(tmp_path):
    rows = stamped(2019, time_zone="Europe/Paris").select("clock", IE="mw")
    rows.write_csv(tmp_path / "s.csv")
    with pytest.raises(StudyError, match="Clocks change that night, so both may be right: set time_zone"):
        read(tmp_path, **SERIES)
    rows.unique("clock", maintain_order=True).write_csv(tmp_path / "s.csv")
    assert "an hour is missing on 2019-03-31, when clocks go forward" in read(tmp_path, **SERIES)[1]


@pytest.mark.parametrize(
    ("header", "warning"),
    [("Time (CET)", "the header says CET"), ("interval_end", 'set stamped = "end"'), ("PublishTime", "was published")],
)
def test_a_header_that_belies_the_options(tmp_path, header, warning):
    stamped(2019).select(**{header: "clock"}, IE="mw").write_csv(tmp_path / "s.csv")
    assert warning in read(tmp_path, **SERIES)[1]


def test_an_offset_keeps_its_sign_and_no_other_time_is_suggested_for_it():
    assert SourceFiles(**SERIES | {"time_zone": "GMT+1"}).time_zone == "UTC+1"
    with pytest.raises(ValidationError) as refused:
        SourceFiles(**SERIES | {"time_zone": "GMT+5:30"})
    assert "Etc" not in str(refused.value)


def test_capacities_above_a_second_header_are_not_taken_for_titles(tmp_path):
    lines = [CAPACITIES[:3], ["IE", 2030, 900], CAPACITIES, ["IE", 2030, 100, "Oil"]]
    write_lines(tmp_path / "c.csv", lines)
    with pytest.raises(StudyError, match="row 1: this header differs from the one in row 3"):
        read(tmp_path, format="eraa_capacities", path="c.csv")


def test_rows_of_capacities_that_are_not_read_are_listed(tmp_path):
    rows = [["IE", 2030, 900, "Gas", "In"], ["IE", 2030, 50, "Gas", "Out"], ["FR", 2030, 70, "Gas", "In"]]
    write_lines(tmp_path / "c.csv", [[*CAPACITIES, "STATUS"], *rows, ["Total", None, 1020], ["Source: made up"]])
    sourced, _ = read(tmp_path, format="eraa_capacities", path="c.csv", status="In")
    assert sourced.rows.collect()["capacity_mw"].to_list() == [900]
    listed = sorted((skipped.row, skipped.reason) for skipped in sourced.skipped)
    assert listed == [(3, "STATUS Out"), (4, "other zones"), (5, "total"), (6, "footnote")]


def test_a_mistyped_zone_is_read_or_named(tmp_path):
    rows = [
        ["IE00", 2030, 900, "Gas"],
        ["IE00.", 2030, 50, "Oil"],
        ["IEOO", 2030, 70, "Peat"],
        ["DE00", 2030, 1, "Gas"],
    ]
    write_lines(tmp_path / "c.csv", [CAPACITIES, *rows])
    sourced, warnings = read(tmp_path, ["IE00"], format="eraa_capacities", path="c.csv")
    assert sourced.rows.collect()["capacity_mw"].to_list() == [900, 50]
    assert warnings == "c.csv, row 4: 'IEOO' is skipped as another zone. If it is IE00, spell it so."


def test_a_glob_in_a_folder_whose_name_looks_like_one(tmp_path):
    write_lines(tmp_path / "run [1]" / "IE.csv", climate_lines({1982: factors(1)}))
    (tmp_path / "run [1]" / "Thumbs.db").write_bytes(b"\0")
    sourced, _ = read(tmp_path, **PECD | {"path": f"{tmp_path}/run [1]/*"})
    assert list(sourced.files) == ["run [1]/IE.csv"]
