"""A region's water and reservoir levels in a study year, from those of a source's zones and target years."""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from nraa.core.arrays import Floats
from nraa.core.faults import StudyError, listed, refusal
from nraa.core.hours import DAYS_A_YEAR
from nraa.readers.publishers.hydro_files import Hydro
from nraa.readers.publishers.hydro_inflows import Inflow, InflowKey
from nraa.readers.publishers.target_years import target_weights


def _weights(given: Mapping[InflowKey, object], zone: str, plant: str, study_year: int) -> dict[InflowKey, float]:
    """Return the weight of each target year that is `given` of a zone's plant. A single one stands for every year."""
    keys = [key for key in given if key[:2] == (zone, plant)]
    targets = [key.target_year for key in keys if key.target_year]
    if len(targets) <= 1:
        return dict.fromkeys(keys[:1], 1.0)
    return {InflowKey(zone, plant, year): weight for year, weight in target_weights(targets, study_year).items()}


def _whole_years(inflow: Inflow, key: InflowKey, climate_years: Sequence[int]) -> Floats:
    if faults := [inflow.faults[year] for year in climate_years if year in inflow.faults]:
        raise StudyError(faults)
    if lacking := [year for year in climate_years if year not in inflow.daily_mwh]:
        has = listed(sorted(inflow.daily_mwh), 40)
        problem = f"{key.zone} has no {key.plant} inflow for climate year {listed(lacking)}; it has {has}"
        raise refusal(
            inflow.file, problem, "Get a file of the same climate years as the demand, or narrow climate_years"
        )
    return np.array([inflow.daily_mwh[year] for year in climate_years])


def daily_water_mwh(
    hydro: Hydro, region: str, plants: Sequence[str], study_year: int, climate_years: Sequence[int]
) -> Floats:
    """Return the water of a region's plants by [climate year, day]. Raises StudyError if a year has a gap."""
    total_mwh = np.zeros((len(climate_years), DAYS_A_YEAR))
    for zone, share in hydro.regions[region].items():
        for plant in plants:
            for key, weight in _weights(hydro.inflows, zone, plant, study_year).items():
                total_mwh += share * weight * _whole_years(hydro.inflows[key], key, climate_years)
    return total_mwh


def zones_with_inflow(sources: Sequence[Hydro], region: str, plant: str) -> set[str]:
    """Return the region's zones for whose plants of this kind any of the sources has a series, even of zeros."""
    return {
        key.zone
        for hydro in sources
        for key in hydro.inflows
        if key.plant == plant and key.zone in hydro.regions.get(region, ())
    }


def wet_zones(hydro: Hydro, region: str, plant: str) -> list[str]:
    """Return the region's zones for whose plants of this kind the source has any water."""
    wet = {key.zone for key, inflow in hydro.inflows.items() if key.plant == plant and not inflow.is_dry}
    return [zone for zone in hydro.regions[region] if zone in wet]


def weekly_levels(hydro: Hydro, region: str, plants: Sequence[str], study_year: int) -> pl.DataFrame | None:
    """Return the levels of the nearest target year, or None. Levels are shares, so those of several cannot be added."""
    lakes = [(zone, plant) for plant in plants for zone in wet_zones(hydro, region, plant)]
    if len(lakes) == 1 and (weights := _weights(hydro.levels, *lakes[0], study_year)):
        return hydro.levels[max(weights, key=weights.__getitem__)]
    return None
