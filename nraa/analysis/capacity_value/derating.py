"""What a capacity auction needs: de-rating factors, and the standard that the cost of new entry implies."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import polars as pl

from nraa.analysis.capacity_value.changes import Changes, ResourceChange
from nraa.analysis.capacity_value.credits import equivalent_mw
from nraa.analysis.capacity_value.entrants import typical_store
from nraa.analysis.search.ensemble import Ensemble, Samples
from nraa.analysis.search.risk import Risk
from nraa.analysis.search.root_finding import Answer
from nraa.analysis.search.short_spans import find_short_spans
from nraa.analysis.search.surplus import surpluses


class Increment(NamedTuple):
    technology: str
    duration_h: float | None  # of a store
    change: ResourceChange


@dataclass(frozen=True)
class Derating:
    perfect_plant_mw: float | None  # added first, to bring the region to its standard; None if nothing does
    firm_mw: tuple[Answer, ...]  # for each increment


def increments(changes: Changes, region: str, size_mw: float, durations_h: Sequence[float]) -> list[Increment]:
    """More of each technology of the region's units and renewables, and a new store of each kind and duration."""
    here = (pl.col("region") == region) & (pl.col("capacity_mw") > 0)
    plant = {table: changes.rows(f"model.{table}").filter(here) for table in ("units", "renewables")}
    sizes = pl.concat(rows.select("technology", "capacity_mw") for rows in plant.values())
    found = []
    for technology, capacity_mw in sizes.group_by("technology").sum().sort("technology").rows():
        selection = dict.fromkeys(plant, here & (pl.col("technology") == technology))
        found.append(Increment(technology, None, changes.expansion(technology, selection, size_mw / capacity_mw)))
    stores = changes.rows("model.storage").filter(here).sort("technology").partition_by("technology")
    kinds = {rows["technology"][0]: typical_store(rows) for rows in stores} or {"lossless_storage": {}}
    for technology, traits in kinds.items():
        # One name gives every duration the same outages.
        row = {"candidate": f"new {technology} (de-rating)", "kind": "store", "region": region, "capacity_mw": size_mw}
        for hours in sorted(durations_h):
            energy_mwh = size_mw * hours / float(str(traits.get("discharge_efficiency", 1)))
            found.append(Increment(technology, hours, changes.candidate(row | traits | {"energy_mwh": energy_mwh})))
    return found


def derate(
    base: Ensemble, region: str, added: Sequence[Increment], at_standard: bool = True, tolerance_mw: float = 0.1
) -> Derating:
    """Each increment's equivalent firm capacity by EENS: if it has one, with the region at its standard."""
    watched, plant_mw = base.regions_of(region), 0.0
    if at_standard and region in base.standards_h:
        surplus = surpluses(base, [region], tolerance_mw, most_steps=1)[region].exact
        if surplus.value_mw is None:
            return Derating(None, (surplus,) * len(added))
        plant_mw = 0.0 - surplus.value_mw

    def risk_of(ensemble: Ensemble) -> Risk:
        samples = Samples(replace(ensemble, firm_mw=ensemble.firm_mw + plant_mw * watched))
        return Risk(find_short_spans(samples, watched), watched.astype(float))

    without, answers = risk_of(base), []
    for _, _, change in added:
        target = risk_of(change.after).by_sample("eens", 0.0)
        answers.append(equivalent_mw(without, "eens", target, change.size_mw, tolerance_mw))
    return Derating(plant_mw, tuple(answers))


def economic_standard_h(
    fixed_eur_per_mw_year: float, voll_eur_per_mwh: float, variable_eur_per_mwh: float = 0.0, derating: float = 1.0
) -> float:
    """The LOLE at which new entry just pays: (fixed CONE / K) / (VoLL − variable CONE)."""
    if variable_eur_per_mwh >= voll_eur_per_mwh or not 0 < derating <= 1:
        raise ValueError("the variable cost must be below the value of lost load, and the de-rating in (0, 1]")
    return fixed_eur_per_mw_year / derating / (voll_eur_per_mwh - variable_eur_per_mwh)
