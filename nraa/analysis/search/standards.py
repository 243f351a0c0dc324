"""An area's surplus against a standard, and which of its two standards binds."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from nraa.analysis.search.ensemble import Ensemble, Measure
from nraa.analysis.search.root_finding import Answer
from nraa.core.standard_errors import Z_95


class Step(NamedTuple):
    """A point on an area's curve of risk against added perfect plant.

    The errors are None with one pattern, and the figures of EENS are None unless the search is on EENS.
    """

    climate_year: int | None  # None for all climate years together
    perfect_plant_mw: float  # negative is perfect demand
    lole_h: float
    lole_se_h: float | None
    lole_samples_needed: int | None = None
    eens_gwh: float | None = None
    eens_se_gwh: float | None = None
    eens_samples_needed: int | None = None


@dataclass(frozen=True)
class Surplus:
    """The flat demand that an area can take on at its standard. A negative figure is a deficit: the plant it lacks.

    - `surplus_mw` is the methodology's figure, interpolated between two steps of 100 MW, and `interpolated_se_mw` its
      standard error. They are None if the standard is out of reach.
    - `exact` is where the risk of the samples crosses the standard, with its bracket and standard error.
    - `steps` has the risk at steps from 0 MW to the crossing.
    - `climate_years` names the representative years, if the figures are the mean of theirs.
    - `binding_standard` is "lole" or "eens": the standard that all of these are for.
    - `by_standard` has the crossing of each standard that the area has.
    """

    surplus_mw: float | None
    exact: Answer
    steps: tuple[Step, ...]
    climate_years: tuple[int, ...] = ()
    interpolated_se_mw: float | None = None
    binding_standard: Measure = "lole"
    by_standard: Mapping[Measure, Answer] = field(default_factory=dict)


def can_be_missed(ensemble: Ensemble, measure: Measure, allowed: float) -> bool:
    """Return whether any demand could take the risk past what is `allowed`. LOLE cannot pass the horizon."""
    return measure == "eens" or allowed < ensemble.hours


def _allowing_for(binding: Surplus, other: Answer) -> Surplus:
    """Return the `binding` surplus with errors that allow for the `other` standard, which may bind in truth."""
    exact = binding.exact
    if exact.value_mw is None or exact.se_mw is None or other.value_mw is None or other.se_mw is None:
        return binding
    gap_mw = other.value_mw - exact.value_mw
    least_se_mw = other.se_mw - gap_mw / Z_95  # with this, the interval reaches as low as the other's
    exact = replace(exact, se_mw=max(exact.se_mw, least_se_mw))
    # An error from too few samples may be too small, so the other standard is ruled out only at twice the distance.
    if gap_mw < 2 * Z_95 * other.se_mw:
        exact = exact.needing(other.samples_needed)
    return replace(binding, exact=exact, interpolated_se_mw=max(binding.interpolated_se_mw or 0.0, least_se_mw))


def binding_surplus(ensemble: Ensemble, area: str, found: Mapping[Measure, Surplus]) -> Surplus:
    """Return the least of the surpluses that were `found` against each of an area's standards. LOLE's wins a tie."""
    allowed = ensemble.allowed_risk(area)

    def room_mw(measure: Measure) -> float:
        if (value_mw := found[measure].exact.value_mw) is not None:
            return value_mw
        # Out of reach: either no plant meets the standard, or no demand breaks it.
        return float("-inf" if can_be_missed(ensemble, measure, allowed[measure]) else "inf")

    first, *others = sorted(allowed, key=room_mw)
    binding = found[first]
    for other in others:
        binding = _allowing_for(binding, found[other].exact)
    by_standard = {measure: surplus.exact for measure, surplus in found.items()}
    return replace(binding, binding_standard=first, by_standard=by_standard)
