"""Count how often the 95% intervals of the capacity requirement hold the exact answers of RTS-79, over many seeds.

The exact options and worst regrets of three scenarios come from convolution. Over 100 seeds it measures:

    Patterns  Options that hold  Worst regrets that hold  Marked as resting on too few samples
    100       97-98%             93-99%                   All
    1,000     97%                92-99%                   4 of 600
"""

import argparse
import sys
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import polars as pl

from nraa.analysis import Ensemble, capacity_requirements
from nraa.core.standard_errors import Z_95
from tests.support import regrets

LEAST_COVERAGE = 0.9


def _figures(ensembles: Sequence[Ensemble], seed: int) -> Iterator[tuple[str, float | None, float | None, bool]]:
    """Yield each option in MW and each worst regret in millions of euro, with its error and whether it is marked."""
    seeded = [replace(one, rules=replace(one.rules, seed=seed)) for one in ensembles]
    found = capacity_requirements(seeded, **regrets.RTS_PRICES)["A"]
    for name, (perfect, _) in found.options.items():
        yield f"option, {name}", perfect.value_mw, perfect.se_mw, bool(perfect.samples_needed)
    for name, worst in found.worst.items():
        millions = worst.regret_eur / 1e6, (worst.regret_se_eur or 0.0) / 1e6
        yield f"worst regret, {name}", *millions, bool(worst.samples_needed)


def _exact() -> dict[str, float]:
    options_mw = {name: regrets.rts_option_mw(name) for name in regrets.RTS_SCALES}
    regrets_eur = regrets.rts_regrets_eur(options_mw)
    exact = {f"option, {name}": mw for name, mw in options_mw.items()}
    for option in options_mw:
        exact[f"worst regret, {option}"] = max(regrets_eur[option, scenario] for scenario in options_mw) / 1e6
    return exact


def main(argv: Sequence[str] | None = None) -> int:
    """Print each figure's coverage. Return 1 if, at any number of patterns, the unmarked intervals cover too seldom."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seeds", type=int, default=100)
    parser.add_argument("--patterns", type=int, nargs="+", default=[100, 1000])
    given = parser.parse_args(argv)
    with tempfile.TemporaryDirectory() as folder:
        ensembles = regrets.ensembles_of(regrets.write_scaled_rts79(Path(folder), 1))
    exact = _exact()
    is_met = True
    for patterns in given.patterns:
        sized = [replace(one, patterns=patterns) for one in ensembles]
        found = [figure for seed in range(1, given.seeds + 1) for figure in _figures(sized, seed)]
        rows = pl.DataFrame(found, ["figure", "value", "se", "marked"], orient="row")
        rows = rows.with_columns(exact=pl.col("figure").replace_strict(exact))
        rows = rows.with_columns(holds=(pl.col("value") - pl.col("exact")).abs() <= Z_95 * pl.col("se"))
        print(f"{patterns} patterns, {given.seeds} seeds")
        summary = rows.group_by("figure").agg(
            pl.mean("exact", "value", "se", "holds", "marked"), spread=pl.std("value")
        )
        with pl.Config(float_precision=2, ascii_tables=True):
            print(summary.sort("figure"))
        trusted = rows.filter(~pl.col("marked"))["holds"]
        print(f"{trusted.sum()} of the {len(trusted)} unmarked intervals hold the exact answer")
        is_met &= trusted.sum() >= LEAST_COVERAGE * len(trusted)
    return 0 if is_met else 1


if __name__ == "__main__":
    sys.exit(main())
