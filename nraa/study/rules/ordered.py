"""The one list of input rules, which loading, sensitivities and `Study.change` all run.

Faults are reported in this order. A rule that refuses a cell marks its column as damaged, and later rules pass over
that column, so a rule comes after those whose faults it would only repeat.
"""

import inspect
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass

from nraa.core.faults import Fault
from nraa.study import eraa
from nraa.study.draft import EVERY_TABLE, Draft
from nraa.study.rules import (
    availability,
    costs,
    energy_limits,
    fleet,
    history,
    keys,
    plausibility,
    profiles,
    references,
    reports,
    sampling,
    sectors,
    series,
    valuation,
)
from nraa.study.rules.references import REPORTS
from nraa.study.rules.reports import REPORT_SETTINGS
from nraa.study.rules.sectors import FORECAST_TABLES
from nraa.study.selector import FLEET_TABLES, NAME_COLUMN


@dataclass(frozen=True)
class Rule:
    """One thing that must hold of a study's inputs. Tables go by their short names.

    `reads` and `settings` must be complete, because a change that touches none of them skips the rule.
    """

    check: Callable[[Draft], None]  # records what it finds in the draft's findings
    table: str  # the staging table that it mainly guards
    reads: Collection[str] = ()  # the other tables that it looks at
    settings: Collection[str] = ()  # the settings that it looks at
    derives: Collection[str] = ()  # the tables whose rows it works out, if it does more than check

    @property
    def name(self) -> str:
        """The name of its function, without `check_`. Users see it, so it must not change."""
        return self.check.__name__.removeprefix("check_")

    @property
    def description(self) -> str:
        """One sentence that says what must hold: the first line of its function's docstring."""
        return (inspect.getdoc(self.check) or self.name).partition("\n")[0]

    def reads_any(self, tables: Iterable[str], settings: Iterable[str]) -> bool:
        """Return whether the rule looks at any of these tables or settings."""
        return bool({self.table, *self.reads}.intersection(tables) or set(self.settings).intersection(settings))


# These run even if the settings or the demand are too faulty to give cases, climate years and a horizon.
TABLE_RULES = (
    Rule(references.check_known_regions, "regions", EVERY_TABLE),
    Rule(references.check_known_fuels, "units", ["fuels"]),
    Rule(references.check_known_scenarios, "demand", EVERY_TABLE, ["scenarios"]),
    Rule(eraa.check_eraa_adequacy, "eraa_adequacy", ["regions"]),
    # A DERIVATION: it adds ERAA's rows to the tables, for the rules below to check.
    Rule(eraa.derive_eraa_fleet, "eraa_technologies", ["eraa_capacities", "fuels"], derives=eraa.DERIVED_TABLES),
    Rule(keys.check_unique_keys, "units", EVERY_TABLE),
    Rule(fleet.check_consistent_rows, "units", [*fleet.ROW_CHECKS, *REPORTS]),
)
CASE_RULES = (
    Rule(history.check_forecast_time_zones, "regions", settings=["sector_demand"]),
    Rule(fleet.check_rows_in_every_case, "units", fleet.BY_CASE_TABLES),
    Rule(series.check_demand_hours, "demand", ["regions"], ["sector_demand", "climate_years"]),
    Rule(series.check_fixed_flow_hours, "fixed_flows", settings=["climate_years"]),
    Rule(series.check_capacity_factor_hours, "capacity_factors", ["renewables"], ["climate_years"]),
    Rule(sectors.check_demand_outlook, "demand_calibration", FORECAST_TABLES, ["sector_demand"]),
    Rule(history.check_whole_years, "metered_demand", FORECAST_TABLES),
    Rule(history.check_history, "economy", [*FORECAST_TABLES, "demand_scaling"], ["sector_demand", "climate_years"]),
    # A DERIVATION: it makes the demand forecast, only to find its faults.
    Rule(history.fit_demand, "metered_demand", [*FORECAST_TABLES, "regions"], ["sector_demand"], derives=["demand"]),
    Rule(fleet.check_some_units, "units"),
    Rule(reports.check_availability_reports, "availability_reports", [*REPORTS, *NAME_COLUMN], REPORT_SETTINGS),
    Rule(availability.check_shared_reservoirs, "storage"),
    Rule(availability.check_run_hours, "units", ["regions", "run_hour_days"], ["run_hour_windows"]),
    Rule(profiles.check_availability_profiles, "availability_profiles", ["units", "regions"]),
    Rule(profiles.check_maintenance, "regions", ["maintenance_profiles", *REPORTS, *NAME_COLUMN], REPORT_SETTINGS),
    Rule(availability.check_planned_outages, "planned_outages", ["regions", *NAME_COLUMN]),
    Rule(fleet.check_out_of_market, "out_of_market"),
    Rule(costs.check_unit_fuels, "units", ["fuels"]),
    Rule(costs.check_offer_bands, "offer_bands", ["units"]),
    Rule(costs.check_prices, "units", ["fuels", "offer_bands"], ["dispatch", "economic_samples"]),
    Rule(energy_limits.check_hydro_weeks, "hydro_inflows", ["hydro_reservoirs", "hydro_limits"], ["climate_years"]),
    Rule(energy_limits.check_energy_limits, "energy_limits", ["units"]),
    Rule(energy_limits.check_hydro_reservoirs, "hydro_reservoirs", ["units"]),
    Rule(valuation.check_candidates, "candidates", FLEET_TABLES),
    Rule(valuation.check_analysis_settings, "regions", settings=valuation.ANALYSIS_SETTINGS),
    Rule(valuation.check_valued_resources, "units", [*FLEET_TABLES, "candidates"], valuation.VALUATION_SETTINGS),
    Rule(plausibility.check_zero_demand, "demand"),
    Rule(plausibility.check_demand_size, "demand", ["metered_demand", "units"]),
    Rule(plausibility.check_capacity_factor_shapes, "capacity_factors", ["renewables"]),
    Rule(plausibility.check_mirrored_links, "links"),
    Rule(plausibility.check_unused_capacity_factors, "capacity_factors", ["renewables"]),
    Rule(plausibility.check_efficiencies, "units", ["fuels"]),
    Rule(plausibility.check_fixed_flow_neighbours, "fixed_flows", ["regions"]),
    Rule(sampling.check_group_standards, "regions", settings=["group_standards_h"]),
    Rule(sampling.check_sampling, "regions", settings=sampling.SAMPLING_SETTINGS),
)
RULES = (*TABLE_RULES, *CASE_RULES)


def run_rules(study: Draft, rules: Iterable[Rule]) -> dict[str, tuple[Fault, ...]]:
    """Run the rules in order, and return each one's warnings by its name. All faults go to `study.findings`."""
    warnings = {}
    for rule in rules:
        before = len(study.findings.warnings)
        rule.check(study)
        warnings[rule.name] = tuple(dict.fromkeys(study.findings.warnings[before:]))
    return warnings
