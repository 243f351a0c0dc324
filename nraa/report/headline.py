"""The verdict on a whole study in a sentence or two, for the report's first page and for the end of a run."""

import re

import polars as pl

from nraa.core.formats import joined
from nraa.report.findings import largest_gap, missed, probably, when
from nraa.report.outcomes import Outcomes
from nraa.report.plain_words import hours_in_words, round_mw, some_names, some_of
from nraa.report.scenarios import is_named_central

_MOST_NAMED = 3


def scenario_words(outcomes: Outcomes) -> str:
    """Return the scenario that leads, as in "the central scenario", or "" if the study has no other."""
    if len(outcomes.scenarios) == 1:
        return ""
    return "the central scenario" if is_named_central(outcomes.central) else f"the “{outcomes.central}” scenario"


def _in_scenario(outcomes: Outcomes, clause: str) -> str:
    """Return `clause` as a sentence about the scenario that leads."""
    scenario = scenario_words(outcomes)
    if scenario:
        return f"In {scenario}, {clause}."
    return re.sub(r"^(all \d|the group )", lambda start: start[0].capitalize(), clause) + "."  # a name keeps its case


def _regions(rows: pl.DataFrame) -> list[str]:
    return sorted(set(rows["region"]))


def _who(outcomes: Outcomes, names: list[str]) -> str:
    return joined([f"the group {name}" if name in outcomes.members else name for name in names])


def _all_met(outcomes: Outcomes, central: pl.DataFrame) -> str:
    names = _regions(central)
    if len(names) <= _MOST_NAMED:
        verb = "meets its reliability standard" if len(names) == 1 else "meet their reliability standards"
        clause = f"{_who(outcomes, names)} {probably(central)}{verb}"
    else:
        clause = f"{len(names)} regions have a reliability standard, and all {probably(central)}meet it"
    sentence = _in_scenario(outcomes, f"{clause} {when(outcomes, central)}")
    if elsewhere := _regions(missed(outcomes.rows)):
        sentence += f" In at least one other scenario, {some_names(elsewhere, _MOST_NAMED)} would not."
    return sentence


def _some_missed(outcomes: Outcomes, central: pl.DataFrame) -> str:
    over = missed(central)
    names = _regions(over)
    if len(names) <= _MOST_NAMED:
        verb = "misses its reliability standard" if len(names) == 1 else "miss their reliability standards"
        clause = f"{_who(outcomes, names)} {probably(central)}{verb}"
    else:
        clause = f"{some_of(len(names), len(_regions(central)))} regions with a reliability standard "
        clause += f"{probably(central)}miss it"
    in_same_years = len(over) == len(names) * over["study_year"].n_unique()
    years = when(outcomes, over) if in_same_years else f"in at least one year, starting in {min(over['study_year'])}"
    sentence = _in_scenario(outcomes, f"{clause} {years}")
    if largest := largest_gap(over):
        gap = "The gap" if len(over) == 1 else "The largest gap"
        if over["missing_mw"].null_count():
            gap += " that could be sized"
        place = f" in {largest['region']}" if len(names) > 1 else ""
        year = f" in {largest['study_year']}" if over["study_year"].n_unique() > 1 else ""
        size_mw = round_mw(largest["missing_mw"], largest["surplus_se_mw"])
        sentence += f" {gap} is about {size_mw} megawatts (MW){',' if place or year else ''}{place}{year}."
    return sentence


def without_standard(outcomes: Outcomes) -> str:
    """Return sentences on the regions that have no standard and on the riskiest of them, or "" if all have one."""
    rows = outcomes.rows.filter(pl.col("meets_standard").is_null(), scenario=outcomes.central)
    # A group with no standard adds nothing to what is said of its members.
    rows = rows.filter(~pl.col("region").is_in(list(outcomes.members))).sort(-pl.col("lole_h"), maintain_order=True)
    if rows.is_empty():
        return ""
    names = rows["region"].unique(maintain_order=True).to_list()
    who = f"{some_names(names, _MOST_NAMED)} {'has' if len(names) == 1 else 'have'} no reliability standard"
    if not outcomes.rows["meets_standard"].count():
        who = "The study sets no reliability standard, so there is no verdict"
    worst = rows.row(0, named=True)
    scenario = f" of {words}" if (words := scenario_words(outcomes)) else ""
    if not worst["lole_h"]:
        there = " there" if outcomes.rows["meets_standard"].count() else ""
        return f"{who}. No hour was short{there} in any simulation{scenario}."
    hours = hours_in_words(worst["lole_h"], outcomes.horizon_h)
    where = f"for {hours} in {worst['study_year']}, in {worst['region']}"
    if len(rows) == 1 and not scenario:
        return f"{who}. Supply is expected to fall short {where}."
    return f"{who}. At the worst point{scenario}, supply is expected to fall short {where}."


def headline(outcomes: Outcomes) -> str:
    """Return who misses a standard in the central scenario, when, and by how many MW at most."""
    central = outcomes.rows.filter(scenario=outcomes.central).drop_nulls("meets_standard")
    if central.is_empty():
        return without_standard(outcomes)
    return _some_missed(outcomes, central) if len(missed(central)) else _all_met(outcomes, central)
