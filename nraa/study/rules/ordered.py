"""The one list of input rules, which loading, sensitivities and `Study.change` all run.

Faults are reported in this order. A rule that refuses a cell marks its column as damaged, and later rules pass over
that column, so a rule comes after those whose faults it would only repeat.

Some rules need model tables. `load_study` derives those in memory. In a run, such a rule waits until their assets have
stored them, so nothing is derived twice.
"""

import inspect
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from functools import partial

from nraa.core.faults import Findings
from nraa.study import eraa
from nraa.study.draft import EVERY_TABLE, Draft
from nraa.study.rules import (
    availability,
    costs,
    day_levels,
    energy_limits,
    exchanges,
    fleet,
    history,
    investments,
    keys,
    magnitudes,
    metering,
    plausibility,
    profiles,
    references,
    reports,
    reserves,
    sampling,
    sectors,
    series,
    sizes,
    solar_day,
    storage_inflows,
    store_sizes,
    temperature_outages,
    valuation,
    weekends,
)
from nraa.study.rules.daily_series import VALUE_COLUMN
from nraa.study.rules.doubts import INFLOW_TABLES
from nraa.study.rules.magnitudes import HOURLY_DEMAND
from nraa.study.rules.references import REPORTS
from nraa.study.rules.reports import REPORT_SETTINGS
from nraa.study.rules.sectors import FORECAST_TABLES
from nraa.study.selector import FLEET_TABLES, NAME_COLUMN

ERAA_FLEET = "model.eraa_fleet"
_PROFILE_USERS = ("units", "links", "exchange_limits", "regions")
_CORRECTED = ("model.demand_shape", "model.corrected_demand")
_FORECAST = (*_CORRECTED, "model.conventional_demand")


@dataclass(frozen=True)
class Rule:
    """One thing that must hold of a study's inputs. Staging tables go by their short names.

    `reads` and `settings` must be complete, because a change that touches none of them skips the rule.
    """

    check: Callable[[Draft], None]  # records what it finds in the draft's findings
    table: str  # the table that it mainly guards, on whose asset it is a check
    reads: Collection[str] = ()  # the other tables that it looks at
    settings: Collection[str] = ()  # the settings that it looks at
    needs: Collection[str] = ()  # the model tables that it looks at, or whose rows must first be in the tables it reads
    early: bool = False  # whether it is tried before those rows are there too, as they could mend none of its errors
    only_warns: bool = False  # a change reports no warnings, so it skips such a rule

    @property
    def name(self) -> str:
        """The name of its function, without `check_`. Users see it, so it must not change."""
        return self.check.__name__.removeprefix("check_")

    @property
    def description(self) -> str:
        """One sentence that says what must hold: the first line of its function's docstring."""
        return (inspect.getdoc(self.check) or self.name).partition("\n")[0]

    @property
    def guards(self) -> str:
        """The full name of its table."""
        return self.table if "." in self.table else f"staging.{self.table}"

    def reads_any(self, tables: Iterable[str], settings: Iterable[str]) -> bool:
        """Return whether the rule looks at any of these tables or settings."""
        return bool({self.table, *self.reads}.intersection(tables) or set(self.settings).intersection(settings))


# A rule that reads the units, stores, renewables or reserves, to which ERAA's fleet adds rows.
_on_fleet = partial(Rule, needs=[ERAA_FLEET])
# A warning about the series that a run reads, and one that also reads the fleet.
_doubt = partial(Rule, settings=["climate_years"], only_warns=True)
_fleet_doubt = partial(_doubt, needs=[ERAA_FLEET])
_SCALE = (*HOURLY_DEMAND, "units", "renewables", "links")  # what a figure's size is judged against
ADD_ERAA_ROWS = _on_fleet(eraa.check_eraa_rows, "units", [*eraa.DERIVED_TABLES, "eraa_capacities", "eraa_technologies"])

# These run even if the settings or the demand are too faulty to give cases, climate years and a horizon.
TABLE_RULES = (
    Rule(references.check_known_regions, "regions", EVERY_TABLE),
    Rule(references.check_known_fuels, "units", ["fuels"]),
    Rule(references.check_known_scenarios, "demand", EVERY_TABLE, ["scenarios"]),
    Rule(eraa.check_eraa_adequacy, "eraa_adequacy", ["regions"]),
    Rule(eraa.check_eraa_capacities, "eraa_capacities", ["eraa_technologies", "fuels"]),
    Rule(eraa.check_eraa_fleet, ERAA_FLEET, ["eraa_capacities", "eraa_technologies"], needs=[ERAA_FLEET]),
    ADD_ERAA_ROWS,
    _on_fleet(keys.check_unique_keys, "units", EVERY_TABLE, early=True),
    _on_fleet(fleet.check_consistent_rows, "units", [*fleet.ROW_CHECKS, *REPORTS], early=True),
)
CASE_RULES = (
    Rule(history.check_forecast_time_zones, "regions", settings=["sector_demand"]),
    _on_fleet(fleet.check_rows_in_every_case, "units", fleet.BY_CASE_TABLES),
    Rule(series.check_demand_hours, "demand", ["regions"], ["sector_demand", "climate_years"]),
    Rule(series.check_fixed_flow_hours, "fixed_flows", settings=["climate_years"]),
    _on_fleet(series.check_capacity_factor_hours, "capacity_factors", ["renewables"], ["climate_years"], early=True),
    Rule(sectors.check_demand_outlook, "demand_calibration", FORECAST_TABLES, ["sector_demand"]),
    Rule(history.check_whole_years, "metered_demand", FORECAST_TABLES, ["sector_demand"]),
    Rule(history.check_history, "economy", [*FORECAST_TABLES, "demand_scaling"], ["sector_demand", "climate_years"]),
    Rule(history.check_metered_hours, "demand_history", [*FORECAST_TABLES, "regions"], ["sector_demand"]),
    Rule(history.check_corrected_demand, _CORRECTED[-1], FORECAST_TABLES, ["sector_demand"], _CORRECTED),
    Rule(history.check_forecast, _FORECAST[-1], FORECAST_TABLES, ["sector_demand"], _FORECAST),
    _on_fleet(fleet.check_some_units, "units"),
    _on_fleet(reports.check_availability_reports, "availability_reports", [*REPORTS, *NAME_COLUMN], REPORT_SETTINGS),
    _on_fleet(availability.check_shared_reservoirs, "storage", early=True),
    _on_fleet(availability.check_run_hours, "units", ["regions", "run_hour_days"], ["run_hour_windows"]),
    _on_fleet(
        profiles.check_availability_profiles, "availability_profiles", _PROFILE_USERS, ["climate_years"], early=True
    ),
    Rule(exchanges.check_exchange_limits, "exchange_limits", ["links"]),
    _on_fleet(reserves.check_group_reserves, "reserves", ["regions"], only_warns=True),
    _on_fleet(storage_inflows.check_storage_inflows, "storage_inflows", ["storage", "units"], ["climate_years"]),
    _on_fleet(profiles.check_maintenance, "maintenance_profiles", ["regions", *REPORTS, *NAME_COLUMN], REPORT_SETTINGS),
    _on_fleet(availability.check_planned_outages, "planned_outages", ["regions", *NAME_COLUMN]),
    _on_fleet(
        temperature_outages.check_temperature_outages,
        "temperature_outages",
        ["units", "candidates", "temperature"],
        ["climate_years", "climate_year_weights"],
    ),
    Rule(fleet.check_out_of_market, "out_of_market"),
    _on_fleet(costs.check_unit_fuels, "units", ["fuels"], early=True),
    _on_fleet(costs.check_offer_bands, "offer_bands", ["units"]),
    _on_fleet(costs.check_prices, "units", ["fuels", "offer_bands"], ["dispatch", "economic_samples"]),
    Rule(energy_limits.check_hydro_weeks, "hydro_inflows", ["hydro_reservoirs", "hydro_limits"], ["climate_years"]),
    _on_fleet(energy_limits.check_energy_limits, "energy_limits", ["units"]),
    _on_fleet(energy_limits.check_hydro_reservoirs, "hydro_reservoirs", ["units"]),
    _on_fleet(valuation.check_candidates, "candidates", FLEET_TABLES, early=True),
    _on_fleet(investments.check_investments, "investments", investments.RESOURCE_TABLES),
    _on_fleet(investments.check_investment_prices, "investments", investments.PRICE_TABLES, investments.PRICE_SETTINGS),
    Rule(valuation.check_analysis_settings, "regions", settings=valuation.ANALYSIS_SETTINGS),
    _on_fleet(valuation.check_valued_resources, "units", [*FLEET_TABLES, "candidates"], valuation.VALUATION_SETTINGS),
    _doubt(metering.check_zero_demand, "demand"),
    _doubt(metering.check_zero_series, "fixed_flows", ["temperature", *INFLOW_TABLES]),
    _doubt(metering.check_stuck_meters, "demand", list(VALUE_COLUMN)),
    _doubt(day_levels.check_day_levels, "demand", HOURLY_DEMAND),
    _doubt(weekends.check_weekends, "demand", ["regions"], settings=["climate_years", "sector_demand"]),
    _fleet_doubt(magnitudes.check_demand_size, "units", [*_SCALE, "demand_scaling"]),
    _doubt(magnitudes.check_series_units, "capacity_factors", [*HOURLY_DEMAND, "fixed_flows", *INFLOW_TABLES]),
    _fleet_doubt(sizes.check_fleet_units, "units", [*_SCALE, "reserves", "hydro_reservoirs", "eraa_capacities"]),
    _fleet_doubt(sizes.check_link_units, "links", _SCALE),
    _fleet_doubt(store_sizes.check_store_units, "storage", [*HOURLY_DEMAND, "links"]),
    _fleet_doubt(plausibility.check_capacity_factor_shapes, "capacity_factors", ["renewables", "regions"]),
    _doubt(solar_day.check_solar_day, "capacity_factors", ["regions"]),
    Rule(plausibility.check_mirrored_links, "links"),
    _fleet_doubt(plausibility.check_unused_capacity_factors, "capacity_factors", ["renewables"]),
    _on_fleet(plausibility.check_efficiencies, "units", ["fuels"]),
    Rule(plausibility.check_fixed_flow_neighbours, "fixed_flows", ["regions"]),
    Rule(sampling.check_group_standards, "regions", settings=sampling.GROUP_STANDARDS),
    Rule(sampling.check_sampling, "regions", settings=sampling.SAMPLING_SETTINGS),
)
RULES = (*TABLE_RULES, *CASE_RULES)


def run_rules(study: Draft, rules: Iterable[Rule]) -> None:
    """Run the rules in order. Each one's faults go to `study.findings`, and to `study.found` under its name."""
    findings = study.findings
    for rule in rules:
        errors_before = len(findings.errors)
        warnings_before = len(findings.warnings)
        rule.check(study)
        study.found[rule.name] = Findings(findings.errors[errors_before:], findings.warnings[warnings_before:])
