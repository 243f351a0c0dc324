"""The seeds of a property test: a few for `make test`, and the rest for `make test-slow`."""

import pytest


def quick_then_slow(seeds, quick):
    """The parameters for these seeds, of which all but the first `quick` are marked slow."""
    return [*seeds[:quick], *(pytest.param(seed, marks=pytest.mark.slow) for seed in seeds[quick:])]
