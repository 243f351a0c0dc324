"""Class averages from availability reports, against hand calculations."""

from datetime import date

import numpy as np
import polars as pl
import pytest

from nraa.model.cases import settings_table
from nraa.model.outage_history import ambient_factors
from nraa.settings import Settings
from tests.support.outages import rates, refused, reports, table, taker, warnings_of
from tests.support.studies import demand, link, store, unit, write_study


def dsu_reports(name, capacity_mw, availability, months=range(1, 13), technology="dsu"):
    row = {"unit": name, "technology": technology, "capacity_mw": capacity_mw, "availability": availability}
    return [row | {"month": f"2024-{month:02}"} for month in months]


def test_averages_are_weighted_by_capacity_and_months(tmp_path):
    # 400 MW for a year and 200 MW for a quarter weigh 400 to 50.
    history = reports("big", 400, 2024, 0.1, 0.05) + reports("new", 200, 2024, 0.55, 0.23, months=[10, 11, 12])
    write_study(tmp_path, availability_reports=history)
    assert rates(tmp_path) == pytest.approx((0.15, 0.07 * 8760))
    columns = ("unit", "months", "forced_outage_rate", "class_forced_outage_rate")
    assert table(tmp_path, "unit_outage_history", *columns) == [
        pytest.approx(row) for row in [("big", 12, 0.1, 0.15), ("new", 3, 0.55, 0.15)]
    ]


@pytest.mark.parametrize(
    ("window", "years"),
    [
        ({}, [2020, 2021, 2022, 2023, 2024]),
        ({"availability_first_year": 2023}, [2023, 2024]),
        ({"availability_last_year": 2022}, [2018, 2019, 2020, 2021, 2022]),
        ({"availability_first_year": 2017, "availability_last_year": 2017}, [2017]),
    ],
)
def test_the_window(tmp_path, window, years):
    history = [row for year in range(2017, 2025) for row in reports("u", 100, year, (year - 2000) / 100)]
    write_study(tmp_path, window, availability_reports=history)
    assert rates(tmp_path)[0] == pytest.approx((sum(years) / len(years) - 2000) / 100)
    assert [year for year, used in table(tmp_path, "unit_outage_history", "year", "in_window") if used] == years


def test_only_blank_rates_take_the_class_average(tmp_path):
    write_study(
        tmp_path,
        availability_reports=reports("old", 100, 2024, 0.09, 0.1, technology="GAS"),
        units=[taker("a"), taker("b", forced_outage_rate=0.45), taker("c", scheduled_outage_h=0)],
        storage=[store("s", 1, 1, technology="gas", mttr_h=5), store("t", 1, 1)],
        links=[link("A", "B", 1, 0, technology="gas", mttr_h=5), link("B", "A", 1, 0)],
        demand=demand([1] * 24) + demand([1] * 24, "B"),
    )
    expected = {"units": [(0.1, 0.1), (0.5, 0.1), (0.09, 0)], "storage": [(0.1, 0.1), (0, 0)]}
    for name, rows in (expected | {"links": expected["storage"]}).items():
        assert table(tmp_path, name, "forced_probability", "scheduled_share") == list(map(pytest.approx, rows))


def test_dsu_availability_is_a_rating_and_leaves_the_daily_limit(tmp_path):
    limited = {"technology": "dsu", "forced_outage_rate": None, "max_daily_capacity_factor": 0.1}
    write_study(
        tmp_path,
        dsu_reports=dsu_reports("x", 30, 0.2) + dsu_reports("y", 20, 0.6, months=range(1, 7)),
        units=[unit("a", 100, **limited), unit("b", 100, **limited, rating_factor=0.9)],
    )
    found = table(tmp_path, "units", "rated_mw", "daily_energy_mwh", "forced_probability")
    assert found == [pytest.approx((30, 240, 0)), pytest.approx((90, 240, 0))]


@pytest.mark.parametrize(
    "month",
    ["2024-03", "2024/3", "03.2024", "202403", "2024M03", "Mar-24", "März 2024", "2024-03-31", date(2024, 3, 1)],
)
def test_spellings_of_a_month(tmp_path, month):
    write_study(tmp_path)
    row = reports("u", 100, 2024, months=[3])[0] | {"month": month}
    pl.DataFrame([row]).write_parquet(tmp_path / "availability_reports.parquet")
    assert table(tmp_path, "class_outage_statistics", "first_month") == [("2024-03",)]


ONE = reports("u", 100, 2024, 0.1, 0.1, months=[1])


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"availability_reports": [ONE[0] | {"month": "2024-13"}]}, "row 2, column month: '2024-13' is not clearly"),
        ({"availability_reports": [ONE[0] | {"month": "1"}]}, "row 2, column month: '1' is not clearly"),
        ({"availability_reports": [*ONE, ONE[0] | {"month": "Jan-24"}]}, "row 3, column month: duplicate of row 2"),
        ({"availability_reports": [ONE[0] | {"forced_rate": 0.95}]}, "add up to more than the month"),
        ({"availability_reports": [ONE[0] | {"forced_rate": 9}], "units": [taker()]}, "9% is 0.09"),
        ({"units": [taker(mttr_h=None)]}, "units.csv, row 2, column mttr_h: a forced outage rate of 0.1 has no repair"),
        ({"storage": [store("s", 1, 1, technology="gas")]}, "storage.csv, row 2, column mttr_h"),
        ({"units": [taker(scheduled_outage_h=8000)]}, "add up to more than a year"),
        ({"units": [taker(maintenance_frequency=0)]}, "0 outages cannot hold 876 h"),
        ({"units": [taker(technology="gaz")]}, "'gaz' has no reports. Use the nearest name, 'gas'"),
        (
            {"availability_reports": ONE + reports("v", 1, 2019, technology="oil"), "units": [taker(technology="oil")]},
            "'oil' has no reports in the chosen years",
        ),
        ({"settings": {"availability_first_year": 2025}}, "those reported are 2024"),
        ({"dsu_reports": dsu_reports("d", 1, 0.5, [1], "gas")}, "its outages would count twice"),
    ],
)
def test_refusals(tmp_path, tables, message):
    assert message in refused(write_study(tmp_path, **({"availability_reports": ONE} | tables)))


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"technology": "gass"}, "row 3, column technology: nothing in the study has the technology 'gass'"),
        ({"ambient_rate": 0.1}, "gas has no ambient rate for month 2, 3,"),
    ],
)
def test_warnings(tmp_path, more, message):
    assert message in warnings_of(write_study(tmp_path, availability_reports=[*ONE, ONE[0] | {"unit": "v"} | more]))


def test_ambient_factors_have_the_same_last_digit_every_time():
    rng, settings = (
        np.random.default_rng(1),
        settings_table(
            Settings(name="test", publication_year=2026, study_years=[2027], scenarios=["m"], climate_years=[2001])
        ),
    )
    history = pl.LazyFrame(
        row | {"ambient_rate": rng.uniform(0, 0.1)}
        for number in range(40)
        for year in range(2020, 2025)
        for row in reports(f"u{number}", rng.uniform(50, 400), year, technology=f"class {number % 3}")
    )
    assert len({tuple(ambient_factors(history, settings).collect()["rating_factor"]) for _ in range(150)}) == 1
