"""Time the surplus search against the base dispatch of the same samples, in CPU seconds of one process."""

import argparse
import sys

from benchmarks.measure import sample_outcomes, timed
from benchmarks.studies import add_study_argument, named_or_demo
from nraa.analysis import Ensemble, surpluses
from nraa.model.cases import cases_from
from nraa.model.derivations import derive
from nraa.model.systems import Systems
from nraa.study.load import load_study

LIMIT = 5.0


def main() -> int:
    """Print the times and surpluses of each case. Returns 0 if the search is within the limit, and otherwise 1."""
    parser = argparse.ArgumentParser(description=__doc__)
    add_study_argument(parser)
    parser.add_argument("--patterns", type=int, help="default: the study's")
    arguments = parser.parse_args()
    with named_or_demo(arguments.study) as study:
        tables = derive(load_study(study))
        systems = Systems(tables)
        cases = cases_from(tables["model.cases"])
        dispatch_s = surplus_s = 0.0
        surpluses(Ensemble.of(tables, cases[0], 1, systems))  # compiles, or loads what is compiled
        for case in cases:
            ensemble = Ensemble.of(tables, case, arguments.patterns, systems)
            base_s, outcomes = timed(sample_outcomes, ensemble, range(1, ensemble.patterns + 1))
            lolh = {area: outcomes[:, position, :, 0] for position, area in enumerate(ensemble.members)}
            search_s, found = timed(surpluses, ensemble, lolh=lolh)
            dispatch_s += base_s
            surplus_s += search_s
            answers = (
                f"{area} {surplus.exact.status if surplus.surplus_mw is None else round(surplus.surplus_mw)}"
                for area, surplus in found.items()
            )
            print(*case, f"{base_s:.1f} s and {search_s:.1f} s; MW:", ", ".join(answers))
    ratio = surplus_s / dispatch_s
    print(f"Dispatch: {dispatch_s:.0f} s. Surplus of {len(found)} areas: {surplus_s:.0f} s, {ratio:.1f} times that.")
    # The limit is set for the two jurisdictions of the methodology.
    limit = LIMIT * max(len(found) / 2, 1)
    print(f"Limit: {limit:g} times.")
    return 0 if ratio <= limit else 1


if __name__ == "__main__":
    sys.exit(main())
