"""The rows that give water to one technology of a region: capacity factors, reservoirs, or inflows to stores."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from nraa.core.arrays import Floats
from nraa.core.hours import DAYS_A_YEAR, HOURS_A_DAY, HOURS_A_YEAR
from nraa.core.names import normalise_name
from nraa.model.limit_members import names_in

_WEEK_STARTS = np.arange(0, DAYS_A_YEAR, 7)
_USUAL_LEVEL = 0.5
Rows = tuple[str, pl.DataFrame]  # a table's name, and rows for it


@dataclass(frozen=True)
class Watered:
    """A region's plants of one technology in one case, and their water."""

    region: str
    technology: str
    table: str  # that the plants are in
    capacities_mw: dict[str, float]  # by unit
    climate_years: Sequence[int]
    daily_mwh: Floats  # [climate year, day]
    own_reservoirs: Sequence[tuple[str, str]] = ()  # the name and `units` of each that the study has
    energy_mwh: float | None = None  # of the reservoir
    levels: pl.DataFrame | None = None  # `min_level` and `max_level` at the start of each `week`
    initial_level: float | None = None

    @property
    def capacity_mw(self) -> float:
        """The capacity of all the plants."""
        return sum(self.capacities_mw.values())

    @property
    def daily_factors(self) -> Floats:
        """The water of each [climate year, day], as a share of what the plants could use in it."""
        return self.daily_mwh / (HOURS_A_DAY * self.capacity_mw)

    def reservoir_units(self) -> dict[str | None, list[str]]:
        """Return the units that draw on each of the study's own reservoirs. The others are under None."""
        known = set(map(normalise_name, self.capacities_mw))
        own = {unit: name for name, cell in self.own_reservoirs for unit in names_in(cell, known)}
        units: dict[str | None, list[str]] = {}
        for unit in self.capacities_mw:
            units.setdefault(own.get(normalise_name(unit)), []).append(unit)
        return units

    def share_of(self, units: Sequence[str]) -> float:
        """Return the share of the water that goes to these units, which is their share of the capacity."""
        return sum(self.capacities_mw[unit] for unit in units) / self.capacity_mw


def _weekly(plants: Watered, units: Sequence[str]) -> pl.DataFrame:
    weekly_mwh = np.add.reduceat(plants.daily_mwh, _WEEK_STARTS, axis=1) * plants.share_of(units)
    weeks = len(_WEEK_STARTS)
    rows = pl.DataFrame(
        {
            "climate_year": np.repeat(plants.climate_years, weeks),
            "week": np.tile(np.arange(1, weeks + 1), len(plants.climate_years)),
            "inflow_mwh": weekly_mwh.ravel(),
        }
    )
    # With no week 53, the year's last day shares the water of week 52.
    return rows.filter((pl.col("week") < weeks) | (pl.col("inflow_mwh") > 0))


def _capacity_factors(plants: Watered) -> pl.DataFrame:
    rows = pl.DataFrame(
        {
            "climate_year": np.repeat(np.array(plants.climate_years, np.int32), HOURS_A_YEAR),
            "hour": np.tile(np.arange(1, HOURS_A_YEAR + 1, dtype=np.int32), len(plants.climate_years)),
            "capacity_factor": np.repeat(plants.daily_factors.clip(max=1), HOURS_A_DAY),
        }
    )
    return rows.with_columns(region=pl.lit(plants.region), technology=pl.lit(plants.technology))


def _new_reservoir(plants: Watered, name: str, units: Sequence[str]) -> Iterator[Rows]:
    """Yield a reservoir that must end the year as full as it starts, and its weekly levels if it has any."""
    assert plants.energy_mwh is not None
    level = _USUAL_LEVEL
    highest_at_end = 1.0
    if plants.levels is not None:
        for _, low, high in plants.levels.filter(week=1).drop_nulls().rows():
            level = (low + high) / 2
        # The start of a week is the end of the one before.
        ends = plants.levels.filter(pl.col("week") > 1).with_columns(pl.col("week") - 1, reservoir=pl.lit(name))
        highest_at_end = min(ends.filter(pl.col("week") >= len(_WEEK_STARTS) - 1)["max_level"].drop_nulls(), default=1)
        yield "hydro_limits", ends
    if plants.initial_level is not None:
        level = plants.initial_level
    row = {"reservoir": name, "units": "+".join(units), "energy_mwh": plants.energy_mwh * plants.share_of(units)}
    yield "hydro_reservoirs", pl.DataFrame([row | {"initial_level": level, "final_level": min(level, highest_at_end)}])


def water_rows(plants: Watered) -> Iterator[Rows]:
    """Yield the rows that give the plants their water. Which tables they are for depends on where the plants are."""
    if plants.table == "renewables":
        yield "capacity_factors", _capacity_factors(plants)
    elif plants.table == "storage":
        for unit in plants.capacities_mw:
            yield "storage_inflows", _weekly(plants, [unit]).with_columns(unit=pl.lit(unit))
    else:
        for own_name, units in plants.reservoir_units().items():
            name = own_name or f"{plants.region}_{plants.technology}"
            if own_name is None:
                yield from _new_reservoir(plants, name, units)
            yield "hydro_inflows", _weekly(plants, units).with_columns(reservoir=pl.lit(name))
