"""Each region that is forecast by sector has the history for it, and its forecast makes sense."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from nraa.core.cases import Case, described
from nraa.core.faults import Findings, listed
from nraa.core.hours import HOURS_A_YEAR
from nraa.model.demand import forecast
from nraa.model.demand.days import Year
from nraa.model.demand.history import LOSS_YEARS, History, average_losses, climate_of, losses_of
from nraa.model.demand.shape import scaled_and_shifted
from nraa.model.target_years import interpolated
from nraa.readers.files.grid import ROW
from nraa.readers.files.raw import RawTable
from nraa.settings import Settings
from nraa.study.rules.coverage import runs
from nraa.study.rules.references import Tables
from nraa.study.rules.sectors import SECTOR_TABLES, check_outlook, frame_of

_OTHER_SECTORS = ("electric_vehicles", "heat_pumps", "data_centres")
_SUSPECT_CHANGE_A_YEAR = 0.06


def _check_whole_years(raw: RawTable, year: str) -> None:
    hour = pl.col("hour")
    counts = raw.frame.group_by("region", year).agg(rows=pl.len(), hours=hour.n_unique(), row=pl.min(ROW))
    flawed = counts.filter((pl.col("rows") != HOURS_A_YEAR) | (pl.col("hours") != HOURS_A_YEAR)).sort("region", year)
    for region, number, _, _, row in flawed.collect().rows():
        hours = raw.frame.filter(pl.col(year) == number, region=region).select(hour).collect().to_series()
        gaps, twice = (
            np.setdiff1d(np.arange(1, HOURS_A_YEAR + 1), hours),
            np.unique(hours.filter(hours.is_duplicated())),
        )
        problem = f"is missing hour {runs(gaps)}" if len(gaps) else f"repeats hour {runs(twice)}"
        raw.findings.error(raw.file, f"{region}, {number} {problem}", "Give hours 1 to 8,760, once each", row, "hour")


class _Region:
    def __init__(self, region: str, tables: Tables, settings: Settings, findings: Findings, place: str) -> None:
        self.region, self.tables, self.findings = region, tables, findings
        self.options, self.place = settings.sector_demand[region], f"{place}, sector_demand.{region}"

    def rows(self, table: str) -> pl.LazyFrame:
        return frame_of(self.tables, table).filter(region=self.region)

    def years(self, table: str, *where: pl.Expr, column: str = "year") -> set[int]:
        return set(self.rows(table).filter(pl.lit(True), *where).select(pl.col(column).unique()).collect().to_series())

    def error(self, table: str, problem: str, remedy: str) -> None:
        self.findings.error(self.tables[table].file if table in self.tables else f"{table}.csv", problem, remedy)

    def check_inputs(self, cases: Sequence[Case], climate_years: Sequence[int]) -> None:
        region, warn = self.region, self.findings.warn
        weather, hourly = self.years("temperature", column="climate_year"), self.years("metered_demand")
        annual = self.years("demand_history", pl.col("metered_gwh").is_not_null())
        turbulent = self.years("economy", pl.col("period") == "turbulent")
        past = (hourly | annual) & weather
        if (lacking := sorted(set(climate_years) - weather)) or not weather:
            problem = f"{region} has no temperatures" + (f" for climate year {listed(lacking)}" if weather else "")
            self.error("temperature", problem, "Add them, as a table or a source, or narrow climate_years")
        if not hourly:
            self.error("metered_demand", f"{region} has no metered demand", "Add it, as a table or a source")
        elif weather and not (hourly & weather) - turbulent:
            problem = (
                f"none of {region}'s metered years, {listed(sorted(hourly))}, has temperatures and is not turbulent"
            )
            self.error("metered_demand", problem, "Add a year that has both")
        elif weather and (unused := sorted((hourly | annual) - weather)):
            warn(self.place, f"the demand of {listed(unused)} has no temperatures, so it is not used", "Add them")
        if twice := sorted(hourly & annual):
            problem = f"{region} has metered_gwh for {listed(twice)}, which metered_demand gives too"
            self.error("demand_history", problem, "Leave it blank")
        if (listed_years := self.years("demand_history")) and past - listed_years:
            problem = f"{region} has no row for {listed(sorted(past - listed_years))}"
            self.error("demand_history", problem, "Give every metered year a row; nothing missing is taken as zero")
        if not listed_years and any(len(self.rows(table).head(1).collect()) for table in _OTHER_SECTORS):
            problem = "with no demand_history, the vehicles, heat pumps and data centres of the past count twice"
            warn(self.place, problem, "Give their energy in each metered year")
        if not (count := len(self.years("network_losses"))):
            self.error("network_losses", f"{region} has no losses", "Give its past years; 0 means that there are none")
        elif count < LOSS_YEARS:
            warn(self.place, f"losses are averaged over {count} of the methodology's {LOSS_YEARS} years", "Add years")
        if 0 < len((hourly & weather) - turbulent) < forecast.FEWEST_YEARS and self.options.load_factor_trend is None:
            problem = f"under {forecast.FEWEST_YEARS} metered years show no trend, so the load factor is held"
            warn(self.place, problem, "Add years, or set load_factor_trend")
        if len(self.rows("demand_scaling").head(1).collect()):
            problem = "demand_scaling applies on top of the forecast, and is not in mart.electricity_requirement"
            warn(self.place, problem, "Check that growth is not counted twice")
        spreads = self.rows("temperature").group_by("climate_year").agg(pl.col("temperature_c").n_unique())
        if flat := sorted(spreads.filter(temperature_c=1).collect()["climate_year"]):
            warn(self.place, f"the temperature never changes in {listed(flat)}", "Check that it is not missing data")
        self._check_economy(past - turbulent, cases)

    def _check_economy(self, past: set[int], cases: Sequence[Case]) -> None:
        given = interpolated(self.rows("demand_calibration"), ["region"], cases).drop_nulls("energy_gwh")
        regressed = [case for case in cases if case not in given.select("scenario", "study_year").rows()]
        if not regressed or not past:
            return
        known = self.rows("economy").filter(pl.col("scenario").is_null(), pl.col("year").is_in(past)).collect()
        forecasts = forecast.activity(self.rows("economy"), cases).select("scenario", "study_year").rows()
        instead = "or give energy_gwh in demand_calibration"
        if lacking := sorted(past - set(known["year"])):
            problem = f"{self.region} has no activity for the metered years {listed(lacking)}"
            self.error("economy", problem, f"Add them with scenario blank, {instead}")
        elif len(past) < forecast.FEWEST_YEARS or known["activity"].n_unique() < 2:
            problem = (
                f"the regression needs {forecast.FEWEST_YEARS} metered years of {self.region}, with temperatures, "
            )
            problem += f"not turbulent and not all of one activity; there are {listed(sorted(past))}"
            self.error("economy", problem, f"Add years, {instead}")
        if absent := [case for case in regressed if case not in forecasts]:
            problem = f"{self.region} has no forecast{described(absent, cases)}"
            self.error("economy", problem, f"Give the activity of each study year, {instead}")

    def check_forecast(self, cases: Sequence[Case]) -> None:
        """Makes the forecast, which is quick, so that its faults are found before a run."""
        region, options, rows = self.region, self.options, self.rows
        climate = climate_of(rows("temperature"), region, options)
        losses = losses_of(average_losses(rows("network_losses")), region)
        history = History(region, climate, losses, rows("metered_demand"), rows("demand_history"), rows("economy"))
        if empty := [year for year, mw in history.conventional_mw().items() if mw.mean() <= 0 or mw.min() < 0]:
            problem = f"nothing is left of {region}'s metered demand in some hours of {listed(empty)}"
            self.error("demand_history", problem, "Give the other sectors in GWh, and the metered demand in MW")
            return
        corrected = history.corrected(shape := history.shape())
        if empty := corrected.filter(pl.col("energy_gwh") <= 0)["year"].to_list():
            self.error("demand_history", f"nothing is left of {region}'s demand in {listed(empty)}", "Give all in GWh")
            return
        outlook = rows("economy"), rows("demand_adjustments"), rows("demand_calibration")
        years = {year: Year(year, options) for _, year in cases}
        swings = {
            number: (shape.normal(year), shape.weather(year, climate).min(axis=0)) for number, year in years.items()
        }
        last, remedy = corrected.row(-1, named=True), "Check economy, demand_adjustments and demand_calibration"
        faults: dict[str, list[Case]] = {}
        suspect = []
        forecasts = forecast.conventional(corrected, options, *outlook, cases)
        for row in forecasts.iter_rows(named=True):
            case, mean_mw = Case(row["scenario"], row["study_year"]), row["energy_gwh"] * 1000 / HOURS_A_YEAR
            normal, mildest = swings[case.study_year]
            if min(row["base_gwh"], row["energy_gwh"] - row["self_consumption_gwh"]) <= 0:
                faults.setdefault("has no energy left", []).append(case)
            elif not 0 < row["load_factor"] <= 1:
                faults.setdefault("has a load factor outside 0 to 1", []).append(case)
            elif (scaled_and_shifted(normal, mean_mw, row["peak_mw"]) + mean_mw * mildest).min() < 0:
                faults.setdefault("has so high a peak that its nights fall below zero", []).append(case)
            elif row["flexible_share"] > 1:
                faults.setdefault("has flexible shares that add up to over 1", []).append(case)
            elif abs(np.log(row["energy_gwh"] / last["energy_gwh"])) > _SUSPECT_CHANGE_A_YEAR * (
                abs(case.study_year - last["year"]) + 1
            ):
                suspect.append(case)
        past = corrected.filter(~pl.col("turbulent")).drop_nulls("activity")
        if forecasts["given_gwh"].has_nulls() and past.select(pl.cov("activity", "energy_gwh")).item() < 0:
            problem = "demand has fallen as the economy has grown, so a stronger economy gives a lower forecast"
            self.findings.warn(self.place, problem, "Add years, or give energy_gwh in demand_calibration")
        for problem, own in faults.items():
            problem = f"the conventional forecast {problem}{described(own, cases)}"
            self.findings.error(self.place, problem, f"{remedy}, or set load_factor_trend")
        if suspect:
            problem = f"conventional demand is far from its {last['energy_gwh']:,.0f} GWh of {last['year']}"
            self.findings.warn(self.place, problem + described(suspect, cases), remedy)


def with_time_zones(tables: Tables, settings: Settings, findings: Findings) -> Settings:
    forecast, regions = dict(settings.sector_demand), tables.get("regions")
    for region, options in settings.sector_demand.items():
        assert regions
        row, zone = regions.frame.filter(region=region).select(ROW, "time_zone").collect().row(0)
        if not (options.time_zone or zone):
            problem = f"{region} is forecast by sector, but has no time zone"
            findings.error(regions.file, problem, "Give one, like Europe/Dublin", row, "time_zone")
        forecast[region] = options.model_copy(update={"time_zone": options.time_zone or zone})
    return settings.model_copy(update={"sector_demand": forecast})


def check_sectors(
    tables: Tables, settings: Settings, cases: Sequence[Case], findings: Findings, place: str, unread: set[str]
) -> None:
    """`settings` has its climate years filled in. `place` is its file, and `unread` the tables that were refused."""
    own = [*SECTOR_TABLES, "temperature"]
    if unread & set(own):
        return
    before = len(findings.errors)
    check_outlook(tables, settings.sector_demand, cases)
    if any(tables[table].damaged for table in own if table in tables):
        return
    for table, year in (("metered_demand", "year"), ("temperature", "climate_year")):
        if table in tables:
            _check_whole_years(tables[table], year)
    regions = [_Region(region, tables, settings, findings, place) for region in settings.sector_demand]
    for region in regions:
        region.check_inputs(cases, settings.climate_years)
    files = {tables[table].file for table in (*own, "regions") if table in tables}
    if len(findings.errors) == before and not any(fault.file in files for fault in findings.errors):
        for region in regions:
            region.check_forecast(cases)
