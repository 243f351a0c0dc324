"""Units, stores and links as one list, and the maintenance that their pinned outages leave to be placed."""

from collections.abc import Mapping

import numpy as np

from nraa.core.arrays import Floats, Ints
from nraa.core.months import MONTHS, hours_by_month
from nraa.engine.outages.streams import resource_keys
from nraa.engine.system import OutageParameters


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
        self.can_be_out = (self.scheduled_share > 0) | (self.forced_probability > 0) | (self.delivery_probability < 1)
        self.can_be_out[self.pinned[:, 0]] = True

    def __len__(self) -> int:
        return len(self.identities)

    def left_to_place_h(self, weights: Floats | float = 1.0) -> Floats:
        """Return each resource's scheduled hours in service, less those pinned. `weights` is by [resource, month]."""
        due_h = self.scheduled_share * ((self.free_h + self.pinned_h) * weights).sum(axis=1)
        return np.asarray(np.clip(due_h - self.pinned_h.sum(axis=1), 0, self.free_h.sum(axis=1)))
