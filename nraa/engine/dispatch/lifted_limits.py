"""A problem with limits lifted, so that their units are in the margin like any others."""

from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Flags, Floats
from nraa.engine.dispatch.energy_limits import by_day, levels
from nraa.engine.problem import BY_RESOURCE, RESERVE_H, EnergyLimits, Problem


class Lifted(NamedTuple):
    problem: Problem
    kept: Flags  # [resource of the original]: it is still a resource
    staying: Flags  # [stock of the original]


def by_region(problem: Problem, rows: Flags, hourly_mw: Floats) -> Floats:
    """[region, hour]: the sum of some rows of [resource, hour]."""
    total_mw = np.zeros(problem.margin_mw.shape)
    for row in np.flatnonzero(rows):
        total_mw[problem.region[row]] += hourly_mw[row]
    return total_mw


def within_reach(energy_limits: EnergyLimits, output_mw: Floats) -> Flags:
    """[stock]: it would run out if its units ran flat out, and held as much again in reserve."""
    drawn, most = (
        energy_limits.draw @ by_day(output_mw[energy_limits.resource], reduce) for reduce in (np.add, np.maximum)
    )
    return np.asarray((levels(energy_limits, drawn) < energy_limits.low + RESERVE_H * most).any(axis=1))


def lift(problem: Problem, energy_limits: EnergyLimits, binding: Flags) -> Lifted:
    """Units join the margin unless they have a daily limit, or draw on one of the `binding` stocks."""
    kept = np.isfinite(problem.daily_mwh) | np.isfinite(problem.usable_mwh)
    kept[energy_limits.resource[energy_limits.draw[binding].any(axis=0)]] = True
    burns = kept[energy_limits.resource]
    staying = binding | energy_limits.draw[:, burns].any(axis=1)
    left = None
    if staying.any():
        left = EnergyLimits(
            names=tuple(name for name, stays in zip(energy_limits.names, staying, strict=True) if stays),
            **{name: getattr(energy_limits, name)[staying] for name in ("opening", "inflow", "carried", "low", "high")},
            resource=(kept.cumsum() - 1)[energy_limits.resource[burns]],
            draw=energy_limits.draw[staying][:, burns],
        )
    freed_mw = by_region(problem, ~kept, problem.output_mw)
    reserve = problem.reserve and problem.reserve._replace(headroom_mw=problem.reserve.headroom_mw + freed_mw)
    fewer = problem._replace(**{name: getattr(problem, name)[kept] for name in BY_RESOURCE})
    return Lifted(
        fewer._replace(margin_mw=problem.margin_mw + freed_mw, reserve=reserve, energy_limits=left), kept, staying
    )
