"""Find the plant, or the load, that matches a resource on the same samples."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from nraa.analysis.capacity_value.changes import ResourceChange, added_mw
from nraa.analysis.search.ensemble import Measure
from nraa.analysis.search.intervals import paired_error, with_error
from nraa.analysis.search.risk import Risk
from nraa.analysis.search.root_finding import FOUND, NO_SHORTFALL, OUT_OF_REACH, Answer, Bracket, Search
from nraa.core.arrays import Floats
from nraa.core.sample_sizes import needed_for

LOWER_BOUND = "lower bound: no shortfall is left"


def can_fail(change: ResourceChange) -> bool:
    """Return whether the added resource may fail at random. A link always may, as its far end has outages."""
    system = change.after.systems[0]
    can_be_out = np.append(system.units.outage_parameters.can_be_out, system.stores.outage_parameters.can_be_out)
    return change.is_link or bool(added_mw(change)[can_be_out].any())


class Target(NamedTuple):
    """The risk that a search is to match. The arrays are by [climate year, pattern], in the unit of `measure`."""

    measure: Measure
    risks: Floats
    most_relief: Floats  # what the resource would save if it were perfect plant of its size
    is_random: bool  # whether anything is drawn at random, on either side
    can_fail: bool  # whether the resource, or the plant that is to match it, fails at random

    @classmethod
    def of(cls, measure: Measure, without: Risk, with_it: Risk, change: ResourceChange) -> "Target":
        """Return the risk with a resource, from the risks on the two sides of its `change`."""
        most_relief = abs(without.by_sample(measure, 0.0) - without.by_sample(measure, change.size_mw))
        is_random = without.samples.ensemble.is_random or with_it.samples.ensemble.is_random
        return cls(measure, with_it.by_sample(measure, 0.0), most_relief, is_random, can_fail(change))


def _search_for(risk: Risk, target: Target) -> Search:
    return Search(partial(risk.mean, target.measure), risk.samples.ensemble.mean(target.risks))


def _with_paired_error(answer: Answer, search: Search, risk: Risk, target: Target, tolerance_mw: float) -> Answer:
    weights = risk.samples.ensemble.weights
    errors = []
    for mw in (answer.low_mw, answer.high_mw):
        assert mw is not None
        risks = risk.by_sample(target.measure, mw)
        relief = np.maximum(target.most_relief, abs(risks - risk.by_sample(target.measure, 0.0)))
        # A resource may save far more than the risk that is left, which bounds the difference too.
        stakes = np.minimum(relief, np.maximum(risks, target.risks))
        errors.append(paired_error(risks - target.risks, stakes, weights, target.is_random, target.can_fail))
    error = max(errors, key=lambda error: error.se or 0.0)
    return with_error(answer, search, error, risk, target.measure, tolerance_mw)


def _bracket(search: Search, guess_mw: float, limits_mw: Bracket, tolerance_mw: float) -> Bracket | None:
    """Return a bracket of the crossing, which is expected between 0 and `guess_mw`, or None if there is none."""
    low_mw, high_mw = sorted((0.0, guess_mw))
    low_meets, high_meets = search.meets(low_mw), search.meets(high_mw)
    if high_meets and not low_meets:
        return low_mw, high_mw
    from_mw = low_mw if low_meets else high_mw  # both are on one side of the crossing, so go on from the nearer
    if low_meets != high_meets:
        from_mw = 0.0  # the risk has risen with plant, so the guess is no guide
    scale_mw = max(abs(guess_mw), 10 * tolerance_mw)
    return search.enclose(from_mw, scale_mw, limits_mw, scale_mw / 8)


def matching_mw(risk: Risk, target: Target, guess_mw: float, least_mw: float, tolerance_mw: float) -> Answer:
    """Return the least plant, from `least_mw` up, with which the mean risk is at most the target's."""
    search = _search_for(risk, target)
    search.at(guess_mw)  # if it is load, the samples are screened for it before anything else is solved
    if (bracket := _bracket(search, guess_mw, (least_mw, risk.samples.ensemble.reach_mw), tolerance_mw)) is None:
        return Answer(OUT_OF_REACH)
    return _with_paired_error(search.answer(bracket, tolerance_mw), search, risk, target, tolerance_mw)


def matched_at(risk: Risk, target: Target, mw: float, tolerance_mw: float) -> Answer:
    """Return `mw`, with which the mean risk is known to equal the target's, as an answer with its error."""
    search = _search_for(risk, target)
    search.at(mw)
    return _with_paired_error(Answer(FOUND, mw, mw, mw), search, risk, target, tolerance_mw)


def equivalent_mw(without: Risk, target: Target, guess_mw: float, tolerance_mw: float) -> Answer:
    """Return the plant that brings the risk `without` a resource down to `target`. The search starts at `guess_mw`."""
    ensemble = without.samples.ensemble
    if not without.by_sample(target.measure, 0.0).any():
        return Answer(NO_SHORTFALL)
    if _search_for(without, target).ties(0.0):
        return matched_at(without, target, 0.0, tolerance_mw)
    answer = matching_mw(without, target, guess_mw, -ensemble.reach_mw, tolerance_mw)
    if answer.value_mw is None or target.risks.any():
        return answer
    # More samples would find shortfalls that the resource leaves, so the interval is not to be trusted.
    bound = replace(answer, status=LOWER_BOUND).needing(answer.samples_needed)
    return bound.needing(needed_for(target.risks.size, 0.0, target.is_random))
