"""Write a study after the stylised Belgian system of Gonzato, Bruninx and Delarue (2023), Table A.6.

    python examples/belgium.py belgium
    nraa run belgium --out belgium-out

The fleet, the mean capacity factors, the yearly energy and the peak are the paper's. The hours are synthetic:
the demo's British weather and demand, rescaled to those figures.

With 1,000 samples, EENS is 3.18 GWh under every storage strategy. LOLE, with one standard error, is 2.33 ± 0.09 h under
min_lol, 4.66 ± 0.18 h under greedy, and 8.8 ± 0.3 h under ddvoll and max_lol. The paper's range is 1.8 to 5.9 h. Its
weather and demand differ, so only the ratio of the ends compares: 3.3 there, and 3.8 here.
"""

import argparse
from pathlib import Path

import numpy as np
import polars as pl
from scipy.optimize import brentq

from nraa.arrays import Floats
from nraa.calendar import HOURS_A_YEAR
from nraa.demo.demand import demand_mw
from nraa.demo.weather import REGIONS, weather

ENERGY_MWH, PEAK_MW = 87e6, 15_300
# Count, MW each, forced outage rate (1 less the mean availability) and hours to repair.
UNITS = {
    "nuclear": (4, 750, 0.05, 240),
    "ccgt": (55, 100, 0.07, 101),
    "ocgt": (50, 50, 0.06, 201),
    "other": (1, 2000, 0.0, None),
}
# MW, and mean capacity factor.
RENEWABLES = {"wind_offshore": (4400, 0.43), "wind_onshore": (5400, 0.29), "solar": (12_200, 0.11)}
SETTINGS = """name = "Stylised Belgium"
synthetic = true
publication_year = 2031
study_years = [2032]
outage_patterns = 25
compare_strategies = true
"""


def _with_mean(factors: Floats, mean: float) -> Floats:
    """Return the capacity factors raised to the power that gives this mean. A power keeps them between 0 and 1."""
    return np.asarray(factors ** brentq(lambda power: (factors**power).mean() - mean, 0.2, 5))


def _hourly(column: str, values: Floats, **keys: str) -> pl.DataFrame:
    year, hour = np.indices(values.shape).reshape(2, -1) + 1
    return pl.DataFrame({"region": "BE", **keys, "climate_year": year, "hour": hour, column: values.ravel().round(4)})


def write_belgium(folder: Path, climate_years: int = 40, with_storage: bool = True) -> Path:
    """Write the study to `folder`, and return the folder. Without storage, the battery holds no energy."""
    years = [weather(1, year + 1) for year in range(climate_years)]
    gb = REGIONS.index("GB")
    shape = np.array([demand_mw("GB", year.temperature_c[gb], 2032) for year in years])
    mean_mw = ENERGY_MWH / HOURS_A_YEAR
    load_mw = mean_mw + (PEAK_MW - mean_mw) * (shape - shape.mean()) / (shape.max() - shape.mean())
    factors = {
        name: _with_mean(np.array([year.capacity_factors[name][gb] for year in years]), mean)
        for name, (_, mean) in RENEWABLES.items()
    }
    units = [
        (f"{name}_{number + 1}", "BE", name, *figures)
        for name, (count, *figures) in UNITS.items()
        for number in range(count)
    ]
    columns = ["unit", "region", "technology", "capacity_mw", "forced_outage_rate", "mttr_h"]
    battery = {"unit": "storage", "region": "BE", "technology": "battery", "capacity_mw": 2300}
    tables = {
        "regions": pl.DataFrame({"region": "BE"}),
        "units": pl.DataFrame(units, columns, orient="row"),
        "storage": pl.DataFrame(battery | {"energy_mwh": 4600 if with_storage else 0, "charge_efficiency": 0.9}),
        "renewables": pl.DataFrame(
            [{"region": "BE", "technology": name, "capacity_mw": mw} for name, (mw, _) in RENEWABLES.items()]
        ),
    }
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "study.toml").write_text(SETTINGS, encoding="utf-8")
    for name, rows in tables.items():
        rows.write_csv(folder / f"{name}.csv")
    _hourly("demand_mw", load_mw).write_parquet(folder / "demand.parquet")
    series = [_hourly("capacity_factor", values, technology=name) for name, values in factors.items()]
    pl.concat(series).write_parquet(folder / "capacity_factors.parquet")
    return folder


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--without-storage", action="store_true")
    arguments = parser.parse_args()
    write_belgium(arguments.folder, with_storage=not arguments.without_storage)
