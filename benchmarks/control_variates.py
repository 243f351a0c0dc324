"""How often the intervals of control variates cover the true value, and the time that they save.

One case is assessed many times over, on separate outage patterns. The true value is the plain mean of the
other repeats' samples, whose own error is allowed for, unless --lole-h and --eens-mwh give it.
"""

import argparse
import time

import numpy as np

from benchmarks.studies import add_study_argument, named_or_demo
from nraa.arrays import Floats
from nraa.dispatch.lp import use_one_thread
from nraa.model.cases import members_from
from nraa.model.derivations import derive
from nraa.model.systems import Systems
from nraa.precision.estimate import controlled_mean
from nraa.precision.table import Task, nodes_of, sum_moments
from nraa.simulation.batch import Batch, Rules, run_batch
from nraa.simulation.results import Tally
from nraa.study.load import load_study
from nraa.study.scope import Case

_DIGITS = 1e-7  # how closely a published value is known, as a share of it


def _plain_mean(sums: Floats, outcome: int) -> tuple[float, float | None]:
    kept = [0, -3, -2, -1]
    return controlled_mean(sums[..., kept, :][..., kept], outcome)


def _line(estimates: Floats, true: float | None, cost: float) -> str:
    """`estimates` is [repeat, (plain, controlled), (mean, standard error)]."""
    means, errors, repeats = estimates[..., 0], estimates[..., 1], len(estimates)
    truth, doubt = np.full(repeats, true), ((true or 0) * _DIGITS) ** 2
    if true is None:
        truth, doubt = (means[:, 0].sum() - means[:, 0]) / (repeats - 1), means[:, 0].var(ddof=1) / (repeats - 1)
    covered = (np.abs(means - truth[:, None]) <= 1.96 * np.sqrt(errors**2 + doubt)).mean(axis=0)
    gain = means[:, 0].var() / means[:, 1].var()
    figures = f"{means[:, 0].mean():>12.4f}{means[:, 1].mean():>12.4f}{covered[0]:>14.0%}{covered[1]:>12.0%}"
    return f"{figures}{gain:>10.3g}{gain / cost:>12.3g}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_study_argument(parser)
    parser.add_argument("--scenario", default="median")
    parser.add_argument("--year", type=int, help="default: the first")
    parser.add_argument("--repeats", type=int, default=40)
    parser.add_argument("--samples", type=int, default=700, help="in a repeat")
    parser.add_argument("--lole-h", type=float)
    parser.add_argument("--eens-mwh", type=float)
    arguments = parser.parse_args()
    use_one_thread()
    with named_or_demo(arguments.study) as folder:
        study = load_study(folder)
        tables, case = derive(study), Case(arguments.scenario, arguments.year or study.settings.years[0])
        systems, members = list(Systems(tables).of(case)), members_from(tables["model.areas"])
        rules = Rules.of(tables["model.cases"].filter(**case._asdict()).collect().row(0, named=True))
    nodes, tally = nodes_of(members, systems[0].regions), Tally(members, rules.shortfall_threshold_mw)
    size = arguments.samples // len(systems)
    estimates, cpu_s = np.zeros((len(members), 2, arguments.repeats, 2, 2)), np.zeros((arguments.repeats, 2))
    for repeat in range(arguments.repeats):
        patterns, started_s, tasks = range(1 + repeat * size, 1 + (repeat + 1) * size), time.process_time(), []
        for system in systems:
            rows = tally.samples(run_batch(Batch(str(case), system, rules, patterns)))
            outcomes = rows["lolh", "ens_mwh"].to_numpy().reshape(size, len(members), 2).swapaxes(0, 1)
            tasks.append(Task(system, rules.seed, rules.shortfall_threshold_mw, patterns, nodes, outcomes))
        cpu_s[repeat, 0] = time.process_time() - started_s
        for area, parts in enumerate(zip(*map(sum_moments, tasks), strict=True)):
            sums = np.array(parts)
            for outcome in (0, 1):
                controlled = controlled_mean(sums, outcome)
                estimates[area, outcome, repeat] = _plain_mean(sums, outcome), controlled
        cpu_s[repeat, 1] = time.process_time() - started_s

    plain_s, both_s = cpu_s[1:].mean(axis=0)  # the first repeat loads the kernels
    print(
        f"{arguments.repeats} repeats of {size * len(systems)} samples: {plain_s:.3f} s, {both_s:.3f} s with controls"
    )
    print(
        f"{'':<18}{'plain':>12}{'controlled':>12}{'plain covers':>14}{'controlled':>12}{'gain':>10}{'time saved':>12}"
    )
    for area, region in enumerate(members):
        for outcome, (name, true) in enumerate({"LOLE, h": arguments.lole_h, "EENS, MWh": arguments.eens_mwh}.items()):
            if estimates[area, outcome, :, 0, 0].any():
                print(f"{region + ' ' + name:<18}{_line(estimates[area, outcome], true, both_s / plain_s)}")


if __name__ == "__main__":
    main()
