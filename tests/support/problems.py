"""Seeded random dispatch problems, built to reach the awkward cases."""

import numpy as np

from nraa.engine.problem import EnergyLimits, ExchangeLimits, GroupReserve, Problem, Reserve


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
        inflow_mwh=np.zeros((count, hours)),
    )


def with_random_reserve(problem, seed):
    """Units can hold all of it, part of it or none of it."""
    rng, (regions, hours) = np.random.default_rng(seed), problem.margin_mw.shape
    required_mw = rng.choice([0.0, 10.0, 40.0], regions)
    required_mw[rng.integers(regions)] = 25.0
    return problem._replace(
        reserve=Reserve(required_mw, _sometimes_out(rng, rng.choice([15, 500, 500], regions), hours))
    )


def with_random_limits(problem, seed):
    """Adds a reservoir with a weekly limit and a closing target, and two units with one fuel and a second for one."""
    rng, (regions, hours), first = np.random.default_rng(seed), problem.margin_mw.shape, len(problem.region)
    days, scale = -(-hours // 24), rng.choice([0.1, 0.3, 1.0, 30.0], p=[0.4, 0.3, 0.15, 0.15])
    added = {"region": rng.integers(0, regions, 3), "output_mw": _sometimes_out(rng, [80, 40, 60], hours)}
    added |= dict.fromkeys(("charge_mw", "inflow_mwh"), np.zeros((3, hours)))
    added |= dict.fromkeys(("charge_efficiency", "discharge_efficiency"), np.ones(3))
    added |= dict.fromkeys(("usable_mwh", "initial_mwh"), np.full(3, np.inf)) | {"daily_mwh": [np.inf, 200, np.inf]}
    inflow, low, high = np.zeros((4, days)), np.zeros((4, days)), np.full((4, days), np.inf)
    carried = np.ones((4, days), bool)
    inflow[0], high[0], low[0, -1] = rng.uniform(0, 100, days), 500, 200
    inflow[1, ::3], carried[1, ::3] = 300, False
    energy_limits = EnergyLimits(
        names=("lake", "lake's week", "gas", "oil"),
        opening=np.array([300, 0, 900, 200]) * scale,
        inflow=inflow * scale,
        carried=carried,
        low=low * scale,
        high=high * scale,
        resource=first + np.array([0, 1, 2, 2]),
        draw=np.array([[1, 0, 0, 0], [1, 0, 0, 0], [0, 2, 2.5, 0], [0, 0, 0, 3.0]]),
    )
    joined = {name: np.concatenate([getattr(problem, name), more]) for name, more in added.items()}
    return problem._replace(**joined, energy_limits=energy_limits)


def with_random_inflow(problem, seed):
    """Most stores gain water, in spells: a trickle, or more than they can give or keep."""
    rng, (count, hours) = np.random.default_rng(seed), problem.output_mw.shape
    rate_mwh = rng.choice([0, 2, 15, 200], count) * np.isfinite(problem.usable_mwh)
    is_wet = np.repeat(rng.random((count, hours)) < 0.6, 5, axis=1)[:, :hours]
    return problem._replace(inflow_mwh=rate_mwh[:, None] * is_wet * 1.0)


def with_random_caps(problem, seed):
    """Some regions have a cap on net imports or exports, which is zero for a while."""
    rng, (regions, hours) = np.random.default_rng(seed), problem.margin_mw.shape
    caps_mw = [_sometimes_out(rng, rng.choice([20, 60, np.inf], regions), hours) for _ in range(2)]
    return problem._replace(exchange_limits=ExchangeLimits(*caps_mw))


def with_random_groups(problem, seed):
    """One group or two hold reserve, which some members have too little plant for. Add any other reserve first."""
    rng, (regions, hours) = np.random.default_rng(seed), problem.margin_mw.shape
    group_of = np.append(0, rng.choice([-1, 0, 0, 1], regions - 1))
    groups = group_of.max() + 1
    units_mw = _sometimes_out(rng, rng.choice([15, 500, 500], regions), hours)
    if problem.reserve:
        units_mw = problem.reserve.headroom_mw
    renewable_mw = rng.choice([0.0, 30.0], (regions, 1)) * rng.random((regions, hours)).round(1)
    can_hold_mw = (group_of == np.arange(groups)[:, None]) @ (units_mw + renewable_mw)
    withheld_mw = np.minimum(rng.choice([0, 20, 60, 60], (groups, 1)), can_hold_mw)
    replacement_mw = rng.choice([0.0, 30.0], (groups, 1)).repeat(hours, axis=1)
    return problem._replace(group_reserve=GroupReserve(group_of, withheld_mw, replacement_mw, units_mw, renewable_mw))
