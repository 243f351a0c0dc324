"""What reading one source finds: its faults, and the rows that were passed over."""

from dataclasses import dataclass, field

import polars as pl

from nraa.core.faults import Findings
from nraa.readers.files.account import Skipped
from nraa.readers.files.grid import ROW

_LONGEST_TEXT = 120


@dataclass
class SourceFindings(Findings):
    """Findings that also list what was `skipped`, so that every row of a file is accounted for."""

    skipped: list[Skipped] = field(default_factory=list)

    def skip_whole(self, file: str, reason: str, text: str = "") -> None:
        """List a whole file, sheet or column as skipped."""
        self.skipped.append(Skipped(file, None, reason, text[:_LONGEST_TEXT], 0))

    def skip_lines(self, file: str, reason: str, lines: pl.DataFrame, text: str = "") -> None:
        """List some rows of a file as skipped, in one entry. Its `text` is by default the first one's `cells`."""
        if lines.is_empty():
            return
        cells = lines["cells"][0] if "cells" in lines.columns else []
        text = text or ", ".join(cell.strip() for cell in cells if cell.strip())
        self.skipped.append(Skipped(file, lines[ROW][0], reason, text[:_LONGEST_TEXT], len(lines)))

    def skip_readings(self, reason: str, readings: pl.DataFrame) -> None:
        """List as skipped some `readings`, which have a `file`, a ROW and a `zone`: an entry for each file and zone."""
        groups = readings.group_by("file", "zone", maintain_order=True).agg(pl.min(ROW), count=pl.len())
        self.skipped += [Skipped(file, row, reason, zone or "", count) for file, zone, row, count in groups.rows()]
