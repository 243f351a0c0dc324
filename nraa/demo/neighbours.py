"""Made-up files for Great Britain and France, in ERAA's layouts. None of their figures is ERAA's."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from nraa.core.arrays import Floats
from nraa.core.calendar import utc_hours
from nraa.core.hours import HOURS_A_YEAR
from nraa.demo.demand import demand_mw
from nraa.demo.fleet import CLASSES
from nraa.demo.frames import table
from nraa.demo.weather import REGIONS

TARGET_YEARS = (2027, 2030, 2036)

_ZONES = {"GB": "UK00", "FR": "FR00"}
_GROWTH = {"GB": 0.016, "FR": 0.008}
# MW in each target year.
_CAPACITIES = {
    "GB": {
        "Gas": (29800, 30400, 31600),
        "Nuclear": (4800, 4400, 5600),
        "Small plant": (11000, 11000, 11000),
        "Demand response": (5000, 5000, 5000),
        "Pumps": (2800, 2800, 2800),
        "Batteries": (8000, 9000, 12000),
        "Wind onshore": (17000, 19700, 25100),
        "Wind offshore": (20000, 29000, 47000),
        "Solar": (20000, 27500, 42500),
    },
    "FR": {
        "Gas": (9200, 9200, 9200),
        "Nuclear": (53800, 53800, 54900),
        "Reservoirs": (16000, 16000, 16000),
        "Small plant": (7000, 7000, 7000),
        "Demand response": (5000, 5000, 5000),
        "Pumps": (4000, 4000, 4000),
        "Wind onshore": (25000, 28900, 36700),
        "Wind offshore": (2500, 5500, 11500),
        "Solar": (28000, 38500, 59500),
    },
}
_UNITS: dict[str, dict[str, object]] = {
    "gas": {"unit_size_mw": 620, "forced_outage_rate": 0.075, "mttr_h": 36, "scheduled_outage_h": 560}
    | {"fuel": "gas", "efficiency": 0.5},
    "nuclear": {"unit_size_mw": 1120, "forced_outage_rate": 0.06, "mttr_h": 150, "scheduled_outage_h": 1200}
    | {"fuel": "uranium", "efficiency": 0.33},
    "reservoirs": CLASSES["hydro"],
    "small_plant": {"forced_outage_rate": 0, "rating_factor": 0.7, "vom_eur_per_mwh": 40},
    "demand_response": CLASSES["dsu"] | {"rating_factor": 0.5},
}
_STORES = {
    "pumps": {"duration_h": 12.0, "charge_efficiency": 0.75},
    "batteries": {"duration_h": 1.75, "charge_efficiency": 0.86},
}


def technologies() -> pl.DataFrame:
    """Return `eraa_technologies`, which says what each of the made-up totals becomes."""
    rows = [{"technology": name, "kind": "units", **details} for name, details in _UNITS.items()]
    rows += [{"technology": name, "kind": "storage", **details} for name, details in _STORES.items()]
    rows += [{"technology": name, "kind": "renewables"} for name in ("wind_onshore", "wind_offshore", "solar")]
    return pl.DataFrame(rows, infer_schema_length=None)


def fixed_flows(temperature_c: Mapping[int, Floats]) -> pl.DataFrame:
    """Return `fixed_flows`: France exports to the rest of Europe when it is mild, and imports when it is cold.

    `temperature_c` has an array by [region, hour] for each climate year.
    """
    share = np.tanh(np.concatenate([8 - year[REGIONS.index("FR")] for year in temperature_c.values()]) / 8)
    climate_year = np.repeat(list(temperature_c), HOURS_A_YEAR)
    hour = np.tile(np.arange(1, HOURS_A_YEAR + 1), len(temperature_c))
    keys = {"region": "FR", "neighbour": "rest of Europe", "climate_year": climate_year, "hour": hour}
    return pl.concat(
        pl.DataFrame({"target_year": year, **keys}).with_columns(import_mw=(limit_mw * share).round(-1))
        for year, limit_mw in ((TARGET_YEARS[0], 1000), (TARGET_YEARS[-1], 2000))
    )


def _unserved_energy(rng: np.random.Generator) -> pl.DataFrame:
    """Return a file of ERAA's results, in which half of 100 samples are short on a few January evenings."""
    rows = [
        (1 + sample // 10, 1 + sample % 10, f"{year}-01-{day} {hour}:00", "IE00", round(rng.uniform(20, 500), 1))
        for year, days in zip(TARGET_YEARS, (6, 1, 2), strict=True)
        for sample in range(0, 100, 2)
        for day in range(10, 10 + days)
        for hour in range(17, 20)
    ]
    return pl.DataFrame(rows, ["WS", "FOS", "Date", "Bidding Zone", "ENS (MWh)"], orient="row")


def eraa_files(temperature_c: Mapping[int, Floats], rng: np.random.Generator) -> dict[str, pl.DataFrame]:
    """Return the files of capacities, unserved energy and demand, by name. `temperature_c` is as for `fixed_flows`."""
    capacities = [
        (_ZONES[region], year, capacity_mw, technology)
        for region, fleet in _CAPACITIES.items()
        for technology, amounts in fleet.items()
        for year, capacity_mw in zip(TARGET_YEARS, amounts, strict=True)
    ]
    files = {
        "capacities": table("MARKET_NODE TARGET_YEAR CAPACITY_MW TECHNOLOGY", capacities),
        "unserved_energy": _unserved_energy(rng),
    }
    hours = utc_hours(2018)  # as in ERAA, every target year has the weekdays of 2018
    stamps = {"Date": hours.dt.to_string("%d.%m."), "Hour": hours.dt.hour() + 1}
    for region, zone in _ZONES.items():
        base_mw = {year: demand_mw(region, c[REGIONS.index(region)], 2018) for year, c in temperature_c.items()}
        for target in TARGET_YEARS:
            growth = (1 + _GROWTH[region]) ** (target - TARGET_YEARS[0])
            columns = {str(year): (growth * mw).round().astype(int) for year, mw in base_mw.items()}
            files[f"demand_{zone}_{target}"] = pl.DataFrame({**stamps, **columns})
    return files
