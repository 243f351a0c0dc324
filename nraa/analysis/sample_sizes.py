"""Whether each LOLE and EENS of a run has samples enough. The marts in SQL take their verdicts on that from here."""

from collections.abc import Iterator

import polars as pl

from nraa.analysis.what_if import basis
from nraa.analysis.what_if.estimates import STRATUM, estimates, with_total
from nraa.core.contracts import Tables
from nraa.model.cases import cases_from, regions_from

TABLE = "mart.sample_sizes"
INPUTS = (*basis.INPUTS, "model.areas", "results.samples")


def sample_sizes(tables: Tables) -> Iterator[pl.DataFrame]:
    """Yield the rows of `mart.sample_sizes`, a study year at a time, from the tables in INPUTS."""
    known, regions = basis.Basis.of(tables), regions_from(tables["model.areas"])
    for year in sorted({case.study_year for case in cases_from(tables["model.cases"])}):
        samples = with_total(tables["results.samples"].filter(study_year=year), regions).collect().lazy()
        yield pl.concat([estimates(samples, known), estimates(samples, known, by=STRATUM)], how="diagonal")
