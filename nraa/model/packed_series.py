"""Hourly series in as few bytes as hold them exactly. They are kept, and sent to workers, in this form."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nraa.core.arrays import Floats
from nraa.core.shared import Shared

Key = tuple[str, ...]  # names a series, as a region and a technology do

_MOST_DECIMALS = 6
_GLANCE = 200  # values that are tried before all of them are


class Packed(NamedTuple):
    """Numbers that are `values` / `divisor`, to the last bit."""

    values: NDArray[Any]
    divisor: float

    def unpacked(self) -> Floats:
        """Return the numbers, in a new array."""
        return np.asarray(np.divide(self.values, self.divisor, dtype=np.float64))


def packed(numbers: Floats) -> Packed:
    """Pack `numbers`. Published series have few decimals, so most become whole numbers of 2 or 4 bytes, and not 8."""
    few = numbers.ravel()[:: max(numbers.size // _GLANCE, 1)]
    for divisor in (10.0**decimals for decimals in range(_MOST_DECIMALS + 1)):
        if np.array_equal(np.rint(few * divisor) / divisor, few):
            whole = np.rint(numbers * divisor)
            for kind in (np.uint16, np.int32):
                fits = np.iinfo(kind).min <= whole.min() and whole.max() <= np.iinfo(kind).max
                if fits and np.array_equal(whole / divisor, numbers):
                    return Packed(whole.astype(kind), divisor)
    single = numbers.astype(np.float32)
    return Packed(single if np.array_equal(single, numbers) else numbers, 1.0)


@dataclass(frozen=True)
class Blend:
    """A case's series of one table. Each is the sum of those of its key in the `parts`, times their weights.

    There is a part for each target year that the case lies between, and one for the rows that name none.
    """

    parts: tuple[Shared[Mapping[Key, Packed]], ...]
    weights: tuple[Mapping[Key, float] | None, ...]  # for each part; None where all its series count in full

    def series_keys(self) -> list[Key]:
        """Return the keys of the series, in order."""
        pairs = zip(self.parts, self.weights, strict=True)
        return sorted({key for part, weights in pairs for key in (part.value if weights is None else weights)})

    def of(self, key: Key) -> Floats:
        """Return one series, in a new array. Raises KeyError if there is none of that key."""
        terms = []
        for part, weights in zip(self.parts, self.weights, strict=True):
            if weights is None and key in part.value:
                terms.append(part.value[key].unpacked())
            elif weights is not None and key in weights:
                terms.append(weights[key] * part.value[key].unpacked())
        if not terms:
            raise KeyError(key)
        return sum(terms[1:], terms[0])
