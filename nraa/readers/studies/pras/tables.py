"""The tables of the new study, filled a region or a resource at a time.

Every size is a column as `Member` has them: a value for each step, or just one.
"""

from collections import defaultdict

import numpy as np
import polars as pl

from nraa.core import size_limits
from nraa.core.arrays import Floats
from nraa.core.digests import digest
from nraa.core.names import normalise_name, tidy
from nraa.readers.studies.imported import Names
from nraa.readers.studies.pras.outages import NEVER_OUT, Outage
from nraa.readers.studies.pras.system import Member
from nraa.readers.studies.pras.timeline import Timeline

_WHOLE_SYSTEM = "System"


def is_steady(values: Floats) -> bool:
    """Return whether a column has the same value in every step."""
    return bool(values.min() == values.max())


def technology_of(member: Member, otherwise: str) -> str:
    """Return a member's category, unless that is blank or a mere dash."""
    return tidy(member.category) if any(map(str.isalnum, member.category)) else otherwise


class StudyTables:
    """Gathers the rows of each table. `region` has the study's name for each of the file's regions."""

    def __init__(self, regions: list[Member], timeline: Timeline) -> None:
        self._timeline = timeline
        self._region_names = Names()
        self._resource_names = Names()
        self._profile_names = Names()
        self._rows: dict[str, list[dict[str, object]]] = defaultdict(list)
        self._series: dict[str, list[pl.DataFrame]] = defaultdict(list)
        self._profiles: dict[str, str] = {}  # names, by the digests of their values
        self._renewables: dict[tuple[str, str], tuple[str, float, Floats]] = {}  # by region and normalised technology
        self.region = {region.name: self._region_names.take(region.name) for region in regions}
        # PRAS's headline LOLE counts the hours in which any region is short, as a group's does.
        self.group = self._region_names.take(_WHOLE_SYSTEM) if len(regions) > 1 else None
        for region in regions:
            self._add_region(self.region[region.name], self.group, region["load"])

    @property
    def renamed(self) -> list[tuple[str, str]]:
        """Each name that could not be kept, and what it became."""
        return [*self._region_names.changed, *self._resource_names.changed]

    @property
    def has_room_for_a_node(self) -> bool:
        """Whether the study can have another region."""
        return len(self._rows["regions"]) < size_limits.REGIONS

    def _add_region(self, name: str, group: str | None, load_mw: Floats) -> None:
        self._rows["regions"].append({"region": name, "group": group})
        self._series["demand"].append(self._timeline.rows(load_mw, "demand_mw", region=name))

    def add_node(self, wanted: str) -> str:
        """Add a region with no demand, and return its name."""
        name = self._region_names.take(wanted)
        self._add_region(name, None, np.zeros(1))
        return name

    def add_unit(self, name: str, region: str, technology: str, size_mw: Floats, outage: Outage) -> None:
        """Add a unit, with a profile if its size changes."""
        name = self._resource_names.take(name)
        capacity_mw, profile = self._peak_and_profile(name, size_mw)
        row = {"unit": name, "region": region, "technology": technology, "capacity_mw": capacity_mw}
        self._rows["units"].append({**row, **outage.cells, "profile": profile})

    def add_renewable(self, region: str, technology: str, size_mw: Floats) -> None:
        """Add output that never fails to the rest of its region and technology."""
        key = (region, normalise_name(technology))
        technology, capacity_mw, output_mw = self._renewables.get(key, (technology, 0.0, np.zeros(1)))
        self._renewables[key] = (technology, capacity_mw + size_mw.max(), output_mw + size_mw)

    def add_store(self, name: str, inflow_mwh: Floats | None, **cells: object) -> None:
        """Add a store that starts empty, as PRAS's do. `cells` are its other columns."""
        name = self._resource_names.take(name)
        self._rows["storage"].append({"unit": name, "initial_soc": 0.0, **cells})
        if inflow_mwh is not None:
            self._series["storage_inflows"].append(self._timeline.rows(inflow_mwh, "inflow_mwh", unit=name))

    def add_link(self, name: str, ends: tuple[str, str], limits_mw: tuple[Floats, Floats], outage: Outage) -> None:
        """Add a link. Its `limits_mw` are from the first of its `ends` to the second, and back."""
        name = self._resource_names.take(name)
        forward_mw, forward_profile = self._peak_and_profile(f"{name} forward", limits_mw[0])
        backward_mw, backward_profile = self._peak_and_profile(f"{name} backward", limits_mw[1])
        row = {"link": name, "from_region": ends[0], "to_region": ends[1], **outage.cells}
        limits = {"max_flow_mw": forward_mw, "min_flow_mw": 0.0 - backward_mw}
        profiles = {"forward_profile": forward_profile, "backward_profile": backward_profile}
        self._rows["links"].append({**row, **limits, **profiles})

    def _peak_and_profile(self, name: str, size_mw: Floats) -> tuple[float, str | None]:
        """Return the greatest size, and the name of the profile that scales it, if it needs one."""
        if len(size_mw) > 1:
            size_mw = self._timeline.by_year(size_mw)
        peak_mw = float(size_mw.max())
        if is_steady(size_mw):
            return peak_mw, None
        shares = size_mw / peak_mw
        key = digest(shares)
        if key not in self._profiles:
            self._profiles[key] = self._profile_names.take(name)
            self._series["availability_profiles"].append(self._profile_rows(self._profiles[key], shares))
        return peak_mw, self._profiles[key]

    def _profile_rows(self, name: str, shares: Floats) -> pl.DataFrame:
        """Return a row with the most common of the `shares`, then one for each [climate year, hour] that differs."""
        values, counts = np.unique(shares, return_counts=True)
        usual = values[counts.argmax()]
        years: list[int | None] = list(self._timeline.climate_years)
        if (shares == shares[0]).all():
            shares = shares[:1]
            years = [None]
        year, hour = np.nonzero(shares != usual)
        others = {
            "climate_year": pl.Series(years, dtype=pl.Int32).gather(year),
            "hour_of_year": (hour + 1).astype(np.int32),
            "availability": shares[year, hour],
        }
        rows = pl.concat([pl.DataFrame({"availability": [usual]}), pl.DataFrame(others)], how="diagonal")
        return rows.with_columns(profile=pl.lit(name))

    def finish(self) -> dict[str, pl.DataFrame]:
        """Return the tables by their short names. Nothing may be added afterwards."""
        for (region, _), (technology, capacity_mw, output_mw) in self._renewables.items():
            keys = {"region": region, "technology": technology}
            self._rows["renewables"].append({**keys, "capacity_mw": float(capacity_mw)})
            factors = np.minimum(output_mw / capacity_mw, 1.0)
            self._series["capacity_factors"].append(self._timeline.rows(factors, "capacity_factor", **keys))
        if not self._rows["units"]:  # a study must have one
            self.add_unit("no unit", next(iter(self.region.values())), "placeholder", np.zeros(1), NEVER_OUT)
        tables = {name: pl.DataFrame(rows, infer_schema_length=None) for name, rows in self._rows.items()}
        return tables | {name: pl.concat(parts) for name, parts in self._series.items()}
