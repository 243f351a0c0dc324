"""Warnings that a fleet or link seems to be in another unit, in all its cases or in some."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import polars as pl

from nraa.core.cases import for_each_case
from nraa.core.contracts import CASE
from nraa.core.faults import Fault
from nraa.model.target_years import TARGET
from nraa.readers.files.grid import ROW
from nraa.readers.files.raw import RawTable
from nraa.study.draft import Draft
from nraa.study.rules.daily_series import scope_in_words
from nraa.study.rules.doubts import APART, figure, other_unit, splits, warn_briefly
from nraa.study.rules.magnitudes import capacity_mw, link_ends, peaks_mw

_REMEDY = "Give power in MW and energy in MWh"

# What names a row of each table, and its columns that keep their scale from case to case.
_BY_CASE = {
    "units": (["unit"], ["capacity_mw"]),
    "renewables": (["region", "technology"], ["capacity_mw"]),
    "storage": (["unit"], ["capacity_mw", "energy_mwh", "charge_mw"]),
    "links": (["link"], ["max_flow_mw", "min_flow_mw"]),
    "reserves": (["region"], ["fcr_mw", "frr_mw", "rr_mw", "network_constraint_mw"]),
    "hydro_reservoirs": (["reservoir"], ["energy_mwh"]),
}
_RENEWABLES_BEYOND_PEAK = 10  # they are built far beyond what a region can use at once
_LINK_BEYOND_PEAK = 2  # a small region may pass on more than it uses


def row_fault(raw: RawTable, cells: Mapping[str, Any], name: str, what: str, column: str) -> Fault:
    """Return the fault of one row, which says `what` of the thing `name` in the row's scenario and study year."""
    scope = scope_in_words(cells)
    return Fault(raw.file, f"{name}{f' ({scope})' if scope else ''} {what}", _REMEDY, cells[ROW], column)


def rows_apart(study: Draft, table: str) -> dict[str, Fault]:
    """Return, by name, a fault for each thing whose rows for different cases are far apart."""
    raw = study.tables[table]
    key, columns = _BY_CASE[table]
    rows = raw.frame.collect()
    if table == "units":  # the last of the units that ERAA's total is cut into may be of any size
        rows = rows.drop_nulls(ROW)
    faults: dict[str, Fault] = {}
    for column in columns:
        for split in splits(rows.with_columns(size=pl.col(column).abs()), key, APART):
            faults.setdefault(split.name, Fault(raw.file, split.in_words("has"), _REMEDY, split.odd[ROW][0], column))
    return faults


def _reach_mw(study: Draft) -> dict[str, float]:
    """Return the most that each region could use and export at once."""
    reach_mw = peaks_mw(study)
    for region, _, size_mw in link_ends(study):
        if region in reach_mw:
            reach_mw[region] += size_mw
    return reach_mw


def vast_rows(study: Draft, table: str, headroom: float = 1) -> dict[str, Fault]:
    """Return, by name, a fault for each row whose capacity is far beyond `headroom` times its region's reach."""
    raw, reach_mw = study.tables[table], _reach_mw(study)
    key, _ = _BY_CASE[table]
    faults: dict[str, Fault] = {}
    for cells in raw.frame.drop_nulls([*key, "region", "capacity_mw"]).collect().iter_rows(named=True):
        region, size_mw = cells["region"], cells["capacity_mw"]
        if region in reach_mw and other_unit(size_mw, headroom * reach_mw[region]) == "kW":
            name = " ".join(cells[column] for column in key)
            what = f"has {figure(size_mw)} MW where {region} can use and export {figure(reach_mw[region])} MW"
            faults.setdefault(name, row_fault(raw, cells, name, f"{what}, as if it were in kW", "capacity_mw"))
    return faults


def _totals_apart(raw: RawTable, totals: pl.DataFrame) -> Iterator[Fault]:
    for split in splits(totals, ["region"], APART):
        yield Fault(raw.file, split.in_words("has a total of"), _REMEDY, split.odd[ROW][0], "capacity_mw")


def _fleet_faults(study: Draft, table: str) -> Iterator[Fault]:
    """Yield the faults of units or renewables: of a region's total in some cases, or failing that of single rows."""
    raw = study.tables[table]
    by_case = for_each_case(raw.frame, study.cases).group_by(*CASE, "region")
    totals = by_case.agg(pl.max(ROW), size=pl.sum("capacity_mw")).sort(CASE).collect()
    if apart := list(_totals_apart(raw, totals)):
        yield from apart
        return
    headroom = _RENEWABLES_BEYOND_PEAK if table == "renewables" else 1
    yield from (vast_rows(study, table, headroom) | rows_apart(study, table)).values()
    if table == "renewables":  # `check_demand_size` compares the units' total with the demand
        peaks = peaks_mw(study)
        for region, total_mw in sorted(capacity_mw(study, table).items()):
            if 0 < total_mw < peaks.get(region, 0) / APART and total_mw < APART:
                problem = f"{region} has {figure(total_mw)} MW in all beside a peak of {figure(peaks[region])} MW"
                yield Fault(raw.file, f"{problem}, as if it were in GW", _REMEDY, column="capacity_mw")


def check_fleet_units(study: Draft) -> None:
    """No unit, renewable, reserve or reservoir, in any case, seems to be in kW or GW.

    It warns if the size of a unit, renewable, reserve or reservoir, or a region's total, differs 300-fold between
    cases, and if a region's renewables are under 1/300 of its peak. It also warns of a vast size: at least 10,000 MW
    and five times what the region could use and export, or fifty times for renewables. A single unit in GW cannot be
    told from a small unit.
    """
    for table in ("units", "renewables"):
        if table in study.tables:
            warn_briefly(study, _fleet_faults(study, table))
    for table in ("reserves", "hydro_reservoirs"):
        if table in study.tables:
            warn_briefly(study, rows_apart(study, table).values())
    if raw := study.tables.get("eraa_capacities"):  # interpolation would blur a slip in one target year
        totals = raw.frame.group_by("scenario", TARGET, "region").agg(
            pl.min(ROW), size=pl.col("capacity_mw").abs().sum()
        )
        warn_briefly(study, _totals_apart(raw, totals.sort("scenario", TARGET).collect()))


def _stands_for_no_limit(size_mw: float, sizes_mw: Sequence[float]) -> bool:
    """Return whether a limit is all nines, or is a power of ten among links that are all as vast."""
    digits = f"{size_mw:.0f}"
    return set(digits) == {"9"} or (digits.rstrip("0") == "1" and size_mw < 100 * min(sizes_mw))


def check_link_units(study: Draft) -> None:
    """No link's limits, in any case, seem to be in kW or GW.

    It warns of a limit that differs 300-fold between cases, or is tiny or vast beside the smaller of its regions. Tiny
    is under 20 MW and about a thousandth of that region's peak. Vast is at least 10,000 MW and ten times the peak, but
    99,999 MW is taken to mean no limit.
    """
    if (raw := study.tables.get("links")) is None:
        return
    peaks = peaks_mw(study)
    supplies = [capacity_mw(study, table) for table in ("units", "renewables")]
    sizes_mw = [size_mw for _, _, size_mw in link_ends(study) if size_mw > 0]
    faults = rows_apart(study, "links")
    for cells in raw.frame.drop_nulls(["link", "max_flow_mw", "min_flow_mw"]).collect().iter_rows(named=True):
        ends = [region for region in (cells["from_region"], cells["to_region"]) if region in peaks]
        if not ends:
            continue
        smaller = min(ends, key=peaks.__getitem__)
        for column in ("max_flow_mw", "min_flow_mw"):
            size_mw = abs(cells[column])
            unit = other_unit(size_mw, _LINK_BEYOND_PEAK * peaks[smaller])
            could_be_filled = size_mw < 5 * sum(supply.get(smaller, 0) for supply in supplies)
            if unit == "kW" and (could_be_filled or _stands_for_no_limit(size_mw, sizes_mw)):
                continue
            if unit:
                what = f"carries {figure(size_mw)} MW where {smaller} peaks at {figure(peaks[smaller])} MW"
                fault = row_fault(raw, cells, cells["link"], f"{what}, as if it were in {unit}", column)
                faults.setdefault(cells["link"], fault)
    warn_briefly(study, faults.values())
