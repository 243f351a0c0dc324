"""How time and memory grow with samples, units and regions, on synthetic systems. Each size is a whole run."""

import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from benchmarks.measure import batches_of, timed
from benchmarks.whole_run import LIMIT_BYTES, measure_run
from nraa.analysis import Changes
from nraa.core.hours import HOURS_A_YEAR
from nraa.engine.dispatch.lp import use_one_thread
from nraa.simulation.batch import run_batch

_PEAK_MW = 6000.0
_YEAR = 2030


class Size(NamedTuple):
    """How large a synthetic study is."""

    regions: int = 4
    units: int = 40  # in each region
    stores: int = 10
    samples: int = 1000
    cover: float = 1.18  # capacity over peak demand, chosen for a LOLE of a few hours


SIZES = {
    "base": Size(),
    "10 x samples": Size(samples=10_000),
    "10 x units": Size(units=400, cover=1.118),
    "40 regions": Size(regions=40, stores=100, samples=200, cover=1.14),
    "60 regions": Size(regions=60, stores=150, samples=100, cover=1.14),
}


def write_synthetic(folder: Path, size: Size) -> Path:
    """Write a study to the new `folder`, and return it: a ring of like regions, each also linked to the third along."""
    rng = np.random.default_rng(1)
    hours = np.arange(HOURS_A_YEAR)
    names = [f"R{n:02}" for n in range(size.regions)]
    shape = 0.72 + 0.14 * np.cos(2 * np.pi * hours / HOURS_A_YEAR) - 0.14 * np.cos(2 * np.pi * hours / 24)
    series = {"climate_year": 2001, "hour": hours + 1}
    outages = {"forced_outage_rate": 0.08, "mttr_h": 50, "scheduled_outage_h": 500}
    unit = {"technology": "gas", "capacity_mw": size.cover * _PEAK_MW / size.units, **outages}
    store = {"technology": "battery", "capacity_mw": 100, "charge_efficiency": 0.85}
    link = {"max_flow_mw": 150, "min_flow_mw": -150, "forced_outage_rate": 0.05, "mttr_h": 100}
    pairs = {tuple(sorted((name, names[(n + step) % len(names)]))) for n, name in enumerate(names) for step in (1, 3)}
    weather = {name: np.repeat(rng.normal(1, 0.04, HOURS_A_YEAR // 24), 24) for name in names}
    tables = {
        "regions": pl.DataFrame({"region": names}),
        "demand": pl.concat(
            pl.DataFrame({"region": name, **series, "demand_mw": _PEAK_MW * shape * weather[name]}) for name in names
        ),
        "units": pl.DataFrame({"unit": f"{r} {n}", "region": r, **unit} for r in names for n in range(size.units)),
        "storage": pl.DataFrame(
            {"unit": f"S{n}", "region": names[n % len(names)], "energy_mwh": 100 * (1 + n % 7), **store}
            for n in range(size.stores)
        ),
        "links": pl.DataFrame({"link": a + b, "from_region": a, "to_region": b, **link} for a, b in sorted(pairs)),
    }
    folder.mkdir()
    for name, rows in tables.items():
        rows.write_parquet(folder / f"{name}.parquet")
    settings = f"publication_year = {_YEAR - 1}\nstudy_years = [{_YEAR}]\noutage_patterns = {size.samples}\n"
    (folder / "study.toml").write_text(f'name = "growth"\nsynthetic = true\n{settings}')
    return folder


def _time_samples(study: Path, samples: int) -> tuple[float, float]:
    """Return the CPU ms of a sample, as the least of three tries, and the mean short hours of a region."""
    (batch,) = batches_of(Changes.load(study, "median", _YEAR).base, range(1, samples + 1))
    cpu_s, short = min((timed(run_batch, batch) for _ in range(3)), key=lambda attempt: attempt[0])
    return 1000 * cpu_s / samples, len(short.hour) / samples / len(batch.system.regions)


def main() -> int:
    """Print a row for each size. Returns 0 if every process stayed within the memory limit, and otherwise 1."""
    use_one_thread()
    print(f"{'':<14}{'samples':>9}{'LOLE, h':>9}{'ms a sample':>13}{'run, s':>8}{'main, GB':>10}{'worker, GB':>12}")
    most_bytes = 0
    for name, size in SIZES.items():
        with tempfile.TemporaryDirectory() as scratch:
            study = write_synthetic(Path(scratch, "study"), size)
            each_ms, lole_h = _time_samples(study, max(size.samples // 5, 100))
            run_s, (main_bytes, *worker_bytes) = measure_run(study, Path(scratch, "out"), "--workers", "2")
        most_bytes = max(most_bytes, main_bytes, *worker_bytes)
        memory = f"{main_bytes / 1e9:>10.2f}{max(worker_bytes) / 1e9:>12.2f}"
        print(f"{name:<14}{size.samples:>9,}{lole_h:>9.1f}{each_ms:>13.1f}{run_s:>8.0f}{memory}", flush=True)
    return 0 if most_bytes < LIMIT_BYTES else 1


if __name__ == "__main__":
    sys.exit(main())
