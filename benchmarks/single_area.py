"""Sampled years of the IEEE RTS-79 a second, on one core, against three single-area libraries."""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import polars as pl

from nraa.model.derivations import derive
from nraa.simulation.monte_carlo import MonteCarlo
from nraa.simulation.results import Tally
from nraa.simulation.workers import Parallelism
from nraa.study.load import load_study
from tests.support.rts79 import write_rts79

TARGET = 10
_SCRIPT = Path(__file__).parent / "peers" / "single_area.py"
_OUR_YEARS = 200_000
_PEER_YEARS = {"riskmodels": 20_000, "gen-adequacy": 2_000, "assetra": 400}


def _time_nraa(folder: Path, years: int) -> tuple[float, float]:
    """Return CPU seconds and LOLE, from the model's tables to a row for each year, with the batches saved to disk."""
    study = load_study(folder, {"outage_patterns": years})
    tables = derive(study)
    (year,) = study.settings.years
    with tempfile.TemporaryDirectory() as scratch:
        started_s = time.process_time()
        monte_carlo = MonteCarlo(tables, Path(scratch), [year])
        monte_carlo.run(Parallelism(), lambda _: None, lambda _: None)
        total_h = sum(int(rows["lolh"].sum()) for rows in monte_carlo.rows(Tally.samples, year))
        return time.process_time() - started_s, total_h / years


def main() -> int:
    """Print the rate of each library. Returns 0 if nraa meets the target against every one, and otherwise 1."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer-python", type=Path, required=True)
    python = parser.parse_args().peer_python
    with tempfile.TemporaryDirectory() as scratch:
        folder = write_rts79(Path(scratch, "rts79"), 1)
        path = Path(scratch, "system.json")
        units = pl.read_csv(folder / "units.csv")["capacity_mw", "forced_outage_rate", "mttr_h"]
        demand_mw = pl.read_csv(folder / "demand.csv")["demand_mw"].to_list()
        path.write_text(json.dumps({"units": units.to_dict(as_series=False), "demand_mw": demand_mw}))
        _time_nraa(folder, 100)  # loads the kernels
        cpu_s, lole_h = _time_nraa(folder, _OUR_YEARS)
        ours = _OUR_YEARS / cpu_s
        met = True
        print(f"{'':<14}{'years':>9}{'LOLE, h':>9}{'years a second':>16}{'we are faster by':>18}")
        print(f"{'nraa':<14}{_OUR_YEARS:>9,}{lole_h:>9.2f}{ours:>16,.0f}")
        for peer, years in _PEER_YEARS.items():
            said = subprocess.run([python, _SCRIPT, peer, path, str(years)], stdout=subprocess.PIPE, check=True).stdout
            result = json.loads(said.splitlines()[-1])
            theirs = years / result["cpu_s"]
            met &= ours / theirs >= TARGET
            print(f"{peer:<14}{years:>9,}{result['lole_h']:>9.2f}{theirs:>16,.0f}{ours / theirs:>18,.1f}")
    print(f"The target is {TARGET} times the fastest.")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
