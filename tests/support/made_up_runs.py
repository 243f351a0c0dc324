"""The tables of a run that never took place, with figures that a test chooses, for the report to word and draw."""

import polars as pl

from nraa.core.contracts import contracts
from nraa.model.cases import settings_table, weighted_years
from nraa.settings import Settings


def region(name, lole_h, surplus_mw=None, scenario="median", first_year=2027, **columns):
    """Rows for one region and scenario, a year for each LOLE. Another column is a list by year, or one value."""
    given = {"lole_standard_h": 3, "lole_se_h": 0.01, "eens_se_gwh": 0.001, "surplus_se_mw": 0} | columns
    given |= {"lole_h": lole_h, "surplus_mw": surplus_mw}
    return [
        {"region": name, "scenario": scenario, "study_year": first_year + n, "eens_gwh": hours / 10}
        | {"samples": 700, "demand_gwh": 10_000}
        | {column: value[n] if isinstance(value, list) else value for column, value in given.items()}
        for n, hours in enumerate(lole_h)
    ]


def table(name, rows):
    """The rows as the table `name`, with blanks in the columns that they lack."""
    dtypes = contracts()[name].dtypes
    return pl.LazyFrame([[row.get(column) for column in dtypes] for row in rows], dtypes, orient="row")


def made_up(*regions, groups=None, horizon_h=8760):
    """Every table, from the rows of `region`. `groups` gives the members of those that are groups."""
    rows, groups = [row for rows in regions for row in rows], groups or {}
    years, scenarios, names = (sorted({row[key] for row in rows}) for key in ("study_year", "scenario", "region"))
    settings = Settings(
        name="made up", publication_year=2026, study_years=years, scenarios=scenarios, climate_years=[2001, 2002]
    )
    areas = [
        {"region": name, "member": member, "is_group": name in groups}
        for name in names
        for member in groups.get(name, [name])
    ]
    filled = {
        "mart.adequacy": rows,
        "mart.surplus_deficit": [{"status": "found"} | row for row in rows if row["surplus_mw"] is not None],
        "mart.greedy_adequacy": [row for row in rows if "changes_verdict" in row],
        "model.areas": areas,
        "model.cases": [{"horizon_h": horizon_h}],
    }
    return (
        {name: contract.dtypes.to_frame().lazy() for name, contract in contracts().items()}
        | {name: table(name, of_table) for name, of_table in filled.items()}
        | {"meta.settings": settings_table(settings), "model.climate_years": weighted_years({2001: 1, 2002: 1})}
    )
