"""A made-up fleet of realistic size. Ireland starts short, builds its way out, and tightens again."""

from collections.abc import Sequence

import polars as pl

_CLASSES: dict[str, dict[str, object]] = {
    "ccgt": {
        "forced_outage_rate": 0.08,
        "mttr_h": 36,
        "scheduled_outage_h": 600,
        "fuel": "gas",
        "efficiency": 0.54,
    },
    "ocgt": {
        "forced_outage_rate": 0.05,
        "mttr_h": 24,
        "scheduled_outage_h": 300,
        "fuel": "gas",
        "efficiency": 0.37,
    },
    "steam": {
        "forced_outage_rate": 0.2,
        "mttr_h": 60,
        "scheduled_outage_h": 700,
        "fuel": "oil",
        "efficiency": 0.35,
    },
    "nuclear": {
        "forced_outage_rate": 0.06,
        "mttr_h": 150,
        "scheduled_outage_h": 1200,
        "fuel": "uranium",
        "efficiency": 0.33,
    },
    "hydro": {"forced_outage_rate": 0, "rating_factor": 0.85},
    "other": {"forced_outage_rate": 0, "rating_factor": 0.7, "vom_eur_per_mwh": 40},
    "dsu": {
        "forced_outage_rate": 0,
        "rating_factor": 0.5,
        "max_daily_capacity_factor": 0.1,
        "offer_price_eur_per_mwh": 400,
    },
}
# Region, class, count, MW each, first day, last day.
_UNITS = (
    ("IE", "ccgt", 8, 410, None, None),
    ("IE", "ocgt", 8, 100, None, None),
    ("IE", "steam", 2, 270, None, "2029-09-30"),
    ("IE", "ocgt", 3, 150, "2028-10-01", None),
    ("IE", "ocgt", 5, 200, "2029-10-01", None),
    ("IE", "hydro", 1, 220, None, None),
    ("IE", "other", 1, 350, None, None),
    ("IE", "dsu", 1, 650, None, None),
    ("NI", "ccgt", 3, 340, None, None),
    ("NI", "ocgt", 7, 80, None, None),
    ("NI", "ocgt", 1, 200, "2029-01-01", None),
    ("NI", "dsu", 1, 150, None, None),
    ("GB", "ccgt", 47, 620, None, None),
    ("GB", "ocgt", 14, 300, None, None),
    ("GB", "nuclear", 4, 600, None, "2030-03-31"),
    ("GB", "nuclear", 2, 1200, None, None),
    ("GB", "nuclear", 2, 1600, "2030-07-01", None),
    ("GB", "other", 1, 11000, None, None),
    ("GB", "dsu", 1, 5000, None, None),
    ("FR", "nuclear", 53, 1120, None, None),
    ("FR", "ccgt", 16, 450, None, None),
    ("FR", "ocgt", 10, 200, None, None),
    ("FR", "hydro", 1, 16000, None, None),
    ("FR", "other", 1, 7000, None, None),
    ("FR", "dsu", 1, 5000, None, None),
)
# Region, technology, MW, MWh, charge efficiency, first day.
_STORES = (
    ("IE", "pumped_storage", 290, 1600, 0.75, None),
    ("IE", "battery", 500, 800, 0.86, None),
    ("IE", "battery", 300, 1200, 0.86, "2031-01-01"),
    ("NI", "battery", 200, 200, 0.86, None),
    ("GB", "pumped_storage", 2800, 25000, 0.75, None),
    ("GB", "battery", 8000, 14000, 0.86, None),
    ("FR", "pumped_storage", 4000, 80000, 0.75, None),
)
# Name, from, to, MW, forced outage rate, first day.
_LINKS = (
    ("IE_NI_1", "IE", "NI", 300, 0.0, None),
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
    "GB": {"wind_onshore": (17000, 900), "wind_offshore": (20000, 3000), "solar": (20000, 2500)},
    "FR": {"wind_onshore": (25000, 1300), "wind_offshore": (2500, 1000), "solar": (28000, 3500)},
}


def _units() -> pl.DataFrame:
    rows = [
        {
            "region": region,
            "technology": kind,
            "capacity_mw": size_mw,
            **_CLASSES[kind],
            "start_date": start,
            "end_date": end,
        }
        for region, kind, count, size_mw, start, end in _UNITS
        for _ in range(count)
    ]
    return _numbered(pl.DataFrame(rows, infer_schema_length=None))


def _numbered(rows: pl.DataFrame) -> pl.DataFrame:
    number = pl.col("region").cum_count().over("region", "technology").cast(pl.String).str.zfill(2)
    return rows.select(pl.concat_str("region", "technology", number, separator="_").alias("unit"), pl.all())


def fleet_tables(years: range) -> dict[str, pl.DataFrame]:
    def table(rows: Sequence[tuple[object, ...]], *columns: str) -> pl.DataFrame:
        return pl.DataFrame(rows, columns, orient="row")

    links = table(_LINKS, "link", "from_region", "to_region", "max_flow_mw", "forced_outage_rate", "start_date")
    renewables = [
        (year, region, technology, first_mw + added_mw * ahead)
        for ahead, year in enumerate(years)
        for region, technologies in _RENEWABLES.items()
        for technology, (first_mw, added_mw) in technologies.items()
    ]
    regions = [("IE", "SEM", 3.0), ("NI", "SEM", 4.9), ("GB", None, 3.0), ("FR", None, 3.0)]
    reserves = [("IE", 300, 500, 100), ("NI", 90, 80, 0), ("GB", 1500, 1500, 0), ("FR", 550, 1800, 0)]
    fuels = [("gas", 9.0, 0.056, 90), ("oil", 15.0, 0.077, 90), ("uranium", 0.6, 0.0, 90)]
    stores = table(_STORES, "region", "technology", "capacity_mw", "energy_mwh", "charge_efficiency", "start_date")
    return {
        "regions": table(regions, "region", "group", "lole_standard_h"),
        "units": _units(),
        "storage": _numbered(stores),
        "links": links.insert_column(4, (-pl.col("max_flow_mw")).alias("min_flow_mw")).insert_column(
            6, pl.lit(168).alias("mttr_h")
        ),
        "renewables": table(renewables, "study_year", "region", "technology", "capacity_mw"),
        "reserves": table(reserves, "region", "fcr_mw", "frr_mw", "network_constraint_mw"),
        "fuels": table(fuels, "fuel", "price_eur_per_gj", "co2_t_per_gj", "co2_price_eur_per_t"),
    }
