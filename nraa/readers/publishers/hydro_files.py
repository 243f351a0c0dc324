"""A source of hydro: tell its files of inflows, sizes and levels apart by their headers, and gather what they give."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import polars as pl

from nraa.core.faults import listed
from nraa.core.names import identifier, normalise_name
from nraa.readers.publishers.block_files import read_blocks
from nraa.readers.publishers.blocks import Block, names_among
from nraa.readers.publishers.climate_columns import mentions, target_year_in
from nraa.readers.publishers.dummy_dates import climate_year_named
from nraa.readers.publishers.hydro_inflows import (
    Inflow,
    InflowKey,
    long_inflow_columns,
    read_long_inflows,
    read_wide_inflow,
)
from nraa.readers.publishers.hydro_levels import level_columns, read_levels
from nraa.readers.publishers.hydro_plants import (
    PLANTS,
    RESERVOIR,
    PlantSize,
    plant_named,
    read_plant_sizes,
    wanted_zone_rows,
)
from nraa.readers.publishers.request import Request
from nraa.settings.sources import SourceFiles

_KEY_COLUMNS = ("zone", "year", "week", "day", "type", "variable", "value")
_NAMED = names_among(*_KEY_COLUMNS)
_ZONE_FILE = re.compile(r"(?i)([^\W_]+)[ _]hydro[ _](inflows?|constraints)")


@dataclass
class Hydro:
    """What one source says of hydro, by the publisher's zone."""

    options: SourceFiles
    place: str  # what faults call the source
    regions: dict[str, dict[str, float]] = field(default_factory=dict)  # the weight of each zone in each region
    technologies: dict[str, str] = field(default_factory=dict)  # the study's, for the plants that the options name
    plants: Sequence[str] = PLANTS  # the kinds that are wanted
    inflows: dict[InflowKey, Inflow] = field(default_factory=dict)
    levels: dict[InflowKey, pl.DataFrame] = field(default_factory=dict)
    sizes: dict[tuple[str, str], PlantSize] = field(default_factory=dict)  # by zone and plant

    @property
    def origin(self) -> str:
        """What faults in the rows that it adds to a table call it."""
        return self.place.rpartition(", ")[2]

    def yearly_inflows(self) -> pl.DataFrame:
        """Return the `inflow_mwh` of each whole year that was read."""
        rows = [
            (*key, year, float(np.sum(daily_mwh)))
            for key, inflow in self.inflows.items()
            for year, daily_mwh in inflow.daily_mwh.items()
        ]
        schema = {"zone": pl.String, "plant": pl.String, "target_year": pl.Int32, "climate_year": pl.Int32}
        return pl.DataFrame(rows, schema | {"inflow_mwh": pl.Float64}, orient="row")


def _header_score(cells: Sequence[str]) -> float:
    named = _NAMED(cells)
    return named and named + sum(climate_year_named(cell) is not None for cell in cells)


def _plant(name: str, request: Request) -> str:
    if (plant := plant_named(name)) is None:
        raise request.refusal(f"'{name}' is no kind of hydro plant", f"Use one of: {listed(PLANTS)}")
    return plant


def _warn_of_other_limits(block: Block, request: Request) -> None:
    """Warn of the columns with figures in a file of limits, other than weekly levels."""
    read = {*level_columns(block).values()}
    others = [at for at, cell in enumerate(block.header) if at not in read and identifier(cell) not in _KEY_COLUMNS]
    if names := [block.label(at) for at in others if block.text(at).str.contains(r"\d").any()]:
        remedy = "If they matter, give them as availability_profiles or energy_limits"
        request.findings.warn(block.file, f"the limits in {listed(names, 4)} are not applied", remedy)


def _add_levels(hydro: Hydro, block: Block, zones: pl.Series, plant: str, year: int | None, request: Request) -> None:
    _warn_of_other_limits(block, request)
    for zone, levels in read_levels(block, zones).items():
        earlier = hydro.levels.setdefault(InflowKey(zone, plant, year), levels)
        if not earlier.equals(levels):
            raise block.refusal(f"another file gives other levels for {zone}", f"Narrow the path of {request.place}")


def _add_inflow(hydro: Hydro, key: InflowKey, inflow: Inflow, request: Request) -> None:
    for other, earlier in hydro.inflows.items():
        if other[:2] == key[:2] and (other == key or None in (other.target_year, key.target_year)):
            problem = f"{inflow.file} and {earlier.file} both give the {key.plant} inflow of {key.zone}"
            raise request.refusal(problem, "Narrow the path to one of them")
    hydro.inflows[key] = inflow


def _read_long(hydro: Hydro, table: Block, request: Request) -> None:
    if table.find("variable") is not None:
        sizes = read_plant_sizes(table, request)
        if twice := sorted({zone for zone, _ in sizes.keys() & hydro.sizes.keys()}):
            raise table.refusal(
                f"another file has the plants of {listed(twice)}", f"Narrow the path of {request.place}"
            )
        hydro.sizes |= sizes
    elif long_inflow_columns(table):
        for key, inflow in read_long_inflows(table, request):
            _add_inflow(hydro, key, inflow, request)
    else:
        _add_levels(hydro, *wanted_zone_rows(table, request), RESERVOIR, request.options.target_year, request)


def _read_of_one_zone(hydro: Hydro, path: Path, block: Block, request: Request) -> None:
    """Read one of ERAA's files, whose name gives its zone, its kind of plant and its target year."""
    zone = next((zone for zone in request.zones if mentions(path.name, zone)), None)
    plant = plant_named(block.sheet or "") or plant_named(path.name)
    if zone is None or plant is None:
        lacking = "a zone of the study" if zone is None else "a kind of plant"
        raise block.refusal(f"its name does not give {lacking}", "Name it like NL00_Hydro_Inflows_HRR_2030.csv")
    request.zones_seen.append(zone)
    if any(climate_year_named(cell) is not None for cell in block.header):
        _add_inflow(hydro, *read_wide_inflow(path, block, zone, plant, request), request)
    elif "inflow" in path.name.lower():
        raise block.refusal("it has no column for a climate year", "Head them like WS01 or 1982", block.header_row)
    else:
        zones = pl.repeat(zone, len(block.body), eager=True)
        _add_levels(hydro, block, zones, plant, request.options.target_year or target_year_in(path), request)


def read_hydro(request: Request) -> Hydro:
    """Return the inflows, sizes and levels of the wanted zones. Raises StudyError if a file is flawed or foreign."""
    options = request.options
    hydro = Hydro(options, request.place, plants=[_plant(name, request) for name in options.plants] or PLANTS)
    for technology, names in options.technologies.items():
        for plant in (_plant(name, request) for name in names):
            if hydro.technologies.setdefault(plant, technology) != technology:
                problem = f"'{plant}' is in both {hydro.technologies[plant]} and {technology}"
                raise request.refusal(problem, "Keep it in one")
    for path in request.paths:
        named = _ZONE_FILE.match(path.name)
        if named and normalise_name(named[1]) not in map(normalise_name, request.zones):
            request.zones_seen.append(named[1])
            request.findings.skip_whole(path.name, "file of another zone")
            continue
        for block in read_blocks(path, _header_score, "DAY or WEEK, or zone", request.findings):
            if block.find("zone") is not None:
                _read_long(hydro, block, request)
            elif block.find("hour") is not None:
                raise block.refusal("it is by the hour, not by day or week", "Check the source's format and path")
            else:
                _read_of_one_zone(hydro, path, block, request)
    seen = set(map(normalise_name, request.zones_seen))
    hydro.regions = request.regions_found([zone for zone in request.zones if normalise_name(zone) in seen])
    return hydro
