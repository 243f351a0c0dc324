"""Whether each LOLE and EENS of a run has samples enough. The marts in SQL take their verdicts on that from here."""

from collections.abc import Iterator

import polars as pl

from nraa.analysis.what_if import basis
from nraa.analysis.what_if.estimates import AREA, STRATUM, estimates, with_total
from nraa.core.contracts import CASE, Tables
from nraa.model.cases import cases_from, regions_from

TABLE = "mart.sample_sizes"
INPUTS = (*basis.INPUTS, "model.areas", "model.reserves", "results.samples")


def _reserve_sizes(samples: pl.LazyFrame, known: basis.Basis) -> pl.DataFrame:
    """Return the samples that the errors of unheld reserve need: the more of those for its hours and its energy."""
    found = estimates(samples.with_columns(lolh="reserve_short_h", ens_mwh="reserve_shortfall_mwh"), known)
    return found.select(*AREA, reserve_samples_needed=pl.max_horizontal("lole_samples_needed", "eens_samples_needed"))


def sample_sizes(tables: Tables) -> Iterator[pl.DataFrame]:
    """Yield the rows of `mart.sample_sizes`, a study year at a time, from the tables in INPUTS."""
    known, regions = basis.Basis.of(tables), regions_from(tables["model.areas"])
    for year in sorted({case.study_year for case in cases_from(tables["model.cases"])}):
        samples = tables["results.samples"].filter(study_year=year).collect().lazy()
        every_area = with_total(samples, regions).collect().lazy()
        reserves = tables["model.reserves"].filter(pl.col("rr_mw") > 0, study_year=year)
        reserve_sizes = _reserve_sizes(samples.join(reserves, on=CASE, how="semi", maintain_order="left"), known)
        pooled = estimates(every_area, known).join(reserve_sizes, on=AREA, how="left", maintain_order="left")
        yield pl.concat([pooled, estimates(every_area, known, by=STRATUM)], how="diagonal")
