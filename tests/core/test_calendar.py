"""The model's year against the calendar on the wall."""

from datetime import date, datetime

import polars as pl
import pytest

from nraa.core.calendar import hourly_means, local_clock, model_hour, public_holidays, to_utc, utc_hours


def test_a_leap_year_loses_29_february_and_keeps_its_weekdays():
    hours = utc_hours(2028)
    assert hours.to_frame().select(model_hour(pl.col("time"))).to_series().to_list() == list(range(1, 8761))
    assert hours[59 * 24 - 1 : 59 * 24 + 1].to_list() == [datetime(2028, 2, 28, 23), datetime(2028, 3, 1)]
    # Monday 28 February, then Wednesday 1 March.
    assert local_clock(2028, "UTC").weekday[[58 * 24, 59 * 24]].tolist() == [0, 2]


def test_the_local_clock_skips_an_hour_in_spring_and_repeats_one_in_autumn():
    clock = local_clock(2027, "Europe/Dublin")
    spring, autumn = 86 * 24, 303 * 24  # 28 March and 31 October
    assert clock.hour[spring : spring + 3].tolist() == [0, 2, 3]
    assert clock.hour[autumn : autumn + 3].tolist() == [1, 1, 2]
    assert clock.summer_time.sum() == autumn - spring
    assert clock.summer_time[180 * 24]


def test_clock_times_become_utc():
    times = [datetime(2027, 3, 28, 1, 30), datetime(2027, 7, 1, 12), *[datetime(2027, 10, 31, 1, 30)] * 2]
    rows = pl.DataFrame({"time": times, "again": [False, False, False, True]})
    assert rows.select(to_utc(pl.col("time"), "Europe/London", pl.col("again"))).to_series().to_list() == [
        None,
        datetime(2027, 7, 1, 11),
        datetime(2027, 10, 31, 0, 30),
        datetime(2027, 10, 31, 1, 30),
    ]


def test_half_hours_are_averaged_and_the_leap_day_is_dropped():
    times = [datetime(2028, 2, 29, 23, 30), datetime(2028, 3, 1, 0, 0), datetime(2028, 3, 1, 0, 30)]
    assert hourly_means(pl.DataFrame({"time": times, "value": [9.0, 1.0, 2.0]})).rows() == [(2028, 1417, 1.5)]


def test_holidays_are_those_of_the_place():
    assert date(2027, 7, 12) in set(public_holidays(2027, "GB-NIR")) - set(public_holidays(2027, "IE"))
    with pytest.raises(ValueError, match="'Atlantis'"):
        public_holidays(2027, "Atlantis")


@pytest.mark.parametrize("place", ["IE", "irl", "GB", "GB-NIR"])
def test_christmas_on_a_weekend_gives_substitute_days(place):
    def after_christmas(year):
        return [day.day for day in public_holidays(year, place) if day >= date(year, 12, 25)]

    assert after_christmas(2027) == [25, 26, 27, 28]  # from a Saturday
    assert after_christmas(2033) == [25, 26, 27]  # from a Sunday
    assert after_christmas(2030) == [25, 26]  # from a Wednesday


def test_substitute_days_are_only_where_they_are_kept():
    assert {date(2029, 3, 17), date(2029, 3, 19)} <= set(public_holidays(2029, "IE"))
    assert public_holidays(2027, "FR")[-1] == date(2027, 12, 25)


def test_a_country_has_the_holidays_of_most_of_its_parts():
    easter_monday, good_friday = date(2027, 3, 29), date(2027, 3, 26)
    assert public_holidays(2027, "GB") == public_holidays(2027, "UK") == public_holidays(2027, "GB-ENG")
    assert easter_monday in set(public_holidays(2027, "GB")) - set(public_holidays(2027, "GB-SCT"))
    assert {good_friday, easter_monday} <= set(public_holidays(2027, "CH"))
    assert date(2028, 10, 31) in set(public_holidays(2028, "DE-SN")) - set(public_holidays(2028, "DE"))
