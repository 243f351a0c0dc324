"""One source that is being read: its files, and which of the publisher's zones make up the study's regions."""

import re
import unicodedata
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import polars as pl

from nraa.core.faults import LISTED_ROWS, StudyError, listed, quoted, refusal
from nraa.core.names import normalise_name
from nraa.readers.files.grid import ROW
from nraa.readers.publishers.block_files import read_blocks
from nraa.readers.publishers.blocks import Block, Score
from nraa.readers.publishers.clocks import Stamping
from nraa.readers.publishers.remedies import other_names
from nraa.readers.publishers.source_findings import SourceFindings
from nraa.settings.sources import SourceFiles, iana_name

_RARE = 2  # rows; a zone with more is no slip of the hand


def _bare(zone: str) -> str:
    """Return a zone's name in plain letters, with no full stop or footnote mark after it."""
    return normalise_name(unicodedata.normalize("NFKC", zone)).rstrip(".*")


class Repair(NamedTuple):
    """A row of `meta.repairs`, without its number and its source. `reason` is `gap`, `spike` or `clipped`."""

    file: str
    series: str
    reason: str
    start_utc: str | None
    duration_h: float
    original: float | None
    repaired: float


@dataclass(frozen=True)
class Request:
    """One source to read: its options and its files, and what reading it has found so far."""

    options: SourceFiles
    place: str  # what faults call its declaration
    folder: Path
    paths: list[Path]
    weights: dict[str, dict[str, float]]  # of each zone in each region
    findings: SourceFindings
    publication_year: int
    zones_seen: list[str] = field(default_factory=list)  # every zone in the files, wanted or not, for messages
    repairs: list[Repair] = field(default_factory=list)

    @property
    def zones(self) -> list[str]:
        """The zones that the regions need, once each."""
        return list(dict.fromkeys(zone for zones in self.weights.values() for zone in zones))

    def stamping(self, usual_time_zone: str = "UTC") -> Stamping:
        """Return how the options say that stamps are to be read. `usual_time_zone` is the format's own."""
        options = self.options
        return Stamping(iana_name(options.time_zone or usual_time_zone), options.stamped == "end", options.feeds)

    def refusal(self, problem: str, remedy: str) -> StudyError:
        """Return the StudyError for a fault in the source as a whole."""
        return refusal(self.place, problem, remedy)

    def blocks(self, score: Score, header: str) -> Iterator[Block]:
        """Yield the Blocks of each of the source's files, as `read_blocks` finds them."""
        for path in self.paths:
            yield from read_blocks(path, score, header, self.findings)

    def _warn_of_slips(self, rows: pl.DataFrame, file: str) -> None:
        """Warn of the `rows` of other zones whose rare name looks like a mistyped one that is needed."""
        counts = rows.group_by("zone", maintain_order=True).agg(pl.min(ROW), count=pl.len())
        for other, row, _ in counts.filter(pl.col("count") <= _RARE).head(LISTED_ROWS).rows():
            for zone in self.zones:
                words = re.findall(r"[^\W_]+", normalise_name(other).replace("o", "0"))
                if _bare(zone).replace("o", "0") in (*words, "".join(words)):
                    problem = f"{quoted(other)} is skipped as another zone"
                    self.findings.warn(file, problem, f"If it is {zone}, spell it so", row)

    def of_zones(self, rows: pl.DataFrame, file: str) -> pl.DataFrame:
        """Return those rows of a file whose `zone` is needed, spelt as in the options, and list the others as skipped.

        All zones go to `zones_seen`.
        """
        wanted = {_bare(zone): zone for zone in self.zones} | {normalise_name(zone): zone for zone in self.zones}
        found = rows["zone"].drop_nulls().unique(maintain_order=True).to_list()
        self.zones_seen.extend(found)
        spelling = {zone: own for zone in found if (own := wanted.get(normalise_name(zone)) or wanted.get(_bare(zone)))}
        if others := [zone for zone in found if zone not in spelling]:
            of_others = rows.filter(pl.col("zone").is_in(others))
            self.findings.skip_lines(file, "other zones", of_others, listed(others))
            self._warn_of_slips(of_others, file)
        zone = pl.col("zone").replace_strict(spelling, default=None, return_dtype=pl.String)
        return rows.with_columns(zone).drop_nulls("zone")

    def regions_found(self, found: Collection[str]) -> dict[str, dict[str, float]]:
        """Return the weight of each zone in each region that the source gives. `found` are the zones with values.

        Raises StudyError if a zone in the option `zones` has none or, without that option, if no region has any.
        """
        seen = [zone for zone in dict.fromkeys(self.zones_seen) if zone]
        in_files = f"the files have {listed(seen, 12) or 'none'}"
        if not self.options.zones:
            if regions := {region: zones for region, zones in self.weights.items() if region in found}:
                return regions
            problem = f"no zone with values is named after a region; {in_files}"
            raise self.refusal(problem, 'Name the zone of each region, as in zones = { IE = "IE00" }')
        for zone in self.zones:
            if zone not in found:
                others = [other for other in seen if normalise_name(other) != normalise_name(zone)]
                remedy = other_names(zone, others) if others else "Add its files"
                self.findings.error(self.place, f"zone {zone} has no values; {in_files}", remedy)
        self.findings.raise_errors()
        return self.weights
