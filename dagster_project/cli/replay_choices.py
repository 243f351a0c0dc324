"""Which regions, sample and hours `nraa replay` explains: those that its options name, or else the worst."""

from collections.abc import Mapping, Sequence

import polars as pl

from nraa.core.contracts import Tables
from nraa.core.faults import listed, refusal
from nraa.core.names import normalise_name, suggestion
from nraa.model.cases import members_from
from nraa.replay import Key, Replay

_OPTIONS = ("--scenario", "--year", "--climate-year", "--pattern")  # in the order of a Key's fields


def _match_name(option: str, name: str, known: Sequence[str]) -> str:
    for candidate in known:
        if normalise_name(candidate) == normalise_name(name):
            return candidate
    raise refusal(option, f"the run has no '{name}'", suggestion(name, known))


def choose_regions(tables: Tables, area: str | None) -> Sequence[str]:
    """Return the regions of `area`, a region or group, or else every region. Raises StudyError if the run lacks it."""
    members = members_from(tables["model.areas"])
    if area:
        return members[_match_name("--region", area, list(members))]
    return [name for name in members if members[name] == [name]]


def choose_sample(tables: Tables, wanted: Mapping[str, object], regions: Sequence[str]) -> Key:
    """Return the key of the sample with the most unserved energy in `regions`, of those that match `wanted`.

    `wanted` has a value, or None for any, for each field of a Key. Raises StudyError if no sample matches.
    """
    samples = tables["results.samples"].filter(pl.col("region").is_in(regions))
    for option, column in zip(_OPTIONS, Key._fields, strict=True):
        value = wanted[column]
        if value is not None:
            known = samples.select(pl.col(column).unique().sort()).collect().to_series().to_list()
            value = _match_name(option, value, known) if isinstance(value, str) else value
            if value not in known:
                choices = f"1 to {known[-1]}" if column == "outage_pattern" else listed(known, 40)
                raise refusal(option, f"the run has no {column.replace('_', ' ')} {value}", f"Use one of: {choices}")
            samples = samples.filter(pl.col(column) == value)
    totals = samples.group_by(Key._fields).agg(pl.sum("ens_mwh").round(6))
    return Key(*totals.sort(-pl.col("ens_mwh"), *Key._fields).select(Key._fields).head(1).collect().row(0))


def choose_hours(
    replayed: Replay, regions: Sequence[str], event: int | None, hours: tuple[int, int] | None
) -> tuple[int, int]:
    """Return the first and last hour to explain, counted from 1. Raises StudyError if `event` or `hours` do not exist.

    With neither, they are those of the worst event in `regions`, or of the tightest hour if there is no event.
    """
    rows = replayed.hours.filter(pl.col("region").is_in(regions))
    if hours:
        if hours[1] > rows["hour"][-1]:
            raise refusal("--hours", f"the horizon ends with hour {rows['hour'][-1]}", "Name hours within it")
        return hours
    events = replayed.events()["event", "first_hour", "last_hour"]
    spans = {number: (first, last) for number, first, last in events.rows()}
    if event is not None:
        if event not in spans:
            remedy = f"Use 1 to {len(spans)}" if spans else "Name some hours with --hours"
            raise refusal("--event", f"{replayed.key} has no event {event}", remedy)
        return spans[event]
    net_demand_mw = pl.col("demand_mw") - pl.col("units_mw") - pl.col("renewables_mw")
    by_hour = rows.group_by("hour").agg(pl.sum("shortfall_mw"), net_demand_mw=net_demand_mw.sum()).sort("hour")
    unserved_mwh = {(first, last): by_hour["shortfall_mw"][first - 1 : last].sum() for first, last in spans.values()}
    if any(unserved_mwh.values()):
        return max(unserved_mwh, key=unserved_mwh.__getitem__)
    tightest = by_hour.sort("shortfall_mw", "net_demand_mw", descending=True, maintain_order=True)["hour"][0]
    return tightest, tightest
