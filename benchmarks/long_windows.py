"""Time the dispatch where its windows grow long, against the whole-year reference with the same tie-break rules."""

import argparse
import sys
import time
from collections.abc import Callable

import numpy as np

from benchmarks.problems import synthetic_problem
from nraa.arrays import Floats
from nraa.dispatch.exact import dispatch
from nraa.dispatch.lp import Solver, use_one_thread
from nraa.dispatch.problem import Problem
from nraa.dispatch.reference import reference_dispatch

_EQUAL_MW = 1e-3
_BADLY_SHORT_H = 500


def _fast(problem: Problem) -> Floats:
    return dispatch(problem, Solver())


def _timed(method: Callable[[Problem], Floats], problem: Problem) -> tuple[float, Floats]:
    started_s = time.process_time()
    shortfall_mw = method(problem)
    return time.process_time() - started_s, shortfall_mw


def _against_reference() -> bool:
    systems = {
        "badly short": synthetic_problem(regions=3, stores=6, firm=0.82),
        "seasonal storage": synthetic_problem(regions=3, stores=6, firm=0.88, seasonal_h=400),
    }
    passed = True
    print(f"{'system':<18}{'short hours':>12}{'nraa, s':>10}{'reference, s':>14}{'ratio':>8}{'largest gap, MW':>17}")
    for name, problem in systems.items():
        (ours_s, ours_mw), (theirs_s, theirs_mw) = _timed(_fast, problem), _timed(reference_dispatch, problem)
        hours, gap_mw = int((ours_mw.sum(axis=0) > 1).sum()), np.abs(ours_mw - theirs_mw).max()
        print(f"{name:<18}{hours:>12,}{ours_s:>10.2f}{theirs_s:>14.2f}{theirs_s / ours_s:>8.1f}{gap_mw:>17.1e}")
        passed &= (
            ours_s <= theirs_s and gap_mw <= _EQUAL_MW and hours > (_BADLY_SHORT_H if name == "badly short" else 0)
        )
    return passed


def _in_regions(samples: int) -> None:
    print(f"\n{'regions':>8}{'stores':>8}{'short region-hours':>20}{'ms a sample':>13}")
    for regions, stores in ((5, 12), (10, 25), (20, 50), (40, 100)):
        runs = [_timed(_fast, synthetic_problem(regions, stores, firm=0.95, seed=seed)) for seed in range(samples)]
        hours = np.mean([(shortfall_mw > 1).sum() for _, shortfall_mw in runs])
        print(f"{regions:>8}{stores:>8}{hours:>20.0f}{1000 * np.mean([cpu_s for cpu_s, _ in runs]):>13.0f}")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=5, help="of each size of network")
    arguments = parser.parse_args()
    use_one_thread()
    _fast(synthetic_problem(regions=2, stores=2, firm=0.9))  # loads the compiled code
    passed = _against_reference()
    _in_regions(arguments.samples)
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
