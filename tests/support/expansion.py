"""Small systems in which nothing is sampled, and their least total cost by a capacity-expansion LP in linopy."""

from typing import NamedTuple

import linopy
import numpy as np
import pandas as pd

from tests.support.studies import demand, link, unit, write_study

VOLL = 3000.0
_LINK_MW = 120
_EFFICIENCY = 0.85
_INITIAL_SOC = 0.5  # that of every candidate store


class Plant(NamedTuple):
    name: str
    region: str
    existing_mw: float  # 0 for a candidate
    fixed: float  # EUR a MW, for the horizon
    variable: float = 0.0
    duration_h: float = 0.0  # above 0 for a store


def random_system(seed, days=7):
    """Return the hourly demand of two linked regions, and plant of which some should retire and some be built."""
    rng = np.random.default_rng(seed)
    hour = np.arange(24 * days)
    loads = {
        region: (
            mw * (1 + 0.3 * np.sin(2 * np.pi * hour / 24 + rng.random())) * rng.uniform(0.9, 1.1, len(hour))
        ).round()
        for region, mw in (("A", 900), ("B", 500))
    }
    usual = [
        Plant("coal", "A", 500, 600, 40),
        Plant("oil", "A", 300, 900, 220),
        Plant("steam", "B", 250, 800, 110),
        Plant("nuclear", "A", 0, 1700, 10),
        Plant("ccgt", "B", 0, 900, 60),
        Plant("peaker", "A", 0, 550, 150),
        Plant("battery", "B", 0, 650, 0, 3),
    ]
    return loads, [plant._replace(fixed=round(plant.fixed * days * rng.uniform(0.7, 1.3))) for plant in usual]


def write_system(folder, loads, plants, **settings):
    existing = [plant for plant in plants if plant.existing_mw]
    new = [plant for plant in plants if not plant.existing_mw]
    kinds = {
        True: lambda plant: {"kind": "store", "energy_mwh": 10 * plant.duration_h, "charge_efficiency": _EFFICIENCY},
        False: lambda _: {"kind": "unit", "forced_outage_rate": 0},
    }
    return write_study(
        folder,
        {"voll_eur_per_mwh": VOLL} | settings,
        units=[
            unit(each.name, each.existing_mw, each.region, offer_price_eur_per_mwh=each.variable) for each in existing
        ],
        candidates=[
            {"candidate": each.name, "region": each.region, "capacity_mw": 10} | kinds[each.duration_h > 0](each)
            for each in new
        ],
        investments=[{"resource": each.name, "fixed_eur_per_mw_year": each.fixed} for each in existing]
        + [
            {"resource": each.name, "fixed_eur_per_mw_year": each.fixed, "variable_eur_per_mwh": each.variable}
            for each in new
        ],
        links=[link("A", "B", _LINK_MW, -_LINK_MW)],
        demand=[row for region, load_mw in loads.items() for row in demand(load_mw, region)],
    )


def least_total_cost(loads, plants, change_mw=None):
    """Return the least cost of capacity, fuel and lost load, with the sizes free or else moved by `change_mw`."""
    model, hours = linopy.Model(), [pd.RangeIndex(len(loads["A"]), name="hour")]
    flow = model.add_variables(-_LINK_MW, _LINK_MW, hours, name="flow")
    lost = {region: model.add_variables(0, coords=hours, name=f"lost {region}") for region in loads}
    supply = {"A": lost["A"] - flow, "B": lost["B"] + flow}
    cost = VOLL * (lost["A"].sum() + lost["B"].sum())
    for plant in plants:
        bounds = (0, plant.existing_mw or np.inf)
        if change_mw is not None:
            bounds = (plant.existing_mw + change_mw[plant.name],) * 2
        size = model.add_variables(*bounds, name=f"size {plant.name}")
        output = model.add_variables(0, coords=hours, name=f"output {plant.name}")
        model.add_constraints(output - size <= 0)
        supply[plant.region] += output
        cost += plant.fixed * size + plant.variable * output.sum()
        if plant.duration_h:
            charge, level = (model.add_variables(0, coords=hours, name=f"{name} {plant.name}") for name in "cl")
            is_first = pd.Series(hours[0] == 0, hours[0]).astype(float)
            before = level.roll(hour=1) * (1 - is_first) + size * (is_first * plant.duration_h * _INITIAL_SOC)
            model.add_constraints(level - before - _EFFICIENCY * charge + output == 0)
            model.add_constraints(level - plant.duration_h * size <= 0)
            model.add_constraints(charge - size <= 0)
            supply[plant.region] -= charge
    for region, load_mw in loads.items():
        model.add_constraints(supply[region] == pd.Series(load_mw, hours[0]))
    model.add_objective(cost)
    model.solve("highs", io_api="direct", output_flag=False)
    return model.objective.value
