"""From the model tables to the arrays that outages are drawn from."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from nraa.core.arrays import Flags, Floats, Ints
from nraa.core.calendar import hours_before, hours_through
from nraa.core.cases import Case, applies_to
from nraa.core.hours import HOURS_A_YEAR
from nraa.core.months import MONTHS
from nraa.core.names import normalise_name
from nraa.engine.outage_parameters import OutageParameters, Overlap


def dated_hours(periods: pl.LazyFrame, case: Case) -> dict[str, Flags]:
    """Return, by normalised unit name, which hours of the study year lie in its periods. End dates are included."""
    hours: dict[str, Flags] = {}
    for name, first, last in periods.filter(applies_to(case)).select("unit", "start_date", "end_date").collect().rows():
        start_h, stop_h = hours_before(first, case.study_year), hours_through(last, case.study_year)
        if stop_h > start_h:
            hours.setdefault(normalise_name(name), np.zeros(HOURS_A_YEAR, bool))[start_h:stop_h] = True
    return hours


def positions_in(names: Sequence[str], spelt: pl.Series) -> pl.Series:
    """Return the index of each resource, `spelt` as in a table, among the normalised `names` of OutageParameters."""
    position = {name: index for index, name in enumerate(names)}
    return pl.Series([position[normalise_name(name)] for name in spelt], dtype=pl.Int64)


def _pinned_spells(out: dict[str, Flags], names: Sequence[str], start_h: Ints, stop_h: Ints) -> Ints:
    """Return rows of (resource, start, stop) for the runs of hours that are `out` while the resource is in service."""
    spells = []
    for resource, name in enumerate(names):
        if name in out:
            changes = np.diff(out[name][start_h[resource] : stop_h[resource]], prepend=False, append=False)
            spells += [(resource, *ends) for ends in start_h[resource] + np.flatnonzero(changes).reshape(-1, 2)]
    return np.array(spells, np.int64).reshape(-1, 3)


def outage_parameters_of(rows: pl.DataFrame, name: str, planned_outages: pl.LazyFrame, case: Case) -> OutageParameters:
    """Return the OutageParameters of a case's units, stores or links. `name` is the column that names them."""
    names = tuple(map(normalise_name, rows[name]))
    start_h, stop_h = (np.array(rows[column], dtype=np.int64) for column in ("start_h", "stop_h"))
    # Only units have partial outages.
    partial = {
        column: np.array(rows[column].fill_null(0.0)) if column in rows else np.zeros(len(rows))
        for column in ("partial_probability", "partial_share")
    }
    return OutageParameters(
        names=names,
        start_h=start_h,
        stop_h=stop_h,
        forced_probability=np.array(rows["forced_probability"]),
        # It is blank only with a rate of 0 or 1, where it has no effect.
        mttr_h=np.array(rows["mttr_h"].fill_null(1.0)),
        partial_probability=partial["partial_probability"],
        partial_share=partial["partial_share"],
        scheduled_share=np.array(rows["scheduled_share"]),
        maintenance_frequency=np.array(rows["maintenance_frequency"], dtype=np.int64),
        delivery_probability=np.array(rows["delivery_probability"]),
        pinned=_pinned_spells(dated_hours(planned_outages, case), names, start_h, stop_h),
        fixed_repair=rows["fixed_repair"].any(),
    )


def maintenance_weights(model_maintenance_profiles: pl.LazyFrame, case: Case, regions: Sequence[str]) -> Floats:
    """Return a case's weights of maintenance by [region, month], with zeros for a region that has no profile."""
    weights = np.zeros((len(regions), MONTHS))
    rows = model_maintenance_profiles.filter(applies_to(case)).select("region", "month", "weight")
    for region, month, weight in rows.collect().rows():
        weights[regions.index(region), month - 1] = weight
    return weights


def overlap_of(model_maintenance_profiles: pl.LazyFrame) -> Overlap:
    """Return how the outages that follow these profiles are placed. It is the same in all their rows."""
    first = model_maintenance_profiles.select("overlap", "clustering").head(1).collect()
    if first.is_empty() or first["overlap"][0] != "coordinated":
        return Overlap(coordinated=False, clustering=0.0)
    return Overlap(coordinated=True, clustering=first["clustering"][0])
