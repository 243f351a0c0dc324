"""Time the viability assessment of ten resources against the dispatch of the same cases, in CPU seconds of one process.

The dispatch is all that a run does to those cases' samples: the adequacy dispatch of each, and the economic dispatch of
one. By default the study is that of examples/viability.py. One scenario is followed through every study year.

Most of the time goes on the economic samples: each fleet that is tried costs about one economic dispatch of the case.
For scarcity rent, only the hours that can be short are solved again. A sample that cannot be cut into such hours is
dispatched whole, once for each resource and fleet, which is many times slower.
"""

import argparse
import resource
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from benchmarks.measure import batches_of, sample_outcomes, timed
from examples.viability import write_example
from nraa.analysis import Ensemble, InvestmentCase, economic_viability
from nraa.core.cases import Case
from nraa.core.contracts import Tables
from nraa.model.derivations import derive
from nraa.model.markets import Markets
from nraa.model.systems import Systems
from nraa.simulation.economic_batch import run_economic_batch
from nraa.study.load import load_study

LIMIT = 20.0
LIMIT_GB = 2.0


def _dispatch_s(tables: Tables, systems: Systems, case: InvestmentCase) -> tuple[float, float]:
    """Return the seconds that the adequacy dispatch and the economic dispatch of the study's own fleet take."""
    ensemble = Ensemble.of(tables, case.ensemble.case, systems=systems)
    markets, economic_s = Markets(tables, systems, ensemble.case), 0.0
    for stratum, patterns, _ in case.economic_years:
        batch = batches_of(ensemble, range(1, patterns + 1))[stratum]
        economic_s += timed(run_economic_batch, replace(batch, market=markets.of(batch.system)))[0]
    return timed(sample_outcomes, ensemble, range(1, ensemble.patterns + 1))[0], economic_s


def _measure(study: Path, settings: dict[str, object]) -> tuple[float, float, float]:
    """Print each case's times. Return the seconds of the adequacy dispatch, the economic dispatch and the viability."""
    loaded = load_study(study, settings)
    tables = derive(loaded)
    systems, earlier_mw = Systems(tables), dict[str, float]()
    totals_s = [0.0, 0.0, 0.0]
    for number, year in enumerate(loaded.settings.years):
        case = InvestmentCase.of(tables, Case(loaded.settings.scenarios[0], year), earlier_mw, systems=systems)
        if not number:  # compiles, or loads what is compiled
            _dispatch_s(tables, systems, case)
        viability_s, found = timed(economic_viability, case)
        times_s = (*_dispatch_s(tables, systems, case), viability_s)
        totals_s = [total_s + time_s for total_s, time_s in zip(totals_s, times_s, strict=True)]
        earlier_mw |= {name: change_mw for name, change_mw in found.change_mw.items() if change_mw}
        print(year, ", ".join(f"{time_s:.1f} s" for time_s in times_s), f"; {len(found.steps)} steps, {found.status}")
    return totals_s[0], totals_s[1], totals_s[2]


def main() -> int:
    """Print the times and the peak memory. Returns 0 if both are within their limits, and otherwise 1."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", type=Path, nargs="?", help="one with investments; default: the example")
    parser.add_argument("--scenario", default="median")
    parser.add_argument("--patterns", type=int, help="default: the study's")
    arguments = parser.parse_args()
    # One economic sample a case is what a study of three scenarios has by default.
    settings: dict[str, object] = {"scenarios": [arguments.scenario], "economic_samples": 1}
    if arguments.patterns:
        settings["outage_patterns"] = arguments.patterns
    with tempfile.TemporaryDirectory() as scratch:
        study = arguments.study or Path(scratch, "example")
        if arguments.study is None:
            write_example(study)
        adequacy_s, economic_s, viability_s = _measure(study, settings)
    ratio = viability_s / (adequacy_s + economic_s)
    peak_gb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)
    print(f"Dispatch: {adequacy_s:.1f} s for adequacy and {economic_s:.1f} s economic. Viability: {viability_s:.0f} s.")
    print(f"That is {ratio:.1f} times the dispatch, and {viability_s / adequacy_s:.1f} times its adequacy part alone.")
    print(f"Peak memory: {peak_gb:.2f} GB. Limits: {LIMIT:g} times the dispatch, and {LIMIT_GB:g} GB.")
    return 0 if ratio <= LIMIT and peak_gb <= LIMIT_GB else 1


if __name__ == "__main__":
    sys.exit(main())
