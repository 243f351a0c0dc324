"""The warning that regions' demands follow different calendars, so that one's weekday peak meets another's weekend."""

from datetime import date

import numpy as np
import polars as pl

from nraa.core.arrays import Floats
from nraa.core.calendar import SATURDAY
from nraa.core.cases import Case, described
from nraa.core.contracts import CASE
from nraa.core.faults import Fault, listed
from nraa.model.demand.days import forecast_year
from nraa.model.target_years import TARGET, with_weights
from nraa.study.draft import Draft
from nraa.study.rules.daily_series import DAYS_A_WEEK, DailySeries, days_in_words

_FIRST_OF_MARCH = 59
_LEAST_DIP = 0.025  # of a weekend below its week's mean
_LEAST_RISE = 0.01  # from one day to the next, as a share of the mean
_AGREEING_SHARE = 0.6  # of the weeks


def week_spans(days: int) -> list[slice]:
    """Return the spans of a horizon within which weekdays keep their order, though 29 February is left out."""
    if days < _FIRST_OF_MARCH + 3 * DAYS_A_WEEK:  # too little follows February to stand alone
        return [slice(0, days)]
    return [slice(0, _FIRST_OF_MARCH), slice(_FIRST_OF_MARCH, days)]


def whole_weeks(daily: Floats) -> Floats:
    """Reshape an array from [series, day] to [series, week, day of the week], without the days left over."""
    weeks = daily.shape[1] // DAYS_A_WEEK
    return daily[:, : weeks * DAYS_A_WEEK].reshape(len(daily), weeks, DAYS_A_WEEK)


def first_saturdays(mean_mw: Floats) -> list[list[int]]:
    """Return, for each series, the days from 0 to 6 that may be its first Saturday: none if it has no clear weekends.

    `mean_mw` is by [series, day]. Each week votes for its lowest two days in a row, and most weeks must agree. Where
    the first of the two is plainly the lower, they may as well be Sunday and Monday, as in ERAA's Dutch demand.
    """
    weeks_mw = whole_weeks(mean_mw)
    next_day_mw = np.roll(weeks_mw, -1, axis=2)
    week_mw = weeks_mw.mean(axis=2)
    pairs_mw = (weeks_mw + next_day_mw) / 2
    # Where only Sunday is low, the pairs on either side of it tie. This gives the vote to Saturday's.
    lowest = (pairs_mw + 0.05 * (next_day_mw - weeks_mw)).argmin(axis=2)
    dips = pairs_mw.min(axis=2) < (1 - _LEAST_DIP) * week_mw
    votes = ((lowest[..., None] == np.arange(DAYS_A_WEEK)) & dips[..., None]).sum(axis=1)
    rises = np.median(next_day_mw - weeks_mw, axis=1) > _LEAST_RISE * week_mw.mean(axis=1, keepdims=True)
    saturdays: list[list[int]] = []
    for series, day in enumerate(votes.argmax(axis=1).tolist()):
        if votes[series, day] < max(2, _AGREEING_SHARE * weeks_mw.shape[1]):
            saturdays.append([])
        elif rises[series, day]:
            saturdays.append([(day - 1) % DAYS_A_WEEK, day])
        else:
            saturdays.append([day])
    return saturdays


def _first_saturday_of(year: int, span: slice) -> int:
    start = date(year, 3, 1) if span.start else date(year, 1, 1)
    return (SATURDAY - start.weekday()) % DAYS_A_WEEK


def _saturdays(study: Draft, days: DailySeries, span: slice) -> pl.DataFrame:
    """Return the possible first `saturdays` of the span, by case, climate year and region, where they are clear."""
    series = days.complete(days.in_use(study.cases, study.settings.climate_years))
    saturdays = first_saturdays(days.mean[series["position"].to_numpy(), span])
    series = series.with_columns(saturdays=pl.Series(saturdays, dtype=pl.List(pl.Int64)))
    place = [*CASE, "climate_year", "region"]
    weighted = with_weights(series.lazy(), ["region", "climate_year"], study.cases)
    given = weighted.sort("weight", TARGET).unique(place, keep="last").select(*place, "saturdays")
    forecast = [
        (*case, climate_year, region, [_first_saturday_of(forecast_year(case.study_year, options).number, span)])
        for case in study.cases
        for climate_year in study.settings.climate_years
        for region, options in study.settings.sector_demand.items()
    ]
    both = pl.concat([given, pl.DataFrame(forecast, given.schema, orient="row")])
    return both.filter(pl.col("saturdays").list.len() > 0).sort(place)


def _mismatch(study: Draft, days: DailySeries, span: slice) -> Fault | None:
    """Return one fault for all the cases and climate years in which weekends differ within the span, if any do."""
    sample = [*CASE, "climate_year"]
    saturdays = pl.col("saturdays")
    agree = pl.any_horizontal(saturdays.list.contains(day).all().over(sample) for day in range(DAYS_A_WEEK))
    differing = _saturdays(study, days, span).filter(~agree).with_columns(saturday=saturdays.list.last())
    if differing.is_empty():
        return None
    first = differing.join(differing.head(1), on=sample, how="semi").sort("region")
    starts = [
        f"on {days_in_words(span.start + saturday, span.start + saturday)} in {listed(rows['region'], 4)}"
        for (saturday,), rows in first.group_by("saturday", maintain_order=True)
    ]
    cases = [Case(*row) for row in differing.select(CASE).unique(maintain_order=True).rows()]
    years = differing["climate_year"].unique().sort()
    problem = "the regions' weekends fall on different days"
    if len(years) < len(study.settings.climate_years):
        problem += f" in climate year {listed(years, 4)}"
    problem += f"{described(cases, study.cases)}, so their peaks coincide too seldom: "
    problem += f"in {first['study_year'][0]} under climate year {first['climate_year'][0]}, a weekend starts "
    problem += ", but ".join(starts[:3])
    remedy = "Use demands that were made on one calendar; moving one by whole days would part it from its weather"
    if first["region"].is_in(list(study.settings.sector_demand)).any():
        remedy = (
            "If the other regions keep the weekdays of one year, set calendar_year in [sector_demand.REGION] to it; "
            "otherwise forecast them by sector too"
        )
    return Fault(days.raw.file, problem, remedy, column=days.column)


def check_weekends(study: Draft) -> None:
    """In each case and climate year, the regions' weekends fall on the same days.

    A series' weekend is its lowest two days in a row, and a series with no clear weekends is passed over. January and
    February are judged apart from the rest, because a leap year's weekdays slip where 29 February is left out.
    """
    days = study.days("demand")
    if days is None or days.mean.shape[1] < 2 * DAYS_A_WEEK or len(study.names("regions", "region")) < 2:
        return
    for span in week_spans(days.mean.shape[1]):
        if fault := _mismatch(study, days, span):
            study.findings.warnings.append(fault)
            return
