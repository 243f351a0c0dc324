"""Sampled years of a single area by one of three libraries: `single_area.py PEER SYSTEM.json YEARS`.

This runs in the peers' own environment. It prints its CPU seconds, without imports or set-up, and its LOLE.
"""

import json
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

LoleSampler = Callable[[int], float]  # samples so many years, and returns their LOLE in hours


def _riskmodels(units: Any, demand_mw: Any) -> LoleSampler:
    from riskmodels.adequacy.acg_models import Sequential

    columns = {"capacity": units.capacity_mw, "availability": 1 - units.forced_outage_rate, "mttr": units.mttr_h}
    fleet = Sequential.from_generator_df(pd.DataFrame(columns))
    return lambda years: float((fleet.simulate_seasons(years, len(demand_mw), burn_in=0) < demand_mw).sum() / years)


def _gen_adequacy(units: Any, demand_mw: Any) -> LoleSampler:
    from gen_adequacy import Generator, SingleNodeSystem

    fleet = [Generator(mw, 1 - rate, mttr_h / rate) for mw, rate, mttr_h in units.itertuples(index=False)]
    system, rng = SingleNodeSystem(fleet, demand_mw), np.random.default_rng(1)
    return lambda years: float(np.mean([(system.generation_trace(rng=rng) < demand_mw).sum() for _ in range(years)]))


def _assetra(units: Any, demand_mw: Any) -> LoleSampler:
    import xarray as xr
    from assetra.metrics import LossOfLoadHours
    from assetra.simulation import ProbabilisticSimulation
    from assetra.system import EnergySystemBuilder
    from assetra.units import DemandUnit, StochasticUnit

    times = pd.date_range("2001-01-01", periods=len(demand_mw), freq="h", unit="ns")
    ones, builder = xr.DataArray(np.ones(len(times)), coords={"time": times}), EnergySystemBuilder()
    builder.add_unit(DemandUnit(0, ones * demand_mw))
    for number, (mw, rate, _) in enumerate(units.itertuples(index=False), 1):
        builder.add_unit(StochasticUnit(number, mw, ones * mw, ones * rate))
    system = builder.build()

    def lole_h(years: int) -> float:
        simulation = ProbabilisticSimulation(times[0], times[-1], years)
        simulation.assign_energy_system(system)
        simulation.run()
        return float(LossOfLoadHours(simulation).evaluate())

    return lole_h


def main(peer: str, path: str, years: str) -> None:
    """Sample the years in chunks, after one chunk to warm up, and print the CPU seconds and the LOLE as JSON."""
    system = json.loads(Path(path).read_bytes())
    build = {"riskmodels": _riskmodels, "gen-adequacy": _gen_adequacy, "assetra": _assetra}[peer]
    lole_h = build(pd.DataFrame(system["units"]), np.array(system["demand_mw"]))
    chunk = min(int(years), 100)
    np.random.seed(1)  # noqa: NPY002 - two of the peers draw from the global generator
    lole_h(chunk)
    started_s = time.process_time()
    mean_h = np.mean([lole_h(chunk) for _ in range(int(years) // chunk)])
    print(json.dumps({"cpu_s": time.process_time() - started_s, "lole_h": mean_h}))


if __name__ == "__main__":
    main(*sys.argv[1:])
