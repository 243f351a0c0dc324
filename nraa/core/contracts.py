"""Table contracts. They drive reading, the Great Expectations suites and the warehouse's comments."""

from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import Any, Literal

import polars as pl
import yaml
from pydantic import BaseModel, ConfigDict

LAYERS = ("meta", "staging", "model", "results", "mart")
# The chapter of the methodology that a table belongs to. The UI groups its assets by these, in this order.
# A table is never in an earlier chapter than one that it is made from.
Chapter = Literal[
    "2_scope",
    "3_demand",
    "4_resources",
    "5_1_monte_carlo",
    "5_2_indicators",
    "5_5_economic_dispatch",
    "further_methods",
    "warehouse",
]
CASE = ("scenario", "study_year")

Tables = Mapping[str, pl.LazyFrame]  # by full name

_DTYPES: dict[str, pl.DataType] = {
    "text": pl.String(),
    "integer": pl.Int32(),
    "long": pl.Int64(),
    "number": pl.Float64(),
    "date": pl.Date(),
    "flag": pl.Boolean(),
}


class Column(BaseModel):
    """One column of a table. Its values may not be below `min` or over `max`, and must be over `above`."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    name: str
    type: Literal["text", "integer", "long", "number", "date", "flag"]
    description: str
    unit: str | None = None
    optional: bool = False  # may be left out of a file, or blank
    default: float | None = None  # what a blank then means
    min: float | None = None
    above: float | None = None
    max: float | None = None
    choices: tuple[str, ...] | None = None

    @property
    def dtype(self) -> pl.DataType:
        """The column's type in Polars."""
        return _DTYPES[self.type]

    @property
    def nullable(self) -> bool:
        """Whether the stored column may have blanks."""
        return self.optional and self.default is None

    @property
    def comment(self) -> str:
        """The description with the unit, as the warehouse and the UI show it."""
        return self.description + (f" [{self.unit}]" if self.unit else "")


class Contract(BaseModel):
    """What one table holds, as its file in `data_contracts/` states it."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    name: str  # layer.table
    description: str
    chapter: Chapter
    grain: tuple[str, ...]  # the columns that tell its rows apart
    columns: dict[str, Column]
    never_empty: bool = False
    by_study_year: bool = False  # whether each study year is built and stored apart

    @property
    def layer(self) -> str:
        """The table's schema in the warehouse, such as `mart`."""
        return self.name.partition(".")[0]

    @property
    def table(self) -> str:
        """The table's name without its layer."""
        return self.name.partition(".")[2]

    @property
    def dtypes(self) -> pl.Schema:
        """The columns and their types in Polars, in order."""
        return pl.Schema({name: column.dtype for name, column in self.columns.items()})

    def conform(self, frame: pl.DataFrame | pl.LazyFrame) -> pl.LazyFrame:
        """Return the contract's columns of `frame`, in the contract's order and types."""
        return frame.lazy().select(pl.col(name).cast(dtype) for name, dtype in self.dtypes.items())


def load_document(*path: str) -> dict[str, Any]:
    """Return the content of the YAML file at this path in `data_contracts/`."""
    text = files("nraa.data_contracts").joinpath(*path).read_text(encoding="utf-8")
    return dict(yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)))


@cache
def contracts() -> dict[str, Contract]:
    """Return every contract, by its table's full name. A column takes what it does not state from `columns.yaml`."""
    shared = load_document("columns.yaml")
    found = {}
    for layer in LAYERS:
        for file in sorted(entry.name for entry in files("nraa.data_contracts").joinpath(layer).iterdir()):
            if file.endswith(".yaml"):
                name, document = f"{layer}.{file.removesuffix('.yaml')}", load_document(layer, file)
                document["columns"] = {
                    column: {"name": column, **shared.get(column, {}), **(own or {})}
                    for column, own in document["columns"].items()
                }
                found[name] = Contract(name=name, **document)
    return found


def layer_contracts(layer: str) -> list[Contract]:
    """Return the contracts of one of the LAYERS, in order of name."""
    return [contract for contract in contracts().values() if contract.layer == layer]
