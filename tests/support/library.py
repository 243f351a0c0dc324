"""Run a study through the library alone, which is quick. The pipeline's own tests use Dagster."""

import tempfile
from pathlib import Path

import polars as pl

from nraa.core.cases import Case
from nraa.model.derivations import derive
from nraa.model.systems import Systems
from nraa.simulation.monte_carlo import MonteCarlo
from nraa.simulation.results import Tally
from nraa.simulation.workers import Parallelism
from nraa.study.load import load_study


def system_of(folder, case=("median", 2027), **overrides):
    return next(Systems(derive(load_study(folder, overrides))).of(Case(*case)))


def simulate(folder, parallelism=None, **overrides):
    """The rows of results.samples and results.shortfalls."""
    study = load_study(folder, overrides)
    with tempfile.TemporaryDirectory() as scratch:
        monte_carlo = MonteCarlo(derive(study), Path(scratch), study.settings.years)
        monte_carlo.run(parallelism or Parallelism(), lambda _: None, lambda _: None)
        return tuple(
            pl.concat(part for year in study.settings.years for part in monte_carlo.rows(table, year))
            for table in (Tally.samples, Tally.shortfalls)
        )


def short_hours(folder, region="A", **overrides):
    """MW by hour, for a study with one sample."""
    return dict(simulate(folder, **overrides)[1].filter(region=region).select("hour", "ens_mwh").rows())
