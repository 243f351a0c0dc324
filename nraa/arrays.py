"""The released home of `Floats`. Code within nraa imports it from `nraa.core.arrays`."""

from nraa.core.arrays import Floats

__all__ = ["Floats"]
