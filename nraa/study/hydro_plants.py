"""Find a study's hydro plants, and make those that only a source's file of capacities gives."""

import re
from collections.abc import Sequence

import polars as pl

from nraa.core.cases import for_each_case
from nraa.core.contracts import CASE
from nraa.core.faults import listed
from nraa.core.names import identifier
from nraa.readers.publishers.hydro_files import Hydro
from nraa.readers.publishers.hydro_plants import (
    CLOSED_LOOP,
    OPEN_LOOP,
    RUN_OF_RIVER,
    PlantSize,
    plant_named,
)
from nraa.study.draft import Draft
from nraa.study.hydro_water import zones_with_inflow
from nraa.study.sourced import append_rows

_TABLES = ("units", "storage", "renewables")
_HYDRO = re.compile(r"(?i)hydro(?!gen)|pump")
_PUMPING = (OPEN_LOOP, CLOSED_LOOP)
_USUAL_PUMPING_EFFICIENCY = 0.75  # ERAA's, over the whole cycle


def resources(study: Draft) -> pl.DataFrame:
    """Return the `table`, `region`, `technology`, `unit` and `capacity_mw` of all that the study has in each case."""
    parts = []
    for table in _TABLES:
        rows = study.rows(table).with_columns(table=pl.lit(table))
        if table == "renewables":
            rows = rows.with_columns(unit="technology")
        parts.append(rows.select(*CASE, "table", "region", "technology", "unit", "capacity_mw"))
    return for_each_case(pl.concat(parts).filter(pl.col("capacity_mw") > 0), study.cases).collect()


def technologies_of(plant: str, present: Sequence[str], hydro: Hydro) -> list[str]:
    """Return which of the `present` technologies are this kind of plant, by the source's options or by their names."""
    if plant in hydro.technologies:
        return [name for name in present if identifier(name) == identifier(hydro.technologies[plant])]
    spoken_for = set(map(identifier, hydro.technologies.values()))
    return [name for name in present if plant_named(name) == plant and identifier(name) not in spoken_for]


def size_in(region: str, plants: Sequence[str], hydro: Hydro) -> PlantSize:
    """Return the size of these plants in all of a region's zones. A figure is None if any zone with plant lacks it."""
    weights = hydro.regions[region]
    parts = [(hydro.sizes.get((zone, plant)), weight) for zone, weight in weights.items() for plant in plants]
    sizes = [(size, weight) for size, weight in parts if size and size.capacity_mw != 0]
    totals: list[float | None] = []
    for at in range(len(PlantSize._fields)):
        figures = [weight * figure for size, weight in sizes if (figure := size[at]) is not None]
        totals.append(sum(figures) if len(figures) == len(sizes) else None)
    return PlantSize(*totals)


def _lacks_river_flows(region: str, technology: str, sources: Sequence[Hydro], study: Draft) -> bool:
    factors = study.rows("capacity_factors").filter(region=region, technology=technology)
    return not zones_with_inflow(sources, region, RUN_OF_RIVER) and factors.head(1).collect().is_empty()


def zones_lacking_inflow(region: str, plant: str, hydro: Hydro, sources: Sequence[Hydro]) -> list[str]:
    """Return the region's zones that have this plant by the file of capacities, and no inflow for it in any source."""
    built = [zone for zone in hydro.regions[region] if hydro.sizes.get((zone, plant), PlantSize()).capacity_mw]
    return [zone for zone in built if zone not in zones_with_inflow(sources, region, plant)]


def _unknown_hydro(present: Sequence[str], hydro: Hydro) -> list[str]:
    """Return the technologies that sound like hydro, but are of no kind that can be told."""
    named = set(map(identifier, hydro.technologies.values()))
    return [name for name in present if _HYDRO.search(name) and not plant_named(name) and identifier(name) not in named]


def _new_row(region: str, technology: str, plants: Sequence[str], hydro: Hydro) -> tuple[str, dict[str, object]]:
    """Return the table and the row of a plant from the file of capacities. A figure that the file lacks is None."""
    size = size_in(region, plants, hydro)
    row: dict[str, object] = {"region": region, "technology": technology, "capacity_mw": size.capacity_mw}
    if list(plants) == [RUN_OF_RIVER]:
        return "renewables", row
    row |= {"unit": f"{region}_{technology}", "forced_outage_rate": 0.0}
    if pumping := [plant for plant in plants if plant in _PUMPING]:
        efficiency = hydro.options.charge_efficiency or _USUAL_PUMPING_EFFICIENCY
        charge_mw = size_in(region, pumping, hydro).charge_mw
        return "storage", row | {"energy_mwh": size.energy_mwh, "charge_mw": charge_mw, "charge_efficiency": efficiency}
    return "units", row


def add_plants(study: Draft, hydro: Hydro, sources: Sequence[Hydro], scenario: str | None) -> None:
    """Add the plants in a source's file of capacities, but for the kinds that a region already has.

    `sources` are all the study's sources of hydro, as another may have the inflows.
    """
    findings = study.findings
    owned = resources(study).filter(pl.col("scenario") == (scenario or pl.col("scenario")))
    by_technology: dict[str, list[str]] = {}
    for plant in hydro.plants:
        by_technology.setdefault(hydro.technologies.get(plant, plant), []).append(plant)
    rows: dict[str, list[dict[str, object]]] = {table: [] for table in _TABLES}
    kept, dry, unclear = [], [], []
    for region in hydro.regions:
        present = owned.filter(region=region)["technology"].drop_nulls().unique().sort().to_list()
        for technology, plants in by_technology.items():
            table, row = _new_row(region, technology, plants, hydro)
            if row["capacity_mw"] == 0:
                continue
            if any(technologies_of(plant, present, hydro) for plant in plants):
                kept.append(f"{region} {technology}")
            elif lacking := [name for name, cell in row.items() if cell is None]:
                problem = f"the files give no {listed(lacking)} for {region} {technology}"
                findings.error(hydro.place, problem, "Give it in the file of capacities, or leave it out of plants")
            elif table == "units" and (zones := zones_lacking_inflow(region, plants[0], hydro, sources)):
                problem = f"the files have a {plants[0]} in {listed(zones)}, but no inflow for it"
                findings.error(hydro.place, problem, "Add its inflows, or list the other kinds of plant in plants")
            elif table == "renewables" and _lacks_river_flows(region, technology, sources, study):
                dry.append(f"{region} ({row['capacity_mw']:,.0f} MW)")
            else:
                rows[table].append(row | {"scenario": scenario})
                unclear += [f"{region} {name}" for name in _unknown_hydro(present, hydro)]
    if kept:
        problem = f"the study has its own {listed(kept)}, so the capacities in these files are not used for them"
        findings.warn(hydro.place, problem, "To use the files' capacities, take those plants out of the study")
    if dry:
        problem = f"the run of river of {listed(dry)} is left out, as no file gives its inflow"
        findings.warn(hydro.place, problem, f"Add its inflows, or capacity factors for {RUN_OF_RIVER}")
    if unclear:
        problem = f"the study has {listed(dict.fromkeys(unclear))} beside the plants in these files, and both count"
        findings.warn(
            hydro.place, problem, 'If they are the same, say so, as in technologies = { hydro = "reservoir" }'
        )
    for table, new_rows in rows.items():
        if new_rows:
            append_rows(study.tables, table, pl.LazyFrame(new_rows), hydro.origin, findings)
