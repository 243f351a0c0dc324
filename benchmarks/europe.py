"""Write a seeded synthetic European study of any size, with reservoirs, seasonal stores and demand response.

None of its figures is real. Zones lie on a map, and near ones are linked. Each zone's thermal fleet is sized to its
residual demand, so that several zones are short for a few hours a year.
"""

import argparse
from collections.abc import Iterator
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import cdist

from benchmarks.europe_weather import MAP_KM, WEEKS, ClimateYear, climate_year
from nraa.core.arrays import Floats
from nraa.core.hours import HOURS_A_YEAR

STUDY_YEAR = 2033
FIRST_CLIMATE_YEAR = 1982
_STANDARD_H = 3
_TIGHT_H = 30  # hours a year of highest residual demand, to which the thermal fleet is sized

_Row = dict[str, object]


class Size(NamedTuple):
    """How large a study is, and how tight."""

    zones: int
    units: int
    links: int
    climate_years: int
    outage_patterns: int
    cover: float = 1.035  # firm supply over the residual demand of the tight hours; less gives more short hours


SEVEN_ZONES = Size(zones=7, units=500, links=9, climate_years=8, outage_patterns=50)
FIFTY_ZONES = Size(zones=50, units=4000, links=120, climate_years=35, outage_patterns=20, cover=1.06)


class _Thermal(NamedTuple):
    """A kind of thermal plant, with its shares of a zone's thermal MW and of its units."""

    technology: str
    share_of_mw: float
    share_of_units: float
    forced_outage_rate: float
    mttr_h: float
    scheduled_outage_h: float
    vom_eur_per_mwh: float


_THERMAL = (
    _Thermal("nuclear", 0.28, 0.12, 0.04, 150, 1100, 12),
    _Thermal("coal", 0.10, 0.10, 0.08, 40, 600, 100),
    _Thermal("ccgt", 0.50, 0.50, 0.05, 30, 500, 85),
    _Thermal("ocgt", 0.12, 0.28, 0.07, 20, 300, 150),
)
# Installed MW for each MW of peak demand, in a usual zone.
_RENEWABLES = {"solar": 0.9, "wind_onshore": 0.55, "wind_offshore": 0.25, "run_of_river": 0.05}


class _Zone(NamedTuple):
    """A zone's size, and its plant other than thermal."""

    name: str
    peak_mw: float
    renewable_mw: dict[str, float]
    hydro_mw: float  # 0 where it has no reservoir
    reservoir_h: float  # how long a full reservoir lasts at full output
    battery_mw: float
    battery_h: float
    pumped_mw: float
    open_loop_mw: float
    open_loop_h: float
    response_mw: float

    @property
    def flexible_mw(self) -> float:
        """About what its hydro, stores and demand response are worth in a long cold spell."""
        short_lived_mw = 0.5 * self.battery_mw + 0.7 * self.pumped_mw + 0.6 * self.response_mw
        return self.hydro_mw + self.open_loop_mw + short_lived_mw


def _zone(rng: np.random.Generator, number: int, usual_peak_mw: float) -> _Zone:
    """Draw a zone. Of every seven, one lives on hydro, three more have seasonal water, and one has no reservoir."""
    kind = number % 7
    peak_mw = usual_peak_mw * rng.uniform(0.45, 1.7)

    def about(share: float) -> float:
        return round(share * peak_mw * rng.uniform(0.6, 1.4))

    renewable_mw = {technology: about(share) for technology, share in _RENEWABLES.items()}
    if kind in (2, 5):
        del renewable_mw["wind_offshore"]
    return _Zone(
        name=f"Z{number + 1:02}",
        peak_mw=peak_mw,
        renewable_mw=renewable_mw,
        hydro_mw=about((0.42, 0.02, 0.18, 0, 0.09, 0.12, 0.01)[kind]),
        reservoir_h=(2200, 200, 1300, 0, 1000, 600, 30)[kind],
        battery_mw=about(0.08),
        battery_h=(2, 4, 3)[number % 3],
        pumped_mw=about(0.035),
        open_loop_mw=about((0.03, 0.015, 0.08, 0, 0.015, 0.04, 0.01)[kind]),
        open_loop_h=(4000, 200, 1000, 0, 50, 90, 12)[kind],
        response_mw=about(0.055),
    )


def _linked_pairs(places_km: Floats, links: int) -> list[tuple[int, int]]:
    """Return the pairs of zones to link: the shortest tree that joins them all, then the nearest other pairs."""
    distance_km = cdist(places_km, places_km)
    tree = {
        (int(min(pair)), int(max(pair))) for pair in zip(*minimum_spanning_tree(distance_km).nonzero(), strict=True)
    }
    pairs = combinations(range(len(places_km)), 2)
    return sorted(sorted(pairs, key=lambda pair: (pair not in tree, distance_km[pair]))[:links])


def _links(zones: list[_Zone], pairs: list[tuple[int, int]]) -> Iterator[_Row]:
    """Yield the links, which can bring a usual zone an eighth of its peak. Every third is a cable that fails."""
    share = 0.08 * len(zones) / max(len(pairs), 1)
    for number, (start, end) in enumerate((zones[a], zones[b]) for a, b in pairs):
        limit_mw = round(share * min(start.peak_mw, end.peak_mw))
        ends = {"link": f"{start.name}_{end.name}", "from_region": start.name, "to_region": end.name}
        outages = {"forced_outage_rate": 0.05, "mttr_h": 170} if number % 3 == 0 else {"forced_outage_rate": 0.0}
        yield {**ends, "max_flow_mw": limit_mw, "min_flow_mw": -limit_mw, **outages}


def _thermal_mw(zone: _Zone, number: int, years: list[ClimateYear], cover: float) -> float:
    """Return the thermal capacity that, with the zone's flexible plant, covers its tight hours."""
    residual_mw = zone.peak_mw * np.concatenate([year.demand[number] for year in years])
    for technology, capacity_mw in zone.renewable_mw.items():
        residual_mw -= capacity_mw * np.concatenate([year.capacity_factors[technology][number] for year in years])
    tight_mw = np.quantile(residual_mw, 1 - _TIGHT_H / HOURS_A_YEAR)
    return float(max(cover * tight_mw - zone.flexible_mw, 0.05 * zone.peak_mw))


def _units(rng: np.random.Generator, zone: _Zone, thermal_mw: float, count: int) -> Iterator[_Row]:
    """Yield `count` units: the zone's demand response, its hydro if it has any, and thermal units for the rest."""
    firm = {"region": zone.name, "forced_outage_rate": 0.0}
    response = {"technology": "dsr", "max_daily_capacity_factor": 0.25, "vom_eur_per_mwh": 500}
    yield {"unit": f"{zone.name}_dsr", "capacity_mw": zone.response_mw, **firm, **response}
    if zone.hydro_mw:
        yield {"unit": f"{zone.name}_hydro", "capacity_mw": zone.hydro_mw, "technology": "reservoir_hydro", **firm}
    count -= 2 if zone.hydro_mw else 1
    last_of_kind = np.cumsum([kind.share_of_units for kind in _THERMAL]) * count
    kinds = [_THERMAL[index] for index in np.searchsorted(last_of_kind, np.arange(count) + 0.5)]
    sizes = np.array([kind.share_of_mw / kind.share_of_units for kind in kinds]) * rng.uniform(0.7, 1.3, count)
    for number, (kind, capacity_mw) in enumerate(zip(kinds, thermal_mw * sizes / sizes.sum(), strict=True), start=1):
        columns = {name: value for name, value in kind._asdict().items() if not name.startswith("share_")}
        name = f"{zone.name}_{kind.technology}_{number:03}"
        yield {"unit": name, "region": zone.name, "capacity_mw": round(capacity_mw, 1), **columns}


def _stores(zone: _Zone) -> Iterator[_Row]:
    for technology, capacity_mw, duration_h, efficiency in (
        ("battery", zone.battery_mw, zone.battery_h, 0.9),
        ("pumped_closed", zone.pumped_mw, 9, 0.76),
        ("pumped_open", zone.open_loop_mw, zone.open_loop_h, 0.76),
    ):
        if capacity_mw:
            size = {"capacity_mw": capacity_mw, "energy_mwh": capacity_mw * duration_h, "charge_efficiency": efficiency}
            yield {"unit": f"{zone.name}_{technology}", "region": zone.name, "technology": technology, **size}


def _hydro_tables(zones: list[_Zone], years: list[ClimateYear]) -> dict[str, list[_Row]]:
    """Return the reservoirs, which must end the year as full as they began, their inflows and their weekly levels."""
    reservoirs: list[_Row] = []
    inflows: list[_Row] = []
    limits: list[_Row] = []
    for number, zone in enumerate(zones):
        if not zone.hydro_mw:
            continue
        name = {"reservoir": zone.name}
        levels = {"energy_mwh": zone.hydro_mw * zone.reservoir_h, "initial_level": 0.55, "final_level": 0.55}
        reservoirs.append({**name, "units": f"{zone.name}_hydro", **levels})
        annual_mwh = zone.hydro_mw * (1500 + zone.reservoir_h)
        for year, series in enumerate(years, start=FIRST_CLIMATE_YEAR):
            for week, share in enumerate(series.inflow[number], start=1):
                inflows.append({**name, "climate_year": year, "week": week, "inflow_mwh": round(annual_mwh * share)})
        if 1000 <= zone.reservoir_h < 2000:
            for week in range(1, WEEKS + 1):
                usual = 0.5 - 0.2 * np.sin(2 * np.pi * (week - 2) / WEEKS)
                bounds = {"min_level": round(usual - 0.2, 3), "max_level": round(usual + 0.25, 3)}
                limits.append({**name, "week": week, **bounds})
    return {"hydro_reservoirs": reservoirs, "hydro_inflows": inflows, "hydro_limits": limits}


def _write_hourly(folder: Path, zones: list[_Zone], years: list[ClimateYear]) -> None:
    climate_years = np.arange(len(years), dtype=np.int16) + FIRST_CLIMATE_YEAR
    hours = np.arange(1, HOURS_A_YEAR + 1, dtype=np.int16)
    times = pl.LazyFrame({"climate_year": climate_years.repeat(HOURS_A_YEAR), "hour": np.tile(hours, len(years))})
    demand, factors = [], []
    for number, zone in enumerate(zones):
        rows = times.with_columns(region=pl.lit(zone.name))
        demand_mw = zone.peak_mw * np.concatenate([year.demand[number] for year in years])
        demand.append(rows.with_columns(demand_mw=demand_mw.round()))
        for technology in zone.renewable_mw:
            shares = np.concatenate([year.capacity_factors[technology][number] for year in years])
            factors.append(rows.with_columns(technology=pl.lit(technology), capacity_factor=shares.round(3)))
    pl.concat(demand).sink_parquet(folder / "demand.parquet")
    pl.concat(factors).sink_parquet(folder / "capacity_factors.parquet")


def write_europe(folder: Path, size: Size = SEVEN_ZONES, seed: int = 1, *, reservoirs: bool = True) -> Path:
    """Write a study to the new `folder`, and return it. The same size and seed give the same study.

    Without `reservoirs`, hydro units have no limit on their energy, and no store lasts more than a day.
    Raises ValueError if the links cannot join the zones, or a zone would have no thermal unit.
    """
    if not size.zones - 1 <= size.links <= size.zones * (size.zones - 1) // 2 or size.units < 3 * size.zones:
        raise ValueError("give at least three units a zone, enough links to join the zones, and at most one a pair")
    rng = np.random.default_rng(seed)
    places_km = rng.uniform(0, MAP_KM, (size.zones, 2))
    zones = [_zone(rng, number, usual_peak_mw=250_000 / size.zones**0.65) for number in range(size.zones)]
    if not reservoirs:
        zones = [zone._replace(open_loop_h=min(zone.open_loop_h, 24)) for zone in zones]
    years = [climate_year(seed, FIRST_CLIMATE_YEAR + number, places_km) for number in range(size.climate_years)]

    units: list[_Row] = []
    for number, zone in enumerate(zones):
        count = len(range(number, size.units, size.zones))
        units.extend(_units(rng, zone, _thermal_mw(zone, number, years, size.cover), count))
    # Two zones have a standard, and so a surplus to search for.
    standards = {zone.name: _STANDARD_H for zone in zones[1:4:2]}
    tables: dict[str, list[_Row]] = {
        "regions": [{"region": zone.name, "lole_standard_h": standards.get(zone.name)} for zone in zones],
        "units": units,
        "storage": [store for zone in zones for store in _stores(zone)],
        "links": list(_links(zones, _linked_pairs(places_km, size.links))),
        "renewables": [
            {"region": zone.name, "technology": technology, "capacity_mw": capacity_mw}
            for zone in zones
            for technology, capacity_mw in zone.renewable_mw.items()
        ],
        **(_hydro_tables(zones, years) if reservoirs else {}),
    }
    folder.mkdir(parents=True)
    for name, rows in tables.items():
        if rows:
            pl.DataFrame(rows, infer_schema_length=None).write_csv(folder / f"{name}.csv")
    _write_hourly(folder, zones, years)
    (folder / "study.toml").write_text(
        f'name = "europe{size.zones}-synthetic"\nsynthetic = true\npublication_year = {STUDY_YEAR - 5}\n'
        f"study_years = [{STUDY_YEAR}]\noutage_patterns = {size.outage_patterns}\n"
    )
    return folder


def main() -> None:
    """Write the study that the command line asks for."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--large", action="store_true", help="start from the size of 50 zones, and not that of 7")
    for name, kind in Size.__annotations__.items():
        parser.add_argument(f"--{name.replace('_', '-')}", type=kind)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--no-reservoirs", action="store_true")
    arguments = parser.parse_args()
    given = {name: value for name in Size._fields if (value := getattr(arguments, name)) is not None}
    size = (FIFTY_ZONES if arguments.large else SEVEN_ZONES)._replace(**given)
    write_europe(arguments.folder, size, arguments.seed, reservoirs=not arguments.no_reservoirs)


if __name__ == "__main__":
    main()
