"""A problem with some energy limits lifted, so that their units are in the margin like any others."""

from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Flags, Floats
from nraa.engine.dispatch.energy_limits import by_day, closing_levels
from nraa.engine.problem import RESERVE_H, EnergyLimits, Problem


class LiftedProblem(NamedTuple):
    """A problem with fewer limits, and what it has kept of the original."""

    problem: Problem
    kept_resources: Flags
    kept_limits: Flags


def could_run_out(limits: EnergyLimits, output_mw: Floats) -> Flags:
    """Return whether each limit would run out if its units gave all of `output_mw`, and held as much in reserve."""
    burns_mw = output_mw[limits.resource]
    drawn, hourly_draw = limits.draw @ by_day(burns_mw), limits.draw @ by_day(burns_mw, np.maximum)
    return np.asarray((closing_levels(limits, drawn) < limits.low + RESERVE_H * hourly_draw).any(axis=1))


def lift_limits(problem: Problem, limits: EnergyLimits, binding: Flags) -> LiftedProblem:
    """Return the problem with units moved into the margin, unless they have a daily limit or a `binding` one."""
    kept = ~problem.on_energy_limit
    kept[limits.resource[limits.draw[binding].any(axis=0)]] = True
    burns = kept[limits.resource]
    if kept.all() and binding.all():
        return LiftedProblem(problem, kept, binding)
    kept_limits = binding | limits.draw[:, burns].any(axis=1)
    left = None
    if kept_limits.any():
        left = EnergyLimits(
            names=tuple(name for name, stays in zip(limits.names, kept_limits, strict=True) if stays),
            **{name: getattr(limits, name)[kept_limits] for name in ("opening", "inflow", "carried", "low", "high")},
            resource=(kept.cumsum() - 1)[limits.resource[burns]],
            draw=limits.draw[kept_limits][:, burns],
        )
    freed_mw = problem.by_region(problem.output_mw, ~kept)
    lifted = (
        problem._replace(energy_limits=None)
        .with_resources(kept)
        ._replace(
            margin_mw=problem.margin_mw + freed_mw,
            reserve=problem.reserve and problem.reserve._replace(headroom_mw=problem.reserve.headroom_mw + freed_mw),
            energy_limits=left,
        )
    )
    return LiftedProblem(lifted, kept, kept_limits)


def lift_all_limits(problem: Problem) -> LiftedProblem:
    """Return the problem with no energy limits. Units that have no daily limit either move into the margin."""
    limits = problem.energy_limits
    if limits is None:
        return LiftedProblem(problem, np.ones(len(problem.region), bool), np.zeros(0, bool))
    lifted = lift_limits(problem, limits, np.zeros(len(limits.names), bool))
    return lifted._replace(problem=lifted.problem._replace(energy_limits=None))
