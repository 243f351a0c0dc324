"""The first walk of `long_resources.py`, with the lifted resources for free, and what it leaves them to serve."""

import math

import numpy as np

from nraa.core.arrays import Flags, Floats, Ints
from nraa.core.hours import HOURS_A_DAY
from nraa.core.kernels import compiled
from nraa.engine.dispatch.hour_steps import ANY_DISTANCE
from nraa.engine.dispatch.nodes import NodeProblem
from nraa.engine.dispatch.span_walk import Watch, walk_spans
from nraa.engine.problem import CHARGE, OUTPUT, RESERVE, Problem


@compiled
def _in_margin(problem: Problem, reserve_node: Ints, is_lifted: Flags, is_saved: Flags) -> tuple[Floats, Floats]:
    """Return the margins with the MW of the lifted resources, and the MW of those that are neither lifted nor saved."""
    margin_mw, output_mw = problem.margin_mw.copy(), problem.output_mw.copy()
    hours = margin_mw.shape[1]
    for resource, node in enumerate(reserve_node):
        region = problem.region[resource]
        for day in range(is_lifted.shape[1]):
            if not (is_lifted[resource, day] or is_saved[resource, day]):
                continue
            for hour in range(day * HOURS_A_DAY, min((day + 1) * HOURS_A_DAY, hours)):
                free_mw = output_mw[resource, hour] if is_lifted[resource, day] else 0.0
                output_mw[resource, hour] = 0.0
                if node >= 0:
                    held_mw = min(free_mw, max(-margin_mw[node, hour], 0.0))
                    margin_mw[node, hour] += held_mw
                    free_mw -= held_mw
                margin_mw[region, hour] += free_mw
    return margin_mw, output_mw


def find_spans(nodes: NodeProblem, is_lifted: Flags, is_saved: Flags, trace_mw: Floats) -> tuple[Ints, Floats]:
    """Return the spans outside which all load can be served, and each resource's energy as each one starts.

    By [resource, day], one that `is_lifted` gives all its MW for nothing, and one that `is_saved` gives none. What the
    others do outside the spans goes into the blank `trace_mw`.
    """
    problem, reserve_node = nodes.problem, nodes.reserve_node
    margin_mw, output_mw = _in_margin(problem, reserve_node, is_lifted, is_saved)
    # A lifted store holds infinite energy, so the walk never charges it.
    is_endless = is_lifted.all(axis=1)
    free = problem._replace(
        margin_mw=margin_mw,
        output_mw=output_mw,
        usable_mwh=np.where(is_endless, np.inf, problem.usable_mwh),
        initial_mwh=np.where(is_endless, np.inf, problem.initial_mwh),
    )
    every = np.ones(len(margin_mw), bool)
    watch, no_plant_mw = Watch(every, local_first=False), np.zeros(len(every))
    spans, opening_mwh, _ = walk_spans(free, no_plant_mw, watch, every, ANY_DISTANCE, True, reserve_node, trace_mw)
    return spans, opening_mwh


@compiled
def margin_as_run(
    problem: Problem, reserve_node: Ints, is_lifted: Flags, shortfall_mw: Floats, trace_mw: Floats
) -> Floats:
    """Return the margins once the shortfall is shed and the resources that are not lifted have run as in `trace_mw`.

    The walk charged as if each span left the stores empty, so what they have no room for is taken off the trace.
    """
    margin_mw, hours = problem.margin_mw + shortfall_mw, shortfall_mw.shape[1]
    for resource, node in enumerate(reserve_node):
        region, usable_mwh = problem.region[resource], problem.usable_mwh[resource]
        given_mw, taken_mw, held_mw = (
            trace_mw[OUTPUT, resource],
            trace_mw[CHARGE, resource],
            trace_mw[RESERVE, resource],
        )
        energy_mwh, efficiency = problem.initial_mwh[resource], problem.charge_efficiency[resource]
        for day in range(is_lifted.shape[1]):
            if is_lifted[resource, day]:
                continue
            for hour in range(day * HOURS_A_DAY, min((day + 1) * HOURS_A_DAY, hours)):
                if given_mw[hour] or taken_mw[hour] or problem.inflow_mwh[resource, hour]:
                    margin_mw[region, hour] += given_mw[hour]
                    if usable_mwh < math.inf:
                        energy_mwh += problem.inflow_mwh[resource, hour]
                        energy_mwh -= given_mw[hour] / problem.discharge_efficiency[resource]
                        taken_mw[hour] = min(taken_mw[hour], max(usable_mwh - energy_mwh, 0.0) / efficiency)
                        energy_mwh = min(energy_mwh + taken_mw[hour] * efficiency, usable_mwh)
                        margin_mw[region, hour] -= taken_mw[hour]
                if node >= 0:
                    margin_mw[node, hour] += held_mw[hour]
    return margin_mw
