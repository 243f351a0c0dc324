"""PRAS's lines and interfaces, as links.

An interface limits the total of the lines between two regions. If no more than one line can carry power, or none can
fail, the limit is shared among the lines beforehand. Otherwise what a line may carry depends on which others are out,
so the lines end at a node of their own, and one more link with the interface's limit goes on from there.
"""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from nraa.core.arrays import Floats
from nraa.core.faults import quoted, refusal
from nraa.readers.studies.account import APPROXIMATED, CARRIED
from nraa.readers.studies.pras.notes import Fate, Notes
from nraa.readers.studies.pras.outages import NEVER_OUT, Outage
from nraa.readers.studies.pras.system import Member, PrasSystem
from nraa.readers.studies.pras.tables import StudyTables

_AS_LINKS = Fate(CARRIED, "as links; the MW are of the larger direction")
_NEVER_BINDS = Fate(CARRIED, "their limits are never below the sum of their lines")
_SHARED = Fate(CARRIED, "as lower limits on their lines")
_AS_NODES = Fate(CARRIED, "each as a link from a region of its own with no demand, at which its lines end")
_NO_ROOM = Fate(APPROXIMATED, "as lower limits on their lines, since a study can have no more regions", True)

_Limits = tuple[Floats, Floats]  # one way, and the other


def _no_limit_mw(system: PrasSystem) -> float:
    """Return a figure of all nines, above any flow that could serve load or charge a store."""
    most_mw = sum(region["load"].max() for region in system.groups["regions"])
    most_mw += sum(each["chargecapacity"].max() for each in system.groups["storages"])
    for each in system.groups["generatorstorages"]:
        most_mw += min(each["chargecapacity"].max(), each["gridwithdrawalcapacity"].max())
    return float("9" * max(5, len(f"{most_mw + 1:.0f}")))


def _limits_mw(member: Member, start: str, most_mw: float = np.inf) -> _Limits:
    """Return the limits of a line or an interface from the region `start`, and towards it."""
    forward_mw, backward_mw = (np.minimum(member[name], most_mw) for name in ("forwardcapacity", "backwardcapacity"))
    return (forward_mw, backward_mw) if member.regions[0] == start else (backward_mw, forward_mw)


def _larger_mw(limits_mw: _Limits) -> float:
    return float(max(limit_mw.max() for limit_mw in limits_mw))


def _part_mw(line_mw: Floats, total_mw: Floats, limit_mw: Floats) -> Floats:
    """Return a line's part of an interface's limit, in proportion to its size."""
    return np.where(total_mw > limit_mw, limit_mw * (line_mw / np.maximum(total_mw, 1e-300)), line_mw)


def _add_interface(
    interface: Member, lines: Mapping[Member, Outage], most_mw: float, tables: StudyTables, notes: Notes
) -> None:
    start, end = interface.regions
    region = dict(tables.region)
    limit_mw = _limits_mw(interface, start)
    sizes_mw = {line: _limits_mw(line, start, most_mw) for line in lines}
    working = [line for line, outage in lines.items() if outage.forced_outage_rate < 1 and _larger_mw(sizes_mw[line])]
    total_mw = [sum((sizes_mw[line][way] for line in working), np.zeros(1)) for way in (0, 1)]
    usable_mw = np.minimum(limit_mw[0], total_mw[0]), np.minimum(limit_mw[1], total_mw[1])
    can_be_shared = len(working) == 1 or not any(lines[line].is_random for line in working)
    if all((total_mw[way] <= limit_mw[way]).all() for way in (0, 1)):
        fate = _NEVER_BINDS
    elif can_be_shared or not tables.has_room_for_a_node:
        fate = _SHARED if can_be_shared else _NO_ROOM
        for line in working:
            forward_mw, backward_mw = (_part_mw(sizes_mw[line][way], total_mw[way], limit_mw[way]) for way in (0, 1))
            sizes_mw[line] = forward_mw, backward_mw
    else:
        fate = _AS_NODES
        name = f"{region[start]} to {region[end]} interface"
        node = tables.add_node(name)
        tables.add_link(name, (node, region[end]), usable_mw, NEVER_OUT)
        region[end] = node
    notes.add(fate, "interface", interface.name, _larger_mw(usable_mw))
    for line, outage in lines.items():
        forward_mw, backward_mw = sizes_mw[line]
        limits_mw = (forward_mw, backward_mw) if line.regions[0] == start else (backward_mw, forward_mw)
        tables.add_link(line.name, (region[line.regions[0]], region[line.regions[1]]), limits_mw, outage)
        notes.add(_AS_LINKS, "line", line.name, _larger_mw(_limits_mw(line, start, most_mw)))


def add_lines(
    system: PrasSystem, file: str, outages: Mapping[Member, Outage], tables: StudyTables, notes: Notes
) -> None:
    """Add every line, within its interface's limits. Raises StudyError if a line has no interface."""
    # Like PRAS, this gives the lines to the last interface that joins their regions.
    interfaces = {frozenset(interface.regions): interface for interface in system.groups["interfaces"]}
    lines_of: dict[Member, dict[Member, Outage]] = defaultdict(dict)
    for row, line in enumerate(system.groups["lines"], 1):
        if frozenset(line.regions) not in interfaces:
            problem = f"no interface joins the regions of the line {quoted(line.name)}"
            raise refusal(f"{file}, dataset lines/_core", problem, "Add one to the group interfaces", row)
        lines_of[interfaces[frozenset(line.regions)]][line] = outages[line]
    most_mw = _no_limit_mw(system)
    for interface, lines in lines_of.items():
        _add_interface(interface, lines, most_mw, tables, notes)
