"""Hand one of our samples to PyPSA, with its generators merged by region and technology."""

import json
import os
import pickle
import subprocess
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from nraa.core.arrays import Ints
from nraa.core.cases import Case, applies_to
from nraa.core.contracts import Tables
from nraa.core.names import normalise_name
from nraa.engine.problem import Problem
from nraa.engine.sampler import Sampler
from nraa.engine.system import System
from nraa.model.cases import settings_from

_SCRIPT = Path(__file__).parent / "peers" / "pypsa_year.py"
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "POLARS_MAX_THREADS"), "1")


class PeerResult(NamedTuple):
    """What PyPSA found for one sample, and how long it took."""

    cpu_s: float  # to build and solve, without imports
    ens_mwh: float
    operating_cost_eur: float


def _units(tables: Tables, case: Case, system: System) -> pl.DataFrame:
    """Return the technology and running cost of each of the system's units, in its order."""
    fuels = tables["staging.fuels"].filter(applies_to(case))
    carbon = (pl.col("co2_t_per_gj") * pl.col("co2_price_eur_per_t")).fill_null(0)
    fuel_cost = (3.6 * (pl.col("price_eur_per_gj") + carbon) / pl.col("efficiency")).fill_null(0)
    cost = pl.coalesce("offer_price_eur_per_mwh", pl.col("vom_eur_per_mwh") + fuel_cost)
    units = tables["staging.units"].filter(applies_to(case)).join(fuels, on="fuel", how="left")
    by_name = {normalise_name(name): rest for name, *rest in units.select("unit", "technology", cost).collect().rows()}
    rows = [by_name[name] for name in system.units.outage_parameters.names]
    return pl.DataFrame(rows, ["technology", "cost"], orient="row").with_columns(region=system.units.region)


def _generators(
    tables: Tables, case: Case, system: System, seed: int, pattern: int, limited_units: Ints
) -> list[dict[str, Any]]:
    units = _units(tables, case, system).with_row_index().filter(~pl.col("index").is_in(limited_units.tolist()))
    nothing = np.zeros_like(system.demand_mw)
    bare = replace(system, demand_mw=nothing, renewable_mw=nothing, fixed_import_mw=nothing, withheld_mw=nothing[:, 0])
    merged = []
    for (region, technology), group in units.group_by("region", "technology", maintain_order=True):
        # With nothing else in the system, its margin is what these units have available.
        rated_mw = system.units.rated_mw * np.isin(np.arange(len(system.units.region)), group["index"])
        alone = replace(bare, units=replace(system.units, rated_mw=rated_mw))
        weights = rated_mw[group["index"].to_numpy()] + 1e-9
        merged.append(
            {
                "name": f"{region} {technology}",
                "region": str(region),
                "available_mw": Sampler(alone, seed, system).problem(pattern).margin_mw[region].tolist(),
                "cost_eur_per_mwh": float(np.average(group["cost"], weights=weights)),
                "daily_mwh": np.inf,
            }
        )
    return merged


def resources_for_peer(
    problem: Problem, limited_costs: list[float]
) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    """Return the problem's limited units and its stores, as rows for PyPSA.

    `limited_costs` are the running costs of those units in EUR/MWh, in the problem's order.
    """
    fields = ("output_mw", "charge_mw", "charge_efficiency", "discharge_efficiency", "usable_mwh", "initial_mwh")
    rows: list[dict[str, Any]] = [
        {"name": f"resource {row}", "region": str(region)}
        | {field: getattr(problem, field)[row].tolist() for field in (*fields, "daily_mwh")}
        for row, region in enumerate(problem.region)
    ]
    limited = [row for row in rows if np.isinf(row["usable_mwh"])]
    for row, cost in zip(limited, limited_costs, strict=True):
        row.update(available_mw=row["output_mw"], cost_eur_per_mwh=cost)
    return limited, [row for row in rows if np.isfinite(row["usable_mwh"])]


def _limits(problem: Problem) -> list[dict[str, Any]]:
    """Return the reservoirs and energy limits, with what each unit draws. Each unit burns its more frugal fuel."""
    limits = problem.energy_limits
    if limits is None:
        return []
    draws = limits.least_draw(len(problem.region))
    return [
        {field: getattr(limits, field)[limit].tolist() for field in ("opening", "inflow", "carried", "low", "high")}
        | {"draws": {f"resource {row}": float(draw[row]) for row in np.flatnonzero(draw)}}
        for limit, draw in enumerate(draws)
    ]


def sample_for_peer(tables: Tables, case: Case, system: System, pattern: int) -> dict[str, Any]:
    """Return one outage pattern of `system` as the plain lists and numbers that `run_pypsa` takes.

    Links carry no wheeling charge, and replacement reserve is not modelled.
    """
    settings = settings_from(tables["meta.settings"])
    sampler = Sampler(system, settings.seed)
    problem = sampler.problem(pattern)
    generators = _generators(tables, case, system, settings.seed, pattern, sampler.limited_units)
    load_mw = system.renewable_mw - problem.margin_mw  # with reserves and fixed flows, once the units are added
    for row in generators:
        load_mw[int(row["region"])] += row["available_mw"]
    free = {"cost_eur_per_mwh": 0.0, "daily_mwh": np.inf}
    for region, (available_mw, spare_mw) in enumerate(zip(system.renewable_mw, np.maximum(-load_mw, 0), strict=True)):
        hourly_mw = (available_mw + spare_mw).tolist()
        generators.append({"name": f"{region} free", "region": str(region), "available_mw": hourly_mw} | free)
    costs = _units(tables, case, system)["cost"].gather(sampler.limited_units).to_list()
    limited, stores = resources_for_peer(problem, costs)
    links = []
    for corridor, (a, b) in enumerate(problem.corridor_ends):
        for start, end, limit_mw in ((a, b, problem.forward_mw), (b, a, problem.backward_mw)):
            link = {"name": f"{start} to {end}", "from_region": str(start), "to_region": str(end)}
            links.append(link | {"available_mw": limit_mw[corridor].tolist()} | free)
    return {
        "voll_eur_per_mwh": settings.voll_eur_per_mwh,
        "regions": [{"name": str(region), "load_mw": mw.tolist()} for region, mw in enumerate(np.maximum(load_mw, 0))],
        "generators": generators + limited,
        "stores": stores,
        "links": links,
        "limits": _limits(problem),
    }


def run_pypsa(python: Path, sample: dict[str, Any]) -> PeerResult:
    """Dispatch `sample` on one thread, with the interpreter of PyPSA's environment. Raises CalledProcessError."""
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "sample.pickle")
        path.write_bytes(pickle.dumps(sample))
        command = [python, _SCRIPT, path]
        done = subprocess.run(command, env=os.environ | _ONE_THREAD, stdout=subprocess.PIPE, text=True, check=True)
    return PeerResult(**json.loads(done.stdout.splitlines()[-1]))
