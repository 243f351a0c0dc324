"""Available MW by row and hour, where each resource adds its size to at most one row."""

import numpy as np

from nraa.core.arrays import Floats, Ints
from nraa.engine.outages.resources import Resources
from nraa.engine.outages.spells import subtract_flat, subtract_shaped
from nraa.engine.system import Units


class Rows:
    """Sums of resources' sizes, such as a region's generation. `base_mw`, by [row, hour], is the sum with no outages.

    `row_of` and `size_mw` are by resource, and row -1 is nowhere. With `units`, which are the first resources, their
    sizes follow their hourly shapes.
    """

    def __init__(
        self, shape: tuple[int, int], fleet: Resources, row_of: Ints, size_mw: Floats, units: Units | None
    ) -> None:
        self._size_mw = size_mw
        self._flat_row, self._shaped_row = row_of.copy(), np.full(len(row_of), -1)
        self._shaped_units = None
        if units is not None and (units.shape_of >= 0).any():
            shaped = np.flatnonzero(units.shape_of >= 0)
            self._shaped_row[shaped], self._flat_row[shaped] = row_of[shaped], -1
            self._shaped_units = units
        self._unchanging = not (fleet.can_be_out & (row_of >= 0)).any()
        # Most resources give the same in every hour, and are added up before they are spread over the hours.
        steady = (self._flat_row >= 0) & (fleet.stop_h - fleet.start_h == shape[1])
        self.base_mw = np.empty(shape)
        self.base_mw[:] = np.bincount(row_of[steady], size_mw[steady], shape[0])[:, None]
        if len(others := fleet.in_service[(row_of >= 0) & ~steady]):
            self.base_mw = self._subtract(others, -size_mw)

    def _subtract(self, spells: Ints, size_mw: Floats) -> Floats:
        left_mw, units = subtract_flat(self.base_mw, spells, self._flat_row, size_mw), self._shaped_units
        if units is not None:
            subtract_shaped(left_mw, spells, self._shaped_row, size_mw, units.shape_of, units.shapes)
        return left_mw

    def during(self, spells: Ints) -> Floats:
        """Return the MW that the outages `spells` leave, by [row, hour]. It may be `base_mw`, so do not change it."""
        return self.base_mw if self._unchanging else self._subtract(spells, self._size_mw)
