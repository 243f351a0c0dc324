"""The verdict on each region in plain sentences, for the report's first page and for the end of a run."""

from typing import Literal, NamedTuple

import polars as pl

from nraa.core.formats import joined
from nraa.core.standard_errors import Z_95
from nraa.report.blocks import Row
from nraa.report.indicators import EENS, LOLE
from nraa.report.outcomes import Outcomes, times_standard
from nraa.report.plain_words import amount, hours_in_words, range_mw, round_mw, some_of, years_in_words

Tone = Literal["over", "close", "met"]

_TONES: tuple[Tone, ...] = ("over", "close", "met")
_MOST_YEARS_LISTED = 3
_MOST_SCENARIOS_LISTED = 3
_MOST_MEMBERS_LISTED = 4


class Finding(NamedTuple):
    """The verdict on one region or group. Each text is whole sentences, or "" if there is nothing to say.

    All but `other_scenarios` are about the central scenario. The `tone` is "over" if the standard is missed there,
    "close" if it is met but in doubt or missed in another scenario, and else "met".
    """

    region: str
    tone: Tone
    verdict: str  # whether the standard is met, and in which years it is not
    need: str  # the MW that are missing, or to spare
    risk: str  # the worst year's risk beside the standard
    doubts: str
    other_scenarios: str

    @property
    def details(self) -> str:
        """All that follows the `verdict`, as one paragraph."""
        return _paragraph(self.need, self.risk, self.doubts, self.other_scenarios)


def _paragraph(*sentences: str) -> str:
    return " ".join(filter(None, sentences))


def missed(rows: pl.DataFrame) -> pl.DataFrame:
    """Return those of the Outcomes' rows that miss a standard."""
    return rows.filter(~pl.col("meets_standard"))


def when(outcomes: Outcomes, rows: pl.DataFrame) -> str:
    """Return the years of these rows as in "in 2027 and 2028", or "in every year" if they are all of several."""
    years = set(rows["study_year"])
    return "in every year" if len(years) == len(outcomes.years) > 1 else f"in {years_in_words(years)}"


def probably(rows: pl.DataFrame) -> str:
    """Return "probably " if more samples could reverse the statement that these rows do, or do not, miss a standard."""
    over = missed(rows)
    is_unsure = over["is_unsure"].all() if len(over) else rows["is_unsure"].any()
    return "probably " if is_unsure else ""


def largest_gap(rows: pl.DataFrame) -> Row | None:
    """Return the row with the most MW missing, or None if no row has any."""
    gaps = rows.drop_nulls("missing_mw").sort("missing_mw", descending=True, maintain_order=True)
    return gaps.row(0, named=True) if len(gaps) else None


def gap_words(row: Row) -> str:
    """Return the MW that are missing in a row, as in "280 MW"."""
    return f"{round_mw(row['missing_mw'], row['surplus_se_mw'])} MW"


def _introduced(outcomes: Outcomes, area: str) -> str:
    """Return an area's name as it is first given: that of a group with its members, as "SEM (IE and NI together)"."""
    members = outcomes.members.get(area, [])
    if len(members) > _MOST_MEMBERS_LISTED:
        return f"{area} (a group of {len(members)} regions)"
    return f"{area} ({joined(members)} together)" if len(members) > 1 else area


def _verdict(outcomes: Outcomes, rows: pl.DataFrame) -> str:
    name = _introduced(outcomes, rows["region"][0])
    if len(over := missed(rows)):
        return f"{name} {probably(rows)}misses its standard {when(outcomes, over)}."
    return f"{name} {probably(rows)}meets its standard {when(outcomes, rows)}."


def _spare(rows: pl.DataFrame) -> str:
    """Return a sentence on the least MW to spare, if every year is known to have some."""
    if rows["surplus_mw"].null_count() or (rows["surplus_mw"] < 0.5).any():
        return ""
    least = rows.sort("surplus_mw", maintain_order=True).row(0, named=True)
    year = f" in its tightest year, {least['study_year']}" if len(rows) > 1 else ""
    doubt = ", and possibly none" if least["surplus_mw"] < Z_95 * (least["surplus_se_mw"] or 0) else ""
    return f"It has about {round_mw(least['surplus_mw'], least['surplus_se_mw'])} MW to spare{year}{doubt}."


def _need(rows: pl.DataFrame) -> str:
    over = missed(rows)
    if over.is_empty():
        return _spare(rows)
    unsized = over.filter(pl.col("missing_mw").is_null())["study_year"]
    caveat = f"No figure was found for the MW missing in {years_in_words(unsized)}." if len(unsized) else ""
    if (largest := largest_gap(over)) is None:
        return caveat
    first, *later = over.drop_nulls("missing_mw").to_dicts()
    words = f"about {gap_words(first)} more firm capacity in {first['study_year']}"
    if len(later) < _MOST_YEARS_LISTED:
        words = joined([words, *(f"{gap_words(row)} in {row['study_year']}" for row in later)])
    elif gap_words(largest) != gap_words(first):
        words += f", rising to {gap_words(largest)} in {largest['study_year']}"
    elif not caveat:
        words += ", and no more than that in any later year"
    if largest["binding_standard"] == "eens" and largest[LOLE.standard] is not None:
        words += ", to meet its limit on unserved energy"
    return _paragraph(f"It needs {words}.", caveat)


def _risk(outcomes: Outcomes, rows: pl.DataFrame) -> str:
    """Return a sentence for each standard of the region, on the year that is worst against it."""
    if not rows["eens_gwh"].sum():
        return "Supply met demand in every simulation."
    sentences = []
    for indicator in (LOLE, EENS):
        worst = rows.sort(indicator.value, descending=True, nulls_last=True, maintain_order=True).row(0, named=True)
        value, standard = worst[indicator.value], worst[indicator.standard]
        if standard is None or not value:
            continue
        if indicator is LOLE:
            expected = f"Supply is expected to fall short for {hours_in_words(value, outcomes.horizon_h, standard)}"
        else:
            expected = f"Unserved energy is expected to be {amount(value, standard)} parts per million of demand"
        sentences.append(f"{expected} in {worst['study_year']}, where the standard allows {standard:,g}.")
    return _paragraph(*sentences)


def _doubts(rows: pl.DataFrame) -> str:
    sentences = []
    if (largest := largest_gap(rows)) and largest["surplus_se_mw"]:
        low, high = range_mw(largest["missing_mw"], largest["surplus_se_mw"])
        if low != high:
            sentences.append(f"The gap in {largest['study_year']} could be anywhere from {low} to {high} MW.")
    reasons = {
        "is_unsure": "More simulations could change the result for {}.",
        "search_disagrees": "The separate search for MW gives the opposite result for {}.",
        "turns_on_storage": "The result for {} depends on how storage is run.",
    }
    for column, words in reasons.items():
        if len(years := rows.filter(column)["study_year"]):
            sentences.append(words.format(years_in_words(years)))
    return _paragraph(*sentences)


def _in_scenarios(names: list[str]) -> str:
    quoted = joined([f"“{name}”" for name in names])
    return f"the {quoted} scenario{'s' if len(names) > 1 else ''}"


def _missing_in(outcomes: Outcomes, rows: pl.DataFrame) -> str:
    """Return words such as "misses the standard in 2030, by up to 550 MW", for one scenario's rows."""
    over = missed(rows)
    words = f"{probably(rows)}misses the standard {when(outcomes, over)}"
    if (largest := largest_gap(over)) and not over["missing_mw"].null_count():
        words += f", by {'up to' if len(over) > 1 else 'about'} {gap_words(largest)}"
    return words


def _other_scenarios(outcomes: Outcomes, rows: pl.DataFrame) -> str:
    """Return sentences on a region's `rows` of all scenarios but the central one."""
    others = {name: rows.filter(scenario=name) for name in outcomes.scenarios if name != outcomes.central}
    failing = [name for name, part in others.items() if len(missed(part))]
    passing = [name for name in others if name not in failing]
    if len(failing) > _MOST_SCENARIOS_LISTED:
        order = ["missing_mw", times_standard()]
        worst = missed(pl.concat(others.values())).sort(order, descending=True, nulls_last=True)["scenario"][0]
        count = f"It misses the standard in {some_of(len(failing), len(others))} other scenarios."
        return f"{count} In the worst, “{worst}”, it {_missing_in(outcomes, others[worst])}."
    sentences = [f"In {_in_scenarios([name])} it {_missing_in(outcomes, others[name])}." for name in failing]
    if passing:
        where = _in_scenarios(passing) if len(passing) <= _MOST_SCENARIOS_LISTED else f"{len(passing)} other scenarios"
        sentences.append(f"In {where} it {probably(pl.concat(others[name] for name in passing))}meets the standard.")
    return _paragraph(*sentences)


def _finding(outcomes: Outcomes, rows: pl.DataFrame) -> Finding:
    central = rows.filter(scenario=outcomes.central)
    doubts = _doubts(central)
    tone: Tone = "met"
    if len(missed(central)):
        tone = "over"
    elif doubts or len(missed(rows)):
        tone = "close"
    texts = _verdict(outcomes, central), _need(central), _risk(outcomes, central), doubts
    return Finding(rows["region"][0], tone, *texts, _other_scenarios(outcomes, rows))


def findings(outcomes: Outcomes) -> list[Finding]:
    """Return a Finding for each region or group with a standard, the most pressing first.

    They are in order of tone, then of the MW missing in the central scenario, then of risk against the standard.
    """
    rows = outcomes.rows.drop_nulls("meets_standard")
    central = rows.filter(scenario=outcomes.central)
    worst = central.group_by("region").agg(pl.max("missing_mw").round(), times=times_standard().max())
    order = worst.sort("missing_mw", "times", "region", descending=[True, True, False], nulls_last=True)["region"]
    found = [_finding(outcomes, rows.filter(region=region)) for region in order]
    return sorted(found, key=lambda finding: _TONES.index(finding.tone))
