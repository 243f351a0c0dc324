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
    """A sample's outages and dispatch, as tables. Hours and days count from 1.

    - `hours` has a row for each region and hour: the balance below, the MW out by cause, the import limit within any
      cap on net imports, the energy in store, the reserve not held and the price.
    - `outages` has a row for each spell in which a unit, store or link is out. Its cause is `forced`, `scheduled`,
      `undelivered` or `partial`. For a partial outage, `size_mw` is what is lost.
    - `renewables` has the MW available by region, technology and hour and, under the economic dispatch, the MW
      generated.
    - `stores` has a row for each store or limited unit and each hour: output, charge, reserve, inflow, spill, closing
      energy and the daily allowance left. Stores that are dispatched as one share a row, with `+` between their names.
    - `links` has each link's hourly limits, and its flow from `from_region` to `to_region`.
    - `limits` has what is left of each reservoir or energy limit as each day ends, in MWh or in GJ of fuel. On a day
      when a limit does not apply, `remaining` is a placeholder.
    - `generation` has the output of units by region, technology and hour. It is None unless the dispatch is economic.

    Each row of `hours` balances, in MW:

        units + renewables + limited_units + storage + imports + fixed_imports + shortfall
            = demand + withheld + reserve + spare

    - `units_mw` and `renewables_mw` are what is available from units with no energy limit and from renewables, and
      `spare_mw` is the part that is not needed.
    - `limited_units_mw` is the output of units with an energy limit.
    - `storage_mw` and `imports_mw` are net, so they are below zero when charging or exporting.
    - `withheld_mw` is frequency reserve and the network constraint, less the part that lowers the `available_mw` of
      limited units.
    - `reserve_mw` is the replacement reserve that is held on units with no energy limit. Like `withheld_mw`, it
      includes the region's part of its group's reserve.
    """

    key: Key
    threshold_mw: float  # an hour loses load if its shortfall is more than this
    hours: pl.DataFrame
    outages: pl.DataFrame
    renewables: pl.DataFrame
    stores: pl.DataFrame
    links: pl.DataFrame
    limits: pl.DataFrame
    generation: pl.DataFrame | None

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
