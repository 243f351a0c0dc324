"""Time the default dispatch against PyPSA with HiGHS on one core, and compare their unserved energy."""

import argparse
import sys
import time
from pathlib import Path

import numpy as np

from benchmarks.peer import run_pypsa, sample_for_peer
from benchmarks.studies import add_study_argument, named_or_demo
from nraa.engine.dispatch.lp import use_one_thread
from nraa.model.cases import cases_from
from nraa.model.derivations import derive
from nraa.model.systems import Systems
from nraa.simulation.batch import Batch, Rules, run_batch
from nraa.study.load import load_study

TARGET = 2000
_EQUAL_MWH = 0.01


def _timed(batch: Batch) -> tuple[float, float]:
    """CPU seconds a sample, from drawing its outages to its short hours; and the batch's unserved MWh."""
    started_s = time.process_time()
    result = run_batch(batch)
    return (time.process_time() - started_s) / len(batch.patterns), float(result.shortfall_mw.sum())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add_study_argument(parser)
    parser.add_argument("--peer-python", type=Path, required=True)
    parser.add_argument("--samples", type=int, default=6, help="how many PyPSA solves, spread over the cases")
    parser.add_argument("--patterns", type=int, default=20, help="how many we time of each case and climate year")
    arguments = parser.parse_args()
    use_one_thread()
    with named_or_demo(arguments.study) as folder:
        study = load_study(folder)
        tables = derive(study)
        settings, systems, cases = study.settings, Systems(tables), cases_from(tables["model.cases"])
        rules = Rules(settings.seed, settings.storage_strategy, settings.shortfall_sharing)
        run_batch(Batch("warm-up", next(systems.of(cases[0])), rules, range(1, 21)))
        every = range(1, arguments.patterns + 1)
        mean_s = np.mean([_timed(Batch(str(c), system, rules, every))[0] for c in cases for system in systems.of(c)])

        ours_s, peer_s, equal = [], [], True
        print(f"{'sample':<26}{'nraa, ms':>10}{'PyPSA, s':>10}{'nraa, MWh':>14}{'PyPSA, MWh':>14}")
        for number, position in enumerate(np.linspace(0, len(cases) - 1, arguments.samples).round().astype(int)):
            case = cases[position]
            system = list(systems.of(case))[number % len(settings.climate_years)]
            cpu_s, ens_mwh = _timed(Batch(str(case), system, rules, range(1, 2)))
            peer = run_pypsa(arguments.peer_python, sample_for_peer(tables, case, system, 1))
            ours_s.append(cpu_s)
            peer_s.append(peer.cpu_s)
            equal &= abs(ens_mwh - peer.ens_mwh) <= _EQUAL_MWH
            name = f"{case.scenario} {case.study_year}, {system.climate_year}"
            print(f"{name:<26}{1000 * cpu_s:>10.1f}{peer.cpu_s:>10.1f}{ens_mwh:>14,.3f}{peer.ens_mwh:>14,.3f}")

    ratios = sum(peer_s) / sum(ours_s), float(np.mean(peer_s) / mean_s)
    print(f"These samples, each with its batch's set-up: {ratios[0]:,.0f} times as fast (target {TARGET:,}).")
    print(f"The study's mean sample, {1000 * mean_s:.2f} ms: {ratios[1]:,.0f} times as fast.")
    print(f"Unserved energy is {'' if equal else 'NOT '}equal within {_EQUAL_MWH} MWh.")
    return 0 if equal and min(ratios) >= TARGET else 1


if __name__ == "__main__":
    sys.exit(main())
