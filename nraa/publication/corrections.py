"""The rules that have been corrected since the first release, and the figures that each can move.

A warehouse records the corrections that it was made with, and so does its edition. When a rerun or a replay of an
earlier one differs, this says which corrections can be the cause. docs/guides/upgrading.md describes each.
"""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import NamedTuple

import polars as pl

from nraa.core.contracts import CASE, Tables
from nraa.model.cases import settings_from

_FROM_INPUTS_ALONE = ("mart.economic_standard",)
_FROM_DEMAND_AND_FLEET = (
    "mart.electricity_requirement",
    "mart.lolp_curve",
    "mart.production_costing",
    "mart.reserve_margins",
)
_BY_CONVOLUTION = ("mart.analytic_adequacy", "mart.capacity_payments", "mart.sampler_audit")
# The plain means of samples have the errors that they always had.
_WITH_WIDER_ERRORS = (
    "mart.capacity_value",
    "mart.controlled_adequacy",
    "mart.derating_factors",
    "mart.link_sweep",
    "mart.surplus_deficit",
)
_ERROR_COLUMN = re.compile(r".*_(se|ci|low|high|gain)(_.*)?|status")


class Correction(NamedTuple):
    """A corrected rule. `name` is what a warehouse records, so it never changes."""

    name: str
    description: str
    applies: Callable[[Tables], bool]  # whether the study in a warehouse's tables uses the rule
    moves: Callable[[str, str], bool]  # whether the rule bears on a table's column


def _has_rows(rows: pl.LazyFrame) -> bool:
    return not rows.head(1).collect().is_empty()


def _maintained(tables: Tables, by_profile: bool) -> bool:
    """Return whether any maintenance is placed by a monthly profile or, without `by_profile`, by the margin."""
    key = [*CASE, "region"]
    plant = [
        tables[name].filter(pl.col("scheduled_share") > 0).select(key) for name in ("model.units", "model.storage")
    ]
    links = tables["model.links"].filter(pl.col("scheduled_share") > 0)
    ends = [links.select(*CASE, region=end) for end in ("from_region", "to_region")]
    profiles = tables["model.maintenance_profiles"]
    return _has_rows(pl.concat([*plant, *ends]).join(profiles, on=key, how="semi" if by_profile else "anti"))


def _plans_on_weather(tables: Tables) -> bool:
    return len(settings_from(tables["meta.settings"]).climate_years) > 1 and _maintained(tables, by_profile=False)


def _has_limits(tables: Tables) -> bool:
    return any(_has_rows(tables[name]) for name in ("staging.energy_limits", "staging.hydro_reservoirs"))


def _has_stores(tables: Tables) -> bool:
    daily_limited = tables["model.units"].drop_nulls("daily_energy_mwh")
    return _has_rows(tables["model.storage"]) or _has_rows(daily_limited) or _has_limits(tables)


def _runs_greedy(tables: Tables) -> bool:
    is_greedy = settings_from(tables["meta.settings"]).storage_strategy == "greedy"
    return is_greedy and (_has_stores(tables) or _has_rows(tables["staging.candidates"]))


def _credits_availability(tables: Tables) -> bool:
    return _has_stores(tables) and _has_rows(tables["mart.capacity_value"].filter(method="availability"))


def _has_holidays(tables: Tables) -> bool:
    return bool(settings_from(tables["meta.settings"]).sector_demand)


def _samples_to_a_precision(tables: Tables) -> bool:
    return settings_from(tables["meta.settings"]).target_precision is not None


def _follows_demand(table: str, column: str) -> bool:
    return table not in _FROM_INPUTS_ALONE


def _follows_outages(table: str, column: str) -> bool:
    return table not in (*_FROM_INPUTS_ALONE, *_FROM_DEMAND_AND_FLEET)


def _follows_dispatch(table: str, column: str) -> bool:
    return _follows_outages(table, column) and table not in _BY_CONVOLUTION


_INTERVALS = "confidence intervals are wider, and say when samples are too few"
_GREEDY = "`greedy` draws on stores by the hours that they have left"

# A correction that reaches different tables in different studies has an entry for each way.
CORRECTIONS = (
    Correction(
        "coordinated_maintenance",
        "maintenance under `profile` is coordinated",
        lambda tables: _maintained(tables, by_profile=True),
        _follows_outages,
    ),
    Correction(
        "margin_on_mean_demand",
        "maintenance under `margin` is planned on the mean demand of the climate years",
        _plans_on_weather,
        _follows_outages,
    ),
    Correction(
        "limits_not_pooled", "a binding limit no longer pools other limited units", _has_limits, _follows_dispatch
    ),
    Correction("greedy_by_hours_left", _GREEDY, _runs_greedy, _follows_dispatch),
    Correction("greedy_by_hours_left", _GREEDY, _has_stores, lambda table, _: table == "mart.strategy_band"),
    # The hours of scarcity are found by the same walk through the hours that `greedy` is.
    Correction("greedy_by_hours_left", _GREEDY, _credits_availability, lambda table, _: table == "mart.capacity_value"),
    Correction(
        "riskiest_hour_of_day",
        "daily-peak LOLE takes each day's riskiest hour",
        lambda _: True,
        lambda _, column: column == "daily_peak_lole_days",
    ),
    Correction(
        "honest_intervals",
        _INTERVALS,
        lambda _: True,
        lambda table, column: table in _WITH_WIDER_ERRORS and bool(_ERROR_COLUMN.fullmatch(column)),
    ),
    Correction("honest_intervals", _INTERVALS, _samples_to_a_precision, _follows_dispatch),
    Correction("substitute_holidays", "holidays include substitute days", _has_holidays, _follows_demand),
)
CORRECTION_NAMES = tuple(dict.fromkeys(correction.name for correction in CORRECTIONS))


class Explanation(NamedTuple):
    """Why tables differ from those of an earlier run."""

    causes: dict[str, list[str]]  # a correction's description: the differing tables that it bears on
    unexplained: list[str]  # the tables with a differing column on which no correction bears


def corrections_in(tables: Tables) -> list[str]:
    """Return the names of the corrections that a warehouse was made with. One of the first release has none."""
    names = tables["meta.warehouse"].collect()["corrections"][0]
    return names.split() if names else []


def explain(tables: Tables, made_with: Collection[str], differing: Mapping[str, Iterable[str]]) -> Explanation:
    """Return the corrections that can have moved the `differing` columns, which are given by table.

    `tables` are the earlier warehouse's, and `made_with` names the corrections that it already had.
    """
    since = [
        correction for correction in CORRECTIONS if correction.name not in made_with and correction.applies(tables)
    ]
    causes: dict[str, list[str]] = {}
    unexplained = []
    for table, columns in differing.items():
        by_column = [[each.description for each in since if each.moves(table, column)] for column in columns]
        for description in dict.fromkeys(description for found in by_column for description in found):
            causes.setdefault(description, []).append(table)
        if not all(by_column):
            unexplained.append(table)
    return Explanation(causes, unexplained)
