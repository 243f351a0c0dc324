"""Write the demo as an ordinary study folder."""

import tempfile
from pathlib import Path

import numpy as np
import polars as pl

from nraa.arrays import Floats
from nraa.study.settings import STUDY_FORMAT

FULL_PATTERNS = 20
WEATHER_SEED = 2026
CLIMATE_YEARS = range(1985, 2020)

_YEARS = range(2027, 2037)
_SETTINGS = f"""\
# A synthetic study: its weather, demand and fleet are made up, and describe no real power system.
format_version = {STUDY_FORMAT}
name = "demo"
synthetic = true
publication_year = {_YEARS[0] - 1}
scenarios = ["low", "median", "high"]
outage_patterns = 10
seed = 1
group_standards_h = {{ SEM = 3 }}
"""


def _hourly(values: Floats, column: str, **keys: object) -> pl.DataFrame:
    return pl.DataFrame({**keys, "hour": np.arange(1, len(values) + 1), column: values})


def _write_tables(folder: Path) -> None:
    # SciPy is slow to import, and only this needs it.
    from nraa.demo.demand import demand_mw, demand_scaling
    from nraa.demo.fleet import fleet_tables
    from nraa.demo.weather import REGIONS, weather

    for name, table in (fleet_tables(_YEARS) | {"demand_scaling": demand_scaling(_YEARS)}).items():
        table.write_csv(folder / f"{name}.csv")
    demand, factors = [], []
    for year in CLIMATE_YEARS:
        temperature_c, capacity_factors = weather(WEATHER_SEED, year)
        for region, hourly_mw in zip(REGIONS, demand_mw(temperature_c, year), strict=True):
            demand.append(_hourly(hourly_mw.round(), "demand_mw", region=region, climate_year=year))
        for technology, by_region in capacity_factors.items():
            for region, hourly in zip(REGIONS, by_region, strict=True):
                factors.append(
                    _hourly(
                        hourly.round(3),
                        "capacity_factor",
                        region=region,
                        technology=technology,
                        climate_year=year,
                    )
                )
    pl.concat(demand).write_parquet(folder / "demand.parquet")
    pl.concat(factors).write_parquet(folder / "capacity_factors.parquet")
    (folder / "study.toml").write_text(_SETTINGS, encoding="utf-8")


def write_demo(folder: Path) -> bool:
    """Returns False, and changes nothing, if the folder exists: it may hold someone's edits."""
    if folder.exists():
        return False
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder.parent, prefix=".demo") as scratch:
        draft = Path(scratch, "study")
        draft.mkdir()
        _write_tables(draft)
        if folder.exists():
            return False
        draft.rename(folder)
    return True
