"""The physical features that a system can have, and the means by which a path says which of them it supports.

A shortcut names what it supports and stands aside for anything else, so a new feature takes the general path until
the shortcut is taught it. `tests/engine/test_features.py` fails if a field of `System` or `Problem` belongs to no
feature, or if a path that cannot stand aside does not name every feature.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from nraa.engine.problem import Problem
from nraa.engine.system import System


class Feature(Enum):
    """A part of the physics that a system may have or lack. `DEFINITIONS` gives the fields of each."""

    PLAIN_UNITS = auto()  # every system has demand, renewables, and units with forced outages
    HOURLY_RATINGS = auto()
    MAINTENANCE = auto()
    DELIVERY_RISK = auto()
    DAILY_LIMITS = auto()
    STORES = auto()
    LINKS = auto()
    WHEELING = auto()
    REPLACEMENT_RESERVE = auto()
    ENERGY_LIMITS = auto()


class Definition(NamedTuple):
    """The fields that state a feature, each as "Class.field" or "Class.field field", and how to tell that it is used.

    Outages and ratings are settled by the sampler, so no Problem has those features.
    """

    fields: tuple[str, ...]
    in_system: Callable[[System], object]
    in_problem: Callable[[Problem], object] = lambda _: False


DEFINITIONS = {
    Feature.PLAIN_UNITS: Definition(
        (
            "System.regions climate_year demand_mw renewable_mw fixed_import_mw withheld_mw units",
            "Units.outage_parameters region rated_mw",
            "OutageParameters.names start_h stop_h forced_probability mttr_h fixed_repair",
            "Problem.margin_mw demand_mw peak_mw",
        ),
        lambda _: True,
        lambda _: True,
    ),
    Feature.HOURLY_RATINGS: Definition(("Units.shape_of shapes",), lambda system: (system.units.shape_of >= 0).any()),
    Feature.MAINTENANCE: Definition(
        ("System.maintenance_weights", "OutageParameters.scheduled_share maintenance_frequency pinned"),
        lambda system: any(kind.scheduled_share.any() or len(kind.pinned) for kind in system.outage_parameters),
    ),
    Feature.DELIVERY_RISK: Definition(
        ("OutageParameters.delivery_probability",),
        lambda system: any((kind.delivery_probability < 1).any() for kind in system.outage_parameters),
    ),
    Feature.DAILY_LIMITS: Definition(
        ("Units.daily_energy_mwh", "Stores.daily_energy_mwh", "Problem.region output_mw daily_mwh"),
        lambda system: any(np.isfinite(kind.daily_energy_mwh).any() for kind in (system.units, system.stores)),
        lambda problem: np.isfinite(problem.daily_mwh).any(),
    ),
    Feature.STORES: Definition(
        (
            "System.stores",
            "Stores.outage_parameters region discharge_mw charge_mw charge_efficiency discharge_efficiency",
            "Stores.usable_mwh initial_mwh reservoir",
            "Problem.charge_mw charge_efficiency discharge_efficiency usable_mwh initial_mwh",
        ),
        lambda system: len(system.stores.region),
        lambda problem: np.isfinite(problem.usable_mwh).any(),
    ),
    Feature.LINKS: Definition(
        (
            "System.links",
            "Links.outage_parameters from_region to_region forward_mw backward_mw",
            "Problem.corridor_ends forward_mw backward_mw",
        ),
        lambda system: len(system.links.to_region),
        lambda problem: len(problem.corridor_ends),
    ),
    Feature.WHEELING: Definition(
        ("Links.wheeling_eur_per_mwh", "Problem.wheeling_eur_per_mwh"),
        lambda system: system.links.wheeling_eur_per_mwh.any(),
        lambda problem: problem.wheeling_eur_per_mwh is not None,
    ),
    Feature.REPLACEMENT_RESERVE: Definition(
        ("System.replacement_mw", "Problem.reserve", "Reserve.required_mw headroom_mw"),
        lambda system: system.replacement_mw.any(),
        lambda problem: problem.reserve is not None,
    ),
    Feature.ENERGY_LIMITS: Definition(
        (
            "System.energy_limits",
            "Problem.energy_limits",
            "EnergyLimits.names opening inflow carried low high resource draw",
        ),
        lambda system: system.energy_limits is not None,
        lambda problem: problem.energy_limits is not None,
    ),
}


@dataclass(frozen=True)
class Support:
    """What a path through the model does about each feature. Every path has one, as its module's `SUPPORT`.

    The path stands aside for any feature that is in neither set. Beside `leaves_out`, a comment says why that is safe.
    """

    handles: Collection[Feature]
    leaves_out: Collection[Feature] = ()

    def covers(self, subject: System | Problem) -> bool:
        """Return whether the path may be taken: `subject` uses no feature but those named here."""
        for feature, definition in DEFINITIONS.items():
            if feature not in self.handles and feature not in self.leaves_out:
                is_used = (
                    definition.in_system(subject) if isinstance(subject, System) else definition.in_problem(subject)
                )
                if is_used:
                    return False
        return True


# What the sampler has settled by the time that there is a Problem. A path that takes Problems handles these.
SAMPLED = (Feature.PLAIN_UNITS, Feature.HOURLY_RATINGS, Feature.MAINTENANCE, Feature.DELIVERY_RISK)
