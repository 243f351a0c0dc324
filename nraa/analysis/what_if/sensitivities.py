"""Assess each of a study's sensitivities on the study's own draws."""

import shutil
from collections.abc import Callable
from pathlib import Path

import polars as pl

from nraa.analysis.what_if.paired import differences
from nraa.analysis.what_if.sampling import Derived, Sampled
from nraa.core.contracts import Tables, contracts, layer_contracts
from nraa.core.digests import digest
from nraa.model.cases import settings_from
from nraa.simulation.workers import Parallelism
from nraa.study.variants import varied

TABLE = "mart.sensitivities"
INPUTS = ("meta.settings", "model.cases", "results.samples", *(c.name for c in layer_contracts("staging")))


def _borrow(batches: Path, folder: Path) -> None:
    """Copy the study's own batches, so that a case which the change leaves alone is not run again."""
    for batch_cache in batches.glob("*/*"):
        if batch_cache.is_dir() and not (copy := folder / batch_cache.relative_to(batches)).exists():
            shutil.copytree(batch_cache, copy)


def sensitivities(
    tables: Tables, batches: Path, folder: Path, parallelism: Parallelism, announce: Callable[[str], None]
) -> pl.LazyFrame:
    """`batches` holds the study's finished batches, and `folder` those of its sensitivities."""
    settings, contract = settings_from(tables["meta.settings"]), contracts()[TABLE]
    folders = {name: folder / digest(name) for name in settings.sensitivities}
    for unused in set(folder.glob("*")) - set(folders.values()):
        shutil.rmtree(unused, ignore_errors=True)
    parts = [contract.dtypes.to_frame().lazy()]
    for name, change in settings.sensitivities.items():
        announce(f"sensitivity {name}")
        hours = tables["model.cases"].collect()["horizon_h"][0]
        changed = Derived(*varied(tables, settings, hours, change, name))
        _borrow(batches, folders[name])
        moved = differences(tables["results.samples"], Sampled(changed, folders[name], parallelism).samples())
        parts.append(contract.conform(moved.with_columns(sensitivity=pl.lit(name))))
    return pl.concat(parts)
