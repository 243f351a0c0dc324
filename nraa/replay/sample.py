"""One sample, rebuilt from its key."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import polars as pl

from nraa.core.cases import Case
from nraa.core.contracts import Tables
from nraa.core.hours import HOURS_A_DAY
from nraa.engine.economic.least_cost import EconomicEngine
from nraa.engine.problem import SolverError
from nraa.engine.sampler import Sampler
from nraa.model.markets import Markets
from nraa.model.systems import Systems
from nraa.replay.frames import Frames
from nraa.replay.operation import dispatch_at_least_cost, dispatch_for_adequacy
from nraa.simulation.batch import Rules


class Key(NamedTuple):
    """The four values that identify a sample, as in `results.samples`. Outage patterns count from 1."""

    scenario: str
    study_year: int
    climate_year: int
    outage_pattern: int

    def __str__(self) -> str:
        return "{} {}, climate year {}, outage pattern {}".format(*self)


@dataclass(frozen=True)
class Replay:
    """A sample's outages and dispatch, as tables. docs/guides/replay.md lists them. Hours and days count from 1."""

    key: Key
    threshold_mw: float  # an hour loses load if its shortfall is more than this
    hours: pl.DataFrame  # the balance, by region and hour
    outages: pl.DataFrame  # each spell in which a unit, store or link is out
    renewables: pl.DataFrame  # by region, technology and hour
    stores: pl.DataFrame  # by store or limited unit, and hour
    links: pl.DataFrame  # flows and limits, by link and hour
    limits: pl.DataFrame  # what is left, by reservoir or energy limit, and day
    generation: pl.DataFrame | None  # by region, technology and hour; None unless the dispatch is the economic one

    @property
    def tables(self) -> dict[str, pl.DataFrame]:
        """Each table by the name of its field, without `generation` if that is None."""
        return {name: value for name, value in vars(self).items() if isinstance(value, pl.DataFrame)}

    def between(self, first_hour: int, last_hour: int) -> "Replay":
        """Return the replay narrowed to these hours, both included. Outages and days that overlap them stay whole."""
        during = {
            "outages": (pl.col("first_hour") <= last_hour) & (pl.col("last_hour") >= first_hour),
            "limits": (pl.col("day") - 1).is_between((first_hour - 1) // HOURS_A_DAY, (last_hour - 1) // HOURS_A_DAY),
        }
        hourly = pl.col("hour").is_between(first_hour, last_hour)
        narrowed = {name: rows.filter(during.get(name, hourly)) for name, rows in self.tables.items()}
        return replace(self, **narrowed)  # type: ignore[arg-type]

    def events(self) -> pl.DataFrame:
        """Return the runs of hours in which some region loses load, in order of time.

        The columns are `event` (from 1), `first_hour`, `last_hour`, `regions` (their names, as one text), `peak_mw` and
        `ens_mwh`. The last two add up the regions that lose load.
        """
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
    """Draw and dispatch again the sample that `key` identifies, and return its Replay over the whole horizon.

    `tables` holds a study's staging and model tables by name, as from `derive(load_study(folder))`. `economic` is True
    for the economic dispatch, False for the adequacy dispatch, or None for the study's own. Raises ValueError if the
    study lacks the climate year, and SolverError if the sample cannot be dispatched.
    """
    case = Case(key.scenario, key.study_year)
    systems = Systems(tables)
    system = next((each for each in systems.of(case) if each.climate_year == key.climate_year), None)
    if system is None:
        raise ValueError(f"the study has no climate year {key.climate_year}")
    markets = Markets(tables, systems, case)
    rules = Rules.of(markets.row)
    sampler = Sampler(system, rules.seed)
    if economic is None:
        economic = markets.row["dispatch"] == "economic"
    try:
        if economic:
            engine = EconomicEngine(system, markets.of(system), rules.seed, rules.policy)
            hourly = dispatch_at_least_cost(engine, key.outage_pattern)
        else:
            hourly = dispatch_for_adequacy(system, sampler, rules.policy, key.outage_pattern)
    except SolverError as error:
        raise SolverError(f"{key}: {error}") from error
    frames = Frames(system, sampler, markets.roster(system), key.outage_pattern, hourly)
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
