"""The physical features that a system can have, and how a shortcut says which of them it supports.

A shortcut stands aside for any feature that it does not name, so a new one takes the general path until the shortcut
is taught it. `tests/engine/test_features.py` puts every field of `System` and `Problem` in a feature. It fails for a
field that is in none, and for a shortcut that neither names a feature nor can stand aside.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from nraa.engine.problem import Problem
from nraa.engine.system import System

# How to tell that a system has each feature, beyond demand, renewables, and units with forced outages.
FEATURES: dict[str, Callable[[System], object]] = {
    "hourly_ratings": lambda system: (system.units.shape_of >= 0).any(),
    "maintenance": lambda system: any(kind.scheduled_share.any() or len(kind.pinned) for kind in system.outages),
    "delivery_risk": lambda system: any((kind.delivery_probability < 1).any() for kind in system.outages),
    "partial_outages": lambda system: system.units.outage_parameters.partial_probability.any(),
    "temperature_outages": lambda system: (system.outage_conditions.forced_factor_of >= 0).any(),
    "daily_limits": lambda system: np.isfinite([*system.units.daily_energy_mwh, *system.stores.daily_energy_mwh]).any(),
    "stores": lambda system: len(system.stores.region),
    "storage_inflow": lambda system: (system.stores.inflow_of >= 0).any(),
    "links": lambda system: len(system.links.to_region),
    "link_profiles": lambda system: (system.links.shape_of >= 0).any(),
    "exchange_limits": lambda system: system.exchange_limits is not None,
    "wheeling": lambda system: system.links.wheeling_eur_per_mwh.any(),
    "reserve": lambda system: system.has_replacement_reserve,
    "group_reserve": lambda system: system.group_requirements is not None,
    "energy_limits": lambda system: system.energy_limits is not None,
}
# The same for a Problem. The sampler has by then turned the other features into hourly MW.
DISPATCH_FEATURES: dict[str, Callable[[Problem], object]] = {
    "daily_limits": lambda problem: np.isfinite(problem.daily_mwh).any(),
    "stores": lambda problem: np.isfinite(problem.usable_mwh).any(),
    "storage_inflow": lambda problem: problem.inflow_mwh.any(),
    "links": lambda problem: len(problem.corridor_ends),
    "exchange_limits": lambda problem: problem.exchange_limits is not None,
    "wheeling": lambda problem: problem.wheeling_eur_per_mwh is not None,
    "reserve": lambda problem: problem.reserve is not None,
    "group_reserve": lambda problem: problem.group_reserve is not None,
    "energy_limits": lambda problem: problem.energy_limits is not None,
}
# The features that are plain arcs of a window's network, and that every path through the dispatch handles.
STORES_AND_LINKS = ("daily_limits", "stores", "storage_inflow", "links", "exchange_limits")


class Support(NamedTuple):
    """The features that a shortcut `handles`, and those that it `leaves_out` on purpose. It is its module's `SUPPORT`.

    A comment beside it says why leaving those out is safe.
    """

    handles: tuple[str, ...] = ()
    leaves_out: tuple[str, ...] = ()

    def covers(self, subject: System | Problem) -> bool:
        """Return whether the shortcut may be taken: `subject` has no feature but those named here."""
        named = self.handles + self.leaves_out
        if isinstance(subject, System):
            return not any(has(subject) for name, has in FEATURES.items() if name not in named)
        return not any(has(subject) for name, has in DISPATCH_FEATURES.items() if name not in named)
