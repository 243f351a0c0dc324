"""Small studies, written to a folder."""

import json
from pathlib import Path

import numpy as np
import polars as pl
import pytest

SHARED = Path(__file__).parents[3] / "shared"


def shared(*parts):
    path = SHARED.joinpath(*parts)
    if not path.exists():
        pytest.skip(f"needs {Path('..', 'shared', *parts)}, which is not part of the project")
    return path


def hourly(column, values, **keys):
    keys = {"climate_year": 2001} | keys
    return [{**keys, "hour": hour, column: float(value)} for hour, value in enumerate(values, 1)]


def demand(values, region="A", **keys):
    return hourly("demand_mw", values, region=region, **keys)


def unit(name, capacity_mw, region="A", **more):
    row = {"unit": name, "region": region, "technology": "gas", "capacity_mw": capacity_mw}
    return row | {"forced_outage_rate": 0} | more


def store(name, capacity_mw, energy_mwh, region="A", **more):
    row = {"unit": name, "region": region, "technology": "battery", "capacity_mw": capacity_mw}
    return row | {"energy_mwh": energy_mwh} | more


def link(from_region, to_region, max_flow_mw, min_flow_mw, **more):
    ends = {"link": f"{from_region}_{to_region}", "from_region": from_region, "to_region": to_region}
    return ends | {"max_flow_mw": max_flow_mw, "min_flow_mw": min_flow_mw} | more


def write_study(folder, settings=None, **tables):
    """Each table is a list of rows or the text of a CSV file. The regions default to those of the demand."""
    folder.mkdir(parents=True, exist_ok=True)
    values = {"name": "test", "publication_year": 2026, "study_years": [2027], "outage_patterns": 1} | (settings or {})
    lines = [f"{key} = {json.dumps(value)}\n" for key, value in values.items() if value is not None]
    (folder / "study.toml").write_text("".join(lines), encoding="utf-8")
    tables = {"units": [unit("g", 100)], "demand": demand([50] * 24)} | tables
    if "regions" not in tables:
        named = ["A"] if isinstance(tables["demand"], str) else [row["region"] for row in tables["demand"]]
        tables["regions"] = [{"region": region} for region in dict.fromkeys(named)]
    for name, rows in tables.items():
        if isinstance(rows, str):
            (folder / f"{name}.csv").write_text(rows, encoding="utf-8")
        else:
            pl.DataFrame(rows, infer_schema_length=None).write_csv(folder / f"{name}.csv")
    return folder


def busy_tables(names=("A", "B", "C"), random=True, days=14):
    """Three tight regions with every kind of resource, over two climate years."""
    a, b, c = names
    rng = np.random.default_rng(7)
    shape = 1 + 0.25 * np.sin(np.arange(24 * days) * 2 * np.pi / 24)
    outages = {"forced_outage_rate": 0.08, "mttr_h": 12, "scheduled_outage_h": 500} if random else {}
    sizes = {a: 100, b: 60, c: 150}
    return {
        "regions": [
            {"region": a, "group": "G", "lole_standard_h": 3},
            {"region": b, "group": "G", "lole_standard_h": 4.9},
            {"region": c},
        ],
        "units": [
            unit(f"u{index}_{n}", size_mw * (1 if random else 0.87), region, **outages)
            for index, (region, size_mw) in enumerate(sizes.items())
            for n in range(5)
        ]
        + [unit("dsu", 40, a, max_daily_capacity_factor=0.1, rating_factor=0.75)],
        "storage": [
            store("short", 50, 60, a, charge_efficiency=0.9, max_cycles_per_day=1, **outages),
            store("long", 20, 400, c, discharge_efficiency=0.9, start_date="2027-01-03"),
        ],
        "links": [link(a, b, 40, -30, link="ab", **outages), link(c, b, 60, 0, link="cb")],
        "renewables": [{"region": a, "technology": "wind", "capacity_mw": 80}],
        "capacity_factors": [
            row
            for year in (2001, 2002)
            for row in hourly(
                "capacity_factor", rng.random(24 * days).round(3), region=a, technology="wind", climate_year=year
            )
        ],
        "reserves": [{"region": a, "fcr_mw": 10, "frr_mw": 12.5}],
        "demand": [
            row
            for region, size_mw in sizes.items()
            for year in (2001, 2002)
            for row in demand(
                (3.7 * size_mw * shape * rng.uniform(0.9, 1.1, len(shape))).round(1), region, climate_year=year
            )
        ],
    }
