"""What the outages of a system are drawn from."""

from dataclasses import dataclass

import numpy as np

from nraa.core.arrays import Flags, Floats, Ints


@dataclass(frozen=True)
class OutageParameters:
    """When each resource of a kind is in service, and how often it is out."""

    names: tuple[str, ...]
    start_h: Ints
    stop_h: Ints  # the first hour no longer in service
    forced_probability: Floats  # in an hour outside maintenance
    mttr_h: Floats
    partial_probability: Floats  # of a partial outage, in an hour outside maintenance
    partial_share: Floats  # of its size, that a partial outage takes away
    scheduled_share: Floats  # of a full year
    maintenance_frequency: Ints
    delivery_probability: Floats  # that it exists at all in a sample
    pinned: Ints  # known outages: sorted rows of (resource, start, stop), apart, in service and from midnight
    fixed_repair: bool  # every repair takes `mttr_h`

    @property
    def can_be_out(self) -> Flags:
        """Whether each resource may be missing, wholly or in part, at some time in its service."""
        fails = (self.forced_probability > 0) | (self.partial_probability > 0)
        at_random = fails | (self.scheduled_share > 0) | (self.delivery_probability < 1)
        return at_random | (np.bincount(self.pinned[:, 0], minlength=len(self.names)) > 0)


@dataclass(frozen=True)
class Overlap:
    """How the outages that follow a maintenance profile are placed in relation to each other."""

    coordinated: bool
    clustering: float  # if coordinated, the chance that a resource is still placed without regard to the others


@dataclass(frozen=True)
class OutageConditions:
    """What the outages depend on in one climate year, besides each resource's own parameters."""

    overlap: Overlap
    planning_demand_mw: Floats  # [region, hour]: what the margin rule plans on, the same in every climate year
    forced_factor_of: Ints  # [unit]: a row of `forced_factors`; -1 where the weather has no effect
    forced_scale: Floats  # [unit]: of its factors, such that it keeps its annual rate over all the climate years
    forced_factors: Floats  # [row, hour]: the relative rate of forced outage at the hour's temperature
