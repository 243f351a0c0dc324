"""Keyed random streams, and the forced outages drawn from them.

A stream is SplitMix64, started from a hash of (seed, climate year, pattern, resource name). Seeding a
NumPy generator for each resource of each sample would take longer than the rest of the sample.
"""

import hashlib
import math
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from nraa.core import size_limits
from nraa.core.arrays import Floats, Ints, Keys
from nraa.core.kernels import compiled

_STEP = np.uint64(0x9E3779B97F4A7C15)


def key_of(*parts: object) -> np.uint64:
    """Return a 64-bit hash of the text of `parts`, which is the same on every machine."""
    digest = hashlib.blake2b("\0".join(map(str, parts)).encode(), digest_size=8).digest()
    return np.uint64(int.from_bytes(digest, "little"))


def pattern_keys(seed: int, climate_year: int, patterns: range) -> Keys:
    """Return `key_of(seed, climate_year, pattern)` for each of `patterns`, faster than a call for each."""
    digests = (hashlib.blake2b(b"%d\0%d\0%d" % (seed, climate_year, n), digest_size=8).digest() for n in patterns)
    return np.frombuffer(bytearray().join(digests), "<u8")


@lru_cache(maxsize=4 * size_limits.RESOURCES)
def _resource_key(purpose: str, identity: str) -> int:
    return int(key_of(purpose, identity))


def resource_keys(purpose: str, identities: Iterable[str]) -> Keys:
    """Return `key_of(purpose, identity)` for each identity. They are cached, as every batch asks for the same ones."""
    return np.array([_resource_key(purpose, identity) for identity in identities], dtype=np.uint64)


@compiled
def _mix(bits: np.uint64) -> np.uint64:
    """Return the bits scrambled by SplitMix64's output function."""
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@compiled
def _uniform(state: np.uint64) -> float:
    """Return the random number of a stream's state, which is strictly between 0 and 1."""
    return (float(np.int64(_mix(state) >> np.uint64(12))) + 0.5) * 2.0**-52


@compiled
def first_state(sample_key: np.uint64, key: np.uint64) -> np.uint64:
    """Return the state from which a resource's stream starts in a sample."""
    return _mix(sample_key ^ key)


@compiled
def next_uniform(state: np.uint64) -> tuple[np.uint64, float]:
    """Return a stream's next state, and its random number."""
    return state + _STEP, _uniform(state + _STEP)


@compiled
def with_room(spells: Ints, count: int, more: int) -> Ints:
    """Return `spells`, or a longer copy of its first `count` rows if `more` rows would not fit after them."""
    if count + more <= len(spells):
        return spells
    grown = np.empty((2 * len(spells) + more, 3), np.int64)
    for row in range(count):
        for column in range(3):
            grown[row, column] = spells[row, column]
    return grown


@compiled
def uniforms(sample_key: np.uint64, keys: Keys, offsets: Ints) -> Floats:
    """Return the first uniform numbers of each resource's stream. Resource i's are at `offsets[i]:offsets[i + 1]`."""
    numbers = np.empty(offsets[-1])
    for resource in range(len(keys)):
        state = first_state(sample_key, keys[resource])
        for position in range(offsets[resource], offsets[resource + 1]):
            state, numbers[position] = next_uniform(state)
    return numbers


@compiled
def forced_spells(
    sample_key: np.uint64, keys: Keys, probability: Floats, mttr_h: Floats, fixed_repair: bool, hours: int
) -> Ints:
    """Return a sample's sorted spells of forced outage, from two-state chains started in their long-run state.

    `keys`, `probability` (of being out in an hour) and `mttr_h` (mean time to repair) are by resource. Repair times
    are geometric, or with `fixed_repair` all `mttr_h`.
    """
    spells = np.empty((64 + 16 * len(keys), 3), np.int64)
    count = 0
    for resource in range(len(keys)):
        down_share = probability[resource]
        if down_share <= 0.0:
            continue
        # No spell is shorter than an hour. Where the inputs ask for one, the rate is kept.
        down_h = max(mttr_h[resource], 1.0, down_share / (1.0 - down_share))
        up_h = max(down_h * (1.0 - down_share) / down_share, 1.0)
        if down_share >= 1.0:
            down_scale = up_scale = -math.inf
        else:
            down_scale = 1.0 / math.log1p(-1.0 / down_h)
            up_scale = 1.0 / math.log1p(-1.0 / up_h)
        if count + hours // 2 + 1 > len(spells):
            spells = with_room(spells, count, hours // 2 + 1)
        state = first_state(sample_key, keys[resource]) + _STEP
        down = _uniform(state) < down_share
        hour = 0
        while hour < hours:
            state += _STEP
            if fixed_repair and down and down_share < 1.0:
                # A repair under way at the start is part done. Others round at random, which keeps the mean.
                more_h = _uniform(state) * down_h if hour == 0 else down_h - 1.0 + _uniform(state)
            else:
                more_h = math.log(_uniform(state)) * (down_scale if down else up_scale)
            stop = hour + 1 + int(min(more_h, float(hours - hour - 1)))
            if down:
                spells[count, 0], spells[count, 1], spells[count, 2] = resource, hour, stop
                count += 1
            hour, down = stop, not down
    return spells[:count]


@compiled
def forced_spells_of(
    sample_keys: Keys, keys: Keys, probability: Floats, mttr_h: Floats, fixed_repair: bool, hours: int
) -> tuple[Ints, Ints]:
    """Return the `forced_spells` of many samples, and offsets: sample i has rows `offsets[i]:offsets[i + 1]`."""
    each = [forced_spells(key, keys, probability, mttr_h, fixed_repair, hours).copy() for key in sample_keys]
    offsets = np.zeros(len(each) + 1, np.int64)
    for sample in range(len(each)):
        offsets[sample + 1] = offsets[sample] + len(each[sample])
    cells = np.empty(3 * offsets[-1], np.int64)
    for sample in range(len(each)):
        source, target = each[sample].ravel(), cells[3 * offsets[sample] :]
        for cell in range(len(source)):
            target[cell] = source[cell]
    return cells.reshape(-1, 3), offsets
