"""The hours that can be short, cut out of each sample so that they can be solved again at any sizes within a range."""

from typing import NamedTuple

import numpy as np

from nraa.analysis.search import short_spans
from nraa.analysis.search.pieces import Piece as SearchPiece
from nraa.analysis.search.pieces import cut
from nraa.analysis.viability.case import InvestmentCase
from nraa.analysis.viability.resources import shares_reservoir, times
from nraa.core.arrays import Floats, Ints
from nraa.core.hours import HOURS_A_DAY
from nraa.engine.dispatch.screening import can_screen, for_screening, unsafe_spans
from nraa.engine.dispatch.span_walk import Watch
from nraa.engine.problem import HOURLY, NOISE_MW, Problem, end_to_end
from nraa.engine.sampler import Sampler
from nraa.engine.system import System


class Piece(NamedTuple):
    """Hours that can be solved apart from the rest, with each resource at the bottom of its range."""

    sample: Ints  # [hour]
    problem: Problem
    available: Floats  # [resource, hour]: what each MW of it can give

    @property
    def hours_stand_alone(self) -> bool:
        """Whether no store or limit joins the hours. Such a piece may hold those of many samples."""
        return not len(self.problem.region)

    def during(self, hours: Ints) -> "Piece":
        """Return the piece of just these of its hours, which must stand alone."""
        return Piece(self.sample[hours], self.problem.during(hours), self.available[:, hours])


class Pieces:
    """Every piece of a case that can be short while each resource has at least its `floor_mw`.

    A store must also have at most its `ceiling_mw`, since a larger one may not be full where a piece starts.
    `whole_samples` are those that cannot be cut, or in which a MW of a resource is not simply a MW more of supply.
    Samples are numbered from 0, by climate year and then by pattern.
    """

    def __init__(self, case: InvestmentCase, floor_mw: Floats, ceiling_mw: Floats) -> None:
        self._case, self.floor_mw = case, floor_mw
        is_store = np.array([resource.kind == "store" for resource in case.resources])
        self._ceiling_mw = np.where(is_store, ceiling_mw, np.inf)

        # What follows is the same in every climate year.
        system = case.system(0, floor_mw)
        self._link_starts = system.links.from_region
        self._numbers = np.array([resource.number_in(system) for resource in case.resources])
        size_mw = np.concatenate([system.units.rated_mw, system.stores.discharge_mw, system.links.forward_mw])
        self._rating = size_mw[self._numbers] / floor_mw
        # A store or limited unit is a row of the problem. Alike stores share one, which `_row_mw` is the size of.
        rows = Sampler(system, case.ensemble.rules.seed, case.ensemble.drawn_from[0]).row_of
        self.row_of = rows[self._numbers]
        self._row_mw = np.array([size_mw[rows == row].sum() for row in self.row_of])
        stores = case.column("position").astype(np.int64)[is_store]
        # What larger stores would charge more is screened for as flat demand.
        more_mw = system.stores.charge_mw[stores] * (ceiling_mw / floor_mw - 1)[is_store]
        self._charging_mw = np.bincount(system.stores.region[stores], more_mw, len(system.regions)).astype(np.float64)
        self._stores_scale = not (shares_reservoir(system) | (system.stores.inflow_of >= 0))[stores].any()

        self.pieces: list[Piece] = []
        self.whole_samples: list[int] = []
        self._bytes = 0
        for stratum in range(len(case.ensemble.systems)):
            self._add_climate_year(stratum)

    def covers(self, sizes_mw: Floats) -> bool:
        """Return whether these sizes are within the range."""
        return bool(((self.floor_mw <= sizes_mw) & (sizes_mw <= self._ceiling_mw)).all())

    def _add_climate_year(self, stratum: int) -> None:
        ensemble, system, numbers = self._case.ensemble, self._case.system(stratum, self.floor_mw), self._numbers
        sampler = Sampler(system, ensemble.rules.seed, ensemble.drawn_from[stratum])
        available = sampler.outages.rows(len(numbers), numbers, np.arange(len(numbers)), self._rating, system.units)
        watch, loose = Watch(np.ones(len(system.regions), bool), False), []
        for pattern in range(1, ensemble.patterns + 1):
            sample, problem = stratum * ensemble.patterns + pattern - 1, sampler.problem(pattern)
            if not ensemble.rules.policy.hold_reserve:
                problem = problem._replace(reserve=None)
            if not can_screen(problem, ensemble.rules.storage_strategy):
                self.whole_samples.append(sample)
                continue
            spans, energies_mwh, _ = unsafe_spans(for_screening(problem), -self._charging_mw, watch, True)
            if not len(spans):
                continue
            hours = np.concatenate([np.arange(*span) for span in spans])
            is_simple = self._stores_scale and self._reserve_is_settled(system, problem, hours)
            if not (is_simple and self._has_room(problem, hours)):
                self.whole_samples.append(sample)
                continue
            shares = available.during(np.concatenate(sampler.outages.draw(pattern)))
            if len(problem.region):
                found = zip(spans.tolist(), energies_mwh, strict=True)
                self.pieces += [_cut(problem, sample, shares, range(*span), mwh.copy()) for span, mwh in found]
            else:
                loose.append(Piece(np.full(len(hours), sample), problem.during(hours), shares[:, hours]))
        if loose:
            samples, problems, loose_shares = zip(*loose, strict=True)
            self.pieces.append(Piece(np.concatenate(samples), end_to_end(problems), np.hstack(loose_shares)))

    def _has_room(self, problem: Problem, hours: Ints) -> bool:
        rows = len(self.floor_mw) + sum(len(getattr(problem, name)) for name in HOURLY)
        # A piece of a system with stores starts at midnight.
        self._bytes += 8 * rows * (len(hours) + HOURS_A_DAY * bool(len(problem.region)))
        return self._bytes < short_spans.KEPT_BYTES

    def _reserve_is_settled(self, system: System, problem: Problem, hours: Ints) -> bool:
        """Return whether, in these hours, more of a unit leaves the reserve that is withheld and asked for as it is."""
        regions = [resource.region for resource in self._case.resources if resource.kind != "link"]
        at = np.ix_(np.array(regions, np.int64), hours)
        # The margin is what is left of the units with no limit, and the renewables and fixed imports, less demand.
        left_mw = problem.margin_mw[at] + system.demand_mw[at] - system.fixed_import_mw[at] - system.renewable_mw[at]
        if (left_mw[system.withheld_mw[regions] > 0] < NOISE_MW).any():
            return False
        asked, groups = problem.group_reserve, system.group_requirements
        if asked is None or groups is None:
            return True
        pairs = ((asked.withheld_mw, groups.withheld), (asked.replacement_mw, groups.replacement))
        return all(np.allclose(asked_mw[:, hours], usual.beyond_minima_mw[:, None]) for asked_mw, usual in pairs)

    def problem_at(self, piece: Piece, sizes_mw: Floats) -> Problem:
        """Return the piece's problem with the resources at `sizes_mw`."""
        problem = piece.problem
        firm_mw, factor = np.zeros(problem.margin_mw.shape), np.ones(len(problem.region))
        link_mw = np.zeros(problem.forward_mw.shape)
        for at in np.flatnonzero(more_mw := sizes_mw - self.floor_mw):
            resource = self._case.resources[at]
            if self.row_of[at] >= 0:
                factor[self.row_of[at]] += more_mw[at] * self._rating[at] / max(self._row_mw[at], 1e-12)
            elif resource.kind == "unit":
                firm_mw[resource.region] += more_mw[at] * piece.available[at]
            else:
                ends = sorted([self._link_starts[resource.position], resource.region])
                link_mw[(problem.corridor_ends == ends).all(axis=1)] += more_mw[at] * piece.available[at]
        return problem.with_firm(firm_mw)._replace(
            forward_mw=problem.forward_mw + link_mw,
            backward_mw=problem.backward_mw + link_mw,
            output_mw=problem.output_mw * factor[:, None],
            charge_mw=problem.charge_mw * factor[:, None],
            usable_mwh=times(problem.usable_mwh, factor),
            initial_mwh=times(problem.initial_mwh, factor),
            daily_mwh=times(problem.daily_mwh, factor),
        )


def _cut(problem: Problem, sample: int, shares: Floats, span: range, energy_mwh: Floats) -> Piece:
    """Return the piece of a `span` of hours, at the start of which each store has `energy_mwh`."""
    hours = np.arange(span.start - span.start % HOURS_A_DAY, span.stop)
    place = SearchPiece(np.array([sample]), hours, None, span.start, energy_mwh)
    # With no plant counted on anywhere, no region is dropped as a bystander, and the rows keep their places.
    part = cut(problem, place, np.full(len(problem.peak_mw), -np.inf))
    return Piece(np.full(len(hours), sample), part, shares[:, hours.clip(span.start)])
