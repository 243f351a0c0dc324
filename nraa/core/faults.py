"""What is wrong with the input, where, and what to do about it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

# Past this many rows with the same fault in one column, the rest are counted.
LISTED_ROWS = 50
_SHOWN_FAULTS = 100  # in the text of one error


@dataclass(frozen=True)
class Fault:
    """One thing that is wrong with the input: where it is, the problem, and the remedy. It prints as a message."""

    file: str
    problem: str
    remedy: str
    row: int | None = None  # as a spreadsheet or an editor shows it; Parquet rows count from 1
    column: str | None = None

    def __str__(self) -> str:
        place = [self.file]
        if self.row is not None:
            place.append(f"row {self.row}")
        if self.column is not None:
            place.append(f"column {self.column}")
        return f"{', '.join(place)}: {self.problem}. {self.remedy}."


class StudyError(Exception):
    """The input is refused. `faults` holds every reason, and `warnings` what else was noticed."""

    def __init__(self, faults: Sequence[Fault], warnings: Sequence[Fault] = ()) -> None:
        super().__init__(faults, warnings)
        self.faults, self.warnings = tuple(faults), tuple(warnings)

    def __str__(self) -> str:
        shown = [str(fault) for fault in self.faults[:_SHOWN_FAULTS]]
        if len(self.faults) > len(shown):
            shown.append(f"and {len(self.faults) - len(shown):,} more, which are in `faults`")
        return "\n".join(shown)


def refusal(file: str, problem: str, remedy: str, row: int | None = None, column: str | None = None) -> StudyError:
    """Return a StudyError with just this fault, to raise. `file` may also be an option, such as `--out`."""
    return StudyError([Fault(file, problem, remedy, row, column)])


@dataclass
class Findings:
    """Gathers faults, so that one pass reports them all. Errors stop a run; warnings do not."""

    errors: list[Fault] = field(default_factory=list)
    warnings: list[Fault] = field(default_factory=list)

    def error(self, file: str, problem: str, remedy: str, row: int | None = None, column: str | None = None) -> None:
        """Note a fault that stops the run."""
        self.errors.append(Fault(file, problem, remedy, row, column))

    def warn(self, file: str, problem: str, remedy: str, row: int | None = None, column: str | None = None) -> None:
        """Note a fault that does not stop the run."""
        self.warnings.append(Fault(file, problem, remedy, row, column))

    def raise_errors(self) -> None:
        """Raise StudyError, with each error and warning once, if there is any error."""
        if self.errors:
            raise StudyError(list(dict.fromkeys(self.errors)), list(dict.fromkeys(self.warnings)))


def listed(items: Iterable[object], most: int = 8) -> str:
    """Return the first `most` items with commas between them, and a count of the rest."""
    texts = [str(item) for item in items]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most:,} more" if len(texts) > most else "")


def quoted(value: object) -> str:
    """Return a cell's content for a message: short, printable, and in quotes if it is text."""
    if isinstance(value, float):
        return f"{value:.12g}"
    if not isinstance(value, str):
        return str(value)
    return repr(value if len(value) <= 60 else value[:57] + "...")
