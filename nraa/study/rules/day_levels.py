"""The warning of whole days of demand at the wrong level, such as a day whose readings were counted twice."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from nraa.core.arrays import Flags, Floats
from nraa.readers.publishers.gaps_and_spikes import runs_of
from nraa.study.draft import Draft
from nraa.study.rules.daily_series import DAYS_A_WEEK
from nraa.study.rules.doubts import APART, days_in_use, figure, warn_briefly
from nraa.study.rules.magnitudes import HOURLY_DEMAND
from nraa.study.rules.metering import Spell, spell_faults
from nraa.study.rules.weekends import week_spans, whole_weeks

_FEWEST_DAYS = 3 * DAYS_A_WEEK  # to tell the usual level of each day of the week
_AROUND_DAYS = 14  # on either side of a day, which give its usual level
_WRONG_LEVEL = 1.6  # times the usual level, or one in so many
_CHRISTMAS = (0, *range(357, 365))  # the days from 24 December to 1 January
_LOW_AT_CHRISTMAS = 0.55  # of the usual level; Italy's falls to 0.6
_ABRUPT = 1.3  # from one day to the next; a doubling that starts at midday shows as two steps, of 1.5 and 1.33


def _without_the_week(mean_mw: Floats) -> Floats:
    """Return daily demand, by [series, day], with each day of the week brought to the same level."""
    levelled_mw = mean_mw.copy()
    # A leap year's weekdays slip by one where 29 February is left out, so each side has its own week.
    for span in week_spans(mean_mw.shape[1]):
        weeks_mw = whole_weeks(mean_mw[:, span])
        week_mw = np.median(weeks_mw, axis=2, keepdims=True)
        shares = np.median(np.divide(weeks_mw, week_mw, out=np.ones_like(weeks_mw), where=week_mw > 0), axis=1)
        weekday = np.arange(span.stop - span.start) % DAYS_A_WEEK
        levelled_mw[:, span] /= np.where(shares > 0, shares, 1)[:, weekday]
    return levelled_mw


def _is_apart(first: Floats | float, second: Floats | float, times: float) -> Flags:
    return np.asarray((first > times * second) | (second > times * first))


def _level_spells(position: int, level_mw: Floats, is_lively: bool) -> Iterator[Spell]:
    """Yield the runs of days in one series that are far from the level around them, and then its lasting steps."""
    width = min(2 * _AROUND_DAYS + 1, len(level_mw))
    medians_mw = np.median(sliding_window_view(level_mw, width), axis=1)
    usual_mw = medians_mw[np.clip(np.arange(len(level_mw)) - _AROUND_DAYS, 0, len(medians_mw) - 1)]
    wrong = _is_apart(level_mw, usual_mw, _WRONG_LEVEL) & (usual_mw > 0)
    at_christmas = np.isin(np.arange(len(level_mw)), _CHRISTMAS)
    wrong &= ~(at_christmas & (level_mw > _LOW_AT_CHRISTMAS * usual_mw) & (level_mw < usual_mw))
    for side in (level_mw > usual_mw, level_mw < usual_mw):
        for run in runs_of(wrong & side):
            times = float(f"{np.median(level_mw[run] / usual_mw[run]):.2g}")
            yield Spell(position, run, f"at {figure(times)} times its usual level")

    # A spell longer than the days around it becomes the usual level, but leaves a step at each end.
    # A made-up series of flat steps may take any step short of a change of unit.
    for day in (np.flatnonzero(_is_apart(level_mw[1:], level_mw[:-1], _ABRUPT)) + 1).tolist():
        if not wrong[max(day - 2, 0) : day + 2].any():
            before_mw = np.median(level_mw[max(day - _AROUND_DAYS, 0) : day])
            after_mw = np.median(level_mw[day : day + _AROUND_DAYS])
            if _is_apart(before_mw, after_mw, _WRONG_LEVEL if is_lively else APART):
                wrong[day] = True
                what = f"shifted from about {figure(before_mw)} to {figure(after_mw)} MW"
                yield Spell(position, slice(day, day + 1), what)


def check_day_levels(study: Draft) -> None:
    """No whole day's demand is far above or below that of the weeks around it.

    The usual level is the median of the 29 days around a day, allowing for the day of the week. The rule warns of a day
    above 1.6 times that level or below 1/1.6 of it, and of a sudden step of that size which lasts for weeks.

    It allows a fall to 0.55 from 24 December to 1 January, and passes over a horizon of under three weeks. In a series
    that is flat on three days in four, a step must be 300-fold.
    """
    remedy = "Check those days for readings that are counted twice, missing or in another unit, and correct them"
    for days, series in days_in_use(study, HOURLY_DEMAND):
        if days.mean.shape[1] < _FEWEST_DAYS:
            continue
        positions = days.complete(series)["position"].to_numpy()
        level_mw = _without_the_week(days.mean[positions])
        jumps = _is_apart(level_mw[:, 1:], level_mw[:, :-1], _ABRUPT).any(axis=1)
        is_lively = days.is_lively()
        spells = [
            spell
            for position, levels_mw in zip(positions[jumps].tolist(), level_mw[jumps], strict=True)
            for spell in _level_spells(position, levels_mw, is_lively[position])
        ]
        warn_briefly(study, spell_faults(days, sorted(spells, key=lambda each: each[:2]), remedy))
