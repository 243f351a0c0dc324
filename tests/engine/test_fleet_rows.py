"""Samplers share the rows of a fleet, and nothing else."""

from dataclasses import replace

import numpy as np
import pytest

from nraa.engine.outages.draws import OutageSampler
from nraa.engine.sampler import Sampler
from tests.support.library import system_of
from tests.support.studies import demand, unit, write_study


@pytest.fixture
def system(tmp_path):
    units = [unit("sure", 100), unit("failing", 10, forced_outage_rate=0.5, mttr_h=2)]
    return system_of(write_study(tmp_path, units=units, demand=demand([60] * 48)))


def test_another_climate_year_has_the_same_rows_with_its_own_series_and_outages(system):
    later = replace(system, climate_year=2002, demand_mw=system.demand_mw + 15, renewable_mw=system.renewable_mw + 1)
    first, second = Sampler(system, 1), Sampler(later, 1)
    assert first.row_of is second.row_of
    assert set(first.problem(1).margin_mw[0]) == {40, 50}
    assert set(second.problem(1).margin_mw[0]) == {26, 36}
    for sampler, own in ((first, system), (second, later)):
        assert np.array_equal(sampler.outages.draw(1).forced, OutageSampler(own, 1).draw(1).forced)
    assert not np.array_equal(first.outages.draw(1).forced, second.outages.draw(1).forced)


def test_a_system_that_was_changed_in_place_gets_new_rows(system):
    assert Sampler(system, 1).problem(1).margin_mw.max() == 50
    system.units.rated_mw[:] *= 2
    assert Sampler(system, 1).problem(1).margin_mw.max() == 160
