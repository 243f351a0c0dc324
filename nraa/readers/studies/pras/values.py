"""Read the datasets of a `.pras` file a piece at a time, keeping one value for a column that never changes."""

from collections.abc import Iterator, Sequence

import h5py
import numpy as np

from nraa.core import size_limits
from nraa.core.arrays import Floats
from nraa.core.faults import StudyError, quoted, refusal
from nraa.readers.files.numbers import LARGEST
from nraa.readers.studies.pras.system import Quantity

SAVE_AGAIN = "Save the system again with PRAS's savemodel"
CUT_DOWN = "Save fewer years or fewer resources"

MOST_HELD_VALUES = 200_000_000  # in all the columns that change over time
_PIECE_VALUES = 4_000_000
# Files give the largest integer of their type to mean "no limit".
_NO_LIMIT = float(2**64)
_RANGES: dict[Quantity, tuple[float, float, str]] = {
    "load": (0, LARGEST, f"Give 0 to {LARGEST:,.0f}; a negative load that was saved as unsigned passes that"),
    "power": (0, _NO_LIMIT, "Give 0 or more"),
    "energy": (0, _NO_LIMIT, "Give 0 or more"),
    "steps": (0, _NO_LIMIT, "Give 0 or more"),
    "fraction": (0, 1, "Give a value from 0 to 1"),
    "interest": (-1, 1, "Give a value from -1 to 1"),
}


def _pieces(dataset: h5py.Dataset) -> Iterator[tuple[slice, slice]]:
    """Yield the rows and columns of each piece. Pieces are of whole chunks, so that no chunk is unpacked twice."""
    rows, columns = dataset.shape
    chunk_rows, chunk_columns = dataset.chunks or (1, columns)
    width = min(columns, chunk_columns * max(1, _PIECE_VALUES // (chunk_rows * chunk_columns)))
    height = chunk_rows * max(1, _PIECE_VALUES // (chunk_rows * width))
    for top in range(0, rows, height):
        for left in range(0, columns, width):
            yield slice(top, top + height), slice(left, left + width)


class ColumnReader:
    """Reads the datasets of one file, and refuses it once they pass the limits on size.

    `scales` turn the file's power and energy into MW and MWh. `hours` is the length of the system.
    """

    def __init__(self, file: str, steps: int, hours: int, scales: dict[Quantity, float]) -> None:
        self._file = file
        self._steps = steps
        self._values_a_column = max(steps, hours)
        self._scales = scales
        self._held_values = 0

    def hold(self, columns: int) -> None:
        """Count some columns that need a value for every step. Raises StudyError if there are too many by now."""
        self._held_values += columns * self._values_a_column
        if self._held_values > MOST_HELD_VALUES:
            problem = f"it has over the limit of {MOST_HELD_VALUES:,} values that change over time"
            raise refusal(self._file, problem, CUT_DOWN)

    def check_shape(self, dataset: h5py.Dataset, members: int) -> None:
        """Raise StudyError unless the dataset holds numbers, for each step and member, and is within the limit."""
        if dataset.dtype.kind not in "iuf":
            raise self._refusal(dataset, "it does not hold numbers", SAVE_AGAIN)
        if dataset.shape != (self._steps, members):
            problem = f"its shape is {dataset.shape}, but there are {self._steps:,} time steps and {members:,} names"
            raise self._refusal(dataset, problem, "Give it a row for each step, and a column for each name in _core")
        if dataset.size > size_limits.TABLE_ROWS:
            raise self._refusal(dataset, f"it has over the limit of {size_limits.TABLE_ROWS:,} values", CUT_DOWN)

    def read(self, dataset: h5py.Dataset, quantity: Quantity, names: Sequence[str]) -> list[Floats]:
        """Return the column of each of `names`. Raises StudyError if a value is out of range."""
        least, most = np.full(len(names), np.inf), np.full(len(names), -np.inf)
        low, high, remedy = _RANGES[quantity]
        for rows, columns in _pieces(dataset):
            piece = dataset[rows, columns].astype(np.float64, copy=False)
            if not (piece.min() >= low and piece.max() <= high):
                row, column = np.argwhere(~((piece >= low) & (piece <= high)))[0]
                problem = f"{quoted(float(piece[row, column]))} is out of range"
                raise self._refusal(dataset, problem, remedy, int(rows.start + row + 1), names[columns.start + column])
            least[columns] = np.minimum(least[columns], piece.min(axis=0))
            most[columns] = np.maximum(most[columns], piece.max(axis=0))
        # Differences in the last digits come from arithmetic, not from the system.
        varies = most - least > 1e-12 * np.abs(most)
        self.hold(int(varies.sum()))
        found = list(most[:, None])
        for column in np.flatnonzero(varies):
            found[column] = np.empty(self._steps)
        for rows, columns in _pieces(dataset):
            if varies[columns].any():
                piece = dataset[rows, columns]
                for column in np.flatnonzero(varies[columns]):
                    found[columns.start + column][rows] = piece[:, column]
        for values in found:
            self._convert(values, quantity)
        return found

    def _convert(self, values: Floats, quantity: Quantity) -> None:
        scale = self._scales.get(quantity, 1.0)
        # Dividing gives 0.009 for 9 kW, where multiplying gives 0.009000000000000001.
        if scale < 1:
            values /= round(1 / scale)
        else:
            values *= scale
        if quantity != "load":
            np.minimum(values, LARGEST, out=values)

    def _refusal(
        self, dataset: h5py.Dataset, problem: str, remedy: str, row: int | None = None, column: str | None = None
    ) -> StudyError:
        return refusal(f"{self._file}, dataset {dataset.name.lstrip('/')}", problem, remedy, row, column)
