"""Time whole runs against their targets: the smallest study, the demo, and two workers against one.

Run it on two idle cores. STUDY gives PyPSA's samples and the run on one worker and on two.
"""

import argparse
import sys
import tempfile
from pathlib import Path
from statistics import fmean, median

import numpy as np

from benchmarks.peer import run_pypsa, sample_for_peer
from benchmarks.studies import add_study_argument, named_or_demo
from benchmarks.whole_run import LIMIT_BYTES, MOST_RERUN_SHARE, NRAA, measure_process, measure_run
from nraa.model.cases import cases_from
from nraa.model.derivations import derive
from nraa.model.systems import Systems
from nraa.study.load import load_settings, load_study

MOST_IMPORTS = 1.5  # the smallest study, in the time that the libraries take to import
MOST_FIRST_DEMO_SAMPLES = 7  # in PyPSA's time for one sample
MOST_FULL_DEMO_SAMPLES = 8
LEAST_GAIN = 1.7  # of two workers over one

_ROWS = ("smallest", "demo", "workers")
_IMPORTS = "import dagster, great_expectations, polars, duckdb, numba"
_REPEATS = 3
_PEER_SAMPLES = 3


def _report(what: str, figure: float, target: float, is_least: bool = False) -> bool:
    """Print a figure beside the most that it may be, or the least, and return whether it meets that target."""
    met = figure >= target if is_least else figure <= target
    bound = "at least" if is_least else "at most"
    print(f"{what}: {figure:.2f} (target {bound} {target:g}, {'met' if met else 'MISSED'}).", flush=True)
    return met


def _smallest(study: Path | None, scratch: Path) -> bool:
    if study is None:
        study = scratch / "starter"
        measure_process(*NRAA, "init", study)
    measure_run(study, scratch / "compiling")
    imports_s, runs_s = [], []
    for repeat in range(_REPEATS):
        imports_s.append(measure_process("-c", _IMPORTS)[0])
        runs_s.append(measure_run(study, scratch / f"smallest-{repeat}")[0])
    run_s, import_s = median(runs_s), median(imports_s)
    return _report(f"The smallest study, {run_s:.1f} s, in imports of {import_s:.1f} s", run_s / import_s, MOST_IMPORTS)


def _peer_sample_s(study: Path, python: Path) -> float:
    """Return PyPSA's mean time for a sample, over cases from the study's first to its last."""
    tables = derive(load_study(study))
    cases, systems = cases_from(tables["model.cases"]), Systems(tables)
    chosen = [cases[round(position)] for position in np.linspace(0, len(cases) - 1, _PEER_SAMPLES)]
    return fmean(run_pypsa(python, sample_for_peer(tables, case, next(systems.of(case)), 1)).cpu_s for case in chosen)


def _demo(peer_s: float, scratch: Path) -> bool:
    def run_demo(out: str, *options: str) -> tuple[float, list[int]]:
        kernels = {"NUMBA_CACHE_DIR": str(scratch / "kernels")}  # it is empty at first
        return measure_process(*NRAA, "demo", "--out", scratch / out, "--workers", "2", *options, environment=kernels)

    in_samples = f"in PyPSA's samples of {peer_s:.1f} s"
    first_s, first_peaks = run_demo("first")
    met = _report(f"The demo's first run, {first_s:.0f} s, {in_samples}", first_s / peer_s, MOST_FIRST_DEMO_SAMPLES)
    again_s, _ = run_demo("first")
    met &= _report(f"Its unchanged rerun, {again_s:.1f} s, as a share of that", again_s / first_s, MOST_RERUN_SHARE)
    full_s, full_peaks = run_demo("full", "--full")
    met &= _report(f"The full demo, compiled, {full_s:.0f} s, {in_samples}", full_s / peer_s, MOST_FULL_DEMO_SAMPLES)
    return met & _report("The largest process, in GB", max(*first_peaks, *full_peaks) / 1e9, LIMIT_BYTES / 1e9)


def _workers(study: Path, scratch: Path) -> bool:
    one_year = ("--set", f"study_years={load_settings(study).years[0]}", "--set", "outage_patterns=2")
    measure_run(study, scratch / "compiling-more", "--workers", "2", *one_year)
    two_s, _ = measure_run(study, scratch / "two", "--workers", "2")
    one_s, _ = measure_run(study, scratch / "one", "--workers", "1")
    return _report(f"One worker, {one_s:.0f} s, against two, {two_s:.0f} s", one_s / two_s, LEAST_GAIN, is_least=True)


def main() -> int:
    """Print each ratio beside its target. Returns 0 if all are met, and otherwise 1."""
    parser = argparse.ArgumentParser(description=__doc__)
    add_study_argument(parser)
    parser.add_argument("--peer-python", type=Path, help="the interpreter of PyPSA's environment, for the demo")
    parser.add_argument("--smallest", type=Path, metavar="STUDY", help="default: the study that `nraa init` writes")
    parser.add_argument("--only", nargs="+", choices=_ROWS, default=_ROWS)
    arguments = parser.parse_args()
    if "demo" in arguments.only and not arguments.peer_python:
        parser.error("the demo is timed in PyPSA's samples: give --peer-python, or leave it out with --only")
    met = True
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        if "smallest" in arguments.only:
            met &= _smallest(arguments.smallest, scratch)
        if "demo" in arguments.only or "workers" in arguments.only:
            with named_or_demo(arguments.study) as study:
                if "demo" in arguments.only:
                    met &= _demo(_peer_sample_s(study, arguments.peer_python), scratch)
                if "workers" in arguments.only:
                    met &= _workers(study, scratch)
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
