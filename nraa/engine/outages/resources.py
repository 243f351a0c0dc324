"""Units, stores and links as one list, and the maintenance that their pinned outages leave to be placed."""

from collections.abc import Mapping

import numpy as np

from nraa.core.arrays import Floats, Ints
from nraa.core.months import MONTHS, hours_by_month
from nraa.engine.outages.streams import resource_keys
from nraa.engine.system import OutageParameters


class Resources:
    def __init__(self, kinds: Mapping[str, OutageParameters]) -> None:
        """The kind and the name of a resource key its random numbers."""
        services = kinds.values()
        self.identities = [
            f"{kind}:{name}" for kind, outage_parameters in kinds.items() for name in outage_parameters.names
        ]
        self.scheduled_keys = resource_keys("scheduled", self.identities)
        self.start_h = np.concatenate([outage_parameters.start_h for outage_parameters in services])
        self.stop_h = np.concatenate([outage_parameters.stop_h for outage_parameters in services])
        self.forced_probability = np.concatenate(
            [outage_parameters.forced_probability for outage_parameters in services]
        )
        self.mttr_h = np.concatenate([outage_parameters.mttr_h for outage_parameters in services])
        self.scheduled_share = np.concatenate([outage_parameters.scheduled_share for outage_parameters in services])
        self.delivery_probability = np.concatenate(
            [outage_parameters.delivery_probability for outage_parameters in services]
        )
        self.fixed_repair = any(outage_parameters.fixed_repair for outage_parameters in services)
        self.in_service = np.column_stack([np.arange(len(self)), self.start_h, self.stop_h])

        firsts = np.cumsum([0, *(len(outage_parameters.names) for outage_parameters in services)])
        self.pinned: Ints = np.concatenate([outage_parameters.pinned for outage_parameters in services])
        self.pinned[:, 0] += np.repeat(firsts[:-1], [len(outage_parameters.pinned) for outage_parameters in services])
        self.pinned_h = np.zeros((len(self), MONTHS), np.int64)  # [resource, month]
        np.add.at(self.pinned_h, self.pinned[:, 0], hours_by_month(self.pinned[:, 1], self.pinned[:, 2]))
        self.free_h = hours_by_month(self.start_h, self.stop_h) - self.pinned_h  # [resource, month]
        frequency = np.concatenate([outage_parameters.maintenance_frequency for outage_parameters in services])
        self.blocks = np.maximum(frequency - np.bincount(self.pinned[:, 0], minlength=len(self)), 1)

    def __len__(self) -> int:
        return len(self.identities)

    def left_to_place_h(self, weights: Floats | float = 1.0) -> Floats:
        """Each one's scheduled hours while in service, less those pinned. `weights` is by resource and month."""
        due_h = self.scheduled_share * ((self.free_h + self.pinned_h) * weights).sum(axis=1)
        return np.asarray(np.clip(due_h - self.pinned_h.sum(axis=1), 0, self.free_h.sum(axis=1)))
