"""Run the synthetic study of 50 zones from files to warehouse, on two local workers and on Dask with two.

It prints what each stage takes, the memory of each process, what a worker is sent, the time that follows for 200
cores, and the cost of a sample against one of a study of seven zones.
"""

import argparse
import sys
import tempfile
from collections import defaultdict
from dataclasses import astuple
from pathlib import Path

from benchmarks.europe import FIFTY_ZONES, write_europe
from benchmarks.measure import timed
from benchmarks.watched_run import WORKER, Record, Stage, watch_run
from benchmarks.whole_run import LIMIT_BYTES
from nraa.assets.runtime.workspace import store_of
from nraa.core.contracts import Tables, contracts
from nraa.engine.dispatch.lp import use_one_thread
from nraa.model.cases import cases_from
from nraa.model.derivations import derive
from nraa.model.systems import INPUTS, Systems
from nraa.simulation.batch import Rules
from nraa.simulation.parcels import pack
from nraa.simulation.planned_batch import PlannedBatch, run_planned
from nraa.simulation.teams import MOST_MEMBERS
from nraa.study.load import load_study
from tests.support.cluster import started

MOST_SAMPLE_RATIO = 15
CORES = 200

_WORKERS = 2
_LARGE_PATTERNS, _REFERENCE_PATTERNS = 2, 10  # of each climate year, to time a sample
_COMPARED = ("results.samples", "mart.adequacy", "mart.greedy_adequacy", "mart.surplus_deficit", "mart.surplus_steps")
_SAMPLING, _SEARCHING = "Sampling", "Searching"  # how the names of those stages start


def _grouped(record: Record) -> dict[str, Stage]:
    """Return the stages, with those of single tables added up, as "Checking inputs" is."""
    parts = defaultdict(list)
    for name, stage in record.stages.items():
        parts[name.partition(":")[0]].append(astuple(stage))
    return {name: Stage(*map(sum, zip(*stages, strict=True))) for name, stages in parts.items()}


def _print_run(title: str, record: Record) -> None:
    stages = _grouped(record)
    stages["All"] = Stage(*map(sum, zip(*map(astuple, stages.values()), strict=True)))
    print(f"\n{title:<36}{'wall, s':>9}{'main, s':>9}{'workers, s':>12}{'tasks':>7}{'tasks, MB':>11}{'inputs, MB':>12}")
    for name, stage in stages.items():
        if stage.wall_s >= 1:
            times = f"{stage.wall_s:>9.0f}{stage.main_s:>9.1f}{stage.workers_s:>12.1f}"
            print(f"{name:<36}{times}{stage.tasks:>7}{stage.task_bytes / 1e6:>11.2f}{stage.input_bytes / 1e6:>12.0f}")
    print(f"Besides, a thread of the main process took {stages['All'].filling_s:.0f} s to fill the warehouse.")
    for kind, size_bytes in record.peak_bytes.items():
        print(f"Peak memory, {kind}: {size_bytes / 1e9:.2f} GB ({record.peak_stage[kind]}).", flush=True)


def _run(study: Path, out: Path, options: list[str], on_dask: bool) -> Record:
    """Run the study, print what it took, and return that. Exits if the run fails."""
    arguments = ["run", str(study), "--out", str(out), "--workers", str(_WORKERS), *options]
    if on_dask:
        with started(out.parent, _WORKERS) as dask:
            processes = {dask.scheduler.pid: "scheduler"} | {worker.pid: WORKER for worker in dask.workers}
            record = watch_run([*arguments, "--scheduler", dask.address], processes)
    else:
        record = watch_run(arguments, {})
    if record.status:
        sys.exit(record.status)
    _print_run("On Dask" if on_dask else "On local workers", record)
    return record


def _print_projection(record: Record, patterns: int, climate_years: int, case_s: float) -> None:
    """Print the time on CORES cores that follows from each stage's processor time, if its tasks share out evenly.

    The main process counts as one core that works while no worker does, and takes as long over each task as it did.
    `case_s` is the most that it takes to prepare the case, in a stage that samples or searches.
    """
    more = FIFTY_ZONES.outage_patterns / patterns
    samples = FIFTY_ZONES.outage_patterns * climate_years
    fixed_s = steering_s = workers_s = 0.0
    for name, stage in _grouped(record).items():
        preparing_s = min(case_s, stage.main_s)
        if name.startswith(_SAMPLING) and stage.tasks:
            steering_s += preparing_s + (stage.main_s - preparing_s) * samples / stage.tasks
            workers_s += stage.workers_s * more / CORES
        elif name.startswith(_SEARCHING):
            steering_s += preparing_s + (stage.main_s - preparing_s) * MOST_MEMBERS / _WORKERS
            workers_s += stage.workers_s * more / MOST_MEMBERS
        else:
            fixed_s += stage.main_s
            workers_s += stage.workers_s / min(max(stage.tasks, 1), CORES) if stage.tasks else 0.0
    # The warehouse is filled while the samples are run, so only what is left of it then adds to the time.
    filling_s = max(sum(stage.filling_s for stage in record.stages.values()) - steering_s - workers_s, 0)
    fixed_s += filling_s
    print(f"\nWhat follows for {samples:,} samples on {CORES} cores: {fixed_s + steering_s + workers_s:.0f} s.")
    print(f"  {fixed_s:.0f} s of the main process to read, check and store the tables, whatever the samples;")
    print(f"  {steering_s:.0f} s of it to send tasks and take results; {workers_s:.0f} s of the workers.")


def _batches(tables: Tables, patterns: int) -> list[PlannedBatch]:
    systems, rules = Systems(tables), Rules.of(tables["model.cases"].collect().row(0, named=True))
    blueprints = (each for case in cases_from(tables["model.cases"]) for each in systems.blueprints(case))
    return [PlannedBatch("", blueprint, rules, range(1, patterns + 1), None) for blueprint in blueprints]


def _sample_ms(batches: list[PlannedBatch]) -> float:
    """Return the mean processor time of a sample, without that of building its system."""
    for batch in batches[:: max(len(batches) // 4, 1)]:
        run_planned(batch._replace(patterns=[1]))  # loads the kernels
    cpu_s = sum(timed(run_planned, batch)[0] - timed(batch.blueprint.build)[0] for batch in batches)
    return 1000 * cpu_s / sum(len(batch.patterns) for batch in batches)


def _print_sent(batches: list[PlannedBatch]) -> None:
    parcels = [pack(run_planned, batch) for batch in batches]
    sizes = {digest: shared.size_bytes for parcel in parcels for digest, shared in parcel.inputs.items()}
    case_bytes = sum(size for digest, size in sizes.items() if all(digest in parcel.inputs for parcel in parcels))
    year_mb = (sum(sizes.values()) - case_bytes) / len(parcels) / 1e6
    print(
        f"\nA worker is sent {year_mb:.1f} MB for a climate year and {case_bytes / 1e6:.1f} MB for a case, each once,"
    )
    print(f"and {len(parcels[0].call) / 1e3:.1f} kB for a batch: at most {sum(sizes.values()) / 1e6:.0f} MB of inputs.")


def _are_equal(first: Path, second: Path) -> bool:
    def rows(out: Path, table: str) -> list[tuple[object, ...]]:
        return store_of(out).scan(table).sort(contracts()[table].grain).collect().rows()

    return all(rows(first, table) == rows(second, table) for table in _COMPARED)


def main() -> int:
    """Print the figures. Returns 0 if they meet the targets and both runs agree, and otherwise 1."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", type=Path, nargs="?", help="to compare a sample with; default: synthetic, of 7 zones")
    parser.add_argument("--patterns", type=int, default=1, help="outage patterns for each climate year")
    parser.add_argument("--climate-years", type=int, default=FIFTY_ZONES.climate_years)
    parser.add_argument("--only", choices=("local", "dask"), help="make only that run")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    arguments = parser.parse_args()
    options = [word for assignment in arguments.set for word in ("--set", assignment)]
    size = FIFTY_ZONES._replace(outage_patterns=arguments.patterns, climate_years=arguments.climate_years)
    use_one_thread()
    print(size, *options, flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        study = write_europe(Path(scratch, "study"), size)
        outs = {way: Path(scratch, way) for way in ("local", "dask") if arguments.only in (None, way)}
        records = [_run(study, out, options, on_dask=way == "dask") for way, out in outs.items()]
        met = all(size_bytes < LIMIT_BYTES for record in records for size_bytes in record.peak_bytes.values())
        if len(outs) == 2:
            are_equal = _are_equal(*outs.values())
            print(f"\nThe two runs' samples, indicators and surpluses are {'' if are_equal else 'NOT '}equal.")
            met &= are_equal

        tables = store_of(next(iter(outs.values()))).scan_each(INPUTS)
        case_s = timed(_batches, tables, 1)[0]  # only the first time reads the hourly series
        batches = _batches(tables, _LARGE_PATTERNS)
        _print_sent(batches)
        print(f"The main process prepares a case in {case_s:.2f} s.")
        _print_projection(records[-1], size.outage_patterns, size.climate_years, case_s)
        reference = derive(load_study(arguments.study or write_europe(Path(scratch, "seven"))))
        small_ms, large_ms = _sample_ms(_batches(reference, _REFERENCE_PATTERNS)), _sample_ms(batches)
    ratio = large_ms / small_ms
    print(f"A sample: {large_ms:.0f} ms against {small_ms:.1f} ms, or {ratio:.1f} times (target {MOST_SAMPLE_RATIO}).")
    return 0 if met and ratio <= MOST_SAMPLE_RATIO else 1


if __name__ == "__main__":
    sys.exit(main())
