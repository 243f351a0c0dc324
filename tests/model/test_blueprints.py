"""Packed series, and the Blueprints that workers build Systems from."""

import numpy as np
import polars as pl
import pytest

from nraa.core.cases import Case
from nraa.model import hourly_series
from nraa.model.derivations import derive
from nraa.model.packed_series import packed
from nraa.model.systems import Systems
from nraa.study.load import load_study
from tests.support.studies import busy_tables, write_study

CASE = Case("median", 2027)
RANDOM = np.random.default_rng(3).random(5000)
ONE_FINER = np.append(RANDOM.round(2), [0.5, 0.125, 0.5])


@pytest.mark.parametrize(
    ("numbers", "bytes_each"),
    [
        (RANDOM.round(4), 2),
        (ONE_FINER, 2),
        ((90_000 * RANDOM).round(2), 4),
        ((2000 * RANDOM - 1000).round(), 4),
        (RANDOM.astype(np.float32).astype(np.float64), 4),
        (RANDOM, 8),
        (1e12 * RANDOM.round(2) + 1, 8),
        (np.append(RANDOM.round(1), np.nan), 8),
    ],
)
def test_packing_changes_no_bit(numbers, bytes_each):
    small = packed(numbers)
    assert small.values.itemsize == bytes_each
    assert np.array_equal(small.unpacked(), numbers, equal_nan=True)


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    scaling = [{"study_year": 2028, "region": "A", "factor": 1.1, "added_mw": 5}]
    given = busy_tables(days=2) | {"demand_scaling": scaling}
    return derive(load_study(write_study(tmp_path_factory.mktemp("study"), {"study_years": [2027, 2028]}, **given)))


@pytest.mark.parametrize("long_run", [1, 100])
def test_rows_in_any_order_and_any_batches_give_the_system(tables, monkeypatch, long_run):
    monkeypatch.setattr(hourly_series, "_LONG_RUN", long_run)
    monkeypatch.setattr(hourly_series, "_ROWS_AT_ONCE", 7)
    demand, factors = (tables[f"staging.{name}"].collect() for name in ("demand", "capacity_factors"))
    shuffled = {"staging.demand": demand.sample(fraction=1, shuffle=True, seed=1).lazy()}
    _, system = Systems({**tables, **shuffled}).of(Case("median", 2028))
    given_mw = demand.filter(climate_year=2002).sort("region", "hour")["demand_mw"].to_numpy().reshape(3, 48)
    assert np.array_equal(system.demand_mw, given_mw * [[1.1], [1], [1]] + [[5], [0], [0]])
    wind = factors.filter(climate_year=2002).sort("hour")["capacity_factor"].to_numpy()
    assert np.array_equal(system.renewable_mw, np.outer([80, 0, 0], wind))


def test_cases_share_their_weather_and_climate_years_their_fleet(tables):
    (first, second), (later, _) = (Systems(tables).blueprints(Case("median", year)) for year in (2027, 2028))
    assert first.capacity_factors.parts[0] is later.capacity_factors.parts[0]
    assert first.demand.given.parts[0] is later.demand.given.parts[0]
    assert first.fields["units"] is second.fields["units"]
    assert len({first.digest, second.digest, later.digest}) == 3


@pytest.mark.parametrize(
    ("table", "column", "where", "changed_years"),
    [
        ("staging.capacity_factors", "capacity_factor", {"climate_year": 2002, "hour": 30}, [2002]),
        # Maintenance is planned on the mean demand of all climate years.
        ("staging.demand", "demand_mw", {"climate_year": 2002, "hour": 30}, [2001, 2002]),
        ("model.renewables", "capacity_mw", {"region": "A"}, [2001, 2002]),
        ("model.units", "rated_mw", {"unit": "u1_3"}, [2001, 2002]),
        ("model.links", "max_flow_mw", {"link": "cb"}, [2001, 2002]),
    ],
)
def test_a_digest_changes_just_when_its_system_does(tables, table, column, where, changed_years):
    edited = tables[table].with_columns(pl.when(**where).then(0.5).otherwise(column).alias(column))
    pairs = zip(Systems(tables).blueprints(CASE), Systems({**tables, table: edited}).blueprints(CASE), strict=True)
    assert [old.climate_year for old, new in pairs if old.digest != new.digest] == changed_years


@pytest.mark.parametrize("table", ["staging.demand", "staging.capacity_factors"])
def test_a_missing_hour_is_never_built_on(tables, table):
    with pytest.raises(ValueError, match="median 2027 has missing hours"):
        next(Systems({**tables, table: tables[table].remove(climate_year=2002, hour=30)}).of(CASE))
