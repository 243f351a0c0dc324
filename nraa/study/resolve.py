"""Settle what a study leaves open: one spelling for each name, and its scenarios, years and horizon.

An unknown name is left as it was typed, for a rule to refuse.
"""

from collections.abc import Iterable, Sequence

import polars as pl

from nraa.core.calendar import time_zones
from nraa.core.cases import Case
from nraa.core.hours import HOURS_A_YEAR
from nraa.core.names import normalise_name, suggestion
from nraa.readers.files.cells import distinct_values, respell
from nraa.readers.files.raw import RawTable
from nraa.settings.sources import SectorDemand
from nraa.study.draft import Draft
from nraa.study.months import spell_months
from nraa.study.rules.references import DEMAND_TABLES, REGION_COLUMNS, REPORTS, columns_named, known_scenarios
from nraa.study.rules.sampling import GROUP_STANDARDS

# Each of these columns holds the same kind of name in every table that has it.
_NAME_COLUMNS = (
    *("fuel", "technology", "unit", "link", "neighbour", "group", "profile", "reservoir"),
    *("vehicle_class", "building", "pump_type", "site", "adjustment"),
)
_FUEL_COLUMNS = (
    *(("fuels", "fuel"), ("units", "fuel"), ("eraa_technologies", "fuel")),
    *(("units", "secondary_fuel"), ("energy_limits", "fuel")),
)
_INVESTED_COLUMNS = (("units", "unit"), ("storage", "unit"), ("candidates", "candidate"), ("investments", "resource"))


def _unify(columns: Iterable[tuple[RawTable, str]], preferred: Iterable[str] = ()) -> None:
    """Spell each name in the columns as `preferred` does, or else as its first mention does."""
    spelling = {normalise_name(name): name for name in preferred}
    for raw, column in columns:
        respell(
            raw,
            column,
            {name: spelling.setdefault(normalise_name(name), name) for name in distinct_values(raw, column)},
        )


def _spelt_as(name: str, known: Iterable[str]) -> str:
    return {normalise_name(each): each for each in known}.get(normalise_name(name), name)


def spell_names(study: Draft) -> None:
    """Give each name in the tables one spelling: that of the earliest table to hold it."""
    tables = study.tables
    _unify(columns_named(tables, *REGION_COLUMNS))
    for column in _NAME_COLUMNS:
        _unify(columns_named(tables, column))
    _unify(columns_named(tables, "unit", "stack"))
    _unify((tables[table], column) for table, column in _FUEL_COLUMNS if table in tables)
    _unify(columns_named(tables, "area"), study.names("regions", "region", "group"))
    _unify(columns_named(tables, "profile", "forward_profile", "backward_profile", "import_profile", "export_profile"))
    if "investments" in tables:
        _unify((tables[table], column) for table, column in _INVESTED_COLUMNS if table in tables)
    if "reserves" in tables:
        _unify([(tables["reserves"], "region")], study.names("regions", "region", "group"))
    if zones := study.names("regions", "time_zone"):
        respell(tables["regions"], "time_zone", {zone: _spelt_as(zone, time_zones()) for zone in zones})


def spell_scenarios(study: Draft) -> list[str]:
    """Spell each scenario in the tables as the settings do, or else as the demand does, and return them all."""
    demand_tables = {table: raw for table, raw in study.tables.items() if table in DEMAND_TABLES}
    _unify(columns_named(demand_tables, "scenario"), study.settings.scenarios)
    known = known_scenarios(study)
    _unify(columns_named(study.tables, "scenario"), known)
    return known


def _sector_demand(study: Draft) -> dict[str, SectorDemand]:
    """Return that setting with each region's spelling and time zone. An unknown or repeated region is refused."""
    if "regions" not in study.tables:
        return {}
    regions = study.names("regions", "region")
    zones = dict(study.rows("regions").select("region", "time_zone").unique("region", keep="first").collect().rows())
    found = {}
    for name, options in study.settings.sector_demand.items():
        region = _spelt_as(name, regions)
        if region not in regions:
            study.refuse_setting("sector_demand", f"unknown region '{name}'", suggestion(name, regions))
        elif region in found:
            study.refuse_setting("sector_demand", f"{name} is given twice", "Delete one of them")
        else:
            found[region] = options.model_copy(update={"time_zone": options.time_zone or zones[region]})
    return found


def resolve_names(study: Draft) -> None:
    """Give one spelling to each name and month, in the tables and the settings of a study that has just been read.

    A month or a region of `sector_demand` that makes no sense is dropped, so its error is recorded here.
    """
    spell_names(study)
    settings = study.settings
    groups = study.names("regions", "group")
    sector_demand = _sector_demand(study)
    spelt: dict[str, object] = {"sector_demand": sector_demand}
    for setting in GROUP_STANDARDS:
        spelt[setting] = {_spelt_as(name, groups): value for name, value in getattr(settings, setting).items()}
    if settings.convergence_region:
        spelt["convergence_region"] = _spelt_as(settings.convergence_region, study.names("regions", "region", "group"))
    study.settings = settings.model_copy(update=spelt)
    if len(sector_demand) < len(settings.sector_demand):
        study.unread.add("demand")
    for table in REPORTS:
        if table in study.tables:
            spell_months(study.tables[table])


def resolve_cases(study: Draft) -> None:
    """Fill in `study.cases`, unless there is no demand to say which scenarios exist."""
    if "demand" not in study.unread and ("demand" in study.tables or study.settings.sector_demand):
        known = spell_scenarios(study)
        scenarios = study.settings.scenarios or known
        study.cases = [Case(scenario, year) for scenario in scenarios for year in study.settings.years]


def _climate_years(study: Draft) -> Sequence[int]:
    if study.settings.climate_years:
        return sorted(study.settings.climate_years)
    if demand := study.demand_coverage:
        in_cases = demand.in_cases(study.cases)
        return sorted(set((in_cases if len(in_cases) else demand.summary)["climate_year"]))
    rows = study.rows("temperature").filter(pl.col("region").is_in(list(study.settings.sector_demand)))
    return rows.select(pl.col("climate_year").drop_nulls().unique().sort()).collect().to_series().to_list()


def resolve_years(study: Draft) -> None:
    """Write the cases and climate years into the settings, and find the horizon, which the demand decides."""
    scenarios = tuple(dict.fromkeys(case.scenario for case in study.cases))
    study.settings = study.settings.model_copy(update={"study_years": study.settings.years, "scenarios": scenarios})
    demand = study.demand_coverage
    if "regions" not in study.tables or ("demand" in study.tables and demand is None):
        return
    climate_years = tuple(_climate_years(study))
    study.settings = study.settings.model_copy(update={"climate_years": climate_years})
    study.horizon_h = HOURS_A_YEAR
    if demand and not study.settings.sector_demand:
        sampled = demand.in_cases(study.cases).filter(pl.col("climate_year").is_in(climate_years))
        study.horizon_h = int(max(sampled["last"], default=HOURS_A_YEAR))
