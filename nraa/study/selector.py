"""The one way to name resources, in sensitivities, `Study.change`, the valuation settings and `Changes`.

A name stands for the first of these that it matches, in any letter case:

1. a unit, store or link;
2. a technology, in every region;
3. a technology in one region, written `IE:wind` or `IE/wind`.

A name is compared whole and never split, so a unit, a region or a technology may itself hold `:` or `/`.
"""

import re
from collections.abc import Iterator, Mapping

import polars as pl

from nraa.core.names import normalise_name

FLEET_TABLES = ("units", "storage", "links", "renewables")
NAME_COLUMN = {"units": "unit", "storage": "unit", "links": "link"}  # renewables have no names

Fleet = Mapping[str, pl.LazyFrame]  # some or all of FLEET_TABLES, by short name
Selection = dict[str, pl.Expr]  # for each fleet table with a chosen row, a filter that is true of those rows


def _naming_ways(fleet: Fleet, separators: str) -> Iterator[dict[str, pl.Expr]]:
    """Yield each way to name rows, in order of precedence, as every row's name in the tables that have one."""
    technology = pl.col("technology")
    yield {table: pl.col(NAME_COLUMN[table]) for table in fleet if table in NAME_COLUMN}
    yield {table: technology for table in fleet if "technology" in fleet[table].collect_schema()}
    for separator in separators:
        yield {table: pl.col("region") + separator + technology for table in fleet if table != "links"}


def _distinct(rows: pl.LazyFrame, name: pl.Expr) -> list[str]:
    return rows.select(name.drop_nulls().unique(maintain_order=True)).collect().to_series().to_list()


def known_names(fleet: Fleet, separator: str) -> list[str]:
    """Return every name that selects something, with `separator` between a region and a technology."""
    ways = _naming_ways(fleet, separator)
    return [name for way in ways for table, column in way.items() for name in _distinct(fleet[table], column)]


def meanings(name: str, fleet: Fleet, separators: str = ":/") -> Iterator[Selection]:
    """Yield all that `name` could stand for, in order of precedence. Spaces around a separator are allowed."""
    typed = normalise_name(name)
    unspaced = [re.sub(f" ?{separator} ?", separator, typed) for separator in separators]
    for spelling in dict.fromkeys([typed, *unspaced]):
        for way in _naming_ways(fleet, separators):
            selection = {}
            for table, column in way.items():
                if same := [known for known in _distinct(fleet[table], column) if normalise_name(known) == spelling]:
                    selection[table] = column.is_in(same).fill_null(False)  # a link's technology may be blank
            if selection:
                yield selection


def select(name: str, fleet: Fleet, separators: str = ":/") -> Selection:
    """Return the rows of `fleet` that `name` stands for, or an empty selection if there are none.

    The order of `separators` matters only to a name such as `A:b/c`, if regions `A` and `A:b` both fit it.
    """
    return next(meanings(name, fleet, separators), {})


def is_technology(selection: Selection) -> bool:
    """Return whether the rows were chosen by their technology, rather than by a resource's name."""
    return any("technology" in chosen.meta.root_names() for chosen in selection.values())
