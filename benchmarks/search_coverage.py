"""Count how often the 95% interval of each search holds the exact answer, over many seeds of a synthetic system.

The system has two weighted climate years, and a link to a large neighbour that is seldom short. Its exact answers come
from convolution. Each cell below is for 100 seeds: the share of all intervals that hold the answer, and then how many
are not marked as resting on too few samples. A range is over the figures of the row.

    Figure                                     40 samples  400 samples     1,200 samples
    Surplus against LOLE                       95%; 0      97%; 100        96%; 100
    Surplus against EENS                       94%; 0      96%; 30         97%; 100
    Surplus, interpolated                      97%; 0      99%; 30         100%; 100
    A 10 MW unit's credits                     99-100%; 0  100%; 14-86     99-100%; 100
    A 100 MW unit's credits                    80-100%; 0  98-100%; 0-100  94-100%; 71-100
    De-rating of gas and of wind               98-100%; 0  100%; 6-25      96-99%; 100
    Minimum equivalent firm capacity of links  64-79%; 0   100%; 0-2       100%; 57-100

The unmarked intervals alone cover 94% or more, except against EENS at 400 samples. There 26 of the 30 do, and 85 of 92
over 300 seeds: where most seeds are marked, the few that are not tend to have missed the worst events. At 1,200 samples
the errors are one to about two times the true spread, and 3.4 times for the interpolated surplus.

The values of the two sizes of link are low by 18% and 20% at 40 samples, under 3% at 400, and under 1% at 1,200. A
short run lacks the rare shortfalls at the far end, and fits its split of plant to those that it has.
"""

import argparse
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from statistics import fmean

from benchmarks import exact_values
from nraa.analysis import (
    Answer,
    Changes,
    Conventional,
    Ensemble,
    Plant,
    Valuation,
    capacity_credits,
    derate,
    increments,
    minimum_efc,
    surpluses,
)
from nraa.analysis.capacity_value.changes import ResourceChange
from nraa.core.standard_errors import Z_95

LEAST_COVERAGE = 0.9
_TOLERANCE_MW = 0.02
_UNITS = {"small unit": Plant(10, 0.1), "large unit": Plant(100, 0.15)}
_CONVENTIONAL = Conventional(0.05, exact_values.MTTR_H)
_INCREMENT_MW = 50.0
_LINK_SIZES_MW = (exact_values.LINK.capacity_mw, 400.0)


def exact_answers_mw() -> dict[str, float]:
    """Return the exact value of every figure that `Searches.answers` gives, by the same names."""
    against = {measure: exact_values.surplus_mw(measure) for measure in ("lole", "eens")}
    binding = min(against, key=against.__getitem__)
    exact = {f"surplus, {measure}": mw for measure, mw in against.items()}
    exact["surplus, binding"] = against[binding]
    exact["surplus, interpolated"] = exact_values.interpolated_surplus_mw(binding)
    for name, unit in _UNITS.items():
        credits_mw = exact_values.credits_mw(unit, _CONVENTIONAL.forced_outage_rate)
        exact |= {f"{name}, {method}": mw for method, mw in credits_mw.items()}
    exact |= {f"de-rating, {name}": mw for name, mw in exact_values.derated_mw(_INCREMENT_MW).items()}
    return exact | {f"mefc, {mw:g} MW": exact_values.mefc_mw(mw) for mw in _LINK_SIZES_MW}


class Searches:
    """Every kind of search on the system of `exact_values`, whose studies are written into `folder`."""

    def __init__(self, folder: Path) -> None:
        alone = Changes.load(exact_values.write_study(folder / "alone", linked=False), "median", 2027)
        linked = Changes.load(exact_values.write_study(folder / "linked", linked=True), "median", 2027)
        self._base = alone.base
        new = {"candidate": "new", "kind": "unit", "region": "A", "mttr_h": exact_values.MTTR_H}
        self._units = {
            name: alone.candidate(
                new | {"capacity_mw": unit.capacity_mw, "forced_outage_rate": unit.forced_outage_rate}
            )
            for name, unit in _UNITS.items()
        }
        self._increments = increments(alone, "A", _INCREMENT_MW, [])
        self._links = {mw: linked.existing("tie", mw) for mw in _LINK_SIZES_MW}

    def answers(self, seed: int, patterns: int) -> Iterator[tuple[str, Answer]]:
        """Yield the name and the answer of each figure, from so many `patterns` of this `seed`."""

        def redrawn(ensemble: Ensemble) -> Ensemble:
            return replace(ensemble, patterns=patterns, rules=replace(ensemble.rules, seed=seed))

        def both_redrawn(change: ResourceChange) -> ResourceChange:
            return replace(change, before=redrawn(change.before), after=redrawn(change.after))

        surplus = surpluses(redrawn(self._base), ["A"], _TOLERANCE_MW)["A"]
        yield from ((f"surplus, {measure}", answer) for measure, answer in surplus.by_standard.items())
        yield "surplus, binding", surplus.exact
        interpolated = replace(surplus.exact, value_mw=surplus.surplus_mw, se_mw=surplus.interpolated_se_mw)
        yield "surplus, interpolated", interpolated
        for name, change in self._units.items():
            credits = capacity_credits(both_redrawn(change), _TOLERANCE_MW, _CONVENTIONAL)
            yield from ((f"{name}, {method}", answer) for method, answer in credits.items())
        added = [one._replace(change=both_redrawn(one.change)) for one in self._increments]
        derated = derate(redrawn(self._base), "A", added, tolerance_mw=_TOLERANCE_MW).firm_mw
        yield from ((f"de-rating, {one.technology}", answer) for one, answer in zip(added, derated, strict=True))
        for mw, change in self._links.items():
            yield f"mefc, {mw:g} MW", minimum_efc(Valuation.of(both_redrawn(change)), 10 * _TOLERANCE_MW).answer


def judge(name: str, exact_mw: float, answers: Sequence[Answer]) -> bool:
    """Print a figure's line. Returns whether all its intervals cover enough, or else those that are not marked."""
    intervals = [(a.value_mw - exact_mw, a.se_mw, a) for a in answers if a.value_mw is not None and a.se_mw is not None]
    held = [(abs(miss_mw) <= Z_95 * se_mw, answer) for miss_mw, se_mw, answer in intervals]
    unmarked = [is_held for is_held, answer in held if answer.samples_needed is None]
    coverage = fmean(is_held for is_held, _ in held) if held else 0.0
    line = f"{name:26}{exact_mw:8.1f}{len(intervals):10}"
    if intervals:
        bias_mw = fmean(miss_mw for miss_mw, _, _ in intervals)
        spread_mw = fmean(miss_mw**2 for miss_mw, _, _ in intervals) ** 0.5
        mean_se_mw = fmean(se_mw for _, se_mw, _ in intervals)
        line += f"{bias_mw:+8.1f}{spread_mw:9.1f}{mean_se_mw:9.1f}{coverage:7.0%}"
        line += f"{len(unmarked):10}" + (f"{fmean(unmarked):7.0%}" if unmarked else "")
    passed = coverage >= LEAST_COVERAGE or not unmarked or fmean(unmarked) >= LEAST_COVERAGE
    print(line if passed else f"{line}  too low", flush=True)
    return passed


def main() -> int:
    """Print the coverage of each figure at each size. Returns 0 if all cover enough, and otherwise 1."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seeds", type=int, default=100)
    parser.add_argument("--patterns", type=int, nargs="+", default=[20, 200, 600], help="for each of two climate years")
    arguments = parser.parse_args()
    exact_mw = exact_answers_mw()
    with tempfile.TemporaryDirectory() as folder:
        searches = Searches(Path(folder))
    passed = []
    for patterns in arguments.patterns:
        found = defaultdict(list)
        for seed in range(arguments.seeds):
            for name, answer in searches.answers(seed, patterns):
                found[name].append(answer)
        print(f"\n{patterns * len(exact_values.WEIGHTS)} samples, {arguments.seeds} seeds; figures in MW")
        print(f"{'':26}   exact intervals    bias rms miss  mean SE   held  unmarked   held")
        passed += [judge(name, mw, found[name]) for name, mw in exact_mw.items()]
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
