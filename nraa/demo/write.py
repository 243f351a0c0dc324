"""Write the demo as an ordinary study folder."""

import tempfile
from pathlib import Path

import numpy as np
import polars as pl

from nraa.demo import neighbours
from nraa.demo.fleet import fleet_tables
from nraa.demo.frames import hourly_rows
from nraa.demo.sectors import ISLAND, metered, sector_tables
from nraa.demo.weather import REGIONS, weather
from nraa.settings import STUDY_FORMAT

FULL_PATTERNS = 20
WEATHER_SEED = 2026
CLIMATE_YEARS = range(1991, 2026)

_PAST, _YEARS = range(2016, 2026), range(2027, 2037)
_SETTINGS = f"""\
# A synthetic study: its weather, demand and fleet are made up, and describe no real power system.
format_version = {STUDY_FORMAT}
name = "demo"
synthetic = true
publication_year = {_YEARS[0] - 1}
scenarios = ["low", "median", "high"]
outage_patterns = 4
seed = 1
group_standards_h.SEM = 3

# The island's demand is forecast by sector.
sector_demand.IE.holidays = "IE"
sector_demand.NI.holidays = "GB-NIR"
# Its weekdays are those of the neighbours' files, so that a weekday's peak meets a weekday's there.
sector_demand.IE.calendar_year = 2018
sector_demand.NI.calendar_year = 2018

sources.metered.format = "series"
sources.metered.path = "sources/synthetic_metered_demand.csv"
sources.metered.table = "metered_demand"
sources.metered.unit = "mw"
sources.metered.time_zone = "UTC"

# Great Britain and France come from files in ERAA's layouts. None of the figures is ERAA's.
sources.demand.format = "eraa_demand"
sources.demand.path = "sources/synthetic_demand_*.csv"
sources.demand.zones = {{ GB = "UK00", FR = "FR00" }}

sources.fleet.format = "eraa_capacities"
sources.fleet.path = "sources/synthetic_capacities.csv"
sources.fleet.zones = {{ GB = "UK00", FR = "FR00" }}

sources.results.format = "eraa_unserved_energy"
sources.results.path = "sources/synthetic_unserved_energy.csv"
sources.results.zones = {{ IE = "IE00" }}
sources.results.samples = 100
"""


def _write_tables(folder: Path) -> None:
    rng = np.random.default_rng(WEATHER_SEED)
    years = {year: weather(WEATHER_SEED, year) for year in CLIMATE_YEARS}
    temperature_c = {year: generated.temperature_c for year, generated in years.items()}
    tables = fleet_tables(_YEARS, rng) | sector_tables(_PAST, _YEARS) | {"eraa_technologies": neighbours.technologies()}
    for name, table in tables.items():
        table.write_csv(folder / f"{name}.csv")
    sources = {"metered_demand": metered(temperature_c, _PAST, rng)} | neighbours.eraa_files(temperature_c, rng)
    (folder / "sources").mkdir()
    for name, table in sources.items():
        table.write_csv(folder / "sources" / f"synthetic_{name}.csv")

    neighbours.fixed_flows(temperature_c).write_parquet(folder / "fixed_flows.parquet")
    pl.concat(
        hourly_rows(hourly.round(1), "temperature_c", region=region, climate_year=year)
        for year, by_region in temperature_c.items()
        for region, hourly in zip(ISLAND, by_region, strict=False)
    ).write_parquet(folder / "temperature.parquet")
    pl.concat(
        hourly_rows(hourly.round(3), "capacity_factor", region=region, technology=technology, climate_year=year)
        for year, generated in years.items()
        for technology, by_region in generated.capacity_factors.items()
        for region, hourly in zip(REGIONS, by_region, strict=True)
    ).write_parquet(folder / "capacity_factors.parquet")
    (folder / "study.toml").write_text(_SETTINGS, encoding="utf-8", newline="\n")


def write_demo(folder: Path) -> bool:
    """Write the demo study to a new `folder`, and return True.

    If the folder exists, return False and change nothing, as it may hold someone's edits. The study is written beside
    it and then renamed, so it is never left half written.
    """
    folder = folder.absolute()  # Polars would take a leading ~ for the home folder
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
