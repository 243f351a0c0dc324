"""A batch as a worker is sent it: with the Blueprint of its system, which the worker builds."""

from collections.abc import Sequence
from typing import NamedTuple

from nraa.core.shared import Shared
from nraa.engine.economic.market import Market
from nraa.model.blueprint import Blueprint
from nraa.simulation.batch import Batch, Rules, Shortfalls, run_batch
from nraa.simulation.economic_batch import run_economic_batch


class PlannedBatch(NamedTuple):
    """What a Batch is made from. With a `market`, it is for the economic dispatch."""

    case: str
    blueprint: Blueprint
    rules: Rules
    patterns: Sequence[int]
    market: Shared[Market] | None


def run_planned(plan: PlannedBatch) -> Shortfalls:
    """Build the system, dispatch the batch and return its short hours. Raises SolverError, naming the sample."""
    market = plan.market.value if plan.market else None
    batch = Batch(plan.case, plan.blueprint.build(), plan.rules, plan.patterns, market)
    return run_economic_batch(batch) if market else run_batch(batch)
