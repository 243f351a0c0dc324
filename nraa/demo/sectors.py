"""The island's made-up past, and the assumptions that its demand is forecast from."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from nraa.core.arrays import Floats
from nraa.core.calendar import utc_hours
from nraa.core.hours import HOURS_A_YEAR
from nraa.demo.demand import demand_mw
from nraa.demo.frames import table
from nraa.demo.weather import WINTER

ISLAND = ("IE", "NI")

_SCENARIOS = {"low": -1, "median": 0, "high": 1}  # the side of the median that each is on
_GROWTH = {"IE": 0.025, "NI": 0.014}  # of the economy, each year
_WINTER_RISE = 0.035  # of demand in the dark months, whatever the temperature, and its fall in the light ones
_SLUMP = {2020: 0.93, 2021: 0.96}
_SIZE = {"IE": 1.0, "NI": 0.3}  # for vehicles and heat pumps
_PROFILES = {
    "on_arrival": [3, 2, 1, 1, 1, 1, 1, 2, 4, 4, 3, 3, 3, 3, 3, 4, 6, 9, 11, 10, 8, 7, 5, 4],
    "smart": [9, 11, 12, 11, 9, 6, 3, 2, 2, 2, 2, 2, 2, 2, 2, 1, 1, 0, 0, 1, 2, 2, 4, 7],
    "heating": [6, 6, 6, 6, 7, 9, 11, 12, 11, 9, 8, 8, 8, 8, 8, 9, 10, 11, 11, 10, 10, 9, 8, 7],
}
# In these two tables, `vehicles` and `installations` are each two figures: for the first year and for the last.
_VEHICLE_COLUMNS = "vehicle_class drive vehicles distance_km consumption_kwh_per_km electric_share weekend_factor"
_VEHICLES = (
    ("passenger", "bev", 150_000, 900_000, 15_000, 0.18, None, 0.85),
    ("passenger", "phev", 90_000, 160_000, 15_000, 0.2, 0.45, 0.85),
    ("light_goods", "bev", 8_000, 110_000, 21_000, 0.27, None, 0.4),
    ("bus", "bev", 300, 2_400, 55_000, 1.2, None, 0.7),
)
_HEAT_PUMP_COLUMNS = "building pump_type installations space_heat_kwh water_heat_kwh cop cop_per_c"
_HEAT_PUMPS = (
    ("new_home", "air", 120_000, 330_000, 4_500, 2_500, 3.5, 0.08),
    ("retrofit", "air", 40_000, 270_000, 10_000, 2_800, 3.0, 0.08),
    ("commercial", "ground", 3_000, 16_000, 60_000, 8_000, 4.0, 0.02),
)
# Region, site, connection, MW at the end of the year before the first and of the last, the scenarios' spread.
_SITES = (
    ("IE", "west_campus", "transmission", 380, 640, 90),
    ("IE", "north_campus", "transmission", 260, 480, 80),
    ("IE", "city_sites", "distribution", 260, 320, 20),
    ("NI", "new_site", "transmission", 0, 50, 30),
)


def _activity(region: str, year: int) -> float:
    return 100 * (1 + _GROWTH[region]) ** (year - 2025) * _SLUMP.get(year, 1)


def _past_data_centres_mw(region: str, year: int) -> float:
    return 800 * 0.85 ** (2025 - year) if region == "IE" else 0.0


def metered(temperature_c: Mapping[int, Floats], past: range, rng: np.random.Generator) -> pl.DataFrame:
    """Return the island's metered demand in the `past` years, with a column a region as an operator might issue it.

    `temperature_c` has an array by [region, hour] for each year. Demand grows half as fast as the economy.
    """
    years = []
    for year in past:
        columns = {}
        for region, hourly_c in zip(ISLAND, temperature_c[year], strict=False):
            level = (0.5 + _activity(region, year) / 200) * rng.normal(1, 0.006, HOURS_A_YEAR)
            level *= 1 + _WINTER_RISE * WINTER
            columns[region] = (level * demand_mw(region, hourly_c, year) + _past_data_centres_mw(region, year)).round(1)
        years.append(pl.DataFrame({"time": utc_hours(year).dt.to_string("%Y-%m-%d %H:%M"), **columns}))
    return pl.concat(years)


def _history(past: range, years: range) -> dict[str, pl.DataFrame]:
    economy: list[tuple[object, ...]] = [
        (None, region, year, round(_activity(region, year), 1), "turbulent" if year in _SLUMP else None)
        for region in ISLAND
        for year in past
    ]
    economy += [
        (name, region, year, round(_activity(region, year) * (1 + side * (0.035 + 0.005 * ahead)), 1), None)
        for name, side in _SCENARIOS.items()
        for region in ISLAND
        for ahead, year in enumerate(years)
    ]
    # Self-consumption and data centres, in GWh. A MW of data centres uses 8.55 GWh a year.
    parts = [(r, y, 600 * _SIZE[r], round(8.55 * _past_data_centres_mw(r, y))) for r in ISLAND for y in past]
    losses = [(r, y, 0.02, round(0.06 + 0.0004 * (past[-1] - y), 4)) for r in ISLAND for y in range(2012, past.stop)]
    return {
        "economy": table("scenario region year activity period", economy),
        "demand_history": table("region year self_consumption_gwh data_centres_gwh", parts),
        "network_losses": table("region year transmission_loss distribution_loss", losses),
    }


def sector_tables(past: range, years: range) -> dict[str, pl.DataFrame]:
    """Return the tables that the island's demand is forecast from, by name, for the `past` and the study `years`."""
    first, last = years[0], years[-1]

    def grown(region: str, start: int, end: int) -> list[tuple[str | None, int, int]]:
        """Return (scenario, target year, number): `start` in the first year, and each scenario's `end` in the last."""
        ends = [(name, last, round(end * _SIZE[region] * (1 + 0.2 * side))) for name, side in _SCENARIOS.items()]
        return [(None, first, round(start * _SIZE[region])), *ends]

    vehicles = [
        (scenario, year, region, kind, drive, number, *use, 0.015, 0.95)
        for region in ISLAND
        for kind, drive, start, end, *use in _VEHICLES
        for scenario, year, number in grown(region, start, end)
    ]
    pumps = [
        (scenario, year, region, building, kind, number, *heat, "heating", 0.2 if year == last else 0.0)
        for region in ISLAND
        for building, kind, start, end, *heat in _HEAT_PUMPS
        for scenario, year, number in grown(region, start, end)
    ]
    sites: list[tuple[object, ...]] = []
    for region, site, connection, start_mw, end_mw, spread_mw in _SITES:
        sites.append((None, first - 1, region, site, connection, start_mw, 0.0))
        sites += [(n, last, region, site, connection, end_mw + s * spread_mw, 0.05) for n, s in _SCENARIOS.items()]
    mix = [(first, "on_arrival", 0.7), (first, "smart", 0.3), (last, "on_arrival", 0.3), (last, "smart", 0.7)]
    policies = [(first, "efficiency", -0.005, 0.0), (last, "efficiency", -0.05, 0.0)]
    policies += [(first, "smart_meters", 0.0, 0.005), (last, "smart_meters", 0.0, 0.03)]
    regions = pl.DataFrame({"region": ISLAND})
    adjustments = table("target_year adjustment energy_share flexible_share", policies)
    profiles = [(name, hour, weight) for name, day in _PROFILES.items() for hour, weight in enumerate(day)]
    dated = "scenario target_year region"
    return _history(past, years) | {
        "demand_adjustments": regions.join(adjustments, how="cross"),
        "electric_vehicles": table(f"{dated} {_VEHICLE_COLUMNS} cold_rise_per_c winter_factor", vehicles),
        "charging_mix": regions.join(table("target_year profile share", mix), how="cross"),
        "heat_pumps": table(f"{dated} {_HEAT_PUMP_COLUMNS} profile flexible_share", pumps),
        "data_centres": table(f"{dated} site connection peak_mw flexible_share", sites),
        "daily_profiles": table("profile clock_hour weight", profiles),
    }
