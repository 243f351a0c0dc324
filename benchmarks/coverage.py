"""How often the 95% intervals of LOLE, EENS and their changes cover the exact answer, on RTS-79.

One long run is cut into many runs of each size, on separate outage patterns, which are as independent as seeds are.
The exact answers come from a convolution that shares no code with nraa.

It measures the shares below, each for LOLE and EENS. A run is flagged if it says that its samples are too few.

    Case                          Samples  Runs   Cover     Flagged     Cover, if not flagged
    RTS-79                        60       1,000  92%, 88%  86%, 100%   91%, -
                                  120      1,000  94%, 91%  1%, 100%    94%, -
                                  300      1,000  93%, 91%  0%, 42%     93%, 90%
                                  1,200    500    95%, 93%  0%, 0%      95%, 93%
                                  4,800    125    94%, 92%  0%, 0%      94%, 92%
    Demand times 0.87             60       1,000  76%, 67%  100%, 100%  -, -
                                  120      1,000  83%, 76%  100%, 100%  -, -
                                  300      1,000  89%, 82%  100%, 100%  -, -
                                  1,200    500    94%, 92%  0%, 62%     94%, 90%
                                  4,800    125    94%, 95%  0%, 0%      94%, 95%
    Three weighted climate years  60       1,000  85%, 79%  100%, 100%  -, -
                                  120      1,000  89%, 85%  96%, 100%   93%, -
                                  300      1,000  91%, 89%  0%, 100%    91%, -
                                  1,200    500    92%, 92%  0%, 0%      92%, 92%
                                  4,800    125    93%, 96%  0%, 0%      93%, 96%
    Change from 0.2% more demand  60       1,000  91%, 92%  100%, 100%  -, -
                                  120      1,000  94%, 94%  100%, 100%  -, -
                                  300      1,000  92%, 93%  2%, 0%      93%, 93%
                                  1,200    500    94%, 95%  0%, 0%      94%, 95%
                                  4,800    125    96%, 92%  0%, 0%      96%, 92%
    A target precision of 30%     320      1,000  94%, 91%  0%, 0%      94%, 91%
    The same, demand times 0.87   1,280    325    94%, 92%  0%, 0%      94%, 92%

A dash means that under 20 runs were not flagged. With a target precision, the samples are the median. A share of 1,000
runs is itself uncertain by one point, and one of 125 runs by two. Where most runs are flagged, the few that are not
have tended to miss the tail, and cover least.
"""

import argparse
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

import nraa
from nraa.analysis.what_if.basis import Basis
from nraa.analysis.what_if.estimates import estimates
from nraa.analysis.what_if.paired import differences
from nraa.core.arrays import Floats
from nraa.core.standard_errors import Z_95
from nraa.simulation.convergence import Goal
from tests.support import rts79

_SIZES = (60, 120, 300, 1200, 4800)
_MOST_RUNS = 1000
_UNITS = {"lole": "h", "eens": "gwh"}
_LOOSE_GOAL = Goal(
    outage_patterns=20,
    max_outage_patterns=100_000,
    convergence_theta=None,
    target_precision=0.3,
    convergence_region=None,
)
_FEWEST_TO_SHOW = 20  # runs that are not flagged


class Pool(NamedTuple):
    """The samples of a long run, its climate years' weights, and its exact LOLE and EENS."""

    samples: pl.DataFrame
    weights: Mapping[int, float]
    exact: Floats


def _exact(load_mw: Floats, threshold_mw: float) -> Floats:
    """Return LOLE in hours and EENS in GWh."""
    chance = np.ones(1)  # of each whole MW being available
    for count, size_mw, rate, _ in rts79.UNITS:
        for _ in range(count):
            chance = rate * np.pad(chance, (0, size_mw)) + (1 - rate) * np.pad(chance, (size_mw, 0))
    short_mw = (load_mw[:, None] - np.arange(len(chance))).clip(0)
    return np.array([((short_mw > threshold_mw) @ chance).sum(), (short_mw @ chance).sum() / 1000])


def _pool(folder: Path, count: int, years: Mapping[float, float]) -> Pool:
    """Run `count` samples. `years` has the factor on demand of each climate year, with its weight."""
    loads_mw = {year: factor * rts79.load_mw() for year, factor in enumerate(years, 2001)}
    weights = dict(zip(loads_mw, years.values(), strict=True))
    demand = pl.concat(
        pl.DataFrame({"region": "A", "climate_year": year, "demand_mw": mw}).with_row_index("hour", 1)
        for year, mw in loads_mw.items()
    )
    demand.write_csv(folder / "demand.csv")
    study = nraa.load(folder, outage_patterns=count // len(years), climate_year_weights=weights)
    by_year = [_exact(mw, study.settings.shortfall_threshold_mw) for mw in loads_mw.values()]
    return Pool(study.assess().samples, weights, np.average(by_year, axis=0, weights=list(weights.values())))


def _cut(pool: Pool, size: int) -> pl.LazyFrame:
    """Return whole runs of `size` samples, each as a scenario of its own."""
    run = (pl.col("outage_pattern") - 1) // (size // len(pool.weights))
    kept = pool.samples.filter(run < min(len(pool.samples) // size, _MOST_RUNS))
    return kept.with_columns(scenario=run.cast(pl.String)).lazy()


def _stopped_by_goal(pool: Pool) -> pl.LazyFrame:
    """Return runs that each go on until they meet the goal. The pool has one climate year."""
    ens_mwh = pool.samples["ens_mwh"].to_numpy()[:, None]
    runs: list[pl.DataFrame] = []
    first, patterns = 0, _LOOSE_GOAL.outage_patterns
    while first + patterns <= len(ens_mwh) and len(runs) < _MOST_RUNS:
        wanted = _LOOSE_GOAL.patterns_wanted(ens_mwh[first : first + patterns])
        if wanted == patterns:
            runs.append(pool.samples.slice(first, patterns).with_columns(scenario=pl.lit(str(len(runs)))))
            first += patterns
            wanted = _LOOSE_GOAL.outage_patterns
        patterns = wanted
    return pl.concat(runs).lazy()


def _shares(rows: pl.DataFrame, exact: Floats, part: str = "") -> Iterator[str]:
    """Yield the table's cells for LOLE and then EENS. `part` is "_change" for the differences."""
    for (name, unit), true in zip(_UNITS.items(), exact, strict=True):
        covers = ((rows[f"{name}{part}_{unit}"] - true).abs() <= Z_95 * rows[f"{name}{part}_se_{unit}"]).to_numpy()
        flagged = rows[f"{name}{part}_samples_needed"].is_not_null().to_numpy()
        rest = f"{covers[~flagged].mean():.0%}" if (~flagged).sum() >= _FEWEST_TO_SHOW else "–"
        yield from (f"{covers.mean():.0%}", f"{flagged.mean():.0%}", rest, f"{(covers | flagged).mean():.0%}")


def _show(case: str, size: int | str, runs: int | str, cells: Iterator[str]) -> None:
    print(f"{case:<26}{size:>8}{runs:>6}", *(f"{cell:>9}" for cell in cells))


def main() -> None:
    """Print the shares of runs that cover, that are flagged, that cover among the rest, and that do either."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--samples", type=int, default=600_000, help="in each long run")
    count = parser.parse_args().samples
    with tempfile.TemporaryDirectory() as scratch:
        folder = rts79.write_rts79(Path(scratch), 1)
        plain, rare, higher = (_pool(folder, count, {factor: 1}) for factor in (1, 0.87, 1.002))
        weighted = _pool(folder, count, {0.85: 6, 0.92: 3, 1: 1})
    print(f"{'':<40}{'LOLE':>40}{'EENS':>40}")
    _show("Case", "Samples", "Runs", iter(["cover", "flagged", "of rest", "either"] * 2))
    for case, pool in {"As published": plain, "Demand x 0.87": rare, "Three weighted years": weighted}.items():
        for size in _SIZES:
            rows = estimates(_cut(pool, size), Basis(pool.weights))
            _show(case, size, len(rows), _shares(rows, pool.exact))
    for size in _SIZES:
        rows = differences(_cut(plain, size), _cut(higher, size))
        _show("Change by demand x 1.002", size, len(rows), _shares(rows, higher.exact - plain.exact, "_change"))
    for case, pool in {"Goal of 30%": plain, "Goal of 30%, x 0.87": rare}.items():
        rows = estimates(_stopped_by_goal(pool))
        _show(case, int(np.median(rows["samples"].to_numpy())), len(rows), _shares(rows, pool.exact))


if __name__ == "__main__":
    main()
