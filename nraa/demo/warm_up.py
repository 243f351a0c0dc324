"""Compile the kernels that most studies need, by taking a small synthetic study through each stage.

Numba compiles a kernel for the types that it is called with, and only a real call is sure to give the right ones.
"""

import gc
import os
import sys
import threading
from pathlib import Path

from nraa.analysis.analytic.adequacy import analytic_adequacy
from nraa.analysis.search.ensemble import Ensemble
from nraa.analysis.search.surplus import surpluses
from nraa.demo.starter import write_starter
from nraa.model.cases import cases_from
from nraa.model.derivations import derive
from nraa.model.markets import Markets
from nraa.model.systems import Systems
from nraa.simulation.batch import Batch, load_kernels, run_batch
from nraa.simulation.economic_batch import run_economic_batch
from nraa.study.load import load_study

_YEAR = 2030
_SETTINGS = {"publication_year": _YEAR - 1, "study_years": [_YEAR], "outage_patterns": 2}
# These replace or add to the starter study's tables, so that it is often short and has the common features.
_TABLES = {
    "units": """\
unit,region,technology,capacity_mw,forced_outage_rate,mttr_h,scheduled_outage_h,max_daily_capacity_factor,profile
north_1,North,ccgt,250,7%,36,500,,
north_2,North,ccgt,200,7%,36,500,,derated
south_1,South,ccgt,350,7%,36,500,,
south_2,South,ccgt,350,7%,36,500,,
south_3,South,ccgt,350,7%,36,500,,
south_dsu,South,dsu,80,0,,,0.15,
""",
    "availability_profiles": "profile,availability\nderated,0.9\n",
    "demand_scaling": "region,factor\nNorth,1\nSouth,1\n",
    "maintenance_profiles": "region,month,weight\n" + "".join(f"South,{month},1\n" for month in range(1, 13)),
    "planned_outages": f"unit,start_date,end_date\nsouth_1,{_YEAR}-05-01,{_YEAR}-05-07\n",
    "reserves": "region,fcr_mw,frr_mw\nNorth,10,20\nSouth,30,50\nIsland,50,80\n",
}


def compile_kernels(folder: Path) -> None:
    """Compile each common kernel that is not in the cache, in about the order that a run needs them.

    The study is written to `folder`, which must be empty.
    """
    load_kernels(None)
    write_starter(folder)
    for name, text in _TABLES.items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    tables = derive(load_study(folder, _SETTINGS))
    case, systems = cases_from(tables["model.cases"])[0], Systems(tables)
    ensemble = Ensemble.of(tables, case, systems=systems)
    system = ensemble.systems[0]
    run_batch(Batch(case.scenario, system, ensemble.rules, range(1, 3)))
    analytic_adequacy(ensemble, patterns=1)
    market = Markets(tables, systems, case).of(system)
    run_economic_batch(Batch(case.scenario, system, ensemble.rules, range(1, 2), market))
    surpluses(ensemble, ["South"], tolerance_mw=50)


def _exit_when_input_closes() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


if __name__ == "__main__":
    # The process that started this one holds its input open, so the two end together even if that one is killed.
    threading.Thread(target=_exit_when_input_closes, daemon=True).start()
    gc.disable()  # the compiler leaves millions of objects to search, and this process is soon over
    compile_kernels(Path(sys.argv[1]))
    os._exit(0)
