"""What an importer returns, and the helpers that importers share in making it."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import polars as pl

from nraa.core.names import normalise_name, tidy
from nraa.readers.files.sums import HAS_TOTAL_WORD
from nraa.readers.studies.account import Account


@dataclass(frozen=True)
class ImportedStudy:
    """Another tool's study in nraa's terms, not yet written or checked."""

    settings: Mapping[str, object]  # the keys of study.toml, in the order in which to write them
    tables: Mapping[str, pl.DataFrame | pl.LazyFrame]  # input tables by short name, with only the columns in use
    account: Account
    reasons: Mapping[str, str] = field(default_factory=dict)  # why a setting has its value, to write as a comment


class Names:
    """Hands out names that nraa can tell apart. Other tools mind letter case and spaces, and nraa does not."""

    def __init__(self, reserved: Iterable[str] = ()) -> None:
        self._taken = {normalise_name(name) for name in reserved}
        self.changed: list[tuple[str, str]] = []  # each name that could not be kept, and what it became

    def take(self, wanted: str) -> str:
        """Return `wanted`, with a number added if nraa would take it for another name or for a total."""
        # A row named "Total wind" would be refused as the sum of others.
        stem = re.sub(HAS_TOTAL_WORD, r"\1\g<2>1\3", tidy(wanted)) or "unnamed"
        name = stem
        number = 1
        while normalise_name(name) in self._taken:
            number += 1
            name = f"{stem}_{number}"
        self._taken.add(normalise_name(name))
        if name != tidy(wanted):
            self.changed.append((wanted, name))
        return name
