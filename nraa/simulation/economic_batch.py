"""A batch of samples under the economic dispatch."""

import numpy as np

from nraa.engine.economic.least_cost import EconomicEngine
from nraa.engine.economic.totals import totals_of
from nraa.engine.problem import NOISE_MW, SolverError
from nraa.simulation.batch import Batch, SampleDispatcher, Shortfalls, denoised, short_cells


def run_economic_batch(batch: Batch) -> Shortfalls:
    """Dispatch every sample of a batch for the least cost, and return the short hours with each sample's figures.

    Each sample also gets the adequacy dispatch, so that the two can be reconciled. The batch must have a market. Raises
    SolverError, naming the sample, if a dispatch fails.
    """
    system, rules = batch.system, batch.rules
    assert batch.market is not None
    engine = EconomicEngine(system, batch.market, rules.seed, rules.policy)
    adequacy = SampleDispatcher(system, rules)
    found, figures = [], []
    for pattern in batch.patterns:
        try:
            schedule = engine.schedule(pattern)
            adequacy_mw = adequacy.shortfall_mw(adequacy.problem(pattern))
        except SolverError as error:
            raise batch.failure(pattern, error) from error
        found.append(short_cells(schedule.shortfall_mw, schedule.reserve_shortfall_mw, system.demand_mw))
        shed_mw = denoised(schedule.shortfall_mw.copy(), system.demand_mw)
        figures.append(totals_of(engine, schedule, (shed_mw, adequacy_mw), rules.shortfall_threshold_mw + NOISE_MW))
    return batch.result(found)._replace(figures=np.array(figures))
