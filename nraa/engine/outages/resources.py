"""Units, stores and links as one list, with the maintenance left to place, and their available MW added up."""

from collections.abc import Mapping
from copy import copy
from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Flags, Floats, Ints
from nraa.core.months import MONTHS, hours_by_month
from nraa.engine.outage_parameters import OutageParameters
from nraa.engine.outages.spells import subtract_flat, subtract_shaped
from nraa.engine.outages.streams import resource_keys
from nraa.engine.system import Units


class Sites(NamedTuple):
    """Where each resource is and how large it is, as a planner of maintenance sees it."""

    regions: tuple[str, ...]
    hours: int  # of the horizon
    region: Ints
    other_region: Ints  # a link's far end, else -1
    rated_mw: Floats  # a link's larger limit
    is_unit: Flags


class Resources:
    """The outage parameters of all `kinds` of resource, joined in that order.

    A resource's identity, which keys its random numbers, is its kind and its name. `in_service` and `pinned` are
    spells. `free_h` counts the hours in service and on no pinned outage, and `blocks` the outages left to place.
    """

    def __init__(self, kinds: Mapping[str, OutageParameters]) -> None:
        parameters = kinds.values()
        self.identities = [f"{kind}:{name}" for kind in kinds for name in kinds[kind].names]
        self.scheduled_keys = resource_keys("scheduled", self.identities)
        self.start_h = np.concatenate([each.start_h for each in parameters])
        self.stop_h = np.concatenate([each.stop_h for each in parameters])
        self.forced_probability = np.concatenate([each.forced_probability for each in parameters])
        self.mttr_h = np.concatenate([each.mttr_h for each in parameters])
        self.partial_probability = np.concatenate([each.partial_probability for each in parameters])
        self.partial_share = np.concatenate([each.partial_share for each in parameters])
        self.scheduled_share = np.concatenate([each.scheduled_share for each in parameters])
        self.delivery_probability = np.concatenate([each.delivery_probability for each in parameters])
        self.fixed_repair = any(each.fixed_repair for each in parameters)
        self.in_service = np.column_stack([np.arange(len(self)), self.start_h, self.stop_h])

        firsts = np.cumsum([0, *(len(each.names) for each in parameters)])
        self.pinned: Ints = np.concatenate([each.pinned for each in parameters])
        self.pinned[:, 0] += np.repeat(firsts[:-1], [len(each.pinned) for each in parameters])
        self.pinned_h = np.zeros((len(self), MONTHS), np.int64)  # [resource, month]
        np.add.at(self.pinned_h, self.pinned[:, 0], hours_by_month(self.pinned[:, 1], self.pinned[:, 2]))
        self.free_h = hours_by_month(self.start_h, self.stop_h) - self.pinned_h  # [resource, month]
        frequency = np.concatenate([each.maintenance_frequency for each in parameters])
        self.blocks = np.maximum(frequency - np.bincount(self.pinned[:, 0], minlength=len(self)), 1)
        self.can_be_out = np.concatenate([each.can_be_out for each in parameters])

    def __len__(self) -> int:
        return len(self.identities)

    def left_to_place_h(self, weights: Floats | float = 1.0) -> Floats:
        """Return each resource's scheduled hours in service, less those pinned. `weights` is by [resource, month]."""
        due_h = self.scheduled_share * ((self.free_h + self.pinned_h) * weights).sum(axis=1)
        return np.asarray(np.clip(due_h - self.pinned_h.sum(axis=1), 0, self.free_h.sum(axis=1)))


class Rows:
    """Sums of resources' sizes, such as a region's generation. `base_mw`, by [row, hour], is the sum with no outages.

    `row_of` and `size_mw` are by resource, and row -1 is nowhere. With `units`, which are the first resources, their
    sizes follow their hourly shapes. A spell of partial outage names its resource plus the number of resources.
    `is_constant` says that none of the resources can be out.
    """

    def __init__(
        self, shape: tuple[int, int], fleet: Resources, row_of: Ints, size_mw: Floats, units: Units | None
    ) -> None:
        shape_of = np.full(len(row_of), -1)
        self._shapes = None
        if units is not None and (units.shape_of >= 0).any():
            shape_of[: len(units.shape_of)] = units.shape_of
            self._shapes = units.shapes
        # These list the resources twice: whole, and then the parts that their partial outages take away.
        self._size_mw = np.concatenate([size_mw, size_mw * fleet.partial_share])
        self._shape_of, twice = np.concatenate([shape_of, shape_of]), np.concatenate([row_of, row_of])
        self._flat_row = np.where(self._shape_of < 0, twice, -1)
        self._shaped_row = np.where(self._shape_of < 0, -1, twice)
        self.is_constant = not (fleet.can_be_out & (row_of >= 0)).any()
        # Most resources give the same in every hour, and are added up before they are spread over the hours.
        steady = (row_of >= 0) & (shape_of < 0) & (fleet.stop_h - fleet.start_h == shape[1])
        self.base_mw = np.empty(shape)
        self.base_mw[:] = np.bincount(row_of[steady], size_mw[steady], shape[0])[:, None]
        if len(others := fleet.in_service[(row_of >= 0) & ~steady]):
            self._subtract(self.base_mw, others, -size_mw)

    def _subtract(self, left_mw: Floats, spells: Ints, size_mw: Floats) -> Floats:
        subtract_flat(left_mw, spells, self._flat_row, size_mw)
        if self._shapes is not None:
            subtract_shaped(left_mw, spells, self._shaped_row, size_mw, self._shape_of, self._shapes)
        return left_mw

    def plus(self, hourly_mw: Floats) -> "Rows":
        """Return the same rows with `hourly_mw` [row, hour] added, which no outage takes away."""
        other = copy(self)
        other.base_mw = self.base_mw + hourly_mw
        return other

    def use_up(self, spells: Ints) -> Floats:
        """Do as `during` does, but in `base_mw` itself, which saves its memory. The rows then serve for no more."""
        return self._subtract(self.base_mw, spells, self._size_mw)

    def during(self, spells: Ints) -> Floats:
        """Return the MW that the outages `spells` leave, by [row, hour]. It may be `base_mw`, so do not change it."""
        return self.base_mw if self.is_constant else self._subtract(self.base_mw.copy(), spells, self._size_mw)
