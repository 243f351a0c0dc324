"""The rule on natural inflow to stores."""

import math

import numpy as np
import polars as pl

from nraa.core.cases import Case, applies_to, described
from nraa.core.faults import listed, quoted
from nraa.core.hours import HOURS_A_DAY
from nraa.readers.files.cells import distinct_values
from nraa.readers.files.grid import ROW
from nraa.readers.files.raw import RawTable
from nraa.study.draft import Draft
from nraa.study.rules.coverage import as_ranges
from nraa.study.rules.references import refuse_unknown

_WEEK, _HOUR = pl.col("week"), pl.col("hour")
_HOURS_A_WEEK = 7 * HOURS_A_DAY
_LAST_WHOLE_WEEK = 52


def _gap_in(raw: RawTable, rows: pl.DataFrame, horizon_h: int) -> str | None:
    """Refuse repeats among one store's rows of a case and climate year. Return what they lack, in words."""
    if rows.is_empty():
        return "at all"
    step = "week" if rows["week"].count() else "hour"
    if rows[step].has_nulls():
        row = rows.filter(pl.col(step).is_null())[ROW][0]
        problem = f"{quoted(rows['unit'][0])} has inflows both by week and by hour"
        raw.findings.error(raw.file, problem, "Give one or the other", row, "hour")
        return None
    repeats = rows.with_columns(first=pl.min(ROW).over(step)).filter(pl.col(ROW) > pl.col("first"))
    if len(repeats):
        remedy = f"Give each {step} one row; a blank climate_year, scenario or study_year applies to all"
        raw.findings.error(raw.file, f"duplicate of row {repeats['first'][0]}", remedy, repeats[ROW][0], step)
    last = min(math.ceil(horizon_h / _HOURS_A_WEEK), _LAST_WHOLE_WEEK) if step == "week" else horizon_h
    missing = np.setdiff1d(np.arange(1, last + 1), rows[step].to_numpy())
    return f"in {step} {as_ranges(missing)}" if len(missing) else None


def _check_cover(study: Draft, raw: RawTable) -> None:
    """Require each store's inflow in every week or hour, in each case and climate year."""
    every_row, stores = raw.frame.collect(), study.rows("storage").collect()
    first_rows = dict(every_row.group_by("unit", maintain_order=True).agg(pl.min(ROW)).rows())
    years_lacking: dict[tuple[object, ...], dict[str, list[int]]] = {}  # most cases share rows, which need one look
    gaps: dict[tuple[str, str, str], list[Case]] = {}
    for case in study.cases:
        parts = every_row.filter(applies_to(case)).partition_by("unit", as_dict=True)
        for name in stores.filter(applies_to(case), pl.col("unit").is_in(list(first_rows)))["unit"]:
            rows = parts.get((name,), every_row.clear())
            key = (name, frozenset(rows.select("scenario", "study_year").unique().rows()))
            if key not in years_lacking:
                years_lacking[key] = {}
                for year in study.settings.climate_years:
                    if gap := _gap_in(
                        raw, rows.filter(pl.col("climate_year").fill_null(year) == year), study.horizon_h
                    ):
                        years_lacking[key].setdefault(gap, []).append(year)
            for gap, years in years_lacking[key].items():
                gaps.setdefault((name, gap, listed(years)), []).append(case)
    for (name, gap, some_years), cases in gaps.items():
        problem = f"{quoted(name)} has no inflow {gap} in climate year {some_years}{described(cases, study.cases)}"
        raw.findings.error(raw.file, problem, "Add the rows; give 0 for none", first_rows[name], "inflow_mwh")


def _check_shared_reservoirs(study: Draft, raw: RawTable) -> None:
    """A shared reservoir's inflow is neither lost with the store that it is given for, nor given twice."""
    every_row, stores = raw.frame.collect(), study.rows("storage").drop_nulls("reservoir").collect()
    on_reservoirs = every_row.join(stores.select("unit", "reservoir").unique(), on="unit", maintain_order="left")
    if on_reservoirs.is_empty():
        return
    lost: dict[tuple[str, str, int], list[Case]] = {}
    repeated: dict[str, int] = {}
    for case in study.cases:
        present = stores.filter(applies_to(case))
        given = on_reservoirs.filter(applies_to(case)).group_by("reservoir", "unit", maintain_order=True)
        totals = given.agg(pl.min(ROW), pl.sum("inflow_mwh"))
        used = totals.join(present, on=["reservoir", "unit"], how="semi", maintain_order="left")
        dry = present.join(used, on="reservoir", how="anti")
        for reservoir, unit, row, _ in totals.join(dry, on="reservoir", how="semi", maintain_order="left").rows():
            lost.setdefault((reservoir, unit, row), []).append(case)
        is_repeat = ~pl.struct("reservoir", "inflow_mwh").is_first_distinct() & (pl.col("inflow_mwh") > 0)
        repeated = dict(used.filter(is_repeat).select("reservoir", ROW).rows()) | repeated
    for (reservoir, unit, row), cases in lost.items():
        problem = f"{quoted(unit)} is not on the reservoir {quoted(reservoir)}{described(cases, study.cases)}"
        remedy = "Give the inflow for a store that is; give 0 for none"
        raw.findings.error(raw.file, f"{problem}, which would then have no inflow", remedy, row, "unit")
    for reservoir, row in repeated.items():
        problem = f"stores on the reservoir {quoted(reservoir)} have equal inflows, which are added up"
        raw.findings.warn(
            raw.file, problem, "If each is the whole reservoir's, keep just one store's rows", row, "unit"
        )


def check_storage_inflows(study: Draft) -> None:
    """Each inflow names a store and a week or an hour, and such a store has one for the whole of every sample."""
    raw = study.tables.get("storage_inflows")
    if raw is None or "storage" in study.unread or not study.is_undamaged(["storage"]):
        return
    if not raw.damaged & {"week", "hour"}:
        raw.flag(_WEEK.is_null() == _HOUR.is_null(), "week", "a row needs a week or an hour", "Give just one of them")
    stores = study.names("storage", "unit")
    generators = [name for name in distinct_values(raw, "unit") if name in study.names("units", "unit")]
    is_generator = pl.col("unit").is_in(generators) & ~pl.col("unit").is_in(stores) & pl.col("unit").is_first_distinct()
    raw.flag(
        is_generator, "unit", "{value} is no store", "Give a generator's water in hydro_reservoirs and hydro_inflows"
    )
    refuse_unknown(raw, "unit", stores + generators, "store", "the storage table")
    if not raw.damaged:
        _check_cover(study, raw)
        _check_shared_reservoirs(study, raw)
