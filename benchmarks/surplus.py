"""Time the surplus search against the base dispatch of the same samples, in CPU seconds of one process."""

import argparse
import sys
import time

import numpy as np

from benchmarks.studies import add_study_argument, named_or_demo
from nraa.analysis import Ensemble, surpluses
from nraa.core.arrays import Floats
from nraa.model.cases import cases_from
from nraa.model.derivations import derive
from nraa.model.systems import Systems
from nraa.simulation.batch import Batch, run_batch
from nraa.simulation.results import Tally
from nraa.study.load import load_study

LIMIT = 5.0


def _dispatch(ensemble: Ensemble) -> dict[str, Floats]:
    """Loss-of-load hours of each area with a standard, by climate year and pattern."""
    tally, patterns = Tally(ensemble.members, ensemble.threshold_mw), range(1, ensemble.patterns + 1)
    years = [tally.samples(run_batch(Batch("", system, ensemble.rules, patterns))) for system in ensemble.systems]
    return {area: np.array([rows.filter(region=area)["lolh"] for rows in years]) for area in ensemble.standards_h}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add_study_argument(parser)
    parser.add_argument("--patterns", type=int, help="default: the study's")
    arguments = parser.parse_args()
    with named_or_demo(arguments.study) as study:
        tables = derive(load_study(study))
        systems, cases, dispatch_s, surplus_s = Systems(tables), cases_from(tables["model.cases"]), 0.0, 0.0
        surpluses(Ensemble.of(tables, cases[0], 1, systems))  # compiles, or loads what is compiled
        for case in cases:
            ensemble, started_s = Ensemble.of(tables, case, arguments.patterns, systems), time.process_time()
            lolh = _dispatch(ensemble)
            dispatched_s = time.process_time()
            found = surpluses(ensemble, lolh=lolh)
            seconds = dispatched_s - started_s, time.process_time() - dispatched_s
            dispatch_s, surplus_s = dispatch_s + seconds[0], surplus_s + seconds[1]
            answers = (
                f"{a} {one.exact.status if one.surplus_mw is None else round(one.surplus_mw)}"
                for a, one in found.items()
            )
            print(*case, f"{seconds[0]:.1f} s and {seconds[1]:.1f} s; MW:", ", ".join(answers))
    ratio = surplus_s / dispatch_s
    print(f"Dispatch: {dispatch_s:.0f} s. Surplus of {len(found)} areas: {surplus_s:.0f} s, {ratio:.1f} times that.")
    # The limit is set for the two jurisdictions of the methodology.
    limit = LIMIT * max(len(found) / 2, 1)
    print(f"Limit: {limit:g} times.")
    return 0 if ratio <= limit else 1


if __name__ == "__main__":
    sys.exit(main())
