"""From PRAS's chances of failure and repair in a step to a forced outage rate and a repair time.

Both tools draw a two-state chain that starts in its long-run state, so with steady chances the two are the same.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Floats
from nraa.readers.studies.pras.system import Member

_AT_ONCE = 256  # members whose chains are followed together


class Outage(NamedTuple):
    """How often a resource is out, and for how long."""

    forced_outage_rate: float
    mttr_h: float | None  # None if it is never out, or always
    is_mean: bool = False  # whether these are means of figures that change over time

    @property
    def is_random(self) -> bool:
        """Whether it is out in some samples and not in others."""
        return 0 < self.forced_outage_rate < 1

    @property
    def cells(self) -> dict[str, float | None]:
        """The two columns of a unit, store or link."""
        return {"forced_outage_rate": self.forced_outage_rate, "mttr_h": self.mttr_h}


NEVER_OUT = Outage(0.0, None)


def _long_run_share(failure: Floats, repair: Floats) -> Floats:
    """Return the share of time out. PRAS starts a resource with neither chance as out, and so it stays."""
    total = failure + repair
    return np.asarray(np.divide(failure, total, out=np.ones_like(total), where=total > 0))


def _outage(rate: float, mttr_h: float, is_mean: bool) -> Outage:
    # Twelve digits keep 0.1 from being written as 0.09999999999999999.
    rate = float(f"{rate:.12g}")
    if rate in (0, 1):
        return Outage(rate, None)
    return Outage(rate, float(f"{mttr_h:.12g}"), is_mean)


def _mean_outages(members: Sequence[Member], steps: int, step_h: float) -> list[Outage]:
    """Follow each member's chance of being out through the steps, and return its mean with the mean repair time."""
    failure, repair = (
        np.column_stack([np.broadcast_to(member[dataset], steps) for member in members])
        for dataset in ("failureprobability", "repairprobability")
    )
    out = np.empty_like(failure)
    out[0] = _long_run_share(failure[0], repair[0])
    for step in range(1, steps):
        out[step] = out[step - 1] * (1 - repair[step]) + (1 - out[step - 1]) * failure[step]
    repairs = (out[:-1] * repair[1:]).sum(axis=0)
    steps_out = out[:-1].sum(axis=0)
    mean_steps = np.divide(steps_out, repairs, out=np.full(len(members), float(steps)), where=repairs > 0)
    return [_outage(rate, length * step_h, True) for rate, length in zip(out.mean(axis=0), mean_steps, strict=True)]


def outages_of(members: Sequence[Member], steps: int, step_h: float) -> dict[Member, Outage]:
    """Return the Outage of each resource or line."""
    found = {}
    changing = []
    for member in members:
        failure, repair = member["failureprobability"], member["repairprobability"]
        if len(failure) == len(repair) == 1:
            mttr_h = step_h / repair[0] if repair[0] else np.inf
            found[member] = _outage(_long_run_share(failure, repair)[0], mttr_h, False)
        else:
            changing.append(member)
    for first in range(0, len(changing), _AT_ONCE):
        some = changing[first : first + _AT_ONCE]
        found.update(zip(some, _mean_outages(some, steps, step_h), strict=True))
    return found
