"""Give the study's hydro plants the water in its sources, case by case."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from nraa.core.cases import Case, applies_to, for_each_case
from nraa.core.contracts import CASE
from nraa.core.faults import StudyError, listed, refusal
from nraa.core.names import normalise_name, suggestion
from nraa.readers.publishers.hydro_files import Hydro
from nraa.study.draft import Draft
from nraa.study.hydro_doubts import warn_of_plants, warn_of_scale, warn_of_target_years
from nraa.study.hydro_plants import add_plants, resources, size_in, technologies_of
from nraa.study.hydro_rows import Rows, Watered, water_rows
from nraa.study.hydro_water import daily_water_mwh, weekly_levels, wet_zones, zones_with_inflow
from nraa.study.rules.references import known_scenarios
from nraa.study.sourced import append_rows

_SERIES_COLUMNS = ("region", "technology", "reservoir", "unit")


def _scenario(study: Draft, hydro: Hydro) -> str | None:
    """Return the source's scenario as the study spells it, or None if it applies to all."""
    if (given := hydro.options.scenario) is None:
        return None
    known = {normalise_name(name): name for name in known_scenarios(study)}
    if normalise_name(given) not in known:
        raise refusal(hydro.place, f"unknown scenario '{given}'", suggestion(given, known.values()))
    return known[normalise_name(given)]


def _plants_by_technology(study: Draft, hydro: Hydro, region: str, owned: pl.DataFrame) -> dict[str, list[str]]:
    """Return the kinds of plant whose water goes to each of a region's technologies. Warn of water with no plant."""
    present = owned["technology"].drop_nulls().unique().sort().to_list()
    found: dict[str, list[str]] = defaultdict(list)
    for plant in hydro.plants:
        if not zones_with_inflow([hydro], region, plant):
            continue
        technologies = technologies_of(plant, present, hydro)
        if len(technologies) > 1:
            problem = f"the {plant} inflow of {region} could be for any of {listed(technologies)}"
            raise refusal(hydro.place, problem, f'Choose, as in technologies = {{ {technologies[0]} = "{plant}" }}')
        if technologies:
            found[technologies[0]].append(plant)
        elif wet_zones(hydro, region, plant):
            problem = f"{region} has no {plant} plant, so its inflow is not used"
            remedy = f'Add its capacity, or name its technology, as in technologies = {{ hydro = "{plant}" }}'
            study.findings.warn(hydro.place, problem, remedy)
    return found


def _reservoir_mwh(study: Draft, hydro: Hydro, plants: Watered, kinds: Sequence[str], case: Case) -> float:
    """Return a reservoir's size by ERAA's capacities, or else by the source's. Raises StudyError if neither says."""
    if "eraa_capacities" in study.tables:
        fleet = study.table("model.eraa_fleet").filter(applies_to(case))
        sizes = fleet.filter(region=plants.region, technology=plants.technology).collect()["energy_mwh"]
        if sizes.count():
            return float(sizes[0])
    size = size_in(plants.region, kinds, hydro)
    if size.energy_mwh is None or not size.capacity_mw:
        problem = f"nothing gives the size of the reservoir of {plants.region} {plants.technology}"
        raise refusal(hydro.place, problem, "Add the file of stored energy, or give it a row in hydro_reservoirs")
    return size.energy_mwh


def _watered(study: Draft, hydro: Hydro, rows: pl.DataFrame, kinds: Sequence[str], case: Case) -> Watered:
    """Return the plants in `rows`, which are of one case, region and technology, with the water of these `kinds`."""
    region, technology, table = rows.select("region", "technology", "table").row(0)
    if rows["table"].n_unique() > 1:
        problem = f"{region} has {technology} in both {' and '.join(rows['table'].unique().sort())}"
        raise refusal(hydro.place, problem, "Give the plants that take the inflow a technology of their own")
    years = study.settings.climate_years
    daily_mwh = daily_water_mwh(hydro, region, kinds, case.study_year, years)
    plants = Watered(region, technology, table, dict(rows["unit", "capacity_mw"].rows()), years, daily_mwh)
    if table == "units":
        own = study.rows("hydro_reservoirs").filter(applies_to(case)).select("reservoir", "units").collect().rows()
        plants = replace(plants, own_reservoirs=own, initial_level=hydro.options.initial_level)
        if None in plants.reservoir_units():
            levels = weekly_levels(hydro, region, kinds, case.study_year)
            plants = replace(plants, energy_mwh=_reservoir_mwh(study, hydro, plants, kinds, case), levels=levels)
    if plants.levels is None and any(key.zone in hydro.regions[region] and key.plant in kinds for key in hydro.levels):
        problem = f"the weekly levels of {region} {technology} are not applied, as it is not one zone's own reservoir"
        study.findings.warn(hydro.place, problem, "If it is a reservoir, give its levels in hydro_limits")
    warn_of_scale(study, hydro, plants)
    return plants


def _refuse_repeats(study: Draft, hydro: Hydro, made: Sequence[Rows], case: Case) -> None:
    """Raise StudyError if the study, or an earlier source, already has any of these series in the case."""
    for table, rows in made:
        names = {name: rows[name][0] for name in _SERIES_COLUMNS if name in rows.columns and len(rows)}
        if not names or table not in study.tables:
            continue
        if len(study.rows(table).filter(applies_to(case), **names).head(1).collect()):
            problem = f"{study.tables[table].file} also gives the {table} of {' '.join(names.values())}"
            raise refusal(hydro.place, problem, "Keep it in one of them")


def _refuse_shared_reservoirs(hydro: Hydro, inflows: pl.DataFrame, cases: Sequence[Case]) -> None:
    """Raise StudyError if one of the study's own reservoirs would take the water of two technologies or regions."""
    first_weeks = (
        for_each_case(inflows.lazy().filter(week=1), cases).select(*CASE, "climate_year", "reservoir").collect()
    )
    if len(twice := first_weeks.filter(first_weeks.is_duplicated())):
        problem = f"the reservoir {twice['reservoir'][0]} has units of several technologies or regions with inflows"
        raise refusal(hydro.place, problem, "Give each its own reservoir, or give its units one technology")


def _with_scopes(by_case: dict[Case, list[Rows]], cases: Sequence[Case], scenario: str | None) -> list[Rows]:
    """Return the rows of every case. Those that all scenarios or all years share are given once, with a blank."""

    def alike(some: Sequence[Case]) -> bool:
        first, *others = (by_case.get(case, []) for case in some)
        return all(
            len(other) == len(first)
            and all(ours[1].equals(theirs[1]) for ours, theirs in zip(first, other, strict=True))
            for other in others
        )

    scopes: dict[tuple[str | None, int | None], Case] = {}
    for case in by_case:
        if alike(cases):
            scopes[scenario, None] = case
            break
        same_year = [other for other in cases if other.study_year == case.study_year]
        scopes[scenario if alike(same_year) else case.scenario, case.study_year] = case
    return [
        (table, rows.with_columns(scenario=pl.lit(name, pl.String), study_year=pl.lit(year, pl.Int32)))
        for (name, year), case in scopes.items()
        for table, rows in by_case[case]
    ]


def _add_water(study: Draft, hydro: Hydro) -> None:
    scenario = _scenario(study, hydro)
    cases = [case for case in study.cases if scenario in (None, case.scenario)]
    owned = resources(study).filter(pl.col("scenario").is_in([case.scenario for case in cases]))
    made: dict[str, list[pl.DataFrame]] = defaultdict(list)
    for region in hydro.regions:
        try:
            for technology, kinds in _plants_by_technology(study, hydro, region, owned.filter(region=region)).items():
                by_case = {}
                for case in cases:
                    if len(rows := owned.filter(applies_to(case), region=region, technology=technology)):
                        by_case[case] = list(water_rows(_watered(study, hydro, rows, kinds, case)))
                        _refuse_repeats(study, hydro, by_case[case], case)
                for table, rows in _with_scopes(by_case, cases, scenario):
                    made[table].append(rows.filter(pl.col("hour") <= study.horizon_h) if "hour" in rows else rows)
        except StudyError as error:
            study.findings.errors += error.faults
    if "hydro_inflows" in made:
        _refuse_shared_reservoirs(hydro, pl.concat(made["hydro_inflows"]), cases)
    for table, parts in made.items():
        append_rows(study.tables, table, pl.concat(parts, how="vertical_relaxed").lazy(), hydro.origin, study.findings)
    warn_of_target_years(study, hydro, {case.study_year for case in cases})


def add_hydro(study: Draft) -> None:
    """Add the plants and the water of each source of hydro to a draft that has its fleet and its climate years.

    Faults go to the draft's findings.
    """
    sources = [source.hydro for source in study.sourced if source.hydro]
    if sources and not study.findings.errors:
        try:
            for hydro in sources:
                add_plants(study, hydro, sources, _scenario(study, hydro))
            for hydro in sources:
                _add_water(study, hydro)
            if not study.findings.errors:
                warn_of_plants(study, sources)
        except StudyError as error:
            study.findings.errors += error.faults
    if study.findings.errors and study.settings.has_hydro_source:
        # The rules would otherwise report the water that could not be added as missing.
        study.unread |= {"capacity_factors", "hydro_inflows", "hydro_reservoirs"}
