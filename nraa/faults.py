"""The released home of `StudyError`. Code within nraa imports it from `nraa.core.faults`."""

from nraa.core.faults import StudyError

__all__ = ["StudyError"]
