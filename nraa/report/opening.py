"""The report's first page, for a reader who reads no further, and the verdicts that it has no room for."""

from collections.abc import Sequence

import polars as pl

from nraa.core.formats import counted, whole_mw
from nraa.report.assessed import Assessed
from nraa.report.blocks import Blocks, Cell, PageTable, Text
from nraa.report.findings import Finding, missed, probably, when
from nraa.report.headline import headline, scenario_words, without_standard
from nraa.report.indicators import EENS, LOLE, Indicator
from nraa.report.opening_chart import opening_chart
from nraa.report.plain_words import amount, some_names
from nraa.report.scenarios import is_named_central

# So much fits on an A4 page beside the chart.
_MOST_FINDINGS = 4
_MOST_CHARACTERS = 1650
_MOST_NAMED = 5


def _on_first_page(found: Sequence[Finding]) -> Sequence[Finding]:
    """Return all the findings if they fit, and else as many as leave room to give the others in brief."""
    sizes = [len(finding.verdict) + len(finding.details) for finding in found]
    if len(found) <= _MOST_FINDINGS and sum(sizes) <= _MOST_CHARACTERS:
        return found
    count = min(len(found), _MOST_FINDINGS - 1)
    while count > 1 and sum(sizes[:count]) > 0.65 * _MOST_CHARACTERS:
        count -= 1
    return found[:count]


def _the_rest(found: Sequence[Finding]) -> str:
    """Return sentences that name the regions of these findings by their tone."""
    verbs = {
        "over": ("also misses its standard.", "also miss their standards."),
        "close": (
            "meets its standard, but not for certain or not in every scenario.",
            "meet their standards, but not for certain or not in every scenario.",
        ),
        "met": ("meets its standard throughout.", "meet their standards throughout."),
    }
    sentences = []
    for tone, (of_one, of_several) in verbs.items():
        if names := [finding.region for finding in found if finding.tone == tone]:
            sentences.append(f"{some_names(names, _MOST_NAMED)} {of_one if len(names) == 1 else of_several}")
    return " ".join([*sentences, "The next section has every region."])


def _terms(run: Assessed) -> str:
    """Return what the page's terms mean."""
    limits = []
    if run.adequacy[LOLE.standard].count():
        limits.append("the hours in which supply falls short of demand (loss of load expectation, LOLE)")
    if run.adequacy[EENS.standard].count():
        limits.append("the share of demand that goes unserved (expected energy not served, EENS)")
    if not limits:
        return (
            "The hours in which supply falls short of demand are known as the loss of load expectation (LOLE). They "
            "are an average over many possible years: most may have none, and a bad one many more."
        )
    words = (
        f"A reliability standard limits {' or '.join(limits)}, on average over many possible years. To miss it means "
        "too high a risk of power cuts, not that they are certain."
    )
    if run.surplus["surplus_mw"].count():
        words += " Firm capacity is always available, so it takes more MW of real plant to fill a gap."
        if len(run.findings) > 1:
            words += " Each region's gap is found separately, so the gaps do not add up."
    if len(run.rows("mart.out_of_market")):
        words += " Emergency measures outside the market are not counted here."
    return words


def _has_too_few(run: Assessed) -> bool:
    """Return whether any figure of the central scenario that may be on the page has too few samples for its error."""
    rows = run.adequacy.filter(scenario=run.central)
    if run.findings:
        rows = rows.drop_nulls("meets_standard")
    return bool(rows[LOLE.needed].count() or run.surplus.filter(scenario=run.central)["samples_needed"].count())


def _certainty(run: Assessed) -> str:
    """Return what the figures rest on, and what their ranges leave out."""
    fewest, most = min(run.adequacy["samples"]), max(run.adequacy["samples"])
    times = {1: "once", 2: "twice"}.get(most, f"{most:,} times") if fewest == most else f"{fewest:,} to {most:,} times"
    words = f"Each year was simulated {times}, with {counted(len(run.weights), 'year')} of weather"
    if run.adequacy[LOLE.error].null_count():
        words += ". That is too few to tell how much the figures owe to any chance breakdowns of plant."
    else:
        words += " and random breakdowns of plant. Ranges allow for that chance, 19 times in 20"
        words += ", but with so few simulations some may be too narrow." if _has_too_few(run) else "."
    words += " Nothing allows for errors in the forecasts of demand and supply."
    if len(run.scenarios) > 1 and is_named_central(run.central):
        words += f" Scenarios are other possible futures; the central one is “{run.central}”."
    elif len(run.scenarios) > 1:
        place = "the riskier of the two" if len(run.scenarios) == 2 else "in the middle for risk"
        words += f" No scenario is named as central, so this page leads with “{run.central}”, which is {place}."
    return words


def first_page(run: Assessed) -> Blocks:
    """Yield the headline, one chart, the most pressing findings, and what the terms and the uncertainty mean."""
    yield Text(headline(run.outcomes), "headline")
    if run.findings or run.outcomes.rows.filter(scenario=run.central)["lole_h"].sum():
        yield opening_chart(run)
    shown = _on_first_page(run.findings)
    for finding in shown:
        central = f"{finding.need} {finding.risk}".strip()
        aside = f"{finding.doubts} {finding.other_scenarios}".strip()
        yield Text(central, f"finding {finding.tone}", lead=finding.verdict, aside=aside)
    rest = run.findings[len(shown) :]
    if len(run.findings) <= _MOST_FINDINGS:
        for finding in rest:
            yield Text(finding.need, f"finding {finding.tone}", lead=finding.verdict)
    else:
        yield Text(_the_rest(rest), "finding other")
    if run.findings and (words := without_standard(run.outcomes)):
        yield Text(words, "finding other")
    yield Text(_terms(run), "note", lead="What this means.")
    yield Text(_certainty(run), "note", lead="How sure it is.")


def _region_row(run: Assessed, finding: Finding) -> list[str | Cell]:
    rows = run.outcomes.rows.filter(region=finding.region)
    central = rows.filter(scenario=run.central)
    over = missed(central)
    verdict = f"missed {when(run.outcomes, over)}" if len(over) else "met"
    standards = [of for of in (LOLE, EENS) if rows[of.standard].count()]
    tightest = central.sort("meets_standard", "surplus_mw", nulls_last=True).row(0, named=True)
    elsewhere = set(missed(rows)["scenario"]) - {run.central}
    row: list[str | Cell] = [finding.region, Cell(probably(central) + verdict, style=finding.tone)]
    if len(run.scenarios) > 1:
        row.append(some_names([name for name in run.scenarios if name in elsewhere], 3) or "none")
    return [
        *row,
        ", ".join(f"{rows[of.standard][0]:,g} {of.unit}" for of in standards),
        ", ".join(f"{_worst(central, of)} {of.unit}" for of in standards),
        whole_mw(tightest["surplus_mw"], tightest["surplus_se_mw"]),
    ]


def _worst(rows: pl.DataFrame, indicator: Indicator) -> str:
    return amount(max(rows[indicator.value].fill_null(0)), rows[indicator.standard][0]).replace("less than ", "<")


def every_region(run: Assessed) -> Blocks:
    """Yield a table of the verdict on each area with a standard, unless the first page has them all in full."""
    if len(_on_first_page(run.findings)) == len(run.findings):
        return
    words = ["Region", "Verdict", *(["Other scenarios that miss"] if len(run.scenarios) > 1 else [])]
    head = [*words, "Standard", "Worst year's risk", "Least MW to spare"]
    caption = "The regions that have a standard, the most pressing first"
    if scenario := scenario_words(run.outcomes):
        caption += f", in {scenario}"
    yield PageTable(caption, head, [_region_row(run, finding) for finding in run.findings], labels=len(words))
    yield Text(
        "Negative MW are missing, and ± is one standard error. Amber marks a standard that is met but in doubt, or is "
        "missed in another scenario. A risk in h is hours of shortfall, and one in ppm is unserved energy in parts per "
        "million of demand.",
        "note",
    )
