"""The new study's tables, built up row by row and series by series."""

from collections import defaultdict
from typing import Any

import numpy as np
import polars as pl

from nraa.core import size_limits
from nraa.core.arrays import Floats
from nraa.core.faults import refusal
from nraa.core.names import identifier
from nraa.readers.studies.imported import Names

MOST_SERIES_ROWS = 200_000_000  # they are all held in memory, while the study is written and when it is checked

_DECIMALS = 9  # of a share. It leaves an error under a ten-thousandth of a MW


class NewTables:
    """Gathers the rows of the input tables. A series is by [climate year, step], or has one row for all the years."""

    def __init__(self, source: str, regions: list[str], climate_years: list[int]) -> None:
        self.names = Names()  # of units, stores and links
        self._profiles = Names()
        self._source = source
        self._technologies: dict[str, Names] = defaultdict(Names)  # of each region's renewables
        self._places = Names(regions)  # regions, and the neighbours of fixed flows
        self._neighbours: dict[str, str] = {}
        self._years = np.array(climate_years, np.int16)
        self._rows: dict[str, list[dict[str, Any]]] = defaultdict(list)
        self._series: dict[str, list[pl.LazyFrame]] = defaultdict(list)
        self._axes: dict[int, tuple[pl.Series, pl.Series]] = {}  # by length, so that series share their memory
        self._series_rows = 0

    def add(self, table: str, **row: Any) -> None:
        """Add a row. Raises StudyError if the table then has more than a study may."""
        self._rows[table].append(row)
        if len(self._rows[table]) > size_limits.RESOURCES:
            problem = f"it would make over {size_limits.RESOURCES:,} rows of {table}, which is the limit"
            raise refusal(self._source, problem, "Give its clusters fewer and larger units")

    def rows(self, table: str) -> list[dict[str, Any]]:
        """Return the rows that `add` has added to a table."""
        return self._rows.get(table, [])

    def check_room(self, rows: int) -> None:
        """Raise StudyError if so many more rows of series would be too many."""
        if self._series_rows + rows > MOST_SERIES_ROWS:
            problem = (
                f"its {len(self._years):,} climate years would make over {MOST_SERIES_ROWS:,} rows, which is the limit"
            )
            remedy = "Choose fewer years, as with --years 1-35, or replace the thermal series by --draw-outages"
            raise refusal(self._source, problem, remedy)

    def add_series(self, table: str, column: str, values: Floats, step: str = "hour", **keys: str) -> None:
        """Add a row for each climate year and step."""
        years, steps = len(self._years), values.shape[1]
        self.check_room(years * steps)
        if steps not in self._axes:
            numbers = np.arange(1, steps + 1, dtype=np.int16)
            self._axes[steps] = pl.Series(np.repeat(self._years, steps)), pl.Series(np.tile(numbers, years))
        year_of_row, step_of_row = self._axes[steps]
        by_row = np.broadcast_to(values, (years, steps)).ravel().round(_DECIMALS)
        self._keep(table, pl.DataFrame({"climate_year": year_of_row, step: step_of_row, column: by_row}), keys)

    def add_profile(self, name: str, hourly_mw: Floats, rating_mw: float) -> str | None:
        """Add the profile that scales `rating_mw` to `hourly_mw`, and return its name, or None if it needs none."""
        if not rating_mw or np.all(hourly_mw == rating_mw):
            return None
        shares = np.clip(hourly_mw / rating_mw, 0, 1).round(_DECIMALS)
        by_year = {None: shares[0]} if np.all(shares == shares[0]) else dict(zip(self._years, shares, strict=True))
        parts = []
        for year, hourly in by_year.items():
            # The commonest value is given once, by a row that names no hour.
            values, counts = np.unique(hourly, return_counts=True)
            usual = values[counts.argmax()]
            others = np.flatnonzero(hourly != usual)
            hours = pl.concat([pl.Series([None], dtype=pl.Int16), pl.Series(others + 1, dtype=pl.Int16)])
            part = pl.DataFrame({"hour_of_year": hours, "availability": np.append(usual, hourly[others])})
            parts.append(part.with_columns(climate_year=pl.lit(year, pl.Int16)))
        rows = pl.concat(parts)
        self.check_room(len(rows))
        profile = self._profiles.take(name)
        self._keep("availability_profiles", rows, {"profile": profile})
        return profile

    def add_unit(self, name: str, hourly_mw: Floats, installed_mw: float, **row: Any) -> str:
        """Add a unit that never fails and has `hourly_mw` available, with `row`'s other columns. Return its name."""
        unit = self.names.take(name)
        capacity_mw = max(installed_mw, float(hourly_mw.max()))
        profile = self.add_profile(unit, hourly_mw, capacity_mw)
        row |= {"capacity_mw": capacity_mw, "forced_outage_rate": 0.0, "profile": profile}
        self.add("units", unit=unit, **row)
        return unit

    def add_link(self, from_region: str, to_region: str, forward_mw: Floats, backward_mw: Floats) -> None:
        """Add a link with these hourly limits, which are both 0 or more."""
        most_forward_mw, most_backward_mw = float(forward_mw.max()), float(backward_mw.max())
        self.add(
            "links",
            link=self.names.take(f"{from_region} - {to_region}"),
            from_region=from_region,
            to_region=to_region,
            max_flow_mw=most_forward_mw,
            min_flow_mw=-most_backward_mw if most_backward_mw else 0.0,
            forward_profile=self.add_profile(f"{from_region} to {to_region}", forward_mw, most_forward_mw),
            backward_profile=self.add_profile(f"{to_region} to {from_region}", backward_mw, most_backward_mw),
        )

    def add_empty_region(self, name: str, horizon_h: int) -> str:
        """Add a region with no demand, and return the name that it was given."""
        region = self._places.take(name)
        self.add("regions", region=region)
        self.add_series("demand", "demand_mw", np.zeros((1, horizon_h)), region=region)
        return region

    def add_generation(self, region: str, technology: str, hourly_mw: Floats, installed_mw: float = 0.0) -> float:
        """Add output that is not dispatched, as a renewable, and return its capacity. What is below 0 is an export."""
        technology = self._technologies[region].take(technology)
        self.add_flow(region, f"use by {technology}", np.minimum(hourly_mw, 0))
        if hourly_mw.max() <= 0:
            return 0.0
        capacity_mw = max(installed_mw, float(hourly_mw.max()))
        self.add("renewables", region=region, technology=technology, capacity_mw=capacity_mw)
        factors = np.maximum(hourly_mw, 0) / capacity_mw
        self.add_series("capacity_factors", "capacity_factor", factors, region=region, technology=technology)
        return capacity_mw

    def add_flow(self, region: str, neighbour: str, import_mw: Floats) -> None:
        """Add a fixed flow, unless it is always 0."""
        if import_mw.any():
            if neighbour not in self._neighbours:
                self._neighbours[neighbour] = self._places.take(neighbour)
            self.add_series("fixed_flows", "import_mw", import_mw, region=region, neighbour=self._neighbours[neighbour])

    def frames(self) -> dict[str, pl.LazyFrame]:
        """Return the tables by name."""
        rows = {table: pl.LazyFrame(rows, infer_schema_length=None) for table, rows in self._rows.items()}
        return rows | {table: pl.concat(parts) for table, parts in self._series.items()}

    def _keep(self, table: str, rows: pl.DataFrame, keys: dict[str, str]) -> None:
        self._series_rows += len(rows)
        self._series[table].append(rows.lazy().with_columns(pl.lit(value).alias(key) for key, value in keys.items()))


def technology_of(group: str, default: str) -> str:
    """Return a cluster's group as the name of a technology: `Wind Onshore` is `wind_onshore`."""
    return identifier(group) or default
