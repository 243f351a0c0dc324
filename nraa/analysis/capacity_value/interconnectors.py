"""Minimum equivalent firm capacity: the least firm plant, anywhere, that does what a link does (Greenwood et al.)."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nraa.analysis.capacity_value.credits import Valuation, equivalent_mw
from nraa.analysis.search.risk import Risk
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


def best_split_mw(shortfalls_mw: Sequence[Floats], total_mw: float) -> Floats:
    """Return the split of `total_mw` between regions that removes the most shortfall, with no redispatch.

    `shortfalls_mw` has each region's depths of short hours. This is the linear programme of the paper's equations 14 to
    18. It is separable, so the optimum is to put each further MW where most hours are still short.
    """
    levels_mw = np.zeros((len(shortfalls_mw), max(map(len, shortfalls_mw)) + 1))
    for level_mw, depths_mw in zip(levels_mw, shortfalls_mw, strict=True):
        level_mw[: len(depths_mw)] = np.sort(depths_mw)[::-1]
    totals_mw = levels_mw.sum(axis=0)
    if total_mw >= totals_mw[0]:
        return np.asarray(levels_mw[:, 0] * total_mw / totals_mw[0])
    hours = int(np.argmax(totals_mw <= total_mw))
    part = (total_mw - totals_mw[hours]) / (totals_mw[hours - 1] - totals_mw[hours])
    return np.asarray(levels_mw[:, hours] + part * (levels_mw[:, hours - 1] - levels_mw[:, hours]))


def _first_estimate_mw(shortfalls_mw: Sequence[Floats], left_mwh: float, tolerance_mw: float) -> Floats:
    """Return the best split of the least total that, with no redispatch, leaves only `left_mwh` unserved."""

    def unserved_mwh(total_mw: float) -> float:
        split_mw = best_split_mw(shortfalls_mw, total_mw)
        return float(sum(np.maximum(depths - mw, 0).sum() for depths, mw in zip(shortfalls_mw, split_mw, strict=True)))

    most_mw = sum(depths_mw.max(initial=0.0) for depths_mw in shortfalls_mw)
    return best_split_mw(shortfalls_mw, Search(unserved_mwh, left_mwh).narrow((0.0, most_mw), tolerance_mw / 10)[1])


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
    target = valuation.with_it.by_sample("eens", 0.0)
    base = valuation.without.by_sample("eens", 0.0)

    def risk_with(shares: Floats) -> Risk:
        risk = Risk(valuation.without.short_spans, shares)
        risk.remember("eens", 0.0, base)
        return risk

    def search(risk: Risk, start_mw: float) -> Answer:
        return equivalent_mw(risk, "eens", target, start_mw, tolerance_mw)

    if base.mean() <= target.mean() * (1 + 1e-9):
        return Mefc(search(valuation.without, valuation.change.size_mw), None, ())
    split_mw = _first_estimate_mw(valuation.without.shortfalls_mw(0.0), float(target.sum()), tolerance_mw)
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
        excess_mwh = [risk.mean("eens", last_mw) - float(target.mean()) for _, risk in near]
        for index, (shares, risk) in enumerate(near):
            promising = index == np.argmin(excess_mwh) and excess_mwh[index] < -1e-9 * target.mean()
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
