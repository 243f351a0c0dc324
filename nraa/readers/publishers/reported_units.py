"""The units that outage records are rolled up for, and how the records' names are matched to them."""

import difflib
import re
from collections import defaultdict
from collections.abc import Container, Mapping
from pathlib import Path

import polars as pl

from nraa.core.faults import LISTED_ROWS, listed, quoted
from nraa.core.names import normalise_name
from nraa.readers.files.dates import parse_dates
from nraa.readers.files.grid import ROW
from nraa.readers.files.numbers import LARGEST
from nraa.readers.publishers.block_files import read_blocks
from nraa.readers.publishers.blocks import names_among
from nraa.readers.publishers.source_findings import SourceFindings

_CAPACITY = ("capacity_mw", "PowerCapacity")  # the second is Dispa-SET's


def _loose_name(name: str) -> str:
    return re.sub(r"[\s_-]", "", normalise_name(name))


class ReportedUnits:
    """The file of units. `rows` has each one's `unit`, `technology`, `capacity_mw` and `region`.

    `aliases` give the unit that a name in the records stands for, or no text to leave it out. Faults go to `findings`.
    """

    def __init__(self, path: Path, aliases: Mapping[str, str], findings: SourceFindings) -> None:
        self.file = path.name
        header = names_among("unit", "technology", *_CAPACITY)
        blocks = read_blocks(path, header, "unit, technology and capacity_mw", findings)
        self._block = block = max(blocks, key=lambda each: header(each.header))
        region_at = block.find("region")
        units = block.body.select(
            ROW,
            unit=block.required_text(block.position("unit")),
            technology=block.required_text(block.position("technology")),
            capacity_mw=block.required_numbers(block.position(*_CAPACITY)),
            region=pl.lit(None, pl.String) if region_at is None else block.text(region_at),
        )
        # A study's units table may repeat a unit for each year.
        units = units.unique(["unit", "technology", "capacity_mw", "region"], keep="first", maintain_order=True)
        for row, name in units.filter(~pl.col("unit").is_first_distinct()).select(ROW, "unit")[:LISTED_ROWS].rows():
            findings.error(block.file, f"{quoted(name)} differs from its earlier row", "Give it one row", row, "unit")
        for row in units.filter(~pl.col("capacity_mw").is_between(0, LARGEST))[ROW][:LISTED_ROWS]:
            findings.error(block.file, "the capacity is out of range", "Give 0 MW or more", row, "capacity_mw")
        self.rows = units.drop(ROW).unique("unit", keep="first", maintain_order=True)
        self._aliases = {_loose_name(name): unit for name, unit in aliases.items()}
        self._by_loose_name = defaultdict(list)
        for unit in self.rows["unit"]:
            self._by_loose_name[_loose_name(unit)].append(unit)

    def _meant(self, name: str) -> str:
        return self._aliases.get(_loose_name(name), name)

    def match(self, name: str) -> str | None:
        """Return the unit that a name stands for, no text if an alias leaves it out, or None if it is no one unit."""
        if not (meant := self._meant(name)):
            return ""
        matches = self._by_loose_name.get(_loose_name(meant), [])
        if meant in matches:
            return meant
        return matches[0] if len(matches) == 1 else None

    def unknown(self, name: str, taken: Container[str] = ()) -> tuple[str, str]:
        """Return the problem and the remedy for a name with no `match`. Units that are `taken` are not suggested."""
        meant = self._meant(name)
        near = difflib.get_close_matches(meant[:200], [unit for unit in self.rows["unit"] if unit not in taken], 3, 0.5)
        remedy = f"Add it there, or give --alias '{name}=UNIT'; '{name}=' leaves it out"
        remedy += f". The nearest names are {listed(near)}" if near else ""
        return f"{quoted(meant)} is not one unit of {self.file}", remedy

    def _dates(self, column: str) -> pl.Series:
        block = self._block
        if (position := block.find(column)) is None:
            return pl.Series([None] * len(block.body), dtype=pl.Date)
        text = block.text(position)
        dates, reasons = parse_dates(text.drop_nulls().unique(maintain_order=True), block.style == "typed")
        if reasons:
            cell, reason = next(iter(reasons.items()))
            row = block.body[ROW].filter(text == cell)[0]
            raise block.refusal(f"{quoted(cell)} {reason}", "Write it like 2027-04-03", row, position)
        return text.replace_strict(dates, default=None, return_dtype=pl.Date)

    def service_dates(self) -> pl.DataFrame:
        """Return each `unit` with its `start_date` and `end_date`, or nulls. Raises StudyError if one is unreadable."""
        names = self._block.text(self._block.position("unit"))
        dates = pl.DataFrame(
            {"unit": names, "start_date": self._dates("start_date"), "end_date": self._dates("end_date")}
        )
        start, end = pl.col("start_date"), pl.col("end_date")
        return dates.group_by("unit").agg(
            pl.when(~start.has_nulls()).then(start.min()), pl.when(~end.has_nulls()).then(end.max())
        )
