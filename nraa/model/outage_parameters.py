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
from nraa.engine.system import OutageParameters


def dated_hours(periods: pl.LazyFrame, case: Case) -> dict[str, Flags]:
    """By folded name, the hours of the study year from any of its start dates to the end date beside it."""
    hours: dict[str, Flags] = {}
    for name, first, last in periods.filter(applies_to(case)).select("unit", "start_date", "end_date").collect().rows():
        start_h, stop_h = hours_before(first, case.study_year), hours_through(last, case.study_year)
        if stop_h > start_h:
            hours.setdefault(normalise_name(name), np.zeros(HOURS_A_YEAR, bool))[start_h:stop_h] = True
    return hours


def _pinned(out: dict[str, Flags], names: Sequence[str], start_h: Ints, stop_h: Ints) -> Ints:
    spells = []
    for resource, name in enumerate(names):
        if name in out:
            changes = np.diff(out[name][start_h[resource] : stop_h[resource]], prepend=False, append=False)
            spells += [(resource, *ends) for ends in start_h[resource] + np.flatnonzero(changes).reshape(-1, 2)]
    return np.array(spells, np.int64).reshape(-1, 3)


def service_of(rows: pl.DataFrame, name: str, planned_outages: pl.LazyFrame, case: Case) -> OutageParameters:
    """`rows` are the case's units, stores or links, and `name` is the column that names them."""
    names = tuple(map(normalise_name, rows[name]))
    start_h, stop_h = (np.array(rows[column], dtype=np.int64) for column in ("start_h", "stop_h"))
    return OutageParameters(
        names=names,
        start_h=start_h,
        stop_h=stop_h,
        forced_probability=np.array(rows["forced_probability"]),
        # It is blank only with a rate of 0 or 1, where it has no effect.
        mttr_h=np.array(rows["mttr_h"].fill_null(1.0)),
        scheduled_share=np.array(rows["scheduled_share"]),
        maintenance_frequency=np.array(rows["maintenance_frequency"], dtype=np.int64),
        delivery_probability=np.array(rows["delivery_probability"]),
        pinned=_pinned(dated_hours(planned_outages, case), names, start_h, stop_h),
        fixed_repair=rows["fixed_repair"].any(),
    )


def maintenance_weights(model_maintenance_profiles: pl.LazyFrame, case: Case, regions: Sequence[str]) -> Floats:
    """[region, month]"""
    weights = np.zeros((len(regions), MONTHS))
    rows = model_maintenance_profiles.filter(applies_to(case)).select("region", "month", "weight")
    for region, month, weight in rows.collect().rows():
        weights[regions.index(region), month - 1] = weight
    return weights
