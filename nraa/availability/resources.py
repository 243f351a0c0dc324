"""Units, stores and links as one list, and the maintenance that their pinned outages leave to be placed."""

from collections.abc import Mapping

import numpy as np

from nraa.arrays import Floats, Ints
from nraa.availability.months import MONTHS, hours_by_month
from nraa.availability.streams import resource_keys
from nraa.study.system import Service


class Resources:
    def __init__(self, kinds: Mapping[str, Service]) -> None:
        """The kind and the name of a resource key its random numbers."""
        services = kinds.values()
        self.identities = [f"{kind}:{name}" for kind, service in kinds.items() for name in service.names]
        self.scheduled_keys = resource_keys("scheduled", self.identities)
        self.start_h = np.concatenate([service.start_h for service in services])
        self.stop_h = np.concatenate([service.stop_h for service in services])
        self.forced_probability = np.concatenate([service.forced_probability for service in services])
        self.mttr_h = np.concatenate([service.mttr_h for service in services])
        self.scheduled_share = np.concatenate([service.scheduled_share for service in services])
        self.delivery_probability = np.concatenate([service.delivery_probability for service in services])
        self.fixed_repair = any(service.fixed_repair for service in services)
        self.in_service = np.column_stack([np.arange(len(self)), self.start_h, self.stop_h])

        firsts = np.cumsum([0, *(len(service.names) for service in services)])
        self.pinned: Ints = np.concatenate([service.pinned for service in services])
        self.pinned[:, 0] += np.repeat(firsts[:-1], [len(service.pinned) for service in services])
        self.pinned_h = np.zeros((len(self), MONTHS), np.int64)  # [resource, month]
        np.add.at(self.pinned_h, self.pinned[:, 0], hours_by_month(self.pinned[:, 1], self.pinned[:, 2]))
        self.free_h = hours_by_month(self.start_h, self.stop_h) - self.pinned_h  # [resource, month]
        frequency = np.concatenate([service.maintenance_frequency for service in services])
        self.blocks = np.maximum(frequency - np.bincount(self.pinned[:, 0], minlength=len(self)), 1)

    def __len__(self) -> int:
        return len(self.identities)

    def left_to_place_h(self, weights: Floats | float = 1.0) -> Floats:
        """Each one's scheduled hours while in service, less those pinned. `weights` is by resource and month."""
        due_h = self.scheduled_share * ((self.free_h + self.pinned_h) * weights).sum(axis=1)
        return np.asarray(np.clip(due_h - self.pinned_h.sum(axis=1), 0, self.free_h.sum(axis=1)))
