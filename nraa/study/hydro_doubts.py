"""Warnings about the plants and the water that sources of hydro give."""

from collections.abc import Collection, Sequence

import polars as pl

from nraa.core.faults import listed
from nraa.core.names import normalise_name
from nraa.model.limit_members import names_in
from nraa.readers.publishers.hydro_files import Hydro
from nraa.readers.publishers.hydro_plants import CLOSED_LOOP, OPEN_LOOP
from nraa.readers.publishers.target_years import warn_of_held_years
from nraa.study.draft import Draft
from nraa.study.hydro_plants import resources, technologies_of, zones_lacking_inflow
from nraa.study.hydro_rows import Watered
from nraa.study.hydro_water import zones_with_inflow

_TOO_DRY = 0.005  # of what the turbines could use
_TOO_MUCH_SPILT = 0.05  # of the water


def warn_of_scale(study: Draft, hydro: Hydro, plants: Watered) -> None:
    """Warn of water that is out of scale with the turbines, as it would be in another unit or for other plants."""
    factors = plants.daily_factors
    spilt = (factors - 1).clip(0).mean() if plants.table == "renewables" else factors.mean() - 1
    name = f"{plants.region} {plants.technology}"
    remedy = "Check its capacity, and the source's unit"
    if spilt > _TOO_MUCH_SPILT * factors.mean():
        problem = f"{spilt / factors.mean():.0%} of the inflow of {name} is more than its turbines can take"
        study.findings.warn(hydro.place, problem, remedy)
    elif factors.mean() < _TOO_DRY and plants.table != "storage":
        study.findings.warn(hydro.place, f"the inflow of {name} is only {factors.mean():.2%} of its capacity", remedy)


def warn_of_target_years(study: Draft, hydro: Hydro, study_years: Collection[int]) -> None:
    """Where the inflows are of several target years, warn of series that lack one, and of study years beyond them."""
    dated = [key for key in hydro.inflows if key.target_year]
    targets = sorted({key.target_year for key in dated if key.target_year})
    if len(targets) <= 1:
        return
    warn_of_held_years(targets, study_years, hydro.place, study.findings)
    every = dict.fromkeys(key._replace(target_year=year) for key in dated for year in targets)
    if lacking := [f"{key.zone} {key.plant} in {key.target_year}" for key in every if key not in hydro.inflows]:
        problem = f"there is no inflow for {listed(lacking, 4)}, so that of other target years is used"
        study.findings.warn(hydro.place, problem, "Add its file")


def _zones_left_dry(region: str, plant: str, hydro: Hydro, sources: Sequence[Hydro]) -> list[str]:
    """Return the zones that may have this plant, and have no inflow for it. Only a file of capacities can tell."""
    if hydro.sizes:
        return zones_lacking_inflow(region, plant, hydro, sources)
    given = zones_with_inflow(sources, region, plant)
    return [zone for zone in hydro.regions[region] if given and zone not in given]


def _units_with_water(study: Draft) -> set[str]:
    """Return the normalised names of the units that draw on a reservoir, and of the stores that have an inflow."""
    known = set(map(normalise_name, study.names("units", "unit")))
    on_reservoirs = {name for cell in study.names("hydro_reservoirs", "units") for name in names_in(cell, known)}
    return on_reservoirs | set(map(normalise_name, study.names("storage_inflows", "unit")))


def _doubt(rows: pl.DataFrame, plants: Sequence[str], with_water: set[str], study: Draft) -> tuple[str, str] | None:
    """Return what is amiss with the `rows` of one region and technology, which are these kinds of plant, or None."""
    region, technology, table = rows.select("region", "technology", "table").row(0)
    is_dry = table != "renewables" and with_water.isdisjoint(map(normalise_name, rows["unit"]))
    if is_dry and list(plants) != [CLOSED_LOOP]:
        effect = "water does not limit it" if table == "units" else "it has none"
        return f"no file gives the inflow of {region} {technology}, so {effect}", "Add it, or leave it out of plants"
    if table == "storage" and not {OPEN_LOOP, CLOSED_LOOP} & set(plants):
        stores = study.rows("storage").filter(pl.col("charge_mw").is_null(), region=region, technology=technology)
        if len(stores.collect()):
            return f"{region} {technology} is a store with no charge_mw, so it can pump", "Make it units, or give 0"
    return None


def warn_of_plants(study: Draft, sources: Sequence[Hydro]) -> None:
    """Warn of the hydro plants that are still without all their water, or that can pump and should not."""
    owned, with_water = resources(study), _units_with_water(study)
    for hydro in sources:
        for region in hydro.regions:
            present = owned.filter(region=region)["technology"].drop_nulls().unique().sort().to_list()
            for technology in present:
                if not (
                    plants := [each for each in hydro.plants if technology in technologies_of(each, present, hydro)]
                ):
                    continue
                fed = [plant for plant in plants if plant != CLOSED_LOOP]
                zones = [zone for plant in fed for zone in _zones_left_dry(region, plant, hydro, sources)]
                if doubt := _doubt(owned.filter(region=region, technology=technology), plants, with_water, study):
                    study.findings.warn(hydro.place, *doubt)
                elif zones and len(hydro.regions[region]) > 1:
                    problem = f"the inflow of {region} {technology} lacks that of {listed(zones)}"
                    study.findings.warn(hydro.place, problem, "If it has such plant, add its files")
