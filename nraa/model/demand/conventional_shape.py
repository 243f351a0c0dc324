"""The hourly shape of residential, commercial and industrial demand (NRAA 3.2.2).

For each hour of the clock, demand as a share of its year's mean is regressed on the calendar and on the
temperature's departure from normal. The calendar terms are then the shape in normal weather.

A regression is smoother than any real year, and stretching it to a real peak would deepen every night too.
So its hours are first moved, by rank, onto the history's temperature-corrected load duration curve.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from nraa.core.arrays import Floats
from nraa.core.calendar import SATURDAY, SUNDAY
from nraa.core.hours import DAYS_A_YEAR, HOURS_A_DAY, HOURS_A_YEAR
from nraa.model.demand.days import LocalYear, by_day
from nraa.settings.sources import SectorDemand

WEATHER_TERMS = ("heating_now", "heating_lately", "cooling")

_HARMONICS = 5
_COOLING_ABOVE_C = 20.0
_NOW_H, _LATELY_H = 3, 48  # people answer the cold within hours, and buildings over days
_NORMAL_OVER_DAYS = 41
# Holds a term that the history never exercises, such as cooling in a mild climate, near zero.
_RIDGE = 0.05
_MOST_PASSES = 50
_RANKS = np.array([1, 3, 10, 30, 100, 300, 1000, 2000, 4380, 6760, 7760, 8460, 8760])


def _smoothed(temperature_c: Floats, memory_h: float) -> Floats:
    """Return the exponential average of past temperatures, by [year, hour]. Each year warms up on its first day."""
    years = pl.DataFrame(np.hstack([temperature_c[:, :HOURS_A_DAY], temperature_c]).T)
    smooth = years.select(pl.all().ewm_mean(alpha=1 / memory_h))
    return smooth.to_numpy().T[:, HOURS_A_DAY:]


@dataclass(frozen=True)
class Climate:
    """A region's hourly temperatures in all the years that it has. Together they define normal weather."""

    years: tuple[int, ...]
    temperature_c: Floats  # [year, hour]
    options: SectorDemand

    @cached_property
    def daily_mean_c(self) -> Floats:
        """The mean temperature, by [year, day]."""
        return np.asarray(by_day(self.temperature_c).mean(axis=-1))

    @cached_property
    def heating_degrees(self) -> Floats:
        """How far the mean temperature is below `heating_below_c`, by [year, day]."""
        return np.maximum(self.options.heating_below_c - self.daily_mean_c, 0)

    @cached_property
    def anomalies(self) -> Floats:
        """Degrees from normal, by [weather term, year, hour]. Over all the years, each hour of the day averages 0."""
        now, lately = _smoothed(self.temperature_c, _NOW_H), _smoothed(self.temperature_c, _LATELY_H)
        base_c = self.options.heating_below_c
        degrees = np.maximum([base_c - now, base_c - lately, now - _COOLING_ABOVE_C], 0)
        mean = by_day(degrees.mean(axis=1))
        shifts = np.arange(_NORMAL_OVER_DAYS) - _NORMAL_OVER_DAYS // 2
        normal = np.mean([np.roll(mean, shift, axis=1) for shift in shifts], axis=0)
        return np.asarray(degrees - normal.reshape(len(degrees), 1, HOURS_A_YEAR))


def calendar_terms(year: LocalYear) -> dict[str, Floats]:
    """Return the regression's calendar terms by name, each with a value for every hour of the year."""
    clock = year.clock
    through = (np.arange(HOURS_A_YEAR) + 0.5) / HOURS_A_YEAR  # the share of the year that has passed
    day = np.arange(HOURS_A_YEAR) // HOURS_A_DAY - DAYS_A_YEAR + 32  # of December, so 25 is Christmas Day
    working = ~year.day_off
    terms = {
        "constant": np.ones(HOURS_A_YEAR),
        "through_the_year": through - 0.5,
        "summer_time": clock.summer_time,
        "monday": working & (clock.weekday == 0),
        "friday": working & (clock.weekday == SATURDAY - 1),
        "saturday": clock.weekday == SATURDAY,
        "sunday": clock.weekday == SUNDAY,
        "weekday_holiday": year.holiday & (clock.weekday < SATURDAY),
        "after_holiday": working & np.roll(year.holiday, HOURS_A_DAY),
        "christmas_day": day == 25,
        "christmas_days": (day >= 24) & (day <= 26),
        "year_end": (day >= 24) | (through < 1 / DAYS_A_YEAR),
        "year_end_working_day": working & ((day >= 23) | (through < 3 / DAYS_A_YEAR)),
    }
    for n in range(1, _HARMONICS + 1):
        terms |= {f"cos_{n}": np.cos(2 * np.pi * n * through), f"sin_{n}": np.sin(2 * np.pi * n * through)}
    terms |= {f"day_off_{name}": year.day_off * terms[name] for name in ("cos_1", "sin_1")}
    return {name: np.asarray(values, dtype=np.float64) for name, values in terms.items()}


@dataclass(frozen=True)
class DemandShape:
    """The fitted regression of one region's hourly demand, as a share of its year's mean."""

    coefficients: Mapping[str, Floats]  # by term, for each clock hour
    by_rank: Floats  # what is added to the hours of _RANKS, the highest first

    def rows(self) -> pl.DataFrame:
        """Return the rows of `model.demand_shape`, without the region."""
        rows: list[tuple[int | None, str, float]]
        rows = [(hour, term, value) for term, values in self.coefficients.items() for hour, value in enumerate(values)]
        rows += [(None, f"rank_{rank:04}", value) for rank, value in zip(_RANKS, self.by_rank, strict=True)]
        return pl.DataFrame(rows, {"clock_hour": pl.Int32, "term": pl.String, "coefficient": pl.Float64}, orient="row")

    @classmethod
    def from_rows(cls, rows: pl.DataFrame) -> "DemandShape":
        """Return the DemandShape that one region's rows of `model.demand_shape` describe."""
        terms = rows.drop_nulls("clock_hour").sort("clock_hour").group_by("term").agg("coefficient")
        by_rank = rows.filter(pl.col("clock_hour").is_null()).sort("term")["coefficient"].to_numpy()
        return cls({term: np.array(values) for term, values in terms.rows()}, by_rank)

    def normal(self, year: LocalYear) -> Floats:
        """Return demand by hour in normal weather, with a mean of 1."""
        total = np.sum(
            [self.coefficients[n][year.clock.hour] * term for n, term in calendar_terms(year).items()], axis=0
        )
        total[np.argsort(-total, kind="stable")] += np.interp(np.arange(1, HOURS_A_YEAR + 1), _RANKS, self.by_rank)
        return np.asarray(total / total.mean())

    def weather(self, year: LocalYear, climate: Climate) -> Floats:
        """Return what the weather adds, as a share of mean demand, by [climate year, hour]. Its mean is zero."""
        slopes = np.array([self.coefficients[name][year.clock.hour] for name in WEATHER_TERMS])
        effect = np.einsum("th,tyh->yh", slopes, climate.anomalies)
        return np.asarray(effect - effect.mean())


def fit_shape(demand_mw: Mapping[int, Floats], climate: Climate) -> DemandShape:
    """Return the DemandShape that fits `demand_mw`, which has the hourly demand of some of the climate's years."""
    years = [LocalYear(number, climate.options) for number in demand_mw]
    rows = [climate.years.index(number) for number in demand_mw]
    terms = [
        calendar_terms(year) | dict(zip(WEATHER_TERMS, climate.anomalies[:, row], strict=True))
        for year, row in zip(years, rows, strict=True)
    ]
    design = np.hstack([list(of_year.values()) for of_year in terms]).T
    hour = np.concatenate([year.clock.hour for year in years])
    metered_mw = np.array(list(demand_mw.values()))
    penalty = np.diag([0.0 if name == "constant" else _RIDGE for name in terms[0]])
    blocks = [design[hour == h] for h in range(HOURS_A_DAY)]
    # Not by BLAS, whose threads would cost more than they save, and whose last digits depend on their number.
    grams = np.array([np.einsum("ni,nj->ij", x, x) + penalty for x in blocks])
    level_mw = metered_mw.mean(axis=1)
    # A cold year's mean is above its true level, which is known only once the weather's effect is.
    for _ in range(_MOST_PASSES):
        share = (metered_mw / level_mw[:, None]).ravel()
        moments = np.array([np.einsum("ni,n->i", x, share[hour == h]) for h, x in enumerate(blocks)])
        solved = np.linalg.solve(grams, moments[..., None])[..., 0]
        shape = DemandShape(dict(zip(terms[0], solved.T, strict=True)), np.zeros(len(_RANKS)))
        added = np.array([shape.weather(year, climate)[row] for year, row in zip(years, rows, strict=True)])
        before_mw, level_mw = level_mw, metered_mw.mean(axis=1) / (1 + added.mean(axis=1))
        if np.allclose(level_mw, before_mw, rtol=1e-7):
            break
    residuals = np.sort(metered_mw / level_mw[:, None] - added) - np.sort([shape.normal(year) for year in years])
    return DemandShape(shape.coefficients, residuals.mean(axis=0)[-_RANKS])


def scaled_and_shifted(shape: Floats, mean_mw: float, peak_mw: float) -> Floats:
    """Return the shape, scaled and shifted to have this mean and this peak. A flat shape stays flat, at the mean."""
    swing = shape - shape.mean()
    if swing.max() < 1e-9:
        return np.full_like(shape, mean_mw)
    return np.asarray(mean_mw + swing * (peak_mw - mean_mw) / swing.max())
