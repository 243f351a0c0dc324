"""Each model table is paired with the one function of its name."""

from typing import NamedTuple

import polars as pl
import pytest

from nraa.core.code_version import code_digest
from nraa.core.contracts import layer_contracts
from nraa.model import cases, portfolio
from nraa.model.derivations import DERIVATIONS, Derivation, find_derivations


def test_every_model_table_is_derived_once_and_after_its_inputs():
    done = []
    for derivation in DERIVATIONS:
        assert {name for name in derivation.inputs if name.startswith("model.")} <= set(done)
        done.append(derivation.name)
    assert sorted(done) == sorted(contract.name for contract in layer_contracts("model"))


def test_the_code_digest_reaches_every_derivation():
    homes = [derivation.function.__module__ for derivation in DERIVATIONS]
    assert code_digest("nraa.model.derivations") == code_digest("nraa.model.derivations", *homes)


def test_a_named_tuple_of_tables_is_filled_by_its_field_names():
    class Both(NamedTuple):
        staging_fixed_flows: pl.LazyFrame
        model_cases: pl.LazyFrame

    def stacked(both: Both, meta_settings: pl.LazyFrame):
        return pl.concat([meta_settings, both.model_cases, both.staging_fixed_flows])

    names = ["staging.fixed_flows", "model.cases", "meta.settings"]
    assert Derivation(stacked).inputs == names
    rows = Derivation(stacked)({name: pl.LazyFrame({"name": name}) for name in names})
    assert rows.collect()["name"].to_list() == names[::-1]


def test_a_table_with_no_function_is_refused():
    with pytest.raises(LookupError, match=r"model\.units needs exactly one function named units, which is in none"):
        find_derivations(["units"], [cases])


def test_a_table_with_two_functions_is_refused(monkeypatch):
    def units(): ...

    units.__module__ = cases.__name__
    monkeypatch.setattr(cases, "units", units, raising=False)
    with pytest.raises(LookupError, match=r"which is in nraa\.model\.cases and nraa\.model\.portfolio"):
        find_derivations(["units"], [cases, portfolio])


def test_importing_a_function_does_not_make_a_second(monkeypatch):
    monkeypatch.setattr(portfolio, "areas", cases.areas, raising=False)
    (found,) = find_derivations(["areas"], [cases, portfolio])
    assert found.function is cases.areas
