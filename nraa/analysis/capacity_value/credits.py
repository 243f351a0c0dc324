"""Capacity credits by search: equivalent firm and conventional capacity, and load carrying capability."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from nraa.analysis.capacity_value.changes import LinkEnd, ResourceChange, deliverable_mw, perfect_mw
from nraa.analysis.capacity_value.matching import Target, equivalent_mw, matched_at, matching_mw
from nraa.analysis.capacity_value.scarcity import output_in_scarcity
from nraa.analysis.search.ensemble import Ensemble, Measure
from nraa.analysis.search.risk import Risk
from nraa.analysis.search.root_finding import FOUND, NO_SHORTFALL, OUT_OF_REACH, Answer
from nraa.analysis.search.screening import Screened, screen_regions
from nraa.core.arrays import Floats
from nraa.core.sample_sizes import samples_needed
from nraa.engine.outages.streams import forced_spells, key_of, resource_keys

NOT_IN_SERVICE = "not in service"
CAPPED = "capped at what it can deliver"

_MEASURES: tuple[Measure, ...] = ("eens", "lole")


class Conventional(NamedTuple):
    """The kind of unit in which equivalent conventional capacity (ECC) is measured.

    `forced_outage_rate` is the share of hours that it is out, and `mttr_h` its mean time to repair.
    """

    forced_outage_rate: float
    mttr_h: float = 50.0

    def available(self, ensemble: Ensemble, sample: int) -> Floats:
        """Return 1 for each hour in which the unit works and 0 for the others. `sample` counts from 0."""
        stratum, pattern = divmod(sample, ensemble.patterns)
        key = key_of(ensemble.rules.seed, ensemble.climate_years[stratum], pattern + 1)
        rate, mttr_h = np.array([self.forced_outage_rate]), np.array([self.mttr_h])
        working = np.ones(ensemble.hours)
        for _, start, stop in forced_spells(key, resource_keys("ecc", [""]), rate, mttr_h, False, ensemble.hours):
            working[start:stop] = 0.0
        return working


def _place_at_helped_ends(change: ResourceChange, without: Screened, with_it: Screened) -> ResourceChange:
    """Return `change` with each link's capacity at the end whose EENS falls most, however the link is written."""
    alone = np.eye(len(change.capacity_mw))
    before_mwh, after_mwh = (
        np.array([hours.depths_mw @ hours.weights for hours in Risk(screened, alone[0]).short_hours(0.0)])
        for screened in (without, with_it)
    )
    relief_mwh = before_mwh - after_mwh
    noise_mwh = 1e-7 * before_mwh.sum()

    def lead_mwh(first: LinkEnd, second: LinkEnd) -> float:
        """Return how much more the link helps its first end than its second."""
        if min(first.import_mw, second.import_mw) == 0:
            return np.inf if first.import_mw >= second.import_mw else -np.inf
        if abs(gap_mwh := relief_mwh[first.region] - relief_mwh[second.region]) > noise_mwh:
            return float(gap_mwh)
        # The relief may all be in a region beyond the link. Its end is then the one where plant does most.
        size_mw = max(first.import_mw, second.import_mw)
        left_mwh = [Risk(without, alone[end.region]).by_sample("eens", size_mw) for end in (first, second)]
        return float((left_mwh[1] - left_mwh[0]).sum(axis=1) @ change.before.relative_weights)

    links = tuple((b, a) if lead_mwh(a, b) < -noise_mwh else (a, b) for a, b in change.link_ends)
    capacity_mw = np.sum([alone[a.region] * max(a.import_mw, b.import_mw) for a, b in links], axis=0)
    return replace(change, capacity_mw=capacity_mw, link_ends=links)


@dataclass(frozen=True)
class Valuation:
    """Values one resource by several methods, which share their screened samples. Make one with `Valuation.of`.

    `without` and `with_it` are the risks on the two sides of `change`: those of the resource's regions, or of the whole
    system for a link. The searches take:

    - `measure`: the risk that is held equal, "eens" or "lole".
    - `tolerance_mw`: the widest that the Answer's bracket may be.

    Every method raises SolverError if a sample cannot be dispatched.
    """

    change: ResourceChange
    without: Risk
    with_it: Risk

    @classmethod
    def of(cls, change: ResourceChange) -> "Valuation":
        """Screen the samples on both sides of `change`, and return its Valuation.

        `change` is from a method of `Changes`, and its `size_mw` must be above 0. A link's capacity is placed at the
        end that it helps most.
        """
        watched = (change.capacity_mw > 0) | change.is_link
        without, with_it = (screen_regions(side, watched) for side in (change.before, change.after))
        if change.link_ends:
            change = _place_at_helped_ends(change, without, with_it)
        shares = change.capacity_mw / change.size_mw
        return cls(change, Risk(without, shares), Risk(with_it, shares))

    def target(self, measure: Measure) -> Target:
        """Return the risk with the resource, for plant to match."""
        return Target.of(measure, self.without, self.with_it, self.change)

    def _exact_if_perfect(self, answer: Answer) -> Answer:
        """Return the size of perfect plant as its value, since a count of hours or no shortfall fits a range of MW."""
        size_mw = perfect_mw(self.change)
        if size_mw is None or answer.status == NO_SHORTFALL:
            return answer
        if not np.allclose(self.without.by_sample("eens", size_mw), self.with_it.by_sample("eens", 0.0), rtol=1e-9):
            return answer
        ends_mw = [mw for mw in (size_mw, answer.low_mw, answer.high_mw) if mw is not None]
        return Answer(FOUND, size_mw, min(ends_mw), max(ends_mw), 0.0 if self.change.after.patterns > 1 else None)

    def efc(self, measure: Measure = "eens", tolerance_mw: float = 0.1) -> Answer:
        """Return the equivalent firm capacity: the perfect plant that could replace the resource at equal risk."""
        answer = equivalent_mw(self.without, self.target(measure), self.change.size_mw, tolerance_mw)
        return self._exact_if_perfect(answer)

    def _carried_mw(self, measure: Measure, tolerance_mw: float) -> Answer:
        """Return the most load that the system takes with the resource, at the risk that it had without."""
        base = self.without.by_sample(measure, 0.0)
        guess_mw = 1.1 * max(self.efc("eens", tolerance_mw).value_mw or 0.0, tolerance_mw)
        if not base.any():
            return Answer(NO_SHORTFALL)
        risk, ensemble = self.with_it, self.change.after
        if measure == "lole" and base.min() == ensemble.hours:
            return Answer(OUT_OF_REACH)
        most_mw = deliverable_mw(self.change)
        target = self.target(measure)._replace(risks=base)
        answer = matching_mw(risk, target, -min(guess_mw, most_mw), -most_mw, tolerance_mw).negated()
        base_risk = ensemble.mean(base)
        if answer.status == OUT_OF_REACH and risk.mean(measure, 0.0) <= base_risk and most_mw < ensemble.reach_mw:
            equal = np.isclose(risk.mean(measure, -most_mw), base_risk, rtol=1e-9, atol=0) and measure == "eens"
            if not equal:
                # With few short hours, it may be luck that this load adds none.
                needed = samples_needed(base, ensemble.weights, target.is_random)
                return Answer(CAPPED, most_mw, most_mw, most_mw).needing(needed)
            return matched_at(risk, target, -most_mw, tolerance_mw).negated()
        return answer

    def elcc(self, measure: Measure = "eens", tolerance_mw: float = 0.1) -> Answer:
        """Return the effective load carrying capability: the flat load that the resource allows at equal risk.

        It is capped at the most that the resource can deliver, and `status` then says so.
        """
        return self._exact_if_perfect(self._carried_mw(measure, tolerance_mw))

    def ecc(self, unit: Conventional, measure: Measure = "eens", tolerance_mw: float = 0.1) -> Answer:
        """Return the equivalent conventional capacity: the size of `unit` that could replace the resource."""
        risk = Risk(self.without.screened, self.without.shares, unit.available)
        target = self.target(measure)
        if unit.forced_outage_rate > 0:
            target = target._replace(is_random=True, can_fail=True)
        return equivalent_mw(risk, target, self.change.size_mw, tolerance_mw)

    def availability(self) -> Answer:
        """Return the resource's mean output, in MW, in the hours of scarcity or near it."""
        return output_in_scarcity(self.change, self.without.screened.watched)

    def credits(self, tolerance_mw: float = 0.1, conventional: Conventional | None = None) -> dict[str, Answer]:
        """Return every credit by the name of its method, as `capacity_credits` does."""
        found = {f"efc_{measure}": self.efc(measure, tolerance_mw) for measure in _MEASURES}
        found |= {f"elcc_{measure}": self.elcc(measure, tolerance_mw) for measure in _MEASURES}
        if conventional is not None:
            found |= {f"ecc_{measure}": self.ecc(conventional, measure, tolerance_mw) for measure in _MEASURES}
        return found | {"availability": self.availability()}


def capacity_credits(
    change: ResourceChange, tolerance_mw: float = 0.1, conventional: Conventional | None = None
) -> dict[str, Answer]:
    """Return every credit of a resource, in MW, by the name of its method.

    The methods are `efc_eens`, `efc_lole`, `elcc_eens`, `elcc_lole` and `availability`; see `Valuation`.

    - `change` is from `Changes.existing`, `.candidate` or `.marginal`. If it adds no MW, each status is "not in
      service".
    - `tolerance_mw` is the widest that an answer's bracket may be.
    - With a `conventional` unit, there are `ecc_eens` and `ecc_lole` too.

    Raises SolverError if a sample cannot be dispatched.
    """
    if change.size_mw > 0:
        return Valuation.of(change).credits(tolerance_mw, conventional)
    searches = ["efc", "elcc"] if conventional is None else ["efc", "elcc", "ecc"]
    methods = [f"{search}_{measure}" for search in searches for measure in _MEASURES]
    return dict.fromkeys([*methods, "availability"], Answer(NOT_IN_SERVICE))
