"""Tasks whose shared inputs travel apart."""

from operator import attrgetter

import numpy as np
import pytest

from nraa.core.shared import shared
from nraa.simulation.parcels import MissingInputError, pack, pack_input, run_call


def test_an_input_is_needed_once():
    series = shared(np.arange(5000.0) + 0.25)
    parcel = pack(attrgetter("value"), series)
    assert len(parcel.call) < 200
    with pytest.raises(MissingInputError):
        run_call(parcel.call, {})
    for sent in ({series.digest: pack_input(series)}, {}):
        assert np.array_equal(run_call(parcel.call, sent), series.value)


def test_a_small_input_goes_with_its_task():
    parcel = pack(attrgetter("value"), shared((1, 2)))
    assert (parcel.inputs, run_call(parcel.call, {})) == ({}, (1, 2))
