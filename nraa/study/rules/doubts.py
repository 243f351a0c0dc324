"""What the rules that only warn have in common: short lists of faults, and the search for figures in another unit."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
import polars as pl

from nraa.core.faults import Fault, listed
from nraa.study.draft import Draft
from nraa.study.rules.daily_series import SCOPE, DailySeries, scope_in_words

LISTED_WARNINGS = 5  # of one kind in one table; the rest are counted
INFLOW_TABLES = {"hydro_inflows": "reservoir", "storage_inflows": "unit"}  # with the column that names what is filled

APART = 300  # times, between one thing's sizes in two cases; a slip of 1,000 still shows through threefold growth
_FEW_MW, _TINY_SHARE = 20, 0.001  # in GW, a figure as large as the region's peak reads as a thousandth of it
_VAST_MW, _VAST_TIMES = 10_000, 5


def warn_briefly(study: Draft, faults: Iterable[Fault]) -> None:
    """Record the first few of these faults, which are of one kind, as warnings. The last of them counts the rest."""
    remaining = iter(faults)
    first = list(islice(remaining, LISTED_WARNINGS))
    if more := sum(1 for _ in remaining):
        first[-1] = replace(first[-1], problem=f"{first[-1].problem}; the same goes for {more:,} more")
    study.findings.warnings.extend(first)


def days_in_use(study: Draft, tables: Iterable[str]) -> Iterator[tuple[DailySeries, pl.DataFrame]]:
    """Yield the days of each of these hourly tables that the study has, with its series that a run reads."""
    for table in tables:
        if days := study.days(table):
            yield days, days.in_use(study.cases, study.settings.climate_years)


def figure(value: float) -> str:
    """Return a size for a message: whole from 100 up, and to three digits below that."""
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def other_unit(size_mw: float, region_mw: float) -> str | None:
    """Return "GW" or "kW" if a link, flow or fleet seems to be in that unit, beside a region that peaks at `region_mw`.

    It must be out of scale both with the region and with power systems at large.
    """
    if 0 < size_mw < min(_FEW_MW, _TINY_SHARE * region_mw):
        return "GW"
    if size_mw >= max(_VAST_MW, _VAST_TIMES * region_mw):
        return "kW"
    return None


def where_only(some: pl.DataFrame, others: pl.DataFrame) -> str:
    """Return what sets `some` rows apart from the `others`, as in " in scenario high", or nothing if there are none."""
    if others.is_empty():
        return ""
    columns = [name for name in SCOPE if name in some.columns]
    for name in columns:
        values = set(some[name])
        if None not in values and values.isdisjoint(others[name]):
            return f" in {name.replace('_', ' ')} {listed(sorted(values), 4)}"
    first = scope_in_words(some.row(0, named=True), columns) or "the general rows"
    return f" in {first}" + (f" and {len(some) - 1:,} more" if len(some) > 1 else "")


@dataclass(frozen=True)
class Split:
    """The rows of one thing, whose `size` differs so much between cases or years that they fall into two sets."""

    name: str
    odd: pl.DataFrame  # the set with fewer rows, or of two equal sets the one with the smaller sizes
    usual: pl.DataFrame

    def in_words(self, verb: str) -> str:
        """Return the two sizes and where each is, as in "IE peaks at 5.1 in scenario high, but at 5,000 ..."."""
        odd, usual = (float(np.median(rows["size"])) for rows in (self.odd, self.usual))
        return (
            f"{self.name} {verb} {figure(odd)}{where_only(self.odd, self.usual)}, "
            f"but {figure(usual)}{where_only(self.usual, self.odd)}, as if they were in different units"
        )


def splits(rows: pl.DataFrame, key: Sequence[str], times: float) -> Iterator[Split]:
    """Yield each thing, named by `key`, whose `size` in some rows is at least `times` that in all of the others.

    A size of zero is in no unit, and is left out.
    """
    sizes = rows["size"].to_numpy()
    sizes = sizes[sizes > 0]
    if not len(sizes) or sizes.max() < times * sizes.min():  # the usual case, which needs no query
        return
    size = pl.col("size")
    rows = rows.drop_nulls(key).filter(size > 0)
    apart = rows.filter((size.max() >= times * size.min()).over(key)).sort(*key, "size", maintain_order=True)
    for names, group in apart.group_by(key, maintain_order=True):
        sizes = group["size"].to_numpy()
        steps = sizes[1:] / sizes[:-1]
        if steps.max() >= times:
            count = int(steps.argmax()) + 1
            odd, usual = sorted([group[:count], group[count:]], key=len)
            yield Split(" ".join(map(str, names)), odd, usual)
