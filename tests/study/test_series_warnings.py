"""Hourly series that are valid but look wrong get a warning that says where, and sound ones get none."""

import numpy as np
import polars as pl
import pytest

from nraa.study.load import load_study
from tests.support.studies import unit, write_study

HOUR = np.arange(8760)
DAY, CLOCK = HOUR // 24, HOUR % 24
WIND = 0.3 + 0.2 * np.sin(HOUR / 17)


def load_mw(saturday=5, weekend_days=2):
    """A winter peak, an evening peak and weekends, of which the first starts on the day `saturday`, from 0."""
    weekend = (DAY - saturday) % 7 < weekend_days
    return 1000 * (1 + 0.2 * np.cos(2 * np.pi * DAY / 365)) * (1 + 0.2 * (CLOCK == 17)) * (1 - 0.2 * weekend)


def sun(noon_h):
    """Twelve hours of daylight, centred on that time in UTC."""
    return 0.8 * np.maximum(np.cos(2 * np.pi * (CLOCK + 0.5 - noon_h) / 24), 0)


def on_days(values, first, last, change):
    """The values, with `change` applied from the day `first` to the day `last`, which count from 0."""
    return np.where((first <= DAY) & (last >= DAY), change(values), values)


def rows(column, values, **keys):
    return pl.DataFrame({"hour": HOUR + 1, column: values, "region": "A", "climate_year": 2001} | keys)


def demand(values, **keys):
    return rows("demand_mw", values, **keys)


def factors(values, technology, **keys):
    return rows("capacity_factor", values, technology=technology, **keys)


@pytest.fixture
def warnings_of(tmp_path):
    """Load a study of these hourly tables, each a list of frames, and return its warnings as text."""

    def load(settings=None, longitude=None, **hourly):
        hourly = {name: pl.concat(frames) for name, frames in ({"demand": [demand(load_mw())]} | hourly).items()}
        names = hourly["demand"]["region"].unique(maintain_order=True)
        tables = {
            "regions": [{"region": name, "longitude": longitude} for name in names],
            "units": [unit(f"g_{name}", 2000, name) for name in names],
        }
        if "capacity_factors" in hourly:
            installed = hourly["capacity_factors"].select("region", "technology", capacity_mw=500).unique()
            tables["renewables"] = installed.to_dicts()
        (write_study(tmp_path, settings, **tables) / "demand.csv").unlink()
        for name, frame in hourly.items():
            frame.write_parquet(tmp_path / f"{name}.parquet")
        return [str(warning) for warning in load_study(tmp_path).warnings]

    return load


@pytest.mark.parametrize(
    ("first", "last", "times", "message"),
    [
        (40, 40, 2, "row 961, column demand_mw: A is at 2 times its usual level on 10 February (climate year 2001)"),
        (180, 180, 0.5, "at 0.5 times its usual level on 30 June"),
        (0, 0, 2, "times its usual level on 1 January"),
        (364, 364, 0.5, "times its usual level on 31 December"),
        (180, 182, 0, "at 0 times its usual level from 30 June to 2 July"),
        (181, 211, 0.001, "A is shifted from about 80"),
        (181, 364, 4, "MW on 1 July"),
    ],
)
def test_days_at_the_wrong_level(warnings_of, first, last, times, message):
    (warning,) = warnings_of(demand=[demand(on_days(load_mw(), first, last, lambda mw: times * mw))])
    assert message in warning


def test_the_order_of_rows_does_not_matter(warnings_of):
    shuffled = demand(on_days(load_mw(), 40, 40, lambda mw: 2 * mw)).sample(fraction=1, shuffle=True, seed=1)
    (warning,) = warnings_of(demand=[shuffled])
    assert "on 10 February" in warning


def test_christmas_a_cold_spell_and_flat_demand_are_no_faults(warnings_of):
    lived_mw = on_days(on_days(load_mw(), 358, 359, lambda mw: 0.6 * mw), 35, 44, lambda mw: 1.35 * mw)
    flat_mw = np.where(HOUR == 400, 1200.0, np.where(DAY < 100, 1000.0, 300.0))
    assert warnings_of(demand=[demand(lived_mw), demand(flat_mw, region="B")]) == []


def test_a_stuck_meter(warnings_of):
    stuck_mw = np.where((HOUR >= 24 * 59 - 5) & (HOUR < 24 * 80 + 5), 1050, load_mw())
    (warning,) = warnings_of(demand=[demand(stuck_mw)])
    assert "row 1417, column demand_mw: A is stuck at 1,050 from 1 March to 21 March (climate year 2001)" in warning


@pytest.mark.parametrize(
    ("technology", "values", "message"),
    [
        ("wind", on_days(WIND, 31, 58, lambda _: 0.42), "A wind is stuck at 0.42 from 1 February to 28 February"),
        ("wind", on_days(WIND, 31, 58, lambda _: 0), "A wind is stuck at 0 from 1 February"),
        ("solar", on_days(sun(12), 334, 364, lambda _: 0), "A solar is stuck at 0 from 1 December to 31 December"),
        ("wind", WIND / 100, "A wind never passes 0.005, as if fractions were read as per cent"),
    ],
)
def test_faulty_capacity_factors(warnings_of, technology, values, message):
    (warning,) = warnings_of(capacity_factors=[factors(values, technology)])
    assert message in warning


def test_lulls_polar_nights_dry_rivers_and_full_links_are_no_faults(warnings_of):
    lulls = on_days(on_days(WIND, 10, 14, lambda _: 0), 30, 50, lambda share: share / 50)
    polar = sun(12) * np.maximum(0.9 - np.cos(2 * np.pi * (DAY + 10) / 365), 0) / 1.9
    weekly = 0.2 + 0.01 * (DAY // 14)
    series = {"wind": lulls, "solar": polar, "river": on_days(WIND, 200, 260, lambda _: 0), "canal": weekly}
    flow_mw = on_days(on_days(400 * WIND, 20, 50, lambda _: 0), 100, 130, lambda _: 250)
    flows = [rows("import_mw", flow_mw, neighbour="X")]
    assert warnings_of(capacity_factors=[factors(v, name) for name, v in series.items()], fixed_flows=flows) == []


@pytest.mark.parametrize(
    ("table", "column", "times", "message"),
    [
        ("demand", "demand_mw", 0, "the profile of A is all zero in climate year 2002"),
        ("demand", "demand_mw", 0.5, "in climate year 2002, but"),
        ("fixed_flows", "import_mw", 0, "the profile of A X is all zero in climate year 2002"),
        (
            "fixed_flows",
            "import_mw",
            0.001,
            "A X reaches 1.44 in climate year 2002, but 1,440 in climate year 2001, 2003",
        ),
    ],
)
def test_one_climate_year_is_wrong(warnings_of, table, column, times, message):
    years = {2001: 1, 2002: times, 2003: 1}
    keys = {"neighbour": "X"} if table == "fixed_flows" else {}
    tables = {"demand": [demand(load_mw(), climate_year=year) for year in years]}
    tables[table] = [rows(column, load_mw() * years[year], climate_year=year, **keys) for year in years]
    (warning,) = warnings_of(**tables)
    assert message in warning


def test_a_climate_year_that_is_left_out_is_not_judged(warnings_of):
    years = [demand(load_mw()), demand(on_days(load_mw(), 9, 9, lambda mw: 3 * mw), climate_year=2002)]
    assert warnings_of({"climate_years": [2001]}, demand=years) == []


def test_many_faults_make_few_short_warnings(warnings_of):
    doubled_mw = np.where(DAY % 30 == 9, 2, 1) * load_mw()
    warnings = warnings_of(demand=[demand(doubled_mw, region=f"R{number}") for number in range(8)])
    assert len(warnings) == 5 and max(map(len, warnings)) < 450
    assert "and 9 more; the same goes for 3 more" in warnings[-1]


@pytest.mark.parametrize(
    ("other_mw", "message"),
    [
        (load_mw(6), "a weekend starts on 6 January in A, but on 7 January in B"),
        (load_mw(1), "on 2 January in B"),
        (np.where(DAY < 59, load_mw(5), load_mw(4)), "on 3 March in A, but on 2 March in B"),  # a leap year's
        (np.where(DAY < 59, load_mw(6), load_mw(5)), "on 7 January in B"),
    ],
)
def test_weekends_that_differ(warnings_of, other_mw, message):
    (warning,) = warnings_of(demand=[demand(load_mw()), demand(other_mw, region="B")])
    assert message in warning


def test_weekends_that_agree(warnings_of):
    sunday_mw = load_mw(6, weekend_days=1)
    slow_monday_mw = sunday_mw * np.where(DAY % 7 == 0, 0.9, 1)
    noise_mw = np.random.default_rng(1).uniform(900, 1100, 365)[DAY] + CLOCK
    regions = {"A": load_mw(), "B": sunday_mw, "C": slow_monday_mw, "D": noise_mw}
    frames = [demand(mw, region=name) for name, mw in regions.items()]
    frames += [demand(np.roll(mw, 48), region=name, climate_year=2002) for name, mw in regions.items()]
    assert warnings_of(demand=frames) == []


@pytest.mark.parametrize(
    ("longitude", "values", "message"),
    [
        (15, sun(12), "the day of A solar centres 60 minutes after solar noon at longitude 15. Set the time_zone"),
        (-7.5, sun(11.5), "60 minutes before solar noon"),
        (
            0,
            np.where((DAY > 85) & (DAY < 300), sun(13), sun(12)),
            "60 minutes after solar noon at longitude 0, in summer",
        ),
        (0, sun(12 + 40 / 60), None),
        (165, sun(1), None),  # the day runs over midnight UTC
        (None, sun(13), None),
    ],
)
def test_the_solar_day(warnings_of, longitude, values, message):
    warnings = warnings_of(longitude=longitude, capacity_factors=[factors(values, "solar")])
    assert [message in warning and "stamped" in warning for warning in warnings] == ([True] if message else [])
