"""What must be known of an assessment, besides its samples, to weigh them and to judge their errors."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from nraa.core.cases import Case, applies_to
from nraa.core.contracts import CASE, Tables
from nraa.model import systems
from nraa.model.cases import cases_from, weights_from
from nraa.simulation import randomness

INPUTS = ("model.cases", "model.climate_years", *randomness.INPUTS)


@dataclass(frozen=True)
class Basis:
    """By default the climate years weigh the same, every case is random, and nothing is known of its inputs."""

    weights: Mapping[int, float] = field(default_factory=dict)  # by climate year; one that is not named has 1
    exact: Collection[Case] = ()  # the cases in which nothing is random
    fingerprints: Mapping[Case, object] = field(default_factory=dict)  # of each case's inputs

    @classmethod
    def of(cls, tables: Tables) -> "Basis":
        """Return the basis in the tables of INPUTS, without fingerprints."""
        exact = set(cases_from(tables["model.cases"])) - randomness.random_cases(tables)
        return cls(weights_from(tables["model.climate_years"]), exact)

    @classmethod
    def for_comparing(cls, tables: Tables) -> "Basis":
        """Return the basis with its fingerprints, which read all the tables that a system is made from."""
        basis = cls.of(tables)
        parts = [_hashes_by_case(tables[name]) for name in systems.INPUTS]
        cases = cases_from(tables["model.cases"])
        fingerprints = {case: [set(part.filter(applies_to(case)).rows()) for part in parts] for case in cases}
        return cls(basis.weights, basis.exact, fingerprints)

    @property
    def weight(self) -> pl.Expr:
        """The weight of each row's `climate_year`."""
        return pl.col("climate_year").replace_strict(self.weights, default=1.0, return_dtype=pl.Float64)

    def exact_changes(self, other: "Basis") -> set[Case]:
        """Return the cases whose change from `other` has no sampling error: nothing is random, or no input differs."""
        alike = {case for case, inputs in self.fingerprints.items() if other.fingerprints.get(case) == inputs}
        return alike | (set(self.exact) & set(other.exact))


def _hash_sums() -> list[pl.Expr]:
    row = pl.col("row")
    # The halves of a hash are added apart, so that neither sum overflows.
    return [pl.len(), (row // 2**32).sum().alias("high"), (row % 2**32).sum().alias("low")]


def fingerprint(rows: pl.LazyFrame) -> tuple[Any, ...]:
    """Return a value that is equal for the same rows in any order."""
    return rows.select(row=pl.struct(pl.all()).hash()).select(_hash_sums()).collect().row(0)


def _hashes_by_case(rows: pl.LazyFrame) -> pl.DataFrame:
    """Return the `fingerprint` of the rows of each scenario and study year, of which either may be blank."""
    blanks = {"scenario": pl.lit(None, pl.String), "study_year": pl.lit(None, pl.Int32)}
    keys = [pl.col(name) if name in rows.collect_schema() else blanks[name].alias(name) for name in CASE]
    hashed = rows.select(*keys, row=pl.struct(pl.all()).hash())
    return hashed.group_by(CASE).agg(_hash_sums()).collect(engine="streaming")
