"""How often the intervals of a variance reduction cover the true value, and the time that it saves.

One case is assessed many times over, on separate outage patterns. Unless --lole-h and --eens-mwh give the true value,
it is the mean of the other repeats' estimates, whose own error is allowed for. The plain mean of all repeats, and of
--more-samples, is an independent check of that value. The time of a method includes that of the plain run.

"Too few" is the share of repeats whose row would say that samples are too few, and "others cover" is the coverage of
the rest.

Expect importance sampling's intervals to cover a little less than they claim, since the weighted figures are still
skewed, and clearly less where the risk lies in very rare, large shortages. On a single region of plain units it does
not pay: convolution gives the answer, so control variates leave almost nothing to sample.
"""

import argparse

import numpy as np

from benchmarks.measure import batches_of, sample_outcomes, timed
from benchmarks.studies import add_study_argument, named_or_demo
from nraa.analysis import Changes, Ensemble
from nraa.analysis.variance_reduction.methods import Run, reduced_estimates
from nraa.core.arrays import Flags, Floats
from nraa.core.standard_errors import Z_95, standard_error, weighted_mean
from nraa.engine.dispatch.lp import use_one_thread
from nraa.simulation.batch import Batch
from nraa.simulation.workers import Parallelism
from nraa.study.load import load_settings

_PUBLISHED_PRECISION = 1e-7  # how closely a published value is known, as a share of it
_HEADINGS = ("plain", "±", "reduced", "±", "plain covers", "reduced", "too few", "others cover", "gain", "time saved")


def _reduce_variance(method: str, ensemble: Ensemble, patterns: range, plain: Floats) -> Floats:
    """Return the fields of each Estimate, by [area, outcome, field]. `plain` is the patterns' `sample_outcomes`."""
    by_year = dict(zip(ensemble.climate_years, plain, strict=True))

    def outcomes(batch: Batch) -> Floats:
        return np.asarray(by_year[batch.system.climate_year][:, np.array(batch.patterns) - patterns[0]])

    run = Run(lambda: batches_of(ensemble, patterns), outcomes, ensemble.members, ensemble.weights)
    return np.array(reduced_estimates(method, run, Parallelism()), float)  # None becomes NaN


def _stratified_mean(samples: Floats, weights: Floats) -> tuple[float, float]:
    """Return the mean of [climate year, pattern], and its standard error."""
    return weighted_mean(samples, weights), standard_error(samples, weights) or 0.0


def _compare(plain: Floats, weights: Floats, size: int, reduced: Floats, true: float | None, cost: float) -> str:
    """Return a row of the table. `plain` is [climate year, pattern]; `reduced` is [repeat, field of an Estimate].

    A repeat has `size` patterns, and takes `cost` times as long with the method as without it.
    """
    means = reduced[:, 0]
    repeats = len(reduced)
    truth = (means.sum() - means) / (repeats - 1) if true is None else true
    truth_variance = means.var(ddof=1) / (repeats - 1) if true is None else (true * _PUBLISHED_PRECISION) ** 2

    def covers(found: Floats) -> Flags:
        return np.asarray(np.abs(found[:, 0] - truth) <= Z_95 * np.sqrt(found[:, 1] ** 2 + truth_variance))

    unreduced = np.array([_stratified_mean(plain[:, n * size : (n + 1) * size], weights) for n in range(repeats)])
    mean, error = _stratified_mean(plain, weights)
    enough = np.isnan(reduced[:, 2])
    coverage = f"{covers(unreduced).mean():>13.1%}{covers(reduced).mean():>13.1%}{1 - enough.mean():>13.1%}"
    coverage += f"{covers(reduced)[enough].mean():>13.1%}" if enough.any() else " " * 13
    gain = error**2 * plain.shape[1] / size / means.var(ddof=1)
    figures = f"{mean:>13.5g}{error:>13.2g}{means.mean():>13.5g}{means.std(ddof=1) / np.sqrt(repeats):>13.2g}"
    return f"{figures}{coverage}{gain:>13.3g}{gain / cost:>13.3g}"


def main() -> None:
    """Print the coverage and the gain, for the LOLE and EENS of each area that is ever short."""
    parser = argparse.ArgumentParser(description=__doc__)
    add_study_argument(parser)
    parser.add_argument("--method", choices=("importance_sampling", "control_variates"), default="importance_sampling")
    parser.add_argument("--scenario", default="median")
    parser.add_argument("--year", type=int, help="default: the first")
    parser.add_argument("--repeats", type=int, default=20)
    parser.add_argument("--samples", type=int, default=700, help="in a repeat")
    parser.add_argument("--more-samples", type=int, default=0, help="plain ones, for the plain mean and its variance")
    parser.add_argument("--seed", type=int, help="default: the study's")
    parser.add_argument("--lole-h", type=float)
    parser.add_argument("--eens-mwh", type=float)
    arguments = parser.parse_args()
    use_one_thread()
    with named_or_demo(arguments.study) as folder:
        settings = {} if arguments.seed is None else {"seed": arguments.seed}
        year = arguments.year or load_settings(folder).years[0]
        ensemble = Changes.load(folder, arguments.scenario, year, **settings).base
    climate_years = len(ensemble.systems)
    size = arguments.samples // climate_years
    plain, reduced, cpu_s = [], [], []
    for repeat in range(arguments.repeats):
        patterns = range(1 + repeat * size, 1 + (repeat + 1) * size)
        plain_s, outcomes = timed(sample_outcomes, ensemble, patterns)
        method_s, found = timed(_reduce_variance, arguments.method, ensemble, patterns, outcomes)
        plain.append(outcomes)
        reduced.append(found)
        cpu_s.append((plain_s, plain_s + method_s))
    if more := range(patterns.stop, patterns.stop + arguments.more_samples // climate_years):
        plain.append(sample_outcomes(ensemble, more))

    plain_s, both_s = np.mean(cpu_s[1:], axis=0)  # the first repeat loads the kernels
    times = f"{plain_s:.3f} s plain, {both_s:.3f} s with {arguments.method}"
    print(f"{arguments.repeats} repeats of {size * climate_years} samples: {times}")
    print(" " * 16 + "".join(f"{name:>13}" for name in _HEADINGS))
    samples = np.concatenate(plain, axis=2)
    found = np.array(reduced)
    for area, region in enumerate(ensemble.members):
        for outcome, (name, true) in enumerate({"LOLE, h": arguments.lole_h, "EENS, MWh": arguments.eens_mwh}.items()):
            if found[:, area, outcome, 0].any():
                of_plain, estimates = samples[:, area, :, outcome], found[:, area, outcome]
                line = _compare(of_plain, ensemble.weights, size, estimates, true, both_s / plain_s)
                print(f"{region + ' ' + name:<16}{line}")


if __name__ == "__main__":
    main()
