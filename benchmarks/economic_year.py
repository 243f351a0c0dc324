"""Time a year of the economic dispatch against PyPSA with HiGHS on one core, and compare their costs."""

import argparse
import resource
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.peer import resources_for_peer, run_pypsa
from benchmarks.studies import add_study_argument, named_or_demo
from nraa.core.arrays import Floats
from nraa.engine.dispatch.lp import use_one_thread
from nraa.engine.economic.least_cost import EconomicEngine
from nraa.engine.economic.totals import unpack_totals
from nraa.model.cases import cases_from
from nraa.model.derivations import derive
from nraa.model.markets import Markets
from nraa.model.systems import Systems
from nraa.simulation.batch import Batch, Rules
from nraa.simulation.economic_batch import run_economic_batch
from nraa.simulation.economic_results import Accounts
from nraa.study.load import load_study

LEAST_SPEED_UP = 15
MOST_MB = 1000
MOST_EXTRA_COST = 0.005
_EQUAL_MWH = 0.01


def _for_peer(engine: EconomicEngine, pattern: int) -> dict[str, Any]:
    """Return the sample's LP for PyPSA, with units of one price merged as they are here.

    Exits if the sample has a feature that PyPSA is not given.
    """
    order, supply = engine.order, engine.order.supply(pattern)
    if supply.problem.reserve or supply.problem.energy_limits or order.band_price.shape[1] > 1:
        sys.exit("The peer is given no replacement reserve, no limit that spans days, and no bands on a limited unit.")

    def offer(name: str, hourly_mw: Floats, price: float, **place: str) -> list[dict[str, Any]]:
        row = {"name": name, "available_mw": hourly_mw.tolist(), "cost_eur_per_mwh": float(price), "daily_mwh": np.inf}
        return [row | place] if hourly_mw.any() else []

    generators, stores = resources_for_peer(
        supply.problem, order.band_price[:, 0][np.isinf(supply.problem.usable_mwh)].tolist()
    )
    for (region, step), price in np.ndenumerate(order.step_price):
        generators += offer(f"{region} step {step}", supply.step_mw[region, step], price, region=str(region))
    for region, hourly_mw in enumerate(supply.free_mw):
        generators += offer(f"{region} free", hourly_mw, 0.0, region=str(region))
    links = []
    for arc, (start, end) in enumerate(order.layout.arc_ends):
        links += offer(
            f"arc {arc}", supply.arc_mw[arc], order.arc_price[arc], from_region=str(start), to_region=str(end)
        )
    return {
        "voll_eur_per_mwh": engine.market.voll_eur_per_mwh,
        "regions": [{"name": str(region), "load_mw": mw.tolist()} for region, mw in enumerate(supply.load_mw)],
        "generators": generators,
        "stores": stores,
        "links": links,
    }


def _cpu_s(batch: Batch) -> tuple[float, Floats]:
    """Run the batch, and return the processor time that it took and its figures."""
    started_s = time.process_time()
    figures = run_economic_batch(batch).figures
    return time.process_time() - started_s, figures


def main() -> int:
    """Print the comparison. Return 0 if the costs agree and the targets of speed and memory are met, else 1."""
    parser = argparse.ArgumentParser(description=__doc__)
    add_study_argument(parser)
    parser.add_argument("--peer-python", type=Path, required=True)
    parser.add_argument("--samples", type=int, default=4, help="how many, spread over the cases")
    arguments = parser.parse_args()
    use_one_thread()
    with named_or_demo(arguments.study) as folder:
        tables = derive(load_study(folder))
        systems, cases = Systems(tables), cases_from(tables["model.cases"])
        ours_s, peer_s = [], []
        agree = True
        print(f"{'sample':<20}{'nraa, s':>9}{'PyPSA, s':>10}{'extra cost':>12}{'nraa, MWh':>13}{'PyPSA, MWh':>13}")
        for number, position in enumerate(np.linspace(0, len(cases) - 1, arguments.samples).round().astype(int)):
            case, markets = cases[position], Markets(tables, systems, cases[position])
            system = list(systems.of(case))[number % len(systems.axes.climate_years)]
            market, rules, roster = markets.of(system), Rules.of(markets.row), markets.roster(system)
            batch = Batch(str(case), system, rules, range(1, 2), market)
            if not number:
                run_economic_batch(batch)  # loads the compiled kernels
            cpu_s, figures = _cpu_s(batch)
            measures = unpack_totals(figures, roster.sizes)
            cost_eur = Accounts(roster, measures, 1, market.voll_eur_per_mwh).costs()["operating_cost_eur"][0]
            ens_mwh = measures["regions"]["ens_mwh"].sum()
            peer = run_pypsa(
                arguments.peer_python, _for_peer(EconomicEngine(system, market, rules.seed, rules.policy), 1)
            )
            ours_s.append(cpu_s)
            peer_s.append(peer.cpu_s)
            extra = cost_eur / peer.operating_cost_eur - 1
            agree &= abs(extra) <= MOST_EXTRA_COST and abs(ens_mwh - peer.ens_mwh) <= _EQUAL_MWH
            name = f"{case.scenario} {case.study_year}, {system.climate_year}"
            times = f"{cpu_s:>9.2f}{peer.cpu_s:>10.1f}"
            print(f"{name:<20}{times}{extra:>12.3%}{ens_mwh:>13,.2f}{peer.ens_mwh:>13,.2f}")

    ratio = sum(peer_s) / sum(ours_s)
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    print(f"A year, from its outages to its totals: {ratio:.1f} times as fast (target {LEAST_SPEED_UP}).")
    print(f"Peak memory of this process, with the study loaded: {peak_mb:,.0f} MB (target {MOST_MB:,}).")
    print(
        f"Cost is {'' if agree else 'NOT '}within {MOST_EXTRA_COST:.1%}, and unserved energy within {_EQUAL_MWH} MWh."
    )
    return 0 if agree and ratio >= LEAST_SPEED_UP and peak_mb <= MOST_MB else 1


if __name__ == "__main__":
    sys.exit(main())
