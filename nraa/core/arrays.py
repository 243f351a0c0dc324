"""The types of NumPy array that the model passes around."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Ints32 = NDArray[np.int32]
Keys = NDArray[np.uint64]
Flags = NDArray[np.bool_]


def keep_freed_memory() -> None:
    """Stop glibc from giving each sample's arrays back to the system, only to fault them in again for the next.

    glibc keeps freed blocks up to the size of the largest that it has seen freed, so this frees a large one.
    """
    np.empty(30_000_000, np.uint8)
