"""Assess each of a study's sensitivities on the study's own draws."""

import shutil
from collections.abc import Callable
from pathlib import Path

import polars as pl

from nraa.analysis.what_if.basis import Basis
from nraa.analysis.what_if.paired import differences
from nraa.analysis.what_if.sampling import DerivedTables, SampledResults
from nraa.core.contracts import Tables, contracts, layer_contracts
from nraa.core.digests import digest
from nraa.model import systems
from nraa.model.cases import settings_from
from nraa.simulation.task_cache import remove_others
from nraa.simulation.workers import Parallelism
from nraa.study.variants import varied

TABLE = "mart.sensitivities"
_STAGED = ("meta.settings", *(contract.name for contract in layer_contracts("staging")))
INPUTS = tuple(dict.fromkeys([*_STAGED, *systems.INPUTS, "results.samples"]))


def _borrow(batches: Path, folder: Path) -> None:
    """Copy the study's own batches, so that a case which the change leaves alone is not run again."""
    for saved in batches.glob("*/*"):
        copy = folder / saved.relative_to(batches)
        if saved.is_dir() and not copy.exists():
            shutil.copytree(saved, copy)


def sensitivities(
    tables: Tables, batches: Path, folder: Path, parallelism: Parallelism, announce: Callable[[str], None]
) -> pl.LazyFrame:
    """Return the rows of `mart.sensitivities`, from the tables in INPUTS.

    `batches` holds the study's finished batches, and `folder` keeps those of its sensitivities. `announce` is told as
    each sensitivity starts. Raises SolverError, WorkerError or ClusterError.
    """
    settings = settings_from(tables["meta.settings"])
    contract = contracts()[TABLE]
    folders = {name: folder / digest(name) for name in settings.sensitivities}
    remove_others(folder, folders.values())
    parts = [contract.dtypes.to_frame().lazy()]
    basis = Basis.for_comparing(tables) if settings.sensitivities else Basis()
    for name, change in settings.sensitivities.items():
        announce(f"sensitivity {name}")
        hours = tables["model.cases"].collect()["horizon_h"][0]
        changed = DerivedTables(*varied(tables, settings, hours, change, name))
        _borrow(batches, folders[name])
        samples = SampledResults(changed, folders[name], parallelism).samples()
        moved = differences(tables["results.samples"], samples, basis, Basis.for_comparing(changed))
        parts.append(contract.conform(moved.with_columns(sensitivity=pl.lit(name))))
    return pl.concat(parts)
