"""A batch of samples under the economic dispatch."""

import numpy as np

from nraa.engine.economic.engine import EconomicEngine
from nraa.engine.economic.figures import figures_of
from nraa.engine.problem import SolverError
from nraa.simulation.batch import NOISE_MW, Batch, Engine, Shortfalls, short_cells


def run_economic_batch(batch: Batch) -> Shortfalls:
    """Each sample also goes through the adequacy path, so that the two can be reconciled."""
    system, rules = batch.system, batch.rules
    assert batch.market is not None
    engine, adequacy = EconomicEngine(system, batch.market, rules.seed, rules.policy), Engine(system, rules)
    found, figures = [], []
    for pattern in batch.patterns:
        try:
            schedule, adequacy_mw = engine.schedule(pattern), adequacy.shortfall_mw(adequacy.problem(pattern))
        except SolverError as error:
            raise batch.failure(pattern, error) from error
        found.append(short_cells(schedule.shortfall_mw, schedule.reserve_shortfall_mw, system.demand_mw))
        shed_mw = np.zeros(system.demand_mw.shape)
        shed_mw.flat[found[-1][0]] = found[-1][1]
        figures.append(figures_of(engine, schedule, (shed_mw, adequacy_mw), rules.shortfall_threshold_mw + NOISE_MW))
    return batch.result(found)._replace(figures=np.array(figures))
