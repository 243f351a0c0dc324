"""The flow solver's tie-breaks. They move only along arcs that keep worth, so the least total stays."""

import math
from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Floats, Ints
from nraa.core.kernels import compiled, inner
from nraa.engine.dispatch.augmenting import Residual, Search, serve
from nraa.engine.problem import TINY

_CUT_OFF = 1
_ROUNDING_MW = 100 * TINY
_MOST_STEPS = 100


class SheddingBounds(NamedTuple):
    """How nodes share a shortfall. Each field has an entry for each node."""

    weight_mw: Floats  # in proportion to which they shed
    fair_mw: Floats  # none sheds more than this, until all shed as much
    most_mw: Floats


@inner
def _set_aims(nodes: Ints, short_mw: Floats, bounds: SheddingBounds, aim_mw: Floats) -> None:
    """Share these nodes' total so that each has the same shortfall per MW of weight, as far as its bounds allow."""
    total_mw = fair_mw = 0.0
    for node in nodes:
        total_mw += short_mw[node]
        fair_mw += bounds.fair_mw[node]
    is_beyond_fair = total_mw > fair_mw
    for node in nodes:
        aim_mw[node] = math.nan
    # Each round settles the nodes that pass their bounds, on the side where they pass by more (Bitran and Hax).
    while True:
        left_mw, sharing_mw = total_mw, 0.0
        for node in nodes:
            if math.isnan(aim_mw[node]):
                sharing_mw += bounds.weight_mw[node]
            else:
                left_mw -= aim_mw[node]
        if sharing_mw == 0:
            return
        level, over_mw, under_mw = left_mw / sharing_mw, 0.0, 0.0
        for is_settling in (False, True):
            for node in nodes:
                if not math.isnan(aim_mw[node]):
                    continue
                share_mw = level * bounds.weight_mw[node]
                low_mw = bounds.fair_mw[node] if is_beyond_fair else 0.0
                high_mw = bounds.most_mw[node] if is_beyond_fair else bounds.fair_mw[node]
                if not is_settling:
                    over_mw += max(share_mw - high_mw, 0.0)
                    under_mw += max(low_mw - share_mw, 0.0)
                elif over_mw == under_mw or (share_mw > high_mw if over_mw > under_mw else share_mw < low_mw):
                    aim_mw[node] = min(max(share_mw, low_mw), high_mw)


@compiled
def level_shortfalls(
    residual: Residual, search: Search, shedding: Ints, short_mw: Floats, bounds: SheddingBounds
) -> None:
    """Bring the `shedding` nodes to one level. If flow cannot, its cut parts those above the level from those below.

    Each part is then levelled in turn. This is Fujishige's decomposition (Mathematics of Operations Research 5, 1980).
    """
    spare_mw, need_mw, group = residual.spare_mw, residual.need_mw, search.group
    aims_mw = np.empty(len(short_mw))
    # A stack of the parts that are still to level, each a stretch of `shedding`.
    parts, pending, new_group = np.empty((len(shedding) + 1, 2), np.int64), 1, 1
    parts[0, 0], parts[0, 1] = 0, len(shedding)
    while pending:
        pending -= 1
        first, last = parts[pending, 0], parts[pending, 1]
        part = shedding[first:last]
        _set_aims(part, short_mw, bounds, aims_mw)
        for node in part:
            aim_mw = aims_mw[node]
            need_mw[node], spare_mw[node] = max(short_mw[node] - aim_mw, 0.0), max(aim_mw - short_mw[node], 0.0)
            short_mw[node] = aim_mw
        serve(residual, search, part, new_group)
        above = 0
        for position in range(len(part)):
            node = part[position]
            short_mw[node] = max(short_mw[node] + need_mw[node] - spare_mw[node], 0.0)
            need_mw[node] = spare_mw[node] = 0.0
            if group[node] == new_group:
                part[position], part[above] = part[above], node
                above += 1
        new_group += 1
        if 0 < above < len(part):
            parts[pending, 0], parts[pending, 1] = first, first + above
            parts[pending + 1, 0], parts[pending + 1, 1] = first + above, last
            pending += 2


@inner
def _lower_to_reachable(residual: Residual, search: Search, edges: Ints, homes: Ints, is_binding: Ints) -> float:
    """Meet the homes' needs, lowering the level that all must reach until that can be done. Return by how many MW.

    Each step lowers it by just what the cut says is lacking, as in Newton's method. `is_binding` is then 1 for the
    edges out of the last cut, which cannot all rise further. Returns NaN if rounding keeps the steps from ending.
    """
    worth, group = search.worth, search.group
    lowered_mw = 0.0
    for _ in range(_MOST_STEPS):
        group[:] = 0
        serve(residual, search, homes, _CUT_OFF)
        unmet_mw = crossing = 0.0
        for index, home in enumerate(homes):
            unmet_mw += worth[home] * residual.need_mw[home]
            if group[home] == _CUT_OFF and group[residual.head[edges[index]]] != _CUT_OFF:
                crossing += worth[home]
        if unmet_mw <= _ROUNDING_MW or crossing == 0:
            return lowered_mw
        lowered_mw += unmet_mw / crossing
        for index, edge in enumerate(edges):
            is_binding[index] = group[homes[index]] == _CUT_OFF and group[residual.head[edge]] != _CUT_OFF
            residual.room_mw[edge ^ 1] += unmet_mw / crossing
    return math.nan


@compiled
def level_own_balances(residual: Residual, search: Search, edges: Ints, most_mw: Floats) -> bool:
    """Make the lowest balance as high as it can be, then the next lowest, and so on. Return whether that succeeded.

    A balance is a region's margin plus the net output of its resources, which one of `edges` carries from their home
    node. It would be `most_mw` if that edge were full, which is out of reach. Each round raises all the balances that
    are not settled to a level, finds the highest level that the network allows, and settles those that it holds back.
    """
    room_mw, count = residual.room_mw, len(edges)
    edges, most_mw = edges.copy(), most_mw.copy()
    homes, is_binding = np.empty(count, np.int64), np.zeros(count, np.int64)
    balance_mw = np.empty(count)
    for index, edge in enumerate(edges):
        homes[index], balance_mw[index] = residual.head[edge ^ 1], most_mw[index] - room_mw[edge]
    # The first `count` entries of these arrays are those that are not yet settled.
    while count:
        level_mw = most_mw[:count].min()
        for index in range(count):
            edge, raised_mw = edges[index], max(level_mw - balance_mw[index], 0.0)
            residual.need_mw[homes[index]] += raised_mw
            residual.spare_mw[residual.head[edge]] += raised_mw
            room_mw[edge], room_mw[edge ^ 1] = math.inf, max(balance_mw[index] - level_mw, 0.0)
        is_binding[:] = 0
        level_mw -= _lower_to_reachable(residual, search, edges[:count], homes[:count], is_binding)
        if math.isnan(level_mw) or not is_binding.any():
            return False
        for index in range(count - 1, -1, -1):
            edge = edges[index]
            balance_mw[index] = level_mw + room_mw[edge ^ 1]
            if is_binding[index]:
                # Closed both ways, it no longer moves.
                room_mw[edge] = room_mw[edge ^ 1] = 0.0
                count -= 1
                edges[index], edges[count] = edges[count], edge
                homes[index], homes[count] = homes[count], homes[index]
                most_mw[index], most_mw[count] = most_mw[count], most_mw[index]
                balance_mw[index], balance_mw[count] = balance_mw[count], balance_mw[index]
    return True
