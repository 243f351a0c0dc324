"""What links, stores, energy limits and replacement reserve can do, as one linear model in linopy.

The tests' reference builds it over a whole horizon and minimises unserved energy. The economic dispatch solves chains
of days of it, with prices and targets. It writes their matrix in `economic/day_matrix.py`, which a test holds to this.

A "resource" is a store, or a unit with a daily limit or an energy limit. Its output comes in bands, which differ in
fuel or price. The variables are in MW or MWh, but an energy limit may count GJ of fuel:

    generation    [region, step, hour]    units with no limit, in steps of price
    free          [region, hour]          renewables, and any other supply that costs nothing
    shortfall     [region, hour]          load that is shed
    flow          [arc, hour]             over the links between two regions, from the first to the second
    output        [resource, band, hour]
    charge        [resource, hour]
    level         [resource, hour]        a store's usable energy as the hour ends
    limit_level   [limit, day]            what is left of an energy limit as the day ends
    standby       [resource, hour]        replacement reserve that a resource holds
    unheld        [region, hour]          replacement reserve that nothing holds
    for_group     [region, hour]          a member's part of its group's replacement reserve
    withheld_*    [region, hour]          its part of the group's FCR and FRR, on units and on renewables

`opening_level` and `opening_limit_level` are those levels before the first hour. The constraints are:

    balance        a region's supply, net imports and shortfall add up to its load
    imports        a region's net imports are within their cap,
    exports        and so are its net exports
    storage        a store's level rises by its charge and falls by its output, after losses, and may take its inflow
    daily_energy   a resource's output in a day is within its daily limit
    limit_carried  what is drawn from an energy limit or kept is within the day before's level plus the inflow,
    limit_renewed  or within the inflow alone, on a day when the limit starts afresh
    headroom       idle units, standby and unheld reserve together cover the reserve that a region needs
    group_*        the members' parts add up to what their group holds
    *_left         what units and renewables give or withhold is within their MW
    lasting_*      standby could run for RESERVE_H hours on the level, the day's limit and the energy limits
    capacity       a resource's output and standby together are within its available MW

This file says which variable enters which constraint. The numbers that vary with the sample, which are the
variables' bounds and the right-hand sides, are in `formulation_bounds.py` under the same names. To add a physical
feature, write its constraint here and in `economic/day_matrix.py`, and its bounds there.
"""

import linopy
import numpy as np
import pandas as pd
import xarray as xr
from linopy import LinearExpression, Variable
from numpy.typing import ArrayLike

from nraa.core.hours import HOURS_A_DAY
from nraa.engine.dispatch.formulation_bounds import Bounds, Layout, join_days
from nraa.engine.problem import RESERVE_H


def table(values: ArrayLike, *dims: str) -> xr.DataArray:
    """Return `values` as floats, with their axes named `dims` and numbered from 0."""
    array = np.asarray(values, float)
    return xr.DataArray(array, [pd.RangeIndex(size, name=dim) for size, dim in zip(array.shape, dims, strict=True)])


class Formulation:
    """Builds `model`, which has the variables and constraints above over `hours` hours, and no objective.

    Without `bounds`, only the model's matrix means anything. With them, raises KeyError for a variable or constraint
    that they give no upper bound.
    """

    def __init__(self, layout: Layout, hours: int, bounds: Bounds | None = None) -> None:
        self.model = linopy.Model()
        self._layout = layout
        self._bounds = bounds
        self._day = table(np.arange(hours) // HOURS_A_DAY, "hour").astype(int).rename("day")
        self._home = table(layout.home[:, None] == np.arange(layout.regions), "resource", "region")
        self._drawn_mwh = table(1 / layout.discharge_efficiency, "resource")  # from a store, for each MWh of output
        self._sizes = dict(zip(("limit", "resource", "band"), layout.draw.shape, strict=True))
        self._sizes.update(region=layout.regions, group=len(layout.members))
        self._sizes.update(step=layout.steps, arc=len(layout.arc_ends))
        self._sizes.update(hour=hours, day=-(-hours // HOURS_A_DAY))

        self._generation = self._variable("generation", "region", "step", "hour").sum("step")
        free = self._variable("free", "region", "hour")
        supply = self._generation + free + self._add_shortfall() + self._add_links()
        self._bands = self._variable("output", "resource", "band", "hour")
        self._output = self._bands.sum("band")
        self._charge = self._variable("charge", "resource", "hour")
        self._constrain("balance", supply + ((self._output - self._charge) * self._home).sum("resource"), "=")
        self._add_resources()
        if len(layout.draw):
            self._add_energy_limits()
        self._units_taken = self._generation + self._add_withheld(free) if len(layout.members) else self._generation
        committed = self._output + self._add_reserve() if layout.reserve else self._output
        self._constrain("capacity", committed)

    def _add_shortfall(self) -> Variable | LinearExpression:
        """Return the load that is shed, by [region, hour]."""
        return self._variable("shortfall", "region", "hour")

    def _add_links(self) -> LinearExpression:
        """Return net imports, by [region, hour]. Links lose nothing."""
        leaves, enters = np.eye(self._layout.regions)[self._layout.arc_ends.T]
        imports = (self._variable("flow", "arc", "hour") * table(enters - leaves, "arc", "region")).sum("arc")
        if self._layout.exchange_limits:
            self._constrain("imports", imports)
            self._constrain("exports", -imports)
        return imports

    def _by_group(self, by_region: Variable | LinearExpression) -> LinearExpression:
        return (by_region * table(self._layout.members, "group", "region")).sum("region")

    def _add_withheld(self, free: Variable) -> Variable:
        """Add the FCR and FRR that groups hold, and return what is withheld from units, by [region, hour]."""
        on_units = self._variable("withheld_on_units", "region", "hour")
        on_renewables = self._variable("withheld_on_renewables", "region", "hour")
        self._constrain("group_withheld", self._by_group(on_units + on_renewables), "=")
        self._constrain("units_left", self._generation + on_units)
        self._constrain("renewables_left", free + on_renewables)
        return on_units

    def _add_resources(self) -> None:
        """Add the stores' levels, and the daily limits of stores and units."""
        level, before = self._levels("level", "resource", "hour")
        gain = self._charge * table(self._layout.charge_efficiency, "resource") - self._output * self._drawn_mwh
        self._constrain("storage", level - before - gain)
        self._constrain("daily_energy", self._output.groupby(self._day).sum())

    def _add_energy_limits(self) -> None:
        """Add the limits that span days. What is neither drawn nor kept is spilt, or lapses."""
        level, before = self._levels("limit_level", "limit", "day")
        drawn = (self._bands * table(self._layout.draw, "limit", "resource", "band")).sum(["resource", "band"])
        drawn_or_kept = level + drawn.groupby(self._day).sum()
        self._constrain("limit_carried", drawn_or_kept - before)
        self._constrain("limit_renewed", drawn_or_kept)

    def _add_reserve(self) -> Variable:
        """Add replacement reserve, and return what each resource holds of it, by [resource, hour]."""
        standby = self._variable("standby", "resource", "hour")
        unheld = self._variable("unheld", "region", "hour")
        taken = self._units_taken
        if len(self._layout.members):
            for_group = self._variable("for_group", "region", "hour")
            self._constrain("group_replacement", self._by_group(for_group), "=")
            taken = taken + for_group
        self._constrain("headroom", taken - (standby * self._home).sum("resource") - unheld)
        called_mwh = RESERVE_H * standby
        self._constrain("lasting_level", called_mwh * self._drawn_mwh - self.model.variables["level"])
        self._constrain("lasting_day", called_mwh + self._output_so_far_today())
        if len(self._layout.draw):
            needed = (called_mwh * table(self._layout.least_draw, "limit", "resource")).sum("resource")
            left = self.model.variables["limit_level"].isel(day=self._day).to_linexpr().drop_vars("day")
            self._constrain("lasting_limit", needed - left)
        return standby

    def _output_so_far_today(self) -> LinearExpression:
        """Return each resource's output from midnight to the end of each hour, by [resource, hour]."""
        hour = np.arange(self._sizes["hour"])[:, None]
        earlier = hour - np.arange(HOURS_A_DAY)
        is_today = table(earlier // HOURS_A_DAY == hour // HOURS_A_DAY, "hour", "lag")
        output = self._output.rename(hour="earlier").isel(earlier=table(earlier.clip(0), "hour", "lag").astype(int))
        return (output.drop_vars("earlier") * is_today).sum("lag")

    def _levels(self, name: str, item: str, period: str) -> tuple[Variable, LinearExpression]:
        """Add a level that is carried from each hour or day to the next. Return it as the period ends, and starts."""
        level = self._variable(name, item, period)
        at_start = table(self._bounds.opening[name] if self._bounds else np.zeros(self._sizes[item]), item)
        opening = self.model.add_variables(at_start, at_start, name=f"opening_{name}")
        is_first = table(np.arange(self._sizes[period]) == 0, period)
        return level, level.roll({period: 1}) * (1 - is_first) + opening * is_first

    def _variable(self, name: str, *dims: str) -> Variable:
        """Add a variable over `dims`, of which the last is "hour" or "day"."""
        if self._bounds is None:
            coords = [pd.RangeIndex(self._sizes[dim], name=dim) for dim in dims]
            return self.model.add_variables(coords=coords, name=name)
        lower, upper = self._bounds.lower.get(name, 0.0), self._bounds.upper[name]
        return self.model.add_variables(self._spread(lower, *dims), self._spread(upper, *dims), name=name)

    def _constrain(self, name: str, left_side: LinearExpression, sign: str = "<=") -> None:
        """Add a constraint. Its right-hand side is the upper bound called `name`, and it holds where that is finite."""
        if self._bounds is None:
            self.model.add_constraints(left_side, sign, 0, name=name)
            return
        dims = sorted(map(str, left_side.coord_dims), key=lambda dim: dim in ("hour", "day"))  # time last
        bound = self._spread(self._bounds.upper[name], *dims)
        applies = bound < np.inf
        self.model.add_constraints(left_side, sign, bound.where(applies, 0.0), name=name, mask=applies)

    def _spread(self, bound: ArrayLike, *dims: str) -> xr.DataArray:
        """Return one of the `Bounds`, which have days first, as a table over `dims`, which have time last."""
        shape = self._sizes["day"], *(self._sizes[dim] for dim in dims[:-1])
        if dims[-1] == "day":
            return table(np.broadcast_to(bound, shape).T, *dims)
        return table(join_days(np.broadcast_to(bound, (*shape, HOURS_A_DAY)), self._sizes["hour"]), *dims)
