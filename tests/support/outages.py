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
    row = {"unit": name, "technology": "gas", "capacity_mw": capacity_mw} | more
    return [
        row | {"month": f"{year}-{month:02}", "forced_rate": forced, "scheduled_rate": scheduled} for month in months
    ]


def taker(name="g", capacity_mw=100, **more):
    return unit(name, capacity_mw, **({"forced_outage_rate": None, "mttr_h": 24} | more))


def table(folder, name, *columns, **overrides):
    return derive(load_study(folder, overrides))[f"model.{name}"].select(columns).collect().rows()


def refused(folder):
    """The study's one fault."""
    with pytest.raises(StudyError) as caught:
        load_study(folder)
    assert len(caught.value.faults) == 1, caught.value
    return str(caught.value)


def warnings_of(folder):
    return "\n".join(map(str, load_study(folder).warnings))


def rates(folder, **overrides):
    return table(folder, "class_outage_statistics", "forced_outage_rate", "scheduled_outage_h", **overrides)[0]


FLAT = demand([50] * 8760)


def spells_of(folder, patterns, resource=0):
    """For each pattern, the (start, stop) rows of a resource's scheduled and forced outages."""
    sampler = OutageSampler(system_of(folder), seed=1)
    draws = [sampler.draw(pattern)[:2] for pattern in range(1, patterns + 1)]
    return [[spells[spells[:, 0] == resource, 1:] for spells in kind] for kind in zip(*draws, strict=True)]


def hours_out(by_pattern):
    out = np.zeros((len(by_pattern), 8760), int)
    for row, spells in zip(out, by_pattern, strict=True):
        for start, stop in spells:
            row[start:stop] += 1
    return out


def assert_mean(values, expected):
    assert abs(np.mean(values) - expected) <= 3.5 * np.std(values) / np.sqrt(len(values)) + 1e-12


MONTH = np.repeat(np.arange(12), 24 * np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]))

SUMMER = [0, 0, 1, 3, 5, 6, 6, 5, 4, 2, 0.5, 0]


def profile(weights, region="A", **keys):
    return [{"region": region, "month": n, "weight": weight, **keys} for n, weight in enumerate(weights, 1)]


def history(rates, name="g", capacity_mw=100, year=2024, **more):
    return [reports(name, capacity_mw, year, 0, rate / 100, [n], **more)[0] for n, rate in enumerate(rates, 1)]


def pin(name, start_date, end_date, **keys):
    return {"unit": name, "start_date": start_date, "end_date": end_date, **keys}
