"""From a batch's short hours to rows of the results tables, with groups added."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

import numpy as np
import polars as pl

from nraa.core.arrays import Floats, Ints
from nraa.core.cases import Case
from nraa.core.hours import HOURS_A_YEAR
from nraa.engine.problem import NOISE_MW
from nraa.simulation.batch import Shortfalls

_ROWS_AT_ONCE = 50_000  # short hours and samples together


def with_keys(rows: pl.DataFrame, case: Case, climate_year: int) -> pl.DataFrame:
    """Return `rows` with the columns scenario, study_year and climate_year added."""
    return rows.with_columns(scenario=pl.lit(case.scenario), study_year=case.study_year, climate_year=climate_year)


def _joint_rows(
    rows_of: Callable[[Shortfalls], pl.DataFrame], case: Case, batches: Sequence[tuple[int, Shortfalls]]
) -> pl.DataFrame:
    """Make one batch of them all, in which a sample's place stands for its pattern, and then put the keys back."""
    climate_years, results = zip(*batches, strict=True)
    counts = [len(result.patterns) for result in results]
    firsts = np.cumsum([0, *counts[:-1]])
    places = [first + np.searchsorted(one.patterns, one.pattern) for first, one in zip(firsts, results, strict=True)]
    patterns, *short_hours = (
        np.concatenate([getattr(result, name) for result in results])
        for name in ("patterns", "region", "hour", "shortfall_mw", "reserve_shortfall_mw")
    )
    rows = rows_of(Shortfalls(np.arange(len(patterns), dtype=np.int32), np.concatenate(places), *short_hours))
    place = rows["outage_pattern"].to_numpy()
    climate_year = np.repeat(np.array(climate_years, np.int32), counts)[place]
    return with_keys(rows, case, 0).with_columns(outage_pattern=patterns[place], climate_year=climate_year)


def case_rows(
    rows_of: Callable[[Shortfalls], pl.DataFrame], case: Case, batches: Iterable[tuple[int, Shortfalls]]
) -> Iterator[pl.DataFrame]:
    """Yield `rows_of` each of a case's batches, which come with their climate years, `with_keys`.

    Small batches are taken together, since a frame takes longer to make than their rows do.
    """
    held: list[tuple[int, Shortfalls]] = []
    size = 0
    for climate_year, batch in batches:
        held.append((climate_year, batch))
        size += len(batch.pattern) + len(batch.patterns)
        if size >= _ROWS_AT_ONCE:
            yield _joint_rows(rows_of, case, held)
            held, size = [], 0
    if held:
        yield _joint_rows(rows_of, case, held)


class Tally:
    """Adds up a batch's short hours for each area, which is a region or a group.

    `members` has each area's regions. It lists the regions first, in the System's order. An hour counts as a loss of
    load if it is short by more than `threshold_mw`.
    """

    def __init__(self, members: Mapping[str, Sequence[str]], threshold_mw: float) -> None:
        names = list(members)
        self._areas = pl.Series(names)
        self._threshold_mw = threshold_mw
        self._group_of = np.full(len(names), -1)  # by region; -1 if it is in no group
        for area, (name, regions) in enumerate(members.items()):
            if list(regions) != [name]:
                self._group_of[[names.index(region) for region in regions]] = area

    def _settled(self, shortfall_mw: Floats) -> Floats:
        """A shortfall within rounding of the threshold is the threshold, so noise never decides an hour."""
        at_threshold = (np.abs(shortfall_mw - self._threshold_mw) < NOISE_MW) & (self._threshold_mw > 0)
        return np.where(at_threshold, self._threshold_mw, shortfall_mw.round(9))

    def _area_hours(self, batch: Shortfalls, shortfall_mw: Floats) -> tuple[Ints, Ints, Floats]:
        """Return the slot, hour and MW of each region's short hours, and of their sums for each group.

        A slot is the position of the pattern in the batch × areas + area.
        """
        short = shortfall_mw > 0
        region, hour, shortfall_mw = batch.region[short], batch.hour[short], shortfall_mw[short]
        first_slot = np.searchsorted(batch.patterns, batch.pattern[short]) * len(self._areas)
        group = self._group_of[region]
        grouped = group >= 0
        slot = np.concatenate([first_slot + region, (first_slot + group)[grouped]])
        cells, cell = np.unique(slot * HOURS_A_YEAR + np.concatenate([hour, hour[grouped]]), return_inverse=True)
        total_mw = np.bincount(cell, np.concatenate([shortfall_mw, shortfall_mw[grouped]]), len(cells))
        return cells // HOURS_A_YEAR, cells % HOURS_A_YEAR, self._settled(total_mw.astype(np.float64))

    def _totals(self, batch: Shortfalls, shortfall_mw: Floats) -> tuple[Ints, Floats]:
        """Return the hours over the threshold and the energy in MWh, each by slot."""
        slot, _, area_mw = self._area_hours(batch, shortfall_mw)
        slots = len(batch.patterns) * len(self._areas)
        hours = np.bincount(slot[area_mw > self._threshold_mw], minlength=slots)
        return hours, np.bincount(slot, area_mw, slots).astype(np.float64).round(9)

    def _keys(self, batch: Shortfalls, slot: Ints) -> dict[str, object]:
        position, area = np.divmod(slot, len(self._areas))
        return {"region": self._areas.gather(area), "outage_pattern": batch.patterns[position]}

    def shortfalls(self, batch: Shortfalls) -> pl.DataFrame:
        """Return the batch's rows of `results.shortfalls`, without the case and the climate year."""
        slot, hour, shortfall_mw = self._area_hours(batch, batch.shortfall_mw)
        return pl.DataFrame(self._keys(batch, slot) | {"hour": hour + 1, "ens_mwh": shortfall_mw})

    def samples(self, batch: Shortfalls) -> pl.DataFrame:
        """Return the batch's rows of `results.samples`, without the case and the climate year."""
        totals = (*self._totals(batch, batch.shortfall_mw), *self._totals(batch, batch.reserve_shortfall_mw))
        columns = dict(zip(("lolh", "ens_mwh", "reserve_short_h", "reserve_shortfall_mwh"), totals, strict=True))
        return pl.DataFrame(self._keys(batch, np.arange(len(totals[0]))) | columns)
