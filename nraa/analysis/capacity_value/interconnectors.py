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

PERTURBATION = 0.05


class Trial(NamedTuple):
    """A ratio of firm plant between regions. A perturbation that cannot do better is not searched."""

    origin: str  # linear programme, single region or perturbation
    shares: Floats
    answer: Answer | None
    excess_mwh: float | None = None  # of a perturbation: EENS with the best total so far, less EENS with the link


@dataclass(frozen=True)
class Mefc:
    answer: Answer
    shares: Floats | None  # [region]
    trials: tuple[Trial, ...]


def best_split_mw(shortfalls_mw: Sequence[Floats], total_mw: float) -> Floats:
    """The split of firm plant that removes most of these shortfalls, by region, with no redispatch (14 to 18).

    The programme is separable: each further MW goes where most hours are still short. That is its exact optimum.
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
    """The best split of the total that, with no redispatch, leaves what the link leaves."""

    def unserved_mwh(total_mw: float) -> float:
        split_mw = best_split_mw(shortfalls_mw, total_mw)
        return float(sum(np.maximum(depths - mw, 0).sum() for depths, mw in zip(shortfalls_mw, split_mw, strict=True)))

    most_mw = sum(depths_mw.max(initial=0.0) for depths_mw in shortfalls_mw)
    return best_split_mw(shortfalls_mw, Search(unserved_mwh, left_mwh).narrow((0.0, most_mw), tolerance_mw / 10)[1])


def _perturbed(shares: Floats) -> Iterator[Floats]:
    for donor, receiver in itertools.permutations(range(len(shares)), 2):
        if (step := min(PERTURBATION, shares[donor])) > 1e-9:
            moved = shares.copy()
            moved[donor], moved[receiver] = moved[donor] - step, moved[receiver] + step
            yield moved


def minimum_efc(valuation: Valuation, tolerance_mw: float = 0.1) -> Mefc:
    """By the system's EENS. It is the best of the programme's ratio, each single region, and ratios near the best."""
    short_spans, target = valuation.without.short_spans, valuation.with_it.by_sample("eens", 0.0)
    base = valuation.without.by_sample("eens", 0.0)

    def along(shares: Floats) -> Risk:
        risk = Risk(short_spans, shares)
        risk.remember("eens", 0.0, base)
        return risk

    def searched(risk: Risk, start_mw: float) -> Answer:
        return equivalent_mw(risk, "eens", target, start_mw, tolerance_mw)

    if base.mean() <= target.mean() * (1 + 1e-9):
        return Mefc(searched(valuation.without, valuation.change.size_mw), None, ())
    split_mw = _first_estimate_mw(valuation.without.shortfalls_mw(0.0), float(target.sum()), tolerance_mw)
    total_mw = float(split_mw.sum())
    trials = [Trial("linear programme", split_mw / total_mw, searched(along(split_mw / total_mw), total_mw))]
    for shares in np.eye(len(split_mw)):
        # The link's own region is searched as `efc_eens` is, so that the two never differ.
        own = np.array_equal(shares, valuation.without.shares)
        answer = valuation.efc("eens", tolerance_mw) if own else searched(along(shares), total_mw)
        trials.append(Trial("single region", shares, answer))

    def value_mw(trial: Trial) -> float:
        return np.inf if trial.answer is None or trial.answer.value_mw is None else trial.answer.value_mw

    best, last_mw = min(trials, key=value_mw), np.inf
    while value_mw(best) < last_mw - tolerance_mw:
        last_mw = value_mw(best)
        near = [(shares, along(shares)) for shares in _perturbed(best.shares)]
        excess_mwh = [risk.mean("eens", last_mw) - float(target.mean()) for _, risk in near]
        for index, (shares, risk) in enumerate(near):
            promising = index == np.argmin(excess_mwh) and excess_mwh[index] < -1e-9 * target.mean()
            trials.append(
                Trial("perturbation", shares, searched(risk, last_mw) if promising else None, excess_mwh[index])
            )
        best = min(trials, key=value_mw)
    assert best.answer is not None
    return Mefc(best.answer, best.shares if np.isfinite(value_mw(best)) else None, tuple(trials))


def marginal_values(sizes_mw: Sequence[float], values_mw: Sequence[float | None]) -> list[float | None]:
    """MW of value for each further MW of link, from each size's neighbours. A link of no size is worth nothing."""
    known = {0.0: 0.0} | {size: value for size, value in zip(sizes_mw, values_mw, strict=True) if value is not None}
    if len(known) < 2:
        return [None] * len(sizes_mw)
    sizes = sorted(known)
    slopes = dict(zip(sizes, np.gradient([known[size] for size in sizes], sizes).tolist(), strict=True))
    return [slopes.get(size) for size in sizes_mw]
