"""LOLE and EENS of every area by control variates, from the samples that a run has made."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from nraa.arrays import Floats
from nraa.availability.outages import OutageSampler
from nraa.contracts import Tables, contracts
from nraa.model import systems
from nraa.model.cases import members_from, settings_from
from nraa.precision.controls import Node
from nraa.precision.estimate import FOLDS, controlled_mean, moments
from nraa.simulation.workers import Effort, run_tasks
from nraa.study.scope import Case
from nraa.study.system import System

TABLE = "mart.controlled_adequacy"
INPUTS = (*systems.INPUTS, "meta.settings", "results.samples", "mart.adequacy")

Regions = tuple[int, ...]

_BATCH_SAMPLES = 2000
_Z_95 = 1.96


@dataclass(frozen=True)
class Task:
    system: System
    seed: int
    threshold_mw: float
    patterns: range
    nodes: list[list[Regions]]  # for each area
    outcomes: Floats  # [area, pattern, (loss-of-load hours, unserved MWh)]


def nodes_of(members: Mapping[str, Sequence[str]], regions: Sequence[str]) -> list[list[Regions]]:
    """For each area: itself, its members or the group that holds it, and the whole system."""
    areas = [tuple(sorted(map(regions.index, names))) for names in members.values()]
    every = dict.fromkeys([*areas, tuple(range(len(regions)))])
    return [[node for node in every if set(area) <= set(node) or set(node) <= set(area)] for area in areas]


def sample_controls(task: Task) -> list[Floats]:
    """For each area: [pattern, control]."""
    outages = OutageSampler(task.system, task.seed)
    every = dict.fromkeys(regions for area in task.nodes for regions in area)
    nodes = {regions: Node(task.system, outages, regions, task.threshold_mw) for regions in every}
    found: dict[Regions, list[Floats]] = {regions: [] for regions in nodes}
    for pattern in task.patterns:
        drawn, (chains, _) = outages.draw(pattern), outages.chains(range(pattern, pattern + 1))
        absent = np.concatenate([drawn.scheduled, drawn.undelivered])
        for regions, node in nodes.items():
            found[regions].append(node.controls(absent, chains))
    return [np.hstack([found[regions] for regions in area]) for area in task.nodes]


def sum_moments(task: Task) -> list[Floats]:
    folds = np.array(task.patterns) % FOLDS
    return [moments(*pair, folds) for pair in zip(sample_controls(task), task.outcomes, strict=True)]


def _case_rows(tables: Tables, every: systems.Systems, case: Case, effort: Effort) -> Iterator[dict[str, object]]:
    settings, members = settings_from(tables["meta.settings"]), members_from(tables["model.areas"])
    nodes = nodes_of(members, every.axes.regions)
    samples = tables["results.samples"].filter(**case._asdict())
    last = samples.select(pl.col("outage_pattern").max()).collect().item()

    def tasks() -> Iterator[tuple[tuple[int, int], Task]]:
        for stratum, system in enumerate(every.of(case)):
            for first in range(1, last + 1, _BATCH_SAMPLES):
                patterns = range(first, min(first + _BATCH_SAMPLES, last + 1))
                wanted = pl.col("outage_pattern").is_between(first, patterns[-1])
                rows = samples.filter(wanted, climate_year=system.climate_year)
                ordered = rows.sort(pl.col("region").cast(pl.Enum(list(members))), "outage_pattern").collect()
                outcomes = ordered["lolh", "ens_mwh"].to_numpy().reshape(len(members), len(patterns), 2)
                threshold_mw = settings.shortfall_threshold_mw
                yield (stratum, first), Task(system, settings.seed, threshold_mw, patterns, nodes, outcomes)

    # Added in a fixed order, so that the last digits do not depend on the workers.
    parts = sorted(run_tasks(sum_moments, tasks(), effort), key=lambda part: part[0])
    for area, region in enumerate(members):
        sums = np.zeros((len(every.axes.climate_years), *parts[0][1][area].shape))
        for (stratum, _), part in parts:
            sums[stratum] += part[area]
        lole, eens = (controlled_mean(sums, outcome) for outcome in (0, 1))
        figures = dict(zip(("lole_h", "lole_se_h", "eens_mwh", "eens_se_mwh"), (*lole, *eens), strict=True))
        yield case._asdict() | {"region": region} | figures


def controlled_adequacy(tables: Tables, effort: Effort) -> pl.LazyFrame:
    """Empty unless the study asks for it."""
    if settings_from(tables["meta.settings"]).variance_reduction == "none":
        return contracts()[TABLE].dtypes.to_frame().lazy()
    every, plain = systems.Systems(tables), tables["mart.adequacy"]
    cases = plain.select(Case._fields).unique().sort(Case._fields).collect().rows()
    rows = [row for case in cases for row in _case_rows(tables, every, Case(*case), effort)]
    errors = {"lole_se_h": pl.Float64, "eens_se_mwh": pl.Float64}
    lole_h, lole_se_h = pl.col("lole_h"), pl.col("lole_se_h")
    return (
        pl.LazyFrame(rows, schema_overrides={"study_year": pl.Int32, **errors})
        .with_columns(eens_gwh=pl.col("eens_mwh") / 1000, eens_se_gwh=pl.col("eens_se_mwh") / 1000)
        .join(plain, on=[*Case._fields, "region"], suffix="_plain", maintain_order="left")
        .with_columns(
            lole_ci_low_h=(lole_h - _Z_95 * lole_se_h).clip(0),
            lole_ci_high_h=(lole_h + _Z_95 * lole_se_h).clip(0),
            meets_standard=lole_h <= pl.col("lole_standard_h"),
            standard_within_ci=(lole_h - pl.col("lole_standard_h")).abs() < _Z_95 * lole_se_h,
            lole_gain=pl.when(lole_se_h > 0).then((pl.col("lole_se_h_plain") / lole_se_h) ** 2),
            eens_gain=pl.when(pl.col("eens_se_gwh") > 0).then(
                (pl.col("eens_se_gwh_plain") / pl.col("eens_se_gwh")) ** 2
            ),
        )
    )
