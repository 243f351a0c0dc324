"""The dual simplex method on a network with gains. It is several times as fast as HiGHS on the economic dispatch.

Every arc outside the basis sits at the bound that its reduced cost favours, so the flows are optimal as soon as the
basic arcs are within their bounds. A pivot takes a basic arc that is not, and moves the duals of the subtree that hangs
by it. That is a change in the price of power or water there. Arcs change bounds as the price passes their costs, in
merit order, until they make up the difference. The marginal one enters the basis.
"""

from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Flags, Floats
from nraa.core.kernels import compiled, inner
from nraa.engine.dispatch.lp import Lp
from nraa.engine.economic.forest import (
    WAITING,
    Forest,
    list_subtree,
    mark_waiting,
    plant,
    push,
    rebalance,
    reduced_cost,
    rehang,
)
from nraa.engine.economic.gain_network import Index, Network, Places, Records, fill_network

_FEASIBLE = 1e-7  # a flow may be this far out of bounds
_NO_EFFECT = 1e-9  # an arc whose flow does less than this for a subtree does nothing
# A sweep pivots on the arcs that are at least this share as urgent as the most urgent that the last sweep left.
_URGENT_SHARE = 0.5
# One or two are usual. The limit ends an LP that has no solution, or one on which the method goes round in circles.
_MOST_PIVOTS_A_ROW = 20
_PIVOTS_AT_ONCE = 10_000  # Ctrl-C is heard only between calls of compiled code
_ROUNDS = 2  # the second mends what undoing the first one's rounding errors puts out of bounds

# An arc that could help a subtree: how far the price must move to call on it, and how much it could do.
_OFFER = np.dtype([("price", float), ("amount", float), ("arc", np.int64)])


class Vertex(NamedTuple):
    """A basic solution of an LP."""

    values: Floats
    duals: Floats
    basic: Flags  # [column and then row]


def solve_network(lp: Lp, guess: Flags) -> Vertex:
    """Return the optimum of the network of `lp`, starting from the basis `guess`, by [column and then row].

    The caller must check that it is the optimum of `lp`. It may break a row that the network leaves out, and it is only
    a place to start from if the LP has no solution or a column with no bound.
    """
    rows, columns = len(lp.row_lower), len(lp.cost)
    network, forest = Network.sized_for(lp), Forest.sized_for(rows)
    offers, sweep = np.empty(len(network.touching), _OFFER), np.empty(rows, np.uint32)
    _start(lp, guess, network, forest)
    pivots = 0
    for _ in range(_ROUNDS):
        while forest.counts[WAITING] and pivots < _MOST_PIVOTS_A_ROW * rows:
            pivots += _pivot_for_a_while(network, forest, offers, sweep)
        rebalance(forest, network.arcs)
        if not forest.counts[WAITING]:
            break
    values = network.arcs["flow"][:columns].clip(lp.lower, lp.upper)
    return Vertex(values, forest.nodes["dual"][:rows].copy(), network.arcs["way"] == 0)


@compiled
def _start(lp: Lp, guess: Flags, network: Network, forest: Forest) -> None:
    fill_network(network, lp)
    plant(forest, network, guess)


@inner
def _effect(arc: np.void, nodes: Records) -> float:
    """Return what a unit of flow on `arc` brings to the top of the subtree."""
    return float(arc["first_gain"] * nodes[arc["first"]]["rise"] + arc["second_gain"] * nodes[arc["second"]]["rise"])


@inner
def _list_offers(network: Network, forest: Forest, size: int, sign: float, offers: Records) -> int:
    """List the arcs that could bring the subtree more, or less if `sign` is -1. Return how many there are."""
    nodes, count = forest.nodes, 0
    for turn in range(size):
        place = forest.subtree[turn]
        for entry in range(network.starts[place], network.starts[place + 1]):
            arc = network.arcs[network.touching[entry]]
            effect = sign * arc["way"] * _effect(arc, nodes)
            # An arc within the subtree is listed from its first node only.
            if effect > _NO_EFFECT and (arc["first"] == place or nodes[arc["first"]]["rise"] == 0):
                offer = offers[count]
                offer["price"] = max(arc["way"] * reduced_cost(arc, nodes), 0.0) / effect
                offer["amount"], offer["arc"] = effect * (arc["upper"] - arc["lower"]), network.touching[entry]
                count += 1
    return count


@inner
def _swap(one: np.void, other: np.void) -> None:
    one["price"], other["price"] = other["price"], one["price"]
    one["amount"], other["amount"] = other["amount"], one["amount"]
    one["arc"], other["arc"] = other["arc"], one["arc"]


@inner
def _marginal(offers: Records, count: int, needed: float) -> int:
    """Return the place of the offer that completes the amount `needed`, with the cheaper ones moved before it.

    This is quickselect, weighted by amount. Offers that tie with the middle one stay on their own side of it.
    """
    low, high = 0, count - 1
    while low < high:
        middle = (low + high) // 2
        _swap(offers[middle], offers[high])
        price, split, cheaper = offers[high]["price"], low, 0.0
        for place in range(low, high):
            if offers[place]["price"] < price or (offers[place]["price"] == price and place < middle):
                cheaper += offers[place]["amount"]
                _swap(offers[place], offers[split])
                split += 1
        _swap(offers[split], offers[high])
        if cheaper >= needed:
            high = split - 1
        elif cheaper + offers[split]["amount"] >= needed or split == high:
            return split
        else:
            needed -= cheaper + offers[split]["amount"]
            low = split + 1
    return low


@inner
def _pivot(network: Network, forest: Forest, top: Index, offers: Records) -> None:
    """Put the arc by which `top` hangs at the bound that it is beyond. If no other arc could help, change nothing."""
    nodes, arcs = forest.nodes, network.arcs
    leaving = nodes[top]["arc"]
    is_low = arcs[leaving]["flow"] < arcs[leaving]["lower"]
    change = (arcs[leaving]["lower"] if is_low else arcs[leaving]["upper"]) - arcs[leaving]["flow"]
    size = list_subtree(forest, top)
    needed = -change * _effect(arcs[leaving], nodes)
    sign = 1.0 if needed > 0 else -1.0
    count = _list_offers(network, forest, size, sign, offers)
    marginal, price = -1, 0.0
    if count:
        marginal = _marginal(offers, count, sign * needed)
        price, entering = offers[marginal]["price"], offers[marginal]["arc"]
        inside = arcs[entering]["first"] if nodes[arcs[entering]["first"]]["rise"] != 0 else arcs[entering]["second"]
        rehang(forest, arcs, top, np.int64(inside), entering)
        # The leaving arc is moved with the cheaper offers: up to its lower bound, or down to its upper.
        offers[marginal]["arc"], arcs[leaving]["way"] = leaving, -1.0 if is_low else 1.0
    for turn in range(size):
        node = nodes[forest.subtree[turn]]
        node["dual"] += sign * price * node["rise"]
        node["rise"] = 0.0
    for place in range(marginal + 1):
        arc = arcs[offers[place]["arc"]]
        bound = arc["upper"] if arc["way"] > 0 else arc["lower"]
        for end, gain in ((arc["first"], arc["first_gain"]), (arc["second"], arc["second_gain"])):
            push(forest, arcs, end, gain * (bound - arc["flow"]))
        arc["flow"], arc["way"] = bound, -arc["way"]


@compiled
def _pivot_for_a_while(network: Network, forest: Forest, offers: Records, sweep: Places) -> int:
    """Sweep over the waiting nodes, and return the number of pivots. An arc is more urgent if less hangs by it."""
    least_urgency, pivots = np.inf, 0
    while forest.counts[WAITING] and pivots < _PIVOTS_AT_ONCE:
        count, forest.counts[WAITING] = forest.counts[WAITING], 0
        for turn in range(count):
            sweep[turn] = forest.waiting[turn]
        most_left = 0.0
        for turn in range(count):
            place = np.int64(sweep[turn])
            node = forest.nodes[place]
            node["is_waiting"] = False
            arc = network.arcs[node["arc"]]
            beyond = max(arc["lower"] - arc["flow"], arc["flow"] - arc["upper"])
            if beyond > _FEASIBLE:
                urgency = beyond * beyond / node["size"]
                if urgency < least_urgency:
                    most_left = max(most_left, urgency)
                    mark_waiting(forest, place)
                else:
                    _pivot(network, forest, place, offers)
                    pivots += 1
        least_urgency = _URGENT_SHARE * most_left if most_left else np.inf
    return pivots
