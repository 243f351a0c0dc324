"""A made-up fleet of realistic size for the island. Ireland starts short, builds its way out, and tightens again."""

import numpy as np
import polars as pl

from nraa.demo.frames import table

# Blank outage rates and rating factors come from the reports.
CLASSES: dict[str, dict[str, object]] = {
    "ccgt": {"mttr_h": 36, "fuel": "gas", "efficiency": 0.54},
    "ocgt": {"mttr_h": 24, "fuel": "gas", "efficiency": 0.37},
    "steam": {"mttr_h": 60, "fuel": "oil", "efficiency": 0.35},
    "hydro": {"forced_outage_rate": 0, "rating_factor": 0.85},
    "chp": {"forced_outage_rate": 0, "profile": "heat_led", "vom_eur_per_mwh": 40},
    "dsu": {"forced_outage_rate": 0, "max_daily_capacity_factor": 0.1, "offer_price_eur_per_mwh": 400},
}
# Mean forced and scheduled rates, and the share lost to the heat in July.
_HISTORY = {"ccgt": (0.08, 0.05, 0.025), "ocgt": (0.05, 0.03, 0.035), "steam": (0.2, 0.06, 0.0)}
_MAINTENANCE_BY_MONTH = np.array([0.1, 0.2, 0.5, 1.2, 1.8, 1.9, 1.9, 1.9, 1.5, 0.6, 0.3, 0.1])
# Region, class, count, MW each, and what sets them apart.
_UNITS: tuple[tuple[str, str, int, int, dict[str, object]], ...] = (
    ("IE", "ccgt", 8, 400, {}),
    ("IE", "ocgt", 6, 100, {}),
    ("IE", "ocgt", 2, 100, {"run_hour_limit_h": 500}),
    ("IE", "steam", 3, 290, {"end_date": "2029-09-30"}),
    ("IE", "ocgt", 3, 150, {"start_date": "2028-04-01", "delivery_delay_months": 6}),
    ("IE", "ocgt", 6, 200, {"start_date": "2029-10-01", "delivery_probability": 0.9}),
    ("IE", "hydro", 1, 220, {}),
    ("IE", "chp", 1, 350, {}),
    ("IE", "dsu", 1, 650, {}),
    ("NI", "ccgt", 3, 340, {}),
    ("NI", "ocgt", 6, 80, {}),
    ("NI", "ocgt", 2, 80, {"run_hour_limit_h": 1500, "stack": "NI_stack"}),
    ("NI", "ocgt", 1, 200, {"start_date": "2029-01-01"}),
    ("NI", "dsu", 1, 150, {}),
)
_UPPER_LAKE = {"charge_efficiency": 0.75, "reservoir": "upper_lake", "black_start_mwh": 200}
# Region, technology, MW, MWh, and the rest.
_STORES: tuple[tuple[str, str, int, int, dict[str, object]], ...] = (
    ("IE", "pumped_storage", 145, 1600, _UPPER_LAKE),
    ("IE", "pumped_storage", 145, 1600, _UPPER_LAKE),
    ("IE", "battery", 200, 400, {}),
    ("IE", "battery", 250, 500, {}),
    ("IE", "battery", 300, 1200, {"start_date": "2031-01-01"}),
    ("NI", "battery", 200, 200, {}),
)
# Name, from, to, MW, forced outage rate, first day.
_LINKS = (
    ("IE_NI_1", "IE", "NI", 400, 0.0, None),
    ("IE_NI_2", "IE", "NI", 900, 0.0, "2031-10-01"),
    ("GB_NI", "GB", "NI", 450, 0.06, None),
    ("GB_IE_1", "GB", "IE", 500, 0.06, None),
    ("GB_IE_2", "GB", "IE", 500, 0.06, None),
    ("FR_IE", "FR", "IE", 700, 0.06, "2028-04-01"),
    ("FR_GB_1", "FR", "GB", 2000, 0.06, None),
    ("FR_GB_2", "FR", "GB", 2000, 0.06, None),
)
# MW in the first study year, and MW added each year.
_RENEWABLES = {
    "IE": {"wind_onshore": (5500, 300), "wind_offshore": (0, 350), "solar": (2000, 500)},
    "NI": {"wind_onshore": (1500, 90), "wind_offshore": (0, 50), "solar": (350, 40)},
}


def _numbered(rows: list[dict[str, object]]) -> pl.DataFrame:
    """Return the rows as a frame, with each `unit` named by its region, technology and number, as in `IE_ccgt_01`."""
    number = pl.col("region").cum_count().over("region", "technology").cast(pl.String).str.zfill(2)
    name = pl.concat_str("region", "technology", number, separator="_").alias("unit")
    return pl.DataFrame(rows, infer_schema_length=None).select(name, pl.all())


def _availability_reports(units: pl.DataFrame, years: range, rng: np.random.Generator) -> dict[str, pl.DataFrame]:
    """Return random monthly reports for `years`, of the thermal and demand side units that already exist."""
    months = [f"{year}-{month:02}" for year in years for month in range(1, 13)]
    summer = np.tile(np.maximum(np.cos(2 * np.pi * (np.arange(12) - 6) / 12), 0), len(years))
    plant, dsus = [], []
    for unit in units.filter(pl.col("start_date").is_null()).select("unit", "technology", "capacity_mw").to_dicts():
        if unit["technology"] in _HISTORY:
            forced, scheduled, ambient = _HISTORY[unit["technology"]]
            planned = scheduled * np.tile(_MAINTENANCE_BY_MONTH, len(years)) * rng.uniform(0, 2, len(months))
            rates = {"forced_rate": rng.beta(1, 1 / forced - 1, len(months)) * (1 - planned), "scheduled_rate": planned}
            plant.append(pl.DataFrame({**unit, "month": months, **rates, "ambient_rate": ambient * summer}))
        elif unit["technology"] == "dsu":
            dsus.append(pl.DataFrame({**unit, "month": months, "availability": rng.uniform(0.4, 0.6, len(months))}))
    reports = {"availability_reports": plant, "dsu_reports": dsus}
    return {name: pl.concat(parts).with_columns(pl.col(pl.Float64).round(3)) for name, parts in reports.items()}


def fleet_tables(years: range, rng: np.random.Generator) -> dict[str, pl.DataFrame]:
    """Return the tables of the regions, the island's resources and the links, by name. `years` are the study years."""
    plant = []
    for region, kind, count, size_mw, extra in _UNITS:
        plant += [{"region": region, "technology": kind, "capacity_mw": size_mw, **CLASSES[kind], **extra}] * count
    units = _numbered(plant)
    stores = [
        {"region": region, "technology": kind, "capacity_mw": mw, "energy_mwh": mwh, "charge_efficiency": 0.86} | extra
        for region, kind, mw, mwh, extra in _STORES
    ]
    links = table("link from_region to_region max_flow_mw forced_outage_rate start_date", _LINKS)
    links = links.insert_column(4, (-pl.col("max_flow_mw")).alias("min_flow_mw")).with_columns(mttr_h=168)
    tie_line = pl.when(pl.col("link") == "IE_NI_1").then(pl.lit("tie_line"))
    links = links.with_columns(forward_profile=tie_line, backward_profile=tie_line)
    renewables = [
        (year, region, technology, first_mw + added_mw * ahead)
        for ahead, year in enumerate(years)
        for region, technologies in _RENEWABLES.items()
        for technology, (first_mw, added_mw) in technologies.items()
    ]
    regions = [
        ("IE", "SEM", 3.0, "profile", "Europe/Dublin", -8.0),
        ("NI", "SEM", 4.9, "profile", "Europe/London", -6.5),
        ("GB", None, None, "margin", "Europe/London", -1.5),
        ("FR", None, None, "margin", "Europe/Paris", 2.5),
    ]
    # The island holds its reserve as one. The rows of IE and NI are the least that each must hold of it.
    island = [("SEM", 390, 580, 0), ("IE", 150, 250, 100), ("NI", 50, 50, 0)]
    reserves = [*island, ("GB", 1500, 1500, 0), ("FR", 550, 1800, 0)]
    fuels = [("gas", 9.0, 0.056, 90), ("oil", 15.0, 0.077, 90), ("uranium", 0.6, 0.0, 90)]
    heat_led = [("heat_led", month, 0.75 if month in (1, 2, 11, 12) else 0.6) for month in range(1, 13)]
    # An overhead line carries less in warm air.
    seasonal_rating = [("tie_line", month, 0.75 if 4 <= month <= 10 else 1.0) for month in range(1, 13)]
    overhaul = [("IE_ccgt_01", f"{years[1]}-05-01", f"{years[1]}-05-21")]
    return _availability_reports(units, range(years[0] - 6, years[0] - 1), rng) | {
        "regions": table("region group lole_standard_h maintenance time_zone longitude", regions),
        "units": units,
        "storage": _numbered(stores),
        "links": links,
        "renewables": table("study_year region technology capacity_mw", renewables),
        "reserves": table("region fcr_mw frr_mw network_constraint_mw", reserves),
        "fuels": table("fuel price_eur_per_gj co2_t_per_gj co2_price_eur_per_t", fuels),
        "availability_profiles": table("profile month availability", heat_led + seasonal_rating),
        "planned_outages": table("unit start_date end_date", overhaul),
    }
