"""One sample, rebuilt from its key."""

from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import polars as pl

from nraa.core.cases import Case
from nraa.core.contracts import Tables
from nraa.core.hours import HOURS_A_DAY
from nraa.engine.economic.engine import EconomicEngine
from nraa.engine.problem import SolverError
from nraa.engine.sampler import Sampler
from nraa.model.markets import Markets
from nraa.model.systems import Systems
from nraa.replay.frames import Frames
from nraa.replay.operation import at_least_cost, for_adequacy
from nraa.simulation.batch import Rules


class Key(NamedTuple):
    scenario: str
    study_year: int
    climate_year: int
    outage_pattern: int

    def __str__(self) -> str:
        return "{} {}, climate year {}, outage pattern {}".format(*self)


@dataclass(frozen=True)
class Replay:
    """docs/replay.md describes the tables. Hours count from 1."""

    key: Key
    threshold_mw: float
    hours: pl.DataFrame
    outages: pl.DataFrame
    renewables: pl.DataFrame
    stores: pl.DataFrame
    links: pl.DataFrame
    limits: pl.DataFrame
    generation: pl.DataFrame | None  # under the economic dispatch

    @property
    def tables(self) -> dict[str, pl.DataFrame]:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in values.items() if isinstance(value, pl.DataFrame)}

    def between(self, first_hour: int, last_hour: int) -> "Replay":
        during = {
            "outages": (pl.col("first_hour") <= last_hour) & (pl.col("last_hour") >= first_hour),
            "limits": (pl.col("day") - 1).is_between((first_hour - 1) // HOURS_A_DAY, (last_hour - 1) // HOURS_A_DAY),
        }
        hourly = pl.col("hour").is_between(first_hour, last_hour)
        narrowed = {name: rows.filter(during.get(name, hourly)) for name, rows in self.tables.items()}
        return replace(self, **narrowed)  # type: ignore[arg-type]

    def events(self) -> pl.DataFrame:
        """Runs of hours in which some region loses load, in order of time."""
        short = self.hours.filter(pl.col("shortfall_mw") > self.threshold_mw)
        by_hour = short.group_by("hour").agg("region", pl.sum("shortfall_mw")).sort("hour")
        return by_hour.group_by(event=(pl.col("hour").diff().fill_null(0) != 1).cum_sum(), maintain_order=True).agg(
            first_hour=pl.min("hour"),
            last_hour=pl.max("hour"),
            regions=pl.col("region").explode().unique().sort().str.join(", "),
            peak_mw=pl.max("shortfall_mw"),
            ens_mwh=pl.sum("shortfall_mw"),
        )


def replay(tables: Tables, key: Key, economic: bool | None = None) -> Replay:
    """`tables` has those of `INPUTS`. Unless `economic` says otherwise, the dispatch is the study's own."""
    case, systems, pattern = Case(key.scenario, key.study_year), Systems(tables), key.outage_pattern
    system = next((each for each in systems.of(case) if each.climate_year == key.climate_year), None)
    if system is None:
        raise ValueError(f"the study has no climate year {key.climate_year}")
    markets = Markets(tables, systems, case)
    rules, sampler = Rules.of(markets.row), Sampler(system, markets.row["seed"])
    try:
        if markets.row["dispatch"] == "economic" if economic is None else economic:
            hourly = at_least_cost(EconomicEngine(system, markets.of(system), rules.seed, rules.policy), pattern)
        else:
            hourly = for_adequacy(system, sampler, rules.policy, pattern)
    except SolverError as error:
        raise SolverError(f"{key}: {error}") from error
    frames = Frames(system, sampler, markets.roster(system), pattern, hourly)
    return Replay(
        key,
        rules.shortfall_threshold_mw,
        frames.hours(),
        frames.outages(),
        frames.renewables(markets.renewable_mw(system)),
        frames.stores(),
        frames.links(),
        frames.limits(),
        frames.generation(),
    )
