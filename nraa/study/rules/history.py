"""Rules that each region which is forecast by sector has the history for it, and a forecast that makes sense."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from nraa.core.cases import Case, described
from nraa.core.contracts import CASE
from nraa.core.faults import listed
from nraa.core.hours import HOURS_A_YEAR
from nraa.model.demand import forecast
from nraa.model.demand.annual_tables import shape_of
from nraa.model.demand.conventional_shape import scaled_and_shifted
from nraa.model.demand.days import forecast_year
from nraa.model.demand.history import LOSS_YEARS, History, average_losses, climate_of, losses_of
from nraa.model.target_years import interpolated
from nraa.readers.files.grid import ROW
from nraa.readers.files.raw import RawTable
from nraa.study.draft import Draft
from nraa.study.rules.coverage import as_ranges
from nraa.study.rules.sectors import FORECAST_TABLES

_OTHER_SECTORS = ("electric_vehicles", "heat_pumps", "data_centres")
_SUSPECT_CHANGE_A_YEAR = 0.06


def _require_whole_years(raw: RawTable, year: str, excused: pl.Expr) -> None:
    """Refuse each year that lacks or repeats an hour, unless it is `excused` by its `rows`, `hours` and `last` hour."""
    hour = pl.col("hour")
    years = raw.frame.group_by("region", year)
    counts = years.agg(rows=pl.len(), hours=hour.n_unique(), last=hour.max(), row=pl.min(ROW)).filter(~excused)
    flawed = counts.filter((pl.col("rows") != HOURS_A_YEAR) | (pl.col("hours") != HOURS_A_YEAR)).sort("region", year)
    for region, number, row in flawed.select("region", year, "row").collect().rows():
        hours = raw.frame.filter(pl.col(year) == number, region=region).select(hour).collect().to_series()
        gaps = np.setdiff1d(np.arange(1, HOURS_A_YEAR + 1), hours)
        twice = np.unique(hours.filter(hours.is_duplicated()))
        problem = f"is missing hour {as_ranges(gaps)}" if len(gaps) else f"repeats hour {as_ranges(twice)}"
        raw.findings.error(raw.file, f"{region}, {number} {problem}", "Give hours 1 to 8,760, once each", row, "hour")


def _file_of(study: Draft, table: str) -> str:
    return study.tables[table].file if table in study.tables else f"{table}.csv"


class _Region:
    """The checks of one region that is forecast by sector."""

    def __init__(self, study: Draft, region: str) -> None:
        self.study = study
        self.region = region
        self.options = study.settings.sector_demand[region]
        self.place = f"{study.given.file}, sector_demand.{region}"

    def rows(self, table: str) -> pl.LazyFrame:
        """Return the region's rows of a table."""
        return self.study.rows(table).filter(region=self.region)

    def years(self, table: str, *where: pl.Expr, column: str = "year") -> set[int]:
        """Return the years in which the region has rows of a table that match `where`."""
        return set(self.rows(table).filter(pl.lit(True), *where).select(pl.col(column).unique()).collect().to_series())

    def error(self, table: str, problem: str, remedy: str) -> None:
        """Record an error in the file of a table."""
        self.study.findings.error(_file_of(self.study, table), problem, remedy)

    def warn(self, problem: str, remedy: str) -> None:
        """Record a warning at the region's settings."""
        self.study.findings.warn(self.place, problem, remedy)

    def check_inputs(self) -> None:
        """Check that there are the temperatures, metered years, losses and economy that the fit needs."""
        region = self.region
        weather = self.years("temperature", column="climate_year")
        hourly = self.years("metered_demand")
        annual = self.years("demand_history", pl.col("metered_gwh").is_not_null())
        turbulent = self.years("economy", pl.col("period") == "turbulent")
        past = (hourly | annual) & weather
        lacking = sorted(set(self.study.settings.climate_years) - weather)
        if lacking or not weather:
            problem = f"{region} has no temperatures" + (f" for climate year {listed(lacking)}" if weather else "")
            self.error("temperature", problem, "Add them, as a table or a source, or narrow climate_years")
        if not hourly:
            self.error("metered_demand", f"{region} has no metered demand", "Add it, as a table or a source")
        elif weather and not (hourly & weather) - turbulent:
            metered = listed(sorted(hourly))
            problem = f"none of {region}'s metered years, {metered}, has temperatures and is not turbulent"
            self.error("metered_demand", problem, "Add a year that has both")
        elif weather and (unused := sorted((hourly | annual) - weather)):
            self.warn(f"the demand of {listed(unused)} has no temperatures, so it is not used", "Add them")
        if twice := sorted(hourly & annual):
            problem = f"{region} has metered_gwh for {listed(twice)}, which metered_demand gives too"
            self.error("demand_history", problem, "Leave it blank")
        listed_years = self.years("demand_history")
        if listed_years and past - listed_years:
            problem = f"{region} has no row for {listed(sorted(past - listed_years))}"
            self.error("demand_history", problem, "Give every metered year a row; nothing missing is taken as zero")
        if not listed_years and any(len(self.rows(table).head(1).collect()) for table in _OTHER_SECTORS):
            problem = "with no demand_history, the vehicles, heat pumps and data centres of the past count twice"
            self.warn(problem, "Give their energy in each metered year")
        count = len(self.years("network_losses"))
        if not count:
            self.error("network_losses", f"{region} has no losses", "Give its past years; 0 means that there are none")
        elif count < LOSS_YEARS:
            self.warn(f"losses are averaged over {count} of the methodology's {LOSS_YEARS} years", "Add years")
        if 0 < len((hourly & weather) - turbulent) < forecast.FEWEST_YEARS and self.options.load_factor_trend is None:
            problem = f"under {forecast.FEWEST_YEARS} metered years show no trend, so the load factor is held"
            self.warn(problem, "Add years, or set load_factor_trend")
        if len(self.rows("demand_scaling").head(1).collect()):
            problem = "demand_scaling applies on top of the forecast, and is not in mart.electricity_requirement"
            self.warn(problem, "Check that growth is not counted twice")
        spreads = self.rows("temperature").group_by("climate_year").agg(pl.col("temperature_c").n_unique())
        if flat := sorted(spreads.filter(temperature_c=1).collect()["climate_year"]):
            self.warn(f"the temperature never changes in {listed(flat)}", "Check that it is not missing data")
        self._check_economy(past - turbulent, self.study.cases)

    def _regressed_cases(self) -> list[Case]:
        """Return the cases whose energy is not given, and so comes from the regression on the economy."""
        given = interpolated(self.rows("demand_calibration"), ["region"], self.study.cases).drop_nulls("energy_gwh")
        return [case for case in self.study.cases if case not in given.select(CASE).rows()]

    def _check_economy(self, past: set[int], cases: Sequence[Case]) -> None:
        """Where a case's energy is not given, require the activity to regress on: in `past` years, and in the case."""
        regressed = self._regressed_cases()
        if not regressed or not past:
            return
        known = self.rows("economy").filter(pl.col("scenario").is_null(), pl.col("year").is_in(past)).collect()
        forecasts = forecast.activity(self.rows("economy"), cases).select(CASE).rows()
        instead = "or give energy_gwh in demand_calibration"
        if lacking := sorted(past - set(known["year"])):
            problem = f"{self.region} has no activity for the metered years {listed(lacking)}"
            self.error("economy", problem, f"Add them with scenario blank, {instead}")
        elif len(past) < forecast.FEWEST_YEARS or known["activity"].n_unique() < 2:
            problem = f"the regression needs {forecast.FEWEST_YEARS} metered years of {self.region}, "
            problem += f"with temperatures, not turbulent and not all of one activity; there are {listed(sorted(past))}"
            self.error("economy", problem, f"Add years, {instead}")
        if absent := [case for case in regressed if case not in forecasts]:
            problem = f"{self.region} has no forecast{described(absent, cases)}"
            self.error("economy", problem, f"Give the activity of each study year, {instead}")

    def check_metered_hours(self) -> None:
        """Check that some demand is left in every metered hour once losses and the other sectors are taken out."""
        region, options, rows = self.region, self.options, self.rows
        climate = climate_of(rows("temperature"), region, options)
        losses = losses_of(average_losses(rows("network_losses")), region)
        history = History(region, climate, losses, rows("metered_demand"), rows("demand_history"), rows("economy"))
        if empty := [year for year, mw in history.conventional_mw().items() if mw.mean() <= 0 or mw.min() < 0]:
            problem = f"nothing is left of {region}'s metered demand in some hours of {listed(empty)}"
            self.error("demand_history", problem, "Give the other sectors in GWh, and the metered demand in MW")
        else:
            self.study.fit_regions.append(region)

    def check_forecast(self, cases: Sequence[Case]) -> None:
        """Check that the conventional forecast makes sense, and is near the corrected history."""
        region, options, table = self.region, self.options, self.study.table
        climate = climate_of(self.rows("temperature"), region, options)
        shape = shape_of(table("model.demand_shape"), region)
        corrected = table("model.corrected_demand").filter(region=region).collect()
        years = {year: forecast_year(year, options) for _, year in cases}
        swings = {
            number: (shape.normal(year), shape.weather(year, climate).min(axis=0)) for number, year in years.items()
        }
        last = corrected.row(-1, named=True)
        remedy = "Check economy, demand_adjustments and demand_calibration"
        faults: dict[str, list[Case]] = {}
        suspect = []
        forecasts = table("model.conventional_demand").filter(region=region).collect()
        for case in cases:
            row = forecasts.filter(**case._asdict()).row(0, named=True)
            plausible_change = _SUSPECT_CHANGE_A_YEAR * (abs(case.study_year - last["year"]) + 1)
            mean_mw = row["energy_gwh"] * 1000 / HOURS_A_YEAR
            normal, mildest = swings[case.study_year]
            if min(row["base_gwh"], row["energy_gwh"] - row["self_consumption_gwh"]) <= 0:
                faults.setdefault("has no energy left", []).append(case)
            elif not 0 < row["load_factor"] <= 1:
                faults.setdefault("has a load factor outside 0 to 1", []).append(case)
            elif (scaled_and_shifted(normal, mean_mw, row["peak_mw"]) + mean_mw * mildest).min() < 0:
                faults.setdefault("has so high a peak that its nights fall below zero", []).append(case)
            elif row["flexible_share"] > 1:
                faults.setdefault("has flexible shares that add up to over 1", []).append(case)
            elif abs(np.log(row["energy_gwh"] / last["energy_gwh"])) > plausible_change:
                suspect.append(case)
        past = corrected.filter(~pl.col("turbulent")).drop_nulls("activity")
        if self._regressed_cases() and past.select(pl.cov("activity", "energy_gwh")).item() < 0:
            problem = "demand has fallen as the economy has grown, so a stronger economy gives a lower forecast"
            self.warn(problem, "Add years, or give energy_gwh in demand_calibration")
        for problem, faulty_cases in faults.items():
            problem = f"the conventional forecast {problem}{described(faulty_cases, cases)}"
            self.study.findings.error(self.place, problem, f"{remedy}, or set load_factor_trend")
        if suspect:
            problem = f"conventional demand is far from its {last['energy_gwh']:,.0f} GWh of {last['year']}"
            self.warn(problem + described(suspect, cases), remedy)


def _inputs_are_sound(study: Draft) -> bool:
    """Return whether every table of the forecast could be read, with no cell refused."""
    return study.is_undamaged(FORECAST_TABLES) and study.unread.isdisjoint(FORECAST_TABLES)


def check_forecast_time_zones(study: Draft) -> None:
    """Every region that is forecast by sector has a time zone."""
    for region, options in study.settings.sector_demand.items():
        if not options.time_zone:
            regions = study.tables["regions"]
            row = regions.frame.filter(region=region).collect()[ROW][0]
            problem = f"{region} is forecast by sector, but has no time zone"
            study.findings.error(regions.file, problem, "Give one, like Europe/Dublin", row, "time_zone")


def check_whole_years(study: Draft) -> None:
    """Each year of metered demand and of temperatures has hours 1 to 8,760, once each."""
    if not _inputs_are_sound(study):
        return
    if metered := study.tables.get("metered_demand"):
        _require_whole_years(metered, "year", excused=pl.lit(False))
    if temperature := study.tables.get("temperature"):
        # Temperatures that serve only outages may end with a short horizon.
        fills_horizon = pl.all_horizontal(pl.col("rows", "hours", "last") == study.horizon_h)
        is_forecast = pl.col("region").is_in(list(study.settings.sector_demand))
        _require_whole_years(temperature, "climate_year", excused=fills_horizon & ~is_forecast)


def check_history(study: Draft) -> None:
    """Every region that is forecast by sector has the temperatures, metered years, losses and economy to fit on."""
    if _inputs_are_sound(study):
        for region in study.settings.sector_demand:
            _Region(study, region).check_inputs()


def check_metered_hours(study: Draft) -> None:
    """Some demand is left in every metered hour, once losses and the other sectors are taken out."""
    files = {_file_of(study, table) for table in (*FORECAST_TABLES, "regions")}
    if _inputs_are_sound(study) and not any(fault.file in files for fault in study.findings.errors):
        for region in study.settings.sector_demand:
            _Region(study, region).check_metered_hours()


def check_corrected_demand(study: Draft) -> None:
    """Every past year has some energy left, once it is corrected to normal weather."""
    for region in list(study.fit_regions):
        emptied = study.table("model.corrected_demand").filter(pl.col("energy_gwh") <= 0, region=region).collect()
        if len(emptied):
            problem = f"nothing is left of {region}'s demand in {listed(emptied['year'])}"
            study.findings.error(_file_of(study, "demand_history"), problem, "Give all in GWh")
            study.fit_regions.remove(region)


def check_forecast(study: Draft) -> None:
    """The conventional forecast of each region has energy left, a load factor within 0 to 1, and no hour below zero."""
    for region in study.fit_regions:
        _Region(study, region).check_forecast(study.cases)
