"""The warning that a store's power or energy seems to be in another unit."""

import math
import re
from collections.abc import Mapping
from typing import Any

import polars as pl

from nraa.core.contracts import CASE
from nraa.study.draft import Draft
from nraa.study.rules.doubts import APART, figure, other_unit, warn_briefly
from nraa.study.rules.magnitudes import peaks_mw
from nraa.study.rules.sizes import row_fault, rows_apart, vast_rows

_BATTERY = re.compile(r"batter|bess|lithium|li.?ion", re.IGNORECASE)
_PUMPED = re.compile(r"pump|psp|phs", re.IGNORECASE)
_SEASONAL = re.compile(r"open|season|long|reservoir|lake|hydrogen|h2", re.IGNORECASE)


def _plausible_hours(cells: Mapping[str, Any]) -> tuple[float, float]:
    """Return the least and the most hours that a store of this kind lasts at full power."""
    kind = f"{cells['technology']} {cells['unit']}"
    shortest_h = 1 if _PUMPED.search(kind) else 0.1
    if _BATTERY.search(kind):
        return shortest_h, 200
    return shortest_h, math.inf if _SEASONAL.search(kind) else 2000


def _doubt(cells: Mapping[str, Any], peak_mw: float) -> tuple[str, str] | None:
    """Return the column of a store's row that seems to be in another unit, and why, or None."""
    power_mw, energy_mwh, charge_mw = cells["capacity_mw"], cells["energy_mwh"], cells["charge_mw"]
    size = f"{figure(energy_mwh)} MWh for {figure(power_mw)} MW"
    shortest_h, longest_h = _plausible_hours(cells)
    hours = energy_mwh / cells["shared_mw"]
    if 0 < hours < shortest_h:
        return "energy_mwh", f"has {size}, or {figure(hours)} h, as if its energy were in GWh or its power in kW"
    if hours > longest_h:
        return "energy_mwh", f"has {size}, or {figure(hours)} h, as if its energy were in kWh or its power in GW"
    if charge_mw and not 1 / APART < charge_mw / power_mw < APART:
        return "charge_mw", f"charges at {figure(charge_mw)} MW but gives {figure(power_mw)} MW, as if in two units"
    # Small stores exist, so it must be all that the region has of its kind, or far below every other.
    is_alone = other_unit(cells["kind_mw"], peak_mw / 2) == "GW" and (power_mw <= 1 or not power_mw.is_integer())
    if is_alone or (power_mw < 1 and cells["next_mw"] >= 100 * power_mw):
        return "capacity_mw", f"has only {size}, as if it were in GWh and GW"
    return None


def check_store_units(study: Draft) -> None:
    """No store's power or energy, in any case, seems to be in kW, GW, kWh or GWh.

    It warns of:

    - A store that lasts under 0.1 h, or under 1 h if it is pumped.
    - One that lasts over 2,000 h, or over 200 h if it is a battery. Any other store may last any time if its name or
      technology holds `open`, `season`, `long`, `reservoir`, `lake` or `hydrogen`.
    - Power or energy that differs 300-fold between cases, and power that differs so from the charging limit.
    - A store that is vast beside its region, or tiny and unlike the others.
    """
    if (raw := study.tables.get("storage")) is None:
        return
    peaks = peaks_mw(study)
    power_mw = pl.col("capacity_mw")
    stores = raw.frame.drop_nulls(["unit", "energy_mwh"]).filter(power_mw > 0)
    stores = stores.with_columns(
        shared_mw=power_mw.sum().over(*CASE, pl.coalesce("reservoir", "unit")),  # of all that draw on its energy
        kind_mw=power_mw.sum().over(*CASE, "region", "technology"),
        next_mw=power_mw.filter(power_mw >= 1).min().fill_null(0),  # the smallest store of an ordinary size
    )
    faults = vast_rows(study, "storage") | rows_apart(study, "storage")
    for cells in stores.collect().iter_rows(named=True):
        if doubt := _doubt(cells, peaks.get(cells["region"], 0)):
            column, what = doubt
            faults.setdefault(cells["unit"], row_fault(raw, cells, cells["unit"], what, column))
    warn_briefly(study, faults.values())
