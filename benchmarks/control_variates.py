"""How often the intervals of a variance reduction cover the true value, and the time that it saves.

One case is assessed many times over, on separate outage patterns. Unless --lole-h and --eens-mwh give the true value,
it is the mean of the other repeats' estimates, whose own error is allowed for. The plain mean of all repeats, and of
--more-samples, is an independent check of that value. The time of a method includes that of the plain run.
"""

import argparse
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from benchmarks.studies import add_study_argument, named_or_demo
from nraa.analysis.variance_reduction.methods import Run, estimates
from nraa.core.arrays import Floats
from nraa.core.cases import Case
from nraa.engine.dispatch.lp import use_one_thread
from nraa.model.cases import members_from
from nraa.model.derivations import derive
from nraa.model.systems import Systems
from nraa.simulation.batch import Batch, Rules, run_batch
from nraa.simulation.results import Tally
from nraa.simulation.workers import Parallelism
from nraa.study.load import load_study

_DIGITS = 1e-7  # how closely a published value is known, as a share of it
_HEAD = ("plain", "±", "reduced", "±", "plain covers", "reduced", "gain", "time saved")


def _plain(batches: Sequence[Batch], members: Mapping[str, Sequence[str]]) -> Floats:
    """[climate year, area, pattern, outcome]"""
    tally = Tally(members, batches[0].rules.shortfall_threshold_mw)
    rows = [tally.samples(run_batch(batch))["lolh", "ens_mwh"].to_numpy() for batch in batches]
    return np.reshape(rows, (len(batches), -1, len(members), 2)).swapaxes(1, 2)


def _reduced(method: str, batches: Sequence[Batch], members: Mapping[str, Sequence[str]], plain: Floats) -> Floats:
    """[area, outcome, (mean, standard error)]"""
    by_year, first = {batch.system.climate_year: rows for batch, rows in zip(batches, plain, strict=True)}, batches[0]

    def outcomes(batch: Batch) -> Floats:
        return np.asarray(by_year[batch.system.climate_year][:, np.array(batch.patterns) - first.patterns[0]])

    return np.array(estimates(method, Run(lambda: batches, outcomes, members), Parallelism()))


def _stratified(samples: Floats) -> tuple[float, float]:
    """The mean of [climate year, pattern], and its standard error."""
    return samples.mean(), np.sqrt(samples.var(axis=1, ddof=1).mean() / samples.size)


def _line(plain: Floats, size: int, reduced: Floats, true: float | None, cost: float) -> str:
    """`plain` is [climate year, pattern], and `reduced` is [repeat, (mean, standard error)]."""
    means, repeats = reduced[:, 0], len(reduced)
    truth, doubt = np.full(repeats, true), ((true or 0) * _DIGITS) ** 2
    if true is None:
        truth, doubt = (means.sum() - means) / (repeats - 1), means.var(ddof=1) / (repeats - 1)
    each = np.array([_stratified(plain[:, repeat * size : (repeat + 1) * size]) for repeat in range(repeats)])
    covered = [(np.abs(one[:, 0] - truth) <= 1.96 * np.sqrt(one[:, 1] ** 2 + doubt)).mean() for one in (each, reduced)]
    mean, error = _stratified(plain)
    gain = error**2 * plain.shape[1] / size / means.var(ddof=1)
    figures = f"{mean:>13.5g}{error:>13.2g}{means.mean():>13.5g}{means.std(ddof=1) / np.sqrt(repeats):>13.2g}"
    return f"{figures}{covered[0]:>13.1%}{covered[1]:>13.1%}{gain:>13.3g}{gain / cost:>13.3g}"


def main() -> None:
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
        study = load_study(folder, {} if arguments.seed is None else {"seed": arguments.seed})
        tables, case = derive(study), Case(arguments.scenario, arguments.year or study.settings.years[0])
        systems, members = list(Systems(tables).of(case)), members_from(tables["model.areas"])
        rules = Rules.of(tables["model.cases"].filter(**case._asdict()).collect().row(0, named=True))
    size = arguments.samples // len(systems)
    plain, reduced, cpu_s = [], [], np.zeros((arguments.repeats, 2))
    for repeat in range(arguments.repeats):
        patterns, started_s = range(1 + repeat * size, 1 + (repeat + 1) * size), time.process_time()
        batches = [Batch(str(case), system, rules, patterns) for system in systems]
        plain.append(_plain(batches, members))
        cpu_s[repeat, 0] = time.process_time() - started_s
        reduced.append(_reduced(arguments.method, batches, members, plain[-1]))
        cpu_s[repeat, 1] = time.process_time() - started_s
    if more := range(patterns.stop, patterns.stop + arguments.more_samples // len(systems)):
        plain.append(_plain([replace(batch, patterns=more) for batch in batches], members))

    plain_s, both_s = cpu_s[1:].mean(axis=0)  # the first repeat loads the kernels
    times = f"{plain_s:.3f} s plain, {both_s:.3f} s with {arguments.method}"
    print(f"{arguments.repeats} repeats of {size * len(systems)} samples: {times}")
    print(" " * 16 + "".join(f"{name:>13}" for name in _HEAD))
    samples, found = np.concatenate(plain, axis=2), np.array(reduced)
    for area, region in enumerate(members):
        for outcome, (name, true) in enumerate({"LOLE, h": arguments.lole_h, "EENS, MWh": arguments.eens_mwh}.items()):
            if found[:, area, outcome, 0].any():
                line = _line(samples[:, area, :, outcome], size, found[:, area, outcome], true, both_s / plain_s)
                print(f"{region + ' ' + name:<16}{line}")


if __name__ == "__main__":
    main()
