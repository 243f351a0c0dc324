"""A resource's mean output over the scarce hours of all samples, and its error."""

from nraa.analysis.capacity_value.changes import ResourceChange, perfect_mw
from nraa.analysis.capacity_value.matching import can_fail
from nraa.analysis.search.intervals import paired_error
from nraa.analysis.search.root_finding import FOUND, Answer
from nraa.core.arrays import Floats


def mean_output(change: ResourceChange, given_mwh: Floats, scarce_h: Floats) -> Answer:
    """Return the mean MW that the resource gives in a scarce hour, from totals by [climate year, pattern].

    At least one sample must have a scarce hour.
    """
    ensemble = change.after
    mean_h = ensemble.mean(scarce_h)
    mean_mw = ensemble.mean(given_mwh) / mean_h
    # In any of those hours it might have given nothing, or all that it has.
    stakes_mw = max(mean_mw, change.size_mw - mean_mw) * scarce_h / mean_h
    can_vary = ensemble.is_random and perfect_mw(change) is None
    differences_mw = (given_mwh - mean_mw * scarce_h) / mean_h
    error = paired_error(differences_mw, stakes_mw, ensemble.weights, can_vary, can_fail(change))
    return Answer(FOUND, mean_mw, mean_mw, mean_mw, error.se).needing(error.samples_needed if can_vary else None)
