"""ERAA's five kinds of hydro plant, the names that they go by, and the climate database's file of their capacities."""

import re
from typing import NamedTuple

import polars as pl

from nraa.core.faults import quoted
from nraa.core.names import identifier
from nraa.readers.files.grid import ROW
from nraa.readers.files.numbers import LARGEST
from nraa.readers.publishers.blocks import Block
from nraa.readers.publishers.request import Request

RUN_OF_RIVER, PONDAGE, RESERVOIR = "run_of_river", "pondage", "reservoir"
OPEN_LOOP, CLOSED_LOOP = "open_loop_pumping", "closed_loop_pumping"
# The first that fits a name counts: "Run-of-River and pondage" is run of river.
_NAMES = {
    RUN_OF_RIVER: r"hrr|ror|run_?of_?river",
    PONDAGE: r"hpi|pondage",
    OPEN_LOOP: r"hol|open_?loop|(pumped|pumping|pump_storage|psp?|phs)_open",
    CLOSED_LOOP: r"hcl|closed_?loop|(pumped|pumping|pump_storage|psp?|phs)_closed",
    RESERVOIR: r"hri|reservoirs?",
}
PLANTS = tuple(_NAMES)
# What each `variable` of the file of capacities is, and what turns it into MW or MWh.
_VARIABLES = {r"turbin.*_mw$": ("capacity_mw", 1), r"pumping.*_mw$": ("charge_mw", 1), r"_gwh$": ("energy_mwh", 1000)}


class PlantSize(NamedTuple):
    """The size of one kind of plant in a zone or a region. None is a figure that the file lacks."""

    capacity_mw: float | None = None
    charge_mw: float | None = None
    energy_mwh: float | None = None


def plant_named(name: str) -> str | None:
    """Return the kind of plant that a technology, a code such as HRR or a file's name speaks of, or None."""
    words = identifier(name.replace(".", " "))
    return next((plant for plant, names in _NAMES.items() if re.search(rf"(^|_)({names})(_|$)", words)), None)


def wanted_zone_rows(table: Block, request: Request) -> tuple[Block, pl.Series]:
    """Return the rows of a long table whose `zone` is wanted, and their zones as the options spell them."""
    rows = table.body.select(ROW, zone=table.required_text(table.position("zone")))
    rows = request.of_zones(rows.with_row_index(), table.file)
    return table.rows(rows["index"]), rows["zone"]


def read_plant_sizes(table: Block, request: Request) -> dict[tuple[str, str], PlantSize]:
    """Return the size of each wanted zone's plants, by zone and kind. Raises StudyError on a flaw."""
    block, zones = wanted_zone_rows(table, request)
    type_at, variable_at, value_at = map(block.position, ("type", "variable", "value"))
    (values,) = block.numbers([value_at])
    # Pumping is negative for most zones, but not for all.
    is_pumping = block.required_text(variable_at).str.contains("(?i)pumping")
    values = values.zip_with(~is_pumping, values.abs())
    block.require_within(values, value_at, 0, LARGEST)
    figures: dict[tuple[str, str], dict[str, float | None]] = {}
    cells = zip(block.body[ROW], zones, block.required_text(type_at), block.text(variable_at), values, strict=True)
    for row, zone, kind, variable, value in cells:
        if (plant := plant_named(kind)) is None:
            remedy = "Name run of river, pondage, a reservoir, or open or closed loop pumping"
            raise block.refusal(f"{quoted(kind)} is no kind of hydro plant", remedy, row, type_at)
        meanings = [meaning for words, meaning in _VARIABLES.items() if re.search(words, identifier(variable))]
        if not meanings:
            remedy = "Give turbining or pumping capacity (MW), or reservoir capacity (GWh)"
            raise block.refusal(f"{quoted(variable)} is no known figure", remedy, row, variable_at)
        quantity, scale = meanings[0]
        if quantity in figures.setdefault((zone, plant), {}):
            raise block.refusal(f"the row repeats an earlier one of {zone}", "Keep the one that is right", row)
        figures[zone, plant][quantity] = None if value is None else value * scale
    return {key: PlantSize(**size) for key, size in figures.items()}
