"""Whether anything is drawn at random. If nothing is, one sample of each climate year gives the exact answer."""

import polars as pl
import polars.selectors as cs

from nraa.core.cases import Case
from nraa.core.contracts import CASE, Tables
from nraa.engine.system import System

INPUTS = ("model.units", "model.storage", "model.links")


def is_random(system: System) -> bool:
    """Return whether the samples of `system` can differ."""
    for kind in system.outages:
        chances = (kind.forced_probability, kind.partial_probability, kind.scheduled_share, kind.delivery_probability)
        if any(((chance > 0) & (chance < 1)).any() for chance in chances):
            return True
    return False


def random_cases(tables: Tables) -> set[Case]:
    """Return the cases whose systems `is_random` would hold for, from the tables in INPUTS."""
    chances = cs.ends_with("_probability") | cs.by_name("scheduled_share")
    is_drawn = pl.any_horizontal(chances.as_expr().is_between(0, 1, closed="none"))
    return {Case(*row) for name in INPUTS for row in tables[name].filter(is_drawn).select(CASE).collect().rows()}
