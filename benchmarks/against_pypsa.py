"""Time the default dispatch against PyPSA with HiGHS on one core, and compare their unserved energy."""

import argparse
import sys
from pathlib import Path

import numpy as np

from benchmarks.measure import batches_of, timed
from benchmarks.peer import run_pypsa, sample_for_peer
from benchmarks.studies import add_study_argument, named_or_demo
from nraa.analysis import Ensemble
from nraa.engine.dispatch.lp import use_one_thread
from nraa.model.cases import cases_from
from nraa.model.derivations import derive
from nraa.model.systems import Systems
from nraa.simulation.batch import run_batch
from nraa.study.load import load_study

TARGET = 2000
_EQUAL_MWH = 0.01


def main() -> int:
    """Print the times and the unserved energy. Returns 0 if they meet the targets, and otherwise 1."""
    parser = argparse.ArgumentParser(description=__doc__)
    add_study_argument(parser)
    parser.add_argument("--peer-python", type=Path, required=True)
    parser.add_argument("--samples", type=int, default=6, help="how many PyPSA solves, spread over the cases")
    parser.add_argument("--patterns", type=int, default=20, help="how many we time of each case and climate year")
    arguments = parser.parse_args()
    use_one_thread()
    with named_or_demo(arguments.study) as folder:
        tables = derive(load_study(folder))
        systems = Systems(tables)
        cases = cases_from(tables["model.cases"])
        run_batch(batches_of(Ensemble.of(tables, cases[0], systems=systems), range(1, 21))[0])  # loads the kernels
        patterns = range(1, arguments.patterns + 1)
        ensembles = (Ensemble.of(tables, case, systems=systems) for case in cases)
        batch_s = [timed(run_batch, batch)[0] for ensemble in ensembles for batch in batches_of(ensemble, patterns)]
        mean_s = np.mean(batch_s) / len(patterns)

        ours_s = peer_s = 0.0
        equal = True
        print(f"{'sample':<26}{'nraa, ms':>10}{'PyPSA, s':>10}{'nraa, MWh':>14}{'PyPSA, MWh':>14}")
        for number, position in enumerate(np.linspace(0, len(cases) - 1, arguments.samples).round().astype(int)):
            ensemble = Ensemble.of(tables, cases[position], systems=systems)
            batch = batches_of(ensemble, range(1, 2))[number % len(ensemble.systems)]
            cpu_s, short = timed(run_batch, batch)
            ens_mwh = short.shortfall_mw.sum()
            peer = run_pypsa(arguments.peer_python, sample_for_peer(tables, ensemble.case, batch.system, 1))
            ours_s += cpu_s
            peer_s += peer.cpu_s
            equal &= abs(ens_mwh - peer.ens_mwh) <= _EQUAL_MWH
            name = f"{ensemble.case.scenario} {ensemble.case.study_year}, {batch.system.climate_year}"
            print(f"{name:<26}{1000 * cpu_s:>10.1f}{peer.cpu_s:>10.1f}{ens_mwh:>14,.3f}{peer.ens_mwh:>14,.3f}")

    mean_ratio = peer_s / arguments.samples / mean_s
    print(f"These samples, each with its batch's set-up: {peer_s / ours_s:,.0f} times as fast (target {TARGET:,}).")
    print(f"The study's mean sample, {1000 * mean_s:.2f} ms: {mean_ratio:,.0f} times as fast.")
    print(f"Unserved energy is {'' if equal else 'NOT '}equal within {_EQUAL_MWH} MWh.")
    return 0 if equal and min(peer_s / ours_s, mean_ratio) >= TARGET else 1


if __name__ == "__main__":
    sys.exit(main())
