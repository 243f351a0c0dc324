"""The mean of what Antares' generator of load, wind and solar series gives in each hour.

The generator draws a number by a law whose parameters go by the month, and scales it by the hour of the day. It may
then add a series, convert the result by a table, multiply it by a capacity, and add a series.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from nraa.core.arrays import Floats
from nraa.core.faults import refusal
from nraa.core.hours import HOURS_A_DAY, HOURS_A_YEAR
from nraa.core.months import MONTHS
from nraa.readers.studies.antares.ini import read_ini
from nraa.readers.studies.antares.matrices import read_matrix
from nraa.readers.studies.antares.source import Source

_LAWS = ("beta", "uniform", "normal", "normale", "weibull", "weibullshapea", "gamma", "gammashapea")
_CHANCES = (np.arange(200) + 0.5) / 200  # of the quantiles over which the mean is taken


class Generated(NamedTuple):
    """What the generator gives for one area."""

    mean_mw: Floats  # [1, hour of the year]
    is_random: bool


def generated(source: Source, folder: str) -> Generated:
    """Return the mean of the series that the parameters in `folder` generate. Raises StudyError if they are damaged."""
    files = source.files
    settings = read_ini(files, f"{folder}/settings.ini")["general"]
    translation = settings.text("translation").lower()
    before, after_mw = np.zeros((2, HOURS_A_YEAR))
    if "before" in translation:
        before = read_matrix(files, f"{folder}/translation.txt", HOURS_A_YEAR)[0]
    elif "after" in translation:
        after_mw = read_matrix(files, f"{folder}/translation.txt", HOURS_A_YEAR)[0]
    capacity_mw = settings.number("capacity", 0)
    if not capacity_mw:
        return Generated(after_mw[np.newaxis], is_random=False)

    law = settings.choice("distribution", _LAWS, _LAWS[0])
    by_month = read_matrix(files, f"{folder}/data.txt", MONTHS, [1, 1, 0, 1]).T
    quantiles = np.array([_quantiles(law, *parameters) for parameters in by_month])
    if len(wrong := np.argwhere(~np.isfinite(quantiles))):
        problem = f"the parameters do not suit the law {law}"
        raise refusal(files.label(f"{folder}/data.txt"), problem, "Correct them in Antares", int(wrong[0, 0]) + 1)
    month = source.parameters.span.month_of_day
    shape = read_matrix(files, f"{folder}/k.txt", HOURS_A_DAY, [0] * MONTHS)[month].ravel()
    values = np.repeat(quantiles[month], HOURS_A_DAY, axis=0) * shape[:, np.newaxis] + before[:, np.newaxis]
    if settings.flag("conversion"):
        points = read_matrix(files, f"{folder}/conversion.txt", rows=2, least=-np.inf, most=np.inf)
        if len(inner := points[1:-1]):  # the first and last stand for infinity
            values = np.interp(values, inner[:, 0], inner[:, 1])
    mean_mw = capacity_mw * values.mean(axis=1) + after_mw
    return Generated(mean_mw.round()[np.newaxis], is_random=bool(np.ptp(values, axis=1).any()))


def _quantiles(law: str, alpha: float, beta: float, gamma: float, delta: float) -> Floats:
    """Return equally likely values of a law. They are not finite if it cannot have such parameters."""
    if law == "beta":
        return np.asarray(gamma + (delta - gamma) * special.betaincinv(alpha, beta, _CHANCES))
    if law == "uniform":
        return gamma + (delta - gamma) * _CHANCES
    if law.startswith("normal"):
        return np.asarray(alpha + beta * special.ndtri(_CHANCES))
    if law.startswith("weibull"):
        return np.asarray(beta * (-np.log1p(-_CHANCES)) ** (1 / alpha if alpha >= 1 else np.nan))
    return np.asarray(beta * special.gammaincinv(alpha, _CHANCES))
