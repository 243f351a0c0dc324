"""Time samples with reservoirs and seasonal stores on one core, against PyPSA and against one bare whole-year LP.

The bare LP finds only the least unserved energy, with no tie-breaks, and only HiGHS's own time is counted.
"""

import argparse
import math
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.europe import write_europe
from benchmarks.measure import batches_of, timed
from benchmarks.peer import run_pypsa, sample_for_peer
from benchmarks.whole_run import measure_run
from nraa.analysis import Ensemble
from nraa.engine.dispatch.lp import use_one_thread
from nraa.engine.problem import Problem
from nraa.engine.sampler import Sampler
from nraa.model.cases import cases_from
from nraa.model.derivations import derive
from nraa.simulation.batch import run_batch
from nraa.study.load import load_study
from tests.support.reference import build_model

_PYPSA_RATIO, _LP_RATIO = 1000, 30
_MOST_DISPATCHES = 6
_EQUAL_MWH = 0.01


def _bare_lp(problem: Problem) -> tuple[float, float]:
    """Return the CPU seconds that HiGHS takes, with its default settings, and the least unserved MWh."""
    model = build_model(problem)
    model.add_objective(model.variables["shortfall"].sum())
    highs = model.to_highspy()
    highs.setOptionValue("output_flag", False)
    cpu_s, _ = timed(highs.run)
    return cpu_s, float(highs.getObjectiveValue())


def _whole_run(study: Path, dispatch_s: float) -> bool:
    """Time a run on two workers, with its surplus and report, against the `dispatch_s` that they share."""
    with tempfile.TemporaryDirectory() as scratch:
        measure_run(study, Path(scratch, "compiling"), "--report", "--set", "outage_patterns=1")
        run_s, _ = measure_run(study, Path(scratch, "out"), "--report", "--workers", "2")
    ratio = run_s / (dispatch_s / 2)
    print(f"A whole run takes {run_s:.0f} s, or {ratio:.1f} times its base dispatch (target {_MOST_DISPATCHES}).")
    return ratio <= _MOST_DISPATCHES


def _compare(study: Path, arguments: argparse.Namespace) -> bool:
    tables = derive(load_study(study))
    ensembles = [Ensemble.of(tables, case) for case in cases_from(tables["model.cases"])]
    patterns = range(1, min(arguments.patterns, ensembles[0].patterns) + 1)
    batches = [(ensemble, batch) for ensemble in ensembles for batch in batches_of(ensemble, patterns)]
    for _, batch in batches:
        run_batch(batch)  # loads whichever kernels the study needs
    runs = [timed(run_batch, batch) for _, batch in batches]
    mean_s = np.mean([cpu_s for cpu_s, _ in runs]) / len(patterns)

    # The samples to compare are first patterns, from the most short to the least.
    ours_mwh = np.array([short.shortfall_mw[short.pattern == 1].sum() for _, short in runs])
    chosen = np.argsort(-ours_mwh)[np.unique(np.linspace(0, len(runs) - 1, arguments.samples).round().astype(int))]
    lp_s: list[float] = []
    peer_s: list[float] = []
    equal = True
    print(f"{'sample':<22}{'nraa, MWh':>16}{'LP, MWh':>16}{'LP, s':>8}{'PyPSA, MWh':>16}{'PyPSA, s':>10}")
    for index in chosen:
        ensemble, batch = batches[index]
        cpu_s, lp_mwh = _bare_lp(Sampler(batch.system, batch.rules.seed).problem(1))
        lp_s.append(cpu_s)
        equal &= abs(ours_mwh[index] - lp_mwh) <= _EQUAL_MWH
        name = f"{ensemble.case.scenario} {ensemble.case.study_year}, {batch.system.climate_year}"
        line = f"{name:<22}{ours_mwh[index]:>16,.2f}{lp_mwh:>16,.2f}{cpu_s:>8.1f}"
        if arguments.peer_python and len(peer_s) < arguments.peer_samples:
            peer = run_pypsa(arguments.peer_python, sample_for_peer(tables, ensemble.case, batch.system, 1))
            peer_s.append(peer.cpu_s)
            equal &= abs(ours_mwh[index] - peer.ens_mwh) <= _EQUAL_MWH
            line += f"{peer.ens_mwh:>16,.2f}{peer.cpu_s:>10.1f}"
        print(line, flush=True)

    print(f"The mean of {len(runs) * len(patterns)} samples takes {1000 * mean_s:.1f} ms.")
    print(f"That is {np.mean(lp_s) / mean_s:,.1f} times as fast as the bare LP (target {arguments.lp_ratio:g}).")
    if peer_s:
        print(f"It is {np.mean(peer_s) / mean_s:,.0f} times as fast as PyPSA (target {_PYPSA_RATIO:,}).")
    print(f"Unserved energy is {'' if equal else 'NOT '}equal within {_EQUAL_MWH} MWh.")
    beats_peer = not peer_s or np.mean(peer_s) >= _PYPSA_RATIO * mean_s
    samples = sum(math.prod(ensemble.shape) for ensemble in ensembles)
    run_is_quick = not arguments.whole_run or _whole_run(study, float(mean_s) * samples)
    return bool(equal and beats_peer and run_is_quick and np.mean(lp_s) >= arguments.lp_ratio * mean_s)


def main() -> int:
    """Print the times and the unserved energy. Returns 0 if they meet the targets, and otherwise 1."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", type=Path, nargs="?", help="default: a synthetic system of seven zones")
    parser.add_argument("--peer-python", type=Path, help="the interpreter that has PyPSA; without it, only the LP")
    parser.add_argument("--samples", type=int, default=4, help="how many the bare LP solves")
    parser.add_argument("--peer-samples", type=int, default=2, help="how many of those PyPSA solves")
    parser.add_argument("--patterns", type=int, default=20, help="how many we time of each case and climate year")
    parser.add_argument("--lp-ratio", type=float, default=_LP_RATIO, help="the target; 1 for a badly short study")
    parser.add_argument("--whole-run", action="store_true", help="also time `nraa run`, on two idle cores")
    arguments = parser.parse_args()
    use_one_thread()
    with tempfile.TemporaryDirectory() as scratch:
        return 0 if _compare(arguments.study or write_europe(Path(scratch, "europe")), arguments) else 1


if __name__ == "__main__":
    sys.exit(main())
