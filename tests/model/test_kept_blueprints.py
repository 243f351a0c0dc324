"""Blueprints are made once for the same frames, and again for any others."""

import polars as pl
import pytest

from nraa.core.cases import Case
from nraa.model import kept_blueprints
from nraa.model.derivations import derive
from nraa.model.systems import Systems
from nraa.study.load import load_study
from tests.support.studies import demand, unit, write_study

CASE = Case("median", 2027)


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    study = write_study(tmp_path_factory.mktemp("study"), units=[unit("u", 100)], demand=demand([60] * 48))
    return derive(load_study(study))


def first(systems):
    return next(systems.blueprints(CASE))


def test_the_same_frames_give_the_same_blueprint_whatever_the_rules_of_dispatch(tables):
    greedy = {**tables, "model.cases": tables["model.cases"].with_columns(storage_strategy=pl.lit("greedy"))}
    assert first(Systems(greedy)) is first(Systems(tables))


def test_another_fleet_or_horizon_gives_another_blueprint(tables):
    systems = Systems(tables)
    assert first(systems).build().units.rated_mw.tolist() == [100]
    for mw in (70.0, 80.0):
        changed = {**tables, "model.units": tables["model.units"].with_columns(rated_mw=mw)}
        assert first(Systems(changed)).build().units.rated_mw.tolist() == [mw]
        assert first(systems.with_fleet(changed)).build().units.rated_mw.tolist() == [mw]
    shorter = {**tables, "model.cases": tables["model.cases"].with_columns(horizon_h=24)}
    assert first(Systems(shorter)).build().hours == 24


def test_blueprints_that_do_not_fit_are_made_each_time(tables, monkeypatch):
    monkeypatch.setattr(kept_blueprints, "_MOST_BYTES", 100)
    systems = Systems({name: rows.clone() for name, rows in tables.items()})
    assert first(systems) is not first(systems)
    assert first(systems).digest == first(Systems(tables)).digest
