"""Dispatch one sample with PyPSA and HiGHS. It runs in the peer's environment, and imports nothing of nraa.

Usage: pypsa_year.py SAMPLE.pickle. The last line printed is JSON.
"""

import json
import logging
import pickle
import sys
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

_SHED = "shed "


def _network(sample: dict[str, Any]) -> Any:
    network = pypsa.Network()
    network.set_snapshots(pd.RangeIndex(len(sample["regions"][0]["load_mw"])))

    def hourly(values: Any) -> Any:
        return pd.Series(values, network.snapshots)

    def add_generator(name: str, region: str, available_mw: Any, cost: float) -> None:
        size_mw = max(float(np.max(available_mw)), 1.0)
        share = hourly(np.array(available_mw) / size_mw)
        network.add("Generator", name, bus=region, p_nom=size_mw, p_max_pu=share, marginal_cost=cost)

    for region in sample["regions"]:
        network.add("Bus", region["name"])
        network.add("Load", region["name"], bus=region["name"], p_set=hourly(region["load_mw"]))
        sheddable_mw = np.maximum(region["load_mw"], 0.0)
        add_generator(_SHED + region["name"], region["name"], sheddable_mw, sample["voll_eur_per_mwh"])
    for row in sample["generators"]:
        add_generator(row["name"], row["region"], row["available_mw"], row["cost_eur_per_mwh"])
    for row in sample["stores"]:
        size_mw = max(*row["output_mw"], *row["charge_mw"], 1.0)
        network.add(
            "StorageUnit",
            row["name"],
            bus=row["region"],
            p_nom=size_mw,
            p_max_pu=hourly(row["output_mw"]) / size_mw,
            p_min_pu=-hourly(row["charge_mw"]) / size_mw,
            max_hours=row["usable_mwh"] / size_mw,
            state_of_charge_initial=row["initial_mwh"],
            efficiency_store=row["charge_efficiency"],
            efficiency_dispatch=row["discharge_efficiency"],
        )
    for row in sample["links"]:
        size_mw = max(*row["available_mw"], 1.0)
        share = hourly(row["available_mw"]) / size_mw
        ends = {"bus0": row["from_region"], "bus1": row["to_region"]}
        network.add("Link", row["name"], **ends, p_nom=size_mw, p_max_pu=share, marginal_cost=row["cost_eur_per_mwh"])
    return network


def _limit_daily_energy(model: Any, sample: dict[str, Any]) -> None:
    for kind, variable in (("generators", "Generator-p"), ("stores", "StorageUnit-p_dispatch")):
        limits_mwh = {row["name"]: row["daily_mwh"] for row in sample[kind] if np.isfinite(row["daily_mwh"])}
        if limits_mwh:
            output = model[variable].sel(name=list(limits_mwh))
            day = (output.coords["snapshot"] // 24).rename("day")
            limit_mwh = xr.DataArray(list(limits_mwh.values()), coords={"name": list(limits_mwh)})
            model.add_constraints(output.groupby(day).sum() <= limit_mwh, name=f"daily {kind}")


def _limit_energy(model: Any, sample: dict[str, Any]) -> None:
    """Add the daily limits, and a level for each day of each reservoir or other limit."""
    _limit_daily_energy(model, sample)
    for number, limit in enumerate(sample.get("limits", [])):
        days = {"day": np.arange(len(limit["low"]))}
        low, high, inflow, carried = (xr.DataArray(limit[name], days) for name in ("low", "high", "inflow", "carried"))
        level = model.add_variables(low, high, name=f"level {number}")
        output = model["Generator-p"].sel(name=list(limit["draws"]))
        draw = xr.DataArray(list(limit["draws"].values()), coords={"name": list(limit["draws"])})
        drawn = (output * draw).sum("name").groupby((output.coords["snapshot"] // 24).rename("day")).sum()
        is_first = level.coords["day"] == 0
        before = level.roll(day=1) * (1.0 * (carried & ~is_first))
        opening = limit["opening"] * (carried & is_first)
        model.add_constraints(level + drawn - before <= inflow + opening, name=f"limit {number}")


def main() -> None:
    """Solve the sample, and print its CPU seconds, unserved energy and cost. Exits if PyPSA finds no optimum."""
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    sample = pickle.loads(Path(sys.argv[1]).read_bytes())
    started_s = time.process_time()
    network = _network(sample)
    outcome = network.optimize(
        solver_name="highs",
        io_api="direct",
        solver_options={"threads": 1, "output_flag": False},
        extra_functionality=lambda solving, _: _limit_energy(solving.model, sample),
    )
    if outcome[1] != "optimal":
        sys.exit(f"PyPSA ended with {outcome}")
    cpu_s = time.process_time() - started_s
    ens_mwh = float(network.generators_t.p[[_SHED + region["name"] for region in sample["regions"]]].sum().sum())
    cost_eur = network.objective - ens_mwh * sample["voll_eur_per_mwh"]
    print(json.dumps({"cpu_s": cpu_s, "ens_mwh": ens_mwh, "operating_cost_eur": cost_eur}))


if __name__ == "__main__":
    main()
