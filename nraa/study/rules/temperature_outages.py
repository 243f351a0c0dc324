"""The rule on forced outages that follow the temperature."""

import numpy as np
import polars as pl

from nraa.core.cases import applies_to
from nraa.core.contracts import CASE
from nraa.core.faults import LISTED_ROWS, listed, quoted
from nraa.core.names import suggestion
from nraa.model.outages.temperature import relative_rates, temperatures_c
from nraa.readers.files.cells import distinct_values
from nraa.readers.files.raw import RawTable, escape_braces
from nraa.study.draft import Draft

_FORCED = pl.col("forced_outage_rate")


def _first_row_of(technology: str) -> pl.Expr:
    return (pl.col("technology") == technology) & pl.col("technology").is_first_distinct()


def _warn_of_idle_curves(curves: RawTable, used: list[str]) -> None:
    for technology in [name for name in distinct_values(curves, "technology") if name not in used][:LISTED_ROWS]:
        problem = "no unit has the technology {value}, so its rows have no effect; stores and links never follow them"
        remedy = escape_braces(suggestion(technology, used))
        curves.flag(_first_row_of(technology), "technology", problem, remedy, warning=True)
    is_alone = (pl.len().over("technology") == 1) & pl.col("technology").is_in(used)
    problem = "{value} has only one row, so its forced outages are the same at every temperature"
    curves.flag(is_alone, "technology", problem, "Give its rate at two temperatures or more", warning=True)


def _check_region(study: Draft, curves: RawTable, region: str, units: pl.DataFrame) -> None:
    """Check that a region has temperatures, at which its `units` that follow them can keep their rates."""
    years = tuple(sorted(study.settings.climate_years))
    temperature_c = temperatures_c(study.rows("temperature"), region, years)
    if lacking := [year for year, hours in zip(years, temperature_c, strict=True) if np.isnan(hours).all()]:
        problem = f"{{value}} has units in {escape_braces(region)}, which has no temperature for climate year "
        remedy = "Add those rows to the temperature table, or give that region's units a technology of their own"
        curves.flag(_first_row_of(units["technology"][0]), "technology", problem + listed(lacking), remedy)
        return
    weights = [study.settings.climate_year_weights.get(year, 1.0) for year in years]
    exposure = np.array(weights)[:, None] * ~np.isnan(temperature_c)
    points = curves.frame.collect()
    for technology, rate in units.group_by("technology", maintain_order=True).agg(_FORCED.max()).rows():
        share = np.average(relative_rates(points, technology, temperature_c) > 0, weights=exposure)
        if share == 0 or share < (rate or 0):
            problem = f"{quoted(technology)} can fail in only {share:.1%} of the hours in {region}"
            problem = escape_braces(f"{problem}, too few for its forced outage rate")
            remedy = "Give rates above 0 at the region's usual temperatures"
            curves.flag(_first_row_of(technology), "relative_rate", problem, remedy)


def _units_and_candidates(study: Draft) -> pl.LazyFrame:
    """Return the units, with the candidates that would be units, whose outages follow the temperature as well."""
    columns = (*CASE, "region", "technology", "forced_outage_rate")
    units = study.rows("units").select(columns)
    if not study.is_undamaged(["candidates"]):
        return units
    return pl.concat([units, study.rows("candidates").filter(kind="unit").drop_nulls("technology").select(columns)])


def check_temperature_outages(study: Draft) -> None:
    """Units whose forced outages follow the temperature have their region's, in every climate year."""
    if not study.tables.keys() >= {"temperature_outages", "units"} or "temperature" in study.unread:
        return
    curves, units = study.tables["temperature_outages"], study.tables["units"]
    if not study.is_undamaged(["temperature_outages", "temperature"]):
        return
    if units.damaged & {"region", "technology", "forced_outage_rate", *CASE}:
        return
    plant = _units_and_candidates(study)
    _warn_of_idle_curves(curves, plant.collect()["technology"].drop_nulls().unique(maintain_order=True).to_list())
    if not study.horizon_h or not study.cases:
        return
    affected = plant.filter(
        pl.any_horizontal(map(applies_to, study.cases)),
        pl.col("technology").is_in(distinct_values(curves, "technology")),
        _FORCED.is_between(0, 1, closed="none").fill_null(True),
    )
    for (region,), members in affected.collect().group_by("region", maintain_order=True):
        _check_region(study, curves, region, members)
