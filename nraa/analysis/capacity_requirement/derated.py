"""The capacity requirement in de-rated MW: the fleet at its de-rating factors, and the perfect plant that it lacks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from nraa.analysis.capacity_requirement.plant_classes import PlantClass
from nraa.analysis.capacity_value.derating import firm_equivalents
from nraa.analysis.capacity_value.matching import LOWER_BOUND
from nraa.analysis.search.ensemble import Ensemble
from nraa.analysis.search.root_finding import FOUND, Answer

ONLY_A_BOUND = "a factor is only a lower bound"
_FINEST_MW = 0.001  # the least that search_tolerance_mw may be


@dataclass(frozen=True)
class DeratedFleet:
    """What `derate_fleet` finds.

    - `firm_mw` has the equivalent firm capacity of each class, in the order given. Its factor is that over `size_mw`.
    - `fleet` is the study's fleet in de-rated MW, and `requirement` is that with the perfect plant.

    The last two have no value if a class of the fleet has none, or only a bound. Their errors are upper bounds: the
    parts share their samples, so the parts' errors are added in full.
    """

    firm_mw: tuple[Answer, ...]
    fleet: Answer
    requirement: Answer


def _total(parts: Sequence[tuple[float, Answer]]) -> Answer:
    """Return the sum of the answers, each times its multiplier, unless any has no value or only a bound."""
    if unanswered := [answer for _, answer in parts if answer.value_mw is None]:
        return Answer(unanswered[0].status)
    # Such a factor can be a small part of the true one, and the sum would still look like a requirement.
    if any(answer.status.startswith(LOWER_BOUND) for _, answer in parts):
        return Answer(ONLY_A_BOUND)

    def summed(figure: str) -> float:
        return float(sum(times * getattr(answer, figure) for times, answer in parts))

    total = Answer(FOUND, summed("value_mw"), summed("low_mw"), summed("high_mw"))
    if all(answer.se_mw is not None for _, answer in parts):
        total = replace(total, se_mw=summed("se_mw"))
    return total.needing(max((answer.samples_needed or 0 for _, answer in parts), default=0) or None)


def derate_fleet(
    base: Ensemble, area: str, classes: Sequence[PlantClass], perfect: Answer, tolerance_mw: float = 0.1
) -> DeratedFleet:
    """Return the de-rating of each class by the area's EENS, and the fleet and the requirement in de-rated MW.

    - `base` is the chosen scenario as it stands, and `classes` are its `plant_classes`.
    - `perfect` is the Requirement's. That plant is added first, so the factors are those at the standard.
    - `tolerance_mw` is the widest that an answer's bracket may be.

    Raises ValueError if `perfect` has no value, KeyError for an unknown area, and SolverError if a sample cannot be
    dispatched.
    """
    if perfect.value_mw is None:
        raise ValueError(f"there is no requirement to de-rate: it is {perfect.status}")
    # A factor divides by the size, so a tolerance that suits the requirement could be much of a small unit's value.
    tolerance_mw = min([tolerance_mw, *(max(one.size_mw / 100, _FINEST_MW) for one in classes)])
    found = firm_equivalents(base, area, [one.change for one in classes], perfect.value_mw, tolerance_mw)
    firm_mw = tuple(answer.needing(perfect.samples_needed) for answer in found)
    pairs = zip(classes, firm_mw, strict=True)
    fleet = _total([(one.fleet_mw / one.size_mw, answer) for one, answer in pairs if one.fleet_mw])
    return DeratedFleet(firm_mw, fleet, _total([(1.0, fleet), (1.0, perfect)]))
