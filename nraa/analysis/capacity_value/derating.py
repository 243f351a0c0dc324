"""What a capacity auction needs: de-rating factors, and the standard that the cost of new entry implies."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import polars as pl

from nraa.analysis.capacity_value.changes import Changes, ResourceChange
from nraa.analysis.capacity_value.credits import Valuation
from nraa.analysis.capacity_value.entrants import typical_store
from nraa.analysis.search.ensemble import Ensemble
from nraa.analysis.search.risk import Risk
from nraa.analysis.search.root_finding import Answer
from nraa.analysis.search.screening import screen_regions
from nraa.analysis.search.surplus import shares_by_peak, surpluses


class Increment(NamedTuple):
    """Some more MW of a technology, whose value gives its de-rating factor."""

    technology: str
    duration_h: float | None  # of a store; None for other technologies
    change: ResourceChange


@dataclass(frozen=True)
class Derating:
    """What `derate` finds. An increment's de-rating factor is its `firm_mw` answer over its `change.size_mw`."""

    perfect_plant_mw: float | None  # added first, to bring the region to its standard; None if nothing does
    firm_mw: tuple[Answer, ...]  # the equivalent firm capacity of each increment, in the order given


def new_store(changes: Changes, stores: pl.DataFrame, region: str, size_mw: float, duration_h: float) -> Increment:
    """Return a new store in `region` that gives `size_mw` for `duration_h` hours.

    It is typical of `stores`, the rows of model.storage of one technology. If there are none, it is lossless.
    """
    technology = stores["technology"][0] if len(stores) else "lossless_storage"
    traits = typical_store(stores) if len(stores) else {}
    energy_mwh = size_mw * duration_h / float(str(traits.get("discharge_efficiency", 1)))
    # One name gives every size and duration the same outages.
    row = {"candidate": f"new {technology} (de-rating)", "kind": "store", "region": region, "capacity_mw": size_mw}
    return Increment(technology, duration_h, changes.candidate(row | traits | {"energy_mwh": energy_mwh}))


def store_site(base: Ensemble, area: str, stores: pl.DataFrame) -> str:
    """Return the member of `area` that has most MW of `stores` or, if there are none, the highest peak demand."""
    if stores.is_empty():
        return base.regions[int(shares_by_peak(base, base.regions_of(area)).argmax())]
    by_region = stores.group_by("region").agg(pl.sum("capacity_mw"))
    return str(by_region.sort(-pl.col("capacity_mw"), "region")["region"][0])


def increments(changes: Changes, region: str, size_mw: float, durations_h: Sequence[float]) -> list[Increment]:
    """Return the increments for `derate` to value in `region`, which may be a group, each of `size_mw`.

    There is one for each technology of the region's units and renewables. Then there is a new store for each technology
    of its stores (or a lossless one, if it has none) and each of `durations_h`, the hours for which the store can give
    its full power. `changes` is the case, as from `Changes.load`.

    A group's members share an increment by their capacity of its technology, but a store stands at `store_site`.
    Raises KeyError for an unknown region.
    """
    here = pl.col("region").is_in(changes.base.members[region]) & (pl.col("capacity_mw") > 0)
    plant = {table: changes.rows(f"model.{table}").filter(here) for table in ("units", "renewables")}
    sizes = pl.concat(rows.select("technology", "capacity_mw") for rows in plant.values())
    found = []
    for technology, capacity_mw in sizes.group_by("technology").sum().sort("technology").rows():
        selection = dict.fromkeys(plant, here & (pl.col("technology") == technology))
        found.append(Increment(technology, None, changes.expansion(technology, selection, size_mw / capacity_mw)))
    every_store = changes.rows("model.storage").filter(here).sort("technology")
    for stores in every_store.partition_by("technology") or [every_store]:
        site = store_site(changes.base, region, stores)
        found += [new_store(changes, stores, site, size_mw, hours) for hours in sorted(durations_h)]
    return found


def firm_equivalents(
    base: Ensemble, area: str, added: Sequence[ResourceChange], plant_mw: float, tolerance_mw: float
) -> list[Answer]:
    """Return the perfect plant that lowers the EENS of `area` as far as each change does, once it has `plant_mw` more.

    A group's perfect plant is split by its members' peak demand, as for its surplus. Raises SolverError if a sample
    cannot be dispatched.
    """
    watched = base.regions_of(area)
    shares = shares_by_peak(base, watched)

    def risk_of(ensemble: Ensemble) -> Risk:
        with_plant = replace(ensemble, firm_mw=ensemble.firm_mw + plant_mw * shares)
        return Risk(screen_regions(with_plant, watched), shares)

    without = risk_of(base)
    return [Valuation(change, without, risk_of(change.after)).efc("eens", tolerance_mw) for change in added]


def derate(
    base: Ensemble, region: str, added: Sequence[Increment], at_standard: bool = True, tolerance_mw: float = 0.1
) -> Derating:
    """Return the equivalent firm capacity of each increment, at equal EENS in `region`, which may be a group.

    - `base` is the case as it stands: `changes.base`.
    - `added` is from `increments`.
    - With `at_standard`, perfect plant or demand first brings the region to its standard, if it has one.
    - `tolerance_mw` is the widest that an answer's bracket may be.

    Raises KeyError for an unknown region, and SolverError if a sample cannot be dispatched.
    """
    plant_mw = 0.0
    samples_needed = None  # to find that plant
    if at_standard and region in base.areas_with_standards:
        surplus = surpluses(base, [region], tolerance_mw, most_steps=1)[region].exact
        if surplus.value_mw is None:
            return Derating(None, (surplus,) * len(added))
        plant_mw = 0.0 - surplus.value_mw
        samples_needed = surplus.samples_needed
    answers = firm_equivalents(base, region, [increment.change for increment in added], plant_mw, tolerance_mw)
    return Derating(plant_mw, tuple(answer.needing(samples_needed) for answer in answers))


def economic_standard_h(
    fixed_eur_per_mw_year: float, voll_eur_per_mwh: float, variable_eur_per_mwh: float = 0.0, derating: float = 1.0
) -> float:
    """Return the LOLE, in hours a year, at which new entry just pays.

    That is (fixed cost / de-rating) / (value of lost load − variable cost). The costs are the entrant's, the fixed one
    for each MW installed, and `derating` is its de-rating factor. Raises ValueError unless the variable cost is below
    `voll_eur_per_mwh` and the factor is above 0 and at most 1.
    """
    if variable_eur_per_mwh >= voll_eur_per_mwh or not 0 < derating <= 1:
        raise ValueError("the variable cost must be below the value of lost load, and the de-rating in (0, 1]")
    return fixed_eur_per_mw_year / derating / (voll_eur_per_mwh - variable_eur_per_mwh)
