"""An LP as a network with gains: each row is a node, and each column an arc between the two rows that it is in.

A column in one row ends at the ground, a last node that need not balance. Each row also gets an arc to the ground, its
slack, which carries the row's value within the row's bounds. What the arcs bring to a node then adds up to zero.

A column cannot be an arc in three rows. Its third and later rows are left out, so the network may allow more than the
LP does. Such rows come from replacement reserve, caps on exchanges, a store's daily limit and a unit's second limit.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nraa.core.kernels import inner
from nraa.engine.dispatch.lp import Lp

Index = int | np.int64  # a caller widens an unsigned one, so that each function is compiled for only one type
Records = NDArray[np.void]
Places = NDArray[np.uint32]  # unsigned, so that compiled code need not look for a negative index

# Where costs tie, the method could go round in circles. So each is nudged, by less than a solver's usual tolerance.
# The nudges come from Knuth's multiplicative hash, squared so that those along two routes do not add up alike.
_MOST_NUDGE, _SCATTER = 1e-7, 2654435761

_ARC = np.dtype(
    [
        ("first", np.uint32),  # its two nodes
        ("second", np.uint32),
        ("first_gain", float),  # what a unit of flow brings to each
        ("second_gain", float),
        ("cost", float),
        ("lower", float),
        ("upper", float),
        ("flow", float),
        ("way", float),  # in which the flow can move: 1 from its lower bound, -1 from its upper, and 0 if it is basic
    ]
)


class Network(NamedTuple):
    """The LP's columns and then its rows' slacks as `arcs`, and a list for each node of those that can move."""

    arcs: Records
    is_left_out: NDArray[np.bool_]  # [row]
    starts: Places  # [node]: where its part of `touching` starts
    touching: Places

    @classmethod
    def sized_for(cls, lp: Lp) -> "Network":
        """Return room for the network of `lp`, which `fill_network` fills."""
        rows, columns = len(lp.row_lower), len(lp.cost)
        starts, touching = np.zeros(rows + 3, np.uint32), np.empty(2 * (columns + rows), np.uint32)
        return cls(np.zeros(columns + rows, _ARC), np.zeros(rows, bool), starts, touching)


@inner
def _leave_out_rows(network: Network, lp: Lp) -> None:
    for column in range(len(lp.cost)):
        kept = 0
        for entry in range(lp.starts[column], lp.starts[column + 1]):
            if not network.is_left_out[lp.rows[entry]]:
                kept += 1
                network.is_left_out[lp.rows[entry]] = kept > 2


@inner
def _make_arcs(network: Network, lp: Lp) -> None:
    """A slack is also bounded by just more than its columns could bring, since the method needs finite bounds."""
    arcs, columns, ground = network.arcs, len(lp.cost), len(lp.row_lower)
    for column in range(columns):
        arc = arcs[column]
        arc["first"] = arc["second"] = ground
        arc["cost"] = lp.cost[column] + _MOST_NUDGE * (column * _SCATTER % 2**32 / 2**32) ** 2
        arc["lower"], arc["upper"] = lp.lower[column], lp.upper[column]
        for entry in range(lp.starts[column], lp.starts[column + 1]):
            row, gain = lp.rows[entry], lp.values[entry]
            if network.is_left_out[row]:
                continue
            if arc["first"] == ground:
                arc["first"], arc["first_gain"] = row, gain
            else:
                arc["second"], arc["second_gain"] = row, gain
            at_lower, at_upper = gain * arc["lower"], gain * arc["upper"]
            arcs[columns + row]["lower"] += min(at_lower, at_upper)
            arcs[columns + row]["upper"] += max(at_lower, at_upper)
    for row in range(ground):
        slack = arcs[columns + row]
        slack["first"], slack["first_gain"], slack["second"] = row, -1.0, ground
        if not network.is_left_out[row]:
            slack["lower"] = max(slack["lower"] - 1.0, lp.row_lower[row])
            slack["upper"] = min(slack["upper"] + 1.0, lp.row_upper[row])


@inner
def _list_arcs(network: Network) -> None:
    """This is a counting sort. The counts are kept two places on, so that filling the lists leaves their starts."""
    arcs, starts = network.arcs, network.starts
    for number in range(len(arcs)):
        if arcs[number]["upper"] > arcs[number]["lower"]:
            starts[arcs[number]["first"] + 2] += 1
            starts[arcs[number]["second"] + 2] += 1
    for node in range(1, len(starts)):
        starts[node] += starts[node - 1]
    for number in range(len(arcs)):
        if arcs[number]["upper"] > arcs[number]["lower"]:
            for end in (arcs[number]["first"], arcs[number]["second"]):
                network.touching[starts[end + 1]] = number
                starts[end + 1] += 1


@inner
def fill_network(network: Network, lp: Lp) -> None:
    """Write `lp` into a new `network`."""
    _leave_out_rows(network, lp)
    _make_arcs(network, lp)
    _list_arcs(network)
