"""Where reserve is held to begin with, hour by hour. The dispatch then moves a group's among its members.

A group's reserve goes first on its members' surpluses, and then on all of them by peak demand. That is always
feasible, and it settles how much of a shortfall each member may be left with.
"""

from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Floats, Ints
from nraa.core.kernels import compiled
from nraa.engine.problem import RESERVE_H, TINY, Problem

_LEAST_MW = 1e-200  # to divide by, in place of zero


class Placement(NamedTuple):
    """Each field is in MW, by [region, hour]."""

    on_units_mw: Floats  # replacement reserve on units with no limit
    on_resources_mw: Floats  # replacement reserve that stores and limited units must hold
    unheld_mw: Floats  # replacement reserve that nothing could hold
    for_group_mw: Floats  # the part of the first two that is the group's
    withheld_mw: Floats  # its part of the group's FCR, FRR and network adjustment
    sheddable_mw: Floats  # a member's own deficit, and its share of what the group's reserve adds to the group's


@compiled
def share_out(amount_mw: Floats, surplus_mw: Floats, room_mw: Floats, peak_mw: Floats) -> Floats:
    """Return each member's part [member, hour] of `amount_mw` [hour], within its `room_mw`.

    Surpluses take what they can, in proportion. The rest goes by `peak_mw` [member], as far as there is room.
    """
    members, hours = room_mw.shape
    part_mw, spare_mw = np.empty((members, hours)), np.zeros(hours)
    # The surpluses are enough in most hours. These loops have no branches, so the processor takes several at a time.
    for member in range(members):
        for hour in range(hours):
            part_mw[member, hour] = max(min(surplus_mw[member, hour], room_mw[member, hour]), 0.0)
            spare_mw[hour] += part_mw[member, hour]
    for member in range(members):
        for hour in range(hours):
            part_mw[member, hour] *= min(max(amount_mw[hour], 0.0) / max(spare_mw[hour], _LEAST_MW), 1.0)
    for hour in range(hours):
        left_mw = amount_mw[hour] - spare_mw[hour]
        # Each round either places all that is left, or fills a member.
        while left_mw > TINY:
            sharing_mw = 0.0
            for member in range(members):
                sharing_mw += peak_mw[member] * (part_mw[member, hour] < room_mw[member, hour])
            if sharing_mw == 0:
                break
            per_peak = left_mw / sharing_mw
            for member in range(members):
                before_mw = part_mw[member, hour]
                if before_mw < room_mw[member, hour]:
                    part_mw[member, hour] = min(before_mw + per_peak * peak_mw[member], room_mw[member, hour])
                    left_mw -= part_mw[member, hour] - before_mw
    return part_mw


def _most_on_resources_mw(problem: Problem) -> Floats:
    """The most replacement reserve [region, hour] that stores and limited units could hold, if they were full."""
    lasting_mw = np.minimum(problem.usable_mwh * problem.discharge_efficiency, problem.daily_mwh) / RESERVE_H
    return problem.by_region(np.minimum(problem.output_mw, lasting_mw[:, None]))


def place_reserve(problem: Problem, excused_mw: Floats | None = None) -> Placement:
    """Return where the problem's reserve is held at first. `excused_mw` is as for `Problem.reserve_asked_mw`."""
    shape = problem.margin_mw.shape
    # The fields of a kind of reserve that the problem lacks are never written, so they need no memory.
    none_mw = np.broadcast_to(0.0, shape)
    replacement_mw = np.zeros((3, *shape)) if problem.reserve else [none_mw] * 3
    for_group_mw = np.zeros(shape) if problem.reserve and problem.group_reserve else none_mw
    group_mw = np.zeros((2, *shape)) if problem.group_reserve else [none_mw] * 2
    placed = Placement._make([*replacement_mw, for_group_mw, *group_mw])
    group_replacement_mw = None
    if problem.reserve is not None:
        own_mw, group_replacement_mw = problem.reserve_asked_mw(excused_mw)
        np.minimum(own_mw, problem.reserve.headroom_mw, out=placed.on_units_mw)
        if (placed.on_units_mw < own_mw).any():
            beyond_units_mw = own_mw - placed.on_units_mw
            np.minimum(_most_on_resources_mw(problem), beyond_units_mw, out=placed.on_resources_mw)
            np.subtract(beyond_units_mw, placed.on_resources_mw, out=placed.unheld_mw)
    if problem.group_reserve is not None:
        for group in range(len(problem.group_reserve.withheld_mw)):
            asked_mw = None if group_replacement_mw is None else group_replacement_mw[group]
            _GroupPlacer(problem, group, placed).place(asked_mw)
    return placed


def _rows(numbers: Ints) -> Ints | slice:
    """Rows that follow one another are a slice, which NumPy reads without copying."""
    is_unbroken = len(numbers) and numbers[-1] - numbers[0] == len(numbers) - 1
    return slice(numbers[0], numbers[-1] + 1) if is_unbroken else numbers


class _GroupPlacer:
    """Adds one group's reserve to `placed`, which has its members' own."""

    def __init__(self, problem: Problem, group: int, placed: Placement) -> None:
        assert problem.group_reserve is not None
        self._problem, self._groups, self._group, self._placed = problem, problem.group_reserve, group, placed
        self._members = members = _rows(np.flatnonzero(self._groups.group_of == group))
        self._peak_mw = problem.peak_mw[members]
        # A unit on an energy limit counts as its region's own, so that a limit which does not bind moves nothing.
        self._margin_mw = problem.margin_mw[members]
        if problem.energy_limits is not None:
            self._margin_mw = self._margin_mw + problem.by_region(problem.output_mw, problem.on_energy_limit)[members]

    def place(self, replacement_mw: Floats | None) -> None:
        members, placed = self._members, self._placed
        before_mw = self._left_mw()
        if replacement_mw is not None and replacement_mw.any():
            self._place_replacement(replacement_mw)
        withheld_mw = self._groups.withheld_mw[self._group]
        self._place_withheld(withheld_mw)
        # The reserve adds to the group's deficit what its surpluses cannot cover once they have met its deficits.
        held_mw = withheld_mw + (before_mw - self._left_mw()).sum(axis=0) if self._problem.reserve else withheld_mw
        added_mw = np.minimum(held_mw, held_mw - before_mw.sum(axis=0))
        hours = np.flatnonzero(added_mw > TINY)
        shares = self._peak_mw[:, None] / self._peak_mw.sum()
        rows = np.arange(len(placed.sheddable_mw))[members, None]
        placed.sheddable_mw[rows, hours] = np.maximum(-before_mw[:, hours], 0.0) + shares * added_mw[hours]

    def _left_mw(self) -> Floats:
        """The members' margins after the replacement reserve that has been placed on their units so far."""
        if self._problem.reserve is None:
            return self._margin_mw
        return np.asarray(self._margin_mw - self._placed.on_units_mw[self._members])

    def _place_replacement(self, asked_mw: Floats) -> None:
        """On units as far as they go, then on stores and limited units. What is beyond both is not held."""
        assert self._problem.reserve is not None
        members, placed = self._members, self._placed
        room_mw = self._problem.reserve.headroom_mw[members] - placed.on_units_mw[members]
        on_units_mw = share_out(asked_mw, self._left_mw(), room_mw, self._peak_mw)
        placed.on_units_mw[members] += on_units_mw
        placed.for_group_mw[members] = on_units_mw
        left_mw = (asked_mw - room_mw.sum(axis=0)).clip(0)
        if left_mw.any():
            room_mw = (_most_on_resources_mw(self._problem) - placed.on_resources_mw)[members]
            on_resources_mw = share_out(left_mw, np.zeros(room_mw.shape), room_mw, self._peak_mw)
            placed.on_resources_mw[members] += on_resources_mw
            placed.for_group_mw[members] += on_resources_mw
            left_mw = (left_mw - room_mw.sum(axis=0)).clip(0)
            placed.unheld_mw[members] += np.outer(self._peak_mw / self._peak_mw.sum(), left_mw)

    def _place_withheld(self, asked_mw: Floats) -> None:
        """On units and renewables. It comes first, so replacement reserve gives way if there is no room for both."""
        members, placed, reserve = self._members, self._placed, self._problem.reserve
        renewable_mw = self._groups.renewable_mw[members]
        room_mw = most_mw = self._groups.units_mw[members] + renewable_mw
        if reserve is not None:
            room_mw = np.minimum(most_mw, reserve.headroom_mw[members] + renewable_mw - placed.on_units_mw[members])
            lacking_mw = (asked_mw - room_mw.sum(axis=0)).clip(0)
            if lacking_mw.any():
                moved_mw = share_out(lacking_mw, np.zeros(room_mw.shape), most_mw - room_mw, self._peak_mw)
                placed.on_units_mw[members] -= moved_mw
                placed.on_resources_mw[members] += moved_mw
                room_mw += moved_mw
        placed.withheld_mw[members] = share_out(asked_mw, self._left_mw(), room_mw, self._peak_mw)
