"""Seeded random dispatch problems, built to reach the awkward cases."""

import numpy as np

from nraa.dispatch.problem import Problem


def _sometimes_out(rng, size_mw, hours):
    available_mw = np.repeat(np.asarray(size_mw, float)[:, None], hours, axis=1)
    for row in available_mw:
        if rng.random() < 0.3:
            start, stop = np.sort(rng.integers(-hours // 3, hours * 4 // 3, 2).clip(0))
            row[start:stop] = 0
    return available_mw


def random_problem(seed, hours=None, shortages=None):
    """Has long-duration stores, empty starts, one-way links, isolated regions and shortages at both ends."""
    rng = np.random.default_rng(seed)
    regions = int(rng.integers(1, 6))
    hours = hours or int(rng.choice([24, 61, 168, 500]))
    peak_mw = rng.choice([300.0, 1000.0, 4000.0], regions)
    margin_mw = rng.uniform(0, rng.choice([40, 300]), (regions, hours))
    starts = [0, hours - 1, *rng.integers(0, hours, shortages or hours // 12)]
    for start in starts:
        hit = rng.random(regions) < 0.6
        block = margin_mw[hit, start : start + rng.integers(1, 7)]
        margin_mw[hit, start : start + block.shape[1]] = -rng.uniform(0, 280, block.shape)
    if seed % 2:
        margin_mw = margin_mw.round(-1)  # ties

    pairs = [(a, b) for a in range(regions) for b in range(a + 1, regions) if rng.random() < 0.55]
    count = int(rng.integers(0, 7))
    is_store = rng.random(count) < 0.7
    size_mw = rng.choice([20.0, 50.0, 150.0], count)
    usable_mwh = np.where(is_store, size_mw * rng.choice([0.5, 1, 2, 6, 100], count), np.inf)
    output_mw = _sometimes_out(rng, size_mw, hours)
    daily_mwh = size_mw * rng.choice([0.5, 2, 5], count)
    return Problem(
        margin_mw=margin_mw,
        demand_mw=np.repeat(peak_mw[:, None], hours, axis=1),
        peak_mw=peak_mw,
        corridor_ends=np.array(pairs, np.int64).reshape(-1, 2),
        forward_mw=_sometimes_out(rng, rng.choice([0, 30, 100, 500], len(pairs)), hours),
        backward_mw=_sometimes_out(rng, rng.choice([0, 30, 100, 500], len(pairs)), hours),
        region=rng.integers(0, regions, count),
        output_mw=output_mw,
        charge_mw=output_mw * (is_store * rng.choice([0, 0.3, 1, 1], count))[:, None],
        charge_efficiency=np.where(is_store, rng.choice([0.75, 0.9, 1], count), 1),
        discharge_efficiency=np.where(is_store, rng.choice([0.9, 1], count), 1),
        usable_mwh=usable_mwh,
        initial_mwh=usable_mwh * np.where(is_store, rng.choice([0, 0.5, 1], count), 1),
        daily_mwh=np.where(is_store & (rng.random(count) < 0.7), np.inf, daily_mwh),
    )
