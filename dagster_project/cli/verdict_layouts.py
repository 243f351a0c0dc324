"""The verdict of a run, laid out at several lengths, so that the closing screen can take the fullest that fits."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from nraa.core.formats import with_error
from nraa.report.findings import Finding, findings, gap_words, largest_gap, missed, probably
from nraa.report.headline import without_standard
from nraa.report.indicators import EENS, LOLE
from nraa.report.outcomes import Outcomes
from nraa.report.plain_words import period_words

_COLOURS = {"over": "red", "close": "yellow", "met": "green"}


class Entry(NamedTuple):
    """A paragraph of the verdict: words in a colour, and the plain words that follow them."""

    lead: str
    rest: str = ""
    colour: str = ""


def _sentences(found: Sequence[Finding], more: Callable[[Finding], Sequence[str]]) -> list[Entry]:
    return [Entry(each.verdict, " ".join(filter(None, more(each))), _COLOURS[each.tone]) for each in found]


def _heading(outcomes: Outcomes, finding: Finding) -> str:
    """Return the heading of the list that a region belongs in."""
    rows = outcomes.rows.filter(region=finding.region)
    if finding.tone == "over":
        is_sure = not probably(rows.filter(scenario=outcomes.central))
        return "Standard missed" if is_sure else "Standard probably missed"
    if finding.tone == "close":
        return "Met, but missed in another scenario" if len(missed(rows)) else "Met, but in doubt"
    return "Standard met"


class VerdictLayouts:
    """The ways to say the verdict on every region and group of `outcomes` that has a standard."""

    def __init__(self, outcomes: Outcomes) -> None:
        self._outcomes = outcomes
        self._central = outcomes.rows.filter(scenario=outcomes.central)
        self._findings = findings(outcomes)
        self._headings = {finding.region: _heading(outcomes, finding) for finding in self._findings}

    def _with_gap(self, region: str) -> str:
        gap = largest_gap(self._central.filter(region=region))
        return f"{region} ({gap_words(gap)} short in {gap['study_year']})" if gap else region

    def _lists(
        self, found: Sequence[Finding], name: Callable[[str], str] = str, most: int | None = None
    ) -> list[Entry]:
        """Return an entry for each kind of verdict, with the `name` of each region, or of the first `most`."""
        regions: dict[tuple[str, str], list[str]] = {}
        for finding in found:
            regions.setdefault((self._headings[finding.region], _COLOURS[finding.tone]), []).append(finding.region)
        entries = []
        for (heading, colour), names in regions.items():
            shown = [name(region) for region in names[:most]]
            rest = f" and {len(names) - len(shown):,} more" if len(shown) < len(names) else ""
            entries.append(Entry(f"{heading} ({len(names):,}):", f"{', '.join(shown)}{rest}.", colour))
        return entries

    def _figures(self) -> list[Entry]:
        """Return each region's risk in its worst year, riskiest first, for a study with no standard."""
        by_risk = self._central.sort("lole_h", descending=True, maintain_order=True)
        worst = by_risk.unique("region", keep="first", maintain_order=True)
        entries = []
        for row in worst.iter_rows(named=True):
            hours = f"{LOLE.figure(row)} hours short (LOLE)"
            energy = f"{with_error(row['eens_gwh'], row['eens_se_gwh'])} GWh unserved (EENS)"
            period = period_words(self._outcomes.horizon_h)
            caveat = " Samples are too few to trust the ±." if row[LOLE.needed] or row[EENS.needed] else ""
            entries.append(Entry(f"{row['region']}, {row['study_year']}:", f"{hours} and {energy} {period}.{caveat}"))
        return entries

    def whole(self) -> Iterator[list[Entry]]:
        """Yield the layouts that name every region with a standard, from the fullest to the shortest."""
        found = self._findings
        if not found:
            figures = self._figures()
            for shown in range(len(figures), 0, -1):
                rest = [Entry("", f"{len(figures) - shown:,} more are at no greater risk.")]
                yield figures if shown == len(figures) else figures[:shown] + rest
            yield []
            return
        others = [Entry("", words)] if (words := without_standard(self._outcomes)) else []
        yield _sentences(found, lambda each: [each.details]) + others
        yield _sentences(found, lambda each: [each.need, each.doubts, each.other_scenarios]) + others
        yield _sentences(found, lambda each: [each.need, each.doubts, each.other_scenarios])
        # A region that is met with a reservation must not read as plainly met.
        yield _sentences(
            found, lambda each: [each.doubts, each.other_scenarios] if each.tone == "close" else [each.need]
        )
        over = [each for each in found if each.tone == "over"]
        met = self._lists([each for each in found if each.tone != "over"])
        yield _sentences(over, lambda each: [each.need]) + met
        yield self._lists(over, self._with_gap) + met
        yield self._lists(over) + met

    def cut(self) -> Iterator[list[Entry]]:
        """Yield layouts that name ever fewer regions of each kind, and count the rest."""
        most = len(self._findings)
        while (most := most * 3 // 4) > 0:
            yield self._lists(self._findings, most=most)
