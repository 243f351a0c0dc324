"""A run derives ERAA's fleet and fits the demand once, in their assets, and shows each input rule as a check."""

import shutil
from collections import Counter
from contextlib import contextmanager

import dagster as dg
import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from nraa.assets.runtime.staging import warnings_from
from nraa.assets.runtime.tables import key_of
from nraa.assets.runtime.workspace import Workspace, last_run
from nraa.core.faults import StudyError
from nraa.dagster_project.cli.main import main
from nraa.dagster_project.jobs import build_definitions
from nraa.model import eraa
from nraa.model.demand import history
from nraa.simulation.workers import Parallelism
from nraa.study.load import Loading, load_settings, load_study
from nraa.study.rules.ordered import RULES
from tests.support.pipeline import query, run
from tests.support.studies import unit, write_study

A = {"region": "A"}
HOURS = np.arange(1, 8761)
GAS = {"technology": "gas", "kind": "units", "unit_size_mw": 500, "forced_outage_rate": 0}
TABLES = {
    "regions": [A | {"time_zone": "Europe/Dublin"}],
    "units": [unit("own", 100, technology="oil")],
    "eraa_capacities": [A | {"target_year": 2027, "technology": "gas", "capacity_mw": 1200}],
    "eraa_technologies": [GAS],
    "network_losses": [A | {"year": 2015, "transmission_loss": 0, "distribution_loss": 0}],
    "demand_calibration": [A | {"energy_gwh": 3000}],
    "planned_outages": [{"unit": "A_gas_001", "start_date": "2027-03-01", "end_date": "2027-03-02"}],
}
SETTINGS = {"sector_demand.A.holidays": "IE", "sensitivities.less.remove": ["A_gas_003"]}
NO_KIND = {"eraa_technologies": [GAS | {"technology": "coal"}]}
LOW_PEAK = {"demand_calibration": [A | {"energy_gwh": 3000, "peak_mw": 100}]}
TWICE = {"units": [unit("own", 100, technology="oil")] * 2}


def write(folder, **tables):
    write_study(folder, SETTINGS, **TABLES | tables)
    (folder / "demand.csv").unlink()
    hours = A | {"hour": HOURS}
    wave = np.sin(2 * np.pi * HOURS / 24)
    pl.DataFrame(hours | {"year": 2015, "demand_mw": 1000 + 100 * wave}).write_parquet(folder / "metered_demand.pq")
    pl.DataFrame(hours | {"climate_year": 2015, "temperature_c": 9 + wave}).write_parquet(folder / "temperature.pq")
    return folder


@contextmanager
def counting():
    """Counts the interpolations of ERAA's capacities, and the fits of the demand."""
    calls = Counter()
    with pytest.MonkeyPatch.context() as patch:
        for module, name in ((eraa, "interpolated"), (history, "fit_shape")):
            real = getattr(module, name)
            patch.setattr(module, name, lambda *args, real=real: calls.update([real.__name__]) or real(*args))
        yield calls


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    study, out = write(tmp_path_factory.mktemp("study")), tmp_path_factory.mktemp("out")
    with counting() as calls:
        assert run(study, out) == 0
    return study, out, calls


def materialise(study, out, *tables):
    """Runs these tables and all before them, as the UI does."""
    definitions = build_definitions(Workspace(study, out, {}, Parallelism()), load_settings(study))
    selection = dg.AssetSelection.assets(*map(key_of, tables)).upstream().materializable()
    keys = selection.resolve(definitions.resolve_asset_graph())
    job = definitions.resolve_job_def("assessment")
    return job.execute_in_process(asset_selection=list(keys), raise_on_error=False)


@pytest.mark.slow
@pytest.mark.xdist_group("derived")
def test_a_run_derives_each_once_and_an_unchanged_rerun_neither(finished, capsys):
    study, out, first_calls = finished
    assert first_calls == {"interpolated": 1, "fit_shape": 1}
    with counting() as calls:
        assert run(study, out) == 0
    assert calls == {}
    said = capsys.readouterr().err
    assert [said.count(str(fault)) for fault in load_study(study).warnings] == [1] * 4


@pytest.mark.slow
@pytest.mark.xdist_group("derived")
def test_the_warehouse_has_the_rows_and_warnings_of_loading(finished):
    study, out, _ = finished
    loaded = load_study(study)
    units = query(out, "FROM staging.units")
    assert units["capacity_mw"].to_list() == [100, 500, 500, 200]
    assert_frame_equal(units, loaded.tables["staging.units"].collect())
    assert warnings_from(query(out, "FROM meta.warnings ORDER BY number").lazy()) == list(loaded.warnings)


@pytest.mark.slow
@pytest.mark.xdist_group("derived")
def test_every_rule_is_a_check_and_a_warning_fails_it(finished):
    study, out, _ = finished
    graph = build_definitions(Workspace(study, out, {}, Parallelism()), load_settings(study)).resolve_asset_graph()
    for table in ("units", "storage", "renewables", "reserves"):
        assert key_of("model.eraa_fleet") in graph.get(key_of(f"staging.{table}")).parent_keys
    for rule in RULES:
        spec = graph.get_check_spec(dg.AssetCheckKey(key_of(rule.guards), rule.name))
        assert (spec.description, spec.blocking) == (rule.description, True)
    with dg.DagsterInstance.from_config(str(out / "dagster")) as instance:
        log = instance.all_logs(instance.get_runs()[0].run_id, dg.DagsterEventType.ASSET_CHECK_EVALUATION)
    checks = {check.check_name: check for check in (entry.dagster_event.event_specific_data for entry in log)}
    assert checks.keys() >= {rule.name for rule in RULES}
    failed = {name: check.severity.value for name, check in checks.items() if not check.passed}
    assert failed == dict.fromkeys(["eraa_rows", "history", "forecast"], "WARN")
    assert "A has units from ERAA as well" in checks["eraa_rows"].description


@pytest.mark.slow
@pytest.mark.parametrize(
    ("tables", "rule", "words"),
    [
        (NO_KIND, "eraa_fleet", "there is no row for gas"),
        (LOW_PEAK, "forecast", "load factor outside 0 to 1"),
        (TWICE, "unique_keys", "duplicate of row 2"),
    ],
)
def test_in_the_ui_a_refusal_is_a_failed_blocking_check(tmp_path, tables, rule, words):
    result = materialise(write(tmp_path / "study", **tables), tmp_path / "out", "model.cases", "meta.warnings")
    refusing = [
        check for check in result.get_asset_check_evaluations() if not check.passed and check.severity.value == "ERROR"
    ]
    assert not result.success
    assert any(check.check_name == rule and check.blocking and words in check.description for check in refusing)


@pytest.mark.slow
@pytest.mark.xdist_group("derived")
def test_a_fault_of_a_derivation_stops_the_run_as_validation_reports_it(finished, tmp_path, capsys):
    out = shutil.copytree(finished[1], tmp_path / "out")
    study = write(tmp_path / "study", **NO_KIND, **LOW_PEAK)
    assert main(["validate", str(study)]) == 2
    errors = [line for line in capsys.readouterr().err.splitlines() if line.startswith("error: ")]
    assert run(study, out) == 2
    assert [line for line in capsys.readouterr().err.splitlines() if line.startswith("error: ")] == errors
    assert all(words in "".join(errors) for words in ("there is no row for gas", "load factor outside 0 to 1"))
    for path in ("warehouse.duckdb", "work/tables/results/samples/2027.json"):
        assert (out / path).read_bytes() == (finished[1] / path).read_bytes()
    assert last_run(out) == last_run(finished[1])


def test_a_fault_that_needs_no_derivation_is_found_at_once_and_listed_with_the_others(tmp_path):
    loading = Loading(write(tmp_path, **TWICE, **LOW_PEAK), {}, derive=False)
    with pytest.raises(StudyError, match=r"(?s)duplicate of row 2.*load factor outside 0 to 1"):
        loading.study()
