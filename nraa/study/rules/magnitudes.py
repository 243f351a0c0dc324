"""Warnings that an hourly or weekly series seems to be in another unit, in all its cases and years or in some."""

from collections.abc import Iterator, Mapping

import polars as pl

from nraa.core.cases import for_each_case
from nraa.core.contracts import CASE
from nraa.core.faults import Fault
from nraa.model.target_years import TARGET
from nraa.readers.files.grid import ROW
from nraa.readers.files.raw import RawTable
from nraa.study.draft import Draft
from nraa.study.rules.daily_series import DAYS_A_WEEK, DailySeries
from nraa.study.rules.doubts import (
    APART,
    INFLOW_TABLES,
    days_in_use,
    figure,
    other_unit,
    splits,
    warn_briefly,
    where_only,
)

HOURLY_DEMAND = ("demand", "metered_demand")

_FAR = 100  # times; regions that lean on imports stay well within that of their units
# Energy for each half-hour or quarter-hour, taken as MW, is out by two or four. Weather and growth do less.
_BETWEEN_CLIMATE_YEARS, _BETWEEN_CASES = 1.8, 3.5
_BETWEEN_FACTORS = 20  # per cent beside fractions is out by 100
_LONG_DAYS = 8 * DAYS_A_WEEK
_IN_MW = "Give demand and capacities in MW"


def peaks_mw(study: Draft) -> dict[str, float]:
    """Return each region's highest demand, given or metered, unless it is zero or its series are in different units."""
    found: dict[str, float] = {}
    for _, series in days_in_use(study, HOURLY_DEMAND):
        peak = pl.col("peak")
        by_region = series.filter(peak > 0).group_by("region").agg(peak.max(), lowest=peak.min())
        found |= dict(by_region.filter(peak < _FAR * pl.col("lowest")).select("region", "peak").rows())
    return found


def capacity_mw(study: Draft, table: str) -> dict[str, float]:
    """Return the capacity that a table of resources gives each region, in the case in which it is greatest."""
    if table not in study.tables:
        return {}
    totals = for_each_case(study.rows(table), study.cases).group_by(*CASE, "region").agg(pl.sum("capacity_mw"))
    return dict(totals.group_by("region").agg(pl.max("capacity_mw")).drop_nulls().collect().rows())


def link_ends(study: Draft) -> list[tuple[str, str, float]]:
    """Return each link from both of its ends, as the region, its neighbour, and the greater of its limits in MW."""
    if "links" not in study.tables:
        return []
    size_mw = pl.max_horizontal("max_flow_mw", -pl.col("min_flow_mw")).max()
    links = study.rows("links").group_by("link", "from_region", "to_region").agg(size_mw).drop_nulls().collect()
    ends = [(start, end, mw) for _, start, end, mw in links.rows()]
    return ends + [(end, start, mw) for start, end, mw in ends]


def _beside_fleet(days: DailySeries, series: pl.DataFrame, fleet_mw: Mapping[str, float]) -> dict[str, Fault]:
    """Return a fault for each region whose demand, in some series or in all, is far from the MW of its units."""
    faults = {}
    for (region,), rows in series.filter(pl.col("peak") > 0).group_by("region", maintain_order=True):
        if not (units_mw := fleet_mw.get(region)):
            continue
        for unit, is_far in (("GW", pl.col("peak") * _FAR <= units_mw), ("kW", pl.col("peak") >= _FAR * units_mw)):
            if len(far := rows.filter(is_far)):
                problem = f"{region} peaks at {max(far['peak']):,g}{where_only(far, rows.filter(~is_far))}"
                problem += f" beside {units_mw:,g} MW of units, as if it were in {unit}"
                faults[region] = Fault(days.raw.file, problem, _IN_MW, far[ROW][0], days.column)
    return faults


def _beside_neighbours(study: Draft, days: DailySeries, series: pl.DataFrame) -> dict[str, Fault]:
    """Return a fault for each region that is out of all scale with its links and with the regions that they reach.

    This finds a region that has no units to compare with, or whose units share the mistake.
    """
    peaks, ends = peaks_mw(study), link_ends(study)
    supplies = [capacity_mw(study, table) for table in ("units", "renewables")]
    faults = {}
    for region in sorted(peaks.keys() & set(series["region"])):
        links_mw = sum(mw for start, _, mw in ends if start == region)
        neighbour_mw = max((peaks.get(end, 0) for start, end, _ in ends if start == region), default=0)
        peak_mw = peaks[region]
        size_mw = max(peak_mw, sum(supply.get(region, 0) for supply in supplies))
        if links_mw > 20 * size_mw and neighbour_mw > 50 * peak_mw:
            unit = "GW"
        elif neighbour_mw and peak_mw > _FAR * max(links_mw, neighbour_mw / 5):
            unit = "kW"
        else:
            continue
        problem = f"{region} peaks at {figure(peak_mw)} beside {figure(links_mw)} MW of links and a neighbour's peak "
        problem += f"of {figure(neighbour_mw)} MW, as if it were in {unit}"
        faults[region] = Fault(days.raw.file, problem, _IN_MW, column=days.column)
    return faults


def _among_themselves(days: DailySeries, series: pl.DataFrame) -> dict[str, Fault]:
    """Return a fault for each region whose demand is at quite different levels in different cases or years."""
    series = series.with_columns(size="mean")
    found = list(splits(series, days.key, _FAR))
    # Flat or short series are made up for tests, and may be at any level.
    is_real = days.is_lively() & (days.mean.shape[1] >= _LONG_DAYS)
    real = series.filter(is_real[series["position"].to_numpy()])
    found += splits(real, days.key, _BETWEEN_CASES)
    cases = [name for name in (*CASE, TARGET) if name in real.columns]
    for one_case in real.partition_by(cases) if cases else [real]:
        found += splits(one_case, days.key, _BETWEEN_CLIMATE_YEARS)
    remedy = "Give all of it in MW, and not in GW, kW or MWh for a part of an hour"
    return {
        split.name: Fault(days.raw.file, split.in_words("averages"), remedy, split.odd[ROW][0], days.column)
        for split in reversed(found)
    }


def _scaling_faults(raw: RawTable) -> Iterator[Fault]:
    remedy = "Give each factor as a multiple, such as 1.05, and added_mw in MW"
    for column, times in (("factor", _BETWEEN_FACTORS), ("added_mw", APART)):
        for split in splits(raw.frame.with_columns(size=column).collect(), ["region"], times):
            yield Fault(raw.file, split.in_words("has"), remedy, split.odd[ROW][0], column)


def check_demand_size(study: Draft) -> None:
    """No region's demand, in any case or climate year, seems to be in kW, GW or another unit.

    It warns of:

    - A peak that is 100 times above or below the capacity of the region's units.
    - A mean that differs 100-fold between cases or climate years. If the demand is not flat and has eight weeks or
      more, 3.5-fold between cases or 1.8-fold between climate years is enough.
    - A region that is out of all scale with both its links and its neighbours.
    - In `demand_scaling`, factors that differ 20-fold, or values of `added_mw` that differ 300-fold.
    """
    fleet_mw = capacity_mw(study, "units")
    for days, series in days_in_use(study, HOURLY_DEMAND):
        # Each region gets one warning, and the later tests say more surely which figures are wrong.
        faults = _beside_neighbours(study, days, series) | _among_themselves(days, series)
        faults |= _beside_fleet(days, series, fleet_mw)
        warn_briefly(study, (faults[region] for region in sorted(faults)))
    if scaling := study.tables.get("demand_scaling"):
        warn_briefly(study, _scaling_faults(scaling))


def _capacity_factor_faults(days: DailySeries, series: pl.DataFrame) -> Iterator[Fault]:
    if days.mean.shape[1] < _LONG_DAYS:  # a lull may last through a shorter horizon
        return
    remedy = "Give every capacity factor as a fraction of 1"
    for split in splits(series.with_columns(size="mean"), days.key, _BETWEEN_FACTORS):
        yield Fault(days.raw.file, split.in_words("averages"), remedy, split.odd[ROW][0], days.column)
    tops = series.group_by(days.key, maintain_order=True).agg(pl.max("peak"), pl.min(ROW))
    for cells in tops.filter(pl.col("peak").is_between(0, 0.011, closed="right")).iter_rows(named=True):
        problem = f"{days.name(cells)} never passes {figure(cells['peak'])}, as if fractions were read as per cent"
        yield Fault(days.raw.file, problem, remedy, cells[ROW], days.column)


def _fixed_flow_faults(days: DailySeries, series: pl.DataFrame, peaks: Mapping[str, float]) -> Iterator[Fault]:
    remedy = "Give every flow in MW"
    found = list(splits(series.with_columns(size="peak"), days.key, _FAR))
    for split in found:
        yield Fault(days.raw.file, split.in_words("reaches"), remedy, split.odd[ROW][0], days.column)
    tops = series.group_by(days.key, maintain_order=True).agg(pl.max("peak"), pl.min(ROW))
    for cells in tops.iter_rows(named=True):
        name, peak_mw = days.name(cells), peaks.get(cells["region"])
        if peak_mw and all(split.name != name for split in found) and (unit := other_unit(cells["peak"], peak_mw)):
            problem = f"{name} reaches {figure(cells['peak'])} beside a peak demand of {figure(peak_mw)} MW"
            yield Fault(days.raw.file, f"{problem}, as if it were in {unit}", remedy, cells[ROW], days.column)


def check_series_units(study: Draft) -> None:
    """No capacity factors, fixed flows or inflows, in any case or climate year, seem to be in another unit.

    It warns of capacity factors whose mean differs 20-fold between years, or that never pass 0.011. It also warns of
    fixed flows or inflows that differ 100-fold between cases or years, and of a flow that is tiny or vast beside its
    region.
    """
    for days, series in days_in_use(study, ["capacity_factors"]):
        warn_briefly(study, _capacity_factor_faults(days, series))
    for days, series in days_in_use(study, ["fixed_flows"]):
        warn_briefly(study, _fixed_flow_faults(days, series, peaks_mw(study)))
    for table, name in INFLOW_TABLES.items():
        if raw := study.tables.get(table):
            years = raw.frame.group_by(*CASE, name, "climate_year").agg(pl.min(ROW), size=pl.sum("inflow_mwh"))
            faults = (
                Fault(raw.file, split.in_words("takes in"), "Give every inflow in MWh", split.odd[ROW][0], "inflow_mwh")
                for split in splits(years.sort(ROW).collect(), [name], _FAR)
            )
            warn_briefly(study, faults)
