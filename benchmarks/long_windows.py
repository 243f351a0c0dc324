"""Time the dispatch where its windows grow long, against the whole-year reference with the same tie-break rules."""

import argparse
import multiprocessing
import sys

import numpy as np

from benchmarks.measure import timed
from benchmarks.problems import synthetic_problem
from nraa.core.arrays import Floats
from nraa.engine.dispatch.adequacy import dispatch
from nraa.engine.dispatch.lp import Solver, use_one_thread
from nraa.engine.problem import Problem
from tests.support.reference import least_unserved_mwh, reference_dispatch

_EQUAL_MW = 1e-3
_BADLY_SHORT_H = 500


def _time_reference(problem: Problem, patience_s: float) -> tuple[float, Floats | None]:
    """Return its CPU seconds and shortfall. It solves many whole years, so past `patience_s` it gives no shortfall."""
    with multiprocessing.get_context("spawn").Pool(1, use_one_thread) as pool:
        pool.apply(timed, (reference_dispatch, problem.during(np.arange(24))))  # loads linopy
        try:
            return pool.apply_async(timed, (reference_dispatch, problem)).get(patience_s)
        except multiprocessing.TimeoutError:
            return patience_s, None


def _compare_with_reference(patience_s: float) -> bool:
    systems = {
        "badly short": synthetic_problem(regions=3, stores=6, firm=0.82),
        "seasonal storage": synthetic_problem(regions=3, stores=6, firm=0.88, seasonal_h=400),
    }
    passed = True
    print(f"{'system':<18}{'short hours':>12}{'nraa, s':>10}{'reference, s':>14}{'gap in total, MWh':>19}")
    for name, problem in systems.items():
        ours_s, ours_mw = timed(dispatch, problem, Solver())
        theirs_s, theirs_mw = _time_reference(problem, max(patience_s, 2 * ours_s))
        hours = int((ours_mw.sum(axis=0) > 1).sum())
        gap_mwh = abs(ours_mw.sum() - least_unserved_mwh(problem))
        shown = f"over {theirs_s:.0f}" if theirs_mw is None else f"{theirs_s:.0f}"
        print(f"{name:<18}{hours:>12,}{ours_s:>10.2f}{shown:>14}{gap_mwh:>19.1e}")
        least_h = _BADLY_SHORT_H if name == "badly short" else 0
        passed &= ours_s <= theirs_s and gap_mwh <= _EQUAL_MW and hours > least_h
        passed &= theirs_mw is None or bool(np.abs(ours_mw - theirs_mw).max() <= _EQUAL_MW)
    return passed


def _time_by_regions(samples: int) -> None:
    print(f"\n{'regions':>8}{'stores':>8}{'short region-hours':>20}{'ms a sample':>13}")
    for regions, stores in ((5, 12), (10, 25), (20, 50), (40, 100)):
        runs = [timed(dispatch, synthetic_problem(regions, stores, 0.95, seed=n), Solver()) for n in range(samples)]
        hours = np.mean([(shortfall_mw > 1).sum() for _, shortfall_mw in runs])
        print(f"{regions:>8}{stores:>8}{hours:>20.0f}{1000 * np.mean([cpu_s for cpu_s, _ in runs]):>13.0f}")


def main() -> int:
    """Print the times. Returns 0 if the dispatch agrees with the reference and is no slower, and otherwise 1."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=5, help="of each size of network")
    parser.add_argument("--patience-s", type=float, default=60, help="how long the reference may take")
    arguments = parser.parse_args()
    use_one_thread()
    dispatch(synthetic_problem(regions=2, stores=2, firm=0.9), Solver())  # loads the compiled code
    passed = _compare_with_reference(arguments.patience_s)
    _time_by_regions(arguments.samples)
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
