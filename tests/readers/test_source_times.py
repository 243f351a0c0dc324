"""When each reading is: steps, clocks, the spelling of stamps and the columns that hold them, in made-up files."""

from datetime import datetime, timedelta

import numpy as np
import polars as pl
import pytest

from nraa.core.faults import StudyError
from nraa.readers.publishers.stamp_text import parse_stamps
from tests.support.publishers import climate_lines, factors, read, stamped, values, write_lines
from tests.support.series_habits import demand_by_the_clock

SERIES = {"format": "series", "path": "s.csv", "table": "demand", "unit": "mw", "time_zone": "UTC"}
PARIS = {"time_zone": "Europe/Paris"}
DEMAND = demand_by_the_clock("Europe/Paris")
CLOCK, HOUR = pl.col("clock"), pl.col("hour")
DATE = CLOCK.dt.to_string("%Y-%m-%d")


def _year(every="1h", time_zone="UTC"):
    return stamped(2019, every, time_zone).with_columns(mw=pl.lit(pl.Series(DEMAND)).gather(HOUR))


def _read(folder, rows, **options):
    rows.write_csv(folder / "s.csv")
    return read(folder, **SERIES | options)


def _wrong_hours(sourced, **keys):
    return list(np.flatnonzero(~np.isclose(values(sourced, **keys), DEMAND)))


@pytest.mark.parametrize(
    ("text", "minutes", "offset_min", "is_period"),
    [
        ("201904031730", 1050, None, False),
        ("2019040317", 1020, None, False),
        ("20190403:1730", 1050, None, False),
        ("03.04.2019 17h30", 1050, None, False),
        ("03.04.2019 2B:00", 120, None, False),
        ("2019-04-03 5:30 PM UTC+2", 1050, 120, False),
        ("2019-04-03 17:30 -05:00", 1050, -300, False),
        ("2019-04-03T17:30+02:00[Europe/Paris]", 1050, 120, False),
        ("2019-04-03T17:30Z/2019-04-03T18:00Z", 1050, 0, True),
        ("03.04.2019 17:30 - 03.04.2019 18:00 (UTC)", 1050, 0, True),
        ("03.04.2019 17:30 – 18:00", 1050, None, True),
    ],
)
def test_spellings_of_a_stamp(text, minutes, offset_min, is_period):
    stamps, _ = parse_stamps(pl.Series([text]))
    expected = datetime(2019, 4, 3) + timedelta(minutes=minutes), offset_min, is_period
    assert stamps.select("clock", "offset_min", "is_period").row(0) == expected


@pytest.mark.parametrize("hours_of_quarters", [(1670, 8760), (0, 4001), (3000, 3000), (5000, 5030)])
def test_energy_whose_step_changes_anywhere(tmp_path, hours_of_quarters):
    is_fine = HOUR.is_between(*hours_of_quarters)
    rows = _year("15m").filter(is_fine | (CLOCK.dt.minute() == 0))
    sourced, _ = _read(tmp_path, rows.select("clock", IE=pl.col("mw") / (1 + 3 * is_fine)), unit="mwh")
    assert _wrong_hours(sourced) == [] and sourced.repairs == []


def test_quarters_that_are_missing_for_some_hours_are_gaps_and_no_longer_step(tmp_path):
    rows = _year("15m").filter(~HOUR.is_between(2000, 2007) | (CLOCK.dt.minute() == 0))
    sourced, _ = _read(tmp_path, rows.select("clock", IE=pl.col("mw") / 4), unit="mwh")
    assert [(repair.reason, repair.duration_h) for repair in sourced.repairs] == [("gap", 0.75)] * 8
    assert values(sourced) == pytest.approx(DEMAND, rel=0.08)


@pytest.mark.parametrize(("unit", "share"), [("mwh", 1), ("mw", 0.25)])
def test_a_change_of_step_shows_up_power_declared_as_energy_and_the_reverse(tmp_path, unit, share):
    rows = _year("15m").filter((HOUR >= 8000) | (CLOCK.dt.minute() == 0))
    with pytest.raises(StudyError, match=r"from 60 to 15 minutes at 2019-11-30 08:00 UTC, and its level by the same"):
        _read(
            tmp_path, rows.select("clock", IE=pl.col("mw") * pl.when(HOUR >= 8000).then(share).otherwise(1)), unit=unit
        )


@pytest.mark.parametrize("padding", [0.0, 650.0])
def test_a_padded_spring_hour_is_dropped(tmp_path, padding):
    rows = _year(time_zone="Europe/Paris").select("clock", IE="mw")
    rows = pl.concat([rows, pl.DataFrame({"clock": datetime(2019, 3, 31, 2), "IE": padding})])
    sourced, warnings = _read(tmp_path, rows.sort("clock", maintain_order=True), **PARIS)
    assert _wrong_hours(sourced) == [] and "dropped as padding" in warnings


def test_a_step_that_changes_between_the_two_passes_of_the_repeated_hour(tmp_path):
    rows = _year("15m", "Europe/Paris").filter((HOUR > 7176) | (CLOCK.dt.minute() == 0))
    assert _wrong_hours(_read(tmp_path, rows.select("clock", IE="mw"), **PARIS)[0]) == []


def test_stamps_with_no_summer_time_do_not_pass_for_padded_ones(tmp_path):
    rows = _year().select(CLOCK + timedelta(hours=1), IE="mw")
    with pytest.raises(StudyError, match=r'row 2139: .* have no summer time. .*"UTC" or "UTC\+1"'):
        _read(tmp_path, rows, **PARIS)
    assert _wrong_hours(_read(tmp_path, rows, time_zone="UTC+1")[0]) == []


def test_ends_of_steps_by_the_clock_before_it_changes(tmp_path):
    rows = _year(time_zone="Europe/Paris").select(CLOCK + timedelta(hours=1), IE="mw")
    assert _wrong_hours(_read(tmp_path, rows, stamped="end", **PARIS)[0]) == []


@pytest.mark.parametrize("time_zone", ["Europe/Paris", "Etc/GMT-1"])
def test_cet_all_year_is_the_clock_or_winter_time_as_the_spring_hour_shows(tmp_path, time_zone):
    rows = _year(time_zone=time_zone).select(CLOCK.dt.to_string("%F %R CET"), IE="mw")
    assert _wrong_hours(_read(tmp_path, rows, **PARIS)[0]) == []


def test_a_zone_named_in_some_stamps_must_be_that_of_the_others(tmp_path):
    name = pl.when(HOUR == 2137).then(pl.lit(" (CEST)")).otherwise(pl.lit(""))
    with pytest.raises(StudyError, match="row 2139, column clock: the stamp is in CEST, but time_zone is UTC"):
        _read(tmp_path, _year(time_zone="Europe/Paris").select(CLOCK.dt.to_string("%F %R") + name, IE="mw"))


_FROM_ONE = CLOCK.dt.hour() + 1


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"date": DATE, "hour": _FROM_ONE}, {}),
        ({"date": DATE, "Hour ending": _FROM_ONE}, {"stamped": "end"}),
        ({"hour": CLOCK.dt.hour(), "date": pl.when(CLOCK.dt.hour() == 0).then(DATE)}, {}),
        ({"date": DATE, "n": _FROM_ONE}, {"hour_column": "n"}),
        ({"date": DATE, "time": pl.format("{}:00", _FROM_ONE)}, {}),
        ({"date": DATE, "time": pl.format("{}:00-{}:00", CLOCK.dt.hour(), _FROM_ONE)}, {}),
        ({"Year": 2019, "Month": CLOCK.dt.month(), "Day": CLOCK.dt.day(), "Period": _FROM_ONE}, {}),
        ({"day": DATE, "Updated": CLOCK + timedelta(days=2), "when": CLOCK}, {}),
        ({"time": CLOCK, "CY": 1900 + HOUR % 200}, {}),
        ({"time": CLOCK, "ws": HOUR % 9}, {}),
        ({"time": CLOCK, "local_time": CLOCK + timedelta(hours=1)}, {}),
        ({"local": CLOCK + timedelta(hours=1), "HourUTC": CLOCK}, PARIS),
    ],
    ids=lambda each: " ".join(each),
)
def test_the_columns_that_time_a_row(tmp_path, columns, options):
    sourced, warnings = _read(tmp_path, _year().select(**columns, IE="mw"), **options)
    assert _wrong_hours(sourced) == [] and not warnings


def test_columns_of_stamps_that_nothing_tells_apart_need_naming(tmp_path):
    rows = _year().select(a=CLOCK + timedelta(hours=2), b=CLOCK, IE="mw")
    with pytest.raises(StudyError, match=r"several columns hold stamps: a, b\. Name in time_column"):
        _read(tmp_path, rows)
    assert _wrong_hours(_read(tmp_path, rows, time_column="b")[0]) == []


def test_days_and_months_that_were_swapped_are_refused_however_they_are_now_spelt(tmp_path):
    spelt = pl.when(CLOCK.dt.day() <= 12).then(CLOCK.dt.to_string("%Y-%d-%m %R")).otherwise(CLOCK.dt.to_string("%F %R"))
    with pytest.raises(StudyError, match=r"row 26, column time: days and months are swapped.* stands for 2019-01-02"):
        _read(tmp_path, _year().select(time=spelt, IE="mw"))


@pytest.mark.parametrize(
    "dates", [{"date": CLOCK.dt.to_string("%d.%m.")}, {"month": CLOCK.dt.month(), "day": CLOCK.dt.day()}]
)
def test_dates_with_no_year_beside_climate_years(tmp_path, dates):
    rows = pl.concat(_year().select(weather_year=year, **dates, hour=_FROM_ONE, IE="mw") for year in (1985, 1988))
    sourced, _ = _read(tmp_path, rows)
    assert _wrong_hours(sourced, climate_year=1985) == _wrong_hours(sourced, climate_year=1988) == []


@pytest.mark.parametrize("layout", ["climatic_year", "year", "wide"])
def test_dummy_dates_beside_climate_years(tmp_path, layout):
    rows = _year().select("mw", date=(CLOCK + timedelta(hours=1)).dt.offset_by("-119y"))
    if layout == "wide":
        rows = rows.select("date", **{"1990": "mw", "1992": 2 * pl.col("mw")})
    else:
        rows = pl.concat(
            rows.select(**{layout: year}, date="date", IE=n * pl.col("mw")) for n, year in ((1, 1990), (2, 1992))
        )
    sourced, warnings = _read(tmp_path, rows, time_zone="UTC+1")
    assert _wrong_hours(sourced, climate_year=1990) == [] and not warnings
    assert values(sourced, climate_year=1992) == pytest.approx(2 * DEMAND)


@pytest.mark.parametrize(
    ("options", "hours_ahead"),
    [({"time_zone": "utc+01:00"}, 1), ({"time_zone": "UTC-5"}, -5), ({"stamped": "end"}, 1), (PARIS, 1)],
)
def test_entsoe_weather_takes_a_time_zone_and_stamped(tmp_path, options, hours_ahead):
    write_lines(tmp_path / "IE.csv", climate_lines({1982: factors(1)}))
    sourced, warnings = read(tmp_path, format="pecd", path="IE.csv", technology="wind", **options)
    assert values(sourced) == pytest.approx(np.roll(factors(1), -hours_ahead))
    assert ("winter time of Europe/Paris all year" in warnings) == (options == PARIS)


def test_entsoe_demand_follows_the_clock_unless_its_shape_shows_otherwise(tmp_path):
    options = {"format": "eraa_demand", "path": "IE_2030.csv", **PARIS}
    write_lines(tmp_path / "IE_2030.csv", climate_lines({1982: np.tile(np.roll(DEMAND, 1)[24:48], 365)}))
    peak_hours = values(read(tmp_path, **options)[0]).reshape(365, 24).argmax(axis=1)
    assert (peak_hours[10], peak_hours[180]) == (16, 15)
    write_lines(tmp_path / "IE_2030.csv", climate_lines({1982: np.roll(DEMAND, 1)}))
    assert _wrong_hours(read(tmp_path, **options)[0]) == []


def test_pecd4_in_another_time_zone_lacks_only_the_hour_at_its_edge(tmp_path):
    _year().select(Date="clock", IE=pl.col("mw") / 100).write_csv(tmp_path / "t.csv")
    sourced, _ = read(tmp_path, format="pecd4", path="t.csv", table="temperature", unit="c", time_zone="UTC+1")
    assert values(sourced)[:-1] == pytest.approx(DEMAND[1:] / 100)
    assert [repair.start_utc for repair in sourced.repairs] == ["2019-12-31 23:00"]


def test_the_dashboard_takes_a_time_zone_and_stamped(tmp_path):
    rows = _year().select(CLOCK + timedelta(hours=1), a=pl.lit("SYSTEM_DEMAND"), b=pl.lit("IE"), c="mw")
    rows.write_csv(tmp_path / "d.csv", include_header=False)
    assert (
        _wrong_hours(read(tmp_path, format="eirgrid_dashboard", path="d.csv", time_zone="UTC", stamped="end")[0]) == []
    )


def test_unserved_energy_in_the_hour_that_clocks_repeat(tmp_path):
    lines = [["WS", "FOS", "Date", "Bidding Zone", "ENS (MWh)"], *[[1, 1, "2030-10-27 02:00", "IE", 100]] * 2]
    write_lines(tmp_path / "u.csv", lines)
    options = {"format": "eraa_unserved_energy", "path": "u.csv", "samples": 10}
    with pytest.raises(StudyError, match="both may be right: set time_zone"):
        read(tmp_path, **options)
    assert read(tmp_path, **options, **PARIS)[0].rows.collect()["lole_h"].to_list() == [0.2]
