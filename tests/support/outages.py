"""Availability reports, maintenance profiles, and checks of sampled outages."""

import numpy as np
import pytest

from nraa.core.faults import StudyError
from nraa.engine.outages.draws import OutageSampler
from nraa.model.derivations import derive
from nraa.study.load import load_study
from tests.support.library import system_of
from tests.support.studies import demand, unit


def reports(name, capacity_mw, year, forced=0.0, scheduled=0.0, months=range(1, 13), **more):
    """Return a unit's rows of `availability_reports` for the `months` of a year."""
    row = {"unit": name, "technology": "gas", "capacity_mw": capacity_mw} | more
    return [
        row | {"month": f"{year}-{month:02}", "forced_rate": forced, "scheduled_rate": scheduled} for month in months
    ]


def taker(name="g", capacity_mw=100, **more):
    """Return a unit that takes its forced outage rate from its class."""
    return unit(name, capacity_mw, **({"forced_outage_rate": None, "mttr_h": 24} | more))


def table(folder, name, *columns, **overrides):
    """Return the rows of these columns of the derived table `model.<name>`."""
    return derive(load_study(folder, overrides))[f"model.{name}"].select(columns).collect().rows()


def refused(folder):
    """Return the message that refuses the study, which must have exactly one fault."""
    with pytest.raises(StudyError) as caught:
        load_study(folder)
    assert len(caught.value.faults) == 1, caught.value
    return str(caught.value)


def warnings_of(folder):
    """Return the study's warnings, one a line."""
    return "\n".join(map(str, load_study(folder).warnings))


def rates(folder, **overrides):
    """Return the first class's forced outage rate and scheduled hours."""
    return table(folder, "class_outage_statistics", "forced_outage_rate", "scheduled_outage_h", **overrides)[0]


FLAT = demand([50] * 8760)


def spells_of(folder, patterns, resource=0):
    """Return a resource's scheduled and forced outages, each as a list of (start, stop) rows for each pattern."""
    sampler = OutageSampler(system_of(folder), seed=1)
    draws = [sampler.draw(pattern)[:2] for pattern in range(1, patterns + 1)]
    return [[spells[spells[:, 0] == resource, 1:] for spells in kind] for kind in zip(*draws, strict=True)]


def hours_out(by_pattern):
    """Return how many of the (start, stop) rows cover each hour, by [pattern, hour]."""
    out = np.zeros((len(by_pattern), 8760), int)
    for row, spells in zip(out, by_pattern, strict=True):
        for start, stop in spells:
            row[start:stop] += 1
    return out


def assert_mean(values, expected):
    """Assert that the mean of `values` is within 3.5 standard errors of `expected`."""
    assert abs(np.mean(values) - expected) <= 3.5 * np.std(values) / np.sqrt(len(values)) + 1e-12


MONTH = np.repeat(np.arange(12), 24 * np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]))

SUMMER = [0, 0, 1, 3, 5, 6, 6, 5, 4, 2, 0.5, 0]


def profile(weights, region="A", **keys):
    """Return a region's rows of `maintenance_profiles`, with `weights` from January on."""
    return [{"region": region, "month": n, "weight": weight, **keys} for n, weight in enumerate(weights, 1)]


def history(rates, name="g", capacity_mw=100, year=2024, **more):
    """Return a unit's monthly reports, with the scheduled `rates` in per cent from January on."""
    return [reports(name, capacity_mw, year, 0, rate / 100, [n], **more)[0] for n, rate in enumerate(rates, 1)]


def pin(name, start_date, end_date, **keys):
    """Return a row of `planned_outages` or `run_hour_days`."""
    return {"unit": name, "start_date": start_date, "end_date": end_date, **keys}
