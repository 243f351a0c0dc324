"""A basis of a network with gains, in which each node hangs from a parent by one basic arc.

The path up from a node ends at the ground, or goes round a loop whose gains do not cancel. Either can take up an excess
at the node. The ground is nobody's child, so it also stands for "none" in the lists of children.
"""

from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Flags, Ints
from nraa.core.kernels import compiled, inner
from nraa.engine.economic.gain_network import Index, Network, Places, Records

_NODE = np.dtype(
    [
        ("arc", np.uint32),  # by which it hangs
        ("parent", np.uint32),
        ("child", np.uint32),  # its first
        ("next", np.uint32),  # among its parent's children
        ("previous", np.uint32),
        ("is_waiting", bool),
        ("flow_each", float),  # the flow on its arc that brings it one unit
        ("passed_on", float),  # what the parent gets for each unit that the arc takes from this node
        ("dual", float),
        ("rise", float),  # in a pivot: of its dual, for each unit of that of the subtree's top; 0 outside the subtree
        ("size", float),  # of its subtree, when last seen
        ("excess", float),  # what its arcs bring it, while that is being added up
        ("set_aside", float),  # its arc's flow, while corrections to it are added up
        ("arrived", float),  # what the last push to pass brought it
        ("push", np.int64),  # and that push's number
    ],
    align=True,
)
WAITING, _PUSHES = 0, 1  # in `Forest.counts`
_BALANCED = 5e-8  # a node may have this much excess


class Forest(NamedTuple):
    """The `nodes` with the ground last, and those `waiting` for a look since their arcs' flows changed."""

    nodes: Records
    waiting: Places
    counts: Ints
    subtree: Places  # room for a list of nodes, each after its parent

    @classmethod
    def sized_for(cls, rows: int) -> "Forest":
        """Return room for the basis of an LP with this many rows, which `plant` fills."""
        nodes = np.zeros(rows + 1, _NODE)
        nodes["child"] = rows
        return cls(nodes, np.empty(rows, np.uint32), np.zeros(2, np.int64), np.empty(rows + 1, np.uint32))


@inner
def reduced_cost(arc: np.void, nodes: Records) -> float:
    """Return what a unit more flow on `arc` would cost at the nodes' duals."""
    worth = arc["first_gain"] * nodes[arc["first"]]["dual"] + arc["second_gain"] * nodes[arc["second"]]["dual"]
    return float(arc["cost"] - worth)


@inner
def mark_waiting(forest: Forest, place: Index) -> None:
    """List a node among those whose arcs may be out of bounds, unless it is there."""
    if not forest.nodes[place]["is_waiting"]:
        forest.nodes[place]["is_waiting"] = True
        forest.waiting[forest.counts[WAITING]] = place
        forest.counts[WAITING] += 1


@inner
def _hang(forest: Forest, arcs: Records, place: Index, by: Index) -> None:
    nodes, node, arc = forest.nodes, forest.nodes[place], arcs[by]
    parent, own_gain, far_gain = arc["second"], arc["first_gain"], arc["second_gain"]
    if parent == place:
        parent, own_gain, far_gain = arc["first"], far_gain, own_gain
    arc["way"] = 0.0
    node["arc"], node["parent"] = by, parent
    node["flow_each"], node["passed_on"] = 1.0 / own_gain, -far_gain / own_gain
    node["previous"], node["next"] = len(nodes) - 1, nodes[parent]["child"]
    nodes[node["next"]]["previous"] = nodes[parent]["child"] = place
    mark_waiting(forest, place)


@inner
def _unhang(nodes: Records, place: Index) -> None:
    node = nodes[place]
    nodes[node["next"]]["previous"] = node["previous"]
    if node["previous"] == len(nodes) - 1:
        nodes[node["parent"]]["child"] = node["next"]
    else:
        nodes[node["previous"]]["next"] = node["next"]


@inner
def _grow(forest: Forest, network: Network, guess: Flags) -> None:
    """Hang the nodes from the ground by the arcs in `guess`. Where they do not reach, a node hangs by its slack."""
    nodes, arcs, order, ground = forest.nodes, network.arcs, forest.subtree, len(forest.nodes) - 1
    order[0], nodes[ground]["is_waiting"] = ground, True  # any other node is waiting once it hangs
    count, loose = 1, 0
    for turn in range(len(nodes)):
        if turn == count:
            while nodes[loose]["is_waiting"]:
                loose += 1
            _hang(forest, arcs, loose, len(arcs) - ground + loose)
            order[count] = loose
            count += 1
        for entry in range(network.starts[order[turn]], network.starts[order[turn] + 1]):
            by = np.int64(network.touching[entry])
            other = np.int64(arcs[by]["second"] if arcs[by]["first"] == order[turn] else arcs[by]["first"])
            if guess[by] and not nodes[other]["is_waiting"]:
                _hang(forest, arcs, other, by)
                order[count] = other
                count += 1


@inner
def _add_to_excess(arc: np.void, nodes: Records) -> None:
    nodes[arc["first"]]["excess"] += arc["first_gain"] * arc["flow"]
    nodes[arc["second"]]["excess"] += arc["second_gain"] * arc["flow"]


@inner
def plant(forest: Forest, network: Network, guess: Flags) -> None:
    """Make a basis of as many of the arcs in `guess` as will do, and put each other arc at its cheaper bound."""
    nodes, arcs = forest.nodes, network.arcs
    for number in range(len(arcs)):
        arcs[number]["way"] = 1.0
    _grow(forest, network, guess)
    for turn in range(1, len(nodes)):
        node = nodes[forest.subtree[turn]]
        node["dual"] = arcs[node["arc"]]["cost"] * node["flow_each"] + node["passed_on"] * nodes[node["parent"]]["dual"]
    for number in range(len(arcs)):
        arc = arcs[number]
        if arc["way"] != 0:
            arc["way"], arc["flow"] = (-1.0, arc["upper"]) if reduced_cost(arc, nodes) < 0 else (1.0, arc["lower"])
            _add_to_excess(arc, nodes)
    for turn in range(len(nodes) - 1, 0, -1):
        node = nodes[forest.subtree[turn]]
        arcs[node["arc"]]["flow"] = -node["excess"] * node["flow_each"]
        node["size"] += 1.0
        nodes[node["parent"]]["excess"] += node["excess"] * node["passed_on"]
        nodes[node["parent"]]["size"] += node["size"]


@inner
def push(forest: Forest, arcs: Records, place: Index, excess: float) -> None:
    """Pass an `excess` at a node up the basic arcs."""
    nodes, is_last_lap = forest.nodes, False
    number = forest.counts[_PUSHES] + 1
    while place != len(nodes) - 1:
        node = nodes[place]
        if node["push"] == number:
            if is_last_lap:
                break
            # Each lap of the loop would leave the same share of the excess. One more does the work of them all.
            excess /= 1.0 - excess / node["arrived"]
            number += 1
            is_last_lap = True
        node["push"], node["arrived"] = number, excess
        arcs[node["arc"]]["flow"] -= excess * node["flow_each"]
        mark_waiting(forest, place)
        excess *= node["passed_on"]
        place = node["parent"]
    forest.counts[_PUSHES] = number


@compiled
def rebalance(forest: Forest, arcs: Records) -> None:
    """Push away the rounding errors that have built up, as they do beside a reservoir of many TWh."""
    nodes, ground = forest.nodes, len(forest.nodes) - 1
    for place in range(ground):
        nodes[place]["excess"] = 0.0
    for number in range(len(arcs)):
        _add_to_excess(arcs[number], nodes)
    # Each correction would be rounded again if it were added to the whole flow.
    for place in range(ground):
        arc = arcs[nodes[place]["arc"]]
        nodes[place]["set_aside"], arc["flow"] = arc["flow"], 0.0
    for place in range(ground):
        if abs(nodes[place]["excess"]) > _BALANCED:
            push(forest, arcs, place, nodes[place]["excess"])
    for place in range(ground):
        arcs[nodes[place]["arc"]]["flow"] += nodes[place]["set_aside"]


@inner
def list_subtree(forest: Forest, top: Index) -> int:
    """List the nodes that hang from `top`, and it, in `subtree`. Set their `rise` and `size`, and return how many."""
    nodes, subtree = forest.nodes, forest.subtree
    subtree[0], nodes[top]["rise"] = top, 1.0
    turn, count = 0, 1
    while turn < count:
        node = nodes[subtree[turn]]
        node["size"] = 1.0
        child = node["child"]
        while child != len(nodes) - 1:
            if child != top:  # as it is if it lies on a loop
                nodes[child]["rise"] = nodes[child]["passed_on"] * node["rise"]
                subtree[count] = child
                count += 1
            child = nodes[child]["next"]
        turn += 1
    for turn in range(count - 1, 0, -1):
        node = nodes[subtree[turn]]
        nodes[node["parent"]]["size"] += node["size"]
    return count


@inner
def rehang(forest: Forest, arcs: Records, top: Index, place: Index, by: Index) -> None:
    """Hang the subtree of `top` from its node at `place`, `by` a new arc. The path between the two is turned round."""
    whole, below = forest.nodes[top]["size"], 0.0
    while True:
        node = forest.nodes[place]
        old_arc, old_parent = node["arc"], node["parent"]
        _unhang(forest.nodes, place)
        _hang(forest, arcs, place, by)
        node["size"], below = whole - below, node["size"]
        if place == top:
            return
        place, by = old_parent, old_arc
