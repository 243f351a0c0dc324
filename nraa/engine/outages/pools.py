"""Stores that the dispatch can take as one (NRAA 4.4 and 4.6)."""

from collections.abc import Hashable

import numpy as np

from nraa.core.arrays import Flags, Ints
from nraa.engine.system import Stores


def _kind(stores: Stores, store: int) -> Hashable:
    """Return a key that is equal for stores that are scaled copies. Their sum can do just what they can apart."""
    sizes = (stores.charge_mw, stores.usable_mwh, stores.initial_mwh, stores.daily_energy_mwh)
    ratios = [f"{size[store] / stores.discharge_mw[store]:.12g}" for size in sizes]
    dates = (stores.outage_parameters.start_h, stores.outage_parameters.stop_h)
    same = (stores.region, stores.charge_efficiency, stores.discharge_efficiency, *dates)
    return *ratios, *(values[store] for values in same)


def pools(stores: Stores, can_be_out: Flags) -> Ints:
    """Return each store's pool. Pools are numbered from the longest duration down.

    A store with outages stays apart unless it shares a reservoir: while it is out, its energy is out of reach.
    """
    numbers: dict[Hashable, int] = {}
    pool = np.empty(len(stores.region), np.int64)
    for store, reservoir in enumerate(stores.reservoir):
        key: Hashable = store
        if reservoir >= 0:
            key = ("reservoir", reservoir)
        elif stores.discharge_mw[store] > 0 and not can_be_out[store]:
            key = _kind(stores, store)
        pool[store] = numbers.setdefault(key, len(numbers))
    duration_h = np.bincount(pool, stores.usable_mwh) / np.maximum(np.bincount(pool, stores.discharge_mw), 1e-9)
    return np.argsort(np.argsort(-duration_h, kind="stable"))[pool]
