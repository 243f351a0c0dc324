"""The sharing rules' own aims among a window's optima, in HiGHS. Each keeps the least total."""

import numpy as np

from nraa.core.arrays import Floats, Ints
from nraa.engine.dispatch.lp import by_column, values_at
from nraa.engine.dispatch.network import Places
from nraa.engine.dispatch.nodes import NodeProblem
from nraa.engine.dispatch.standby import Standby
from nraa.engine.dispatch.tie_breaks import Optima
from nraa.engine.problem import NOISE_MW, TINY, sum_rows


def _shed_least_beyond(optima: Optima, shortfall: Ints, allowed_mw: Floats) -> None:
    """Narrow the optima to those in which the `shortfall` columns pass `allowed_mw` by the least in total."""
    could_pass = values_at(optima.lp.upper, shortfall) > allowed_mw + TINY
    if could_pass.any():
        excess = optima.add_excess(shortfall[could_pass][None], np.ones((1, 1)), allowed_mw[could_pass])
        optima.minimise(by_column(optima.lp, excess))


def keep_to_own_deficits(optima: Optima, nodes: NodeProblem, places: Places, standby: Standby, hours: slice) -> None:
    """Narrow the optima so that regions shed the least beyond their deficits, with their energy-limited units counted.

    A region whose water has run out must shed beyond that deficit. So a second step keeps the excess away from the
    regions whose units are flat out in every optimum, which would be shedding only to export.
    """
    problem, regions = nodes.problem, nodes.regions
    units = np.flatnonzero(nodes.original.on_energy_limit)
    unit_mw, unit_region = problem.output_mw[units, hours], problem.region[units]
    own_mw = sum_rows(unit_mw, unit_region, regions)
    is_flat_out = optima.stays_at_upper(places.output[units]) | optima.stays_at_upper(standby.columns[units])
    is_flat_out |= optima.is_tight(standby.capacity_rows[units])
    held_back_mw = sum_rows(unit_mw * ~is_flat_out, unit_region, regions)
    # Such units also hold the replacement reserve that the others cannot.
    has_node = nodes.reserve_node_of[:, None] >= 0
    standby_mw = np.minimum(-problem.margin_mw[nodes.reserve_node_of, hours] * has_node, own_mw)
    deficit_mw = standby_mw - problem.margin_mw[:regions, hours] - own_mw
    least_mw = nodes.group_sheddable_mw[:, hours] if nodes.group_sheddable_mw.size else 0.0
    _shed_least_beyond(optima, places.shortfall[:regions], np.maximum(deficit_mw, least_mw))
    _shed_least_beyond(optima, places.shortfall[:regions], np.maximum(deficit_mw + held_back_mw, least_mw))


def level_own_balances(optima: Optima, nodes: NodeProblem, places: Places, standby: Standby, hours: slice) -> None:
    """Narrow the optima to the least largest MW that a region lacks alone in a short hour, then the next, and so on.

    A surplus counts as a lack below zero. Regions where more power would serve nothing are left out, since what their
    resources do moves no shortfall.
    """
    problem, count = nodes.problem, len(places.shortfall)
    is_short = (values_at(optima.values, places.shortfall[: nodes.regions]) > NOISE_MW).any(axis=0)
    balance_rows = np.arange(places.shortfall.shape[1]) * count + np.arange(nodes.regions)[:, None]
    region, step = np.nonzero(optima.is_tight(balance_rows) & is_short)
    if not len(region) or not len(problem.region):
        return
    is_home = problem.region[:, None] == region  # [resource, cell]

    def at_home(columns: Ints) -> Ints:
        return np.where(is_home, columns[:, step], -1)

    margin_mw = problem.margin_mw[:, hours][region, step]
    # The same offset on every lack keeps them all above zero, as a column must be.
    offset_mw = (margin_mw + (problem.output_mw[:, hours][:, step] * is_home).sum(axis=0)).max() + 1.0
    output, charge = at_home(places.output), at_home(places.charge)
    supplies = [np.vstack([output, at_home(standby.columns)])]
    if nodes.has_reserve and nodes.original.group_reserve is not None:
        supplies.append(output)  # standing by serves the whole group, so it matters which of the two a store does
    for supply in supplies:
        signs = np.repeat([-1.0, 1.0], [len(supply), len(charge)])[:, None]
        lacks = optima.add_excess(np.vstack([supply, charge]), signs, margin_mw - offset_mw)
        optima.level(by_column(optima.lp, lacks))
