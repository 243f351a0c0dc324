"""The cache that stays within a number of bytes."""

import numpy as np

from nraa.core.recent import Recent, bytes_of


def test_what_has_gone_unused_for_longest_is_dropped():
    recent = Recent(most_bytes=10)
    for name in "abc":
        recent.put(name, name.upper(), 3)
    recent.get("a")
    recent.put("c", "C2", 4)
    recent.put("d", "D", 3)
    assert [recent.get(name) for name in "abcd"] == ["A", None, "C2", "D"]
    recent.put("huge", "H", 99)
    assert [recent.get(name) for name in ("a", "huge")] == [None, "H"]


def test_arrays_count_in_full():
    assert 16_000 < bytes_of({"a": np.zeros(1000), "b": (np.zeros((2, 1000))[1],)}) < 17_000
