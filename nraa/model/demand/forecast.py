"""Each sector's annual forecast for each case (NRAA 3.1), from the staging tables."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from nraa.core.cases import Case, for_each_case
from nraa.core.contracts import CASE
from nraa.core.hours import HOURS_A_YEAR
from nraa.model.target_years import interpolated
from nraa.settings.sources import SectorDemand

FEWEST_YEARS = 3  # for a straight line to be a fit

PLACE = [*CASE, "region"]
VEHICLE = ["vehicle_class", "drive"]


def activity(economy: pl.LazyFrame, cases: Sequence[Case]) -> pl.DataFrame:
    """Return the economic activity of each case and region that `economy` forecasts."""
    return for_each_case(economy.rename({"year": "study_year"}), cases).select(*PLACE, "activity").collect()


def _fitted_line(x: pl.Series, y: pl.Series, at: pl.Expr, slope: float | None = None) -> pl.Expr:
    """Return the least-squares line of `y` on `x`, evaluated `at`. With a given slope, it passes through the means."""
    xs, ys = x.to_numpy().astype(float), y.to_numpy()
    if slope is None:
        slope = float(np.cov(xs, ys)[0, 1] / xs.var(ddof=1))
    return float(ys.mean()) + slope * (at - float(xs.mean()))


def conventional(
    corrected: pl.DataFrame,
    options: SectorDemand,
    economy: pl.LazyFrame,
    adjustments: pl.LazyFrame,
    calibration: pl.LazyFrame,
    cases: Sequence[Case],
) -> pl.DataFrame:
    """Return one region's rows of `model.conventional_demand`, from its rows of `model.corrected_demand`.

    Energy follows a line fitted on economic activity, and then the `adjustments`. The peak follows the trend of the
    load factor. An energy or a peak in `calibration` takes the place of the fitted one.
    """
    calm = corrected.filter(~pl.col("turbulent"))
    past, peaks = calm.drop_nulls("activity"), calm.drop_nulls("load_factor")
    economic_gwh = pl.lit(None, pl.Float64)
    if len(past) >= FEWEST_YEARS and past["activity"].n_unique() > 1:
        economic_gwh = _fitted_line(past["activity"], past["energy_gwh"], pl.col("activity"))
    trend = options.load_factor_trend
    if trend is None and len(peaks) < FEWEST_YEARS:
        trend = 0.0
    load_factor = _fitted_line(peaks["year"], peaks["load_factor"], pl.col("study_year"), trend)

    changes = interpolated(adjustments, ["region", "adjustment"], cases).group_by(PLACE)
    totals = changes.agg(pl.sum("energy_share", "flexible_share"), change_gwh=pl.sum("energy_gwh"))
    given = interpolated(calibration, ["region"], cases).select(*PLACE, "peak_mw", given_gwh="energy_gwh")
    rows = pl.DataFrame(cases, schema={"scenario": pl.String, "study_year": pl.Int32}, orient="row")
    rows = rows.with_columns(region=pl.lit(corrected["region"][0]))
    for table in (activity(economy, cases), totals, given):
        rows = rows.join(table, on=PLACE, how="left", maintain_order="left")
    mean_mw = pl.col("energy_gwh") * 1000 / HOURS_A_YEAR
    return (
        rows.with_columns(pl.col("energy_share", "flexible_share", "change_gwh").fill_null(0))
        .with_columns(base_gwh=pl.coalesce("given_gwh", economic_gwh))
        .with_columns(adjustments_gwh=pl.col("base_gwh") * pl.col("energy_share") + pl.col("change_gwh"))
        .with_columns(energy_gwh=pl.col("base_gwh") + pl.col("adjustments_gwh"))
        .with_columns(load_factor=pl.coalesce(mean_mw / pl.col("peak_mw"), load_factor))
        .with_columns(peak_mw=pl.coalesce("peak_mw", mean_mw / pl.col("load_factor")))
        .with_columns(self_consumption_gwh=corrected.sort("year")["self_consumption_gwh"][-1])
    )


def vehicles(electric_vehicles: pl.LazyFrame, charging_mix: pl.LazyFrame, cases: Sequence[Case]) -> pl.DataFrame:
    """Return the rows of `model.vehicle_demand`.

    Each class and drive takes the charging mix that names it most closely, and a class counts for more than a drive.
    One with no mix has a single row, with no profile.
    """
    fleets = interpolated(electric_vehicles, ["region", *VEHICLE], cases)
    mixes = interpolated(charging_mix, ["region", *VEHICLE, "profile"], cases)
    mixes = mixes.select(*PLACE, "profile", "share", of_class="vehicle_class", of_drive="drive")
    of_class, of_drive = pl.col("of_class"), pl.col("of_drive")
    fitting = fleets.select(*PLACE, *VEHICLE).join(mixes, on=PLACE)
    fitting = fitting.filter((of_class == pl.col("vehicle_class")).fill_null(True))
    fitting = fitting.filter((of_drive == pl.col("drive")).fill_null(True))
    closeness = 2 * of_class.is_not_null() + of_drive.is_not_null()
    closest = fitting.filter(closeness == closeness.max().over(*PLACE, *VEHICLE))
    electric_km = pl.col("distance_km") * pl.col("electric_share").fill_null(1)
    return (
        fleets.join(closest, on=[*PLACE, *VEHICLE], how="left")
        .with_columns(pl.col("vehicles") * pl.col("share"))
        .with_columns(energy_gwh=pl.col("vehicles") * electric_km * pl.col("consumption_kwh_per_km") / 1e6)
        .sort(*PLACE, *VEHICLE, "profile")
    )


def heat(heat_pumps: pl.LazyFrame, cases: Sequence[Case]) -> pl.DataFrame:
    """Return the rows of `model.heat_pump_demand` without their electricity, which depends on the climate."""
    rows = heat_pumps.with_columns(pl.coalesce("water_cop", "cop"))
    return interpolated(rows, ["region", "building", "pump_type"], cases).with_columns(
        space_heat_gwh=pl.col("installations") * pl.col("space_heat_kwh") / 1e6,
        water_heat_gwh=pl.col("installations") * pl.col("water_heat_kwh") / 1e6,
    )


def years_before(cases: Sequence[Case]) -> list[Case]:
    """Return the cases, each a year earlier."""
    return [Case(case.scenario, case.study_year - 1) for case in cases]


def sites(data_centres: pl.LazyFrame, cases: Sequence[Case]) -> pl.DataFrame:
    """Return the rows of `model.data_centre_demand` without their energy. A new site starts the year at zero."""
    key = ["region", "site"]
    before = interpolated(data_centres, key, years_before(cases))
    before = before.select("scenario", pl.col("study_year") + 1, *key, start_mw="peak_mw")
    rows = interpolated(data_centres, key, cases).join(before, on=[*CASE, *key], how="left", maintain_order="left")
    return rows.with_columns(pl.col("start_mw").fill_null(0), pl.col("connection").fill_null("transmission"))
