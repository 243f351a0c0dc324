"""Find each area's options and what they leave in each scenario, and have least-worst regret choose among them."""

import math
from collections.abc import Mapping, Sequence

from nraa.analysis.capacity_requirement.outcomes import outcomes_in
from nraa.analysis.capacity_requirement.regret import Option, RegretTable, Requirement
from nraa.analysis.search.ensemble import Ensemble
from nraa.analysis.search.root_finding import OUT_OF_REACH, Answer
from nraa.analysis.search.standards import Surplus
from nraa.analysis.search.surplus import surpluses


def _by_scenario(ensembles: Sequence[Ensemble]) -> dict[str, Ensemble]:
    """Return the ensembles in the order of their scenarios' names, so that the order given decides nothing."""
    named = {ensemble.case.scenario: ensemble for ensemble in sorted(ensembles, key=lambda ensemble: ensemble.case)}
    if len(named) != len(ensembles) or len({ensemble.case.study_year for ensemble in ensembles}) != 1:
        raise ValueError("give one ensemble for each scenario, all of the same study year")
    if len({(*ensemble.climate_years, *ensemble.weights) for ensemble in ensembles}) != 1:
        raise ValueError("the scenarios must have the same climate years, with the same weights")
    return named


def _options(found: Mapping[str, Surplus]) -> dict[str, Option]:
    return {name: Option(surplus.exact.negated(), surplus.binding_standard) for name, surplus in found.items()}


def capacity_requirements(
    ensembles: Sequence[Ensemble],
    net_cone_eur_per_mw_year: float,
    voll_eur_per_mwh: float,
    areas: Sequence[str] | None = None,
    tolerance_mw: float = 0.1,
) -> dict[str, Requirement]:
    """Return the Requirement of each area, by its name, as least-worst regret chooses it.

    - `ensembles` has one for each scenario of a study year, in any order: `Changes.load(...).base`.
    - An option costs `net_cone_eur_per_mw_year` for each MW, and `voll_eur_per_mwh` for each MWh of the area's EENS.
    - `areas` names regions or groups. By default it is all that have a standard.
    - `tolerance_mw` is the widest that an option's bracket may be.

    Raises ValueError if a price is out of range or the ensembles do not go together, KeyError for an area that is
    unknown or has no standard, and SolverError if a sample cannot be dispatched.
    """
    if not (0 <= net_cone_eur_per_mw_year < math.inf and 0 < voll_eur_per_mwh < math.inf):
        raise ValueError("net CONE must be 0 or more, and the value of lost load above 0")
    scenarios = _by_scenario(ensembles)
    searched = ensembles[0].areas_with_standards if areas is None else areas
    found = {name: surpluses(ensemble, searched, tolerance_mw, most_steps=1) for name, ensemble in scenarios.items()}
    by_area = {area: {name: found[name][area] for name in scenarios} for area in searched}
    # To choose among the other options alone would leave out the very scenario that is hardest to serve.
    in_reach = {
        area: each for area, each in by_area.items() if all(s.exact.value_mw is not None for s in each.values())
    }
    outcomes = {name: outcomes_in(ensemble, in_reach) for name, ensemble in scenarios.items()}
    requirements = {}
    for area in searched:
        options = _options(by_area[area])
        if area in in_reach:
            of_area = {name: outcomes[name][area] for name in scenarios}
            table = RegretTable(scenarios, options, of_area, net_cone_eur_per_mw_year, voll_eur_per_mwh)
            requirements[area] = table.choose()
        else:
            requirements[area] = Requirement(None, Answer(OUT_OF_REACH), options, {})
    return requirements
