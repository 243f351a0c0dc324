"""The account of an import: what was carried over, what was approximated and what was left out."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from nraa.core.faults import Fault, StudyError, listed

ACCEPT_FLAG = "--accept-losses"

CARRIED = "Carried over"
APPROXIMATED = "Approximated"
LEFT_OUT = "Left out"
_NAMES_SHOWN = 3


@dataclass(frozen=True)
class Entry:
    """One part of the other tool's study, and what became of it."""

    outcome: str  # CARRIED, APPROXIMATED or LEFT_OUT
    what: str  # a noun phrase with its count, such as "12 thermal clusters"
    mw: float | None  # None for what has no size, such as a setting
    note: str  # how it was carried, or why it was not, with no full stop at its end
    is_loss: bool = False  # whether it changes adequacy, so that the user must accept it


@dataclass
class Account:
    """Gathers the entries of one import. `tool` is as "PRAS", and `source` is the path that the user gave."""

    tool: str
    source: str
    entries: list[Entry] = field(default_factory=list)

    def carried(self, what: str, mw: float | None = None, note: str = "") -> None:
        """Note what means the same in the new study."""
        self.entries.append(Entry(CARRIED, what, mw, note))

    def approximated(self, what: str, mw: float | None, note: str, *, is_loss: bool = False) -> None:
        """Note what the new study holds in another form. With `is_loss`, the user must accept it."""
        self.entries.append(Entry(APPROXIMATED, what, mw, note, is_loss))

    def left_out(self, what: str, mw: float | None, note: str, *, is_loss: bool = False) -> None:
        """Note what the new study lacks. With `is_loss`, the user must accept it."""
        self.entries.append(Entry(LEFT_OUT, what, mw, note, is_loss))

    @property
    def losses(self) -> list[Entry]:
        """The entries that change adequacy."""
        return [entry for entry in self.entries if entry.is_loss]

    def raise_losses(self) -> None:
        """Raise StudyError, with a fault for each loss, if there is any."""
        faults = []
        for loss in self.losses:
            size = "" if loss.mw is None else f" ({format_mw(loss.mw)} MW)"
            problem = f"{loss.what}{size} would be {loss.outcome.lower()}, which changes adequacy: {loss.note}"
            faults.append(Fault(self.source, problem, f"To import the study all the same, add {ACCEPT_FLAG}"))
        if faults:
            raise StudyError(faults)

    def sections(self) -> dict[str, list[Entry]]:
        """Return the entries by outcome, with every outcome present."""
        outcomes = (CARRIED, APPROXIMATED, LEFT_OUT)
        return {outcome: [entry for entry in self.entries if entry.outcome == outcome] for outcome in outcomes}

    def markdown(self) -> str:
        """Return the account as a page, with a table for each outcome."""
        lines = [f"# Imported from {self.tool}", "", f"The source was `{self.source}`."]
        if self.losses:
            lines += ["", f"**Results will differ from {self.tool}'s**, as losses were accepted by `{ACCEPT_FLAG}`."]
        for outcome, entries in self.sections().items():
            lines += ["", f"## {outcome}", ""]
            lines += ["| What | MW | Note |", "|---|---:|---|"] if entries else ["Nothing."]
            for entry in entries:
                cells = (entry.what, format_mw(entry.mw), full_note(entry))
                lines.append(f"| {' | '.join(map(_table_cell, cells))} |")
        return "\n".join(lines) + "\n"


def format_mw(mw: float | None) -> str:
    """Return MW to one decimal at most, or no text for None."""
    return "" if mw is None else f"{mw:,.1f}".removesuffix(".0")


def full_note(entry: Entry) -> str:
    """Return an entry's note, marked if the entry is a loss."""
    return f"Accepted loss: {entry.note}" if entry.is_loss else entry.note


def _table_cell(text: str) -> str:
    return " ".join(text.split()).replace("|", "\\|")


def joint_entry(outcome: str, what: str, things: Sequence[tuple[str, float | None]], note: str, is_loss: bool) -> Entry:
    """Return one entry for `things`, which are names with their MW. The first few are named, unless carried over."""
    if outcome != CARRIED:
        what += f" ({listed((name for name, _ in things), _NAMES_SHOWN)})"
    sizes_mw = [float(mw) for _, mw in things if mw is not None]
    return Entry(outcome, what, sum(sizes_mw) if sizes_mw else None, note, is_loss)
