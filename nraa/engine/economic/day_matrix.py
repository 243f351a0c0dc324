"""The matrix of one day's LP, and of one period's in stage one.

A day is the model of `dispatch/formulation.py`, which explains the names, with two additions. Shortfall comes in two
tranches, which cost differently. Each level has a soft target: `*_behind` is how far it ends the day below that target.

linopy takes longer to load and build the model than a year takes to solve, so the coefficients are entered directly.
`tests/engine/economic/test_shared_model.py` holds each of them to linopy's.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csc_array

from nraa.core.arrays import Ints
from nraa.core.hours import HOURS_A_DAY
from nraa.engine.dispatch.formulation_bounds import Layout
from nraa.engine.problem import RESERVE_H


class DayMatrix(NamedTuple):
    """One day's coefficients, and where each variable and constraint is among them."""

    matrix: csc_array
    columns: dict[str, Ints]  # by variable, in its shape, hours last
    rows: dict[str, Ints]  # by constraint

    def carried_columns(self) -> dict[str, Ints]:
        """Return the columns of the levels that open the next day, by variable."""
        closing = {name: places for name, places in self.columns.items() if f"opening_{name}" in self.columns}
        return {name: places[:, -1] if places.ndim > 1 else places for name, places in closing.items()}


def view_of(by_day: np.ndarray, places: Ints) -> np.ndarray:
    """Return the part of `by_day` [day, column or row] that a whole variable or constraint has, as [day, ...]."""
    first = places.flat[0]
    return by_day[:, first : first + places.size].reshape(len(by_day), *places.shape)


def _numbered(known: dict[str, Ints], name: str, shape: tuple[int, ...]) -> Ints:
    """Give `name` the next numbers after those that are `known`, and return them."""
    first = sum(places.size for places in known.values())
    known[name] = first + np.arange(math.prod(shape)).reshape(shape)
    return known[name]


class _Day:
    """Collects the entries of a day of `hours` hours.

    The order of the rows matters. Where a column is in more than two, the network solver keeps the first two.
    """

    def __init__(self, layout: Layout, hours: int) -> None:
        self._layout, self._hours = layout, hours
        self._columns: dict[str, Ints] = {}
        self._rows: dict[str, Ints] = {}
        self._entries: list[tuple[np.ndarray, ...]] = []
        limits, resources, bands = layout.draw.shape
        self._by_region, self._by_resource = (layout.regions, hours), (resources, hours)
        self._generation = self._variable("generation", layout.regions, layout.steps, hours)
        self._free = self._variable("free", *self._by_region)
        self._flow = self._variable("flow", len(layout.arc_ends), hours)
        self._output = self._variable("output", resources, bands, hours)
        self._charge = self._variable("charge", *self._by_resource)

        self._add_balance()
        self._add_stores()
        if limits:
            self._add_energy_limits()
        self._put(self._constraint("daily_energy", resources)[:, None, None], self._output)
        self._put(self._constraint("capacity", *self._by_resource)[:, None], self._output)
        if len(layout.members):
            self._add_withheld()
        if layout.reserve:
            self._add_reserve()
        if layout.exchange_limits:
            self._put_net_imports(self._constraint("imports", *self._by_region), 1.0)
            self._put_net_imports(self._constraint("exports", *self._by_region), -1.0)

    def _variable(self, name: str, *shape: int) -> Ints:
        return _numbered(self._columns, name, shape)

    def _constraint(self, name: str, *shape: int) -> Ints:
        return _numbered(self._rows, name, shape)

    def _put(self, rows: Ints, columns: Ints, values: ArrayLike = 1.0) -> None:
        """Add `values` to the matrix. The three arguments are broadcast together."""
        self._entries.append(tuple(part.ravel() for part in np.broadcast_arrays(rows, columns, values)))

    def _put_net_imports(self, rows: Ints, sign: float) -> None:
        self._put(rows[self._layout.arc_ends[:, 0]], self._flow, -sign)
        self._put(rows[self._layout.arc_ends[:, 1]], self._flow, sign)

    def _add_balance(self) -> None:
        balance, home = self._constraint("balance", *self._by_region), self._layout.home
        self._put(balance[:, None], self._generation)
        self._put(balance, self._free)
        self._put(balance[:, None], self._variable("shortfall", self._layout.regions, 2, self._hours))
        self._put_net_imports(balance, 1.0)
        self._put(balance[home, None], self._output)
        self._put(balance[home], self._charge, -1.0)

    def _add_levels(self, steps: int) -> Ints:
        """Add the stores' levels at the ends of `steps` parts of the day, and their charge. Return the parts' rows."""
        resources = len(self._layout.home)
        level, storage = self._variable("level", resources, steps), self._constraint("storage", resources, steps)
        self._put(storage, level)
        self._put(storage, np.column_stack([self._variable("opening_level", resources), level[:, :-1]]), -1.0)
        self._put(storage, self._charge, -self._layout.charge_efficiency[:, None])
        self._add_target("level", level[:, -1])
        return storage

    def _add_stores(self) -> None:
        storage = self._add_levels(self._hours)
        self._put(storage[:, None], self._output, 1 / self._layout.discharge_efficiency[:, None, None])

    def _add_target(self, name: str, closing: Ints) -> None:
        target = self._constraint(f"{name}_target", len(closing))
        self._put(target, closing)
        self._put(target, self._variable(f"{name}_behind", len(closing)))

    def _add_energy_limits(self) -> None:
        draw = self._layout.draw
        level = self._variable("limit_level", len(draw))
        limit, resource, band = np.nonzero(draw)
        for name in ("limit_carried", "limit_renewed"):
            rows = self._constraint(name, len(draw))
            self._put(rows, level)
            self._put(rows[limit, None], self._output[resource, band], draw[limit, resource, band, None])
        self._put(self._rows["limit_carried"], self._variable("opening_limit_level", len(draw)), -1.0)
        self._add_target("limit", level)

    def _put_group_sums(self, name: str, *by_region: Ints) -> None:
        """Add a constraint on the sum of these variables over each group's members."""
        group, member = np.nonzero(self._layout.members)
        rows = self._constraint(name, len(self._layout.members), self._hours)
        for columns in by_region:
            self._put(rows[group], columns[member])

    def _add_withheld(self) -> None:
        on_units = self._variable("withheld_on_units", *self._by_region)
        on_renewables = self._variable("withheld_on_renewables", *self._by_region)
        self._put_group_sums("group_withheld", on_units, on_renewables)
        units_left = self._constraint("units_left", *self._by_region)
        self._put(units_left[:, None], self._generation)
        self._put(units_left, on_units)
        self._put(self._constraint("renewables_left", *self._by_region), np.stack([self._free, on_renewables]))

    def _add_reserve(self) -> None:
        layout, standby = self._layout, self._variable("standby", *self._by_resource)
        headroom = self._constraint("headroom", *self._by_region)
        self._put(headroom[:, None], self._generation)
        self._put(headroom[layout.home], standby, -1.0)
        self._put(headroom, self._variable("unheld", *self._by_region), -1.0)
        if len(layout.members):
            for_group = self._variable("for_group", *self._by_region)
            self._put(headroom, np.stack([self._columns["withheld_on_units"], for_group]))
            self._put_group_sums("group_replacement", for_group)
        self._put(self._rows["capacity"], standby)

        lasting = self._constraint("lasting_level", *self._by_resource)
        self._put(lasting, standby, RESERVE_H / layout.discharge_efficiency[:, None])
        self._put(lasting, self._columns["level"], -1.0)
        lasting = self._constraint("lasting_day", *self._by_resource)
        hour, so_far = np.tril_indices(self._hours)
        self._put(lasting, standby, RESERVE_H)
        self._put(lasting[:, None, hour], self._output[:, :, so_far])
        if len(layout.draw):
            lasting = self._constraint("lasting_limit", len(layout.draw), self._hours)
            limit, resource = np.nonzero(layout.least_draw)
            self._put(lasting[limit], standby[resource], RESERVE_H * layout.least_draw[limit, resource, None])
            self._put(lasting, self._columns["limit_level"][:, None], -1.0)

    def result(self) -> DayMatrix:
        """Return the matrix of the entries."""
        rows, columns, values = (np.concatenate(parts) for parts in zip(*self._entries, strict=True))
        height, width = (sum(places.size for places in known.values()) for known in (self._rows, self._columns))
        matrix = csc_array((values, (rows, columns)), (height, width))
        matrix.eliminate_zeros()
        return DayMatrix(matrix, self._columns, self._rows)


class _Period(_Day):
    """Has blocks for hours. They have no order in time, so a store has one level, as the period ends.

    A store's output is drawn from it as one total, `given`, so that a limit on that total is a bound and not a row.
    """

    def _add_stores(self) -> None:
        storage, resources = self._add_levels(1), len(self._layout.home)
        given, total = self._variable("given", resources), self._constraint("given_total", resources)
        self._put(storage[:, 0], given, 1 / self._layout.discharge_efficiency)
        self._put(total, given, -1.0)
        self._put(total[:, None, None], self._output)


def day_of(layout: Layout) -> DayMatrix:
    """Return the matrix of one day."""
    return _Day(layout, HOURS_A_DAY).result()


def period_of(layout: Layout, blocks: int) -> DayMatrix:
    """Return the matrix of one period of stage one, which has this many `blocks`."""
    return _Period(layout, blocks).result()
