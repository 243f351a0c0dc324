"""Time a sample with each of an operator's features, against the same sample without it.

The target is twice, or ten times with an annual limit that binds.
"""

import argparse
import math
import sys
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from benchmarks.measure import timed
from benchmarks.studies import add_study_argument, named_or_demo
from nraa.analysis import Changes, Ensemble
from nraa.core.arrays import Flags, Floats
from nraa.core.hours import HOURS_A_DAY, HOURS_A_YEAR
from nraa.engine.dispatch.lp import use_one_thread
from nraa.engine.problem import EnergyLimits, ExchangeLimits
from nraa.engine.system import GroupRequirement, GroupRequirements, System
from nraa.simulation.batch import Batch, Rules, run_batch

_MOST_RATIO = 2.0
_ANNUAL_LIMIT, _MOST_WITH_ANNUAL_LIMIT = "an annual limit", 10.0


def _winter(system: System) -> Floats:
    """1 at the new year and -1 at midsummer, by hour."""
    return np.asarray(np.cos(2 * np.pi * np.arange(system.hours) / HOURS_A_YEAR))


def _group_reserve(system: System, members: Flags) -> System:
    """The members hold all their reserve together, with no minima."""
    moved_mw = system.withheld_mw * members
    withheld = GroupRequirement(np.array([moved_mw.sum()]), np.array([moved_mw.sum()]))
    groups = GroupRequirements(np.where(members, 0, -1), withheld, GroupRequirement(np.zeros(1), np.zeros(1)))
    return replace(system, withheld_mw=system.withheld_mw - moved_mw, group_requirements=groups)


def _link_profiles(system: System, _: Flags) -> System:
    """Every link carries a fifth less in summer, each way."""
    shapes = 0.9 + 0.1 * _winter(system)[None]
    return replace(system, links=replace(system.links, shape_of=0 * system.links.shape_of, shapes=shapes))


def _exchange_limits(system: System, members: Flags) -> System:
    """Each member exchanges at most 30% of its peak demand."""
    cap_mw = np.where(members, 0.3 * system.demand_mw.max(axis=1), np.inf)[:, None].repeat(system.hours, axis=1)
    return replace(system, exchange_limits=ExchangeLimits(cap_mw, cap_mw))


def _storage_inflow(system: System, _: Flags) -> System:
    """Every store of five hours or more gains a twentieth of its MW."""
    stores = system.stores
    is_fed = stores.usable_mwh >= 5 * stores.discharge_mw
    inflows_mwh = np.outer(stores.discharge_mw[is_fed] / 20, 1 + _winter(system))
    inflow_of = np.where(is_fed, is_fed.cumsum() - 1, -1)
    return replace(system, stores=replace(stores, inflow_of=inflow_of, inflows_mwh=inflows_mwh))


def _partial_outages(system: System, _: Flags) -> System:
    """Every unit spends half of its forced outages at half its rating, for twice as long."""
    own = system.units.outage_parameters
    rate = own.forced_probability * (own.forced_probability < 0.5)
    halved = replace(own, forced_probability=own.forced_probability - rate / 2, partial_probability=rate)
    parameters = replace(halved, partial_share=np.where(rate > 0, 0.5, 0.0))
    return replace(system, units=replace(system.units, outage_parameters=parameters))


def _temperature_outages(system: System, _: Flags) -> System:
    """Every unit fails more in winter and at night."""
    rate = system.units.outage_parameters.forced_probability
    factors = 1 + 0.1 * _winter(system) + 0.05 * np.cos(2 * np.pi * np.arange(system.hours) / 24)
    factor_of = np.where((rate > 0) & (rate < 0.5), 0, -1)
    conditions = replace(system.outage_conditions, forced_factor_of=factor_of, forced_factors=factors[None])
    return replace(system, outage_conditions=conditions)


def _replacement_reserve(system: System, members: Flags) -> System:
    """Each member holds 100 MW."""
    return replace(system, replacement_mw=np.where(members, 100.0, 0.0))


def _annual_limit(system: System, members: Flags) -> System:
    """The members' smallest units, with 4% of their plant, may together run for only ten hours in the year."""
    units = system.units
    free = np.flatnonzero(members[units.region] & np.isinf(units.daily_energy_mwh))
    by_size = free[np.argsort(units.rated_mw[free], kind="stable")]
    running_mw = units.rated_mw[by_size].cumsum()
    limited = np.sort(by_size[running_mw <= 0.04 * running_mw[-1]])
    allowed_mwh, shape = 10 * units.rated_mw[limited].sum(), (1, math.ceil(system.hours / HOURS_A_DAY))
    levels = np.zeros(shape), np.ones(shape, bool), np.zeros(shape), np.full(shape, allowed_mwh)
    limits = EnergyLimits(("permit",), np.array([allowed_mwh]), *levels, limited, np.ones((1, len(limited))))
    return replace(system, energy_limits=limits)


_FEATURES: dict[str, Callable[[System, Flags], System]] = {
    "a group's reserve": _group_reserve,
    "link profiles": _link_profiles,
    "caps on exchanges": _exchange_limits,
    "storage inflow": _storage_inflow,
    "partial outages": _partial_outages,
    "outages by temperature": _temperature_outages,
    "replacement reserve": _replacement_reserve,
    _ANNUAL_LIMIT: _annual_limit,
}


def _without_features(system: System) -> System:
    """The system with its groups' reserve on their first members, and its links' limits the same in every hour."""
    withheld_mw = system.withheld_mw.copy()
    if groups := system.group_requirements:
        for group, beyond_mw in enumerate(groups.withheld.beyond_minima_mw):
            withheld_mw[np.argmax(groups.group_of == group)] += beyond_mw
    links = replace(system.links, shape_of=np.full(system.links.shape_of.shape, -1))
    return replace(system, withheld_mw=withheld_mw, links=links, group_requirements=None)


def _seconds(systems: list[System], rules: Rules, patterns: int) -> float:
    run_batch(Batch("", systems[0], rules, range(1, patterns + 1)))  # loads or compiles the kernels
    return sum(timed(run_batch, Batch("", system, rules, range(1, patterns + 1)))[0] for system in systems)


def _times_s(ensemble: Ensemble, patterns: int) -> dict[str, float]:
    systems, rules = [_without_features(system) for system in ensemble.systems], ensemble.rules
    members = ensemble.regions_of(max(ensemble.members, key=lambda area: len(ensemble.members[area])))
    times_s = {"none": _seconds(systems, rules, patterns)}
    for name, add in _FEATURES.items():
        times_s[name] = _seconds([add(system, members) for system in systems], rules, patterns)
    times_s["local_matching"] = _seconds(systems, replace(rules, shortfall_sharing="local_matching"), patterns)
    return times_s


def main() -> int:
    """Print the time of a sample with each feature. Returns 0 if all meet their targets, and otherwise 1."""
    parser = argparse.ArgumentParser(description=__doc__)
    add_study_argument(parser)
    parser.add_argument("--scenario", default="median")
    parser.add_argument("--years", type=int, nargs="+", default=[2028, 2030, 2033])
    parser.add_argument("--patterns", type=int, default=40, help="for each climate year")
    arguments = parser.parse_args()
    use_one_thread()
    with named_or_demo(arguments.study) as study:
        ensembles = [Changes.load(study, arguments.scenario, year).base for year in arguments.years]
    by_year = [_times_s(ensemble, arguments.patterns) for ensemble in ensembles]
    samples = sum(len(ensemble.systems) for ensemble in ensembles) * arguments.patterns
    totals_s = {name: sum(times_s[name] for times_s in by_year) for name in by_year[0]}
    print(f"{'feature':<24}{'ms a sample':>12}{'ratio':>8}{'worst year':>12}")
    for name, total_s in totals_s.items():
        worst = max(times_s[name] / times_s["none"] for times_s in by_year)
        print(f"{name:<24}{1000 * total_s / samples:>12.2f}{total_s / totals_s['none']:>8.2f}{worst:>12.2f}")
    limit_is_met = totals_s.pop(_ANNUAL_LIMIT) <= _MOST_WITH_ANNUAL_LIMIT * totals_s["none"]
    return 0 if limit_is_met and max(totals_s.values()) <= _MOST_RATIO * totals_s["none"] else 1


if __name__ == "__main__":
    sys.exit(main())
