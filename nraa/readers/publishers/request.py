"""One source that is being read: its files, and which of the publisher's zones make up the study's regions."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import polars as pl

from nraa.core.faults import Findings, StudyError, listed, refusal
from nraa.core.names import nearest, normalise_name
from nraa.readers.publishers.blocks import Block, Score, read_blocks
from nraa.settings.sources import SourceFiles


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
    findings: Findings
    zones_seen: list[str] = field(default_factory=list)  # every zone in the files, wanted or not, for messages
    repairs: list[Repair] = field(default_factory=list)

    @property
    def zones(self) -> list[str]:
        """The zones that the regions need, once each."""
        return list(dict.fromkeys(zone for zones in self.weights.values() for zone in zones))

    def refusal(self, problem: str, remedy: str) -> StudyError:
        """Return the StudyError for a fault in the source as a whole."""
        return refusal(self.place, problem, remedy)

    def blocks(self, score: Score, header: str) -> Iterator[Block]:
        """Yield the Blocks of each of the source's files, as `read_blocks` finds them."""
        for path in self.paths:
            yield from read_blocks(path, score, header, self.findings)

    def of_zones(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Return the rows whose `zone` is needed, spelt as in the options. All zones go to `zones_seen`."""
        wanted = {normalise_name(zone): zone for zone in self.zones}
        found = rows["zone"].drop_nulls().unique(maintain_order=True).to_list()
        self.zones_seen.extend(found)
        spelling = {zone: wanted[normalise_name(zone)] for zone in found if normalise_name(zone) in wanted}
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
                near = nearest(zone, [other for other in seen if normalise_name(other) != normalise_name(zone)], 0.7)
                remedy = "Add its files, or correct zones" + (f" to the nearest name, {near!r}" if near else "")
                self.findings.error(self.place, f"zone {zone} has no values; {in_files}", remedy)
        self.findings.raise_errors()
        return self.weights
