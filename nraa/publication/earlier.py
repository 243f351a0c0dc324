"""Read a warehouse of an earlier version as if it had the tables, columns and settings that have been added since."""

import json
import re
from collections.abc import Iterator, Mapping

import polars as pl

from nraa import __version__
from nraa.core.case_rows import rows_of_case
from nraa.core.cases import Case, applies_to
from nraa.core.contracts import Contract, Tables, contracts
from nraa.core.faults import refusal
from nraa.model.cases import settings_from, settings_table
from nraa.model.derivations import DERIVATION_OF
from nraa.publication.manifest import WAREHOUSE
from nraa.settings import Settings

# What a run did before each of these settings existed, where that is not the setting's default.
_FORMER_BEHAVIOUR = {"maintenance_overlap": "independent"}


def _with_defaults(rows: pl.LazyFrame, contract: Contract) -> pl.LazyFrame:
    """Add the columns that `rows` lack. An input gets its default, and a result that was never worked out is blank."""
    absent = [column for name, column in contract.columns.items() if name not in rows.collect_schema()]
    is_input = contract.layer == "staging"
    return rows.with_columns(
        pl.lit(column.default if is_input else None).cast(column.dtype).alias(column.name) for column in absent
    )


def _all_settings(stored: pl.LazyFrame) -> pl.LazyFrame:
    names = set(stored.collect()["setting"])
    if names - set(Settings.model_fields):  # a later version's, which are left as they are
        return stored
    lacking = (set(Settings.model_fields) - names) & set(_FORMER_BEHAVIOUR)
    former = [(name, json.dumps(_FORMER_BEHAVIOUR[name])) for name in sorted(lacking)]
    return settings_table(
        settings_from(pl.concat([stored, pl.LazyFrame(former, stored.collect_schema(), orient="row")]))
    )


class CompletedTables(Mapping[str, pl.LazyFrame]):
    """Every table of this version, from `stored`, the tables that a warehouse has. No stored value is changed.

    What the `model` layer lacks is derived from the stored inputs. Any other table that is lacking is empty.
    """

    def __init__(self, stored: Tables) -> None:
        self.stored = stored
        self._completed: dict[str, pl.LazyFrame] = {}

    def _complete(self, name: str) -> pl.LazyFrame:
        contract = contracts()[name]
        if name not in self.stored:
            return DERIVATION_OF[name].in_memory(self) if name in DERIVATION_OF else contract.dtypes.to_frame().lazy()
        rows = self.stored[name]
        if name == "meta.settings":
            return _all_settings(rows)
        present = rows.collect_schema()
        absent = [column for column in contract.columns if column not in present]
        if not absent:
            return rows
        if name not in DERIVATION_OF:
            return contract.conform(_with_defaults(rows, contract))
        key = [column for column in contract.grain if column in present]
        derived = DERIVATION_OF[name].in_memory(self).select(*key, *absent)
        return contract.conform(rows.join(derived, on=key, how="left", nulls_equal=True, maintain_order="left"))

    def __getitem__(self, name: str) -> pl.LazyFrame:
        if name not in self._completed:
            self._completed[name] = self._complete(name)
        return self._completed[name]

    def rows_of(self, table: str, case: Case) -> pl.LazyFrame:
        """Return the rows of `table` that apply to `case`. If it is stored complete, the others are not read."""
        if table in self.stored:
            rows = rows_of_case(self.stored, table, case)
            if set(contracts()[table].columns) <= set(rows.collect_schema()):
                return rows
        return self[table].filter(applies_to(case))

    def __contains__(self, name: object) -> bool:
        return name in contracts()

    def __iter__(self) -> Iterator[str]:
        return iter(contracts())

    def __len__(self) -> int:
        return len(contracts())


def _numbers(version: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", version)[:3]]


def refuse_if_later(tables: Tables) -> None:
    """Raise StudyError if a later version of nraa built the warehouse, as this one could misdescribe its tables."""
    built_by = tables["meta.warehouse"].collect()["nraa_version"][0]
    has_unknown_settings = set(tables["meta.settings"].collect()["setting"]) - set(Settings.model_fields)
    if _numbers(built_by) > _numbers(__version__) or has_unknown_settings:
        problem = f"it was built by a later version of nraa ({built_by}; this is {__version__})"
        raise refusal(WAREHOUSE, problem, "Upgrade nraa, or run the study again")
