"""A small study to start from. Its comments are made from the settings and the contracts, so they stay true."""

import json
import textwrap
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from nraa.core.contracts import layer_contracts
from nraa.core.faults import refusal
from nraa.core.hours import DAYS_A_YEAR, HOURS_A_DAY, HOURS_A_YEAR
from nraa.core.ownership import is_litter
from nraa.demo.frames import hourly_rows, table
from nraa.settings import STUDY_FORMAT, Settings

_SETTINGS = """\
# A starter study, which runs as it is. Replace the tables beside this file, which are made up, with your own.
# Each table is a CSV, Parquet or xlsx file named after it. Only regions, units and a demand are needed.
# Rates are fractions of 1. Hours run from 1 to 8,760, in UTC, with no 29 February.

format_version = {version}
name = {name}
publication_year = {year}
study_years = [{years}] # by default the ten after publication
synthetic = true # labels every result as made up: delete it once the tables are yours

# Other settings. Remove the # to change one, or use --set KEY=VALUE.
{others}
# Publishers' files can stand in for tables. Keep these sections below all the settings above.
#
# [sources.wind]
# format = "pecd"
# path = "pecd/PECD_Wind_Onshore_*.csv"
# technology = "wind_onshore"
# zones = {{ North = "UKNI", South = "IE00" }}
#
# [sources.past_demand]
# format = "series"
# path = "metered/*.csv"
# table = "metered_demand"
# unit = "mw"
# time_zone = "Europe/Dublin"
#
# A region's demand can be forecast by sector, from metered_demand, temperature, economy and network_losses.
#
# [sector_demand.South]
# holidays = "IE"

# The tables, and the columns that each must have:
{tables}
"""
_TABLES = {
    "regions": """\
region,group,lole_standard_h,time_zone,longitude
North,Island,4.9,Europe/London,-6.5
South,Island,3,Europe/Dublin,-8
""",
    "units": """\
unit,region,technology,capacity_mw,forced_outage_rate,mttr_h,scheduled_outage_h,max_daily_capacity_factor,start_date
north_1,North,ccgt,200,7%,36,500,,
north_2,North,ccgt,200,7%,36,500,,
north_3,North,ocgt,100,5%,24,250,,
south_1,South,ccgt,300,7%,36,500,,
south_2,South,ccgt,300,7%,36,500,,
south_3,South,ccgt,300,7%,36,500,,
south_4,South,ocgt,150,5%,24,250,,
south_5,South,ocgt,150,5%,24,250,,
south_new,South,ocgt,200,5%,24,250,,{last}-01-01
south_dsu,South,dsu,80,0,,,0.15,
""",
    "storage": "unit,region,technology,capacity_mw,energy_mwh,charge_efficiency\nstore,South,battery,100,200,0.87\n",
    "links": "link,from_region,to_region,max_flow_mw,min_flow_mw\ntie,North,South,200,-200\n",
    "reserves": "region,fcr_mw,frr_mw\nNorth,10,20\nSouth,30,50\n",
}
_PEAKS_MW = {"North": 340, "South": 920}


def _comment(text: str, indent: str = "") -> str:
    return textwrap.fill(text, 118, initial_indent="# ", subsequent_indent=f"# {indent}")


def _other_settings() -> str:
    """Return each simple setting as a comment, with its description and its default."""
    lines = []
    for name, field in Settings.model_fields.items():
        if name not in ("format_version", "synthetic") and isinstance(field.default, str | int | float):
            lines.append(f"\n{_comment(field.description or name)}\n# {name} = {json.dumps(field.default)}\n")
    return "".join(lines)


def _demand() -> pl.DataFrame:
    day, hour = np.divmod(np.arange(HOURS_A_YEAR), HOURS_A_DAY)
    shape = (0.88 + 0.12 * np.cos(2 * np.pi * day / DAYS_A_YEAR)) * (0.8 + 0.2 * np.cos(2 * np.pi * (hour - 17) / 24))
    return pl.concat(
        hourly_rows((peak_mw * shape).round(1), "demand_mw", region=region, climate_year=2001)
        for region, peak_mw in _PEAKS_MW.items()
    )


def write_starter(folder: Path) -> None:
    """Write a small study that runs as it is. Raises StudyError unless `folder` is new or empty."""
    if blocker := next((path for path in (folder, *folder.parents) if path.is_file()), None):
        raise refusal(str(folder), f"{blocker} is a file", "Name a new or empty folder")
    if folder.is_dir() and any(not (path.name.startswith(".") or is_litter(path)) for path in folder.iterdir()):
        raise refusal(str(folder), "it is not empty, and nothing is overwritten", "Name a new or empty folder")
    folder = folder.absolute()  # Polars would take a leading ~ for the home folder
    folder.mkdir(parents=True, exist_ok=True)
    year = date.today().year
    years = range(year + 1, year + 4)
    for name, text in _TABLES.items():
        (folder / f"{name}.csv").write_text(text.format(last=years[-1]), encoding="utf-8", newline="\n")
    _demand().write_csv(folder / "demand.csv")
    growth = [(each, region, round(1.02 ** (each - year), 3)) for each in years for region in _PEAKS_MW]
    table("study_year region factor", growth).write_csv(folder / "demand_scaling.csv")
    tables = []
    for contract in layer_contracts("staging"):
        required = [name for name, column in contract.columns.items() if not column.optional]
        tables.append(_comment(f"{contract.table}: {', '.join(required)}", "    "))
    settings = _SETTINGS.format(
        version=STUDY_FORMAT,
        name=json.dumps(folder.resolve().name.strip() or "study", ensure_ascii=False),
        year=year,
        years=", ".join(map(str, years)),
        others=_other_settings(),
        tables="\n".join(tables),
    )
    (folder / "study.toml").write_text(settings, encoding="utf-8", newline="\n")
