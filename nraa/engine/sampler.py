"""From a system and an outage pattern to the dispatch problem of that sample."""

import numpy as np

from nraa.core.arrays import Floats, keep_freed_memory
from nraa.engine.fleet_rows import fleet_rows
from nraa.engine.group_reserve import with_group_reserve
from nraa.engine.outages.draws import Outages
from nraa.engine.problem import TINY, Problem, Reserve
from nraa.engine.system import System


class Sampler:
    """Builds the problem of any outage pattern of `system`. Problems may share arrays, so treat them as read-only.

    `outages_of` has the same resources at other sizes. If it is given, its outages and maintenance are used.
    `limited_units` are those with a daily or an energy limit, which are a Problem's first resources. `row_of` is the
    row in a Problem of each unit, store and link, or -1 if it has none.
    """

    def __init__(self, system: System, seed: int, outages_of: System | None = None) -> None:
        keep_freed_memory()
        outages_of = outages_of or system
        self._system = system
        self._fleet = fleet = fleet_rows(system, outages_of)
        self.outages = fleet.outages.under(seed, outages_of.climate_year)
        self.limited_units, self.row_of = fleet.limited_units, fleet.row_of
        self._generation = fleet.generation.plus(system.renewable_mw - system.withheld_mw[:, None])
        self._load_mw = system.demand_mw - system.fixed_import_mw
        self._has_replacement_reserve = system.has_replacement_reserve
        self._template = fleet.template._replace(
            demand_mw=system.demand_mw,
            peak_mw=np.maximum(system.demand_mw.max(axis=1), 1e-3),
            exchange_limits=system.exchange_limits,
        )

    def problem(self, pattern: int) -> Problem:
        """Return the dispatch problem under outage pattern number `pattern`."""
        return self.problem_under(self.outages.draw(pattern))

    def problem_under(self, outages: Outages) -> Problem:
        """Return the dispatch problem under outages that `self.outages` has drawn."""
        system, fleet, spells = self._system, self._fleet, np.concatenate(outages)
        generation_mw, output_mw = self._generation.during(spells), fleet.output.during(spells)
        charge_mw = fleet.charge.during(spells)
        for row in fleet.shared_reservoirs:
            # Rounding can leave a reservoir with every unit out just below zero.
            for hourly_mw in (output_mw[row], charge_mw[row]):
                hourly_mw[hourly_mw < 0] = 0.0
        left_mw, left_output_mw = self.withhold(generation_mw, output_mw)
        problem = self._template._replace(
            margin_mw=left_mw - self._load_mw,
            forward_mw=fleet.forward.during(spells),
            backward_mw=fleet.backward.during(spells),
            output_mw=left_output_mw,
            charge_mw=charge_mw,
        )
        groups = system.group_requirements
        if not self._has_replacement_reserve and groups is None:
            return problem
        units_mw = generation_mw - system.renewable_mw
        is_lacking = units_mw.min() < 0  # some region's units cannot cover what it withholds
        if is_lacking:
            units_mw[units_mw < 0] = 0.0
        if self._has_replacement_reserve:
            problem = problem._replace(reserve=Reserve(system.replacement_mw, units_mw))
        if groups is None:
            return problem
        if not is_lacking:
            return with_group_reserve(problem, groups, units_mw, system.renewable_mw, None)
        dropped_mw = None
        if generation_mw.min() < 0:
            dropped_mw = (left_mw - generation_mw - problem.by_region(output_mw - left_output_mw)).clip(0)
        return with_group_reserve(problem, groups, units_mw, np.minimum(left_mw, system.renewable_mw), dropped_mw)

    def available_mw(self, pattern: int) -> Floats:
        """Return what each unit and then each store can give, and then 1 or 0 for each link, by [resource, hour]."""
        units, stores, links = self._system.units, self._system.stores, self._system.links
        size_mw = np.concatenate([units.rated_mw, stores.discharge_mw, np.ones(len(links.to_region))])
        every = np.arange(len(size_mw))
        rows = self.outages.rows(len(every), every, every, size_mw, units)
        return rows.use_up(np.concatenate(self.outages.draw(pattern)))

    def withhold(self, generation_mw: Floats, output_mw: Floats) -> tuple[Floats, Floats]:
        """Settle where FCR, FRR and the network adjustment come from, and return both arguments as that leaves them.

        They come off units with no limit, then units with only an energy limit, then daily-limited units, and last
        renewables. Withholding spends no energy. The units of a group give up the same share of their MW.

        `generation_mw`, by [region, hour], is renewables and units with no limit, less all that is to be withheld.
        `output_mw`, by [resource, hour], starts with a row for each of `limited_units`. Neither is changed in place.
        """
        renewable_mw = self._system.renewable_mw
        if not (generation_mw < renewable_mw).any():
            return generation_mw, output_mw
        for region, rows in self._fleet.withheld_from:
            unmet_mw = renewable_mw[region] - generation_mw[region]
            if unmet_mw.max() > TINY:
                total_mw = output_mw[rows].sum(axis=0).clip(0)
                taken_mw = unmet_mw.clip(0, total_mw)
                generation_mw, output_mw = generation_mw.copy(), output_mw.copy()
                generation_mw[region] += taken_mw
                output_mw[rows] *= 1.0 - taken_mw / np.maximum(total_mw, TINY)
        if generation_mw.min() < 0:
            generation_mw = np.maximum(generation_mw, 0.0)
        return generation_mw, output_mw
