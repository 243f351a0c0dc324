"""Fit the demand model on 2015 to 2017 and, given the energy of 2018, predict its hours.

FOLDER holds eirgrid_dashboard/ and era5_nuts/; examples/all-island/study.toml says where to get them.

The model has its default settings, and all demand counts as conventional. Ireland's temperature stands in for Northern
Ireland's. The error is the mean of each hour's absolute error, as a share of its demand. It measures:

    Region  Method                          Error   Peak
    IE      The model                       2.11%   +1.48%
    IE      2017's shape                    5.41%   +4.59%
    IE      2017's shape, weekdays aligned  2.95%   +4.59%
    NI      The model                       4.41%   +3.19%
    NI      2017's shape                    7.96%   -0.27%
    NI      2017's shape, weekdays aligned  5.40%   -0.27%

The model's step by rank was chosen with this test in view, so 2018 is not a wholly unseen year.
"""

import argparse
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from nraa.core.arrays import Floats
from nraa.core.hours import HOURS_A_DAY
from nraa.model.derivations import derive
from nraa.study.load import LoadedStudy, load_study

YEAR, FITTED = 2018, [2015, 2016, 2017]
MOST_ERROR, MOST_PEAK_ERROR = 0.026, 0.03  # for IE

_REGIONS = ("IE", "NI")
# The model's own defaults. Ireland's temperature stands in for Northern Ireland's.
_SETTINGS = f"""
name = "backtest"
publication_year = {YEAR - 1}
study_years = [{YEAR}]
climate_years = [{YEAR}]
sector_demand.IE = {{ time_zone = "Europe/Dublin", holidays = "IE" }}
sector_demand.NI = {{ time_zone = "Europe/London", holidays = "GB-NIR" }}

[sources.demand]
format = "eirgrid_dashboard"
path = "eirgrid_dashboard/*_demandactual_1[5-8]_*"
zones = {{ IE = "ROI", NI = "NI" }}

[sources.temperature]
format = "series"
path = "era5_nuts/IE-NUTS0.feather"
table = "temperature"
value_column = "t2m"
zones = {{ IE = "IE", NI = "IE" }}
unit = "c"
time_zone = "UTC"
"""


class Errors(NamedTuple):
    """How far predicted demand is from metered demand, once scaled to the same energy."""

    mean: float  # the mean of each hour's absolute error, as a share of its demand
    peak: float  # the error in the year's peak, as a share of it


def _errors(predicted_mw: Floats, actual_mw: Floats) -> Errors:
    predicted_mw = predicted_mw * actual_mw.sum() / predicted_mw.sum()
    return Errors(float(np.abs(predicted_mw / actual_mw - 1).mean()), predicted_mw.max() / actual_mw.max() - 1)


def _load_study(data: Path, years: list[int], energy_gwh: dict[str, float]) -> LoadedStudy:
    """Load a study of the metered demand of `years`. All demand is taken as conventional, at the meter."""
    tables = {
        "regions": ["region", *_REGIONS],
        "units": ["unit,region,technology,capacity_mw,forced_outage_rate", "any,IE,gas,5000,0"],
        "network_losses": ["region,year,transmission_loss,distribution_loss", *(f"{r},2017,0,0" for r in _REGIONS)],
        "demand_calibration": ["region,energy_gwh", *(f"{region},{gwh}" for region, gwh in energy_gwh.items())],
    }
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "study.toml").write_text(_SETTINGS, encoding="utf-8")
        for name, lines in tables.items():
            Path(folder, f"{name}.csv").write_text("\n".join(lines), encoding="utf-8")
        return load_study(Path(folder), {"source_folder": str(data.resolve()), "sources.demand.years": years})


def _demand_mw(table: pl.LazyFrame, **keys: str | int) -> Floats:
    return table.filter(**keys).sort("hour").collect()["demand_mw"].to_numpy()


def backtest(data: Path) -> dict[tuple[str, str], Errors]:
    """Return the errors of the model and of two naive forecasts, by region and method. `data` is FOLDER."""
    metered = _load_study(data, [YEAR - 1, YEAR], dict.fromkeys(_REGIONS, 1.0)).tables["staging.metered_demand"]
    actual_mw = {region: _demand_mw(metered, region=region, year=YEAR) for region in _REGIONS}
    study = _load_study(data, FITTED, {region: mw.sum() / 1000 for region, mw in actual_mw.items()})
    modelled = derive(study)["model.hourly_demand"]
    errors = {}
    for region, mw in actual_mw.items():
        last_year_mw = _demand_mw(metered, region=region, year=YEAR - 1)
        errors[region, "the model"] = _errors(_demand_mw(modelled, region=region), mw)
        errors[region, "2017's shape"] = _errors(last_year_mw, mw)
        errors[region, "2017's shape, weekdays aligned"] = _errors(np.roll(last_year_mw, -HOURS_A_DAY), mw)
    return errors


def main() -> int:
    """Print the errors. Returns 0 if those of IE meet the targets, and otherwise 1."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    results = backtest(parser.parse_args().folder)
    print(f"{'Region':8}{'Method':32}{'Mean absolute error':>20}{'Peak':>8}")
    for (region, method), errors in results.items():
        print(f"{region:8}{method:32}{errors.mean:>20.2%}{errors.peak:>+8.2%}")
    ours = results["IE", "the model"]
    met = ours.mean <= MOST_ERROR and abs(ours.peak) <= MOST_PEAK_ERROR
    print(f"The targets for IE, {MOST_ERROR:.1%} and {MOST_PEAK_ERROR:.0%}, are {'met' if met else 'missed'}.")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
