"""Refusals that hold for every kind of file: it is too large, or it cannot be read at all."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from nraa.core import size_limits
from nraa.core.faults import refusal


def check_size(file: str, size: int) -> None:
    """Raise StudyError if `size`, in bytes once unpacked, is over the limit."""
    if size > size_limits.FILE_BYTES:
        problem = f"it is over the limit of {size_limits.FILE_BYTES:,} bytes, unpacked"
        raise refusal(file, problem, "Save the table as Parquet")


def check_width(file: str, header: Sequence[str], row: int | None) -> None:
    """Raise StudyError if the header, which is in `row` of the file, has too many columns."""
    if len(header) > size_limits.COLUMNS:
        raise refusal(file, f"it has over {size_limits.COLUMNS:,} columns", "Delete the unused columns", row)


@contextmanager
def refusing(
    errors: tuple[type[BaseException], ...], file: str, remedy: str, problem: str = "it cannot be read"
) -> Iterator[None]:
    """Turn any of a library's `errors` into a StudyError, which quotes the first line of the error's message."""
    try:
        yield
    except errors as error:
        reason = str(error).partition("\n")[0]
        raise refusal(file, f"{problem} ({reason})", remedy) from error
