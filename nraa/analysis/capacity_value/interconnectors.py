"""Minimum equivalent firm capacity: the least firm plant, anywhere, that does what a link does (Greenwood et al.).

1. Split firm plant between the regions so that it removes the most of the shortfalls without the link, with no
   redispatch. Then search for the total, in that ratio, that matches the link with redispatch.
2. Do the same with all the plant in each single region.
3. From the best ratio, move a little of the plant between each pair of regions. If that lowers EENS, search along the
   best move, and repeat until the total falls by less than the tolerance.

The result is never above the best single region's, but it is only a local minimum.
"""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nraa.analysis.capacity_value.credits import Valuation
from nraa.analysis.capacity_value.matching import equivalent_mw
from nraa.analysis.search.risk import Risk, ShortHours
from nraa.analysis.search.root_finding import Answer, Search
from nraa.core.arrays import Floats

PERTURBATION = 0.05  # the share of the plant that a trial moves from one region to another


class Trial(NamedTuple):
    """A split of firm plant between the regions, and the total that matches the link under that split."""

    origin: str  # linear programme, single region or perturbation
    shares: Floats  # [region], adding up to 1
    answer: Answer | None  # None for a perturbation that was not worth a search
    excess_mwh: float | None = None  # of a perturbation: EENS with the best total so far, less EENS with the link


@dataclass(frozen=True)
class Mefc:
    """What `minimum_efc` finds: the least total MW, its split between the regions, and every split that was tried."""

    answer: Answer
    shares: Floats | None  # [region], adding up to 1; None if the link saves no energy, or no split matches it
    trials: tuple[Trial, ...]


def split_curve_mw(short_hours: Sequence[ShortHours]) -> Floats:
    """Return the corners of the best split as its total grows, by [region, corner], from no plant to no shortfall.

    This solves the linear programme of the paper's equations 14 to 18, in which plant lessens each region's shortfalls
    with no redispatch. It is separable, so the optimum puts each further MW where most hours are still short.
    """
    orders = [np.argsort(-hours.depths_mw) for hours in short_hours]
    counts = [np.cumsum(hours.weights[order]) for hours, order in zip(short_hours, orders, strict=True)]
    # Each corner leaves every region short for the same weighted count of hours, or as near below it as can be.
    left_short = np.unique(np.concatenate([np.zeros(1), *counts]))[::-1]
    return np.array(
        [
            np.append(hours.depths_mw[order], 0.0)[np.searchsorted(count, left_short * (1 + 1e-12), "right")]
            for hours, order, count in zip(short_hours, orders, counts, strict=True)
        ]
    )


def best_split_mw(curve_mw: Floats, total_mw: float) -> Floats:
    """Return the split of `total_mw` between the regions, from the corners that `split_curve_mw` gives."""
    totals_mw = curve_mw.sum(axis=0)
    if total_mw >= totals_mw[-1]:
        return np.asarray(curve_mw[:, -1] * total_mw / totals_mw[-1])
    return np.array([np.interp(total_mw, totals_mw, region_mw) for region_mw in curve_mw])


def _first_estimate_mw(short_hours: Sequence[ShortHours], left_mwh: float, tolerance_mw: float) -> Floats:
    """Return the best split of the least total that, with no redispatch, leaves only `left_mwh` of weighted energy."""
    curve_mw = split_curve_mw(short_hours)

    def unserved_mwh(total_mw: float) -> float:
        regions = zip(short_hours, best_split_mw(curve_mw, total_mw), strict=True)
        return float(sum(np.maximum(hours.depths_mw - mw, 0) @ hours.weights for hours, mw in regions))

    most_mw = float(curve_mw[:, -1].sum())
    return best_split_mw(curve_mw, Search(unserved_mwh, left_mwh).narrow((0.0, most_mw), tolerance_mw / 10)[1])


def _perturbed(shares: Floats) -> Iterator[Floats]:
    """Yield each split that moves a little of the plant from one region to another."""
    for donor, receiver in itertools.permutations(range(len(shares)), 2):
        if (step := min(PERTURBATION, shares[donor])) > 1e-9:
            moved = shares.copy()
            moved[[donor, receiver]] += [-step, step]
            yield moved


def minimum_efc(valuation: Valuation, tolerance_mw: float = 0.1) -> Mefc:
    """Return the least firm plant, split between any regions, that could replace a link at equal EENS of the system.

    `valuation` is `Valuation.of` the link's change, and `tolerance_mw` the widest that an answer's bracket may be. The
    splits tried are that of `best_split_mw`, each single region, and then small changes to the best so far. Raises
    SolverError if a sample cannot be dispatched.
    """
    ensemble = valuation.change.after
    target = valuation.target("eens")
    target_mwh = ensemble.mean(target.risks)
    base = valuation.without.by_sample("eens", 0.0)

    def risk_with(shares: Floats) -> Risk:
        risk = Risk(valuation.without.screened, shares)
        risk.remember("eens", 0.0, base)
        return risk

    def search(risk: Risk, start_mw: float) -> Answer:
        return equivalent_mw(risk, target, start_mw, tolerance_mw)

    if ensemble.mean(base) <= target_mwh * (1 + 1e-9):
        return Mefc(search(valuation.without, valuation.change.size_mw), None, ())
    left_mwh = float(target.risks.sum(axis=1) @ ensemble.relative_weights)
    split_mw = _first_estimate_mw(valuation.without.short_hours(0.0), left_mwh, tolerance_mw)
    total_mw = float(split_mw.sum())
    trials = [Trial("linear programme", split_mw / total_mw, search(risk_with(split_mw / total_mw), total_mw))]
    for shares in np.eye(len(split_mw)):
        # The link's own region is searched as `efc_eens` is, so that the two never differ.
        is_own = np.array_equal(shares, valuation.without.shares)
        alone = valuation.efc("eens", tolerance_mw) if is_own else search(risk_with(shares), total_mw)
        trials.append(Trial("single region", shares, alone))

    def value_mw(trial: Trial) -> float:
        return np.inf if trial.answer is None or trial.answer.value_mw is None else trial.answer.value_mw

    best = min(trials, key=value_mw)
    last_mw = np.inf
    while value_mw(best) < last_mw - tolerance_mw:
        last_mw = value_mw(best)
        near = [(shares, risk_with(shares)) for shares in _perturbed(best.shares)]
        excess_mwh = [risk.mean("eens", last_mw) - target_mwh for _, risk in near]
        for index, (shares, risk) in enumerate(near):
            promising = index == np.argmin(excess_mwh) and excess_mwh[index] < -1e-9 * target_mwh
            answer = search(risk, last_mw) if promising else None
            trials.append(Trial("perturbation", shares, answer, excess_mwh[index]))
        best = min(trials, key=value_mw)
    assert best.answer is not None
    return Mefc(best.answer, best.shares if np.isfinite(value_mw(best)) else None, tuple(trials))


def marginal_values(sizes_mw: Sequence[float], values_mw: Sequence[float | None]) -> list[float | None]:
    """Return the MW of value for each further MW of link at each of `sizes_mw`, from the neighbouring sizes.

    A link of no size is taken to be worth nothing. The result is None for a size whose value is None.
    """
    known = {0.0: 0.0} | {size: value for size, value in zip(sizes_mw, values_mw, strict=True) if value is not None}
    if len(known) < 2:
        return [None] * len(sizes_mw)
    sizes = sorted(known)
    slopes = dict(zip(sizes, np.gradient([known[size] for size in sizes], sizes).tolist(), strict=True))
    return [slopes.get(size) for size in sizes_mw]
