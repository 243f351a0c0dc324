"""No path through the model ignores a field of the system in silence.

A new field fails here until it is given to a feature. A new feature fails until it has a worked case that every path
gets right, and until each shortcut that cannot stand aside names it.
"""

import dataclasses
import importlib
import pkgutil
import typing
from pathlib import Path

import numpy as np
import pytest

import nraa
from nraa.analysis import Changes
from nraa.analysis.search.ensemble import Samples
from nraa.analysis.search.risk import Risk
from nraa.analysis.search.short_spans import find_short_spans
from nraa.engine import features
from nraa.engine.dispatch import plain_units
from nraa.engine.dispatch.adequacy import dispatch
from nraa.engine.dispatch.lp import Solver
from nraa.engine.dispatch.screening import can_screen
from nraa.engine.features import DISPATCH_FEATURES, FEATURES, Support
from nraa.engine.problem import BY_CORRIDOR, BY_RESOURCE, HOURLY, HOURLY_PARTS, Problem
from nraa.engine.sampler import Sampler
from nraa.engine.system import System
from nraa.simulation.batch import Batch, run_batch
from tests.support.least_cost import engine_of
from tests.support.problems import random_problem, with_random_limits, with_random_reserve
from tests.support.reference import reference_dispatch
from tests.support.studies import demand, hourly, link, store, unit, write_study

# What every system has, and so every path handles.
BASIC_FIELDS = {
    "System": "regions climate_year demand_mw renewable_mw fixed_import_mw withheld_mw units outage_conditions",
    "Units": "outage_parameters region rated_mw",
    "OutageParameters": "names start_h stop_h forced_probability mttr_h fixed_repair",
    "Problem": "margin_mw demand_mw peak_mw",
}
# A field that changes what a feature can do is a feature of its own: the shortcuts that name the old one ignore it.
FEATURE_FIELDS = {
    "hourly_ratings": {"Units": "shape_of shapes"},
    "maintenance": {
        "System": "maintenance_weights",
        "OutageParameters": "scheduled_share maintenance_frequency pinned",
        "OutageConditions": "overlap planning_demand_mw",
        "Overlap": "coordinated clustering",
    },
    "partial_outages": {"OutageParameters": "partial_probability partial_share"},
    "temperature_outages": {"OutageConditions": "forced_factor_of forced_scale forced_factors"},
    "delivery_risk": {"OutageParameters": "delivery_probability"},
    "daily_limits": {
        "Units": "daily_energy_mwh",
        "Stores": "daily_energy_mwh",
        "Problem": "region output_mw daily_mwh",
    },
    "stores": {
        "System": "stores",
        "Stores": "outage_parameters region discharge_mw charge_mw charge_efficiency discharge_efficiency "
        "usable_mwh initial_mwh reservoir",
        "Problem": "charge_mw charge_efficiency discharge_efficiency usable_mwh initial_mwh",
    },
    "links": {
        "System": "links",
        "Links": "outage_parameters from_region to_region forward_mw backward_mw",
        "Problem": "corridor_ends forward_mw backward_mw",
    },
    "storage_inflow": {"Stores": "inflow_of inflows_mwh", "Problem": "inflow_mwh"},
    "link_profiles": {"Links": "shape_of shapes"},
    "exchange_limits": {
        "System": "exchange_limits",
        "Problem": "exchange_limits",
        "ExchangeLimits": "import_mw export_mw",
    },
    "group_reserve": {
        "System": "group_requirements",
        "GroupRequirements": "group_of withheld replacement",
        "GroupRequirement": "total_mw beyond_minima_mw",
        "Problem": "group_reserve",
        "GroupReserve": "group_of withheld_mw replacement_mw units_mw renewable_mw",
    },
    "wheeling": {"Links": "wheeling_eur_per_mwh", "Problem": "wheeling_eur_per_mwh"},
    "reserve": {"System": "replacement_mw", "Problem": "reserve", "Reserve": "required_mw headroom_mw"},
    "energy_limits": {
        "System": "energy_limits",
        "Problem": "energy_limits",
        "EnergyLimits": "names opening inflow carried low high resource draw",
    },
}

# For two days, A has 100 MW for a demand of 110, and B has 100 MW for 50. With no feature, A lacks 480 MWh.
UNITS = [unit("a", 100), unit("b", 100, "B")]
DEMAND = demand([110] * 48) + demand([50] * 48, "B")
HALF = [{"profile": "half", "availability": 0.5}]
# Feature: the tables that add it, and the MWh then unserved, by hand.
WORKED_CASES = {
    None: ({}, 480),
    "hourly_ratings": ({"units": [*UNITS, unit("x", 8, profile="half")], "availability_profiles": HALF}, 480 - 4 * 48),
    "maintenance": ({"planned_outages": [{"unit": "a", "start_date": "2027-01-02", "end_date": "2027-01-02"}]}, 2880),
    "delivery_risk": ({"units": [*UNITS, unit("x", 8, start_date="2027-01-01", delivery_probability=0)]}, 480),
    "daily_limits": ({"units": [*UNITS, unit("x", 10, max_daily_capacity_factor=0.25)]}, 480 - 2 * 60),
    "stores": ({"storage": [store("x", 10, 100, discharge_efficiency=0.9, initial_soc=1)]}, 480 - 90),
    "links": ({"links": [link("A", "B", 50, -3)]}, 480 - 3 * 48),
    "partial_outages": ({"units": [*UNITS, unit("x", 8, partial_outage_rate=1, partial_outage_mw=3)]}, 480 - 5 * 48),
    # To be out half the time, and never when it is warm, x must be out for the whole cold day.
    "temperature_outages": (
        {
            "units": [*UNITS, unit("x", 8, forced_outage_rate=0.5, mttr_h=5)],
            "temperature": hourly("temperature_c", [0] * 24 + [20] * 24, region="A"),
            "temperature_outages": "technology,temperature_c,relative_rate\ngas,0,1\ngas,20,0",
        },
        480 - 8 * 24,
    ),
    # It starts empty, and 336 MWh a week are 2 an hour.
    "storage_inflow": (
        {
            "storage": [store("x", 10, 100, discharge_efficiency=0.9, initial_soc=0)],
            "storage_inflows": [{"unit": "x", "week": 1, "inflow_mwh": 336}],
        },
        480 - 0.9 * 2 * 48,
    ),
    "link_profiles": (
        {"links": [link("A", "B", 50, -6, backward_profile="half")], "availability_profiles": HALF},
        480 - 3 * 48,
    ),
    "exchange_limits": (
        {"links": [link("A", "B", 50, -50)], "exchange_limits": [{"region": "A", "max_import_mw": 4}]},
        480 - 4 * 48,
    ),
    # With no link, B's 50 MW to spare hold all but 5 of the 55.
    "group_reserve": ({"regions": "region,group\nA,G\nB,G", "reserves": [{"region": "G", "frr_mw": 55}]}, 480 + 5 * 48),
    "wheeling": ({"links": [link("A", "B", 50, -3, wheeling_eur_per_mwh=5)]}, 480 - 3 * 48),
    "reserve": ({"reserves": [{"region": "A", "rr_mw": 5}]}, 480 + 5 * 48),
    "energy_limits": (
        {"units": [*UNITS, unit("x", 10)], "energy_limits": [{"name": "n", "units": "x", "max_energy_mwh": 70}]},
        480 - 70,
    ),
}

# These have a general path to fall back on. Every other shortcut must name every feature that reaches it.
STAND_ASIDE = {
    "engine.dispatch.abridged_year",
    "engine.dispatch.bottleneck",
    "engine.dispatch.plain_units",
    "engine.dispatch.screening",
    "engine.dispatch.windows",
}
TAKE_PROBLEMS = {
    "analysis.capacity_value.scarcity",
    "engine.dispatch.long_resources",
    "engine.dispatch.horizon",
    "engine.economic.sample_lp",
    "engine.economic.targets",
    "replay.operation",
}
TAKE_SYSTEMS = {
    "analysis.analytic.costing",
    "analysis.analytic.fleets",
    "analysis.analytic.margins",
    "analysis.analytic.payments",
    "analysis.variance_reduction.controls",
    "analysis.variance_reduction.importance",
    "engine.fleet_rows",
}


def fields_within(kind):
    """Every "Class.field" of a dataclass or named tuple, and of those that it holds."""
    found = set()
    for name, annotation in typing.get_type_hints(kind).items():
        found.add(f"{kind.__name__}.{name}")
        for part in (annotation, *typing.get_args(annotation)):
            if dataclasses.is_dataclass(part) or hasattr(part, "_fields"):
                found |= fields_within(part)
    return found


def test_every_field_belongs_to_one_feature():
    groups = (BASIC_FIELDS, *FEATURE_FIELDS.values())
    claimed = [f"{kind}.{name}" for group in groups for kind, names in group.items() for name in names.split()]
    assert sorted(claimed) == sorted(fields_within(System) | fields_within(Problem))
    assert set(FEATURE_FIELDS) == set(FEATURES) == set(WORKED_CASES) - {None}
    assert {name for name, group in FEATURE_FIELDS.items() if "Problem" in group} == set(DISPATCH_FEATURES)


def source_of(module):
    return Path(module.__file__).read_text(encoding="utf-8")


def test_every_shortcut_names_each_feature_or_stands_aside():
    names = [entry.name for entry in pkgutil.walk_packages(nraa.__path__, "nraa.")]
    layers = ("nraa.engine.", "nraa.simulation.", "nraa.analysis.", "nraa.replay.")
    modules = {name.removeprefix("nraa."): importlib.import_module(name) for name in names if name.startswith(layers)}
    shortcuts = {name: module.SUPPORT for name, module in modules.items() if "\nSUPPORT = " in source_of(module)}
    assert set(shortcuts) == STAND_ASIDE | TAKE_PROBLEMS | TAKE_SYSTEMS
    for name, support in shortcuts.items():
        named = sorted(support.handles + support.leaves_out)
        if name in STAND_ASIDE:
            assert set(named) <= set(FEATURES), name
        else:
            assert named == sorted(DISPATCH_FEATURES if name in TAKE_PROBLEMS else FEATURES), name


def worked_study(folder, feature):
    return write_study(folder, **{"units": UNITS, "demand": DEMAND} | WORKED_CASES[feature][0])


@pytest.mark.parametrize("feature", WORKED_CASES)
def test_every_path_gets_a_features_worked_case_right(tmp_path, feature):
    ensemble = Changes.load(worked_study(tmp_path, feature), "median", 2027).base
    (system,), everywhere = ensemble.systems, np.ones(2, bool)
    problem = Sampler(system, 1).problem(1)
    if feature:
        assert FEATURES[feature](system)
        assert feature not in DISPATCH_FEATURES or DISPATCH_FEATURES[feature](problem)
    assert plain_units.applies(system) == (feature is None)
    unserved_mwh = {
        "a batch": run_batch(Batch("", system, ensemble.rules, range(1, 2))).shortfall_mw.sum(),
        "the walk and the flow": dispatch(problem, Solver()).sum(),
        "the walk and HiGHS": dispatch(problem, Solver(by_flow=False)).sum(),
        "the reference": reference_dispatch(problem).sum(),
        "the economic dispatch": engine_of(tmp_path).schedule(1).shortfall_mw.sum(),
        "a search": Risk(find_short_spans(Samples(ensemble), everywhere), np.ones(2) / 2).mean("eens", 0.0),
    }
    assert unserved_mwh == pytest.approx(dict.fromkeys(unserved_mwh, WORKED_CASES[feature][1]), abs=1e-3)


def test_the_shortcuts_stand_aside_for_a_feature_that_they_have_not_heard_of(tmp_path, monkeypatch):
    class CountingSolver(Solver):
        programmes = 0

        def solve(self, lp):
            self.programmes += 1
            return super().solve(lp)

    (plain,) = Changes.load(worked_study(tmp_path / "plain", None), "median", 2027).base.systems
    (stored,) = Changes.load(worked_study(tmp_path / "stored", "stores"), "median", 2027).base.systems
    problem = Sampler(stored, 1).problem(1)

    def shortcuts_taken():
        solver = CountingSolver()
        assert dispatch(problem, solver).sum() == pytest.approx(390)
        return [plain_units.applies(plain), can_screen(problem, "ddvoll"), solver.programmes == 0]

    assert shortcuts_taken() == [True, True, True]
    monkeypatch.setitem(features.FEATURES, "new", lambda _: True)
    monkeypatch.setitem(features.DISPATCH_FEATURES, "new", lambda _: True)
    assert shortcuts_taken() == [False, False, False]
    assert Support(leaves_out=("new",)).covers(plain)


def test_a_problem_is_cut_along_every_axis_that_it_has():
    # Seed 5 has different numbers of regions, corridors, resources and hours.
    problem = with_random_reserve(with_random_limits(random_problem(5, 48), 5), 5)
    problem = problem._replace(wheeling_eur_per_mwh=np.ones(len(problem.corridor_ends)))
    corridors, resources = len(problem.corridor_ends), len(problem.region)
    assert len({len(problem.peak_mw), corridors, resources, 48}) == 4
    arrays = {name: value for name, value in problem._asdict().items() if isinstance(value, np.ndarray)}
    assert set(arrays) == set(Problem._fields) - {"energy_limits", *HOURLY_PARTS}
    assert {name for name, array in arrays.items() if array.shape[-1] == 48} == set(HOURLY)
    assert {name for name, array in arrays.items() if len(array) == corridors} == set(BY_CORRIDOR)
    assert {name for name, array in arrays.items() if len(array) == resources} == set(BY_RESOURCE)
